"""Workers that freeze, cannot write, or are not there yet."""

import errno
import os
import signal
import sys
from collections import Counter

import pytest
from distributed import LocalCluster, get_worker

from naadsm_dist.cli.main import main
from naadsm_dist.experiment.executors import work
from naadsm_dist.experiment.executors.dask import cluster, roster
from naadsm_dist.experiment.executors.dask.local import local_cluster
from naadsm_dist.experiment.executors.hosting import silencing_dask
from naadsm_dist.experiment.run import worker
from naadsm_dist.results.store import outbox

from support.running import PATIENCE_SECONDS, SWEEP, assert_is_the_sweep, wait_for

ON_LOOPBACK = {"protocol": "tcp://", "host": "127.0.0.1", "processes": False, "threads_per_worker": 1}
ON_LOOPBACK |= {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0", "memory_limit": 0}


def run_on(dask_cluster, store):
    where = "cluster=existing", f"cluster.address={dask_cluster.scheduler_address}"
    return main(["run", *SWEEP, f"output.path={store}", *where])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_the_blocks_of_a_frozen_worker_go_elsewhere_and_the_run_says_so(faults):
    driver = faults.start()
    frozen = faults.held()[0]
    frozen.send_signal(signal.SIGSTOP)
    faults.release()
    assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    assert faults.said().count("has stopped answering, so its blocks go to other workers") == 1
    wait_for(lambda: not frozen.is_running())
    assert_is_the_sweep(faults.store)


@pytest.mark.slow
def test_a_local_worker_that_stays_frozen_is_replaced():
    with silencing_dask(), local_cluster(1) as local:

        def names():
            return [each["name"] for each in local.client.scheduler_info()["workers"].values()]

        assert names() == ["1"]
        wait_for(lambda: local.tend(cluster.Activity(0, 1, 0, frozen=("1",))) or names() == ["2"])


def test_a_worker_is_frozen_only_while_its_heartbeats_stop_and_the_drivers_go_on(monkeypatch):
    now = [0]
    monkeypatch.setattr(roster, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    workers = roster.Roster()

    def after(seconds, beat):
        now[0] += seconds
        return workers.update({"a": {"name": "well", "last_seen": now[0]}, "b": {"name": "ill", "last_seen": beat}})

    assert after(5, 1) == after(3600, 1) == after(5, 1) == []  # a laptop that slept
    assert (after(5, 1), after(5, 1), workers.hopeless) == (["b"], [], ())
    for _ in range(19):
        after(5, 1)
    assert workers.hopeless == ("ill",)
    assert (after(5, 2), workers.frozen, workers.hopeless) == ([], set(), ())


def test_a_block_that_cannot_be_written_goes_to_another_machine_if_there_is_one():
    here, beside, away = "tls://10.0.0.1:1", "tls://10.0.0.1:2", "tls://10.0.0.2:1"
    assert roster.preferred({here, beside, away}, [here]) == {away}
    assert roster.preferred({here, beside}, [here]) == {beside}
    assert roster.preferred({here}, [here]) == {here}


def test_a_worker_that_can_never_write_does_not_end_the_run(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(work, "_PAUSES", (0.05,) * 3)
    publish = outbox.Outbox.publish

    def failing(own, files):
        if own.folder.name == "workers" and get_worker().name == 0:
            with own.writing():
                raise OSError(errno.EIO, os.strerror(errno.EIO))
        publish(own, files)

    monkeypatch.setattr(outbox.Outbox, "publish", failing)
    with LocalCluster(n_workers=2, **ON_LOOPBACK) as two:
        assert run_on(two, tmp_path / "out.zarr") == 0
    assert capsys.readouterr().err.count("A block is tried again, since the worker 0 on 127.0.0.1 failed") == 1
    assert_is_the_sweep(tmp_path / "out.zarr")


def test_an_error_of_the_disk_that_lasts_ends_the_run_and_is_no_scenarios_fault(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(work, "_PAUSES", (0,) * 3)
    tries = Counter()

    def failing(points, number, iterations, _):
        tries[number, iterations.start] += 1
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(worker._Points, "_simulate", failing)
    assert run(*SWEEP, f"output.path={tmp_path / 'out.zarr'}") == 1
    assert "Input/output error" in capsys.readouterr().err.splitlines()[-1] and max(tries.values()) == 4
    assert not [*(tmp_path / "out.zarr").glob("progress/receipts/*.*")]


def test_the_reasons_of_many_failed_scenarios_all_reach_the_driver(run, spy, tmp_path, capsys):
    spy.fails = lambda *_: True
    sweep = "-m", "scenario.destruction.delay_days=range(0,400)", "population.units=50", "iterations=1"
    assert run(*sweep, "chunk_size=400", f"output.path={tmp_path / 'out.zarr'}") == 1
    said = capsys.readouterr().err
    assert "Scenario 0 failed (ZeroDivisionError: on purpose)" in said and "400 of 400 scenarios failed" in said


def test_an_adaptive_cluster_grows_from_nothing_and_the_wait_is_explained(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_FIRST_REMINDER_SECONDS", 0)
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as adaptive:
        adaptive.adapt(minimum=0, maximum=2, interval="200ms")
        assert run_on(adaptive, tmp_path / "out.zarr") == 0
    assert f"The scheduler at {adaptive.scheduler_address} has had no worker for" in capsys.readouterr().err
    assert_is_the_sweep(tmp_path / "out.zarr")
