"""Check that a herd scenario states all that each production type, and each pair of types, will use.

Each check yields the gaps in one section.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product

import numpy as np

from naadsm_dist.errors import some_of
from naadsm_dist.limits import MOST_CONTACTS_A_DAY
from naadsm_dist.scenario.charts import MOST_MULTIPLIER, Chart
from naadsm_dist.scenario.checks.gap import Gap, Types, check, needs
from naadsm_dist.scenario.checks.measure_gaps import measure_gaps
from naadsm_dist.scenario.controls.destruction import CullTable, Destruction, ReasonName, RingTable, TracedCullTable
from naadsm_dist.scenario.controls.programme import Programme
from naadsm_dist.scenario.controls.vaccination import Vaccination, VaccinationRingTable, VaccineTable
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.fields import SMALLEST
from naadsm_dist.scenario.herd import SMALLEST_ZONE_KM, HerdScenario
from naadsm_dist.scenario.origin import KeyPath
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import (
    AirborneTable,
    DirectContact,
    DirectContactTable,
    DiseaseTable,
    IndirectContactTable,
    LocalArea,
    LocalAreaTable,
)
from naadsm_dist.scenario.surveillance import (
    DetectionTable,
    DiagnosticTestTable,
    ExamTable,
    LegacyTrace,
    LegacyTracing,
    TraceTable,
)
from naadsm_dist.scenario.tables import ROUTES

DestructionRule = tuple[ReasonName, KeyPath, str, int | None]
_ROUNDING = 1e-9
_CONTACTS = "direct", "indirect"
_CAPACITY = ["capacity_per_day"], "a number of units or a chart", ""


@remembered
def _shedding_problem(_: None, infected: Chart | None, shedding: Chart) -> str | None:
    """Say what is wrong with the shedding chart, given the prevalence chart. None if nothing is."""
    if not infected:
        return "is given alone; expected a prevalence chart too, since the gap between them is the latent animals"
    lines = [np.transpose(chart.stretched) for chart in (infected, shedding)]
    times = np.union1d(lines[0][0], lines[1][0])
    lower, upper = np.interp(times, *lines[0]), np.interp(times, *lines[1])
    excess = upper - lower
    if excess.max() <= _ROUNDING:
        return None
    worst = excess.argmax()
    return (
        f"is {upper[worst]:g} where prevalence is {lower[worst]:g}, {times[worst]:.0%} of the way through each chart; "
        "expected no more, since shedding animals are infected"
    )


@check
def _disease(types: Types, table: DiseaseTable) -> Iterator[Gap]:
    periods = ("latent_days", "subclinical_days", "clinical_days", "immune_days")
    for kind in types:
        disease = table.of(kind)
        if disease.susceptible:
            yield from needs(("disease",), disease, periods, "a number or a distribution", kind)
        problem = disease.shedding_prevalence and _shedding_problem(
            None, disease.prevalence, disease.shedding_prevalence
        )
        if problem:
            yield ("disease", "shedding_prevalence"), problem, kind


@remembered
def with_prevalence(types: Types, disease: DiseaseTable) -> frozenset[str]:
    """Give those of the production types that have a prevalence chart."""
    return frozenset(kind for kind in types if disease.of(kind).prevalence)


@check
def _contacts(context: tuple[Types, frozenset[str]], table: DirectContactTable | IndirectContactTable) -> Iterator[Gap]:
    """Find what contacts lack. The context is the types, and those of them that have a prevalence chart."""
    types, charted = context
    is_direct = isinstance(table, DirectContactTable)
    section = "direct_contact" if is_direct else "indirect_contact"
    reason = "a value wherever rate_per_day is above 0"
    for (source, recipient), contact in table.by_pair(types).items():
        if contact.rate_per_day > 0 and (contact.distance_km is None or contact.infection_probability is None):
            by_prevalence = source in charted and isinstance(contact, DirectContact) and contact.use_prevalence
            names = ["distance_km"] if by_prevalence else ["distance_km", "infection_probability"]
            yield from needs((section,), contact, names, reason, f"{source} to {recipient}")


@remembered
def zone_movements(types: Types, zones: Mapping[str, Zone]) -> dict[str, dict[str, dict[str, Chart]]]:
    """Give the zones' movement multipliers: by the kind of contact, the source's type, and the zone that has one."""
    charts: dict[str, dict[str, dict[str, Chart]]] = {kind: {each: {} for each in types} for kind in _CONTACTS}
    for (key, zone), source in product(zones.items(), types):
        rule = zone.of(source)
        if rule.direct_movement_multiplier:
            charts["direct"][source][key] = rule.direct_movement_multiplier
        if rule.indirect_movement_multiplier:
            charts["indirect"][source][key] = rule.indirect_movement_multiplier
    return charts


@check
def _rates(types: Types, table: DirectContactTable | IndirectContactTable, zones: Mapping[str, Zone]) -> Iterator[Gap]:
    """Find the contact rates that a movement multiplier takes above the limit."""
    kind = "direct" if isinstance(table, DirectContactTable) else "indirect"
    for (source, recipient), contact in table.by_pair(types).items():
        if contact.rate_per_day * MOST_MULTIPLIER > MOST_CONTACTS_A_DAY:
            in_zones = zone_movements(types, zones)[kind][source].values()
            highest = max(chart.highest for chart in (contact.movement_multiplier, *in_zones))
            if contact.rate_per_day * highest > MOST_CONTACTS_A_DAY:
                said = f"reaches {contact.rate_per_day * highest:,.0f} with its movement multiplier"
                problem = f"{said}; expected at most {MOST_CONTACTS_A_DAY:,} contacts a day"
                yield (f"{kind}_contact", "rate_per_day"), problem, f"{source} to {recipient}"


@check
def _airborne(types: Types, table: AirborneTable) -> Iterator[Gap]:
    for pair, linear in table.by_pair(types).items():
        if linear.probability_at_1km is not None and (linear.max_distance_km or 0) <= 1:
            yield ("airborne_linear", "max_distance_km"), "expected a distance above 1 km", " to ".join(pair)


def _kernel(section: str, rule: LocalArea, whom: str) -> Iterator[Gap]:
    """Find what a kernel lacks, and a reference case at a distance where the kernel cannot be scaled to it."""
    names = {"inverse": [], "power": ["kernel_scale_km", "kernel_power"]}.get(rule.kernel, ["kernel_scale_km"])
    missing = needs((section,), rule, names, f"a value for the kernel {rule.kernel}", whom)
    yield from missing
    distance, path = rule.reference_distance_km, (section, "reference_distance_km")
    if missing or distance is None:
        return
    if rule.kernel == "inverse" and distance == 0:
        yield path, "found 0; expected a number above 0, since the kernel is inverse", whom
    elif distance > (rule.max_distance_km or math.inf) or rule.kernel_at(distance) < SMALLEST:
        yield path, f"is {distance:g}, where the kernel has fallen to nothing; expected a shorter distance", whom


@check
def _local_area(types: Types, table: LocalAreaTable, section: str) -> Iterator[Gap]:
    for pair, rule in table.by_pair(types).items():
        if rule.reference_probability is None:
            continue
        whom = " to ".join(pair)
        reason = "the distance at which reference_probability holds"
        yield from needs((section,), rule, ["reference_distance_km"], reason, whom)
        yield from _kernel(section, rule, whom)
        if rule.by_size != (rule.reference_recipient_animals > 0):
            name = "reference_recipient_animals" if rule.by_size else "reference_shedding_animals"
            yield (section, name), "is 0 or missing; expected both reference sizes, or neither", whom


@check
def _detection(_: Types, table: DetectionTable) -> Iterator[Gap]:
    """Find the charts of detection that go above 1, which ADSM alone allows."""
    for place, name, highest in table.above_1():
        yield ("detection", *place, name), f"expected every y from 0 to 1, but the chart reaches {highest:g}", ""


@check
def _tracing(types: Types, table: TraceTable) -> Iterator[Gap]:
    for (kind, route), trace in table.by_route(types).items():
        if trace.trace and (trace.window_days is None or trace.success_probability is None):
            names = ["window_days", "success_probability"] if trace.keeps_records else ["window_days"]
            yield from needs(("tracing",), trace, names, "a value wherever trace is true", f"{kind} on {route}")


@check
def _testing(types: Types, exams: Sequence[ExamTable], testing: Sequence[DiagnosticTestTable]) -> Iterator[Gap]:
    for kind in types:
        rules = (table.by_route(types)[kind, route] for table in exams for route in ROUTES)
        if not any(exam.examine and exam.test for exam in rules):
            continue
        if not testing:
            yield ("testing",), "missing; expected a sensitivity and a specificity, since exams order tests", kind
        for table in testing:
            test = table.of(kind)
            if test.available:
                yield from needs(("testing",), test, ("sensitivity", "specificity"), "a probability", kind)


def _ways_to_destroy(
    types: Types, on_detection: CullTable, on_trace: TracedCullTable, legacy_tracing: LegacyTracing, *rings: RingTable
) -> Iterator[DestructionRule]:
    by_route, layers = on_trace.by_route(types), [ring.by_pair(types) for ring in rings]
    for kind in types:
        detected = on_detection.of(kind)
        if detected.destroy:
            yield "detected", ("destruction", "detected"), kind, detected.priority
        for route in ROUTES:
            traced = by_route[kind, route]
            if traced.destroy:
                yield route, ("destruction", "traced"), f"{kind} on {route}", traced.priority
        for layer, source in product(layers, types):
            ring = layer[source, kind]
            if ring.radius_km is not None:
                yield "ring", ("destruction", "ring"), f"{source} to {kind}", ring.priority
        for contact, route in (("direct", ROUTES[0]), ("indirect", ROUTES[2])):
            for table in getattr(legacy_tracing, contact):
                legacy: LegacyTrace = table.of(kind)
                if legacy.success_probability is not None and not legacy.quarantine_only:
                    yield route, ("legacy_tracing", contact), kind, legacy.priority


_listed_ways_to_destroy = remembered(lambda *arguments: list(_ways_to_destroy(*arguments)))


def destruction_rules(types: Types, programme: Destruction, legacy_tracing: LegacyTracing) -> list[DestructionRule]:
    """List each way in which a unit can be listed for destruction.

    Each is the reason, the path of its section, the types that it applies to in words, and its priority number if
    any.
    """
    return _listed_ways_to_destroy(types, programme.detected, programme.traced, legacy_tracing, *programme.ring)


def _priorities(name: str, programme: Programme, rules: Sequence[tuple[KeyPath, str, int | None]]) -> Iterator[Gap]:
    """Check that a programme's rules all have priority numbers or all lack them, and that no order competes."""
    if all(priority is None for _, _, priority in rules):
        return
    for section, whom, priority in rules:
        if priority is None:
            yield (*section, "priority"), f"missing; expected a number, since other {name} rules have one", whom
    for order in sorted(programme.model_fields_set & {"type_order", "reason_order"}):
        yield (name, order), "has no effect beside priority numbers; expected one or the other", ""


@check
def _destruction(types: Types, programme: Destruction, legacy: LegacyTracing, removes: bool) -> Iterator[Gap]:
    culls = [rule[1:] for rule in destruction_rules(types, programme, legacy)]
    if programme.destroys and (culls or removes):
        if not programme.animals_per_day:
            yield from needs(("destruction",), programme, *_CAPACITY)
        yield from _priorities("destruction", programme, culls)


def _triggers(programme: Vaccination) -> Iterator[Gap]:
    """Find the triggers of vaccination that compete, or that are only half stated."""
    if programme.start and "start_after_detections" in programme.model_fields_set:
        problem = "has no effect beside vaccination.start; expected start.detections in its place"
        yield ("vaccination", "start_after_detections"), problem, ""
    for name, listed in (("start", programme.start), ("restart", programme.restart)):
        for place, triggers in enumerate(listed):
            if triggers.groups is not None:
                reason = "how many of the groups must have a detected unit"
                yield from needs(("vaccination", name, place), triggers, ["affected_groups"], reason, "")


def _protective_rings(types: Types, table: VaccinationRingTable) -> Iterator[Gap]:
    """Find the protective rings that are inside out, and an inner radius that belongs to no ring at all."""
    rings = table.by_pair(types)
    is_unused = all(ring.outer_radius_km is None for ring in rings.values())
    for pair, ring in rings.items():
        inner, outer, whom = ring.inner_radius_km, ring.outer_radius_km, " to ".join(pair)
        if inner is not None and is_unused and "outer_radius_km" not in ring.model_fields_set:
            reason = "where the protective ring ends, since it has an inner_radius_km"
            yield from needs(("vaccination", "ring"), ring, ["outer_radius_km"], reason, whom)
        elif inner is not None and outer is not None and inner > outer:
            problem = f"is {inner:g}; expected at most outer_radius_km, which is {outer:g}"
            yield ("vaccination", "ring", "inner_radius_km"), problem, whom


@check
def _vaccination(types: Types, programme: Vaccination, table: VaccineTable) -> Iterator[Gap]:
    yield from _triggers(programme)
    yield from _protective_rings(types, programme.ring)
    rings = {pair: ring for pair, ring in programme.ring.by_pair(types).items() if ring.is_drawn}
    if programme.enabled and rings:
        yield from needs(("vaccination",), programme, *_CAPACITY)
        rules = [(("vaccination", "ring"), " to ".join(pair), ring.priority) for pair, ring in rings.items()]
        yield from _priorities("vaccination", programme, rules)
        for kind in dict.fromkeys(kind for _, kind in rings):
            vaccine = table.of(kind)
            if vaccine.effective:
                yield from needs(("vaccine",), vaccine, ["immune_days"], "a number or a distribution", kind)


@check
def _zones(types: Types, zones: Mapping[str, Zone]) -> Iterator[Gap]:
    backgrounds = [(key, zone) for key, zone in zones.items() if zone.radius_km < SMALLEST_ZONE_KM]
    for (key, zone), kind in product(backgrounds, types):
        rule = zone.of(kind)
        moves = rule.direct_movement_multiplier or rule.indirect_movement_multiplier
        if moves or rule.detection_multiplier != 1:
            yield ("zones", key), "radius 0 means the background, which takes no multipliers", kind


def gaps(scenario: HerdScenario, types: Sequence[str]) -> list[tuple[KeyPath, str]]:
    """List what is missing or inconsistent for these production types, which are given by key.

    Each item is the path of a parameter, and a message that names the types concerned.
    """
    types = scenario.taking_part(types)
    charted = with_prevalence(types, scenario.disease)
    grouped: dict[tuple[KeyPath, str], list[str]] = defaultdict(list)
    for path, problem, whom in chain(
        _disease(types, scenario.disease),
        _contacts((types, charted), scenario.direct_contact),
        _contacts((types, charted), scenario.indirect_contact),
        _rates(types, scenario.direct_contact, scenario.zones),
        _rates(types, scenario.indirect_contact, scenario.zones),
        _airborne(types, scenario.airborne_linear),
        _local_area(types, scenario.airborne_inverse, "airborne_inverse"),
        _local_area(types, scenario.local_area, "local_area"),
        _detection(types, scenario.detection) if scenario.rules != "adsm-3.5" else [],
        _tracing(types, scenario.tracing),
        _testing(types, scenario.exams, scenario.testing),
        _destruction(types, scenario.destruction, scenario.legacy_tracing, scenario.removes_vaccinated),
        _vaccination(types, scenario.vaccination, scenario.vaccine),
        _zones(types, scenario.zones),
        measure_gaps(scenario, types),
    ):
        grouped[path, problem] += [whom] if whom else []
    return [(path, problem + _listed(whom)) for (path, problem), whom in grouped.items()]


def _listed(whom: Sequence[str]) -> str:
    """Word the end of a message, which names the types that it concerns."""
    return f" (for {some_of(whom, 4)})" if whom else ""
