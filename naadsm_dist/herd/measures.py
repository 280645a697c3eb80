"""Which of the response measures a scenario uses, and the outputs and labels that its results have for that reason.

A measure that is off adds nothing to the results, so it takes neither time nor room.
"""

from functools import cache
from typing import NamedTuple

from naadsm_dist.engine.protocol import Variable
from naadsm_dist.herd import variables
from naadsm_dist.scenario.checks.idle_measures import can_fail, has_visits
from naadsm_dist.scenario.controls.costs import CostsTable
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.remembering import remembered


class InUse(NamedTuple):
    """Whether a scenario uses each measure that has outputs or labels of its own."""

    standstill: bool
    lifting: bool
    tracing_limit: bool
    laboratory_limit: bool
    visits: bool
    doses: bool
    efficacy: bool
    removal: bool
    freedom: bool
    introductions: bool
    further_costs: bool


@remembered
def _has_further_costs(types: tuple[str, ...], table: CostsTable) -> bool:
    """Say whether anything has a price that NAADSM does not charge for."""
    prices = (rule.test_per_unit + rule.visit_per_unit + rule.standstill_per_unit_day for rule in map(table.of, types))
    return table.trade_loss_per_day > 0 or any(prices)


def measures_in(scenario: HerdScenario, types: tuple[str, ...]) -> InUse:
    """Find the measures that a scenario uses for the production types that take part."""
    vaccination = scenario.vaccination
    return InUse(
        standstill=scenario.standstill.is_on,
        lifting=any(zone.lift_after_days for zone in scenario.zones.values()),
        tracing_limit=scenario.tracing.capacity_per_day is not None,
        laboratory_limit=scenario.laboratory_capacity is not None,
        visits=scenario.visits.enabled and has_visits(types, scenario.zones),
        doses=vaccination.enabled and vaccination.doses is not None,
        efficacy=vaccination.enabled and can_fail(types, scenario.vaccine),
        removal=scenario.removes_vaccinated,
        freedom=scenario.reckons_freedom,
        introductions=scenario.introductions.last_day(types) > 0,
        further_costs=_has_further_costs(types, scenario.costs),
    )


@cache
def variables_for(measures: InUse) -> tuple[Variable, ...]:
    """List the outputs that the measures in use add."""
    return tuple(each for name, own in variables.OF_MEASURES.items() if getattr(measures, name) for each in own)


@cache
def labels_for(measures: InUse) -> dict[str, list[str]]:
    """Give the labels of each of the model's own dimensions, with those that the measures in use add."""
    added = [dim for name, dim in variables.LABELLED_BY_MEASURES.items() if getattr(measures, name)]
    return variables.LABELS | {dim: variables.ALL_LABELS[dim] for dim in added}
