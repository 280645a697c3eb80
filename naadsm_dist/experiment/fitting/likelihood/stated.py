"""What the general scenario states and does not fit: taken from the cases, or checked against what the fit can know."""

from typing import Any

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.formats.load import read_scenario
from naadsm_dist.formats.outbreak.general import GENERAL
from naadsm_dist.population.under_way import NOT_YET, Facts
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.validation import validate

_FITTED = ("local_area", "introductions")
_OTHER_SPREAD = ("direct_contact", "indirect_contact", "airborne_linear", "airborne_exponential", "airborne_inverse")
_LATEST_CULLS, _FEWEST_CULLS = 30, 3
_MOSTLY_FOUND = 0.9


def general_defaults(facts: Facts) -> dict[str, Any]:
    """Give the overrides that the cases themselves supply: the wait for a cull, from the latest that were culled."""
    is_timed = facts.is_case & (facts.culled_day != NOT_YET) & (facts.culled_day >= facts.confirmed_day)
    if not facts.has_case_culls or is_timed.sum() < _FEWEST_CULLS:
        return {}
    culled, confirmed = facts.culled_day[is_timed], facts.confirmed_day[is_timed]
    latest = culled >= np.sort(culled)[-_LATEST_CULLS:][0]
    return {"destruction.wait_days": max(0, int(np.mean((culled - confirmed)[latest]) + 0.5) - 1)}


def require_general_spread(scenario: HerdScenario) -> None:
    """Raise ``InputError`` if overrides have changed how the general scenario spreads, which the fit would not know."""
    general = validate(read_scenario(GENERAL))
    changed = [name for name in (*_FITTED, *_OTHER_SPREAD) if getattr(scenario, name) != getattr(general, name)]
    if changed:
        raise InputError(
            f"scenario.{changed[0]}: the general scenario fits all spread itself, from the cases; expected overrides "
            "only of its delays and controls. To change spread from day 1, use a policy. To fit other routes of "
            "spread, give a scenario_file with ranges"
        )


def _is_short_of_capacity(scenario: HerdScenario, facts: Facts) -> bool:
    """Tell whether some week had more cases than the scenario could cull in it."""
    chart, cases = scenario.destruction.capacity_per_day, facts.daily_cases
    if not chart:
        return False
    excess = cases - chart.at(np.arange(len(cases)))
    return bool(np.convolve(excess, np.ones(7), "valid").max() > 0)


def cautions_about(scenario: HerdScenario, farms: Farms, facts: Facts) -> list[str]:
    """Say where the scenario in force goes beyond what the likelihood knows."""
    found = []
    hastened = any(
        rule.detection_multiplier != 1 or (scenario.visits.enabled and rule.visit_interval_days)
        for zone in scenario.zones.values()
        for rule in map(zone.of, farms.keys)
    )
    twice = "The fitted rate already holds their past effect, so the forecast counts it twice, and may be too low."
    if hastened:
        found.append(f"The fit does not know of visits or of better detection in zones. {twice}")
    if scenario.vaccination.enabled:
        found.append(f"The fit does not know of the vaccinations so far. {twice}")
    if not facts.has_case_culls and _is_short_of_capacity(scenario, facts):
        found.append(
            "The fit takes every case to have been culled after the stated wait, but the capacity is too low for that. "
            "The forecast starts with a backlog, and may be too high. The cases' cull_start would mend this."
        )
    missed = [label for label, own in zip(farms.labels, farms.delays, strict=True) if own.found < _MOSTLY_FOUND]
    if missed:
        found.append(
            f"With the stated delays, many infected {', '.join(missed)} farms are never confirmed. The fit puts the "
            "spread from those down to the known cases, so the forecast may be too high."
        )
    return found
