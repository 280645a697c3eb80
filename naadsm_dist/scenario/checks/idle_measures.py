"""Warnings about response measures that can never act, or that act otherwise than their author may expect."""

import math
from collections.abc import Iterator, Mapping, Sequence

from naadsm_dist.scenario.checks.completeness import destruction_rules
from naadsm_dist.scenario.checks.gap import Types
from naadsm_dist.scenario.controls.standstill import Standstill
from naadsm_dist.scenario.controls.vaccination import VaccinationRingTable, VaccineTable
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import DirectContactTable, IndirectContactTable, LocalAreaTable
from naadsm_dist.scenario.surveillance import DetectionTable, ExamTable, LegacyTracing, TraceTable

_KERNEL_KEYS = ("kernel", "kernel_scale_km", "kernel_power", "max_distance_km")
_LOCAL_FACTORS = ("susceptibility", "infectivity", "day_multiplier")


@remembered
def _has_rings(types: Types, table: VaccinationRingTable) -> bool:
    return any(ring.is_drawn for ring in table.by_pair(types).values())


@remembered
def can_fail(types: Types, table: VaccineTable) -> bool:
    """Say whether the vaccine can fail to protect a unit of a type in which it is effective."""
    return any(vaccine.effective and vaccine.efficacy < 1 for vaccine in map(table.of, types))


@remembered
def has_visits(types: Types, zones: Mapping[str, Zone]) -> bool:
    """Say whether any zone has a schedule of visits for any of these production types."""
    return any(zone.of(kind).visit_interval_days for zone in zones.values() for kind in types)


@remembered
def _can_detect(types: Types, table: DetectionTable) -> bool:
    rules = map(table.of, types)
    return any(rule.signs_probability.highest > 0 and rule.reporting_probability.highest > 0 for rule in rules)


@remembered
def _can_trace(types: Types, table: TraceTable, legacy: LegacyTracing) -> bool:
    old_rules = (layer.of(kind) for layer in (*legacy.direct, *legacy.indirect) for kind in types)
    is_legacy = any(rule.success_probability is not None for rule in old_rules)
    return is_legacy or any(rule.trace for rule in table.by_route(types).values())


@remembered
def _can_test(types: Types, exams: Sequence[ExamTable]) -> bool:
    return any(exam.examine and exam.test for table in exams for exam in table.by_route(types).values())


@remembered
def _stops_anything(
    types: Types, standstill: Standstill, direct: DirectContactTable, indirect: IndirectContactTable
) -> bool:
    """Say whether the standstill limits any kind of contact that takes place."""
    return any(
        rule.rate_per_day > 0 and getattr(standstill.of(source), f"{kind}_movement_multiplier") < 1
        for kind, table in (("direct", direct), ("indirect", indirect))
        for (source, _), rule in table.by_pair(types).items()
    )


def _vaccination(scenario: HerdScenario, types: Types) -> Iterator[str]:
    programme, destruction, freedom = scenario.vaccination, scenario.destruction, scenario.freedom
    if not programme.enabled:
        return
    if not _has_rings(types, programme.ring):
        stated = {
            "vaccination.doses": programme.doses is not None,
            "vaccination.remove_vaccinated": programme.remove_vaccinated,
            "vaccine.efficacy": can_fail(types, scenario.vaccine),
        }
        yield from (f"{key} has no effect, since vaccination has no ring" for key in stated if stated[key])
    elif not programme.remove_vaccinated:
        if freedom.waiting_days is not None and freedom.vaccinated_waiting_days is None:
            yield "vaccinated animals are kept, but with no freedom.vaccinated_waiting_days that does not delay freedom"
        elif (freedom.vaccinated_waiting_days or 0) < (freedom.waiting_days or 0):
            yield "freedom.vaccinated_waiting_days is less than freedom.waiting_days, which holds all the same"
    elif not destruction.destroys:
        yield "vaccination.remove_vaccinated has no effect, since destruction is switched off or only quarantines"
    elif scenario.stop_at_disease_end:
        yield "stop_at_disease_end ends each iteration on the day that vaccination.remove_vaccinated begins to act"
    elif freedom.waiting_days and "removed_waiting_days" not in freedom.model_fields_set:
        yield "with no freedom.removed_waiting_days, freedom can come on the day that the last vaccinated unit goes"


def _capacities(scenario: HerdScenario, types: Types) -> Iterator[str]:
    destruction, tracing = scenario.destruction, scenario.tracing
    if destruction.enabled and destruction.animals_per_day:
        lists_any = destruction_rules(types, destruction, scenario.legacy_tracing) or scenario.removes_vaccinated
        if destruction.quarantine_only or not lists_any:
            yield "destruction.animals_per_day has no effect, since no rule destroys a unit"
    can_trace = _can_trace(types, tracing, scenario.legacy_tracing)
    if tracing.capacity_per_day and not can_trace:
        yield "tracing.capacity_per_day has no effect, since no contact is traced"
    if scenario.laboratory_capacity and not (can_trace and _can_test(types, scenario.exams)):
        yield "testing.capacity_per_day has no effect, since no trace leads to an exam that orders a test"


def _standstill_and_visits(scenario: HerdScenario, types: Types) -> Iterator[str]:
    standstill, visits = scenario.standstill, scenario.visits
    if standstill.is_on:
        if not _stops_anything(types, standstill, scenario.direct_contact, scenario.indirect_contact):
            yield "the standstill limits no contact that takes place; see standstill.indirect_movement_multiplier"
    elif standstill.enabled and standstill.model_fields_set and "duration_days" not in standstill.model_fields_set:
        yield "standstill has no effect without a duration_days"
    if visits.enabled and visits.model_fields_set and not has_visits(types, scenario.zones):
        yield "visits has no effect, since no zone has a visit_interval_days"


def _after_detection(scenario: HerdScenario, types: Types) -> Iterator[str]:
    """Warn of the measures that wait for a first detection, if there can be none."""
    if not _can_detect(types, scenario.detection):
        stated = {
            "the standstill": scenario.standstill.is_on,
            "visits": scenario.visits.enabled and has_visits(types, scenario.zones),
            "lift_after_days": any(zone.lift_after_days for zone in scenario.zones.values()),
            "the wait for freedom": scenario.reckons_freedom,
        }
        yield from (f"{name} can never act, since no unit can be detected" for name in stated if stated[name])


def _ending(scenario: HerdScenario, types: Types) -> Iterator[str]:
    if scenario.costs.trade_loss_per_day and scenario.freedom.waiting_days is None:
        yield "costs.trade_loss_per_day ends with the last case, since there is no freedom.waiting_days"
    if scenario.introductions.last_day(types) == math.inf:
        yield (
            "introductions.rate_per_unit_day never falls to 0, so the disease is never over: each iteration runs to "
            "max_days, no vaccinated unit is removed and freedom is not regained"
        )


@remembered
def _local_area(types: Types, table: LocalAreaTable, section: str) -> list[str]:
    """Warn of a kernel's parameters, and of factors, that no pair of production types uses."""
    rules = table.by_pair(types).values()
    stated = frozenset().union(*(rule.model_fields_set for rule in rules))
    kernels = {rule.kernel for rule in rules if rule.reference_probability is not None}
    if not kernels:
        idle = [key for key in (*_KERNEL_KEYS, *_LOCAL_FACTORS) if key in stated]
        return [f"{section}.{key} has no effect without {section}.reference_probability" for key in idle]
    used = {"kernel_scale_km": kernels != {"inverse"}, "kernel_power": "power" in kernels}
    named = " and ".join(sorted(kernels))
    return [f"{section}.{key} has no effect with the kernel {named}" for key in used if key in stated and not used[key]]


def idle_measures(scenario: HerdScenario, types: Types) -> list[str]:
    """List the warnings about a scenario's response measures, for the production types that take part."""
    return [
        *_vaccination(scenario, types),
        *_capacities(scenario, types),
        *_standstill_and_visits(scenario, types),
        *_after_detection(scenario, types),
        *_ending(scenario, types),
        *_local_area(types, scenario.local_area, "local_area"),
        *_local_area(types, scenario.airborne_inverse, "airborne_inverse"),
    ]
