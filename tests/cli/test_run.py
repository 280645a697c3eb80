"""The run command, end to end, and the store it writes."""

import json
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from zarr.storage import LocalStore

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.points import recorded_bases
from naadsm_dist.results.population import recorded_population
from naadsm_dist.scenario.herd import HerdScenario

from support.builders import EXAMPLE
from support.running import command

pytestmark = pytest.mark.slow
SMALL = ["population.units=800", "iterations=23", "seed=5"]


@pytest.fixture(scope="module")
def expected():
    return nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(800, 1), 23, seed=5)


@pytest.fixture(scope="module")
def finished(tmp_path_factory, expected):
    folder = tmp_path_factory.mktemp("run")
    done = command("run", *SMALL, "output.path=my résults (1).zarr", "cluster.workers=2", "chunk_size=4", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "my résults (1).zarr", done


@pytest.fixture
def store(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy.zarr")


def assert_same_values(opened, expected):
    opened = opened.isel(scenario=0).drop_vars("scenario").load().drop_attrs(deep=False)
    xr.testing.assert_identical(opened, expected.drop_attrs(deep=False))
    assert all(opened[name].dtype == expected[name].dtype for name in expected.data_vars)


def test_a_run_shows_progress_and_ends_with_a_table(finished, expected):
    _, done = finished
    assert "23 of 23 iterations, 0:00:00 left" in done.stderr and "Warning" not in done.stderr
    length = next(line for line in done.stdout.splitlines() if line.startswith("Length"))
    assert list(map(float, length.split()[2:])) == pytest.approx(
        np.percentile(expected.last_day, [50, 5, 95]), abs=0.051
    )
    assert "naadsm-dist export 'my résults (1).zarr'" in done.stdout


def test_the_store_equals_simulate_for_any_workers_and_blocks(finished, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(Planner, "_rows", lambda *_: {"day": (7, 21), "focus": (2, 4)})  # several shards in a block
    monkeypatch.setattr("naadsm_dist.experiment.run.plan._PIECE_ITERATIONS", 5)
    assert main(["run", *SMALL, f"output.path={tmp_path}/[other]::1.zarr", "cluster.workers=1"]) == 0
    for path in (finished[0], tmp_path / "[other]::1.zarr"):
        assert_same_values(nd.open_results(path), expected)
    xr.testing.assert_equal(xr.open_zarr(finished[0]), xr.open_zarr(LocalStore(tmp_path / "[other]::1.zarr")))


def test_plain_xarray_opens_the_store_quietly_and_shows_no_false_zero(finished, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain = xr.open_zarr(finished[0]).isel(scenario=0).drop_vars("scenario").load()
    ended = plain.day > plain.last_day
    assert ended.any() and plain.sizes["day"] == plain.last_day.max()
    assert (plain.units_in_state.isnull() == ended).all() and (plain.prevalence.isnull() == ended).all()
    xr.testing.assert_equal(plain.units_infected, expected.units_infected)
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in plain.data_vars.values())
    assert plain.attrs["naadsm_dist_format"] == 2


def test_states_keep_their_last_value_and_counts_are_zero_after_the_last_day(expected):
    after = expected.day > expected.last_day
    assert ((expected.units_in_state == expected.final_units_in_state) | ~after).all()
    assert (expected.animal_days_in_zone.where(after, 0) == 0).all()


def test_the_store_alone_is_enough_to_run_it_again(finished, expected):
    opened = nd.open_results(finished[0])
    assert json.loads(opened.attrs["config_json"])["iterations"] == 23
    inputs = (
        HerdScenario.model_validate(*recorded_bases(opened.attrs)),
        recorded_population(opened.attrs, lambda name: opened[name].values),
    )
    assert_same_values(opened, nd.simulate(*inputs, 23, opened.attrs["seed"]))


def test_a_seed_is_chosen_and_totals_can_be_kept_alone(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run("population.units=800", "iterations=9", "output.daily=false", "scenario.max_days=20") == 0
    [path] = tmp_path.glob("outputs/*.zarr")
    opened, said = nd.open_results(path), capsys.readouterr().out
    assert "day" not in opened.dims and f"seed={opened.attrs['seed']}" in said
    assert ("cut off by max_days" in said) == bool(opened.cut_off.any())
    short = nd.load_scenario(EXAMPLE, {"max_days": 20})
    assert_same_values(opened, nd.simulate(short, synthetic_population(800, 1), 9, opened.attrs["seed"], daily=False))
    assert main(["export", str(path)]) == 2 and "totals only" in capsys.readouterr().err


def test_a_store_is_replaced_only_when_asked(run, store, capsys):
    arguments = [
        "population.units=50",
        "iterations=3",
        "seed=2",
        "output.unit_states=true",
        f"output.path={store}",
    ]
    assert run(*arguments) == 2 and "output.overwrite=true" in capsys.readouterr().err
    assert nd.open_results(store).attrs["seed"] == 5
    assert run(*arguments, "output.overwrite=true") == 0
    assert_same_values(
        nd.open_results(store),
        nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(50, 1), 3, 2, unit_states=True),
    )
    assert [entry.name for entry in store.parent.iterdir()] == [store.name]


def test_a_scenario_without_zones_has_no_foci(run, tmp_path):
    assert run("population.units=50", "iterations=3", "seed=2", "scenario.zones={}", f"output.path={tmp_path}") == 0
    expected = nd.simulate(nd.load_scenario(EXAMPLE, {"zones": {}}), synthetic_population(50, 1), 3, 2)
    assert expected.sizes["focus"] == 0 and expected.zone.values.tolist() == ["Background"]
    assert_same_values(nd.open_results(tmp_path), expected)
    assert nd.naadsm_table(nd.open_results(tmp_path)).equals(nd.naadsm_table(expected))


def test_another_folder_is_never_replaced(tmp_path, capsys):
    (tmp_path / "thesis.txt").write_text("years of work")
    for path in (tmp_path, tmp_path / "thesis.txt"):
        assert main(["run", f"output.path={path}", "output.overwrite=true"]) == 2
        assert "is not a store" in capsys.readouterr().err
    assert (tmp_path / "thesis.txt").read_text() == "years of work"


def test_a_later_format_and_other_paths_are_refused(store, tmp_path):
    metadata = store / "zarr.json"
    metadata.write_text(metadata.read_text().replace('"naadsm_dist_format": 2', '"naadsm_dist_format": 3'))
    for path, words in (
        (store, "upgrade"),
        (tmp_path, "is not a naadsm-dist store"),
        (tmp_path / "no", "does not exist"),
    ):
        with pytest.raises(nd.InputError, match=words):
            nd.open_results(path)


def test_export_writes_naadsms_table(finished, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.results.naadsm.batches.MOST_CELLS", 400_000)
    arguments = ["export", str(finished[0]), "-o", str(tmp_path / "daily.csv")]
    assert main(arguments) == 0
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "daily.csv"), nd.naadsm_table(expected), check_dtype=False, rtol=1e-13
    )
    assert main(arguments) == 2 and "--overwrite" in capsys.readouterr().err
    assert main(["export", str(finished[0]), "--last-day", "--columns", "outbreakDuration"]) == 0
    rows = [f"{run},{day},{day - 1}" for run, day in enumerate(expected.last_day.values, 1)]
    assert capsys.readouterr().out.splitlines() == ["Run,Day,outbreakDuration", *rows]


@pytest.mark.parametrize(
    "where", [{"day": -1}, {"iteration": 3, "day": slice(5, None, 7)}, {"iteration": [9, 2], "state": 6}]
)
def test_any_part_of_a_level_keeps_its_last_value(finished, expected, where):
    found = nd.open_results(finished[0]).units_in_state.isel(scenario=0, **where)
    np.testing.assert_array_equal(found, expected.units_in_state.isel(where))
