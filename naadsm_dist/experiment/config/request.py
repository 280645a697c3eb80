"""Read a command line into the settings of a run, and what it varies."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.arguments import Argument, is_as_typed, read_argument
from naadsm_dist.experiment.config.completing import complete
from naadsm_dist.experiment.config.composing import GROUPS, Composed, Configs, quoted
from naadsm_dist.experiment.config.interpolation import has_interpolation
from naadsm_dist.experiment.config.settings import Range, settings_from
from naadsm_dist.experiment.study.outline import Outline, Several, Source, is_parameter, values_of
from naadsm_dist.formats.load import read_scenario
from naadsm_dist.limits import MOST_COMBINATIONS
from naadsm_dist.scenario.merging import covers, flattened, in_order, normal_key
from naadsm_dist.scenario.validation import Draft


@dataclass
class Request(Outline):
    """The outline of the study that a command line asks for."""

    given: set[str] = field(default_factory=set)  # the keys on the command line


def _reader(configs: Configs) -> Callable[[str | None, str | None], Draft]:
    """Make a function that reads a scenario file, or else a config of the scenario group. Each is read only once."""
    return cache(lambda file, config: read_scenario(file) if file else configs.scenario(str(config)))


def _in_group(argument: Argument, choices: list[str]) -> Argument:
    """Check that an argument names configs that its group has, and expand a glob into their names."""
    key, value = argument.key, argument.value
    if isinstance(value, Glob):
        value = Several(value.filter(choices))
        if not value.values:
            raise InputError(f"{argument}: matches no config; expected some of: {', '.join(choices)}")
    for choice in values_of(value):
        if str(choice) not in choices and not (choice is None and key in ("design", "policy", "experiment")):
            instead = {"scenario": "scenario_file", "population": "population_file", "output": "output.path"}
            hint = f" For a file or folder, use {instead[key]}=." if key in instead else ""
            raise InputError(f"{argument}: no such {key} config; {suggest(str(choice), choices)}.{hint}")
    return replace(argument, value=value)


def _read(text: str, configs: Configs, *, multirun: bool) -> Argument:
    """Read one argument, and refuse several values or a range for a key that cannot vary."""
    argument = read_argument(text, multirun=multirun)
    choices = configs.choices(argument.key)
    if choices:
        argument = _in_group(argument, choices)
    if is_parameter(argument.key):
        argument = replace(argument, key=normal_key(argument.key))
    may_vary = argument.key != "scenario.iterations" and (is_parameter(argument.key) or argument.key == "scenario_file")
    if isinstance(argument.value, Glob):
        raise InputError(f"{argument}: {argument.key} is not a config group; expected a list or a range")
    if isinstance(argument.value, Range) and argument.key.startswith("design.ranges."):
        return replace(argument, text=quoted(argument.text), value=argument.text)
    if isinstance(argument.value, Several | Range) and not (may_vary or choices):
        raise InputError(f"{argument}: a store has one {argument.key}; expected one value, or a run for each")
    return argument


def _single_values(argument: Argument) -> list[Argument]:
    """Split a scenario section that is typed as a mapping into its single values, so that only those change."""
    if not is_parameter(argument.key):
        return [argument]
    changes = flattened([(argument.key.removeprefix("scenario."), argument.value)])
    return [replace(argument, key=f"scenario.{key}", value=value) for key, value in changes]


def _read_all(texts: Sequence[str], configs: Configs, problems: list[str], *, multirun: bool) -> list[Argument]:
    """Read the arguments that can be read, and add the faults of the others to ``problems``."""
    found = []
    for text in texts:
        try:
            found += _single_values(_read(text, configs, multirun=multirun))
        except InputError as error:
            problems += error.problems
    return found


def _last_of_each(arguments: Sequence[Argument]) -> list[Argument]:
    """Keep only the last argument for each key."""
    return list(in_order((each.key, each) for each in arguments).values())


def _note_repeats(arguments: Sequence[Argument]) -> None:
    last = {each.key: each.value for each in arguments}
    for key in dict.fromkeys(each.key for each in arguments if each.value != last[each.key]):
        note(f"{key} is given more than once, and only the last counts; for a sweep, give -m and one list")


def _choice(group: str, name: Any) -> str:
    """Write the override that has Hydra choose a config from a group, or leave the group out if ``name`` is None."""
    if name is None:
        return f"~{group}"
    prefix = "" if group in GROUPS else "+"  # Hydra needs it for a group that config.yaml does not list
    return f"{prefix}{group}={quoted(str(name))}"


def _compositions(arguments: Sequence[Argument], configs: Configs) -> Iterator[Composed]:
    """Compose the configs for each combination of the swept groups and files, in the order of the sweep."""
    chosen = [argument for argument in arguments if not is_parameter(argument.key)]
    value_lists = [values_of(each.value) for each in chosen]
    if math.prod(map(len, value_lists)) > MOST_COMBINATIONS:
        said = f"expected at most {MOST_COMBINATIONS:,} combinations of config files"
        raise InputError(f"{said}; sweep scenario.* keys instead")
    changes = {each.key: values_of(each.value) for each in arguments if is_parameter(each.key)}
    pending = {key: values for key, values in changes.items() if has_interpolation(values)}
    for values in product(*value_lists):
        typed, overrides = {}, []
        for argument, value in zip(chosen, values, strict=True):
            if is_as_typed(argument.key):
                typed[argument.key] = value
            elif not configs.choices(argument.key):  # with ++, an unknown key reaches our check, which can suggest one
                overrides.append(f"++{argument}")
            else:
                overrides.append(_choice(argument.key, value))
        yield configs.compose(overrides, typed, pending)


def _source(composed: Composed, first: Composed, read: Callable[..., Draft]) -> Source:
    """Take the source from composed configs, which may differ from the sweep's first only in their scenario."""
    ours, theirs = (
        each.settings | each.resolved | {"hydra.sweeper": each.sweep, "scenario_file": None}
        for each in (composed, first)
    )
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    if differing:
        raise InputError(f"the swept configs differ in {', '.join(differing)}; expected only scenarios to vary")
    if not all(isinstance(changes, dict) for changes in composed.changes):
        raise InputError("a policy, or `scenario` in a config, is a list or a value; expected the keys of a scenario")
    changes = [change for data in composed.changes for change in flattened(data.items())]
    return Source(partial(read, composed.settings.get("scenario_file"), composed.scenario), changes)


def _resolved(argument: Argument, composed: Composed) -> Argument:
    """Give the argument with its interpolations resolved."""
    if argument.key not in composed.resolved:
        return argument
    values = composed.resolved[argument.key]
    return replace(argument, value=Several(values) if isinstance(argument.value, Several) else values[0])


def _is_an_axis(argument: Argument, arguments: Sequence[Argument], configs: Configs) -> bool:
    """Say whether a sweep's argument that has a single value still gives the results a coordinate."""
    key, value = argument.key, argument.value
    if not is_parameter(key):
        return value is not None and (key == "policy" or (key not in GROUPS and bool(configs.choices(key))))
    later = [each.key for each in arguments[arguments.index(argument) + 1 :]]
    is_replaced = any(covers(other, key) for other in later if is_parameter(other))
    return key != "scenario.iterations" and not (isinstance(value, Range) or is_replaced)


def _axes(arguments: Sequence[Argument], swept: Collection[str], configs: Configs) -> dict[str, Sequence[Any]]:
    """Give the values of each key that has several, and of those keys in ``swept`` that have one."""
    return {
        each.key: values_of(each.value)
        for each in arguments
        if isinstance(each.value, Several) or (each.key in swept and _is_an_axis(each, arguments, configs))
    }


def read_request(texts: Sequence[str], *, multirun: bool = False, config_dir: Path | None = None) -> Request:
    """Read a command's arguments and the configs that they name. Their problems are raised together.

    Changes to the scenario are kept from Hydra: it takes a fifth of a second for a point, and cannot read XML.
    """
    configs = Configs(config_dir)
    problems: list[str] = []
    typed = _read_all(texts, configs, problems, multirun=multirun)
    _note_repeats(typed)
    arguments = _last_of_each(typed)
    given = {argument.key for argument in arguments}
    swept = set(given if multirun else ())
    try:
        compositions = _compositions(arguments, configs)
        first = next(compositions)
        if first.sweep:
            stated = [f"{key}={text}" for key, text in first.sweep.items()]
            listed = _read_all(stated, configs, problems, multirun=True)
            swept |= {argument.key for argument in listed}
            arguments = _last_of_each([*listed, *arguments])
            compositions = _compositions(arguments, configs)
            first = next(compositions)
        settings = settings_from(first.settings)
        read = _reader(configs)
        sources = [_source(composed, first, read) for composed in (first, *compositions)]
        arguments = [_resolved(argument, first) for argument in arguments]
        changes = [(each.key.removeprefix("scenario."), each.value) for each in arguments if is_parameter(each.key)]
        axes = _axes(arguments, swept, configs)
        as_lists = [each.key for each in arguments if isinstance(each.value, Several)]
        request = complete(Request(settings, sources, axes, changes, as_lists=as_lists, given=given), given)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return request
