"""Change single values of a scenario by their dotted keys, as ``scenario.*`` does on the command line."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from pydantic import BaseModel, TypeAdapter

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.merging import BY_NAME, REGIONS, SELECTORS, covers, is_section, path_of
from naadsm_dist.scenario.messages import fields_by_key
from naadsm_dist.scenario.origin import normal_path
from naadsm_dist.scenario.tables import ROUTES, ByPair, ByRoute, ByType
from naadsm_dist.scenario.validation import Draft, describe, salvage

# The way of choosing index cases that each key of `index_case` belongs to.
_WAYS_TO_START = {
    "units": "named",
    "production_types": "drawn",
    "regions": "drawn",
    "count": "drawn",
    "marked": "marked",
}
_WAYS_TO_VACCINATE = {"start", "start_after_detections"}
_MULTIPLIERS = ["introductions", REGIONS]  # charts by name, which can be removed as sections can
_PLAIN = TypeAdapter(dict)


def value_in_force(node: Any, path: Sequence[str]) -> Any:
    """Find the value that applies at ``path``, even if it is only inherited there. None if there is none."""
    if not path:
        return node
    if isinstance(node, tuple) and node:
        position, rest = (int(path[0]), path[1:]) if path[0].isdigit() else (0, path)
        return value_in_force(node[position], rest) if position < len(node) else None
    if isinstance(node, dict):
        return value_in_force(node.get(path[0]), path[1:])
    if isinstance(node, ByType | ByPair | ByRoute) and len(path) > 1 and path[0] in (*SELECTORS, *ROUTES):
        chosen = {word: path[i + 1] for i, word in enumerate(path[:-1]) if word in SELECTORS}
        if isinstance(node, ByPair):
            node = node.of(chosen.get("from", ""), chosen.get("to", ""))
        elif isinstance(node, ByType):
            node = node.of(chosen.get("for", ""))
        else:
            route = next((route for route in ROUTES if route == path[0]), None)
            node = node.of(chosen.get("for", ""), route)
        path = path[-1:]
    name = fields_by_key(type(node)).get(path[0]) if isinstance(node, BaseModel) else None
    return value_in_force(getattr(node, name), path[1:]) if name else None


def _holder(data: Any, path: Sequence[str], key: str) -> dict[str, Any]:
    """Find the mapping at ``path`` in the data, and make it if need be. ``key`` names the override in an error."""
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
    """Yield the dotted path of each exception under a table that states its own value of ``name``."""
    for key, value in data.items():
        if isinstance(value, dict) and (key in (*SELECTORS, *ROUTES) or (path and path[-1] in SELECTORS)):
            if name in value and key not in SELECTORS:
                yield ".".join((*path, key))
            yield from _exceptions(value, name, (*path, key))


def _is_stated(data: Any, path: Sequence[str]) -> bool:
    """Say whether the data holds a mapping at ``path``."""
    for part in path:
        data = data.get(part) if isinstance(data, dict) else None
    return isinstance(data, dict)


def _remove_section(data: dict[str, Any], path: Sequence[str], key: str) -> None:
    """Remove a section from the data, which leaves it at its defaults. In a list of tables, the rest move up."""
    tables: Any = data
    for part in path[:-1]:
        tables = tables.get(part) if isinstance(tables, dict) else None
    if isinstance(tables, list) and path[-1].isdigit() and int(path[-1]) < len(tables):
        del tables[int(path[-1])]
    elif len(path) > 1 and path[-2] in BY_NAME and path[-1] not in list(tables or ()):
        advice = suggest(path[-1], tables or ()) or "it has none"
        raise InputError(f"override scenario.{key}: there is no {path[-1]!r} to remove; {advice}")
    elif path[-1] == "0":
        _holder(data, path[:-2], key).pop(path[-2], None)
    else:
        _holder(data, path[:-1], key).pop(path[-1], None)


def _set(data: dict[str, Any], key: str, value: Any, before: Scenario) -> None:
    """Set one value in the data by its dotted key. None removes a section.

    Setting part of an inherited distribution or chart first copies the whole of it there. ``before`` is the scenario
    without the overrides.
    """
    path = path_of(key)
    value = deepcopy(value)
    if value is None and (is_section(type(before), path) or _MULTIPLIERS in (path, path[:-1])):
        _remove_section(data, path, key)
        return
    is_under_a_type = len(path) > 3 and path[-3] in SELECTORS and path[-4] not in BY_NAME
    if not is_under_a_type and not _is_stated(data, path[:-1]):
        now = salvage({path[0]: data[path[0]]}, type(before))[0] if path[0] in data else before
        whole = value_in_force(now, path[:-1]) or value_in_force(before, path[:-1])
        if isinstance(whole, Family | Chart):
            *path, part = path
            stated = _holder(data, path[:-1], key).get(path[-1])
            # What is stated may be half-way between two valid values, as when min and max both move.
            parts = stated if isinstance(stated, dict) else _PLAIN.dump_python(dict(whole), mode="json")
            value = {**parts, part: value}
    _holder(data, path[:-1], key)[path[-1]] = value


def _stated_at(data: Any, path: Sequence[str]) -> Any:
    """Give the value that the data itself states at ``path``, or None if it states none."""
    for part in path:
        if isinstance(data, list):
            data = data[int(part)] if part.isdigit() and int(part) < len(data) else None
        elif part != "0":
            data = data.get(part) if isinstance(data, dict) else None
    return data


def may_copy_from(earlier: Sequence[str], key: str, data: dict[str, Any]) -> bool:
    """Say whether setting ``key`` in the data may copy a distribution or chart that one of the earlier keys changed.

    That happens when the key is part of one that is inherited there, or that an earlier key set as a whole.
    """
    path = path_of(key)
    whole, is_inherited = normal_path(path[:-1]), _stated_at(data, path[:-1]) is None
    for other in (normal_path(path_of(other)) for other in earlier):
        if other == whole:
            return True
        if is_inherited and any(place[-1:] == whole[-1:] and {*place} <= {*whole} for place in (other, other[:-1])):
            return True
    return False


def _drop_other_index_cases(data: dict[str, Any], overrides: Mapping[str, Any]) -> list[str]:
    """Drop the scenario's own way of choosing index cases if the overrides give another. List the dropped keys."""
    paths = (path_of(key) for key, value in overrides.items() if value and key.startswith("index_case."))
    chosen = {_WAYS_TO_START.get(path[1]) for path in paths} - {None}
    rule = data.get("index_case", {})
    dropped = [name for name, way in _WAYS_TO_START.items() if chosen and way not in chosen and rule.get(name)]
    for name in dropped:
        del rule[name]
    return dropped


def _drop_other_start(data: dict[str, Any], overrides: Mapping[str, Any]) -> list[str]:
    """Drop the scenario's own way of starting vaccination if the overrides give the other. List the dropped key."""
    paths = (path_of(key) for key, value in overrides.items() if value is not None and key.startswith("vaccination."))
    chosen = {path[1] for path in paths} & _WAYS_TO_VACCINATE
    programme = data.get("vaccination", {})
    dropped = [name for name in _WAYS_TO_VACCINATE - chosen if chosen and name in programme]
    for name in dropped:
        del programme[name]
    return dropped


def apply_overrides(data: dict[str, Any], overrides: Mapping[str, Any], before: Scenario) -> None:
    """Apply overrides in place to the data of ``before``, or of some of its sections. Gives the user no notes."""
    _drop_other_index_cases(data, overrides)
    _drop_other_start(data, overrides)
    for key, value in overrides.items():
        _set(data, key, value, before)


def _note_exceptions(data: dict[str, Any], key: str, overridden: Sequence[str]) -> None:
    """Warn of the exceptions that an override does not reach, because they state their own value.

    An exception that is itself among the ``overridden`` keys is meant to differ, and is not mentioned.
    """
    path = path_of(key)
    holder = _holder(data, path[:-1], key)
    if len(path) > 1 and ("dist" in holder or "points" in holder):
        path = path[:-1]  # the key is one parameter of a distribution or chart, so look at the whole of that
        holder = _holder(data, path[:-1], key)
    places = {name: ".".join([*path[:-1], name, path[-1]]) for name in _exceptions(holder, path[-1])}
    own = [name for name, place in places.items() if not any(covers(place, other) for other in overridden)]
    if own:
        note(f"scenario.{key} does not reach these exceptions, which state their own value: {', '.join(own)}")


def with_overrides(original: Draft, overrides: Mapping[str, Any]) -> Draft:
    """Give a draft with the overrides applied, and warn of any surprising effect. The original is not changed.

    Each value replaces all that its key held. To merge sections instead, pass the overrides through
    ``merging.flattened`` first.
    """
    if not overrides:
        return original
    scenario, faults = salvage(original.data, original.kind)
    problems = original.problems + describe(original, faults)
    draft = Draft(scenario.to_data(), deepcopy(original.origin), problems)
    for name in _drop_other_index_cases(draft.data, overrides):
        note(f"the override of index_case takes the place of the scenario's own index_case.{name}")
    for name in _drop_other_start(draft.data, overrides):
        note(f"the override of when vaccination starts takes the place of the scenario's own vaccination.{name}")
    for key, value in overrides.items():
        path = path_of(key)
        draft.origin.overridden.add(normal_path(path))
        if isinstance(value, dict) and not value and path[-1] not in BY_NAME and _is_stated(draft.data, path):
            note(f"scenario.{key}={{}} removes everything that the scenario states under {key}")
        _set(draft.data, key, value, scenario)
    keys = list(overrides)
    for position, key in enumerate(keys):
        is_replaced = any(covers(later, key) for later in keys[position + 1 :])
        if not is_replaced and not is_section(original.kind, path_of(key)):
            _note_exceptions(draft.data, key, keys)
    return draft
