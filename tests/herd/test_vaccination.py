"""Triggers, protective rings and orders in small native scenarios, worked out by hand. Units are numbered from 1."""

import numpy as np
import pytest

import naadsm_dist as nd

from support.builders import DISEASE, EXAMPLE, population, run, scenario, unit, vaccinated_by_day

BASICS = {
    "max_days": 30,
    "disease": DISEASE | {"subclinical_days": 0, "clinical_days": 40},
    "detection": {"signs_probability": 1},
    "vaccine": {"immune_days": 99},
}
RING = {"capacity_per_day": 99, "ring": {"radius_km": 3}}


def case_on(day, x=0.0, kind="cattle"):
    """A unit that is detected on this day."""
    return unit(kind, x, state="C") if day == 1 else unit(kind, x, state="L", days_left=day - 1)


def days_on(cases, destruction=None, **programme):
    """The days on which the programme is on."""
    results = run(cases, **BASICS, vaccination=RING | programme, destruction=destruction or {})
    return (np.flatnonzero(results.vaccination_days[0]) + 1).tolist()


CASES = [case_on(2), case_on(5, kind="swine"), case_on(6), case_on(9, kind="sheep"), case_on(9), case_on(10)]


@pytest.mark.parametrize(
    ("start", "first_day"),
    [
        ({"detections": 3}, 7),
        ({"detections": 3, "production_types": "cattle"}, 10),
        ({"days_after_detection": 10}, 12),
        ({"days_after_detection": 1}, 3),
        ({"days_after_detection": 10, "detections": 5}, 10),
        ({"days_after_detection": 2, "production_types": ["swine", "sheep"]}, 7),
        ({"detection_rate": {"detections": 2, "days": 2}}, 7),
        ({"detection_rate": {"detections": 3, "days": 4}}, 10),
        ({"growth": {"ratio": 2, "days": 3}}, 7),  # days 4 to 6 have two, and days 1 to 3 had one
        ({"growth": {"ratio": 2.5, "days": 3}}, None),
        ({"affected_groups": 2}, 6),
        ({"affected_groups": 2, "groups": [["cattle", "swine"], ["sheep"]]}, 10),
        ({"affected_groups": 2, "groups": [["cattle", "swine"], ["cattle"]]}, 3),
        ([{"detections": 9}, {"detections": 1, "production_types": ["sheep"]}], 10),
        ({"detections": 1, "production_types": []}, None),
        ({}, None),
    ],
)
def test_a_trigger_starts_the_programme_for_the_next_day(start, first_day):
    assert days_on(CASES, start=start) == (list(range(first_day, 31)) if first_day else [])


@pytest.mark.parametrize(("wait", "first_day"), [(0, [3]), (2, [5]), (3, [])])
def test_a_long_wait_for_destruction_starts_the_programme(wait, first_day):
    """The unit is listed on day 2 and destroyed on day 5, since another was detected on day 1."""
    destruction = {"detected": {"for": {"cattle": {"destroy": True}}}, "capacity_per_day": 1, "delay_days": 3}
    cases = [case_on(2), case_on(1, kind="swine")]
    assert days_on(cases, destruction, start={"destruction_wait_days": wait})[:1] == first_day


def test_the_programme_stops_when_it_is_quiet_and_restarts_on_new_detections_alone():
    cases = [case_on(day) for day in (1, 2, 8, 11, 20, 22)]
    programme = {"start": {"detections": 1}, "stop": {"days": 3}, "restart": {"detections": 2}}
    assert days_on(cases, **programme) == [2, 3, 4, 5, 12, 13, 14, 23, 24, 25]
    assert days_on(cases, **programme | {"restart": []}) == [2, 3, 4, 5]
    assert days_on(cases, **programme | {"stop": {"days": 3, "detections": 1}})[:4] == [2, 3, 4, 12]


def test_the_capacity_after_a_restart_counts_from_the_first_detection_since_the_stop():
    units = [*(unit(x=50, size=size) for size in (9, 8, 7, 6, 5)), case_on(1), case_on(6, 20), case_on(8, 50)]
    programme = RING | {"stop": {"days": 2}, "restart": {"detections": 2}, "priority_order": "largest"}
    results = run(units, **BASICS, vaccination=programme | {"restart_capacity_per_day": [[0, 0], [4, 2], [5, 9]]})
    assert vaccinated_by_day(results) == {9: [1], 10: [2, 3]}  # at x = 2 and 3; it then stops again


@pytest.mark.parametrize(("days", "vaccinated"), [(0, [3]), (2, [3]), (3, [2, 3]), (5, [1, 2, 3])])
def test_retrospective_rings_count_at_a_start(days, vaccinated):
    units = [unit(x=1), unit(x=21), unit(x=41), case_on(1), case_on(3, 20), case_on(6, 40)]
    results = run(units, **BASICS, vaccination=RING | {"start": {"detections": 3}, "retrospective_days": days})
    assert vaccinated_by_day(results) == {7: vaccinated}


LINE = [unit(x=2, size=30), unit(x=4, size=10), unit("swine", x=6, size=50), unit(x=9, size=20), unit(x=11)]
BAND = {"inner_radius_km": 3, "outer_radius_km": 10}


@pytest.mark.parametrize(
    ("order", "served"),
    [
        ("outside_in", [4, 3, 2]),
        ("inside_out", [2, 3, 4]),
        ("largest", [3, 4, 2]),
        ("smallest", [2, 4, 3]),
        (["production_type", "outside_in"], [4, 2, 3]),
    ],
)
def test_a_protective_ring_is_served_in_the_stated_order(order, served):
    programme = {"capacity_per_day": 1, "ring": BAND, "priority_order": order, "type_order": ["cattle"]}
    results = run([*LINE, case_on(1)], **BASICS, vaccination=programme)
    assert vaccinated_by_day(results) == {day: [number] for day, number in enumerate(served, 2)}


def test_a_later_hole_takes_in_a_waiting_unit_unless_a_suppressive_ring_asks_for_it():
    units = [*LINE, case_on(1), case_on(2, 7.4)]
    programme = {"capacity_per_day": [[1, 0], [2, 9]], "ring": BAND}
    assert vaccinated_by_day(run(units, **BASICS, vaccination=programme)) == {4: [2, 5]}
    programme["ring"] = BAND | {"radius_km": 1.5}
    assert vaccinated_by_day(run(units, **BASICS, vaccination=programme)) == {4: [2, 3, 5]}


def test_a_round_robin_takes_turns_only_among_the_equals_of_the_criteria_before_it():
    west = [unit(x=1, size=9), unit(x=1, size=8), unit("swine", x=1, size=7)]
    east = [unit(x=21, size=2), unit("swine", x=21, size=1), unit("swine", x=21, size=3)]

    def served(*order):
        programme = RING | {"capacity_per_day": 1, "priority_order": order, "type_order": ["cattle"]}
        days = vaccinated_by_day(run([*west, *east, case_on(1), case_on(1, 20)], **BASICS, vaccination=programme))
        return [days[day][0] for day in range(2, 8)]

    assert served("production_type", "largest") == [1, 2, 4, 3, 6, 5]
    assert served("round_robin", "production_type", "largest") == [1, 4, 2, 6, 3, 5]
    assert served("production_type", "round_robin", "largest") == [1, 4, 2, 6, 3, 5]
    assert served("round_robin", "smallest") == [5, 3, 4, 2, 6, 1]
    east[0] = unit("swine", x=21, size=2)
    assert served("round_robin", "production_type", "largest") == [1, 6, 2, 4, 3, 5]
    assert served("production_type", "round_robin", "largest") == [1, 2, 6, 3, 4, 5]


@pytest.mark.parametrize(
    ("programme", "message"),
    [
        ({"ring": {"radius_km": 10, "inner_radius_km": 3}}, "ring.outer_radius_km: missing"),
        ({"ring": {"inner_radius_km": 10, "outer_radius_km": 3}}, "is 10; expected at most outer_radius_km"),
        ({"priority_order": ["largest", "smallest"]}, "largest and smallest are opposites"),
        ({"priority_order": ["outside_in", "round_robin"]}, "expected round_robin before outside_in"),
        ({"start": {"detections": 2}, "start_after_detections": 3}, "has no effect beside vaccination.start"),
        ({"start": {"groups": [["cattle"]]}}, "start.affected_groups: missing"),
        ({"start": {"affected_groups": 1, "groups": [["catle"]]}}, "no production type 'catle'"),
        ({"stop": {"days": 3, "production_types": "catle"}}, "no production type 'catle'"),
        ({"stop": {"days": 0}}, "stop.days"),
        ({"ring": BAND, "capacity_per_day": None}, "capacity_per_day: missing"),
    ],
)
def test_a_programme_that_cannot_be_meant_is_refused(programme, message):
    with pytest.raises(nd.InputError, match=message):
        run([unit()], **BASICS, vaccination=RING | programme)


@pytest.mark.parametrize(
    ("programme", "message"),
    [
        ({"start": {}}, "never starts"),
        ({"restart": {"detections": 1}}, "no effect without vaccination.stop"),
        ({"start": {"affected_groups": 2}}, "never met"),
    ],
)
def test_a_trigger_that_can_never_act_is_pointed_out(programme, message):
    with pytest.warns(nd.InputWarning, match=message):
        nd.simulate(scenario(**BASICS, vaccination=RING | programme), population(case_on(1)))


def test_an_override_of_either_way_to_start_replaces_the_other():
    with pytest.warns(nd.InputWarning, match="own vaccination.start_after_detections"):
        timed = nd.load_scenario(EXAMPLE, {"vaccination.start.days_after_detection": 10})
    assert timed.to_data()["vaccination"].keys() & {"start", "start_after_detections"} == {"start"}
    with pytest.warns(nd.InputWarning, match="own vaccination.start$"):
        assert nd.load_scenario(timed, {"vaccination.start_after_detections": 10}) == nd.load_scenario(EXAMPLE)
