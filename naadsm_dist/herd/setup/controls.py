"""Lay out the control measures and their costs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.priorities import Numbering, Service
from naadsm_dist.herd.setup.context import Columns, Context, fill
from naadsm_dist.herd.setup.parameters import LEGACY_TRACE, RING, ZONE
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

Priority = Callable[[int | None, str, ReasonName], int]  # from the one stated, the production type and the reason


@dataclass
class Culls:
    columns: Columns
    traced: NDArray[np.int64]  # priorities, by [type, route]
    legacy_traces: Records
    rings: Records
    service: Service


@remembered
def quarantine(context: Context, table: QuarantineTable) -> Columns:
    return context.columns(table, lambda rule: {"quarantine": rule.enabled})


def _legacy_traces(context: Context, tracing: LegacyTracing, priority: Priority) -> Records:
    layers = (tracing.direct, tracing.indirect)
    rules = records((max(map(len, layers)), context.count, len(layers)), LEGACY_TRACE)
    for kind, tables in enumerate(layers):
        for (layer, table), (number, key) in product(enumerate(tables), context.kinds):
            if (rule := table.of(key)).success_probability is not None:
                fill(
                    rules[layer, number, kind],
                    configured=True,
                    success=rule.success_probability,
                    window=rule.window_days,
                    quarantine_only=rule.quarantine_only,
                    destruction_priority=priority(rule.priority, key, ROUTES[2 * kind]),
                )
    return rules


def _destruction_rings(context: Context, programme: Destruction, priority: Priority) -> Records:
    rules = records((len(programme.ring), context.count, context.count), RING)
    for (layer, table), (source, source_key, nearby, key) in product(enumerate(programme.ring), context.pairs()):
        if (rule := table.of(source_key, key)).radius_km is not None:
            reach = rule.radius_km + TOLERANCE_KM
            fill(rules[layer, source, nearby], priority=priority(rule.priority, key, "ring"), reach=reach)
    return rules


@remembered
def culls(context: Context, programme: Destruction, legacy: LegacyTracing) -> Culls:
    reasons = list({rule[0] for rule in destruction_rules(tuple(key for _, key in context.kinds), programme, legacy)})
    numbering = Numbering(programme, context.keys, reasons, programme.reason_order)
    priority: Priority = numbering.number if programme.enabled else lambda *_: 0
    detected, traced = np.zeros(context.count, np.int64), np.zeros((context.count, len(ROUTES)), np.int64)
    for number, key in context.kinds:
        if (rule := programme.detected.of(key)).destroy:
            detected[number] = priority(rule.priority, key, "detected")
        for route, name in enumerate(ROUTES):
            if (rule := programme.traced.of(key, name)).destroy:
                traced[number, route] = priority(rule.priority, key, name)
    rings = _destruction_rings(context, programme, priority)
    columns = {"destruction_priority": detected, "destruction_reach": rings["reach"].max(axis=(0, 2), initial=0)}
    return Culls(columns, traced, _legacy_traces(context, legacy, priority), rings, numbering.service(context.curves))


@remembered
def vaccinations(context: Context, programme: Vaccination) -> tuple[Records, Service]:
    numbering, rules = Numbering(programme, context.keys, ["ring"], []), records((context.count, context.count), RING)
    for source, source_key, nearby, key in context.pairs() if programme.enabled else ():
        if (rule := programme.ring.of(source_key, key)).radius_km is not None:
            fill(
                rules[source, nearby],
                priority=numbering.number(rule.priority, key, "ring"),
                reach=rule.radius_km + TOLERANCE_KM,
                min_interval=rule.min_interval_days,
                skips_centre=rule.detected_units != "vaccinate",
                skips_detected=rule.detected_units == "skip",
            )
    rules["bundle"] = np.unique(rules["priority"], return_inverse=True)[1].reshape(rules.shape)
    return rules, numbering.service(context.curves)


@remembered
def vaccine(context: Context, table: VaccineTable) -> Columns:
    return context.columns(
        table,
        lambda rule: {
            "vaccine_effective": rule.effective and rule.immune_days is not None,
            "vaccine_delay": rule.delay_days,
            "vaccine_immune": context.distribution(rule.immune_days),
            "revaccination_immune": context.distribution(rule.revaccination_immune_days or rule.immune_days),
        },
    )


@remembered
def zones(context: Context, by_key: Mapping[str, Zone]) -> Records:
    tables, rules = list(by_key.values()), records((context.count, len(zone_labels(by_key))), ZONE)
    for (number, key), zone in product(context.kinds, range(rules.shape[1])):
        rule = tables[zone].of(key) if zone < len(tables) else ZoneRules()
        fill(
            rules[number, zone],
            detection_multiplier=rule.detection_multiplier,
            movement=[context.chart(rule.direct_movement_multiplier), context.chart(rule.indirect_movement_multiplier)],
            cost_per_animal_day=rule.cost_per_animal_day,
        )
    return rules


@remembered
def costs(context: Context, table: CostsTable) -> Columns:
    return context.columns(table, lambda rule: {name: getattr(rule, name) for name in Costs.model_fields})
