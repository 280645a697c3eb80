"""Set up quarantine, destruction, zones and costs. Each record stands above the function that fills it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from naadsm_dist.compiled.structs import Records, fill_at, record, records
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.priorities import Numbering, Service, numbering_for
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.measures import NO_LIMIT
from naadsm_dist.scenario.checks.completeness import destruction_rules
from naadsm_dist.scenario.controls.costs import Costs, CostsTable
from naadsm_dist.scenario.controls.destruction import CullTable, Destruction, ReasonName, RingTable, TracedCullTable
from naadsm_dist.scenario.controls.quarantine import QuarantineTable
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.herd import zone_labels
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.surveillance import LegacyTracing
from naadsm_dist.scenario.tables import ROUTES

_QUARANTINE = record(quarantine="?")


@remembered
def quarantine(context: Context, table: QuarantineTable) -> Records:
    """Set up quarantine, by production type."""
    return context.by_type(_QUARANTINE, table, lambda rule: {"quarantine": rule.enabled})


_LEGACY_TRACE = record(configured="?", success="f8", window="i8", quarantine_only="?", destruction_priority="i8")


def _priority(numbering: Numbering | None, stated: int | None, production_type: str, reason: ReasonName) -> int:
    """Give the priority of a request for destruction. It is 0 with no numbering, when the programme is off."""
    return numbering.number(stated, production_type, reason) if numbering else 0


@remembered
def _legacy_traces(context: Context, numbering: Numbering | None, tracing: LegacyTracing) -> Records:
    layers = (tracing.direct, tracing.indirect)
    rules = records((max(map(len, layers)), context.count, len(layers)), _LEGACY_TRACE)
    for kind, tables in enumerate(layers):
        for (layer, table), (number, key) in product(enumerate(tables), context.kinds):
            rule = table.of(key)
            if rule.success_probability is not None:
                fill_at(
                    rules,
                    (layer, number, kind),
                    configured=True,
                    success=rule.success_probability,
                    window=rule.window_days,
                    quarantine_only=rule.quarantine_only,
                    destruction_priority=_priority(numbering, rule.priority, key, ROUTES[2 * kind]),
                )
    return rules


_TRACED_DESTRUCTION = record(priority="i8")


@remembered
def _traced_destruction(context: Context, numbering: Numbering | None, table: TracedCullTable) -> Records:
    rules = records((context.count, len(ROUTES)), _TRACED_DESTRUCTION)
    for (number, key), (route, name) in product(context.kinds, enumerate(ROUTES)):
        rule = table.by_route(context.types)[key, name]
        if rule.destroy:
            fill_at(rules, (number, route), priority=_priority(numbering, rule.priority, key, name))
    return rules


_DESTRUCTION_RING = record(priority="i8", reach="f8")


@remembered
def _destruction_rings(context: Context, numbering: Numbering | None, *tables: RingTable) -> Records:
    rules = records((len(tables), context.count, context.count), _DESTRUCTION_RING)
    for layer, table in enumerate(tables):
        for (centre, _, nearby, key), rule in zip(context.pairs(), table.by_pair(context.types).values(), strict=True):
            if rule.radius_km is not None:
                priority = _priority(numbering, rule.priority, key, "ring")
                fill_at(rules, (layer, centre, nearby), priority=priority, reach=rule.radius_km + TOLERANCE_KM)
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
def _on_detection(context: Context, numbering: Numbering | None, table: CullTable, rings: Records) -> Records:
    rules, reaches = records(context.count, _ON_DETECTION), rings["reach"].max(axis=(0, 2), initial=0)
    for number, key in context.kinds:
        rule = table.of(key)
        priority = _priority(numbering, rule.priority, key, "detected") if rule.destroy else 0
        fill_at(rules, number, destruction_priority=priority, destruction_reach=reaches[number])
    return rules


@remembered
def destruction(context: Context, programme: Destruction, legacy: LegacyTracing) -> DestructionRules:
    """Set up destruction. Legacy tracing belongs here too, since its requests are ranked with the others."""
    reasons = frozenset(rule[0] for rule in destruction_rules(context.types, programme, legacy))
    numbering = numbering_for(
        programme.priority_order, programme.type_order, programme.reason_order, context.count, reasons
    )
    in_force = numbering if programme.enabled else None
    units_if_not_stated = NO_LIMIT if programme.animals_per_day else None
    rings = _destruction_rings(context, in_force, *programme.ring)
    return DestructionRules(
        by_type=_on_detection(context, in_force, programme.detected, rings),
        traced=_traced_destruction(context, in_force, programme.traced),
        legacy_traces=_legacy_traces(context, in_force, legacy),
        rings=rings,
        service=numbering.service(programme.capacity_per_day or units_if_not_stated, context.curves),
    )


_ZONE = record(detection_multiplier="f8", movement=("i8", (2,)), cost_per_animal_day="f8")
_NO_EFFECTS = Zone(radius_km=0)  # the background, unless the scenario has a zone for it


@remembered
def _zone(context: Context, table: Zone) -> Records:
    """Set up the effects of one zone, by production type."""
    return context.by_type(
        _ZONE,
        table,
        lambda rule: {
            "detection_multiplier": rule.detection_multiplier,
            "movement": [
                context.chart(rule.direct_movement_multiplier),
                context.chart(rule.indirect_movement_multiplier),
            ],
            "cost_per_animal_day": rule.cost_per_animal_day,
        },
    )


@remembered
def zones(context: Context, by_key: Mapping[str, Zone]) -> Records:
    """Set up the effects of the zones, by production type and zone. The background is the last."""
    tables, rules = [*by_key.values(), _NO_EFFECTS], records((context.count, len(zone_labels(by_key))), _ZONE)
    for zone in range(rules.shape[1]):
        rules[:, zone] = _zone(context, tables[zone])
    return rules


_PRICES = record(**dict.fromkeys(Costs.model_fields, "f8"))


@remembered
def costs(context: Context, table: CostsTable) -> Records:
    """Set up the prices, by production type, under the names that the scenario gives them."""
    return context.by_type(_PRICES, table, lambda rule: {name: getattr(rule, name) for name in _PRICES.names or ()})
