"""Set up the control measures and their costs. Each record stands above the function that fills it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

from naadsm_dist.compiled.structs import Records, fill, record, records
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.priorities import Numbering, Service
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.scenario.completeness import destruction_rules
from naadsm_dist.scenario.controls import (
    Costs,
    CostsTable,
    Destruction,
    QuarantineTable,
    ReasonName,
    Vaccination,
    VaccineTable,
    Zone,
    ZoneRules,
)
from naadsm_dist.scenario.herd import zone_labels
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.surveillance import LegacyTracing
from naadsm_dist.scenario.tables import ROUTES

# Gives a request's priority from the one that the scenario states, the production type and the reason.
Priority = Callable[[int | None, str, ReasonName], int]

_QUARANTINE = record(quarantine="?")


@remembered
def quarantine(context: Context, table: QuarantineTable) -> Records:
    """Set up quarantine, by production type."""
    return context.by_type(_QUARANTINE, table, lambda rule: {"quarantine": rule.enabled})


_LEGACY_TRACE = record(configured="?", success="f8", window="i8", quarantine_only="?", destruction_priority="i8")


def _legacy_traces(context: Context, tracing: LegacyTracing, priority: Priority) -> Records:
    layers = (tracing.direct, tracing.indirect)
    rules = records((max(map(len, layers)), context.count, len(layers)), _LEGACY_TRACE)
    for kind, tables in enumerate(layers):
        for (layer, table), (number, key) in product(enumerate(tables), context.kinds):
            rule = table.of(key)
            if rule.success_probability is not None:
                fill(
                    rules[layer, number, kind],
                    configured=True,
                    success=rule.success_probability,
                    window=rule.window_days,
                    quarantine_only=rule.quarantine_only,
                    destruction_priority=priority(rule.priority, key, ROUTES[2 * kind]),
                )
    return rules


_TRACED_DESTRUCTION = record(priority="i8")


def _traced_destruction(context: Context, programme: Destruction, priority: Priority) -> Records:
    rules = records((context.count, len(ROUTES)), _TRACED_DESTRUCTION)
    for (number, key), (route, name) in product(context.kinds, enumerate(ROUTES)):
        rule = programme.traced.of(key, name)
        if rule.destroy:
            fill(rules[number, route], priority=priority(rule.priority, key, name))
    return rules


_DESTRUCTION_RING = record(priority="i8", reach="f8")


def _destruction_rings(context: Context, programme: Destruction, priority: Priority) -> Records:
    rules = records((len(programme.ring), context.count, context.count), _DESTRUCTION_RING)
    for (layer, table), (centre, centre_key, nearby, key) in product(enumerate(programme.ring), context.pairs()):
        rule = table.of(centre_key, key)
        if rule.radius_km is not None:
            reach = rule.radius_km + TOLERANCE_KM
            fill(rules[layer, centre, nearby], priority=priority(rule.priority, key, "ring"), reach=reach)
    return rules


@dataclass
class DestructionRules:
    """Everything that can ask for a unit's destruction, and how the queue is served."""

    by_type: Records
    traced: Records
    legacy_traces: Records
    rings: Records
    service: Service


_ON_DETECTION = record(destruction_priority="i8", destruction_reach="f8")


@remembered
def destruction(context: Context, programme: Destruction, legacy: LegacyTracing) -> DestructionRules:
    """Set up destruction. Legacy tracing belongs here too, since its requests are ranked with the others."""
    reasons = list({rule[0] for rule in destruction_rules(tuple(key for _, key in context.kinds), programme, legacy)})
    numbering = Numbering(programme, context.keys, reasons, programme.reason_order)
    priority: Priority = numbering.number if programme.enabled else lambda *_: 0
    rings = _destruction_rings(context, programme, priority)
    by_type, reaches = records(context.count, _ON_DETECTION), rings["reach"].max(axis=(0, 2), initial=0)
    for number, key in context.kinds:
        rule = programme.detected.of(key)
        own_priority = priority(rule.priority, key, "detected") if rule.destroy else 0
        fill(by_type[number], destruction_priority=own_priority, destruction_reach=reaches[number])
    traced, legacy_traces = _traced_destruction(context, programme, priority), _legacy_traces(context, legacy, priority)
    return DestructionRules(by_type, traced, legacy_traces, rings, numbering.service(context.curves))


@dataclass
class VaccinationRules:
    """The rings that ask for vaccination, and how the queue is served."""

    by_type: Records
    rings: Records
    service: Service


_VACCINATION_RING = record(
    priority="i8", bundle="i8", reach="f8", min_interval="i8", skips_centre="?", skips_detected="?"
)
_VACCINATION_CENTRE = record(vaccination_reach="f8")


@remembered
def vaccination(context: Context, programme: Vaccination) -> VaccinationRules:
    """Set up ring vaccination."""
    numbering = Numbering(programme, context.keys, ["ring"], [])
    rings = records((context.count, context.count), _VACCINATION_RING)
    bundles: dict[int, int] = {}  # a number from 0 for each different priority
    for centre, centre_key, nearby, key in context.pairs() if programme.enabled else ():
        rule = programme.ring.of(centre_key, key)
        if rule.radius_km is not None:
            priority = numbering.number(rule.priority, key, "ring")
            fill(
                rings[centre, nearby],
                priority=priority,
                bundle=bundles.setdefault(priority, len(bundles)),
                reach=rule.radius_km + TOLERANCE_KM,
                min_interval=rule.min_interval_days,
                skips_centre=rule.detected_units != "vaccinate",
                skips_detected=rule.detected_units == "skip",
            )
    by_type = records(context.count, _VACCINATION_CENTRE)
    fill(by_type, vaccination_reach=rings["reach"].max(axis=1))
    return VaccinationRules(by_type, rings, numbering.service(context.curves))


_VACCINE = record(vaccine_effective="?", vaccine_delay="i8", vaccine_immune="i8", revaccination_immune="i8")


@remembered
def vaccine(context: Context, table: VaccineTable) -> Records:
    """Set up the effect of the vaccine, by production type."""
    return context.by_type(
        _VACCINE,
        table,
        lambda rule: {
            "vaccine_effective": rule.effective and rule.immune_days is not None,
            "vaccine_delay": rule.delay_days,
            "vaccine_immune": context.distribution(rule.immune_days),
            "revaccination_immune": context.distribution(rule.revaccination_immune_days or rule.immune_days),
        },
    )


_ZONE = record(detection_multiplier="f8", movement=("i8", (2,)), cost_per_animal_day="f8")


@remembered
def zones(context: Context, by_key: Mapping[str, Zone]) -> Records:
    """Set up the effects of the zones, by production type and zone. The background is the last."""
    tables, rules = list(by_key.values()), records((context.count, len(zone_labels(by_key))), _ZONE)
    for (number, key), zone in product(context.kinds, range(rules.shape[1])):
        rule = tables[zone].of(key) if zone < len(tables) else ZoneRules()
        fill(
            rules[number, zone],
            detection_multiplier=rule.detection_multiplier,
            movement=[context.chart(rule.direct_movement_multiplier), context.chart(rule.indirect_movement_multiplier)],
            cost_per_animal_day=rule.cost_per_animal_day,
        )
    return rules


_PRICES = record(**dict.fromkeys(Costs.model_fields, "f8"))


@remembered
def costs(context: Context, table: CostsTable) -> Records:
    """Set up the prices, by production type, under the names that the scenario gives them."""
    return context.by_type(_PRICES, table, lambda rule: {name: getattr(rule, name) for name in Costs.model_fields})
