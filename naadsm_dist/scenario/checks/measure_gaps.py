"""The gaps in the response measures that NAADSM and ADSM do not have."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

from naadsm_dist.scenario.checks.gap import Gap, Types, check, needs
from naadsm_dist.scenario.controls.freedom import Freedom
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.herd import SMALLEST_ZONE_KM, HerdScenario
from naadsm_dist.scenario.surveillance import DiagnosticTestTable, VisitTable


@check
def _laboratory(_: None, testing: Sequence[DiagnosticTestTable]) -> Iterator[Gap]:
    stated = [(layer, table.capacity_per_day) for layer, table in enumerate(testing) if table.capacity_per_day]
    for (first, capacity), (layer, other) in pairwise(stated):
        if other != capacity:
            problem = f"differs from that of table {first}; expected one capacity, since there is one laboratory"
            yield ("testing", layer, "capacity_per_day"), problem, ""


@check
def _lifting(_: None, zones: Mapping[str, Zone]) -> Iterator[Gap]:
    lifted = [(key, zone.lift_after_days) for key, zone in zones.items() if zone.lift_after_days]
    for key, _days in lifted:
        if zones[key].radius_km < SMALLEST_ZONE_KM:
            yield ("zones", key, "lift_after_days"), "radius 0 means the background, which cannot be lifted", ""
            return
    for (inner, inner_days), (outer, outer_days) in pairwise(lifted):
        if inner_days > outer_days:
            problem = f"is {inner_days}; expected at most the {outer_days} of {outer}, the zone around it"
            yield ("zones", inner, "lift_after_days"), problem, ""


@check
def _visits(types: Types, visits: VisitTable, zones: Mapping[str, Zone]) -> Iterator[Gap]:
    for key, zone in zones.items():
        for kind in (kind for kind in types if zone.of(kind).visit_interval_days):
            if zone.radius_km < SMALLEST_ZONE_KM:
                yield ("zones", key, "visit_interval_days"), "radius 0 means the background, which has no visits", kind
            elif visits.enabled:
                reason = "a probability, since a zone has a visit_interval_days"
                yield from needs(("visits",), visits.of(kind), ["sensitivity"], reason, kind)


@check
def _freedom(_: None, freedom: Freedom) -> Iterator[Gap]:
    if freedom.vaccinated_waiting_days is not None or freedom.removed_waiting_days:
        yield from needs(("freedom",), freedom, ["waiting_days"], "the wait after the last case too", "")


def measure_gaps(scenario: HerdScenario, types: Types) -> Iterator[Gap]:
    """Yield the gaps in the laboratory's capacity, the lifting of zones, the visits and the wait for freedom."""
    return chain(
        _laboratory(None, scenario.testing),
        _lifting(None, scenario.zones),
        _visits(types, scenario.visits, scenario.zones),
        _freedom(None, scenario.freedom),
    )
