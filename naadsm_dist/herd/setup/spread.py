"""Lay out the disease and its spread."""

import math
from itertools import product

import numpy as np

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.compiled.thinning import inverse_kernel
from naadsm_dist.herd.categories import TOLERANCE_KM, Cause
from naadsm_dist.herd.setup.context import Columns, Context, fill
from naadsm_dist.herd.setup.parameters import AIRBORNE, CONTACT, LOCAL_AREA, NONE
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import (
    NEGLIGIBLE_AIRBORNE_RISK,
    Airborne,
    AirborneTable,
    DirectContact,
    DirectContactTable,
    DiseaseTable,
    IndirectContactTable,
    LocalArea,
    LocalAreaTable,
)

_EVERYWHERE_KM = 1e6
_CERTAIN_KM = 0.01


def _prevalence(context: Context, chart: Chart | None) -> int:
    return context.curves.polyline(chart.stretched) if chart else NONE


def _wind(rule: Airborne | LocalArea) -> tuple[bool, float, float]:
    return rule.wind_end_deg - rule.wind_start_deg == 360, rule.wind_start_deg, rule.wind_end_deg


@remembered
def disease(context: Context, table: DiseaseTable) -> Columns:
    return context.columns(
        table,
        lambda rule: {
            "susceptible": rule.susceptible,
            "latent": context.distribution(rule.latent_days),
            "subclinical": context.distribution(rule.subclinical_days),
            "clinical": context.distribution(rule.clinical_days),
            "immune": context.distribution(rule.immune_days),
            "prevalence": _prevalence(context, rule.prevalence),
            "shedding_prevalence": _prevalence(context, rule.shedding_prevalence),
        },
    )


@remembered
def contacts(context: Context, table: DirectContactTable | IndirectContactTable, kind: Cause) -> list[bytes]:
    """The memory of each source type's rules: NumPy is slow to join records."""
    rules = records((context.count, context.count), CONTACT)
    for source, source_key, recipient, recipient_key in context.pairs():
        if (rule := table.of(source_key, recipient_key)).rate_per_day > 0:
            fill(
                rules[source, recipient],
                kind=kind,
                recipient_type=recipient,
                rate=rule.rate_per_day,
                fixed_rate=rule.fixed_rate,
                distance=context.distribution(rule.distance_km),
                delay=context.distribution(rule.delay_days),
                probability=rule.infection_probability or 0,
                multiplier=context.chart(rule.movement_multiplier),
                subclinical_can_infect=rule.subclinical_can_infect,
            )
            if isinstance(rule, DirectContact):
                fill(
                    rules[source, recipient],
                    latent_can_infect=rule.latent_can_infect,
                    use_prevalence=rule.use_prevalence,
                    shipment=context.distribution(rule.shipment_proportion) if rule.shipment_proportion else NONE,
                )
    return [row[row["rate"] > 0].tobytes() for row in rules]


def _reach(rule: Airborne, *, linear: bool) -> float:
    """A4.3."""
    limit, chance = rule.max_distance_km or _EVERYWHERE_KM, rule.probability_at_1km
    if linear or chance == 1:
        return limit
    return min(limit, math.log(NEGLIGIBLE_AIRBORNE_RISK, chance)) if chance else 0


@remembered
def airborne(context: Context, *tables: AirborneTable) -> tuple[Records, Columns]:
    """The linear table comes first."""
    rules, longest = records((context.count, context.count, len(tables)), AIRBORNE), np.zeros(context.count)
    for (source, source_key, recipient, recipient_key), (form, table) in product(context.pairs(), enumerate(tables)):
        if (chance := (rule := table.of(source_key, recipient_key)).probability_at_1km) is not None:
            fill(
                rules[source, recipient, form],
                configured=True,
                linear=form == 0,
                at_1km=chance,
                log_at_1km=math.log(chance or 1),
                max_distance=rule.max_distance_km or _EVERYWHERE_KM,
                reach=max(1, _reach(rule, linear=form == 0)) + TOLERANCE_KM,
                wind=_wind(rule),
                delay=context.distribution(rule.delay_days),
            )
            longest[source] = max(longest[source], math.ceil(min(NEVER, rule.delay_days.highest())))
    rules["reach"] = rules["reach"].max(axis=1, keepdims=True)  # NAADSM has one range for each source type
    return rules, {"airborne_reach": rules["reach"].max(axis=(1, 2)), "airborne_longest_delay": longest}


@remembered
def local_area(context: Context, table: LocalAreaTable, cause: Cause) -> list[bytes]:
    """The memory of each source type's rules."""
    rules = records((context.count, context.count), LOCAL_AREA)
    for source, source_key, recipient, recipient_key in context.pairs():
        if (rule := table.of(source_key, recipient_key)).k:
            fill(
                rules[source, recipient],
                cause=cause,
                recipient_type=recipient,
                k=rule.k,
                kernel=inverse_kernel(rule.by_size, _CERTAIN_KM),
                wind=_wind(rule),
                delay=context.distribution(rule.delay_days),
            )
    return [row[row["k"] > 0].tobytes() for row in rules]
