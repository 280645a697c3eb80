"""ADSM's ring rules, triggers and order become the native parameters of vaccination."""

import json

import pytest

from support.adsm_builders import AdsmScenario


@pytest.fixture
def built():
    """Three types, of which the first two have a vaccine, with capacity but with no ring and no trigger."""
    scenario = AdsmScenario("Sheep", "Cows", "Deer")
    for kind in scenario.types:
        scenario.unit(kind)
    vaccine = {"vaccine_immune_period_id": scenario.fixed(50), "days_to_immunity": 3, "use_vaccination": 1}
    scenario.protocol("Sheep", minimum_time_between_vaccinations=None, **vaccine)
    scenario.protocol("Cows", minimum_time_between_vaccinations=14, vaccinate_detected_units=1, **vaccine)
    return scenario.set("vaccinationglobal", vaccination_capacity_id=scenario.chart(5))


def test_rules_merge_into_one_circle_and_one_band_for_each_pair(built, read, notes):
    built.trigger("diseasedetection", number_of_units=1)
    built.ring(2, triggers=["Sheep", "Cows"], targets=["Sheep"])
    built.ring(3, triggers=["Cows"], targets=["Sheep"])
    built.ring(9, 7, triggers=["Cows"], targets=["Sheep", "Cows"])
    built.ring(4, 6, triggers=["Cows"], targets=["Cows"])
    built.ring(5, 0, triggers=["Deer"], targets=["Deer"])
    built.ring(None, triggers=["Deer"], targets=[])
    rings = read(built).vaccination.ring.by_pair(("sheep", "cows", "deer"))
    drawn = {
        pair: (ring.radius_km, ring.inner_radius_km, ring.outer_radius_km, ring.min_interval_days, ring.detected_units)
        for pair, ring in rings.items()
        if ring.is_drawn
    }
    assert drawn == {
        ("sheep", "sheep"): (2, None, None, 99999, "skip"),
        ("cows", "sheep"): (3, 7, 9, 99999, "skip"),
        ("cows", "cows"): (None, 4, 9, 14, "vaccinate"),
        ("deer", "deer"): (None, 0, 5, 0, "vaccinate"),
    }
    assert len(notes) == 2 and "the two are swapped" in notes[0] and "row 3, column name: has no vaccine" in notes[1]


def test_there_is_no_vaccination_without_an_immune_period(built, read, notes):
    built.ring(2)
    for number in (1, 2):
        built.set("controlprotocol", number, vaccine_immune_period_id=None)
    assert not read(built).model_fields_set & {"vaccination", "vaccine"}
    assert len(notes) == 1 and "there is no vaccination" in notes[0]


def test_every_trigger_keeps_its_row_and_its_types(built, read, notes):
    built.trigger("diseasedetection", id=4, number_of_units=6)
    built.trigger("rateofnewdetections", ["Deer", "Sheep"], number_of_units=3, days=2)
    built.trigger("timefromfirstdetection", ["Cows"], days=10)
    built.trigger("destructionwaittime", days=0)
    built.groups_trigger(["Sheep"], ["Sheep", "Cows"], [], number_of_groups=2)
    built.trigger("disseminationrate", id=9, ratio=1.5, days=7, restart_only=1)
    built.trigger("stopvaccination", ["Cows"], number_of_units=0, days=12, restart_only=1)
    built.set("vaccinationglobal", restart_vaccination_capacity_id=built.chart(8), vaccinate_retrospective_days=4)
    data = read(built).to_data()["vaccination"]
    assert data["start"] == [
        {"detections": 6, "id": 4},
        {"detection_rate": {"detections": 3, "days": 2}, "production_types": ["Sheep", "Deer"], "id": 1},
        {"days_after_detection": 10, "production_types": ["Cows"], "id": 1},
        {"destruction_wait_days": 0, "id": 1},
        {"affected_groups": 2, "groups": [["Sheep"], ["Sheep", "Cows"]], "id": 1},
    ]
    assert data["restart"] == {"growth": {"ratio": 1.5, "days": 7}, "id": 9}
    assert data["stop"] == {"days": 12, "detections": 0, "production_types": ["Cows"]}
    assert (data["capacity_per_day"], data["restart_capacity_per_day"], data["retrospective_days"]) == (5, 8, 4)
    assert not notes


def test_triggers_that_never_fire_leave_vaccination_off(built, read, notes):
    built.trigger("diseasedetection", number_of_units=0)
    built.trigger("rateofnewdetections", number_of_units=0, days=3)
    built.trigger("timefromfirstdetection", days=0)
    built.groups_trigger(["Sheep"], number_of_groups=2)
    built.trigger("diseasedetection", [], number_of_units=1, restart_only=1)
    built.trigger("stopvaccination", [], number_of_units=1, days=2)
    data = read(built).to_data()["vaccination"]
    assert data["start"] == {} and data["restart"]["production_types"] == data["stop"]["production_types"] == []
    assert sum("never fires" in note for note in notes) == 5 and "it always stops vaccination" in notes[0]


@pytest.mark.parametrize(
    ("order", "criteria", "types"),
    [
        (
            {"size": ["LARGEST"], "Reason": [], "Days Holding": ["Newest", "Oldest"], "Direction": ["Outside-in"]},
            ("largest", "newest", "outside_in"),
            (),
        ),
        (
            {"Direction": ["Inside-out"], "Production Type": ["deer", "Gone", "Sheep"], "Colour": 3, "Size": ["Any"]},
            ("inside_out", "production_type", "smallest"),
            ("Deer", "Sheep"),
        ),
        ({}, (), ()),
    ],
)
def test_the_order_is_that_of_the_keys_and_their_first_words(order, criteria, types, built, read):
    programme = read(built.set("vaccinationglobal", vaccination_priority_order=json.dumps(order))).vaccination
    assert (programme.priority_order, programme.type_order) == (criteria, types)


def test_a_file_of_adsm_3_3_is_upgraded_as_adsm_would(built, read):
    old = built.in_layout("3.3")
    old.set("controlmasterplan", vaccination_priority_order="time waiting,reason, production type")
    old.set("controlprotocol", 1, vaccination_priority=1, trigger_vaccination_ring=1, vaccination_ring_radius=4)
    old.set("controlprotocol", 2, vaccination_priority=None, use_vaccination=1, vaccination_ring_radius=8)
    old.columns["controlmasterplan"].append("units_detected_before_triggering_vaccination")
    programme = read(old.set("controlmasterplan", units_detected_before_triggering_vaccination=3)).vaccination
    assert programme.priority_order == ("time_waiting", "production_type", "largest", "outside_in")
    assert programme.type_order == ("Cows", "Sheep", "Deer") and programme.start[0].detections == 3
    rings = programme.ring.by_pair(("sheep", "cows", "deer"))
    assert {pair: ring.radius_km for pair, ring in rings.items() if ring.is_drawn} == {("sheep", "cows"): 4}


def test_ring_rules_hold_over_the_old_columns_beside_them(built, read):
    built.ring(2)
    built.columns["controlprotocol"] += ["trigger_vaccination_ring", "vaccination_ring_radius"]
    built.set("controlprotocol", trigger_vaccination_ring=1, vaccination_ring_radius=40)
    assert read(built, "3.3.9").vaccination.ring.of("sheep", "cows").radius_km == 2
