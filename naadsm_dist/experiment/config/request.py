"""Read a command line into the settings of a run, and what it varies."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.config.arguments import Argument, Removal, is_as_typed
from naadsm_dist.experiment.config.command_line import last_of_each, note_repeats, read_all, with_removals_checked
from naadsm_dist.experiment.config.completing import settled
from naadsm_dist.experiment.config.composing import GROUPS, Composed, Configs, quoted
from naadsm_dist.experiment.config.defaults import bundled
from naadsm_dist.experiment.config.printing import as_yaml, config_data
from naadsm_dist.experiment.config.references import (
    absolute,
    escaped,
    has_interpolation,
    references,
    texts_in,
    with_texts,
)
from naadsm_dist.experiment.config.removing import remove_parameter, remove_setting
from naadsm_dist.experiment.config.settings import Range, settings_from
from naadsm_dist.experiment.study.outline import Outline, Several, Source, is_parameter, values_of
from naadsm_dist.experiment.study.stated import Stated
from naadsm_dist.formats.files.text import is_database
from naadsm_dist.formats.load import read_scenario
from naadsm_dist.limits import MOST_COMBINATIONS
from naadsm_dist.scenario.merging import Change, covers, flattened
from naadsm_dist.scenario.validation import Draft

Built = TypeVar("Built")


@dataclass
class Request(Outline):
    """The outline of the study that a command line asks for."""

    given: set[str] = field(default_factory=set)  # the keys that the command line sets
    # Gives the composed config as plain data. Its argument says whether to resolve the interpolations.
    composed: Callable[[bool], dict[str, Any]] = lambda _: {}


@dataclass
class Reading:
    """A command's arguments, and the configs that they compose."""

    arguments: list[Argument]  # with any sweep that those configs hold
    configs: Configs
    compositions: list[Composed]  # for each combination of the swept groups and files
    given: set[str]  # the keys that the command line sets
    swept: set[str]  # the keys that are part of a sweep, if only with one value
    databases: list[str]  # the scenarios' files, if the population comes from them

    def sources(self, *, with_policies: bool = True) -> tuple[list[Source], list[Change]]:
        """Give the source of each composition's scenario, and the changes that the arguments make to all of them."""
        read = _reader(self.configs)
        each = [own if with_policies else replace(own, changes=own.changes[:-1]) for own in self.compositions]
        return _changes(self.arguments, [_source(own, read) for own in each])

    def settings(self, sources: Sequence[Source], changes: Sequence[Change]) -> dict[str, Any]:
        """Give the resolved settings as plain data."""
        return _settings(self.compositions, sources, changes)

    def axes(self) -> dict[str, Sequence[Any]]:
        """Give the values of each key that is swept."""
        return _axes(self.arguments, self.swept, self.configs)


def _reader(configs: Configs) -> Callable[[str | None, str | None], Draft]:
    """Make a function that reads a scenario file, or else a config of the scenario group. Each is read only once."""

    @cache
    def read(file: str | None, config: str | None) -> Draft:
        if file:
            return read_scenario(file)
        if not config:
            raise InputError("no scenario is left; expected scenario=NAME or a scenario_file")
        return configs.whole_scenario or configs.scenario(config)

    return read


def _choice(argument: Argument, name: Any, configs: Configs) -> list[str]:
    """Write the override that has Hydra choose a config from a group, or leave the group out, if one is needed."""
    group = argument.key
    if isinstance(name, Removal) and argument.text:
        return [f"~{argument}"]
    if name is None or isinstance(name, Removal):
        return [f"~{group}"] if group in configs.listed else []
    return [f"{'' if group in configs.listed else '+'}{group}={quoted(str(name))}"]


def _compositions(arguments: Sequence[Argument], configs: Configs) -> Iterator[Composed]:
    """Compose the configs for each combination of the swept groups and files, in the order of the sweep."""
    chosen = [argument for argument in arguments if not is_parameter(argument.key)]
    value_lists = [values_of(each.value) for each in chosen]
    if math.prod(map(len, value_lists)) > MOST_COMBINATIONS:
        said = f"expected at most {MOST_COMBINATIONS:,} combinations of config files"
        raise InputError(f"{said}; sweep scenario.* keys instead")
    for values in product(*value_lists):
        typed, overrides, removals = {}, [], []
        for argument, value in zip(chosen, values, strict=True):
            if configs.choices(argument.key):
                overrides += _choice(argument, value, configs)
            elif isinstance(value, Removal):
                removals.append(argument)
            elif is_as_typed(argument.key):
                typed[argument.key] = value
            else:  # with ++, an unknown key reaches our check, which can suggest one
                overrides.append(f"++{argument}")
        composed = configs.compose(overrides, typed)
        if removals:
            data = composed.interpolation.unresolved()
            for argument in removals:
                remove_setting(data, argument)
            composed.interpolation.replace(data)
        yield composed


def _scenario_file(composed: Composed) -> str | None:
    """Give the scenario's file that composed configs name, if any."""
    file = composed.interpolation.unresolved().get("scenario_file")
    if has_interpolation(file):
        file = composed.interpolation.value("scenario_file", file, {})
    return str(file) if file else None


def _take_population_from_database(compositions: Sequence[Composed], given: Collection[str]) -> list[str]:
    """Make an ADSM database the ``population_file`` too, unless a population is asked for. List those databases."""
    files = list(dict.fromkeys(filter(None, map(_scenario_file, compositions))))
    databases = list(filter(is_database, files))
    settings = [composed.interpolation.unresolved() for composed in compositions] if databases else []
    is_asked_for = any(key.partition(".")[0] == "population" for key in given)
    if not databases or is_asked_for or any(data.get("population_file") for data in settings):
        return []
    if len(databases) < len(files):
        note(f"every scenario runs on the units of {databases[0]}; population_file would name others")
    for composed, data in zip(compositions, settings, strict=True):
        composed.interpolation.replace(data | {"population_file": escaped(databases[0])})
    return databases


def changes_in(*configs: Any) -> list[Change]:
    """List the changes to a scenario that some policies, or the ``scenario`` keys of other configs, hold."""
    if not all(isinstance(data, dict) for data in configs):
        raise InputError("a policy, or `scenario` in a config, is a list or a value; expected the keys of a scenario")
    return [change for data in configs for change in flattened(data.items())]


def _source(composed: Composed, read: Callable[..., Draft]) -> Source:
    """Take from composed configs where the scenario comes from, and what they change in it."""
    changes = changes_in(*composed.changes)
    file = _scenario_file(composed)
    draft = partial(read, file, composed.choices["scenario"])
    return Source(draft, changes, composed.interpolation.value, is_config=not file)


def _changes(arguments: Sequence[Argument], sources: list[Source]) -> tuple[list[Source], list[Change]]:
    """Give the sources without the keys that the arguments remove, and the changes that the arguments make."""
    changes: list[Change] = []
    for argument in (each for each in arguments if is_parameter(each.key)):
        if isinstance(argument.value, Removal):
            sources, changes = remove_parameter(argument, sources, changes)
        else:
            changes.append((argument.key.removeprefix("scenario."), argument.value))
    return sources, changes


def _referred_to(composed: Composed, source: Source, changes: Sequence[Change]) -> dict[str, Any]:
    """Give the values of the scenario that the settings refer to, by key. None of them may differ between points."""
    wanted = [
        (".".join(path), key)
        for path, text in texts_in(composed.interpolation.unresolved())
        for key, _ in references(text)
    ]
    if not wanted:
        return {}
    varied = [key for key, value in changes if isinstance(value, Range) or len(values_of(value)) > 1]
    stated = Stated(source, changes, varied)
    return {key: stated.value_of(key, setting) for setting, key in wanted}


def _settings(compositions: Sequence[Composed], sources: Sequence[Source], changes: Sequence[Change]) -> dict[str, Any]:
    """Resolve the settings. All the compositions must give the same ones, apart from their scenario's file."""
    first, *others = (
        composed.interpolation.settings(_referred_to(composed, source, changes)) | {"hydra.sweeper": composed.sweep}
        for composed, source in zip(compositions, sources, strict=True)
    )
    for other in others:
        differing = [key for key in first | other if key != "scenario_file" and first.get(key) != other.get(key)]
        if differing:
            raise InputError(f"the swept configs differ in {', '.join(differing)}; expected only scenarios to vary")
    del first["hydra.sweeper"]
    return first


def _resolved(argument: Argument, composed: Composed) -> Argument:
    """Resolve the values of a swept key, for its coordinate. Any that refer to the scenario are left for the points."""

    def resolved(text: str, path: tuple[str, ...]) -> Any:
        if any(references(absolute(text, (*argument.key.split(".")[1:], *path)))):
            return text
        return escaped(composed.interpolation.value(argument.key, text, {}))

    if not is_parameter(argument.key) or not isinstance(argument.value, Several):
        return argument
    return replace(argument, value=Several([with_texts(value, resolved) for value in argument.value.values]))


def _is_an_axis(argument: Argument, arguments: Sequence[Argument], configs: Configs) -> bool:
    """Say whether a sweep's argument that has a single value still gives the results a coordinate."""
    key, value = argument.key, argument.value
    if isinstance(value, Removal) or has_interpolation(value):
        return False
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


def _composed_config(
    request: Request, arguments: Sequence[Argument], compositions: Sequence[Composed], resolve: bool
) -> dict[str, Any]:
    """Give the config that a request was composed into, as plain data."""
    first = compositions[0]
    settings = first.interpolation.unresolved()
    if resolve:
        settings = escaped(first.interpolation.settings(_referred_to(first, request.sources[0], request.all_changes)))
    if len(request.axes.get("scenario_file", ())) > 1:
        settings["scenario_file"] = None
    stated = [flattened(composed.changes[0].items()) for composed in compositions]
    own = [change for change in stated[0] if all(change in each for each in stated)]
    again = {"policy": first.choices["policy"]} if first.choices["policy"] else {}
    again |= {f"~{each.key}": "" for each in arguments if is_parameter(each.key) and isinstance(each.value, Removal)}
    return config_data(request, settings, own, again, resolve=resolve)


def _reading(arguments: list[Argument], configs: Configs, problems: list[str], *, multirun: bool) -> Reading:
    """Compose the configs that the arguments name, with any sweep that those configs hold."""
    given = {each.key for each in arguments if not isinstance(each.value, Removal) and each.value is not None}
    swept = {each.key for each in arguments} if multirun else set()
    configs.read_primary(given)
    compositions = _compositions(arguments, configs)
    first = next(compositions)
    if first.sweep:
        stated = [f"{key}={'null' if text is None else text}" for key, text in first.sweep.items()]
        listed = [
            replace(each, value=replace(each.value, is_checked=True)) if isinstance(each.value, Removal) else each
            for each in read_all(stated, configs, problems, multirun=True)
        ]
        swept |= {argument.key for argument in listed}
        arguments = last_of_each([*listed, *arguments])
        compositions = _compositions(arguments, configs)
        first = next(compositions)
    composed = [first, *compositions]
    databases = _take_population_from_database(composed, given)
    arguments = [_resolved(argument, first) for argument in arguments]
    return Reading(arguments, configs, composed, given, swept, databases)


def _request(reading: Reading) -> Request:
    """Make the request of a run."""
    arguments, given, swept, first = reading.arguments, reading.given, reading.swept, reading.compositions[0]
    sources, changes = reading.sources()
    data = reading.settings(sources, changes)
    of_forecasts = [key for key in bundled("forecast") if key in data]
    if of_forecasts:
        advice = "expected `naadsm-dist forecast` for an outbreak that is under way"
        advice += ", or scenario.max_days" if of_forecasts == ["days"] else ""
        raise InputError(f"{', '.join(of_forecasts)}: only a forecast has such a setting; {advice}")
    settings = settings_from(data)
    if first.choices["population"] is None and not settings.population_file:
        raise InputError("no population is left; expected population=NAME or a population_file")
    axes = reading.axes()
    if not axes and not settings.design:  # the scenario is all that could be swept
        axes = {
            each.key: [each.value] for each in arguments if each.key in swept & given & {"scenario", "scenario_file"}
        }
    as_lists = [each.key for each in arguments if isinstance(each.value, Several)]
    request = settled(
        Request(settings, sources, axes, changes, databases=reading.databases, as_lists=as_lists, given=given), given
    )
    _referred_to(first, sources[0], request.all_changes)  # since the design or the table may vary more keys
    request.composed = partial(_composed_config, request, arguments, reading.compositions)
    return request


def read_command(texts: Sequence[str], configs: Configs, build: Callable[[Reading], Built], *, multirun: bool) -> Built:
    """Read a command's arguments and the configs that they name, and build on them. Problems are raised together."""
    problems: list[str] = []
    typed = with_removals_checked(read_all(texts, configs, problems, multirun=multirun))
    note_repeats(typed)
    try:
        built = build(_reading(last_of_each(typed), configs, problems, multirun=multirun))
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return built


def read_request(
    texts: Sequence[str], *, multirun: bool = False, config_dir: Path | None = None, config_name: str | None = None
) -> Request:
    """Read the arguments of a run, and the configs that they name. Their problems are raised together.

    Changes to the scenario are kept from Hydra: it takes a fifth of a second for a point, and cannot read XML.
    """
    request = read_command(texts, Configs(config_dir, config_name), _request, multirun=multirun)
    with suppress(InputError):  # a fault in a scenario is reported with all the others, when the study is loaded
        request.config = as_yaml(request.composed(False))
    return request
