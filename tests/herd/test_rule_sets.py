"""Each difference that hangs on ``scenario.rules``: the specification's answer, then NAADSM's."""

from contextlib import nullcontext
from dataclasses import fields, replace
from typing import get_args

import pytest

from naadsm_dist.herd.rule_sets import RULE_SETS, RuleSet
from naadsm_dist.scenario.herd import HerdScenario

from support.builders import DETECT_INDEX, columns, contact, run, unit

FROM_INDEX = {"from": {"index": {"to": {"cattle": contact(9, 0)}}}}
ZONE = {"zone": {"radius_km": 1}}


def both(units, measure, **sections):
    results = (run(units, rules=rules, max_days=3, **sections) for rules in ("specification", "naadsm-3.2"))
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


def test_the_table_has_every_rule_set_that_a_scenario_can_name():
    assert set(RULE_SETS) == set(get_args(HerdScenario.model_fields["rules"].annotation))


# Each switch, and the one test above that it decides.
SWITCHES = {
    "background_may_enter_zones": test_contact_from_the_background_into_a_zone,
    "forbidden_recipient_stays_in_tie": test_a_forbidden_recipient_can_lose_the_contact,
    "counts_infections_without_effect": test_contact_with_a_vaccine_immune_unit,
    "any_trace_makes_recipient_a_focus": test_a_focus_after_a_failed_trace,
    "trace_quarantines_both_ends": test_which_end_a_trace_in_quarantines,
    "exams_repeat_daily": test_repeated_exams,
    "charges_initial_states": test_costs_of_initial_states,
}


@pytest.mark.parametrize("switch", [field.name for field in fields(RuleSet)])
def test_each_switch_makes_its_own_difference_and_no_other(switch, monkeypatch):
    only_this = replace(RULE_SETS["specification"], **{switch: getattr(RULE_SETS["naadsm-3.2"], switch)})
    monkeypatch.setitem(RULE_SETS, "naadsm-3.2", only_this)
    for name, shows_the_difference in SWITCHES.items():
        with nullcontext() if name == switch else pytest.raises(AssertionError):
            shows_the_difference()
