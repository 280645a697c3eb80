"""Give each key that follows another, as in ``a.b=${scenario.c.d}``, the value that the other has at a point."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, TypeAdapter

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.references import (
    PLAIN_REFERENCE,
    KeyParts,
    absolute,
    dotted,
    references,
    texts_in,
    with_texts,
)
from naadsm_dist.experiment.study.keys import bears_on, part_at, parts_of, unknown_key
from naadsm_dist.experiment.study.outline import Resolve
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.distributions import Family, Point
from naadsm_dist.scenario.merging import SELECTORS
from naadsm_dist.scenario.overrides import apply_overrides, value_in_force
from naadsm_dist.scenario.validation import POPULATION_HAS, named_types, salvage

Changes = Mapping[str, Any]
_KEPT = 4096  # values that took long to find
_PLAIN: TypeAdapter[Any] = TypeAdapter(Any)
_LEFT_OUT = object()


@lru_cache(_KEPT)
def _read(text: str, path: KeyParts) -> tuple[str, str | None, list[tuple[str, bool]]]:
    """Give a text with absolute references, the key if it is only a reference to one, and all that it refers to."""
    text = absolute(text, path)
    whole = PLAIN_REFERENCE.fullmatch(text)
    return text, dotted(whole[1]) if whole else None, list(references(text))


@lru_cache(_KEPT)
def _bearing_on(key: str, keys: tuple[str, ...]) -> tuple[list[str], KeyParts | None]:
    """List the changed keys that can affect the value of ``key``. If the last holds that value, give the way to it."""
    path = parts_of(key)
    found = [other for other in keys if bears_on(parts_of(other), path)]
    last = parts_of(found[-1]) if found else None
    return found, path[len(last) :] if last and path[: len(last)] == last else None


def _without_left_out(value: Any) -> Any:
    """Drop from a value's mappings whatever was left out. A list that lacks an item is left out too."""
    if isinstance(value, dict):
        parts = {name: _without_left_out(part) for name, part in value.items()}
        return {name: part for name, part in parts.items() if part is not _LEFT_OUT}
    if isinstance(value, list):
        items = list(map(_without_left_out, value))
        return _LEFT_OUT if any(item is _LEFT_OUT for item in items) else items
    return value


def _needed(key: str, changes: Changes, path: KeyParts) -> Iterator[tuple[KeyParts, str]]:
    """Yield the place and text of each interpolation in the change to ``key`` that can affect the value at ``path``."""
    return ((at, text) for at, text in texts_in(changes[key], parts_of(key)) if bears_on(at, path))


def varied_behind(key: str, changes: Changes, varied: Collection[str], seen: set[str] | None = None) -> str | None:
    """Find one of the ``varied`` keys on which the value of ``key`` depends, by any chain of references."""
    seen = set() if seen is None else seen
    if key in seen:
        return None
    seen.add(key)
    bearing, way = _bearing_on(key, tuple(changes))
    for other in bearing if way is None else bearing[-1:]:
        if other in varied:
            return other
        for at, text in _needed(other, changes, parts_of(key)):
            for referred, _ in _read(text, at)[2]:
                found = varied_behind(referred, changes, varied, seen)
                if found:
                    return found
    return None


def follows_any(key: str, changes: Changes, varied: Collection[str]) -> bool:
    """Say whether the change to ``key`` refers to a value that depends on any of the ``varied`` keys."""
    referred = (other for at, text in texts_in(changes[key], parts_of(key)) for other, _ in _read(text, at)[2])
    return any(varied_behind(other, changes, varied) for other in referred)


class Following:
    """A resolver of the interpolations in changes to one scenario.

    ``resolve`` is called only for those that are more than references to the scenario. ``types`` are the labels of the
    population's production types, if they are known.
    """

    def __init__(self, base: Scenario, resolve: Resolve, types: Sequence[str] | None = None) -> None:
        self._base, self._resolve, self._types = base, resolve, types
        self._data = base.to_data()
        self._found: dict[tuple[str, str], Any] = {}

    def resolved(self, key: str, changes: Changes) -> Any:
        """Give the change to ``key`` with its interpolations resolved, in the scenario that all the changes make."""
        return self._value(changes[key], parts_of(key), changes, ())

    def value_of(self, key: str, changes: Changes) -> Any:
        """Give the value that ``key`` has after the changes, be it stated, inherited or a default."""
        return self._looked_up(key, changes, ())

    def _value(self, value: Any, path: KeyParts, changes: Changes, chain: tuple[KeyParts, ...]) -> Any:
        """Resolve the value at a path. ``chain`` holds the paths of the interpolations that are waiting for it."""
        return with_texts(value, lambda text, at: self._text(text, at, changes, chain), path)

    def _text(self, text: str, path: KeyParts, changes: Changes, chain: tuple[KeyParts, ...]) -> Any:
        """Resolve one text."""
        if path in chain:
            circle = " -> ".join(".".join(each) for each in (*chain[chain.index(path) :], path))
            raise InputError(
                f"these keys follow one another in a circle: {circle}; expected one of them to have a value"
            )
        text, key, referred = _read(text, path)
        chain = (*chain, path)
        if key:
            return self._looked_up(key, changes, chain)
        values = {}
        for other, is_optional in referred:
            with suppress(*[_UnknownKeyError] if is_optional else []):
                values[other] = self._looked_up(other, changes, chain, is_optional=is_optional)
        if "\\" not in text and "${" not in PLAIN_REFERENCE.sub("", text):
            return PLAIN_REFERENCE.sub(lambda match: str(values[dotted(match[1])]), text)
        known = text, json.dumps(values)
        if known not in self._found:
            self._keep(known, self._resolve(f"scenario.{'.'.join(path)}", text, values))
        return self._found[known]

    def _keep(self, known: tuple[str, str], value: Any) -> None:
        if len(self._found) >= _KEPT:
            self._found.clear()
        self._found[known] = value

    def _looked_up(self, key: str, changes: Changes, chain: tuple[KeyParts, ...], *, is_optional: bool = False) -> Any:
        """Find a key's value: at once if a change gives it, or else from its section with the changes made."""
        path = parts_of(key)
        bearing, way = _bearing_on(key, tuple(changes))
        if way is not None:
            with suppress(LookupError):
                return self._value(part_at(changes[bearing[-1]], way), path, changes, chain)

        def if_needed(text: str, at: KeyParts) -> Any:
            return self._text(text, at, changes, chain) if bears_on(at, path) else _LEFT_OUT

        def made(other: str) -> Any:
            return _without_left_out(with_texts(changes[other], if_needed, parts_of(other)))

        known = key, repr([(other, made(other)) for other in bearing])
        if known not in self._found:
            section = {other: made(other) for other in changes if parts_of(other)[0] == path[0]}
            section = {other: value for other, value in section.items() if value is not _LEFT_OUT}
            referrer = f"scenario.{'.'.join(chain[-1])} refers to " if chain else ""
            value = self._in_force(key, section, f"{referrer}${{scenario.{key}}}")
            if value is _LEFT_OUT and is_optional:
                raise _UnknownKeyError
            if value is _LEFT_OUT:
                note(f"{referrer}${{scenario.{key}}}, which is not set in some scenario, and so is null there")
            self._keep(known, None if value is _LEFT_OUT else value)
        return self._found[known]

    def _in_force(self, key: str, changes: Changes, place: str) -> Any:
        """Make the changes to a key's section, and read the key there. ``place`` starts any message."""
        path, kind = parts_of(key), type(self._base)
        data = json.loads(json.dumps({name: part for name, part in self._data.items() if name == path[0]}))
        apply_overrides(data, changes, self._base)
        with suppress(LookupError):
            return part_at(data, path)
        advice = unknown_key(kind, key) or self._unknown_name(path, data)
        if advice:
            raise _UnknownKeyError(f"{place}: {advice}")
        scenario, faults = salvage(data, kind)
        for at, fault in faults:
            faulty = tuple(map(str, at))
            if bears_on(faulty[:-1] if len(faulty) > 2 else faulty, path):
                raise InputError(f"{place}: scenario.{'.'.join(faulty)}: {fault}")
        for end in range(len(path), 0, -1):  # the longest start of the key that is a parameter, then the way into it
            value = value_in_force(scenario, path[:end])
            if isinstance(value, Family) and end < len(path) and path[end] not in dict(value):
                raise _UnknownKeyError(f"{place}: its distribution is {value.dist}; {suggest(path[end], dict(value))}")
            if value is not None:
                with suppress(LookupError):
                    return part_at(_plain(value), path[end:])
                break
        return _LEFT_OUT

    def _unknown_name(self, path: KeyParts, data: dict[str, Any]) -> str | None:
        """Word the end of a message about a misspelt production type, which would inherit the values of all types."""
        if self._types is None:
            return None
        known = {*map(key_of, self._types), *(key_of(name) for _, name in named_types(data))}
        for selector, name in pairwise(path):
            if selector in SELECTORS and name not in known:
                return f"{POPULATION_HAS} no production type {name!r}; {suggest(name, sorted(known))}"
        return None


class _UnknownKeyError(InputError):
    """The error raised for a reference to a key that the scenario does not have."""


def _plain(value: Any) -> Any:
    """Write part of a checked scenario as a file would state it."""
    if isinstance(value, Point):
        return value.value
    is_a_section = isinstance(value, BaseModel) and not isinstance(value, Family)
    return _PLAIN.dump_python(value, mode="json", by_alias=True, exclude_unset=is_a_section)
