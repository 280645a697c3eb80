"""Checks that need the production types: is everything stated that each type and pair will use?"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from naadsm_dist.scenario.controls import Cull, Programme, ReasonName, Ring
from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.origin import KeyPath
from naadsm_dist.scenario.scenario import SMALLEST_ZONE_KM, Scenario
from naadsm_dist.scenario.surveillance import LegacyTrace
from naadsm_dist.scenario.tables import ROUTES

Gap = tuple[KeyPath, str, str]  # the key, what is wrong with it, and for whom


def _needs(section: KeyPath, cell: Frozen, names: Sequence[str], reason: str, whom: str) -> Iterator[Gap]:
    return (((*section, name), f"missing; expected {reason}", whom) for name in names if getattr(cell, name) is None)


def _spread(scenario: Scenario, types: Sequence[str]) -> Iterator[Gap]:
    periods = ("latent_days", "subclinical_days", "clinical_days", "immune_days")
    for kind in types:
        if (disease := scenario.disease.of(kind)).susceptible:
            yield from _needs(("disease",), disease, periods, "a number or a distribution", kind)
    for source, recipient in product(types, types):
        pair = f"{source} to {recipient}"
        for section in ("direct_contact", "indirect_contact"):
            if (contact := getattr(scenario, section).of(source, recipient)).rate_per_day > 0:
                by_prevalence = section == "direct_contact" and scenario.disease.of(source).prevalence is not None
                names = ["distance_km"] if by_prevalence else ["distance_km", "infection_probability"]
                yield from _needs((section,), contact, names, "a value wherever rate_per_day is above 0", pair)
        linear = scenario.airborne_linear.of(source, recipient)
        if linear.probability_at_1km is not None and (linear.max_distance_km or 0) <= 1:
            yield ("airborne_linear", "max_distance_km"), "expected a distance above 1 km", pair


def _surveillance(scenario: Scenario, types: Sequence[str]) -> Iterator[Gap]:
    for kind, route in product(types, ROUTES):
        if (trace := scenario.tracing.of(kind, route)).trace:
            names = ["window_days", "success_probability"] if trace.keeps_records else ["window_days"]
            yield from _needs(("tracing",), trace, names, "a value wherever trace is true", f"{kind} on {route}")
    for kind in types:
        exams = [table.of(kind, route) for table in scenario.exams for route in ROUTES]
        if not any(exam.examine and exam.test for exam in exams):
            continue
        if not scenario.testing:
            yield ("testing",), "missing; expected a sensitivity and a specificity, since exams order tests", kind
        for table in scenario.testing:
            if (test := table.of(kind)).available:
                yield from _needs(("testing",), test, ("sensitivity", "specificity"), "a probability", kind)


def destruction_rules(
    scenario: Scenario, types: Sequence[str]
) -> Iterator[tuple[ReasonName, KeyPath, str, int | None]]:
    """Each way in which a unit can be listed for destruction: the reason, its section, for whom, and the priority."""
    programme = scenario.destruction
    cell: Cull | Ring | LegacyTrace
    for kind in types:
        if (cell := programme.detected.of(kind)).destroy:
            yield "detected", ("destruction", "detected"), kind, cell.priority
        for route in ROUTES:
            if (cell := programme.traced.of(kind, route)).destroy:
                yield route, ("destruction", "traced"), f"{kind} on {route}", cell.priority
        for ring, source in product(programme.ring, types):
            if (cell := ring.of(source, kind)).radius_km is not None:
                yield "ring", ("destruction", "ring"), f"{source} to {kind}", cell.priority
        for contact, route in (("direct", ROUTES[0]), ("indirect", ROUTES[2])):
            for table in getattr(scenario.legacy_tracing, contact):
                legacy: LegacyTrace = table.of(kind)
                if legacy.success_probability is not None and not legacy.quarantine_only:
                    yield route, ("legacy_tracing", contact), kind, legacy.priority


def _priorities(name: str, programme: Programme, rules: Sequence[tuple[KeyPath, str, int | None]]) -> Iterator[Gap]:
    if all(priority is None for _, _, priority in rules):
        return
    for section, whom, priority in rules:
        if priority is None:
            yield (*section, "priority"), f"missing; expected a number, since other {name} rules have one", whom
    for order in sorted(programme.model_fields_set & {"type_order", "reason_order"}):
        yield (name, order), "has no effect beside priority numbers; expected one or the other", ""


def _controls(scenario: Scenario, types: Sequence[str]) -> Iterator[Gap]:
    capacity = ["capacity_per_day"], "a number of units or a chart", ""
    destruction, vaccination = scenario.destruction, scenario.vaccination
    culls = [rule[1:] for rule in destruction_rules(scenario, types)]
    if destruction.enabled and culls and not destruction.quarantine_only:
        yield from _needs(("destruction",), destruction, *capacity)
        yield from _priorities("destruction", destruction, culls)
    rings = {(source, kind): vaccination.ring.of(source, kind) for source, kind in product(types, types)}
    rings = {pair: ring for pair, ring in rings.items() if ring.radius_km is not None}
    if vaccination.enabled and rings:
        yield from _needs(("vaccination",), vaccination, *capacity)
        rules = [(("vaccination", "ring"), " to ".join(pair), ring.priority) for pair, ring in rings.items()]
        yield from _priorities("vaccination", vaccination, rules)
        for kind in dict.fromkeys(kind for _, kind in rings):
            if (vaccine := scenario.vaccine.of(kind)).effective:
                yield from _needs(("vaccine",), vaccine, ["immune_days"], "a number or a distribution", kind)
    for (key, zone), kind in product(scenario.zones.items(), types):
        rule = zone.of(kind)
        moves = rule.direct_movement_multiplier or rule.indirect_movement_multiplier
        if zone.radius_km < SMALLEST_ZONE_KM and (moves or rule.detection_multiplier != 1):
            yield ("zones", key), "radius 0 means the background, which takes no multipliers", kind


def gaps(scenario: Scenario, types: Sequence[str]) -> list[tuple[KeyPath, str]]:
    """What the scenario leaves unsaid for these production types, given by key."""
    types = [kind for kind in types if scenario.takes_part(kind)]
    grouped: dict[tuple[KeyPath, str], list[str]] = defaultdict(list)
    for check in (_spread, _surveillance, _controls):
        for path, problem, whom in check(scenario, types):
            grouped[path, problem] += [whom] if whom else []
    return [(path, problem + _listed(whom)) for (path, problem), whom in grouped.items()]


def _listed(whom: Sequence[str]) -> str:
    more = f" and {len(whom) - 4} more" if len(whom) > 4 else ""
    return f" (for {', '.join(whom[:4])}{more})" if whom else ""
