"""Real processes, really stopped: the same command ends with the store of an unbroken run."""

import os
import shlex
import signal
import subprocess

import psutil
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.running import (
    COMMAND,
    PATIENCE_SECONDS,
    SWEEP,
    assert_is_the_sweep,
    assert_point,
    blocks_in,
    command,
    is_alive,
    sweep_point,
    wait_for,
)

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True, scope="module")
def compiled():
    sweep_point(1)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_stopped_run_resumes_with_only_the_missing_blocks(faults, run, number, capsys):
    driver = faults.start()
    processes = driver.children(recursive=True)
    if number == signal.SIGKILL:
        driver.kill()
    else:
        os.killpg(driver.pid, number)  # as a terminal does, and SLURM at a time limit
    assert driver.wait(PATIENCE_SECONDS) == (-number if number == signal.SIGKILL else 128 + number)
    wait_for(lambda: not any(map(is_alive, processes)))
    assert "Traceback" not in faults.said()
    assert (f"error: interrupted by {number.name}" in faults.said()) == (number != signal.SIGKILL)
    assert main(["status", str(faults.store)]) == 0 and "out.zarr: stopped" in capsys.readouterr().out
    with pytest.raises(nd.InputError, match="has not finished"):
        nd.open_results(faults.store)
    before = blocks_in(faults.store)
    assert run(*SWEEP, f"output.path={faults.store}") == 0
    assert before.items() < blocks_in(faults.store).items()
    assert_is_the_sweep(faults.store)


def test_a_live_run_keeps_its_store_to_itself_and_outlives_its_workers(faults, run, capsys):
    driver = faults.start()
    for more in ([], ["output.overwrite=true", "seed=4"]):
        assert run(*SWEEP, f"output.path={faults.store}", *more) == 2
        assert f"being written by another run (process {driver.pid} " in capsys.readouterr().err
    assert main(["status", str(faults.store)]) == 0 and f"running (process {driver.pid} " in capsys.readouterr().out
    sockets = [socket for process in (driver, *driver.children(recursive=True)) for socket in process.net_connections()]
    assert sum(socket.status == psutil.CONN_LISTEN for socket in sockets) >= 3
    assert {end.ip for socket in sockets for end in (socket.laddr, socket.raddr) if end} == {"127.0.0.1"}
    for _ in range(2):  # the second time makes the blocks suspect
        for worker in (killed := wait_for(faults.held)):
            worker.kill()
        wait_for(lambda killed=killed: len(set(faults.held()) - set(killed)) == 2)
    faults.release()
    assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    assert_is_the_sweep(faults.store)


def test_a_point_that_kills_its_workers_is_named_and_the_others_are_kept(faults, run):
    faults.set("crash_at_delay_days", 7)
    done = faults.run("chunk_size=48")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "error: scenario 1: destruction.delay_days=7 failed: its process died (Segmentation fault)" in done.stderr
    assert_point(nd.open_results(faults.store, partial=True), 0, sweep_point(1))
    assert run(*SWEEP, f"output.path={faults.store}") == 0
    assert_is_the_sweep(faults.store)


def test_a_run_that_fills_the_disk_resumes(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = f"mount -t tmpfs -o size=2m none {shlex.quote(str(disk))}"
    if subprocess.run(f"unshare -m {mount}", shell=True, capture_output=True, check=False).returncode:
        pytest.skip("making a small disk needs root")
    run = shlex.join([*COMMAND, "run", *SWEEP, "output.path=disk/out.zarr", "cluster.workers=1"])
    script = f"{mount}; {run}; echo status $?; mount -o remount,size=99m disk; {run} && cp -r disk/out.zarr ."
    done = subprocess.run(
        ["unshare", "-m", "sh", "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "status 1" in done.stdout and "cannot be written (No space left on device)" in done.stderr
    assert "are already done" in done.stderr and "Traceback" not in done.stderr
    assert_is_the_sweep(tmp_path / "out.zarr")


def test_a_scheduler_that_cannot_be_reached_is_named_without_a_traceback(tmp_path):
    settings = "cluster=existing", "cluster.address=tcp://127.0.0.1:port", "population.units=300", "iterations=2"
    result = command("run", *settings, "output.path=out.zarr", cwd=tmp_path)
    assert result.returncode == 1
    assert "cannot connect to tcp://127.0.0.1:port" in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "out.zarr").exists()
