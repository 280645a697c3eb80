"""ADSM's daily table, against figures worked out by hand."""

import io

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support import adsm_results as adsm
from support.builders import DETECT_INDEX, DISEASE, contact, run, simulate, unit

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def columns(results, *names):
    table = nd.adsm_table(results, names)
    return {name: [None if np.isnan(value) else value for value in table[name].tolist()] for name in names}


def results_of(scenario, folder):
    path = scenario.save(folder / "scenario.db")
    return simulate(nd.load_scenario(path), nd.load_population(path), iterations=2)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return results_of(adsm.small_outbreak(), tmp_path_factory.mktemp("table"))


def test_the_figures_of_a_small_outbreak(results):
    expected = {
        "tsdALatPig's": [0, 20, 20, 20, 0, 0, 0],
        "tsdUDestDairyGoats": [1, 1, 1, 2, 2, 2, 2],
        "infcU": [1] * 7,
        "infnAIni": [10, 0, 0, 0, 0, 0, 0],
        "expnADirPig's": [20, 20, 0, 0, 0, 0, 0],
        "adqcUDir": [1, 2, 2, 2, 2, 2, 2],
        "adqcUInd": [0] * 7,
        "trnADirpPig's": [0, 40, 0, 0, 0, 0, 0],
        "exmcUDirFwd": [0, 1, 1, 1, 1, 1, 1],
        "descA": [0, 0, 10, 10, 10, 10, 10],
        "descAIniDairyGoats": [160] * 7,
        "vacnARingPig's": [0, 0, 40, 0, 0, 0, 0],
        "vacwA": [0, 40, 0, 0, 0, 0, 0],
        "vaccTriggered": [None, 6, 6, 6, 6, 6, 6],
        "firstDetAInf": [None, 20, 20, 20, 20, 20, 20],
        "firstDetectionPig's": [None] * 7,
        "firstDestructionDetDairyGoats": [None, None, 3, 3, 3, 3, 3],
        "deswUTimeAvg": [None, None, 1, 1, 1, 1, 1],
        "diseaseDuration": [None] * 6 + [6],
        "outbreakDuration": [None] * 7,
        "unitsInZoneNearBy": [0, 0, 2, 2, 2, 2, 2],
        "animalDaysInZoneFarOutPig's": [0, 0, 20, 40, 60, 80, 100],
        "numSeparateAreasFarOut": [0, 0, 1, 1, 1, 1, 1],
        "costsTotal": [40, 40, 42.5, 42.5, 42.5, 42.5, 42.5],
        "versionMinor": [5] * 7,
    }
    assert columns(results, *expected) == {name: values * 2 for name, values in expected.items()}


def test_by_default_the_columns_are_those_that_adsm_writes(results):
    types, zones = "- DairyGoats Pig's", "NearBy FarOut"
    every = {
        *("Run", "Day", *adsm.FOR_ALL_TYPES, *adsm.CONTROLS, *adsm.VERSION),
        *adsm.names(" ".join(adsm.BY_TYPE), types),
        *adsm.names(" ".join(adsm.BY_ZONE), zones),
        *adsm.names(" ".join(adsm.IN_ZONE), f"{zones} Background", types),
    } - set(adsm.NEVER_WRITTEN)
    assert len(every) == 681
    assert sorted(nd.adsm_table(results)) == sorted(name for name in every if not name.startswith("tst"))
    assert set(nd.adsm_table(results, sorted(every))) == every


def test_a_part_that_the_scenario_lacks_has_columns_only_by_name(tmp_path):
    scenario = adsm.small_outbreak().set("vaccinationglobal", disable_all_controls=1)
    scenario.set("outputsettings", cost_track_destruction=0, cost_track_vaccination=0, cost_track_zone_surveillance=0)
    results = results_of(scenario, tmp_path)
    found = set(nd.adsm_table(results))
    assert {"descU", "firstDetUInf", "zoneAreaNearBy"} <= found and not found & set(adsm.COSTS)
    assert not [name for name in found if name.startswith(("det", "tr", "exm", "tst", "vac", "firstDetection"))]
    assert not nd.adsm_table(results, "detcU").detcU.any()


def test_the_disease_ends_each_time_that_no_unit_is_active():
    """The index is active on days 1 and 2. A contact arrives on day 5, and its unit is active on days 6 to 8."""
    results = run(
        [unit("index", state="C", days_left=2), unit(x=1)],
        disease=DISEASE | {"clinical_days": 1},
        direct_contact={"from": {"index": {"to": {"cattle": contact(1, delay_days=4)}}}},
    )
    assert columns(results, "diseaseDuration")["diseaseDuration"] == [None, None, 2, 2, 2, 2, 2, 2, 8]
    assert set(columns(run([unit()]), "diseaseDuration")["diseaseDuration"]) == {0}


def test_airborne_exposures_are_adequate_and_contacts_need_not_be():
    results = run(
        [unit("index", state="C", days_left=1), unit(x=1)],
        direct_contact={"from": {"index": {"to": {"cattle": contact(1, probability=0)}}}},
        airborne_linear={"from": {"index": {"probability_at_1km": 1, "max_distance_km": 9}}},
        max_days=1,
    )
    found = columns(results, "expnUDir", "adqnUDir", "adqnUAir", "adqnU")
    assert found == {"expnUDir": [1], "adqnUDir": [0], "adqnUAir": [1], "adqnU": [1]}


def test_a_name_that_clashes_keeps_its_meaning_for_all_types():
    units = [unit("index", state="C", size=1), unit("Ring", x=1, size=2), unit("A", x=-1, size=4), unit("p", x=9)]
    destruction = {"capacity_per_day": 9, "detected": {"destroy": True}, "ring": {"radius_km": 2}}
    results = run(units, detection=DETECT_INDEX, destruction=destruction, max_days=2)
    with pytest.warns(nd.InputWarning, match=r"desnARing ambiguous; see also desnARing\.1"):
        found = columns(results, "desnARing", "desnARing.1", "desnARingRing", "desnUA", "desnAA", "tsdASuscP")
    assert [values[-1] for values in found.values()] == [6, 2, 2, 1, 4, 10]
    assert nd.adsm_table(results)[["desnARing", "desnARing.1"]].iloc[-1].tolist() == [6, 2]


def test_older_results_give_the_columns_that_they_can(results):
    older = results.drop_vars(["adequate_contacts", "vaccination_trigger"])
    lost = set(nd.adsm_table(results)) - set(nd.adsm_table(older))
    assert lost == {"adqnUDir", "adqcUDir", "adqnUInd", "adqcUInd", "vaccTriggered"}
    for name in lost:
        with pytest.raises(nd.InputError, match=f"{name} needs an output that these results are too old to have"):
            nd.adsm_table(older, [name])


@pytest.mark.parametrize("cut", [{"day": slice(2, None)}, {"production_type": [0]}, {"zone": [0, 2]}, {"cause": [0]}])
def test_results_that_would_give_wrong_columns_are_refused(results, cut):
    with pytest.raises(nd.InputError, match="ADSM's table needs every"):
        nd.adsm_table(results.isel(cut), ["diseaseDuration"])


def test_bad_arguments_are_refused(results):
    with pytest.raises(nd.InputError, match="no output column is called 'infcUAll'"):
        nd.adsm_table(results, ["infcUAll"])
    with pytest.raises(TypeError, match="a list of ADSM's names"):
        nd.adsm_table(results, [3])


def test_export_writes_the_table(policies, capsys):
    assert (
        main(["export", str(policies), "--table", "adsm", "--last-day", "--columns", "descU", "--scenario", "1"]) == 0
    )
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    stored = nd.open_results(policies).isel(scenario=1)
    assert list(table) == ["Run", "Day", "descU"] and table.Day.tolist() == stored.last_day.values.tolist()
    assert table.descU.tolist() == stored.total_units_destroyed.sum(["production_type", "reason"]).values.tolist()
