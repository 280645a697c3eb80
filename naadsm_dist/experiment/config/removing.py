"""Honour ``~key`` and ``~key=value``. What is removed goes back to what it inherits, or to its default."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache, reduce
from operator import getitem
from typing import Any

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.experiment.config.arguments import Argument
from naadsm_dist.experiment.config.defaults import default_data
from naadsm_dist.experiment.study.keys import part_at, parts_of, unknown_key
from naadsm_dist.experiment.study.outline import Source
from naadsm_dist.names import key_of
from naadsm_dist.scenario.merging import Change, covers, is_section
from naadsm_dist.scenario.validation import Draft, salvage


def require_value(argument: Argument, found: Any) -> None:
    """Refuse ``~key=value`` if the key has another value, as Hydra does."""
    expected = argument.value.expected
    if argument.text and found != expected and str(found) != str(expected):
        said = f"its value is {'null' if found is None else found}"
        raise InputError(f"~{argument}: {said}; expected that value, or ~{argument.key} alone")


def remove_setting(data: dict[str, Any], argument: Argument) -> None:
    """Put a setting back to its default in these settings, or delete it if it has none."""
    path: list[str] = []
    holder: Any = data
    rest = argument.key
    while rest:
        names = list(map(str, holder)) if isinstance(holder, dict) else []
        name = rest if rest in names else rest.partition(".")[0]  # a name under design.ranges may have dots
        if name not in names and argument.value.is_checked:
            return
        if name not in names:
            advice = suggest(name, names) if names else "expected a key from `run --help`"
            raise InputError(f"~{argument.key}: there is no such setting to remove; {advice}")
        path.append(name)
        holder, rest = holder[name], rest[len(name) + 1 :]
    require_value(argument, holder)
    holder = reduce(getitem, path[:-1], data)
    try:
        holder[path[-1]] = reduce(getitem, path, default_data(data))
    except (KeyError, TypeError):
        del holder[path[-1]]


def _values_stated(key: str, draft: Draft, changes: Sequence[Change]) -> list[Any]:
    """List the values that a draft and then the changes state for a key, or for any part of it."""
    found = []
    for data in (draft.data, salvage(draft.data, draft.kind)[0].to_data()):
        with suppress(LookupError):
            found = [part_at(data, parts_of(key))]
            break
    return found + [value for other, value in changes if covers(key, other)]


def _without(key: str, read: Callable[[], Draft]) -> Draft:
    """Read a draft, and give it without one of its values."""
    draft = read()
    data = deepcopy(draft.data)
    *path, last = parts_of(key)
    with suppress(LookupError):
        holder = part_at(data, path)
        holder = holder[0] if isinstance(holder, list) and not last.isdigit() else holder
        if isinstance(holder, list):
            del holder[int(last)]
        elif isinstance(holder, dict):
            del holder[{key_of(str(name)): name for name in holder}[last]]
    return replace(draft, data=data)


def _source_without(key: str, source: Source, earlier: Sequence[Change]) -> Source:
    """Give a source that does not state a key. A section is set to null, which also turns it off."""
    kept = [change for change in source.changes if not covers(key, change[0])]
    draft = source.draft()
    if is_section(draft.kind, parts_of(key)):
        is_stated = bool(_values_stated(key, draft, ())) or "." not in key
        return replace(source, changes=[*kept, (key, None)] if is_stated else kept)
    for other, value in (*kept, *earlier):
        if covers(other, key) and not covers(key, other) and value:
            raise InputError(
                f"~scenario.{key}: is part of the value given to scenario.{other}; expected it left out there"
            )
    return replace(source, draft=cache(lambda: _without(key, source.draft)), changes=kept)


def remove_parameter(
    argument: Argument, sources: Sequence[Source], earlier: Sequence[Change]
) -> tuple[list[Source], list[Change]]:
    """Remove a key of the scenario from the sources, and from the ``earlier`` changes on the command line."""
    key = argument.key.removeprefix("scenario.")
    stated = [_values_stated(key, source.draft(), [*source.changes, *earlier]) for source in sources]
    if not any(stated) and not argument.value.is_checked:
        advice = unknown_key(sources[0].draft().kind, key) or "expected a key that `--cfg job` shows"
        raise InputError(f"~{argument.key}: the scenario does not state it; {advice}")
    for values in filter(None, stated):
        require_value(argument, values[-1])
    kept = [change for change in earlier if not covers(key, change[0])]
    return [_source_without(key, source, kept) for source in sources], kept
