"""The run command, end to end, and the store it writes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from builders import EXAMPLE
from zarr.storage import LocalStore

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment import worker
from naadsm_dist.experiment.cluster import local_cluster
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.provenance import recorded_inputs

SMALL = ["population.units=800", "iterations=23", "seed=5"]


def command(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "naadsm_dist", *arguments], cwd=cwd, capture_output=True, text=True, check=False
    )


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
    opened = opened.isel(scenario=0, drop=True).load().drop_attrs(deep=False)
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
    monkeypatch.setattr("naadsm_dist.experiment.plan._MOST_ROWS", 20)  # several chunks of days in a block
    assert main(["run", *SMALL, f"output.path={tmp_path}/[other]::1.zarr", "cluster.workers=1"]) == 0
    for path in (finished[0], tmp_path / "[other]::1.zarr"):
        assert_same_values(nd.open_results(path), expected)
    xr.testing.assert_equal(xr.open_zarr(finished[0]), xr.open_zarr(LocalStore(tmp_path / "[other]::1.zarr")))


def test_plain_xarray_opens_the_store_quietly_and_shows_no_false_zero(finished, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain = xr.open_zarr(finished[0]).isel(scenario=0, drop=True).load()
    ended = plain.day > plain.last_day
    assert ended.any() and plain.sizes["day"] == plain.last_day.max()
    assert (plain.units_in_state.isnull() == ended).all() and (plain.prevalence.isnull() == ended).all()
    xr.testing.assert_equal(plain.units_infected, expected.units_infected)
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in plain.data_vars.values())
    assert plain.attrs["naadsm_dist_format"] == 1


def test_states_keep_their_last_value_and_counts_are_zero_after_the_last_day(expected):
    after = expected.day > expected.last_day
    assert ((expected.units_in_state == expected.final_units_in_state) | ~after).all()
    assert (expected.animal_days_in_zone.where(after, 0) == 0).all()


def test_the_store_alone_is_enough_to_run_it_again(finished, expected):
    opened = nd.open_results(finished[0])
    assert json.loads(opened.attrs["config_json"])["chunk_size"] == 4
    assert_same_values(opened, nd.simulate(*recorded_inputs(opened.attrs, opened), 23, opened.attrs["seed"]))


def test_a_seed_is_chosen_and_totals_can_be_kept_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "population.units=800", "iterations=9", "output.daily=false", "scenario.max_days=20"]) == 0
    [path] = tmp_path.glob("outputs/*.zarr")
    opened, said = nd.open_results(path), capsys.readouterr().out
    assert "day" not in opened.dims and f"seed={opened.attrs['seed']}" in said
    assert ("cut off by max_days" in said) == bool(opened.cut_off.any())
    short = nd.load_scenario(EXAMPLE, {"max_days": 20})
    assert_same_values(opened, nd.simulate(short, synthetic_population(800, 1), 9, opened.attrs["seed"], daily=False))
    assert main(["export", str(path)]) == 2 and "totals only" in capsys.readouterr().err


def test_a_store_is_replaced_only_when_asked(store, capsys):
    arguments = [
        "run",
        "population.units=50",
        "iterations=3",
        "seed=2",
        "output.unit_states=true",
        f"output.path={store}",
    ]
    assert main(arguments) == 2 and "output.overwrite=true" in capsys.readouterr().err
    assert nd.open_results(store).attrs["seed"] == 5
    assert main([*arguments, "output.overwrite=true"]) == 0
    assert_same_values(
        nd.open_results(store),
        nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(50, 1), 3, 2, unit_states=True),
    )
    assert [entry.name for entry in store.parent.iterdir()] == [store.name]


def test_a_scenario_without_zones_has_no_foci(tmp_path):
    assert (
        main(["run", "population.units=50", "iterations=3", "seed=2", "scenario.zones={}", f"output.path={tmp_path}"])
        == 0
    )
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


def fail_after_two_blocks(client, job, plan, *_):
    for block in (0, 2):
        worker.run_block(job, block, plan.positions(block))
    raise OSError("No space left on device")


def test_an_unfinished_store_is_refused_unless_its_finished_part_is_asked_for(tmp_path, expected, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.experiment.runner._run_blocks", fail_after_two_blocks)
    path = tmp_path / "broken.zarr"
    assert main(["run", *SMALL, f"output.path={path}", "chunk_size=4", "cluster.workers=1"]) == 1
    assert "error: No space left on device" in capsys.readouterr().err
    with pytest.raises(nd.InputError, match="8 of 23 iterations are done"):
        nd.open_results(path)
    part = nd.open_results(path, partial=True).isel(scenario=0, drop=True)
    assert part.iteration.values.tolist() == [1, 2, 3, 4, 9, 10, 11, 12]
    for name in ("units_in_state", "units_infected", "total_cost"):
        xr.testing.assert_equal(part[name], expected[name].sel(part[name].indexes))
    plain = xr.open_zarr(path, consolidated=False)
    assert plain.sizes["day"] == 0 and (plain.total_units_infected.sel(iteration=5) == -1).all()


def test_a_failed_run_leaves_the_store_it_would_have_replaced(store, expected, monkeypatch):
    monkeypatch.setattr("naadsm_dist.experiment.runner._run_blocks", fail_after_two_blocks)
    assert (
        main(
            [
                "run",
                *SMALL,
                "seed=6",
                f"output.path={store}",
                "output.overwrite=true",
                "chunk_size=4",
                "cluster.workers=1",
            ]
        )
        == 1
    )
    assert_same_values(nd.open_results(store), expected)


@pytest.mark.parametrize("name", ["units_infected", "last_day", "unit_risk"])
def test_a_store_that_has_lost_a_file_is_refused(store, name):
    next(file for file in (store / name / "c").rglob("*") if file.is_file()).unlink()
    with pytest.raises(nd.InputError, match=f"files of {name} are missing"):
        nd.open_results(store)


def test_a_damaged_file_stops_an_export_and_leaves_none(store, tmp_path, capsys):
    chunk = next(file for file in (store / "units_infected/c").rglob("*") if file.is_file())
    chunk.write_bytes(chunk.read_bytes()[:-2] + b"xx")
    assert main(["export", str(store), "-o", str(tmp_path / "daily.csv")]) == 2
    assert "is damaged" in capsys.readouterr().err and list(tmp_path.iterdir()) == [store]


def test_a_later_format_and_other_paths_are_refused(store, tmp_path):
    metadata = store / "zarr.json"
    metadata.write_text(metadata.read_text().replace('"naadsm_dist_format": 1', '"naadsm_dist_format": 2'))
    for path, words in (
        (store, "upgrade"),
        (tmp_path, "is not a naadsm-dist store"),
        (tmp_path / "no", "does not exist"),
    ):
        with pytest.raises(nd.InputError, match=words):
            nd.open_results(path)


def test_export_writes_naadsms_table(finished, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.results.naadsm_table.MOST_CELLS", 400_000)
    arguments = ["export", str(finished[0]), "-o", str(tmp_path / "daily.csv")]
    assert main(arguments) == 0
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "daily.csv"), nd.naadsm_table(expected), check_dtype=False, rtol=1e-13
    )
    assert main(arguments) == 2 and "--overwrite" in capsys.readouterr().err
    assert main(["export", str(finished[0]), "--last-day", "--columns", "outbreakDuration"]) == 0
    rows = [f"{run},{day},{day - 1}" for run, day in enumerate(expected.last_day.values, 1)]
    assert capsys.readouterr().out.splitlines() == ["Run,Day,outbreakDuration", *rows]


def test_an_interrupt_ends_the_run_with_one_line_and_no_traceback(finished, tmp_path):
    # A job started in the background inherits "ignore" for this signal, so the handler is set as on a terminal.
    script = "import signal, naadsm_dist.cli.main as cli; signal.signal(signal.SIGINT, signal.default_int_handler)"
    script += "; raise SystemExit(cli.main())"
    arguments = [sys.executable, "-c", script, "run", "iterations=100000", "chunk_size=10000", "scenario.max_days=9"]
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(arguments, **options) as process:
        next(line for line in process.stderr if line.startswith("Running"))
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said = process.stderr.read()
    assert process.returncode == 130 and "Traceback" not in said and "error: interrupted" in said


def test_the_cluster_uses_loopback_only():
    with local_cluster(1):
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [socket for process in processes for socket in process.net_connections()]
    assert sum(socket.status == psutil.CONN_LISTEN for socket in sockets) >= 3
    assert {end.ip for socket in sockets for end in (socket.laddr, socket.raddr) if end} == {"127.0.0.1"}
