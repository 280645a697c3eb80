"""A job array's submission, lease and programs. SLURM is a mock, and the jobs' programs run in this process."""

import json
import os
import shlex
import shutil
import sys
from contextlib import nullcontext
from importlib import import_module

import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors import work
from naadsm_dist.experiment.executors.slurm_array import shares, task
from naadsm_dist.experiment.run import worker
from naadsm_dist.results.store.lease import lease

from support.mock_slurm import TIMED_OUT, option
from support.running import SWEEP, assert_is_the_sweep, assert_point, blocks_in, sweep_point
from support.spying import status

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="SLURM is not for Windows")


@pytest.fixture
def store(tmp_path):
    return tmp_path / "out.zarr"


@pytest.fixture
def submit(run, site, store):
    return lambda *more: main(["run", *SWEEP, f"output.path={store}", "cluster=slurm_array", *more])


@pytest.fixture
def perform(monkeypatch):
    """Runs a mock job's program: once, or for each of the chosen tasks of an array."""
    monkeypatch.setattr(task, "isolated", lambda function, *given: nullcontext([function(print, *given)]))
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def perform(job, tasks=None):
        words = shlex.split(job.script.splitlines()[-1])
        module, *arguments = words[words.index("-m") + 1 :]
        job.state = "COMPLETED"
        for number in range(job.tasks or 1) if tasks is None else tasks:
            own = [word.replace("$SLURM_ARRAY_TASK_ID", str(number)) for word in arguments]
            monkeypatch.setattr(sys, "argv", [module, *own])
            import_module(module).main()

    return perform


@given(st.integers(0, 40), st.integers(1, 9))
def test_each_block_is_in_one_share(tmp_path_factory, blocks, tasks):
    places = [divmod(number, 7) for number in range(blocks)]
    with lease(tmp_path_factory.mktemp("store")) as outbox:
        shares.write_blocks(outbox, places)
        found = [share.left() for share in shares.shares(outbox, tasks)]
    assert sorted(place for share in found for place in share) == places
    assert max(map(len, found)) - min(map(len, found)) <= 1


def test_the_array_shrinks_until_the_site_takes_it_and_its_finisher(site, submit, perform, store, capsys):
    site.most_submitted = 6
    assert submit("cluster.workers=2") == 0
    array, finisher = site.alive()
    assert option(array.words, "array") == "0-2%2" and option(finisher.words, "dependency") == f"afterany:{array.id}"
    assert f"SLURM job {array.id} runs the blocks\nSLURM job {finisher.id} finishes" in capsys.readouterr().out
    perform(array)
    with pytest.raises(nd.InputError, match="has not finished"):
        nd.open_results(store)
    perform(finisher)
    assert_is_the_sweep(store)
    assert submit() == 0 and site.alive() == [] and "Nothing to run" in capsys.readouterr().err


def test_an_sbatch_that_only_seems_to_fail_leaves_one_array_on_its_own_cluster(site, submit, store, capsys):
    site.failures = [("sbatch", TIMED_OUT, True)]
    assert submit("cluster.directives=--clusters=other") == 0
    assert [job.id for job in site.alive()] == ["101", "102"]
    site.failures = [("squeue", TIMED_OUT, False), ("scancel", TIMED_OUT, False)]
    found = status(store, capsys)
    assert (found["state"], found["jobs"][0]["standing"]) == ("running", "12 pending (Priority)")
    assert main(["cancel", str(store)]) == 0 and site.alive() == []
    assert (status(store, capsys)["state"], status(store, capsys)["jobs"]) == ("stopped", [])
    assert main(["cancel", str(store)]) == 0 and "nothing to cancel" in capsys.readouterr().out


def test_jobs_hold_the_lease_until_cancelled_where_slurm_cannot_be_asked(site, submit, perform, run, store, capsys):
    assert submit() == 0
    array, _ = site.alive()
    perform(array, [0])
    copy = shutil.copytree(store, store.with_name("copy.zarr"))
    assert status(copy, capsys)["state"] == "stopped" and main(["cancel", str(copy)]) == 0 and site.alive()
    site.absent = {"sbatch", "squeue", "scancel", "sinfo", "scontrol"}
    assert "as far as is known: squeue is not on the PATH" in status(store, capsys)["driver"]
    assert run(*SWEEP, f"output.path={store}") == 2 and "`naadsm-dist cancel`" in capsys.readouterr().err
    assert main(["cancel", str(store)]) == 0 and "scancel --name=naadsm-dist-" in capsys.readouterr().err
    before = blocks_in(store)
    with pytest.raises(RunError, match="another run has taken it over"):
        perform(array, [1])
    assert blocks_in(store) == before and submit() == 2 and "no sbatch" in capsys.readouterr().err


def test_a_store_from_someone_else_cannot_name_other_jobs_to_cancel(site, submit, store):
    assert submit() == 0
    (record,) = store.glob("progress/driver-*/jobs.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"name": "my-thesis"}))
    site.calls.clear()
    assert main(["cancel", str(store)]) == 0 and site.calls == []


def test_a_driver_is_not_cancelled_from_outside(submit, site, store, capsys):
    assert submit() == 0 and main(["cancel", str(store)]) == 0
    with lease(store):
        assert main(["cancel", str(store)]) == 2 and "Ctrl-C" in capsys.readouterr().err
    assert main(["cancel", str(store.parent / "typo.zarr")]) == 2


def test_only_the_finisher_is_submitted_again_if_only_it_was_lost(site, submit, perform, store):
    assert submit("cluster.array_size=2") == 0
    perform(site.jobs[0])
    site.jobs[1].state = "CANCELLED"
    assert main(["resume", str(store)]) == 0
    (finisher,) = site.alive()
    assert not finisher.tasks and not option(finisher.words, "dependency")
    perform(finisher)
    assert_is_the_sweep(store)


def test_a_replacement_takes_the_stores_place_only_when_whole(site, submit, perform, run, store, capsys):
    assert run(*SWEEP, f"output.path={store}", "iterations=4", "seed=9") == 0
    assert submit("output.overwrite=true", "cluster.array_size=3") == 0
    perform(site.jobs[0], [0, 2])
    with pytest.raises(RunError, match=r"1 of the 3 tasks .* lacks 4 blocks(.|\n)*still holds the earlier study"):
        perform(site.jobs[1])
    assert status(store, capsys)["seed"] == 9 and main(["resume", str(store)]) == 0
    assert "Submitted 4 blocks as 3 tasks" in capsys.readouterr().err
    for job in site.alive():
        perform(job)
    assert_is_the_sweep(store)
    assert [entry.name for entry in store.parent.iterdir()] == [store.name] and not [*store.rglob("driver-*")]


def test_a_task_bears_an_error_of_the_disk_and_a_failed_scenario(site, submit, perform, store, spy, monkeypatch):
    monkeypatch.setattr(work, "_PAUSES", (0, 0, 0))
    errors, run_block = [OSError(5, "Input/output error")] * 2, worker.run_block

    def flaky(*arguments):
        if errors:
            raise errors.pop()
        return run_block(*arguments)

    monkeypatch.setattr(worker, "run_block", flaky)
    spy.fails = lambda delay_days, _: delay_days == 7
    assert submit("cluster.array_size=1") == 0
    perform(site.jobs[0])
    with pytest.raises(RunError, match="delay_days=7 failed: ZeroDivisionError"):
        perform(site.jobs[1])
    assert_point(nd.open_results(store, partial=True), 0, sweep_point(1))


@pytest.mark.slow
def test_a_dry_run_shows_both_scripts_and_submits_nothing(site, submit, store, capsys):
    site.most_submitted = 7
    assert submit("dry_run=true", "cluster.workers=4") == 0
    shown = capsys.readouterr().out
    assert "#SBATCH --array=0-5%4" in shown and "afterany:ARRAY" in shown and "The site would take it" in shown
    assert site.jobs == [] and not store.exists()
    site.absent.add("sbatch")
    assert submit("dry_run=true") == 0 and "was not asked" in capsys.readouterr().out
