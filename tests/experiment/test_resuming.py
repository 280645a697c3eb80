"""Stores that are unfinished, damaged, extended or of another study."""

import json
import os
import shutil
import time

import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.config.clusters import Local
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.run import resuming, worker
from naadsm_dist.experiment.run.remembered_clusters import remember
from naadsm_dist.herd.engine import HerdEngine
from naadsm_dist.results.store import lease
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.history import COMMAND, CONFIG, DRIVER_LOG

from support.builders import EXAMPLE
from support.running import SWEEP, assert_is_the_sweep, assert_point, blocks_in, files_of, sweep_point
from support.spying import status

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def whole(tmp_path_factory, scheduler):
    path = tmp_path_factory.mktemp("whole") / "out.zarr"
    assert main(["run", *SWEEP, f"output.path={path}", "cluster=existing", f"cluster.address={scheduler}"]) == 0
    return path


@pytest.fixture
def store(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "out.zarr")


def test_a_complete_store_is_left_as_it_is(run, store, spy, capsys):
    before = files_of(store)
    assert run(*SWEEP[:3], f"output.path={store}") == 0 and "Nothing to run" in capsys.readouterr().err
    assert files_of(store) == before and spy.ran == []
    found = status(store, capsys)
    assert (found["state"], found["iterations_done"], found["blocks_done"]) == ("finished", 48, 12)


def test_an_unfinished_store_never_reads_as_zeros_and_ends_as_an_unbroken_one(run, whole, spy, tmp_path, capsys):
    spy.stops, store = (lambda place: place == (1, 3)), tmp_path / "out.zarr"
    assert run(*SWEEP, f"output.path={store}") == 1
    found = status(store, capsys)
    assert (found["state"], found["last_error"]) == ("stopped", "stopped on purpose")
    with pytest.raises(nd.InputError, match=f"{found['iterations_done']} of 48 iterations are done"):
        nd.open_results(store)
    part = nd.open_results(store, partial=True)
    assert 0 < part.last_day.size < 48
    for name in ("units_in_state", "units_infected", "total_cost"):
        xr.testing.assert_equal(part[name], nd.open_results(whole)[name].sel(part[name].indexes))
    plain = xr.open_zarr(store, consolidated=False)
    assert plain.sizes["day"] == 0 and (plain.total_units_infected.sel(scenario=1, iteration=13) == -1).all()
    spy.reset()
    assert run(*SWEEP, f"output.path={store}", "chunk_size=7") == 0
    assert len(spy.ran) == 12 - found["blocks_done"]
    xr.testing.assert_identical(nd.open_results(store), nd.open_results(whole))
    assert files_of(store).keys() == files_of(whole).keys()
    differing = {name for name in files_of(whole) if (store / name).read_bytes() != (whole / name).read_bytes()}
    assert differing <= {COMMAND, CONFIG, DRIVER_LOG}


def test_with_no_path_or_seed_the_same_command_finds_its_unfinished_store(run, spy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = [argument for argument in SWEEP if not argument.startswith("seed")]
    spy.stops = lambda place: place == (1, 3)
    assert run(*arguments) == 1
    [store] = tmp_path.glob("outputs/*")
    spy.reset()
    assert run(*arguments, "scenario.max_days=9") == 0 and run(*arguments) == 0
    assert nd.open_results(store).sizes["iteration"] == 24 and len([*tmp_path.glob("outputs/*")]) == 2


def test_more_iterations_extend_a_store(run, store, spy):
    for iterations, firsts in ((26, [25]), (33, [25, 29, 33])):
        before = files_of(store, "units_infected/c.*.[0-5].0.0.0")
        spy.reset()
        assert run(*SWEEP, f"iterations={iterations}", f"output.path={store}") == 0
        assert sorted(spy.ran) == [(delay_days, first) for delay_days in (1, 7) for first in firsts]
        assert before and before.items() <= files_of(store).items()
        assert_is_the_sweep(store, iterations)


def test_a_store_that_outgrows_its_blocks_is_cut_anew(run, store, capsys):
    assert run(*SWEEP[:3], "iterations=400", f"output.path={store}") == 0
    assert status(store, capsys)["blocks"] < 20 and [*store.parent.iterdir()] == [store]
    assert_is_the_sweep(store, 400)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("seed=4", "seed is 3 in the store and 4 now"),
        ("iterations=23", "it has 24 iterations, more than the 23"),
        ("scenario.max_days=50", "scenario.max_days is 730 in the store and 50 now"),
        ("scenario.destruction.ring.from.swine.radius_km=2", "scenario.destruction.ring.from.swine.radius_km is"),
        ("policy=no_vaccination", "scenario.vaccination.enabled is not set in the store and false now"),
        ("scenario.destruction.delay_days=1,5", "destruction.delay_days is [1, 7] in the store and [1, 5] now"),
        ("design=lhs", "design is not set in the store"),
        ("population.seed=2", "the population differs"),
        ("population.units=301", "in its number of units"),
        ("output.daily=false", "output.daily is true in the store and false now"),
        ("common_random_numbers=false", "common_random_numbers is true"),
    ],
)
def test_another_study_is_refused_and_the_store_is_untouched(run, whole, change, words, capsys):
    before = files_of(whole), (whole / "progress").stat().st_mtime_ns
    assert run(*SWEEP, f"output.path={whole}", change) == 2 and words in capsys.readouterr().err
    assert (files_of(whole), (whole / "progress").stat().st_mtime_ns) == before


def test_another_engine_is_refused(run, whole, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.results.provenance.engine_hash", lambda: "other")
    assert run(*SWEEP, f"output.path={whole}") == 2 and "its code has changed" in capsys.readouterr().err
    monkeypatch.setattr("naadsm_dist.results.provenance.__version__", "99.0")
    assert run(*SWEEP, f"output.path={whole}") == 2
    assert f'engine version is "{nd.__version__}" in the store and "99.0" now' in capsys.readouterr().err


def test_a_worker_with_another_engine_runs_nothing(run, spy, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(worker, "engine_hash", lambda: "other")
    assert run(*SWEEP, f"output.path={tmp_path}") == 1 and "another version" in capsys.readouterr().err
    assert spy.ran == []


def test_a_failing_point_is_named_and_alone_is_run_again(run, spy, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.experiment.run.plan._PIECE_ITERATIONS", 48)
    arguments = [*SWEEP, "scenario.destruction.delay_days=1,7,2,3,4", "chunk_size=96", f"output.path={tmp_path}"]
    spy.fails = lambda delay_days, _: delay_days in (7, 4)
    assert run(*arguments) == 1
    assert (
        "error: scenario 1: destruction.delay_days=7 failed: ZeroDivisionError: on purpose" in capsys.readouterr().err
    )
    found = status(tmp_path, capsys)
    assert (found["state"], found["scenarios_done"]) == ("failed", 3)
    assert [failure["values"] for failure in found["failures"]] == [f"destruction.delay_days={n}" for n in (7, 4)]
    part = nd.open_results(tmp_path, partial=True)
    assert part.scenario.values.tolist() == [0, 2, 3]
    assert_point(part, 1, sweep_point(2))
    spy.reset()
    assert run(*arguments) == 0 and sorted(spy.ran) == [(4, 1), (7, 1)]
    results = nd.open_results(tmp_path).load()
    for number, delay_days in enumerate((1, 7, 2, 3, 4)):
        assert_point(results, number, sweep_point(delay_days))


def test_a_point_that_fails_part_way_keeps_its_other_blocks(run, spy, tmp_path, monkeypatch):
    monkeypatch.setattr("naadsm_dist.experiment.run.plan._PIECE_ITERATIONS", 4)
    spy.fails = lambda *place: place == (7, 17)
    assert run(*SWEEP, "chunk_size=12", f"output.path={tmp_path}") == 1
    assert xr.open_zarr(tmp_path, consolidated=False).unit_risk.sel(scenario=1).isnull().all()
    spy.reset()
    assert run(*SWEEP, f"output.path={tmp_path}") == 0 and spy.ran == [(7, 13), (7, 17), (7, 21)]
    assert_is_the_sweep(tmp_path)


def flip_a_bit(file):
    data = bytearray(file.read_bytes())
    data[20] ^= 1
    file.write_bytes(data)


@pytest.mark.parametrize(
    ("name", "harm", "reruns"),
    [
        ("units_infected/c.1.2.0.0.0", os.unlink, [(7, 9)]),
        ("units_infected/c.0.5.0.0.0", flip_a_bit, [(1, 21)]),
        ("last_day/c.0.0", lambda file: file.write_bytes(b""), [(1, 1)]),
        ("progress/receipts/0.1", flip_a_bit, [(1, 5)]),
        ("unit_risk/c.1.0.0", os.unlink, []),
        ("unit_x/c.0", os.unlink, []),
        ("destruction.delay_days/c.0", os.unlink, []),
        ("total_cost/zarr.json", os.unlink, []),
    ],
)
def test_damage_is_found_and_only_that_is_made_again(run, store, spy, name, harm, reruns, capsys):
    harm(store / name)
    found = status(store, capsys)
    assert (found["state"], found["damaged_files"]) == ("damaged", [name])
    assert main(["export", str(store), "-o", str(store.with_name("daily.csv"))]) == 2
    assert "is damaged" in capsys.readouterr().err and [*store.parent.iterdir()] == [store]
    assert run(*SWEEP, f"output.path={store}") == 0 and spy.ran == reruns
    assert status(store, capsys)["state"] == "finished"
    assert_is_the_sweep(store)


def test_a_store_stays_until_its_replacement_is_whole_and_that_resumes(run, store, spy):
    arguments, before = [*SWEEP, "seed=8", f"output.path={store}", "output.overwrite=true"], files_of(store)
    spy.stops = lambda place: place == (1, 5)
    assert run(*arguments) == 1 and files_of(store) == before
    done = blocks_in(store.with_name("out.zarr.replacement"))
    spy.reset()
    assert run(*arguments) == 0 and done.items() < blocks_in(store).items()
    assert nd.open_results(store).attrs["seed"] == 8 and [*store.parent.iterdir()] == [store]
    assert not [*store.glob("progress/driver-*")]


def test_a_replacement_that_was_stopped_as_it_took_its_place_is_found(run, store, spy):
    store.rename(store.with_name("out.zarr.replacement"))
    assert run(*SWEEP, f"output.path={store}", "output.overwrite=true") == 0 and spy.ran == []
    assert_is_the_sweep(store)


def announced(store):
    outbox = lease.Outbox(store, lease.leftovers(store))
    lease._announce(outbox)
    return outbox


def on_another_machine(outbox):
    owner = outbox.folder / "owner.json"
    owner.write_text(json.dumps(json.loads(owner.read_text()) | {"machine": "another"}))
    return owner


def test_a_driver_on_another_machine_is_known_by_its_heartbeat(tmp_path, monkeypatch):
    with lease.lease(tmp_path) as outbox:
        on_another_machine(outbox)
        assert lease.live_driver(tmp_path)
    owner = on_another_machine(announced(tmp_path))
    monkeypatch.setattr(lease, "_WATCH_SECONDS", 0.5)
    os.utime(owner, (time.time() + 60,) * 2)  # its clock was ahead
    assert lease.live_driver(tmp_path) is None


def test_the_worker_of_a_dead_driver_cannot_write_once_another_has_the_store(store, monkeypatch):
    dead = announced(store)
    os.utime(on_another_machine(dead), (0, 0))
    (store / "progress/receipts/0.0").unlink()
    survivor, before = dead.within("workers"), (blocks_in(store), files_of(store, "*/c.*"))
    run, rival = HerdEngine.run, lease.lease(store)
    monkeypatch.setattr(HerdEngine, "run", lambda *arguments: rival.__enter__() and run(*arguments))
    with pytest.raises(RunError, match="another run has taken it over"):
        worker.run_block(survivor, (0, 0))
    rival.__exit__(None, None, None)
    assert (blocks_in(store), files_of(store, "*/c.*")) == before
    assert not [*store.glob("progress/driver-*")]


def resume(store, *arguments):
    return main(["resume", str(store), *arguments])


def test_resume_needs_nothing_but_the_store_which_keeps_its_command_and_log(run, spy, tmp_path, capsys):
    scenario = shutil.copy(EXAMPLE, tmp_path / "my scenario.yaml")
    spy.stops, store = (lambda place: place == (1, 3)), tmp_path / "out.zarr"
    assert run(*SWEEP, f"scenario_file={scenario}", f"output.path={store}", "seed=9", "seed=3") == 1
    scenario.unlink()
    store = store.rename(tmp_path / "moved.zarr")
    capsys.readouterr()
    assert main(["status", str(store)]) == 0
    assert f"Command: naadsm-dist run {' '.join(SWEEP)} 'scenario_file={scenario}'" in capsys.readouterr().out
    done = status(store, capsys)["iterations_done"]
    spy.reset()
    assert resume(store) == 0 and spy.iterations == 48 - done  # so it found the cluster again
    assert_is_the_sweep(store)
    log = (store / DRIVER_LOG).read_text()
    lines = [
        "naadsm-dist run",
        "note: seed is",
        "error: stopped on purpose",
        "naadsm-dist resume",
        "Finished",
    ]
    assert sorted(lines, key=log.index) == lines
    assert "units: 300" in (store / CONFIG).read_text()


def test_resume_changes_only_the_cluster_and_trusts_only_the_users_own(store, tmp_path, monkeypatch, capsys):
    chosen = []
    monkeypatch.setattr(resuming, "resume", lambda _, cluster, *__: chosen.append(cluster))
    assert resume(store, "iterations=30") == 2 and "expected only cluster" in capsys.readouterr().err
    slurm = read_request(["cluster=slurm", "cluster.setup=module load x", "cluster.workers=3"]).settings.cluster
    (store / COMMAND).write_text(json.dumps(json.loads((store / COMMAND).read_text()) | {"cluster": remember(slurm)}))
    assert resume(store) == resume(store, "cluster.workers=5") == resume(store, "cluster=local") == 0
    assert chosen == [slurm, slurm.model_copy(update={"workers": 5}), Local()]
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "someone else"))
    assert resume(store) == 0 and chosen[-1] == Local() and "so it runs here" in capsys.readouterr().err


def test_the_blocks_of_another_study_are_never_counted(run, store, spy, tmp_path):
    other = [*SWEEP, "scenario.destruction.delay_days=2,3"]
    spy.stops = lambda place: place == (0, 3)
    assert run(*other, f"output.path={tmp_path / 'other.zarr'}") == 1
    shutil.copytree(tmp_path / "other.zarr", store, dirs_exist_ok=True)
    (store / "units_infected/c.0.0.1.0.0").write_bytes(b"a later day of the first study")
    spy.reset()
    assert run(*other, f"output.path={store}") == 0 and not (store / "units_infected/c.0.0.1.0.0").exists()
    results = nd.open_results(store).load()
    for number, delay_days in enumerate((2, 3)):
        assert_point(results, number, sweep_point(delay_days))


def test_a_receipt_counts_only_for_its_own_block(store, spy, capsys):
    shutil.copyfile(store / "progress/receipts/0.2", store / "progress/receipts/0.1")
    (store / "units_infected/c.0.1.0.0.0").unlink()
    assert status(store, capsys)["state"] == "damaged"
    assert resume(store) == 0 and spy.ran == [(1, 5)]
    assert_is_the_sweep(store)


@pytest.mark.parametrize("name", ["zarr.json", "progress/root", "last_day/zarr.json"])
def test_metadata_that_is_cut_short_is_repaired(run, whole, store, spy, name, capsys):
    for repair in (lambda: run(*SWEEP, f"output.path={store}"), lambda: resume(store)):
        (store / name).write_bytes((whole / name).read_bytes()[:-7])
        assert status(store, capsys)["damaged_files"] == [name]
        assert repair() == 0 and spy.ran == [] and (store / name).read_bytes() == (whole / name).read_bytes()


def test_resume_repairs_the_coordinates_from_their_spare_or_names_the_command_that_can(whole, store, spy, capsys):
    names = ["unit_x/c.0", "scenario_seed/zarr.json", "progress/receipts/description"]
    for name in names:
        (store / name).unlink()
    assert resume(store) == 0 and spy.ran == []
    assert all((store / name).read_bytes() == (whole / name).read_bytes() for name in names)
    flip_a_bit(store / "unit_x/c.0")
    flip_a_bit(store / "progress/spare")
    assert resume(store) == 2 and f"naadsm-dist run {' '.join(SWEEP)}" in capsys.readouterr().err


@pytest.mark.parametrize("where", ["out.zarr.replacement", "out.zarr/progress/replacement"])
def test_a_failed_replacement_is_named_and_needs_no_renaming_of_the_store(run, store, spy, where, monkeypatch, capsys):
    monkeypatch.setattr(successors, "can_be_renamed", lambda _: "progress" not in where)
    folder, inode = store.parent / where, store.stat().st_ino
    spy.fails = lambda delay_days, _: delay_days == 2
    arguments = [*SWEEP, "scenario.destruction.delay_days=3,2", "output.daily=false", "output.overwrite=true"]
    assert run(*arguments, f"output.path={store}") == 1
    assert f"open_results({str(folder)!r}, partial=True)" in capsys.readouterr().err
    assert nd.open_results(folder, partial=True)["destruction.delay_days"].values.tolist() == [3]
    assert main(["status", str(store)]) == 0 and f"{folder}: failed" in capsys.readouterr().out
    spy.reset()
    assert resume(store) == 0 and {delay_days for delay_days, _ in spy.ran} == {2}
    assert nd.open_results(store)["destruction.delay_days"].values.tolist() == [3, 2]
    assert not folder.exists() and not (store / "units_infected").exists()
    assert (store.stat().st_ino == inode) == ("progress" in where)


def test_resume_replaces_nothing_with_a_store_that_only_has_the_name_of_a_replacement(store):
    other = shutil.copytree(store, store.with_name("out.zarr.replacement"))
    before = files_of(store), files_of(other)
    assert resume(store) == resume(other) == 0 and (files_of(store), files_of(other)) == before
