"""Set up the parameters of the disease and its spread. Each record stands above the function that fills it."""

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from naadsm_dist.compiled.curves import NEVER
from naadsm_dist.compiled.structs import Record, Records, fill, record, records
from naadsm_dist.compiled.thinning import KERNEL, Shape, inverse_kernel, scaled_kernel
from naadsm_dist.herd.categories import TOLERANCE_KM, Cause
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import (
    NEGLIGIBLE_AIRBORNE_RISK,
    Airborne,
    AirborneTable,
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


def _by_source(rules: Records, strength: str) -> list[bytes]:
    """Give as bytes each source type's records whose ``strength`` is above 0, with the recipient's type filled in."""
    rules["recipient_type"] = np.arange(len(rules))
    wanted = rules[strength] > 0
    kept = rules.compress(wanted.ravel()).tobytes()
    ends = accumulate((sum(row) * rules.itemsize for row in wanted.tolist()), initial=0)
    return [kept[start:end] for start, end in pairwise(ends)]


CONTACT = record(
    kind="i8", recipient_type="i8", rate="f8", fixed_rate="?", distance="i8", delay="i8", probability="f8",
    multiplier="i8", latent_can_infect="?", subclinical_can_infect="?", use_prevalence="?", shipment="i8",
)  # fmt: skip


@remembered
def contacts(context: Context, table: DirectContactTable | IndirectContactTable, kind: Cause) -> list[bytes]:
    """Set up one kind of contact. Give the records of each source type as bytes, for ``grouped``."""

    def fields_from(rule: Any) -> dict[str, Any] | None:
        if not rule.rate_per_day:
            return None
        shipment = rule.shipment_proportion if is_direct else None
        return {
            "kind": kind,
            "recipient_type": NONE,  # see _by_source
            "rate": rule.rate_per_day,
            "fixed_rate": rule.fixed_rate,
            "distance": context.distribution(rule.distance_km),
            "delay": context.distribution(rule.delay_days),
            "probability": rule.infection_probability or 0,
            "multiplier": context.chart(rule.movement_multiplier),
            "latent_can_infect": is_direct and rule.latent_can_infect,
            "subclinical_can_infect": rule.subclinical_can_infect,
            "use_prevalence": is_direct and rule.use_prevalence,
            "shipment": context.distribution(shipment) if shipment else NONE,
        }

    is_direct = isinstance(table, DirectContactTable)
    return _by_source(context.by_pair(CONTACT, table, fields_from), "rate")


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
def _airborne_form(context: Context, table: AirborneTable, linear: bool) -> Records:
    """Set up the linear or the exponential form of airborne spread, by source type and recipient type."""

    def fields_from(rule: Airborne) -> dict[str, Any] | None:
        if rule.probability_at_1km is None:
            return None
        return {
            "configured": True,
            "linear": linear,
            "at_1km": rule.probability_at_1km,
            "log_at_1km": math.log(rule.probability_at_1km or 1),
            "max_distance": rule.max_distance_km or _EVERYWHERE_KM,
            "reach": max(1, _reach(rule, linear=linear)) + TOLERANCE_KM,
            "wind": _wind(rule),
            "delay": context.distribution(rule.delay_days),
        }

    rules = context.by_pair(_AIRBORNE, table, fields_from)
    rules["reach"] = rules["reach"].max(axis=1, keepdims=True)  # NAADSM has one range for each source type
    return rules


@remembered
def _longest_days(_: Context, delay: Family) -> int:
    """Give the most whole days that a delay can last."""
    return math.ceil(min(NEVER, delay.highest()))


@remembered
def airborne(context: Context, linear: AirborneTable, exponential: AirborneTable) -> tuple[Records, Records]:
    """Set up airborne spread: the rules by source type, recipient type and form, and the limits by source type."""
    rules, longest = records((context.count, context.count, 2), _AIRBORNE), dict.fromkeys(context.keys, 0)
    for form, table in enumerate((linear, exponential)):
        rules[..., form] = _airborne_form(context, table, form == 0)
        for (source, _), rule in table.by_pair(context.types).items():
            if rule.probability_at_1km is not None:
                longest[source] = max(longest[source], _longest_days(context, rule.delay_days))
    sources = records(context.count, _AIRBORNE_SOURCE)
    fill(sources, airborne_reach=rules["reach"].max(axis=(1, 2)), airborne_longest_delay=list(longest.values()))
    return rules, sources


LOCAL_AREA = record(cause="i8", recipient_type="i8", k="f8", day_multiplier="i8", kernel=KERNEL, wind=_WIND, delay="i8")


def _kernel(rule: LocalArea) -> Record:
    """Give the fields of a rule's kernel."""
    max_km = rule.max_distance_km + TOLERANCE_KM if rule.max_distance_km else math.inf
    if rule.kernel == "inverse" or rule.kernel_scale_km is None:
        return inverse_kernel(rule.by_size, _CERTAIN_KM, max_km)
    shape = Shape[rule.kernel.upper()]
    return scaled_kernel(rule.by_size, shape, rule.kernel_scale_km, rule.kernel_power or 0, max_km)


@remembered
def local_area(context: Context, table: LocalAreaTable, cause: Cause) -> list[bytes]:
    """Set up spread by the local-area formula. Give the records of each source type as bytes, for ``grouped``."""

    def fields_from(rule: LocalArea) -> dict[str, Any] | None:
        if not rule.k:
            return None
        return {
            "cause": cause,
            "recipient_type": NONE,  # see _by_source
            "k": rule.k,
            "day_multiplier": context.chart(rule.day_multiplier),
            "kernel": _kernel(rule),
            "wind": _wind(rule),
            "delay": context.distribution(rule.delay_days),
        }

    return _by_source(context.by_pair(LOCAL_AREA, table, fields_from), "k")


CONTACT_RANGE = record(first_contact_rule="i8", end_contact_rule="i8")
LOCAL_AREA_RANGE = record(first_local_rule="i8", end_local_rule="i8")


@remembered
def grouped(_: Context, rule: np.dtype, rule_range: np.dtype, *sections: list[bytes]) -> tuple[Records, Records]:
    """Join the rules of some sections by source type. Give them, and where each type's own start and end.

    They are joined as bytes because NumPy is slow to join records.
    """
    by_source = [b"".join(rules) for rules in zip(*sections, strict=True)]
    ends = accumulate((len(rules) // rule.itemsize for rules in by_source), initial=0)
    return np.frombuffer(bytearray().join(by_source), rule), np.array(list(pairwise(ends)), rule_range)
