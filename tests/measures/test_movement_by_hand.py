"""Standstills and the lifting of zones, in cases worked by hand."""

import pytest
from measures.small_cases import CULL, Case, found_on, hidden

from support.builders import contact, unit


def a_to_b(**more):
    return {"from": {"a": {"to": {"b": contact(1, 0, **more)}}}}


MOVERS = [hidden("a", 30, 50), unit("b", 51)]


def test_a_standstill_holds_for_its_days_after_its_delay_and_is_charged_by_type(rules):
    case = Case(
        rules,
        [found_on(1), *MOVERS, unit("b", 90, state="D")],
        standstill={"duration_days": 3, "delay_days": 2},
        direct_contact=a_to_b(),
        indirect_contact=a_to_b(),
        destruction=CULL | {"delay_days": 3},
        costs={"standstill_per_unit_day": 10, "for": {"b": {"standstill_per_unit_day": 1}}},
        max_days=8,
    )
    assert case.daily("units_exposed", cause="direct") == [1, 1, 1, 0, 0, 0, 1, 1]
    assert case.daily("units_exposed", cause="indirect") == [1] * 8
    assert case.when("destroyed") == [(5, 1)]
    assert case.daily("unit_days_in_standstill") == [0, 0, 0, 3, 3, 2, 0, 0]
    assert case.cost("standstill") == [20, 30, 3]
    assert (case.when("standstill_ordered"), case.when("standstill_ended")) == ([(1, 1)], [(7, 1)])


@pytest.mark.parametrize(
    ("detections", "terms", "days", "ordered", "renewed"),
    [
        ((1, 3, 10), {}, [2, 3, 4], [1], []),
        ((1, 3, 10), {"renew": True}, [2, 3, 4, 5, 6, 11, 12, 13], [1, 10], [3]),
        ((1, 2), {"renew": True, "delay_days": 2}, [4, 5, 6, 7], [1], [2]),
        ((1, 6), {"renew": True, "delay_days": 2}, [4, 5, 6, 7, 8, 9, 10, 11], [1], [6]),
        ((1, 7), {"renew": True, "delay_days": 2}, [4, 5, 6, 10, 11, 12], [1, 7], []),
        ((1,), {"delay_days": 20}, [22, 23, 24], [1], []),
    ],
)
def test_renewal_moves_the_end_or_orders_another(rules, detections, terms, days, ordered, renewed):
    case = Case(rules, [found_on(day) for day in detections], standstill={"duration_days": 3} | terms)
    assert case.days_with("unit_days_in_standstill") == days
    assert [day for day, _ in case.when("standstill_ordered")] == ordered
    assert [day for day, _ in case.when("standstill_renewed")] == renewed


@pytest.mark.parametrize(
    ("source", "recipient", "contacts"),
    [
        ("near", "near", [1, 0, 0, 1, 1, 1]),
        ("near", "free", [1, 0, 0, 1, 1, 1]),
        ("free", "near", [1, 0, 0, 1, 1, 1]),
        ("late", "near", [1, 0, 0, 0, 0, 1]),
        ("free", "free", [1, 1, 1, 1, 1, 1]),
    ],
)
def test_a_regional_standstill_stops_contacts_from_and_to_its_region(rules, source, recipient, contacts):
    case = Case(
        rules,
        [found_on(1), found_on(3), *MOVERS],
        ["near", "late", source, recipient],
        standstill={"duration_days": 2, "scope": "regional"},
        direct_contact=a_to_b(),
        max_days=6,
    )
    assert case.daily("units_exposed") == contacts
    near, late = (1 + [source, recipient].count(name) for name in ("near", "late"))
    assert case.daily("unit_days_in_standstill") == [0, near, near, late, late, 0]


def test_a_contact_on_its_way_arrives(rules):
    moving = a_to_b(delay_days=2)
    case = Case(rules, [found_on(1), *MOVERS], standstill={"duration_days": 3}, direct_contact=moving, max_days=8)
    assert case.days_with("units_exposed") == [3, 7, 8]


@pytest.mark.parametrize(
    ("own", "zone", "standstill", "contacts"),
    [(0.5, None, 0.25, 2), (0.25, None, 0.5, 2), (0.25, 0.75, 0.5, 4), (1, 0.25, 0.5, 2), (1.5, None, 1, 12)],
)
def test_the_strictest_multiplier_holds(rules, own, zone, standstill, contacts):
    limits = {"for": {"a": {"indirect_movement_multiplier": standstill}}, "indirect_movement_multiplier": 0}
    case = Case(
        rules,
        [found_on(1), *MOVERS],
        standstill={"duration_days": 2} | limits,
        zones={"wide": {"radius_km": 99, "indirect_movement_multiplier": zone}},
        indirect_contact=a_to_b(rate_per_day=8, movement_multiplier=own),
        max_days=4,
    )
    assert case.daily("units_exposed") == [8 * own, contacts, contacts, 8 * (zone or own)]


@pytest.mark.parametrize(("own", "standstill"), [(0.5, 0.2), (0.2, 0.5), (2, 0.5)])
def test_the_strictest_holds_for_contacts_into_a_region(rules, own, standstill):
    case = Case(
        rules,
        [found_on(1), *MOVERS],
        ["near", "free", "near"],
        standstill={"duration_days": 20, "scope": "regional", "direct_movement_multiplier": standstill},
        direct_contact=a_to_b(rate_per_day=100, movement_multiplier=own),
        max_days=21,
    )
    sent, kept = 2000 * own, min(own, standstill) / own
    assert abs(sum(case.daily("units_exposed")[1:]) - sent * kept) <= 4 * (sent * kept * (1 - kept)) ** 0.5


@pytest.mark.parametrize(("destruction", "last"), [({}, 4), (CULL, 5), (CULL | {"delay_days": 6}, 11)])
def test_a_zone_is_lifted_its_days_after_its_case_is_detected_or_destroyed(rules, destruction, last):
    zones = {"near": {"radius_km": 1, "lift_after_days": 3, "for": {"b": {"cost_per_animal_day": 2}}}}
    case = Case(rules, [found_on(1), unit("b", 0.5)], zones=zones, destruction=destruction)
    assert case.days_with("unit_days_in_zone", zone="near") == list(range(2, last + 1))
    assert case.when("zone_lifted", "near") == [(last + 1, 1)] and case.days_with("zone_areas_lifted") == [last + 1]
    assert case.cost("surveillance") == [0, 20 * (last - 1)]


def test_each_connected_area_has_its_own_clock(rules):
    zones = {"inner": {"radius_km": 1, "lift_after_days": 3}, "outer": {"radius_km": 3, "lift_after_days": 5}}
    case = Case(rules, [found_on(1), found_on(3, 5), found_on(2, 20), unit("b", -0.5), unit("c", 20.5)], zones=zones)
    assert case.days_with("units_in_zone", zone="inner", production_type="b") == [2, 3, 4]
    assert case.days_with("units_in_zone", zone="outer", production_type="b") == [5, 6, 7, 8]
    assert case.days_with("units_in_zone", zone="inner", production_type="c") == [3, 4, 5]
    assert case.days_with("units_in_zone", zone="outer", production_type="c") == [6, 7]
    assert case.daily("zone_areas_lifted") == [0, 0, 0, 0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("inner", "outer", "in_inner", "in_outer"), [(None, 3, [2, 3, 4], []), (2, None, [2, 3], [4, 5, 6])]
)
def test_a_zone_without_days_ends_with_the_one_around_it_or_never(rules, inner, outer, in_inner, in_outer):
    zones = {"inner": {"radius_km": 1, "lift_after_days": inner}, "outer": {"radius_km": 3, "lift_after_days": outer}}
    case = Case(rules, [found_on(1), hidden("a", 5, 50)], zones=zones)
    assert [case.days_with("units_in_zone", zone=name) for name in zones] == [in_inner, in_outer]


def test_a_later_case_draws_the_zone_again_and_contact_resumes_between(rules):
    case = Case(
        rules,
        [found_on(1), found_on(6), hidden("a", 30, 0.5), unit("b", 1.5)],
        zones={"near": {"radius_km": 1, "lift_after_days": 2}},
        indirect_contact=a_to_b(),
        max_days=10,
    )
    assert case.days_with("units_in_zone", zone="near") == [2, 3, 7, 8]
    assert case.days_with("units_exposed") == [1, 4, 5, 6, 9, 10]
