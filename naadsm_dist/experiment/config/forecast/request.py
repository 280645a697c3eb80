"""Read the command line of ``forecast``, and part what is in force from the policies."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.arguments import Removal
from naadsm_dist.experiment.config.composing import Configs
from naadsm_dist.experiment.config.conflicts import conflicts, note_overridden
from naadsm_dist.experiment.config.defaults import bundled
from naadsm_dist.experiment.config.forecast.printing import forecast_config
from naadsm_dist.experiment.config.printing import as_yaml
from naadsm_dist.experiment.config.references import escaped
from naadsm_dist.experiment.config.request import Reading, changes_in, read_command
from naadsm_dist.experiment.config.settings import Range, Settings, settings_from
from naadsm_dist.experiment.forecast.in_force import require_a_forecast
from naadsm_dist.experiment.forecast.outline import ForecastOutline, ForecastSettings
from naadsm_dist.experiment.study.design import stated_ranges
from naadsm_dist.experiment.study.outline import Outline, Several, Source, is_parameter
from naadsm_dist.formats.outbreak.lists import for_the_population
from naadsm_dist.scenario.merging import Change, normal_key
from naadsm_dist.scenario.messages import checked

_NEEDED = {"cases_file": "the list of cases, such as cases.csv", "as_of": "the last day known, such as 2026-02-14"}


@dataclass(frozen=True)
class ForecastRequest:
    """The forecast that a command line asks for."""

    outline: ForecastOutline
    missing: list[str]  # a message for each input that is not given. The config can be printed without them
    composed: Callable[
        [bool], dict[str, Any]
    ]  # gives the config as plain data, with its interpolations resolved or not


def _ranges(design: Any, changes: Sequence[Change]) -> list[Change]:
    """Give the ranges under ``design.ranges``, but for the keys that the command line sets. Refuse any design."""
    if design is None:
        return []
    if not isinstance(design, dict) or set(design) != {"ranges"} or not isinstance(design["ranges"], dict):
        raise InputError(
            "design: a forecast draws its parameters from their fit, so it has no design; expected only ranges to "
            "fit, as in 'scenario.KEY=interval(0.1,0.5)' or design.ranges"
        )
    ranges, stated = [(normal_key(key), bounds) for key, bounds in stated_ranges(design["ranges"])], dict(changes)
    for key, _ in ranges:
        if key in stated and not isinstance(stated[key], Range):
            note(f"scenario.{key} is set, so it is not fitted")
    return [(key, bounds) for key, bounds in ranges if key not in stated]


def _missing(reading: Reading, settings: Settings, own: ForecastSettings) -> Iterator[str]:
    """Yield a message for each file or day that a forecast needs and lacks."""
    yield from (f"{key}: is not given; expected {said}" for key, said in _NEEDED.items() if getattr(own, key) is None)
    wants_the_example = any(key.partition(".")[0] == "population" for key in reading.given)
    if not settings.population_file and not wants_the_example:
        yield "population_file: is not given; expected the list of farms, or population=example for the synthetic one"


def _faults(reading: Reading, outline: ForecastOutline) -> Iterator[str]:
    """Yield a message for each setting that contradicts another, or that a forecast cannot have."""
    policies, settings = outline.policies, outline.policies.settings
    if settings.events_file:
        yield "events_file: is for MHASpread, which cannot be forecast; expected a cases_file, and any culls_file"
    read = for_the_population(settings.read).model_copy(update={"encoding": None})
    of_a_run = settings.model_copy(update={"read": read, "events_file": None})
    yield from conflicts(replace(policies, settings=of_a_run), reading.given)
    yield from conflicts(Outline(of_a_run, [outline.source], {}, outline.overrides), reading.given)
    scenarios = [(own.changes[0], own.choices["scenario"]) for own in reading.compositions]
    if len(policies.axes.get("scenario_file", ())) > 1 or any(each != scenarios[0] for each in scenarios):
        yield "the sweep has several scenarios, but a forecast fits one; expected policies, or a forecast for each"


def _policies(reading: Reading, settings: Settings, sources: Sequence[Source], swept: list[Change]) -> Outline:
    """Give the outline of what starts on day 1: the policies, and the keys that have several values."""
    arguments = [each for each in reading.arguments if each.starts_later or not is_parameter(each.key)]
    pairs = zip(sources, reading.compositions, strict=True)
    return Outline(
        settings,
        [replace(source, changes=changes_in(composed.changes[-1])) for source, composed in pairs],
        replace(reading, arguments=arguments).axes(),
        swept,
        as_lists=[each.key for each in arguments if isinstance(each.value, Several)],
    )


def _config(reading: Reading, outline: ForecastOutline, data: dict[str, Any], resolve: bool) -> dict[str, Any]:
    """Give the composed config. ``data`` holds its resolved settings."""
    first = reading.compositions[0]
    settings = escaped(data) if resolve else first.interpolation.unresolved()
    again = {"policy": first.choices["policy"]} if first.choices["policy"] else {}
    if outline.is_general:  # any other scenario is shown whole, without what was removed
        removed = (each.key for each in reading.arguments if isinstance(each.value, Removal))
        again |= {f"~{key}": "" for key in removed if is_parameter(key)}
    return forecast_config(outline, settings, again, resolve=resolve)


def _request(reading: Reading) -> ForecastRequest:
    """Make the request of a forecast."""
    sources, changes = reading.sources(with_policies=False)
    data = reading.settings(sources, changes)
    usual = {key: value for key, value in bundled("forecast").items() if key != "defaults"}
    known = [*Settings.model_fields, *usual]
    unknown = [f"setting {key}: unknown key; {suggest(key, known)}" for key in data if key not in known]
    if unknown:
        raise InputError(*unknown)
    own = checked(ForecastSettings, {key: data.get(key, value) for key, value in usual.items()})
    settings = settings_from({key: value for key, value in data.items() if key not in (*usual, "design")})
    overrides = [change for change in changes if not isinstance(change[1], Several)]
    overrides += _ranges(data.get("design"), overrides)
    policies = _policies(reading, settings, sources, [change for change in changes if isinstance(change[1], Several)])
    policies.databases = reading.databases
    is_chosen = reading.compositions[0].choices["scenario"] == "general"
    is_general = is_chosen and not settings.scenario_file and not reading.configs.whole_scenario
    outline = ForecastOutline(own, own.cases_file, own.culls_file, sources[0], is_general, overrides, policies)
    problems = list(_faults(reading, outline))
    if problems:
        raise InputError(*problems)
    require_a_forecast(outline)
    note_overridden(Outline(settings, sources[:1], {}, overrides))
    note_overridden(policies)
    return ForecastRequest(outline, list(_missing(reading, settings, own)), partial(_config, reading, outline, data))


def read_forecast(
    texts: Sequence[str], *, multirun: bool = False, config_dir: Path | None = None, config_name: str | None = None
) -> ForecastRequest:
    """Read the arguments of a forecast, and the configs that they name. Their problems are raised together."""
    request = read_command(texts, Configs(config_dir, config_name, "forecast"), _request, multirun=multirun)
    with suppress(InputError):  # a fault in the scenario is reported when it is checked
        request.outline.policies.config = as_yaml(request.composed(False))
    return request
