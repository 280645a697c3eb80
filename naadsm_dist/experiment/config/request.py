"""Read a command line into the settings of a run, and what it varies."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob
from ruamel.yaml import YAML

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.arguments import Argument, is_as_typed, read_argument
from naadsm_dist.experiment.config.composing import CONF, GROUPS, Composed, Configs, quoted
from naadsm_dist.experiment.config.conflicts import conflicts, note_overridden
from naadsm_dist.experiment.config.interpolation import has_interpolation
from naadsm_dist.experiment.config.settings import Range, settings_from
from naadsm_dist.experiment.study.design import stated_ranges
from naadsm_dist.experiment.study.outline import Outline, Several, Source, is_parameter, values_of
from naadsm_dist.formats.load import read_scenario
from naadsm_dist.limits import MOST_COMBINATIONS
from naadsm_dist.scenario.merging import flattened, in_order, normal_key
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


def _with_ranges(request: Request) -> list[tuple[str, Any]]:
    """Give the changes to the scenario, followed by the design's ranges from ``design.ranges`` or the example.

    The command line has the last word on a parameter that a config gives a range.
    """
    changes, settings = request.changes, request.settings
    stated = [key for key, value in changes if isinstance(value, Range)]
    if not settings.design:
        if stated:
            raise InputError(f"scenario.{stated[0]}: is an interval; expected design=lhs, sobol or morris to sample it")
        return changes
    ranges = settings.design.ranges or {}
    if not ranges and not stated:
        note("no ranges were given, so the design samples those of the bundled example")
        ranges = YAML(typ="safe").load(CONF / "example_ranges.yaml")[request.model]
    added = []
    for key, bounds in stated_ranges(ranges):
        if not any(normal_key(key) == other for other, _ in changes):
            added.append((normal_key(key), bounds))
        elif normal_key(key) not in stated:
            note(f"scenario.{key} is set, so the design does not sample it")
    if not added and not stated:
        raise InputError("design: every parameter with a range is set; expected one to be left to sample")
    return [*changes, *added]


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
    try:
        compositions = _compositions(arguments, configs)
        first = next(compositions)
        if first.sweep:
            stated = [f"{key}={text}" for key, text in first.sweep.items()]
            arguments = _last_of_each([*_read_all(stated, configs, problems, multirun=True), *arguments])
            compositions = _compositions(arguments, configs)
            first = next(compositions)
        settings = settings_from(first.settings)
        read = _reader(configs)
        sources = [_source(composed, first, read) for composed in (first, *compositions)]
        arguments = [_resolved(argument, first) for argument in arguments]
        changes = [(each.key.removeprefix("scenario."), each.value) for each in arguments if is_parameter(each.key)]
        axes = {each.key: each.value.values for each in arguments if isinstance(each.value, Several)}
        request = Request(settings, sources, axes, changes, given=given)
        request.changes = _with_ranges(request)
        problems += conflicts(request.changes, given, settings)
        if not problems:
            note_overridden(request.changes, [change for source in sources for change in source.changes], settings)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return request
