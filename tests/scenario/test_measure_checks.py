"""The errors and notes about response measures, and the overrides that name regions."""

import warnings

import pytest
import yaml

import naadsm_dist as nd
from naadsm_dist.formats.scenario_yaml import write_scenario_yaml
from naadsm_dist.paths import CONF

from support.builders import DISEASE, contact, population, unit

HPAI, FLOCKS = nd.load_example("hpai")
BARE = {"disease": DISEASE, "detection": {"signs_probability": 1}}
RING = {"vaccination": {"ring": {"radius_km": 1}, "capacity_per_day": 5}, "vaccine": {"immune_days": 9}}
NEARBY = {"reference_probability": 0.1, "reference_distance_km": 1}
HERDS = population(unit(state="C"), unit(x=1))


def notes_of(base, changes, units):
    with warnings.catch_warnings(record=True, action="always") as notes:
        nd.simulate(nd.load_scenario(base, changes), units, seed=1)
    return [str(note.message) for note in notes]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"introductions.rate_per_unit_day": -0.1}, "introductions.rate_per_unit_day.*expected a number of at least 0"),
        ({"introductions.for.duck.rate_per_unit_day": [[1, 2]]}, "every y from 0 to 1"),
        ({"introductions.regions.region_a1": -1}, "at least 0"),
        ({"introductions.regions": {"Region A9": 2}}, "introductions.regions.region_a9.*no region.*did you mean"),
        ({"index_case.regions": ["Regin B2"]}, "index_case.regions.*no region 'Regin B2'; did you mean 'Region B2'"),
        ({"index_case.count": 4000}, "index_case.count.*at most the"),
        ({"vaccine.efficacy": 85}, "vaccine.efficacy.*probability from 0 to 1"),
        ({"vaccination.doses": [[0, 900], [7, 200]]}, "vaccination.doses.*running total.*falls from 900 to 200 at 7"),
        ({"destruction.animals_per_day": -5}, "destruction.animals_per_day.*at least 0"),
        ({"tracing.for.duck.capacity_per_day": 3}, "tracing.for.duck.capacity_per_day: unknown key"),
        ({"costs.for.duck.trade_loss_per_day": 3}, "costs.for.duck.trade_loss_per_day: unknown key"),
        ({"costs.trade_loss_per_day": -1}, "at least 0"),
        ({"standstill.scope": "region"}, "standstill.scope.*did you mean 'regional'"),
        ({"standstill.indirect_movement_multiplier": 30}, "probability from 0 to 1"),
        ({"standstill.duration_days": -3}, "at least 0"),
        ({"freedom.waiting_days": None}, "freedom.waiting_days: missing"),
        (
            {"zones.protection.lift_after_days": 31},
            "protection.lift_after_days: is 31; expected at most the 30 of",
        ),
        ({"zones.protection.visit_interval_days": 3}, "visits.sensitivity: missing"),
        ({"zones.rest": {"radius_km": 0, "lift_after_days": 40}}, "background, which cannot be lifted"),
        ({"zones.rest": {"radius_km": 0, "visit_interval_days": 4}}, "background, which has no visits"),
        ({"testing": [{"available": False, "capacity_per_day": n} for n in (1, 2)]}, "one laboratory"),
        ({"local_area.kernel_power": None}, "local_area.kernel_power: missing; expected a value for the kernel power"),
        ({"local_area.kernel": "inverse"}, "reference_distance_km: found 0; expected a number above 0"),
        ({"local_area.kernel": "gaussian", "local_area.reference_distance_km": 50}, "kernel has fallen to nothing"),
        ({"local_area.max_distance_km": 2, "local_area.reference_distance_km": 3}, "kernel has fallen to nothing"),
        ({"local_area.to.duck.susceptibility": -1}, "at least 0"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_wrong_value_is_refused(changes, said):
    with pytest.raises(nd.InputError, match=said):
        notes_of(HPAI, changes, FLOCKS)


@pytest.mark.parametrize(
    "changes",
    [
        {"standstill": {"duration_days": 3, "scope": "regional"}},
        {"index_case.regions": "North"},
        {"introductions.regions.north": 2},
    ],
)
def test_regions_need_a_population_that_has_them(changes):
    with pytest.raises(nd.InputError, match="names no regions; expected a column region"):
        notes_of(BARE, changes, HERDS)


def test_removal_needs_a_capacity_and_animals_alone_are_one():
    removing = RING | {"vaccination.remove_vaccinated": True}
    with pytest.raises(nd.InputError, match=r"destruction\.capacity_per_day: missing"):
        notes_of(BARE, removing, HERDS)
    assert notes_of(BARE, removing | {"destruction.animals_per_day": 50}, HERDS) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"vaccination.doses": 1000}, "vaccination.doses has no effect, since vaccination has no ring"),
        ({"vaccine.efficacy": 0.5}, "vaccine.efficacy has no effect"),
        ({"vaccination.remove_vaccinated": True, "destruction.capacity_per_day": 1}, "remove_vaccinated has no effect"),
        (RING | {"vaccination.remove_vaccinated": True, "destruction.enabled": False}, "destruction is switched off"),
        (
            RING | {"vaccination.remove_vaccinated": True, "destruction.capacity_per_day": 1, "stop_at_disease_end": 1},
            "stop_at_disease_end ends each iteration",
        ),
        (
            RING
            | {"vaccination.remove_vaccinated": True, "destruction.capacity_per_day": 1, "freedom.waiting_days": 9},
            "with no freedom.removed_waiting_days",
        ),
        (RING | {"freedom.waiting_days": 30}, "with no freedom.vaccinated_waiting_days"),
        (RING | {"freedom": {"waiting_days": 30, "vaccinated_waiting_days": 9}}, "is less than freedom.waiting_days"),
        ({"destruction.animals_per_day": 100}, "no rule destroys a unit"),
        ({"destruction": {"animals_per_day": 0.2, "detected": {"destroy": True}}}, "animals_per_day ends below 0.5"),
        ({"tracing.capacity_per_day": 5}, "no contact is traced"),
        ({"testing.capacity_per_day": 5}, "no trace leads to an exam that orders a test"),
        ({"standstill.renew": True}, "standstill has no effect without a duration_days"),
        ({"standstill.duration_days": 5, "indirect_contact": contact(1)}, "the standstill limits no contact"),
        ({"visits.sensitivity": 1}, "no zone has a visit_interval_days"),
        ({"detection": None, "freedom.waiting_days": 3}, "freedom can never act, since no unit can be detected"),
        ({"costs.trade_loss_per_day": 9}, "there is no freedom.waiting_days"),
        ({"introductions.rate_per_unit_day": 0.001}, "never falls to 0"),
        ({"local_area.to.cattle.susceptibility": 2}, "susceptibility has no effect without local_area.reference_prob"),
        ({"local_area": NEARBY | {"kernel_scale_km": 2}}, "kernel_scale_km has no effect with the kernel inverse"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value[:30],
)
def test_a_measure_that_cannot_act_as_meant_gets_one_note(changes, said):
    assert [said in note for note in notes_of(BARE, changes, HERDS)] == [True]


def test_introductions_need_no_index_case():
    healthy, seasonal = population(unit(), unit(x=1)), {"introductions.rate_per_unit_day": [[1, 0.1], [9, 0]]}
    assert notes_of(BARE, seasonal, healthy) == [] and "no unit starts infected" in notes_of(BARE, {}, healthy)[0]


def test_the_example_and_its_policies_give_no_notes_and_each_acts():
    files = [file for file in CONF.glob("policy/*.yaml") if "scenario=hpai" in file.read_text()]
    costs = set()
    for file in [CONF / "policy/baseline.yaml", *files]:
        changes = yaml.safe_load(file.read_text())
        assert notes_of(HPAI, changes, FLOCKS) == []
        costs.add(float(nd.simulate(nd.load_scenario(HPAI, changes), FLOCKS, 30, 1, daily=False).total_cost.sum()))
    assert len(costs) == len(files) + 1 == 10


def test_the_example_survives_writing(tmp_path):
    (tmp_path / "s.yaml").write_text(write_scenario_yaml(HPAI), "utf-8")
    assert nd.load_scenario(tmp_path / "s.yaml") == HPAI


def multipliers(changes):
    return {key: chart.highest for key, chart in nd.load_scenario(HPAI, changes).introductions.regions.items()}


def test_a_region_s_multiplier_is_set_scaled_and_removed_by_its_name_or_key():
    usual = multipliers({})
    assert multipliers({"introductions.regions.Region A1": 5}) == usual | {"region_a1": 5}
    assert multipliers({"introductions.regions.region_a1.scale": 2}) == usual | {"region_a1": 6}
    assert multipliers({"introductions": {"regions": {"St. Kitts": 2, 1001: 4}}}) == usual | {"st_kitts": 2, "1001": 4}
    assert multipliers({"introductions.regions.region_a1": None}).keys() == usual.keys() - {"region_a1"}
    assert multipliers({"introductions.regions": None}) == {}


def test_a_capacity_on_a_table_with_exceptions_can_be_scaled():
    scaled = nd.load_scenario(HPAI, {"tracing.capacity_per_day.scale": 2, "testing.capacity_per_day.scale": 3})
    assert (scaled.tracing.capacity_per_day.highest, scaled.laboratory_capacity.highest) == (40, 36)
