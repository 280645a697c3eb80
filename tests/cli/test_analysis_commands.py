import csv
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.analysis import tidy
from naadsm_dist.cli.main import main
from naadsm_dist.formats.export import write_csv

from support.stated_results import AWKWARD_ID, AWKWARD_TYPE, printed_table

COMMANDS = ["summary", "compare", "sensitivity", "replay", "report", "export"]


@pytest.mark.parametrize("kind", ["csv", "json"])
@pytest.mark.parametrize("name", ["summary", "compare", "sensitivity", "replay"])
def test_a_command_gives_the_numbers_of_its_function(policies, name, kind, capsys):
    expected, found = getattr(nd, name)(nd.open_results(policies)), printed_table(capsys, name, policies, kind=kind)
    assert list(found) == list(expected)
    numbers = expected.select_dtypes("number")
    np.testing.assert_allclose(found[list(numbers)].astype(float), numbers, rtol=1e-14)


def test_the_text_says_what_was_cut_off(policies, capsys):
    cut_off = nd.open_results(policies).cut_off.sum("iteration").values
    for command, count, words in (
        ("summary", cut_off[0], "Iterations for ±5%"),
        ("compare", sum(cut_off), "Chance best"),
        ("sensitivity", sum(cut_off), "own chance"),
    ):
        assert main([command, str(policies)]) == 0
        text = " ".join(capsys.readouterr().out.split())
        assert f"{count} were cut off by max_days and 0 never detected" in text
        assert words in text


def test_flags_choose_scenarios_outcomes_and_the_baseline(policies, capsys):
    table = printed_table(
        capsys,
        "summary",
        policies,
        "--select",
        "policy=baseline",
        "--outcome",
        "cost,units_traced",
        "--percentiles",
        "2.5",
    )
    assert table[["scenario", "outcome"]].values.tolist() == [[1, "cost"], [1, "units_traced"]]
    assert "p2.5" in table
    for baseline in ("2", "policy=no_vaccination"):
        table = printed_table(capsys, "compare", policies, "--baseline", baseline, "--outcome", "cost")
        assert table.is_baseline.tolist() == [False, False, True]


@pytest.mark.parametrize("command", COMMANDS)
def test_what_is_not_a_whole_store_gets_a_message(policies, command, tmp_path, capsys):
    assert main([command, str(tmp_path)]) == 2
    assert "is not a naadsm-dist store" in capsys.readouterr().err
    store = shutil.copytree(policies, tmp_path / "out.zarr")
    chunk = store / "last_day/c.0.0"
    chunk.write_bytes(chunk.read_bytes()[:-1] + bytes([chunk.read_bytes()[-1] ^ 1]))
    assert main([command, str(store)]) == 2
    assert "is damaged" in capsys.readouterr().err


def test_an_unfinished_store_is_used_only_when_asked(policies, tmp_path, capsys):
    store = shutil.copytree(policies, tmp_path / "out.zarr")
    root = json.loads((store / "zarr.json").read_bytes())
    root["attributes"]["finished"] = False
    (store / "zarr.json").write_text(json.dumps(root))
    for receipt in store.glob("progress/receipts/*.1"):
        receipt.unlink()
    for command in COMMANDS:
        assert main([command, str(store)]) == 2
        assert "has not finished" in capsys.readouterr().err
    assert set(printed_table(capsys, "summary", store, "--partial").iterations) == {40}
    assert main(["report", str(store), "--partial"]) == 0
    assert "has not finished" in (tmp_path / "out.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("summary --outcome costs", "did you mean 'cost'"),
        ("summary --select policy", "expected KEY=VALUE"),
        ("summary -o out.xlsx", "cannot be written as xlsx"),
        ("compare --baseline polcy=x", "did you mean 'policy'"),
        ("sensitivity --select policy=baseline", "no parameter varies"),
        ("replay --iteration 0", "from 1 to 60"),
        ("replay --map out.doc", "ends in .png"),
        ("report -o out.pdf", "ends in .html"),
        ("export --format parquet", "expected -o FILE"),
        ("export --by cause", "expected --table totals or daily"),
        ("export --table daily --by type", "production_type"),
        ("export --table daily --columns units_in_state", "is by production_type, state"),
        ("export --table totals -o out.geojson", "has no places"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(policies, arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command, *rest = arguments.split()
    assert main([command, str(policies), *rest]) == 2
    said = capsys.readouterr()
    assert words in said.err
    assert not said.out
    assert not list(tmp_path.iterdir())


def test_replay_draws_a_map_and_replaces_no_file(policies, tmp_path):
    arguments = ["replay", str(policies), "--scenario", "2", "--iteration", "7", "--map", str(tmp_path / "map.png")]
    assert [main(arguments), main(arguments), main([*arguments, "--overwrite"])] == [0, 2, 0]
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_tidy_tables_hold_the_stores_values_in_csv_and_parquet(policies, tmp_path, monkeypatch):
    monkeypatch.setattr(tidy, "_MOST_ROWS", 9000)
    results = nd.open_results(policies)
    for ending in ("csv", "parquet"):
        options = "--table", "daily", "--by", "production_type", "--columns", "units_infected,cost"
        assert main(["export", str(policies), *options, "-o", str(tmp_path / f"daily.{ending}")]) == 0
    daily, as_csv = pd.read_parquet(tmp_path / "daily.parquet"), pd.read_csv(tmp_path / "daily.csv")
    assert list(daily) == ["scenario", "policy", "iteration", "day", "production_type", "units_infected", "cost"]
    assert len(daily) == 4 * results.last_day.sum()
    assert set(as_csv.production_type) - set(daily.production_type) == {f"'{AWKWARD_TYPE}"}
    np.testing.assert_allclose(as_csv.select_dtypes("number"), daily.select_dtypes("number"), rtol=1e-14)
    found = daily.set_index(["scenario", "iteration", "day", "production_type"]).units_infected
    expected = results.units_infected.sum("cause").to_series()
    assert found[found > 0].to_dict() == expected[expected > 0].to_dict()
    assert main(["export", str(policies), "-o", str(tmp_path / "totals.parquet")]) == 0
    totals = pd.read_parquet(tmp_path / "totals.parquet")
    for name, values in nd.outcomes(results).items():
        as_it_stood = totals[name].fillna(totals.length_days) if name == "disease_duration" else totals[name]
        np.testing.assert_array_equal(as_it_stood, values.values.ravel())
    assert totals.cut_off.sum() == results.cut_off.sum()


def test_risk_is_a_point_for_each_unit(policies, tmp_path, monkeypatch):
    monkeypatch.setattr(tidy, "_MOST_ROWS", 150)
    assert main(["export", str(policies), "--select", "policy=baseline", "-o", str(tmp_path / "risk.geojson")]) == 0
    found, results = json.loads((tmp_path / "risk.geojson").read_bytes()), nd.open_results(policies)
    assert found["type"] == "FeatureCollection"
    points, rows = ([feature[key] for feature in found["features"]] for key in ("geometry", "properties"))
    np.testing.assert_array_equal(
        [point["coordinates"] for point in points], np.c_[results.unit_longitude, results.unit_latitude]
    )
    np.testing.assert_array_equal(
        [row["risk_destroyed"] for row in rows], results.unit_risk.sel(scenario=1, fate="destroyed")
    )
    assert rows[0]["unit"] == AWKWARD_ID


@given(st.text('=+-@\t\r\n ",;a1.é', min_size=1))
def test_text_in_a_csv_is_one_cell_and_no_formula(text):
    write_csv([pd.DataFrame({text: [text], "number": [-1.5]})], file := io.StringIO(newline=""))
    (header, _), (cell, number) = csv.reader(io.StringIO(file.getvalue(), newline=""))
    assert header == cell in (text, f"'{text}")
    assert number == "-1.5"
    if cell.lstrip()[:1] in ("=", "+", "-", "@"):
        assert np.isfinite(float(cell))


def test_parquet_without_its_extra_says_what_to_install(policies, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.cli.export.find_spec", lambda _: None)
    assert main(["export", str(policies), "-o", str(tmp_path / "totals.parquet")]) == 2
    assert "pip install pyarrow" in capsys.readouterr().err
