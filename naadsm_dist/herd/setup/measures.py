"""Set up the response measures that NAADSM and ADSM lack. Each record stands above the function that fills it."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.herd.control.priorities import Service, service_of
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.parameters import NONE, Measures
from naadsm_dist.scenario.charts import Chart, constant
from naadsm_dist.scenario.controls.standstill import Standstill
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.herd import HerdScenario, zone_labels
from naadsm_dist.scenario.introductions import IntroductionsTable
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.surveillance import VisitTable

NO_LIMIT = constant(NEVER)

_STANDSTILL = record(standstill_multiplier=("f8", (2,)))  # by kind of contact; infinite where it sets no limit


@remembered
def standstill(context: Context, table: Standstill) -> Records:
    """Set up what a standstill leaves of the contacts, by the source's production type."""

    def limits(direct: float, indirect: float) -> dict[str, list[float]]:
        return {"standstill_multiplier": [each if each < 1 else math.inf for each in (direct, indirect)]}

    return context.by_type(
        _STANDSTILL, table, lambda rule: limits(rule.direct_movement_multiplier, rule.indirect_movement_multiplier)
    )


_VISIT = record(visit_sensitivity="f8")


@remembered
def visits(context: Context, table: VisitTable) -> Records:
    """Set up what a visit finds, by production type."""
    return context.by_type(_VISIT, table, lambda rule: {"visit_sensitivity": rule.sensitivity or 0})


@remembered
def visit_intervals(context: Context, zones: Mapping[str, Zone]) -> NDArray[np.int64]:
    """Give the days between visits, by production type and zone, or 0 for no visits."""
    intervals = np.zeros((context.count, len(zone_labels(zones))), np.int64)
    for position, zone in enumerate(zones.values()):
        for number, key in context.kinds:
            intervals[number, position] = zone.of(key).visit_interval_days or 0
    return intervals


@remembered
def lift_after_days(_: Context, zones: Mapping[str, Zone]) -> NDArray[np.int64]:
    """Give the days after which each zone is lifted: its own, or else those of the zone around it. 0 is never."""
    days = [zone.lift_after_days or 0 for zone in zones.values()]
    for inner in reversed(range(len(days) - 1)):
        days[inner] = days[inner] or days[inner + 1]
    return np.array(days, np.int64)


_INTRODUCTION = record(introduction_rate="i8")


@remembered
def introductions(context: Context, table: IntroductionsTable) -> Records:
    """Set up the rate of infection from outside, by production type."""
    return context.by_type(
        _INTRODUCTION, table, lambda rule: {"introduction_rate": context.chart(rule.rate_per_unit_day)}
    )


_MULTIPLIER = record(chart="i8", highest="f8")


@remembered
def region_multipliers(context: Context, table: IntroductionsTable) -> Records:
    """Set up what multiplies that rate in each region. A population without regions counts as one."""
    if not table.last_day(context.types):
        return records(0, _MULTIPLIER)
    multipliers = records(max(1, context.regions.count), _MULTIPLIER)
    multipliers[:] = context.chart(table.other_regions), table.other_regions.highest
    for key, chart in table.regions.items():
        multipliers[context.regions.position(key)] = context.chart(chart), chart.highest
    return multipliers


@remembered
def limit(context: Context, capacity: Chart | None) -> Service:
    """Set up how a queue without priority numbers is served. With no chart, there is no limit."""
    return service_of(capacity or NO_LIMIT, context.curves)


def measures(context: Context, scenario: HerdScenario) -> Measures:
    """Gather the single values of the measures."""
    stop, freedom, doses = scenario.standstill, scenario.freedom, scenario.vaccination.doses
    return Measures(
        standstill_days=stop.duration_days if stop.enabled else 0,
        standstill_delay=stop.delay_days,
        standstill_is_regional=stop.scope == "regional",
        standstill_renews=stop.renew,
        limits_animals=scenario.destruction.animals_per_day is not None,
        limits_tracing=scenario.tracing.capacity_per_day is not None,
        limits_laboratory=scenario.laboratory_capacity is not None,
        doses=context.chart(doses) if doses else NONE,
        doses_in_all=doses.highest if doses else math.inf,
        removes_vaccinated=scenario.removes_vaccinated,
        reckons_freedom=scenario.reckons_freedom,
        waiting_days=freedom.waiting_days or 0,
        vaccinated_waiting_days=NONE if freedom.vaccinated_waiting_days is None else freedom.vaccinated_waiting_days,
        removed_waiting_days=freedom.removed_waiting_days,
        trade_loss_per_day=float(scenario.costs.trade_loss_per_day),
        last_introduction=int(min(NEVER, scenario.introductions.last_day(context.types))),
    )
