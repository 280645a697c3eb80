"""Quote the words of a command for the user's shell: a POSIX one, or on Windows both PowerShell and cmd.exe."""

import os
import re
import shlex
from collections.abc import Sequence

_WINDOWS = os.name == "nt"
_PLAIN = re.compile(r"[\w+=:./\\-]+")
_ACTED_ON_BY_POWERSHELL = re.compile(r"`|\$[\w{(?^$:]")  # even within double quotes
_QUOTED_SETTING = re.compile(r"'(~|\+*[\w./@-]+=)")


def quoted(word: str | os.PathLike[str]) -> str:
    """Write a path or another argument as the user would have to type it."""
    text = os.fspath(word)
    if not _WINDOWS:
        return shlex.quote(text)
    if _PLAIN.fullmatch(text):
        return text
    if _ACTED_ON_BY_POWERSHELL.search(text):
        return "'" + text.replace("'", "''") + "'"
    # A backslash escapes only before a quote, which may be the closing one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', r"\"")
    return f'"{escaped}"'


def command_line(words: Sequence[str]) -> str:
    """Write a command as the user would have to type it."""
    return " ".join(map(quoted, words))


def without_single_quotes(arguments: Sequence[str]) -> list[str]:
    """Take the single quotes from around each setting on Windows, and join again one that was split at its spaces.

    The documented commands have them, and cmd.exe, unlike other shells, passes them on as ordinary characters.
    """
    rest, found = list(arguments), []
    while rest:
        ends = [count for count, word in enumerate(rest, 1) if word.endswith("'")]
        if _WINDOWS and ends and _QUOTED_SETTING.match(rest[0]):
            found.append(" ".join(rest[: ends[0]])[1:-1])
            del rest[: ends[0]]
        else:
            found.append(rest.pop(0))
    return found
