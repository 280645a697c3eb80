"""Find and rewrite the ``${...}`` in plain values. OmegaConf is not needed for this, only its syntax."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

KeyParts = tuple[str, ...]
_PART = r"[^\s$\\{}():.,\[\]'\"]+"
_KEY = rf"scenario((?:\.{_PART}|\[{_PART}\])+)"
_UNESCAPED = r"(?<!\\)((?:\\\\)*)\$\{\s*"
_REFERENCE = re.compile(rf"{_UNESCAPED}(oc\.[\w.]+\s*:\s*['\"]?)?{_KEY}")
_RELATIVE = re.compile(rf"{_UNESCAPED}(oc\.select\s*:\s*)?(\.+)")
PLAIN_REFERENCE = re.compile(rf"\$\{{\s*{_KEY}\s*\}}")


def has_interpolation(value: Any) -> bool:
    """Say whether a value has ``${`` anywhere in it."""
    return "${" in str(value)


def with_texts(value: Any, change: Callable[[str, KeyParts], Any], path: KeyParts = ()) -> Any:
    """Copy a value, with each text in it that has ``${`` replaced by what ``change`` makes of it and its path."""
    if isinstance(value, dict):
        return {name: with_texts(part, change, (*path, str(name))) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [with_texts(part, change, (*path, str(at))) for at, part in enumerate(value)]
    return change(value, path) if isinstance(value, str) and "${" in value else value


def texts_in(value: Any, path: KeyParts = ()) -> list[tuple[KeyParts, str]]:
    """List each text in a value that has ``${``, with its path."""
    found: list[tuple[KeyParts, str]] = []
    with_texts(value, lambda text, at: found.append((at, text)), path)
    return found


def escaped(value: Any) -> Any:
    """Write a value so that resolving it gives the value back, even if it has ``${`` as plain text."""
    return with_texts(value, lambda text, _: re.sub(r"(\\*)\$\{", r"\1\1\\${", text))


def absolute(text: str, path: Sequence[str]) -> str:
    """Rewrite the relative references in a text, such as ``${..mode}``, given its own path in the scenario."""

    def from_the_top(match: re.Match[str]) -> str:
        slashes, resolver, dots = match.groups("")
        whole = ["scenario", *path]
        if len(dots) > len(whole):
            return match[0]
        return f"{slashes}${{{resolver}{''.join(f'{part}.' for part in whole[: len(whole) - len(dots)])}"

    return _RELATIVE.sub(from_the_top, text)


def dotted(key: str) -> str:
    """Spell what follows ``scenario`` in a reference as a dotted key: ``.a.b[0]`` gives ``a.b.0``."""
    return key.replace("[", ".").replace("]", "").lstrip(".")


def references(text: str) -> Iterator[tuple[str, bool]]:
    """Yield each key of the scenario that a text refers to, and whether it can do without it, as ``oc.select`` can."""
    for match in _REFERENCE.finditer(text):
        yield dotted(match[3]), "select" in (match[2] or "")
