"""Set up the parameters of the disease and its spread. Each record stands above the function that fills it."""

import math
from itertools import accumulate, pairwise

import numpy as np

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.structs import Records, fill, record, records
from naadsm_dist.compiled.thinning import KERNEL, inverse_kernel
from naadsm_dist.herd.categories import TOLERANCE_KM, Cause
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.parameters import NONE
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

_EVERYWHERE_KM = 1e6  # stands for no maximum distance
_CERTAIN_KM = 0.01  # nearer than this, the local-area formula gives a probability of 1

_DISEASE = record(
    susceptible="?", latent="i8", subclinical="i8", clinical="i8", immune="i8",
    prevalence="i8", shedding_prevalence="i8",
)  # fmt: skip


@remembered
def disease(context: Context, table: DiseaseTable) -> Records:
    """Set up the course of the disease, by production type."""

    def prevalence(chart: Chart | None) -> int:
        return context.curves.polyline(chart.stretched) if chart else NONE

    return context.by_type(
        _DISEASE,
        table,
        lambda rule: {
            "susceptible": rule.susceptible,
            "latent": context.distribution(rule.latent_days),
            "subclinical": context.distribution(rule.subclinical_days),
            "clinical": context.distribution(rule.clinical_days),
            "immune": context.distribution(rule.immune_days),
            "prevalence": prevalence(rule.prevalence),
            "shedding_prevalence": prevalence(rule.shedding_prevalence),
        },
    )


CONTACT = record(
    kind="i8", recipient_type="i8", rate="f8", fixed_rate="?", distance="i8", delay="i8", probability="f8",
    multiplier="i8", latent_can_infect="?", subclinical_can_infect="?", use_prevalence="?", shipment="i8",
)  # fmt: skip


@remembered
def contacts(context: Context, table: DirectContactTable | IndirectContactTable, kind: Cause) -> list[bytes]:
    """Set up one kind of contact. Give the records of each source type as bytes, for ``grouped``."""
    rules = records((context.count, context.count), CONTACT)
    for source, source_key, recipient, recipient_key in context.pairs():
        rule = table.of(source_key, recipient_key)
        if rule.rate_per_day > 0:
            shipment = rule.shipment_proportion if isinstance(rule, DirectContact) else None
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
                latent_can_infect=isinstance(rule, DirectContact) and rule.latent_can_infect,
                subclinical_can_infect=rule.subclinical_can_infect,
                use_prevalence=isinstance(rule, DirectContact) and rule.use_prevalence,
                shipment=context.distribution(shipment) if shipment else NONE,
            )
    return [row[row["rate"] > 0].tobytes() for row in rules]


_WIND = record(all_round="?", start="f8", end="f8")


def _wind(rule: Airborne | LocalArea) -> tuple[bool, float, float]:
    """Give the fields of ``_WIND``: whether the sector is the whole circle, and its start and end in degrees."""
    return rule.wind_end_deg - rule.wind_start_deg == 360, rule.wind_start_deg, rule.wind_end_deg


def _reach(rule: Airborne, *, linear: bool) -> float:
    """Give the distance in km beyond which the risk of airborne spread is nil or negligible (A4.3)."""
    limit, chance = rule.max_distance_km or _EVERYWHERE_KM, rule.probability_at_1km
    if linear or chance == 1:
        return limit
    return min(limit, math.log(NEGLIGIBLE_AIRBORNE_RISK, chance)) if chance else 0


_AIRBORNE = record(
    configured="?", linear="?", at_1km="f8", log_at_1km="f8", max_distance="f8", reach="f8", wind=_WIND, delay="i8"
)
_AIRBORNE_SOURCE = record(airborne_reach="f8", airborne_longest_delay="i8")


@remembered
def airborne(context: Context, linear: AirborneTable, exponential: AirborneTable) -> tuple[Records, Records]:
    """Set up airborne spread: the rules by source type, recipient type and form, and the limits by source type."""
    rules, longest = records((context.count, context.count, 2), _AIRBORNE), np.zeros(context.count)
    for source, source_key, recipient, recipient_key in context.pairs():
        for form, table in enumerate((linear, exponential)):
            rule = table.of(source_key, recipient_key)
            if rule.probability_at_1km is None:
                continue
            fill(
                rules[source, recipient, form],
                configured=True,
                linear=form == 0,
                at_1km=rule.probability_at_1km,
                log_at_1km=math.log(rule.probability_at_1km or 1),
                max_distance=rule.max_distance_km or _EVERYWHERE_KM,
                reach=max(1, _reach(rule, linear=form == 0)) + TOLERANCE_KM,
                wind=_wind(rule),
                delay=context.distribution(rule.delay_days),
            )
            longest[source] = max(longest[source], math.ceil(min(NEVER, rule.delay_days.highest())))
    rules["reach"] = rules["reach"].max(axis=1, keepdims=True)  # NAADSM has one range for each source type
    sources = records(context.count, _AIRBORNE_SOURCE)
    fill(sources, airborne_reach=rules["reach"].max(axis=(1, 2)), airborne_longest_delay=longest)
    return rules, sources


LOCAL_AREA = record(cause="i8", recipient_type="i8", k="f8", kernel=KERNEL, wind=_WIND, delay="i8")


@remembered
def local_area(context: Context, table: LocalAreaTable, cause: Cause) -> list[bytes]:
    """Set up spread by the local-area formula. Give the records of each source type as bytes, for ``grouped``."""
    rules = records((context.count, context.count), LOCAL_AREA)
    for source, source_key, recipient, recipient_key in context.pairs():
        rule = table.of(source_key, recipient_key)
        if rule.k:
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


CONTACT_RANGE = record(first_contact_rule="i8", end_contact_rule="i8")
LOCAL_AREA_RANGE = record(first_local_rule="i8", end_local_rule="i8")


def grouped(rule: np.dtype, rule_range: np.dtype, *sections: list[bytes]) -> tuple[Records, Records]:
    """Join the rules of some sections by source type. Give them, and where each type's own start and end.

    They are joined as bytes because NumPy is slow to join records.
    """
    by_source = [b"".join(rules) for rules in zip(*sections, strict=True)]
    ends = accumulate((len(rules) // rule.itemsize for rules in by_source), initial=0)
    return np.frombuffer(bytearray().join(by_source), rule), np.array(list(pairwise(ends)), rule_range)
