"""Change single values of a scenario by their dotted keys, as ``scenario.*`` does on the command line."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from pydantic import BaseModel, TypeAdapter

from naadsm_dist.errors import InputError, note
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.messages import fields_by_key
from naadsm_dist.scenario.origin import normal_path
from naadsm_dist.scenario.tables import ROUTES, ByPair, ByRoute, ByType
from naadsm_dist.scenario.validation import Draft, describe, salvage

_SELECTORS = ("for", "from", "to")
_PLAIN = TypeAdapter(dict)


def _value_in_force(node: Any, path: Sequence[str]) -> Any:
    """The value that applies at ``path``, even if it is only inherited there."""
    if not path:
        return node
    if isinstance(node, tuple) and node:
        position, rest = (int(path[0]), path[1:]) if path[0].isdigit() else (0, path)
        return _value_in_force(node[position], rest) if position < len(node) else None
    if isinstance(node, dict):
        return _value_in_force(node.get(path[0]), path[1:])
    if isinstance(node, ByType | ByPair | ByRoute) and len(path) > 1:
        chosen = {word: path[i + 1] for i, word in enumerate(path[:-1]) if word in _SELECTORS}
        if isinstance(node, ByPair):
            node = node.of(chosen.get("from", ""), chosen.get("to", ""))
        elif isinstance(node, ByType):
            node = node.of(chosen.get("for", ""))
        else:
            route = next((route for route in ROUTES if route == path[0]), None)
            node = node.of(chosen.get("for", ""), route)
        path = path[-1:]
    name = fields_by_key(type(node)).get(path[0]) if isinstance(node, BaseModel) else None
    return _value_in_force(getattr(node, name), path[1:]) if name else None


def _holder(data: Any, path: Sequence[str], key: str) -> dict[str, Any]:
    """The mapping at ``path``, made if need be."""
    for depth, part in enumerate(path):
        if isinstance(data, list) and part.isdigit() and int(part) < len(data):
            data = data[int(part)]
        elif isinstance(data, dict) and part != "0":
            if data.get(part) is None:
                data[part] = {}
            data = data[part]
        elif not isinstance(data, dict):
            path = path[:depth]
            break
    if isinstance(data, dict):
        return data
    advice = "the number of one of its tables, from 0" if isinstance(data, list) else "nothing after it"
    raise InputError(f"override scenario.{key}: {'.'.join(path)} has no such part; expected {advice}")


def _exceptions(data: Any, name: str, path: tuple[str, ...] = ()) -> Iterator[str]:
    """The exceptions under a table that state ``name`` for themselves."""
    for key, value in data.items():
        if isinstance(value, dict) and (key in (*_SELECTORS, *ROUTES) or (path and path[-1] in _SELECTORS)):
            if name in value and key not in _SELECTORS:
                yield ".".join((*path, key))
            yield from _exceptions(value, name, (*path, key))


def _path(key: str) -> list[str]:
    return [key_of(part) or part for part in key.split(".")]


def normal_key(key: str) -> str:
    return ".".join(_path(key))


def section_of(key: str) -> str:
    return _path(key)[0]


def covers(key: str, other: str) -> bool:
    """Whether setting ``key`` replaces the value of ``other``."""
    whole = normal_path(_path(key))
    return normal_path(_path(other))[: len(whole)] == whole


def flattened(data: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested changes by dotted key. A distribution or a chart that is stated in full stays whole."""
    for name, value in data.items():
        key = prefix + normal_key(str(name))
        if prefix == "zones." and isinstance(value, dict) and "radius_km" in value and key != f"{prefix}{name}":
            value = {"name": name} | value
        if isinstance(value, dict) and value and "dist" not in value and "points" not in value:
            yield from flattened(value, f"{key}.")
        else:
            yield key, value


def _is_stated(data: Any, path: Sequence[str]) -> bool:
    for part in path:
        data = data.get(part) if isinstance(data, dict) else None
    return isinstance(data, dict)


def apply_overrides(data: dict[str, Any], overrides: Mapping[str, Any], before: Scenario) -> None:
    """Change the data of ``before``, or some of its sections.

    Setting part of an inherited distribution or chart first copies it there.
    """
    for key, value in overrides.items():
        path, value = _path(key), deepcopy(value)
        if not _is_stated(data, path[:-1]):
            now = salvage({path[0]: data[path[0]]}, type(before))[0] if path[0] in data else before
            whole = _value_in_force(now, path[:-1]) or _value_in_force(before, path[:-1])
            if isinstance(whole, Family | Chart):
                *path, part = path
                stated = _holder(data, path[:-1], key).get(path[-1])
                # What is stated may be half-way between two valid values, as when min and max both move.
                parts = stated if isinstance(stated, dict) else _PLAIN.dump_python(dict(whole), mode="json")
                value = {**parts, part: value}
        _holder(data, path[:-1], key)[path[-1]] = value


def _note_exceptions(data: dict[str, Any], key: str) -> None:
    path = _path(key)
    holder = _holder(data, path[:-1], key)
    if len(path) > 1 and ("dist" in holder or "points" in holder):
        holder = _holder(data, (path := path[:-1])[:-1], key)
    if own := list(_exceptions(holder, path[-1])):
        note(f"scenario.{key} does not reach these exceptions, which state their own value: {', '.join(own)}")


def with_overrides(original: Draft, overrides: Mapping[str, Any]) -> Draft:
    """The draft with these values."""
    if not overrides:
        return original
    scenario, faults = salvage(original.data, original.kind)
    problems = original.problems + describe(original, faults)
    draft = Draft(scenario.to_data(), deepcopy(original.origin), problems)
    for key, value in overrides.items():
        draft.origin.overridden.add(normal_path(_path(key)))
        apply_overrides(draft.data, {key: value}, scenario)
        _note_exceptions(draft.data, key)
    return draft
