"""Warnings about parameters that are allowed, but do not do what the user may expect."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.checks.completeness import with_prevalence, zone_movements
from naadsm_dist.scenario.checks.idle_measures import idle_measures
from naadsm_dist.scenario.controls.vaccination import Vaccination
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import DirectContactTable, DiseaseTable, IndirectContactTable, LocalAreaTable
from naadsm_dist.scenario.surveillance import DetectionTable, ExamTable

_MOST_MOVEMENT, _MOST_DETECTION = 2, 20  # a multiplier above these is more likely a percentage


@remembered
def _shipments(types: tuple[str, ...], table: DirectContactTable, disease: DiseaseTable) -> list[str]:
    """Warn of a shipment proportion that has no effect, because its source uses no prevalence chart."""
    idle = []
    for (source, _), rule in table.by_pair(types).items():
        ships = rule.shipment_proportion and rule.rate_per_day
        if ships and not (rule.use_prevalence and source in with_prevalence(types, disease)) and source not in idle:
            idle.append(source)
    said = "where no prevalence chart is in use, so infection_probability holds"
    return [f"direct_contact.shipment_proportion has no effect from {', '.join(idle)}, {said}"] if idle else []


@remembered
def _certainties(types: tuple[str, ...], table: LocalAreaTable, section: str) -> list[str]:
    """Warn of a reference probability of 1, which does not fall with distance."""
    if any(rule.reference_probability == 1 for rule in table.by_pair(types).values()):
        return [f"{section}.reference_probability is 1, which makes infection certain at every distance"]
    return []


def _fractions(scenario: HerdScenario) -> list[str]:
    """Warn of each daily capacity that ends above 0, but rounds to no units."""
    destruction, vaccination, visits = scenario.destruction, scenario.vaccination, scenario.visits
    capacities = {
        "destruction.capacity_per_day": destruction.enabled and destruction.capacity_per_day,
        "destruction.animals_per_day": destruction.enabled and destruction.animals_per_day,
        "vaccination.capacity_per_day": vaccination.enabled and vaccination.capacity_per_day,
        "vaccination.restart_capacity_per_day": vaccination.enabled and vaccination.restart_capacity_per_day,
        "tracing.capacity_per_day": scenario.tracing.capacity_per_day,
        "testing.capacity_per_day": scenario.laboratory_capacity,
        "visits.capacity_per_day": visits.enabled and visits.capacity_per_day,
    }
    said = "which rounds to no units, so its queue waits until max_days; a capacity of 0 would end it"
    lasts = {key: chart.points[-1][1] * chart.scale for key, chart in capacities.items() if chart}
    return [f"{key} ends below 0.5, {said}" for key, last in lasts.items() if 0 < last < 0.5]


@remembered
def _idle_triggers(types: tuple[str, ...], programme: Vaccination) -> list[str]:
    """Warn of the triggers of vaccination that can never act."""
    if not programme.enabled:
        return []
    found = []
    has_rings = any(ring.is_drawn for ring in programme.ring.by_pair(types).values())
    if has_rings and programme.start and not any(triggers.can_fire for triggers in programme.start):
        found.append("vaccination.start has no trigger, so vaccination never starts")
    if programme.restart and not programme.stop:
        found.append("vaccination.restart has no effect without vaccination.stop")
    for name, listed in (("start", programme.start), ("restart", programme.restart)):
        for triggers in listed:
            groups = len(triggers.production_types or types) if triggers.groups is None else len(triggers.groups)
            if (triggers.affected_groups or 0) > groups:
                found.append(f"vaccination.{name}.affected_groups is never met, since there are only {groups} groups")
    return found


@remembered
def _is_ever_above(_: None, one: Chart, other: Chart) -> bool:
    """Say whether one chart is above the other on any whole day from day 1.

    That is the day after the first detection, when the first zones come into force.
    """
    corners = [day for day, _ in (*one.points, *other.points)]
    days = np.maximum(1, np.concatenate([np.floor(corners), np.ceil(corners)]))
    return bool((one.at(days) > other.at(days) + 1e-9).any())


def _as_percentages(key: str, most: float) -> str:
    """Word the warning about a multiplier that is so high that it may be a percentage."""
    return f"{key} goes above {most:g}: is it in percent? It multiplies, so 1 changes nothing and 0.2 leaves 20%"


@remembered
def _movements(
    types: tuple[str, ...], table: DirectContactTable | IndirectContactTable, zones: Mapping[str, Zone]
) -> list[str]:
    """Warn of movement multipliers that look like percentages, and of zones that loosen a restriction."""
    kind = "direct" if isinstance(table, DirectContactTable) else "indirect"
    charts = [rule.movement_multiplier if rule.rate_per_day else None for rule in table.by_pair(types).values()]
    return _multipliers((types, kind), zones, *charts)


@remembered
def _multipliers(context: tuple[tuple[str, ...], str], zones: Mapping[str, Zone], *by_pair: Chart | None) -> list[str]:
    """Do the work of ``_movements``, given the types, the kind of contact and the chart of each pair that has any."""
    (types, kind), found = context, []
    general, in_zones = f"{kind}_contact.movement_multiplier", zone_movements(types, zones)[kind]
    for row, source in enumerate(types):
        charts = {id(chart): chart for chart in by_pair[row * len(types) : (row + 1) * len(types)] if chart}.values()
        if any(chart.highest > _MOST_MOVEMENT for chart in charts):
            found.append(_as_percentages(general, _MOST_MOVEMENT))
        for name, own in in_zones[source].items():
            key = f"zones.{name}.{kind}_movement_multiplier"
            if charts and own.highest > _MOST_MOVEMENT:
                found.append(_as_percentages(key, _MOST_MOVEMENT))
            elif any(_is_ever_above(None, own, chart) for chart in charts):
                found.append(
                    f"{key} loosens the restriction on movement: as in NAADSM, it replaces {general} "
                    "for the units in the zone, even on the days when that is stricter"
                )
    return list(dict.fromkeys(found))


@remembered
def _detection_multipliers(types: tuple[str, ...], zones: Mapping[str, Zone], exams: Sequence[ExamTable]) -> list[str]:
    """Warn of the detection multipliers of zones and exams that look like percentages."""
    rules: dict[str, list[Any]] = {f"zones.{name}": [zone.of(kind) for kind in types] for name, zone in zones.items()}
    rules["exams"] = [rule for table in exams for rule in table.by_route(types).values()]
    return [
        _as_percentages(f"{section}.detection_multiplier", _MOST_DETECTION)
        for section, own in rules.items()
        if any(rule.detection_multiplier > _MOST_DETECTION for rule in own)
    ]


@remembered
def _detection_charts(_: None, table: DetectionTable) -> list[str]:
    """Warn of the charts of detection that go above 1, which ADSM's rules allow."""
    said = "is it in percent? As in ADSM, it is used as it stands, and a chance of 1 or more is a certainty"
    keys = (".".join(["detection", *place, name]) for place, name, _ in table.above_1())
    return [f"{key} goes above 1: {said}" for key in keys]


def _negative_days(key: str, part: object) -> Iterator[str]:
    """Yield the key of each period or delay that is always negative, in a part of a scenario that has this key."""
    if isinstance(part, Family):
        if key.endswith("_days") and part.is_always_negative:
            yield key
    elif isinstance(part, Frozen | dict):
        for name, inner in (part if isinstance(part, dict) else vars(part)).items():
            if inner and isinstance(inner, Frozen | dict):
                yield from _negative_days(f"{key}.{name.removesuffix('_')}", inner)
    elif isinstance(part, tuple):
        for number, layer in enumerate(part):
            yield from _negative_days(f"{key}.{number}" if len(part) > 1 else key, layer)


def _negative_periods(name: str, section: object) -> list[str]:
    """Warn of the periods and delays in a section that are always negative."""
    said = "is always negative, so it counts as 0 days; check its sign"
    return [f"{key} {said}" for key in _negative_days(name, section)]


# The sections whose periods or delays are drawn; elsewhere a negative one is refused. Each has a cache of its own, so
# that a section which changes at every point does not push out those which stay.
_NEGATIVE_PERIODS_IN = {
    name: remembered(_negative_periods)
    for name in (
        "disease", "direct_contact", "indirect_contact", "airborne_linear", "airborne_exponential", "airborne_inverse",
        "local_area", "tracing", "testing", "vaccine",
    )
}  # fmt: skip


def surprises_in(scenario: HerdScenario, types: tuple[str, ...]) -> list[str]:
    """List the warnings about a scenario. ``types`` holds the keys of the production types that take part."""
    return [
        *_shipments(types, scenario.direct_contact, scenario.disease),
        *_movements(types, scenario.direct_contact, scenario.zones),
        *_movements(types, scenario.indirect_contact, scenario.zones),
        *_detection_charts(None, scenario.detection),
        *_detection_multipliers(types, scenario.zones, scenario.exams),
        *_certainties(types, scenario.airborne_inverse, "airborne_inverse"),
        *_certainties(types, scenario.local_area, "local_area"),
        *(text for name, check in _NEGATIVE_PERIODS_IN.items() for text in check(name, getattr(scenario, name))),
        *_fractions(scenario),
        *_idle_triggers(types, scenario.vaccination),
        *idle_measures(scenario, types),
    ]
