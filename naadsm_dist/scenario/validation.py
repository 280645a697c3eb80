"""Turn a draft into a scenario, or report every problem with it at once."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.limits import MOST_TYPES
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario, origin_of
from naadsm_dist.scenario.kinds import KINDS, USUAL_MODEL, gaps
from naadsm_dist.scenario.messages import explain
from naadsm_dist.scenario.origin import KeyPath, Origin, normal_path

_TAKE_ONE_TYPE = ("index_case",), ("vaccination",)  # the sections in which one name can stand for a list
POPULATION_HAS = "the population has"  # in every message about a production type that it lacks
_MOST_SALVAGED = 50  # the most faults that are removed, since each takes another pass of validation


@dataclass
class Draft:
    """A scenario as read: plain data in the shape of the YAML file, and the problems met so far."""

    data: dict[str, Any]
    origin: Origin
    problems: list[str] = field(default_factory=list)

    @property
    def model(self) -> str:
        """The name of the model that the draft is for. An unknown name raises ``InputError``."""
        model = str(self.data.get("model", USUAL_MODEL) or "")
        if model not in KINDS:
            raise InputError(f"{self.origin.place(('model',))}: found {model!r}; {suggest(model, KINDS)}")
        return model

    @property
    def kind(self) -> type[Scenario]:
        """The class of scenario that the draft's model uses."""
        return KINDS[self.model]


def named_types(data: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    """Yield every mention of a production type in a scenario's data, as its path and the name as written."""
    if isinstance(data, list):
        for position, item in enumerate(data):
            yield from named_types(item, (*path, position))
    elif isinstance(data, dict):
        for key, value in data.items():
            if key in ("for", "from", "to") and isinstance(value, dict) and path != ("zones",):
                yield from (((*path, key, str(name)), str(name)) for name in value)
            elif key in ("production_types", "type_order") and isinstance(value, list):
                yield from (((*path, key), str(name)) for name in value)
            elif key == "production_types" and path[:1] in _TAKE_ONE_TYPE and isinstance(value, str | int):
                yield (*path, key), str(value)
            elif key == "groups" and path[:1] == ("vaccination",) and isinstance(value, list):
                groups = (group if isinstance(group, list) else [group] for group in value)
                yield from (((*path, key), str(name)) for group in groups for name in group)
            if isinstance(value, dict | list) and key != "points":
                yield from named_types(value, (*path, key))


def require_few_types(names: Iterable[str], origin: Origin) -> None:
    """Raise ``InputError`` if the names stand for more production types than the limit."""
    count = len(set(map(key_of, set(names))))
    if count > MOST_TYPES:
        raise InputError(f"{origin.file}: names {count:,} production types; expected at most {MOST_TYPES}")


def _unknown_types(draft: Draft, population_types: Sequence[str] | None) -> Iterator[str]:
    """Yield a message for each type that is named, but is not in the population or in ``production_types``."""
    listed = draft.data.get("production_types")
    scopes = [] if population_types is None else [(POPULATION_HAS, list(population_types))]
    if isinstance(listed, list):
        scopes.append(("production_types lists", list(map(str, listed))))
    reported = set()
    keys = {scope: set(map(key_of, labels)) for scope, labels in scopes}
    for path, name in named_types(draft.data):
        for scope, labels in scopes:
            key = key_of(name)
            if key not in reported and key not in keys[scope]:
                reported.add(key)
                line, spelled = draft.origin.type_mentions.get(key, (None, name))
                place = draft.origin.at(line) if line else draft.origin.place(path)
                has_comma = bool(line) and any("," in label for label in (spelled, *labels))
                hint = ". In XML, a comma separates names unless a space follows it" if has_comma else ""
                yield f"{place}: {scope} no production type {spelled!r}; {suggest(name, labels)}{hint}"


def is_about_a_missing_type(problem: str) -> bool:
    """Say whether a problem is that a scenario names a production type which the population lacks."""
    return f"{POPULATION_HAS} no production type" in problem


def _remove(data: Any, path: KeyPath) -> bool:
    """Remove from the data the parameter that ``path`` lies in, and say whether anything was removed."""
    if not path:
        return False
    if isinstance(data, list):
        position = path[0]
        return isinstance(position, int) and position < len(data) and _remove(data[position], path[1:])
    if not isinstance(data, dict) or "dist" in data or "points" in data:
        return False
    if path[0] == 0:
        return _remove(data, path[1:])
    for key in data:
        if key == path[0] or key_of(str(key)) == path[0]:
            if not _remove(data[key], path[1:]):
                del data[key]
            return True
    return False


def salvage(data: dict[str, Any], kind: type[Scenario]) -> tuple[Scenario, list[tuple[KeyPath, str]]]:
    """Build a scenario from the data without its faulty values, so that the later checks can still run.

    Returns the scenario and the faults, each a path and a message. If the faults are too many or cannot be removed,
    the scenario has only its defaults.
    """
    faults = None
    while True:
        try:
            return kind.model_validate(data), faults or []
        except ValidationError as failure:
            found = explain(failure, kind)
        if faults is None:
            data, faults = deepcopy(data), found
        if len(faults) > _MOST_SALVAGED or not _remove(data, found[0][0]):
            return kind(), faults


def validate(draft: Draft, population_types: Sequence[str] | None = None) -> Scenario:
    """Check a draft and give its scenario, or raise an ``InputError`` that lists every problem.

    The draft is also checked against a population's production types, if they are given.
    """
    named = [name for _, name in named_types(draft.data)]
    require_few_types(named, draft.origin)
    scenario, faults = salvage(draft.data, draft.kind)
    unknown = list(_unknown_types(draft, population_types))
    types = list(dict.fromkeys(map(key_of, population_types or named or ["all types"])))
    # A value that was refused, or filed under a wrong name, must not be reported again as missing.
    faulty_sections = {normal_path(path)[:1] for path, _ in faults}
    if not unknown and not draft.problems and () not in faulty_sections:
        faults += [gap for gap in gaps(scenario, types) if gap[0][:1] not in faulty_sections]
    problems = [*draft.problems, *describe(draft, faults), *unknown]
    if problems:
        raise InputError(*problems)
    scenario._origin = draft.origin
    return scenario


def describe(draft: Draft, faults: Sequence[tuple[KeyPath, str]]) -> list[str]:
    """Word each fault as a message that starts with its place in the file or the overrides."""
    return [f"{draft.origin.place(_as_written(draft.data, path))}: {problem}" for path, problem in faults]


def _as_written(data: Any, path: KeyPath) -> KeyPath:
    """Drop from a path the steps that validation adds to a shorthand: a lone layer's 0, a chart's points."""
    written: list[str | int] = []
    for part in path:
        if isinstance(data, dict) and part != 0:
            data = next((value for key, value in data.items() if key_of(str(key)) == key_of(str(part))), {})
        elif isinstance(data, list) and isinstance(part, int):
            data = data[part] if part < len(data) else None
        else:
            continue
        written.append(part)
    return tuple(written)


def draft_of(scenario: Scenario) -> Draft:
    """Turn a scenario back into a draft, to which overrides can be applied."""
    return Draft(scenario.to_data(), deepcopy(origin_of(scenario)))
