"""The events, exposures and states of replayed iterations, in ADSM's columns."""

import io

import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.adsm_builders import KM, busy_scenario
from support.adsm_results import small_outbreak

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def results_of(scenario, folder):
    path = scenario.save(folder / "scenario.db")
    return nd.simulate(nd.load_scenario(path), nd.load_population(path), iterations=3, seed=1)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return results_of(small_outbreak(), tmp_path_factory.mktemp("supplemental"))


def rows(table, columns):
    return [" ".join(str(value) or "-" for value in row) for row in table[columns.split()].to_numpy().tolist()]


def test_the_events(results):
    table = nd.replay(results, iteration=2, table="adsm_events")
    assert ",".join(table) == "Run,Day,Type,Reason,ID,Production type,Size,Lat,Lon,Zone"
    assert sorted(rows(table, "Day Type Reason ID Size Zone")) == [
        "0 Destruction Ini e 160 -",
        "0 Vaccination Ini d 80 -",
        "2 Detection Clin =A1 10 -",
        "2 Exam DirFwd b 20 -",
        "2 TraceFound DirFrom=A1 b 20 -",
        "2 TraceFound DirFrom=A1 b 20 -",
        "2 TraceInitiated DirFwd =A1 10 -",
        "3 Destruction Det =A1 10 near by",
        "3 Vaccination Ring c 40 near by",
    ]
    assert table.Type[2:5].tolist() == ["Detection", "TraceInitiated", "TraceFound"] and set(table.Run) == {2}
    assert table.iloc[-1][["Production type", "Lat", "Lon"]].tolist() == ["pig's", 0, pytest.approx(10 - KM)]


def test_the_exposures(results):
    table = nd.replay(results, table="adsm_exposures")
    sides = "Source_ID,S_ProductionType,S_Lat,S_Lon,S_Zone,Recipient_ID,R_ProductionType,R_Lat,R_Lon,R_Zone"
    assert ",".join(table) == f"Run,Day,Type,Reason,{sides}"
    assert rows(table, "Day Type Reason Source_ID S_ProductionType S_Lon Recipient_ID") == [
        "0 Exposure Ini - - nan =A1",
        "0 Infection Ini - - nan =A1",
        "1 Exposure Dir =A1 Dairy goats 10.0 b",
        "1 Infection - - - nan b",
        "2 Exposure Dir =A1 Dairy goats 10.0 b",
    ]


def test_each_end_of_an_exposure_has_its_zone_on_the_day_of_arrival(tmp_path):
    scenario = small_outbreak()
    scenario.set("directspread", transport_delay_id=scenario.fixed(1))
    table = nd.replay(results_of(scenario, tmp_path), table="adsm_exposures").query("Reason == 'Dir'")
    assert rows(table, "Day S_Zone R_Zone") == ["2 - -", "3 near by Far out"]


def test_the_states(results):
    table = nd.replay(results, table="adsm_states")
    assert ",".join(table) == "run,day,ID,status,Lat,Lon" and table.day.is_monotonic_increasing
    histories = table.groupby("ID").status.agg("".join).to_dict()
    assert histories == {"=A1": "BCCDDDD", "b": "LLLBCN", "c": "VVVV", "d": "V" * 7, "e": "D" * 7}


def test_the_rows_add_up_to_the_daily_table(tmp_path):
    results = results_of(busy_scenario(), tmp_path)
    last = nd.adsm_table(results).groupby("Run").last().sum()
    events, exposures = (
        pd.concat(nd.replay(results, iteration=number, table=table) for number in (1, 2, 3))
        for table in ("adsm_events", "adsm_exposures")
    )
    kinds = pd.concat(table.Type + " " + table.Reason.str.rstrip("0123456789") for table in (events, exposures))
    expected = {"TraceFound DirFrom": "trcUDir", "TraceFound IndTo": "trcUInd", "Exam DirFwd": "exmcUDirFwd"}
    expected |= {"Destruction Ring": "descURing", "Vaccination Ring": "vaccU", "Vaccination Ini": "vaccUIni"}
    expected |= {"Exposure Ind": "expcUInd", "Exposure Air": "adqcUAir", "Infection ": "infcU"}
    for kind, column in expected.items():
        assert (kinds == kind).sum() == last[column] > 0, kind


def test_bad_choices_are_refused(results):
    with pytest.raises(nd.InputError, match="did you mean 'adsm_events'"):
        nd.replay(results, table="events")
    with pytest.raises(nd.InputError, match="one or the other"):
        nd.replay(results, table="adsm_states", daily=True)
    with pytest.raises(TypeError, match="table: found"):
        nd.replay(results, table=["adsm_states"])


def test_the_command_joins_several_iterations_under_one_header(policies, capsys):
    def listed(*arguments):
        assert main(["replay", str(policies), "--format", "csv", *arguments]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    assert listed("--iteration", "4,1-2,4", "--table", "adsm_exposures").Run.unique().tolist() == [4, 1, 2]
    both = listed("--iteration", "2-3")
    assert both.query("iteration == 3").day.tolist() == nd.replay(nd.open_results(policies), iteration=3).day.tolist()
    assert main(["replay", str(policies), "--iteration", "1-999999999999"]) == 2
    assert "expected one of those from 1 to" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["replay", str(policies), "--iteration", "3-1"])
