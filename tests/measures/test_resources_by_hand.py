"""The limits on culling, vaccine, tracing, tests and visits, in cases worked by hand."""

import pytest
from measures.small_cases import CULL, Case, found_on, hidden

from naadsm_dist.herd.rule_sets import RULE_SETS

from support.builders import contact, unit

VACCINE = {"immune_days": 99}
ORDERS = (["production_type"], ["production_type", "largest"], ["production_type", "round_robin"])
FROM_INDEX = {"from": {"index": contact(1, 0) | {"to": {"index": {"rate_per_day": 0}}}}}
TRACE_OUT = {"indirect_out": {"trace": True, "success_probability": 1, "window_days": 30}}


@pytest.mark.parametrize(
    ("units_a_day", "destroyed", "begun"),
    [(None, [(4, 1), (4, 2), (5, 3)], [(2, 1), (4, 3)]), (1, [(4, 1), (5, 2), (6, 3)], [(2, 1)])],
)
def test_a_large_unit_takes_several_days_and_is_charged_on_the_last(rules, units_a_day, destroyed, begun):
    case = Case(
        rules,
        [found_on(1, size=250), found_on(2, size=30), found_on(3, size=40)],
        destruction=CULL | {"capacity_per_day": units_a_day, "animals_per_day": 100},
        costs={"disposal_per_animal": 2},
    )
    assert (case.when("destroyed"), case.when("cull_begun")) == (destroyed, begun)
    assert case.daily("cost")[:4] == [0, 0, 0, 500 if units_a_day else 560]
    assert case.daily("animals_awaiting_destruction")[:3] == [250, 280, 320]


def test_a_cull_that_is_begun_goes_before_a_more_urgent_one_and_the_unit_spreads_meanwhile(rules):
    case = Case(
        rules,
        [found_on(1), hidden("a", 30, 0.5, size=280), found_on(3, 20), unit("b", 40)],
        destruction=CULL | {"animals_per_day": 100, "ring": {"radius_km": 1}},
        indirect_contact={"from": {"a": {"to": {"b": contact(1, 0)}}}},
    )
    assert case.when("destroyed") == [(2, 1), (4, 2), (4, 3)]
    assert case.days_with("units_exposed") == [1, 2, 3, 4]


def test_a_cull_is_left_unfinished_when_the_capacity_runs_out_for_good(rules):
    case = Case(rules, [found_on(1, size=250)], destruction=CULL | {"animals_per_day": [[1, 100], [2, 0]]})
    assert (case["total_units_destroyed"], case["final_units_awaiting_destruction"], case["cut_off"]) == (0, 1, 0)


@pytest.mark.parametrize("order", ORDERS, ids="-".join)
def test_the_queue_waits_for_doses_that_will_come_and_drops_a_unit_that_they_will_never_cover(rules, order):
    programme = {"capacity_per_day": 9, "ring": {"radius_km": 1}, "priority_order": order, "type_order": list("abcd")}
    case = Case(
        rules,
        [found_on(1), *(unit(kind, size=size) for kind, size in zip("abcd", (60, 60, 50, 30), strict=True))],
        vaccination=programme | {"doses": [[2, 0], [3, 100], [5, 100], [6, 150]]},
        vaccine=VACCINE,
    )
    assert case.when("vaccinated") == [(4, 2), (7, 3), (7, 5)]
    assert case.days_with("days_short_of_doses") == [2, 3, 4, 5, 6]
    assert case.when("no_doses") == [(7, 4)] and case["total_requests_without_doses"] == 1
    assert {number for _, number in case.when("awaiting_doses")} == {2, 3}
    assert case.daily("units_awaiting_vaccination")[:7] == [4, 4, 4, 3, 3, 3, 0]


@pytest.mark.parametrize("order", ORDERS, ids="-".join)
def test_doses_arrive_evenly_between_the_points_of_their_chart(rules, order):
    programme = {"capacity_per_day": 9, "ring": {"radius_km": 1}, "priority_order": order, "doses": [[0, 0], [10, 40]]}
    case = Case(rules, [found_on(1), *[unit("a")] * 5], vaccination=programme, vaccine=VACCINE)
    assert case.days_with("units_vaccinated") == [4, 6, 9, 11] and case["total_requests_without_doses"] == 1


def test_a_failed_vaccination_takes_doses_costs_money_and_protects_nothing(rules):
    case = Case(
        rules,
        [found_on(1), unit("a"), unit("b"), unit("c")],
        vaccination={"capacity_per_day": 9, "ring": {"radius_km": 1}, "doses": 20, "type_order": list("abc")},
        vaccine=VACCINE | {"for": {"a": {"efficacy": 0}}},
        costs={"vaccination_per_animal": 3},
    )
    assert case.when("vaccinated") == [(2, 2), (2, 3)] and case.when("vaccine_failed") == [(2, 2)]
    assert case.results.unit_state.values[-1, 1:].tolist() == [0, 5, 0]
    assert case.cost("vaccination") == [0, 30, 30, 0] and case["total_vaccine_failures"] == 1


def test_efficacy_is_the_share_of_units_that_are_protected(rules):
    programme = {"capacity_per_day": 2000, "ring": {"radius_km": 1}}
    case = Case(rules, [found_on(1), *[unit("a")] * 2000], vaccination=programme, vaccine=VACCINE | {"efficacy": 0.8})
    protected = case.daily("units_in_state", state="vaccine_immune")[-1]
    assert protected + case["total_vaccine_failures"] == 2000 and abs(protected - 1600) < 4 * 320**0.5


@pytest.mark.parametrize(
    ("tracing", "sought", "waiting", "found"),
    [
        ({}, [4, 4, 2], [6, 2, 0], 10),
        ({"success_probability": 0}, [4, 4, 2], [6, 2, 0], 0),
        ({"success_probability": 0, "attempts": 2}, [4, 4, 4, 4, 4], [16, 12, 8, 4, 0], 0),
        ({"delay_days": 2}, [0, 0, 4, 4, 2], [0, 0, 6, 2, 0], 10),
    ],
)
def test_traces_beyond_the_capacity_wait(rules, tracing, sought, waiting, found):
    case = Case(
        rules,
        [found_on(10), unit("b", 1)],
        indirect_contact=FROM_INDEX,
        tracing={"indirect_out": TRACE_OUT["indirect_out"] | tracing, "capacity_per_day": 4},
    )
    assert case.daily("units_sought")[9:][: len(sought)] == sought and case["total_units_sought"] == sum(sought)
    assert case.daily("traces_waiting")[9:][: len(waiting)] == waiting and case["peak_traces_waiting"] == max(waiting)
    assert case["total_units_traced"] == found and len(case.when("trace_queued")) == max(waiting)


def test_legacy_traces_share_the_capacity(rules):
    case = Case(
        rules,
        [found_on(10), unit("b", 1)],
        indirect_contact=FROM_INDEX,
        tracing={"capacity_per_day": [[0, 4], [1, 1]]},
        legacy_tracing={"indirect": {"success_probability": 1, "window_days": 30, "quarantine_only": True}},
    )
    assert case.daily("units_sought")[9:14] == [4, 4, 1, 1, 0] and case.daily("traces_waiting")[9:13] == [6, 2, 1, 0]


def test_a_sample_waits_for_the_laboratory_and_shows_the_state_in_which_it_was_taken(rules):
    test = {"sensitivity": 1, "specificity": 1, "delay_days": 2}
    case = Case(
        rules,
        [found_on(1), *(unit(kind, 1) for kind in "abcde")],
        indirect_contact={"from": {"index": FROM_INDEX["from"]["index"] | {"infection_probability": 1}}},
        tracing=TRACE_OUT,
        exams={"examine": True, "test": True},
        testing=[test | {"capacity_per_day": 2}, test],
        costs={"test_per_unit": 7},
    )
    assert case.daily("units_tested")[:4] == [2, 2, 1, 0] and case.daily("tests_waiting")[:3] == [3, 1, 0]
    assert case.daily("test_results", result="true_negative")[:6] == [0, 0, 4, 4, 2, 0]
    assert case.daily("cost")[:4] == [14, 14, 7, 0] and case["peak_tests_waiting"] == 3
    assert len(case.when("test_queued")) == 3 and case["total_units_infected"] == 5


VISITED = {"inner": {"radius_km": 1, "visit_interval_days": 2}, "outer": {"radius_km": 3, "visit_interval_days": 3}}


@pytest.mark.parametrize(
    ("capacity", "inner", "outer", "waiting"),
    [(None, [2, 4, 6, 8], [2, 5, 8], [0] * 8), (1, [2, 4, 6, 8], [3, 7], [0, 1, 0, 0, 0, 1, 0, 0])],
)
def test_visits_follow_the_interval_of_the_innermost_zone_which_is_served_first(rules, capacity, inner, outer, waiting):
    case = Case(
        rules,
        [found_on(1), unit("a", 0.5), unit("b", 2), unit("a", 0.5, state="D"), hidden("c", 7, 9)],
        zones=VISITED,
        visits={"sensitivity": 1, "capacity_per_day": capacity},
        costs={"visit_per_unit": 5},
    )
    assert case.when("visited") == sorted([(day, 2) for day in inner] + [(day, 3) for day in outer])
    assert case.daily("visits_waiting") == waiting and case["peak_visits_waiting"] == max(waiting)
    assert case.cost("visits") == [0, 20, 5 * len(outer), 0]


@pytest.mark.parametrize(
    ("sensitivity", "visits", "detections"), [(1, [2, 4], [(4, "visit")]), (0, [2, 4], [(5, "signs")])]
)
def test_a_visit_detects_a_unit_that_sheds_and_its_signs_are_not_reported_later(rules, sensitivity, visits, detections):
    case = Case(
        rules,
        [found_on(1), unit("index", 0.5, state="L", days_left=3)],
        zones=VISITED,
        visits={"sensitivity": sensitivity},
    )
    if sensitivity and RULE_SETS[rules].signs_are_sought_once_a_spell:  # as after a test, anew when it turns clinical
        detections = [*detections, (5, "signs")]
    found = case.events[(case.events.event == "detected") & (case.events.unit == "2")]
    assert list(zip(found.day, found.detail, strict=True)) == detections
    assert case.days_with("units_visited") == visits
