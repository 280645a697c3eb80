"""The removal of vaccinated units, freedom and the loss of trade, in cases worked by hand."""

import math

import pytest
from measures.small_cases import CULL, Case, found_on, hidden

from support.builders import contact, unit

TRADE = {"trade_loss_per_day": 100}
WAITS = {"waiting_days": 10, "vaccinated_waiting_days": 30, "removed_waiting_days": 20}
RING = {"capacity_per_day": 1, "ring": {"radius_km": 1}, "type_order": list("abc")}


def vaccinating(rules, days_of_disease, remove, **sections):
    units = [found_on(1), *(unit(kind) for kind in "abc"), unit("a", 9, state="V"), hidden("d", days_of_disease, 9)]
    usual = {"destruction": CULL | {"capacity_per_day": 1}, "vaccine": {"immune_days": 99}, "freedom": WAITS}
    return Case(rules, units, vaccination=RING | {"remove_vaccinated": remove}, **usual | sections)


@pytest.mark.parametrize(
    ("others", "destruction", "free_day"),
    [
        ([], CULL, 14),  # destroyed on day 4
        ([], CULL | {"delay_days": 8}, 22),
        ([], {}, 15),  # clinical on days 3 to 5
        ([found_on(7, 9)], CULL, 18),
        ([hidden("a", 12, 9)], CULL, 14),
        ([hidden("a", 19, 9)], CULL, 19),
        ([unit("a", 0.5, size=50)], CULL | {"ring": {"radius_km": 1}, "animals_per_day": 10}, 14),  # it is no case
    ],
)
def test_freedom_follows_the_last_case_and_trade_is_lost_until_then(rules, others, destruction, free_day):
    case = Case(rules, [found_on(3), *others], destruction=destruction, freedom=WAITS, costs=TRADE)
    assert case["free_day"] == case["earliest_free_day"] == free_day
    assert case["total_cost"] == pytest.approx(100 * (free_day - 3))
    assert [day for day, _ in case.when("freedom")] == [free_day]


def test_trade_loss_is_shared_by_animals_and_its_rest_is_booked_on_the_last_day(rules):
    case = Case(rules, [found_on(2), unit("a", size=30)], freedom=WAITS, costs=TRADE)
    assert case.daily("cost") == pytest.approx([0, 0, 100, 100, 1000])
    assert case.cost("trade_loss") == pytest.approx([300, 900])


def test_freedom_is_never_lost_if_nothing_is_detected(rules):
    case = Case(rules, [hidden("a", 5), unit("index")], freedom=WAITS, costs=TRADE)
    assert (case["free_day"], case["earliest_free_day"], case["total_cost"]) == (0, 0, 0)


def test_a_false_positive_is_a_case(rules):
    case = Case(
        rules,
        [found_on(1), unit("a", 1)],
        indirect_contact={"from": {"index": {"to": {"a": contact(1, 0)}}}},
        tracing={"trace": True, "success_probability": 1, "window_days": 5},
        exams={"examine": True, "test": True},
        testing={"sensitivity": 1, "specificity": 0, "delay_days": 6},
        freedom=WAITS,
    )
    assert case.when("detected") == [(1, 1), (7, 2)] and case["free_day"] == 17


@pytest.mark.parametrize("stop", [{"max_days": 4}, {"stop_at_first_detection": True}, {"stop_at_disease_end": True}])
def test_freedom_is_not_settled_while_a_case_waits(rules, stop):
    case = Case(rules, [found_on(2)], destruction=CULL | {"delay_days": 9}, freedom=WAITS, costs=TRADE, **stop)
    assert math.isnan(case["free_day"]) and case["last_day"] + 10 <= case["earliest_free_day"] <= 22
    assert case["total_cost"] == pytest.approx(100 * (case["earliest_free_day"] - 2))
    assert not case.when("freedom")


@pytest.mark.parametrize("limit", ["capacity_per_day", "animals_per_day"])
def test_the_earliest_free_day_does_not_count_on_a_cull_that_may_never_come(rules, limit):
    programme = CULL | {"delay_days": 20, limit: [[0, 99], [9, 0]]}
    cut_off, whole = (Case(rules, [found_on(1)], destruction=programme, freedom=WAITS, max_days=n) for n in (8, 99))
    assert math.isnan(cut_off["free_day"]) and cut_off["earliest_free_day"] == whole["free_day"] == 13


def test_a_standstill_that_is_cut_off_leaves_freedom_settled(rules):
    case = Case(rules, [found_on(1)], standstill={"duration_days": 50}, freedom=WAITS, max_days=9)
    assert (case["last_day"], case["free_day"]) == (9, 13)


@pytest.mark.parametrize(
    "restriction", [{"standstill": {"duration_days": 20}}, {"zones": {"near": {"radius_km": 1, "lift_after_days": 20}}}]
)
def test_vaccination_does_not_start_on_the_days_that_only_a_restriction_adds(rules, restriction):
    late = RING | {"start": {"days_after_detection": 9}, "retrospective_days": 15}
    sections = {"vaccination": late, "vaccine": {"immune_days": 99}, "freedom": WAITS}
    case = Case(rules, [found_on(1), unit("a"), unit("b"), unit("c")], **sections, **restriction)
    assert (case["last_day"], case["total_units_vaccinated"], case["free_day"]) == (22, 0, 13)


def test_vaccinated_units_that_are_kept_lengthen_the_wait(rules):
    case = vaccinating(rules, 1, False)
    assert case.when("vaccinated") == [(2, 2), (3, 3), (4, 4)] and case["free_day"] == 34


@pytest.mark.parametrize("stop_at_disease_end", [False, True])
def test_vaccinated_units_are_removed_at_the_pace_and_price_of_any_cull(rules, stop_at_disease_end):
    case = vaccinating(rules, 6, True, costs={"disposal_per_animal": 1}, stop_at_disease_end=stop_at_disease_end)
    removed = case.when("destroyed", "vaccinated")
    if stop_at_disease_end:
        assert len(removed) < 3 and math.isnan(case["free_day"]) and case["earliest_free_day"] <= 29
    else:
        assert [day for day, _ in removed] == [7, 8, 9] and sorted(number for _, number in removed) == [2, 3, 4]
        assert case["free_day"] == 29 and case.daily("cost")[1:9] == [10, 0, 0, 0, 0, 10, 10, 10]


def test_vaccination_stops_when_removal_begins(rules):
    case = vaccinating(rules, 3, True)
    assert case.when("vaccinated") == [(2, 2), (3, 3)] and case["final_units_awaiting_vaccination"] == 0
    assert sorted(number for _, number in case.when("destroyed", "vaccinated")) == [2, 3]
