"""Against a real SLURM: ``tests/with_slurm python -m pytest tests/experiment/test_slurm.py``."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

import naadsm_dist as nd
from naadsm_dist.population.synthetic_farms import synthetic_farms

from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.running import (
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

HAS_SLURM = os.environ.get("NAADSM_DIST_TEST_SLURM")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not HAS_SLURM, reason="needs the SLURM that tests/with_slurm starts"),
]
JOBS = Path(__file__).parents[2] / "jobs"
AWKWARD = 'it\'s 100%j $(touch oops) `touch oops`; "é".zarr'


def slurm(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, check=True, **options).stdout


def jobs():
    return slurm("squeue", "--noheader", "--format=%A").split()


def job_of(process):
    return process.environ()["SLURM_JOB_ID"]


def submit(faults, script, *options):
    env = faults.env | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    words = ["sbatch", "--parsable", "--output=job.txt", *options, JOBS / script, *SWEEP, f"output.path={AWKWARD}"]
    words += ["cluster.workers=2"] * (script == "driver.sbatch")
    return slurm(*words, cwd=faults.folder, env=env).strip()


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", job))[1]


def restart(job):
    """Without SLURM's two minutes of waiting. A node refuses a job that starts in the second that it was killed."""
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+2")


@pytest.fixture(autouse=True)
def empty_queue():
    sweep_point(1)
    yield
    if left := jobs():
        slurm("scancel", *left)
    wait_for(lambda: not jobs())


def test_workers_that_are_cancelled_or_run_out_of_time_are_replaced(faults):
    faults.store = faults.folder / AWKWARD
    driver = faults.start(
        "cluster=slurm", "cluster.partition=debug", "cluster.account=vets", "cluster.walltime=0:20:00",
        "cluster.memory=1GB", "cluster.interface=lo", "cluster.directives=--comment=herds",
        "cluster.setup=export SET_UP=yes",
    )  # fmt: skip
    cancelled, timed_out = first = faults.held()
    asked = {
        "Partition": "debug",
        "Account": "vets",
        "TimeLimit": "00:20:00",
        "MinMemoryNode": "1G",
        "Comment": "herds",
    }
    assert {name: field(job_of(cancelled), name) for name in asked} == asked and cancelled.environ()["SET_UP"] == "yes"
    late = job_of(timed_out)
    slurm("scancel", job_of(cancelled))
    slurm("scontrol", "update", f"JobId={late}", "EndTime=now")
    wait_for(lambda: len(set(faults.held()) - set(first)) == 2)
    assert field(late, "JobState") in ("TIMEOUT", "COMPLETING")
    faults.release()
    assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    wait_for(lambda: not jobs())
    assert_is_the_sweep(faults.store)
    assert not (faults.folder / "oops").exists() and not [*faults.store.rglob("*.pem")]


def test_only_the_owner_can_connect_and_an_interrupt_cancels_the_jobs(faults):
    driver = faults.start("cluster=slurm", "cluster.workers=6")
    assert len(jobs()) == 6  # two are waiting for a core
    certificate, key = sorted(faults.store.rglob("*.pem"))
    assert [path.stat().st_mode & 0o777 for path in (certificate, key, key.parent)] == [0o600, 0o600, 0o700]
    address = re.search(r"tls://\S+", slurm("scontrol", "write", "batch_script", jobs()[0], "-"))[0]
    files = {"tls_ca_file": str(certificate), "tls_client_cert": str(certificate), "tls_client_key": str(key)}
    with Client(address, security=Security(**files), set_as_default=False) as client:
        assert client.nthreads()
    stranger = Security.temporary()
    stranger.tls_ca_file = str(certificate)  # it trusts the scheduler, so a refusal is the scheduler's
    for where, security in ((address, stranger), (address.replace("tls:", "tcp:"), None)):
        with pytest.raises(OSError):
            Client(where, security=security, timeout=1, set_as_default=False)
    listening = {socket.laddr.ip for socket in psutil.net_connections() if socket.status == psutil.CONN_LISTEN}
    assert listening == {"127.0.0.1"}
    os.killpg(driver.pid, signal.SIGINT)
    assert driver.wait(PATIENCE_SECONDS) == 130 and "Traceback" not in faults.said()
    assert slurm("squeue", "--noheader", "--states=PENDING,RUNNING") == ""


def test_the_jobs_of_a_killed_driver_are_cancelled_by_the_next(faults):
    driver = faults.start("cluster=slurm", "cluster.workers=5")
    orphans, before = jobs(), blocks_in(faults.store)
    slurm("scontrol", "hold", *slurm("squeue", "--noheader", "--states=PENDING", "--format=%A").split())
    driver.kill()
    driver.wait()
    faults.release()
    done = faults.run("cluster=slurm", "cluster.workers_per_job=2")
    assert done.returncode == 0, done.stderr
    assert field(max(orphans, key=int), "JobState") == "CANCELLED" and before.items() < blocks_in(faults.store).items()
    assert_is_the_sweep(faults.store)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("cluster.partition=nowhere", "nvalid partition"),
        ("cluster.setup=echo no such module; exit 1", "no such module"),
    ],
)
def test_jobs_that_cannot_start_end_the_run_with_the_cause(faults, setting, words):
    done = faults.run("cluster=slurm", "cluster.workers=1", setting)
    assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr


def test_the_drivers_script_requeues_itself_at_its_time_limit_and_resumes(faults):
    faults.set("hold_after_iteration", 12)
    job = submit(faults, "driver.sbatch")
    workers = wait_for(lambda: len(faults.held()) == 2 and faults.held())
    before = wait_for(lambda: blocks_in(faults.folder / AWKWARD))
    slurm("scancel", "--batch", "--signal=USR1", job)  # as SLURM does shortly before the limit
    wait_for(lambda: field(job, "JobState") == "PENDING" and not any(map(is_alive, workers)))
    wait_for(lambda: jobs() == [job])
    faults.release()
    restart(job)
    wait_for(lambda: not jobs())
    assert (field(job, "JobState"), field(job, "Restarts")) == ("COMPLETED", "1"), (
        faults.folder / "job.txt"
    ).read_text()
    assert before and before.items() < blocks_in(faults.folder / AWKWARD).items()
    assert_is_the_sweep(faults.folder / AWKWARD)


def test_the_single_node_script_resumes_when_it_is_requeued(faults):
    faults.set("hold_after_iteration", 12)
    job = submit(faults, "single_node.sbatch", "--cpus-per-task=2")
    wait_for(lambda: len(faults.held()) == 2 and blocks_in(faults.folder / AWKWARD))
    slurm("scontrol", "requeue", job)
    wait_for(lambda: field(job, "JobState") == "PENDING")
    faults.release()
    restart(job)
    wait_for(lambda: not jobs())
    assert field(job, "JobState") == "COMPLETED" and "already done" in (faults.folder / "job.txt").read_text()
    assert_is_the_sweep(faults.folder / AWKWARD)
    assert not (faults.folder / "oops").exists()


def test_a_sweep_of_the_mhaspread_model_runs(tmp_path):
    expected = nd.simulate(nd.load_scenario(FARM_EXAMPLE), synthetic_farms(200, 1), 8, seed=1)
    sweep = (
        "scenario=mhaspread",
        "-m",
        "scenario.depopulation.farms_per_day=1,3",
        "population.units=200",
        "iterations=8",
    )
    done = command("run", *sweep, "seed=1", "cluster=slurm", "cluster.workers=1", "output.path=out.zarr", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert_point(nd.open_results(tmp_path / "out.zarr"), 1, expected)
