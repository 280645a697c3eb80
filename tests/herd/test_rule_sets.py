"""Each difference that hangs on ``scenario.rules``: the specification's answer, then NAADSM's or ADSM's."""

from contextlib import nullcontext
from dataclasses import fields, replace
from typing import get_args

import pytest

from naadsm_dist.herd.rule_sets import RULE_SETS, RuleSet
from naadsm_dist.scenario.herd import HerdScenario

from support.builders import DETECT_INDEX, DISEASE, columns, contact, run, unit, vaccinated_by_day

FROM_INDEX = {"from": {"index": {"to": {"cattle": contact(9, 0)}}}}
ZONE = {"zone": {"radius_km": 1}}


def both(units, measure, other="naadsm-3.2", **sections):
    results = (run(units, rules=rules, **{"max_days": 3} | sections) for rules in ("specification", other))
    return [measure(each) if callable(measure) else columns(each, measure)[-1] for each in results]


def tracing(success=1, **more):
    return {"trace": True, "success_probability": success, "window_days": 9} | more


def test_contact_from_the_background_into_a_zone():
    sending = {"from": {"cattle": {"to": {"index": contact(9, 0)}}}}
    units = [unit("index", state="C"), unit(x=9, state="C")]
    assert both(units, "expnUAll", indirect_contact=sending, detection=DETECT_INDEX, zones=ZONE) == [1, 0]


def test_contact_with_a_vaccine_immune_unit():
    units = [unit(state="C"), unit(x=9, state="V")]
    assert both(units, "infcUAll", direct_contact=contact(9), vaccine={"immune_days": 9}) == [0, 3]


def test_a_focus_after_a_failed_trace():
    sections = {"direct_contact": FROM_INDEX, "detection": DETECT_INDEX | {"zone_focus": False}, "zones": ZONE}
    units = [unit("index", state="C"), unit(x=9)]
    assert both(units, "unitsInZoneZoneCattle", tracing=tracing(0, zone_focus=True), **sections) == [0, 1]
    assert both(units, "unitsInZoneZoneCattle", tracing=tracing(1, zone_focus=True), **sections) == [1, 1]


def traced_in(measure):
    sections = {
        "direct_contact": {"from": {"cattle": {"to": {"index": contact(9, 0)}}}},
        "detection": DETECT_INDEX | {"zone_focus": False},
        "quarantine": {"enabled": False},
        "tracing": tracing(zone_focus=True),
        "zones": ZONE,
    }
    return both([unit("index", state="C"), unit(x=9, state="C")], measure, **sections)


def test_which_end_a_trace_in_makes_a_focus():
    assert traced_in("unitsInZoneZoneCattle") == [1, 0]
    assert traced_in("unitsInZoneZoneIndex") == [0, 1]


def test_which_end_a_trace_in_quarantines():
    assert traced_in(lambda results: results.total_units_quarantined.values[0].tolist()) == [[0, 1], [1, 1]]


def test_repeated_exams():
    units = [unit("index", state="C"), unit("index", state="B"), unit(x=9)]
    sections = {
        "indirect_contact": FROM_INDEX,
        "detection": DETECT_INDEX,
        "tracing": tracing(),
        "exams": {"examine": True},
    }
    assert both(units, "exmcUAll", **sections) == [2, 1]


def test_costs_of_initial_states():
    prices = {"appraisal_per_unit": 1, "vaccination_setup_per_unit": 10}
    assert both([unit(state="D"), unit(state="V")], "costsTotal", costs=prices, vaccine={"immune_days": 9}) == [0, 11]


def test_units_that_keep_tracing_and_testing_each_other_end_the_day():
    sections = {
        "direct_contact": contact(9, 0),
        "detection": DETECT_INDEX,
        "legacy_tracing": {"direct": {"success_probability": 1, "quarantine_only": True}},
        "exams": {"examine": True, "test": True},
        "testing": {"sensitivity": 1, "specificity": 1},
    }
    assert both([unit("index", state="C"), unit(x=9, state="L"), unit(x=18, state="L")], "detcUAll", **sections) == [
        3,
        3,
    ]


def test_a_unit_that_starts_naturally_immune_has_no_risk_of_infection():
    results = run([unit(state="N"), unit(state="L")])
    assert results.unit_risk.sel(fate="infected").values.tolist() == [0, 1]


def _tie_with_a_forbidden_unit(order, rules):
    """The share of contacts that reach the allowed unit, of 30 animals, when one of 10 in a zone is as far away."""
    tied = {"forbidden": unit(x=9, size=10), "allowed": unit(x=-9, size=30)}
    units = [unit("index", x=9.2, state="C"), unit("source", state="C"), *(tied[name] for name in order)]
    # Two zones, so that neither rule set lets contact from the background into the inner one.
    zones = {"inner": {"radius_km": 1}, "outer": {"radius_km": 2}}
    sending = {"from": {"source": {"to": {"cattle": contact(9, 0)}}}}
    results = run(units, 4000, rules=rules, max_days=2, indirect_contact=sending, detection=DETECT_INDEX, zones=zones)
    assert set(results.animals_exposed.sel(day=2).sum(["production_type", "cause"]).values) <= {0, 30}
    return float(results.units_exposed.sel(day=2).sum()) / 4000


@pytest.mark.parametrize(
    ("order", "rules", "share"),
    [
        (("forbidden", "allowed"), "naadsm-3.2", pytest.approx(0.75, abs=0.025)),
        (("allowed", "forbidden"), "naadsm-3.2", 1),
        (("forbidden", "allowed"), "specification", 1),
    ],
)
def test_a_forbidden_recipient_keeps_its_share_of_a_tie_only_if_naadsm_meets_it_first(order, rules, share):
    assert _tie_with_a_forbidden_unit(order, rules) == share


def test_a_forbidden_recipient_can_lose_the_contact():
    assert _tie_with_a_forbidden_unit(("forbidden", "allowed"), "naadsm-3.2") < 1


def with_adsm(units, measure, **sections):
    return both(units, measure, "adsm-3.5", **sections)


def test_an_airborne_exposure_that_arrives_when_immunity_has_worn_off():
    units = [unit(state="C", days_left=1), unit(x=1, state="V", days_left=1)]
    wind = {"probability_at_1km": 1, "max_distance_km": 2, "delay_days": 1}
    assert with_adsm(units, "tsdULat", airborne_linear=wind, vaccine={"immune_days": 9}) == [0, 1]


def test_signs_after_a_second_infection():
    disease = {"for": {"index": {"latent_days": 0, "subclinical_days": 0, "clinical_days": 1, "immune_days": 0}}}
    sections = {"indirect_contact": {"from": {"cattle": {"to": {"index": contact(9)}}}}, "detection": DETECT_INDEX}
    units = [unit("index", state="C"), unit(x=9, state="C")]
    assert with_adsm(units, "detcUAll", disease=DISEASE | disease, **sections) == [1, 2]


def test_signs_after_a_positive_test():
    detection = {"signs_probability": [[0, 0], [1, 1]]} | DETECT_INDEX
    sections = {"indirect_contact": FROM_INDEX, "detection": detection, "tracing": tracing()}
    sections |= {"exams": {"examine": True, "test": True}, "testing": {"sensitivity": 1, "specificity": 1}}
    assert with_adsm([unit("index", state="C"), unit(x=9, state="C")], "detcUCattle", **sections) == [2, 1]


def test_exams_on_two_routes():
    sections = {"direct_contact": FROM_INDEX, "indirect_contact": FROM_INDEX, "detection": DETECT_INDEX}
    units = [unit("index", state="C"), unit(x=9)]
    assert with_adsm(units, "exmcUAll", tracing=tracing(), exams={"examine": True}, **sections) == [2, 1]


def test_a_test_of_a_unit_that_was_detected_earlier_that_day():
    sections = {"indirect_contact": FROM_INDEX, "detection": {"signs_probability": 1}}
    sections |= {"exams": {"examine": True, "test": True}, "testing": {"sensitivity": 1, "specificity": 1}}
    units = [unit("index", state="C"), unit(x=9, state="C")]
    assert with_adsm(units, "tstcUAll", tracing={"indirect_out": tracing()}, **sections) == [0, 1]


def test_a_focus_at_the_sender_that_a_trace_in_failed_to_find():
    sections = {"direct_contact": {"from": {"cattle": {"to": {"index": contact(9, 0)}}}}, "zones": ZONE}
    sections |= {"detection": DETECT_INDEX | {"zone_focus": False}, "tracing": tracing(0, zone_focus=True)}
    assert with_adsm([unit("index", state="C"), unit(x=9, state="C")], "unitsInZoneZoneCattle", **sections) == [0, 1]


def index_on(day, x):
    """A unit that is detected on this day."""
    return unit("index", x, state="C") if day == 1 else unit("index", x, state="B", days_left=day - 1)


def vaccinating(units, order, ring=None, measure=vaccinated_by_day, **programme):
    programme = {"capacity_per_day": 1, "priority_order": order, "ring": ring or {"radius_km": 3}} | programme
    return with_adsm(
        units, measure, max_days=20, detection=DETECT_INDEX, vaccination=programme, vaccine={"immune_days": 99}
    )


def test_whether_rings_take_turns_unasked():
    units = [unit(x=1, size=4), unit(x=2, size=3), unit(x=21, size=2), index_on(1, 0), index_on(1, 20)]
    assert vaccinating(units, ["largest"]) == [{2: [1], 3: [2], 4: [3]}, {2: [1], 3: [3], 4: [2]}]


def test_whose_turn_it_is_when_a_ring_is_finished():
    """The first ring is finished on day 5, when the turn has passed to the second of three."""
    rings = [index_on(1, 0), index_on(2, 20), index_on(3, 40)]
    units = [unit(x=1, size=9), unit(x=21), unit(x=41), *rings]
    ours, adsm = vaccinating(units, ["round_robin", "time_waiting"], capacity_per_day=[[2, 0], [3, 1]])
    assert (ours, adsm) == ({5: [1], 6: [2], 7: [3]}, {5: [1], 6: [3], 7: [2]})


def test_how_fast_needless_requests_leave():
    def waiting(results):
        return columns(results, "vacwUCattle")[:5]

    units = [unit(x=1), index_on(1, 0), index_on(2, 0), index_on(3, 0)]
    found = vaccinating(units, ["largest"], measure=waiting, capacity_per_day=[[1, 0], [2, 5]])
    assert found == [[1, 2, 3, 0, 0], [1, 2, 3, 2, 1]]


def test_the_order_of_equals():
    """Both are nearest to the first ring's centre, but only the second ring reaches the later one's type."""
    units = [unit(x=1), unit("sheep", x=-1), index_on(1, 0), unit("late", 2, state="B", days_left=1)]
    ring = {"from": {"index": {"to": {"cattle": {"radius_km": 3}}}, "late": {"to": {"sheep": {"radius_km": 3}}}}}
    programme = {"capacity_per_day": [[0, 0], [1, 1]], "priority_order": ["largest"], "ring": ring}
    sections = {"detection": {"signs_probability": 1}, "vaccination": programme, "vaccine": {"immune_days": 99}}
    assert with_adsm(units, vaccinated_by_day, max_days=9, **sections) == [{3: [1], 4: [2]}, {3: [2], 4: [1]}]


def test_the_hole_of_a_type_with_a_ring_of_its_own():
    """The second ring's hole has a radius of 3 km for cattle, and of 1 km for sheep."""
    units = [unit(x=4), unit("sheep", x=10.5), index_on(1, 0), index_on(1, 6)]
    ring = {"inner_radius_km": 3, "outer_radius_km": 5, "to": {"sheep": {"inner_radius_km": 1}}}
    assert vaccinating(units, ["largest"], ring, capacity_per_day=9) == [{2: [2]}, {2: [1, 2]}]


def test_the_hole_of_a_ring_from_before_the_start():
    units = [unit(x=1), unit(x=-4), index_on(1, 0), index_on(3, 5)]
    ring = {"inner_radius_km": 3, "outer_radius_km": 5}
    assert vaccinating(units, ["largest"], ring, start={"detections": 2}) == [{4: [1]}, {}]


def test_the_table_has_every_rule_set_that_a_scenario_can_name():
    assert set(RULE_SETS) == set(get_args(HerdScenario.model_fields["rules"].annotation))


# For each program: the switches in which it departs from those before it, and the one test above that each decides.
SWITCHES = {
    "naadsm-3.2": {
        "background_may_enter_zones": test_contact_from_the_background_into_a_zone,
        "forbidden_recipient_stays_in_tie": test_a_forbidden_recipient_can_lose_the_contact,
        "counts_infections_without_effect": test_contact_with_a_vaccine_immune_unit,
        "any_trace_makes_recipient_a_focus": test_a_focus_after_a_failed_trace,
        "trace_quarantines_both_ends": test_which_end_a_trace_in_quarantines,
        "exams_repeat_daily": test_repeated_exams,
        "charges_initial_states": test_costs_of_initial_states,
    },
    "adsm-3.5": {
        "airborne_is_judged_on_arrival": test_an_airborne_exposure_that_arrives_when_immunity_has_worn_off,
        "signs_are_sought_once_a_spell": test_signs_after_a_second_infection,
        "one_exam_in_all": test_exams_on_two_routes,
        "tests_units_just_detected": test_a_test_of_a_unit_that_was_detected_earlier_that_day,
        "failed_trace_makes_a_focus": test_a_focus_at_the_sender_that_a_trace_in_failed_to_find,
        "round_robin_comes_first": test_whether_rings_take_turns_unasked,
        "turn_keeps_its_position": test_whose_turn_it_is_when_a_ring_is_finished,
        "one_turn_a_day": test_how_fast_needless_requests_leave,
        "last_in_is_first_out": test_the_order_of_equals,
        "ring_sizes_pool_types": test_the_hole_of_a_type_with_a_ring_of_its_own,
        "rings_follow_the_work": test_the_hole_of_a_ring_from_before_the_start,
    },
}


@pytest.mark.parametrize("switch", [field.name for field in fields(RuleSet)])
def test_each_switch_makes_its_own_difference_and_no_other(switch, monkeypatch):
    (rules,) = [rules for rules, own in SWITCHES.items() if switch in own]
    only_this = replace(RULE_SETS["specification"], **{switch: getattr(RULE_SETS[rules], switch)})
    monkeypatch.setitem(RULE_SETS, rules, only_this)
    for name, shows_the_difference in SWITCHES[rules].items():
        with nullcontext() if name == switch else pytest.raises(AssertionError):
            shows_the_difference()


def test_adsm_shares_four_of_naadsm_s_departures():
    departures = [name for name in SWITCHES["naadsm-3.2"] if _departs("adsm-3.5", name)]
    shared = ["background_may_enter_zones", "counts_infections_without_effect", "exams_repeat_daily"]
    assert departures == [*shared, "charges_initial_states"]
    assert not any(_departs("naadsm-3.2", name) for name in SWITCHES["adsm-3.5"])


def _departs(rules, switch):
    return getattr(RULE_SETS[rules], switch) != getattr(RULE_SETS["specification"], switch)
