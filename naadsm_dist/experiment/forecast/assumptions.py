"""Tell the user where a forecast assumes something that they may not expect."""

import json
import math
from typing import Any

import numpy as np
from pydantic import BaseModel

from naadsm_dist.errors import note, some_of
from naadsm_dist.experiment.fitting.posterior import DRAWS
from naadsm_dist.experiment.forecast.in_force import WITHOUT_EFFECT, policy_keys
from naadsm_dist.experiment.forecast.outline import ForecastOutline
from naadsm_dist.population.under_way import NOT_YET, Facts
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.checks.completeness import destruction_rules
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import covers, path_of, section_of
from naadsm_dist.scenario.overrides import value_in_force

_ENOUGH_ITERATIONS = 1000
_WEEK = 7
_MOST_MEASURED = 1000  # culls, whose distance from a case is measured
_ON_MOVEMENTS = ("standstill", "quarantine", "tracing", "legacy_tracing")  # these sections act on nothing else


def _shown(value: Any) -> str:
    """Write a value of the scenario briefly, for a note."""
    if isinstance(value, Chart) and len({y for _, y in value.points}) == 1:
        value = value.highest
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json", by_alias=True, exclude_unset=True)
    if value is None or value == ():
        return "not set"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, default=str, ensure_ascii=False)[:100]


def _note_swept(outline: ForecastOutline, scenario: HerdScenario) -> None:
    """Say what was taken to be in force for each key that is only swept."""
    stated = [key for key, _ in (*outline.source.changes, *outline.overrides)]
    for key, _ in outline.policies.changes:
        if not any(covers(other, key) for other in stated):
            note(
                f"scenario.{key} is swept, so its values start on day 1. Up to as_of it is taken to have been "
                f"{_shown(value_in_force(scenario, path_of(key)))}; if it was not, also give the key that one value"
            )


def _note_left_out(scenario: HerdScenario) -> None:
    """Say which keys of the scenario in force play no part in a forecast."""
    for key, reason in WITHOUT_EFFECT.items():
        if getattr(scenario, key) != HerdScenario.model_fields[key].default:
            note(f"scenario.{key} is left out, since {reason}")


def _note_floor_of_precision(outline: ForecastOutline) -> None:
    """Say that the draws from a fit may keep a forecast from the precision that is asked for."""
    if outline.policies.settings.precision is not None and (outline.is_general or outline.ranges):
        note(
            f"precision: a forecast's samples are the {DRAWS:,} draws from its fit, which the iterations take in turn. "
            "More iterations cannot narrow the part of an interval that comes from those, so the run stops short if "
            "that part alone is too wide. Then ask for a coarser precision"
        )


def _note_no_movements(outline: ForecastOutline) -> None:
    """Warn of policies that act on movements, which the general scenario does not have."""
    keys = [key for key in policy_keys(outline) if section_of(key) in _ON_MOVEMENTS or "movement_multiplier" in key]
    if outline.is_general and keys:
        note(
            f"the general scenario has no movements, so {some_of(keys)} cannot change its spread. That is no evidence "
            "against such a policy: state its effect by local_area.infectivity, or give a scenario_file with contacts"
        )


def _note_culls_that_stop(population: Population, facts: Facts, scenario: HerdScenario) -> None:
    """Warn if there have lately been preventive culls, but the scenario in force has no rule that orders any."""
    is_recent = (facts.culled_day != NOT_YET) & (facts.culled_day > -_WEEK)
    is_preventive = is_recent & (facts.culled_day < facts.confirmed_day)
    rules = destruction_rules(tuple(population.type_keys), scenario.destruction, scenario.legacy_tracing)
    has_a_rule = scenario.destruction.destroys and any(reason != "detected" for reason, *_ in rules)
    if has_a_rule or not (facts.has_preventive_culls and is_preventive.any()):
        return
    x, y, distances = population.x_km[facts.unit], population.y_km[facts.unit], []
    for at in np.flatnonzero(is_preventive)[:_MOST_MEASURED]:
        known = facts.confirmed_day <= facts.culled_day[at]
        if known.any():
            distances.append(np.hypot(x[known] - x[at], y[known] - y[at]).min())
    radius = max(0.1, math.ceil(10 * np.quantile(distances, 0.9)) / 10) if distances else 1
    where = f" Nine in ten were within {radius:g} km of a case." if distances else ""
    note(
        f"the last {_WEEK} days had {int(is_preventive.sum()):,} preventive culls, but the scenario in force has no "
        f"ring or traced culling, so the forecast assumes that they stop.{where} If they go on, add the rule, as in "
        f"scenario.destruction.ring.radius_km={radius:g}. If culls are held up, also add the most that can begin in a "
        f"day, as scenario.destruction.capacity_per_day; the lists have {is_recent.sum() / _WEEK:.1f} a day lately"
    )


def note_assumptions(outline: ForecastOutline, population: Population, facts: Facts, scenario: HerdScenario) -> None:
    """Give the notes about a forecast with this ``scenario`` in force."""
    iterations = outline.policies.settings.iterations
    if iterations and iterations < _ENOUGH_ITERATIONS:
        note(
            f"with iterations={iterations}, each farm's chance is a count among few runs, so many will tie at 0; "
            "ranking farms takes about 4,000"
        )
    if not outline.is_general and not outline.ranges:
        note(
            "no ranges were given, so nothing is fitted: the scenario runs on from the cases with its own parameters, "
            "and the bands leave out any doubt about those. A range is given as in 'scenario.KEY=interval(0.1,0.5)'"
        )
    if outline.settings.fit.simulations and not outline.ranges:
        note("fit.simulations has no effect, since no ranges are fitted")
    _note_floor_of_precision(outline)
    _note_left_out(scenario)
    _note_swept(outline, scenario)
    _note_no_movements(outline)
    _note_culls_that_stop(population, facts, scenario)
