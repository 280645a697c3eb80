"""The results database: a copy of the scenario's own, with its ``Results_`` tables filled."""

import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.adsm_builders import busy_scenario
from support.adsm_results import execute, query, saved_with_results_tables, small_outbreak

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
ORIGINAL, COPY = Path("My scenario.db"), Path("results.db")
UNITS = (
    "SELECT unit_id, cumulative_infected, cumulative_zone_focus, cumulative_vaccinated, cumulative_destroyed "
    "FROM Results_unitstats ORDER BY id"
)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def export(monkeypatch, capsys):
    """Export results that are in memory, which spares making a store. It gives the exit status and what was said."""

    def run_export(results, *arguments, output=COPY):
        monkeypatch.setattr("naadsm_dist.cli.opening.opened_results", lambda _: results.expand_dims(scenario=[0]))
        return main(["export", "out.zarr", "-o", str(output), *arguments]), capsys.readouterr().err

    return run_export


def study(scenario=None, *layout, overrides=None, iterations=3, **options):
    saved_with_results_tables(scenario or small_outbreak(), ORIGINAL, *layout)
    return nd.simulate(nd.load_scenario(ORIGINAL, overrides), nd.load_population(ORIGINAL), iterations, 1, **options)


def inputs_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return [line for line in connection.iterdump() if not line.startswith('INSERT INTO "Results_')]


def files():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


def test_the_tables_of_a_small_outbreak(export, monkeypatch):
    monkeypatch.setattr("naadsm_dist.results.naadsm.batches.MOST_CELLS", 10_000)  # two iterations, and then one
    results, before = study(), files()
    assert export(results) == (0, "Wrote results.db\n")
    assert files() == before | {COPY.name: COPY.read_bytes()} and inputs_of(COPY) == inputs_of(ORIGINAL)

    controls = "SELECT id, iteration, day, diseaseduration, outbreakDuration, vaccTriggered, costsTotal, deswATimeMax"
    assert query(COPY, f"{controls} FROM Results_dailycontrols WHERE last_day = 1") == [
        (7 * number, number, 7, 6, -1, 6, 42.5, None) for number in (1, 2, 3)
    ]
    by_type = "SELECT production_type_id, infcA, descA, firstDetection, adqcU, vacwAMax, tstcU, vacwATimeAvg"
    assert query(COPY, f"{by_type} FROM Results_dailybyproductiontype WHERE iteration = 3 AND last_day ORDER BY 1") == [
        (None, 20, 10, 2, 2, 40, None, None),
        (3, 20, 0, -1, None, None, None, None),
        (7, 0, 10, 2, None, None, None, None),
    ]
    curve = "SELECT sum(detnU) FROM Results_dailybyproductiontype WHERE production_type_id IS NULL GROUP BY day"
    assert query(COPY, curve) == [0, 3, 0, 0, 0, 0, 0]
    polygon = 10 * math.sin(math.pi / 10)  # the area of one of 20 sides and radius 1
    zones = "SELECT name, zoneArea FROM Results_dailybyzone JOIN ScenarioCreator_zone AS zone ON zone.id = zone_id"
    assert dict(query(COPY, f"{zones} WHERE last_day")) == pytest.approx(
        {"near by": 4 * polygon, "Far out": 21 * polygon}
    )
    in_zones = "SELECT zone_id, production_type_id, unitsInZone FROM Results_dailybyzoneandproductiontype"
    assert query(COPY, f"{in_zones} WHERE iteration = 1 AND day = 3 ORDER BY 1, 2") == [
        *[(None, None, 2), (None, 3, 1), (None, 7, 1)],
        *[(1, None, 1), (1, 3, 1), (1, 7, 0)],
        *[(2, None, 2), (2, 3, 1), (2, 7, 1)],
    ]
    assert query(COPY, UNITS) == [
        (11, 3, 3, 0, 3),
        (13, 3, 0, 0, 0),
        (15, 0, 0, 3, 0),
        (17, 0, 0, 3, 0),
        (19, 0, 0, 0, 3),
    ]
    assert query(COPY, "SELECT * FROM Results_resultsversion") == [("3", "5", "0", 1)]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"stop_criteria": "first-detection"}, [(11, 3, 3, 0, 0), (13, 3, 0, 0, 0)]),  # a focus that is never in force
        ({"days": 1}, [(11, 3, 0, 0, 0), (13, 0, 0, 0, 0)]),  # an infection that never shows
    ],
)
def test_a_last_day_counts_for_the_units_as_in_adsm(export, settings, expected):
    assert export(study(small_outbreak().set("outputsettings", **settings)))[0] == 0
    assert query(COPY, UNITS)[:2] == expected


def test_the_units_figures_are_the_same_from_the_store_and_from_running_it_again(export):
    results = study(busy_scenario().set("outputsettings", days=9), iterations=7, unit_states=True)
    assert export(results)[0] == export(results.drop_vars("unit_risk"), output="part.db")[0] == 0
    assert query(COPY, UNITS) == query("part.db", UNITS)
    shown = results.unit_state.isin([1, 2, 3]).any("day").sum("iteration").values
    assert np.array(query(COPY, UNITS))[:, 1].tolist() == shown.tolist()
    assert shown.sum() < 7 * results.unit_risk.sel(fate="infected").sum()


def test_a_note_says_if_the_last_days_cannot_be_run_again(export):
    results = study(small_outbreak().set("outputsettings", days=1))
    results["total_units_exposed"] += 1
    status, said = export(results.assign_attrs(engine_sha256="another"))
    assert status == 0 and "counts the infections of a last day" in said and query(COPY, UNITS)[1] == (13, 3, 0, 0, 0)


def test_a_ticked_part_has_zeros_even_if_nothing_can_happen_in_it(export):
    scenario = small_outbreak().set("controlprotocol", use_cost_accounting=0, use_testing=1)
    assert export(study(scenario), "--last-day")[0] == 0
    assert query(COPY, "SELECT day, costsTotal FROM Results_dailycontrols") == [(7, 0)] * 3
    assert set(query(COPY, "SELECT tstcU FROM Results_dailybyproductiontype")) == {0}


def test_old_results_are_replaced_in_an_old_layout_with_a_log(export):
    results = study(None, "3.3")
    execute(
        ORIGINAL,
        "ALTER TABLE Results_dailycontrols ADD detcUq; ALTER TABLE Results_dailycontrols ADD ratio; "
        "ALTER TABLE Results_dailycontrols DROP vaccTriggered; INSERT INTO Results_dailycontrols (day) VALUES (99); "
        "CREATE TABLE Results_dailyreport (id, full_line); INSERT INTO Results_dailyreport VALUES (1, 'old'); "
        "CREATE TABLE Results_mine (id); INSERT INTO Results_mine VALUES (4); PRAGMA journal_mode = WAL",
    )
    assert export(results)[0] == 0 and set(files()) == {ORIGINAL.name, COPY.name}
    assert query(COPY, "SELECT count(*), max(day), max(detcUq), max(ratio) FROM Results_dailycontrols") == [
        (21, 7, 1, None)
    ]
    assert query(COPY, "SELECT id FROM Results_dailyreport UNION SELECT id FROM Results_mine") == [4]


def test_nothing_that_the_file_holds_is_run(export):
    results, fails = study(), "abs(-9223372036854775807 - (id > 0))"  # which overflows for any row
    execute(
        ORIGINAL,
        f"""
        CREATE TRIGGER "it's" AFTER INSERT ON results_DAILYBYZONE BEGIN DELETE FROM ScenarioCreator_zone; END;
        INSERT INTO Results_unitstats (unit_id) VALUES (1);
        CREATE TRIGGER gone AFTER DELETE ON Results_unitstats BEGIN DELETE FROM ScenarioCreator_zone; END;
        CREATE INDEX formula ON Results_dailycontrols ({fails});
        CREATE INDEX part ON Results_dailycontrols (day) WHERE {fails};
        CREATE INDEX plain ON Results_dailycontrols (day);
        ALTER TABLE Results_dailybyzone ADD "a`b" DEFAULT 5 CHECK ({fails});
        CREATE VIEW own AS SELECT max(day) FROM Results_dailycontrols;
        """,
    )
    status, said = export(results)
    assert status == 0 and "index 'formula'" in said and "trigger 'gone'" in said
    assert query(COPY, "SELECT name FROM sqlite_master WHERE type != 'table' ORDER BY 1") == ["own", "plain"]
    assert query(COPY, "SELECT * FROM own") == [7] and query(COPY, "SELECT id FROM ScenarioCreator_zone") == [1, 2]
    assert query(COPY, 'SELECT DISTINCT "a`b" FROM Results_dailybyzone') == [None]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("DELETE FROM ScenarioCreator_unit WHERE id = 19", "has 4 units, and the study 5"),
        ("UPDATE ScenarioCreator_unit SET id = 12 WHERE id = 15", "unit c, b has another size"),
        ("UPDATE ScenarioCreator_unit SET latitude = 0.001 WHERE id = 15", "unit c has another place"),
        ("UPDATE ScenarioCreator_unit SET production_type_id = 7 WHERE id = 15", "unit c has another production type"),
        ("UPDATE ScenarioCreator_zone SET name = 'Other' WHERE id = 1", "has no zone 'Far out'"),
        ("DROP TABLE Results_unitstats", "has no table Results_unitstats"),
        ("ALTER TABLE Results_dailybyzone DROP zone_id", "table Results_dailybyzone: has no column zone_id"),
        ("DROP TABLE Results_unitstats; CREATE VIEW Results_unitstats AS SELECT 1 AS id", "is a view"),
        ("CREATE UNIQUE INDEX one ON Results_dailybyzone (day)", "cannot take results"),
    ],
)
def test_a_database_that_does_not_suit_is_refused_and_nothing_is_lost(export, change, message):
    results = study()
    execute(ORIGINAL, change)
    COPY.write_text("earlier results")
    before = files()
    status, said = export(results, "--overwrite")
    assert status == 2 and message in said and files() == before


def test_a_note_says_how_the_study_differs_from_the_database(export):
    results = study(overrides={"max_days": 5}, iterations=2)
    execute(ORIGINAL, "UPDATE ScenarioCreator_unit SET initial_state = 'L' WHERE id = 15")
    status, said = export(results)
    assert status == 0 and "max_days is 5 in the store and 30 in the database, unit c starts otherwise" in said
    assert "holds 2 iterations, though ScenarioCreator_outputsettings still asks for 3" in said


def test_the_original_is_never_replaced(export):
    results = study()
    shutil.copy(ORIGINAL, "same.db")
    Path("open.db-wal").touch()
    before = files()
    for output, more in ((ORIGINAL.absolute(), ()), (ORIGINAL, ("--database", "same.db"))):
        status, said = export(results, "--overwrite", *more, output=output)
        assert status == 2 and "is the scenario's own database" in said
    assert "is open or half saved" in export(results, output="open.db")[1] and files() == before


def test_what_cannot_be_exported_is_refused(export):
    assert "needs the daily results" in export(study(daily=False))[1]
    results = study()
    assert "--columns does not apply" in export(results, "--columns", "infcU")[1]
    assert "--database does not apply to csv" in export(results, "--database", "a.db", output="a.csv")[1]
    assert "a.db: is missing" in export(results, "--database", "a.db")[1]
    ORIGINAL.rename("moved.db")
    assert "name it with --database" in export(results)[1] and set(files()) == {"moved.db"}
    assert export(results, "--database", "moved.db")[0] == 0


def test_one_scenario_of_a_stored_sweep_is_exported_from_another_folder(run, tmp_path, monkeypatch, capsys):
    saved_with_results_tables(small_outbreak(), ORIGINAL)
    inputs = (f"{kind}_file={ORIGINAL}" for kind in ("scenario", "population"))
    assert run("-m", *inputs, "scenario.destruction.delay_days=0,2", "seed=1", "output.path=out.zarr") == 0
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    command = ["export", str(tmp_path / "out.zarr"), "-o", "results.sqlite3"]
    assert main(command) == 2 and "choose one with --select" in capsys.readouterr().err
    assert main([*command, "--select", "delay_days=2"]) == 0
    assert "destruction.delay_days is 2 in the store" in capsys.readouterr().err
    assert query("results.sqlite3", "SELECT max(firstDestruction) FROM Results_dailybyproductiontype") == [5]


def test_a_lifted_zone_has_no_shape_and_further_costs_count_in_the_total(export):
    """The case is destroyed on day 3, so the inner zone is in force on days 3 and 4, and freedom comes on day 13."""
    measures = {"zones.near_by.lift_after_days": 1, "freedom.waiting_days": 10, "costs.trade_loss_per_day": 100}
    status, said = export(study(overrides=measures, iterations=1))
    assert status == 0 and "empty from the day" in said and "no columns for the loss of trade" in said
    shapes = "SELECT day, max(zoneArea) > 0, max(numSeparateAreas) FROM Results_dailybyzone GROUP BY day"
    assert query(COPY, shapes)[1:5] == [(2, 0, 0), (3, 1, 1), (4, 1, 1), (5, None, None)]
    assert query(COPY, "SELECT costsTotal FROM Results_dailycontrols WHERE last_day") == [42.5 + 100 * (13 - 2)]
