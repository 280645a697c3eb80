"""``cluster=slurm`` on a real SLURM: ``tests/with_slurm python -m pytest tests/clusters -m slow``."""

import os
import re
import signal
from contextlib import contextmanager

import psutil
import pytest
from distributed import Client, Security

import naadsm_dist as nd
from naadsm_dist.population.synthetic_farms import synthetic_farms

from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.running import (
    PATIENCE_SECONDS,
    assert_is_the_sweep,
    assert_point,
    blocks_in,
    command,
    is_alive,
    wait_for,
)
from support.slurm import AWKWARD, LOGIN, NEEDS_SLURM, drained, field, job_of, jobs, node_of, restart, slurm, submit

pytestmark = NEEDS_SLURM


def test_workers_that_are_cancelled_or_run_out_of_time_are_replaced(faults, assert_as_local):
    faults.store = faults.folder / AWKWARD
    driver = faults.start(
        "cluster=slurm", "cluster.partition=debug", "cluster.account=vets", "cluster.walltime=0:20:00",
        "cluster.memory=1GB", "cluster.driver_interface=br0", "cluster.node_interface=eth0",
        "cluster.directives=--comment=herds", "cluster.setup=export SET_UP=yes",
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
    assert {node_of(each) for each in first} == {"n1", "n2"}
    late = job_of(timed_out)
    slurm("scancel", job_of(cancelled))
    slurm("scontrol", "update", f"JobId={late}", "EndTime=now")
    wait_for(lambda: len(set(faults.held()) - set(first)) == 2)
    assert field(late, "JobState") in ("TIMEOUT", "COMPLETING")
    faults.release()
    assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    drained()
    assert_as_local(faults.store)
    assert f"job {late}" in faults.said() or f", {late}" in faults.said()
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
    listening = {socket.laddr.ip for socket in driver.net_connections() if socket.status == psutil.CONN_LISTEN}
    for worker in faults.held():
        table = slurm("nsenter", f"--net=/proc/{worker.pid}/ns/net", "ss", "--listening", "--tcp", "--numeric", "-p")
        own = {line.split()[3].rpartition(":")[0] for line in table.splitlines() if f"pid={worker.pid}," in line}
        assert own == {"127.0.0.1", f"10.77.0.{node_of(worker)[1]}"}
    wait_for(lambda: re.search(r"SLURM jobs? \d+.*: pending \((Resources|Priority)\)", faults.said()))
    assert listening == {"127.0.0.1", LOGIN}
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
        ("cluster.partition=short", "can never start (PartitionTimeLimit: it asks for 1:00:00, and short allows 10:00"),
        ("cluster.setup=echo no such module; exit 1", "no such module"),
        ("cluster.python=/nowhere/python", "/nowhere/python: No such file"),
        ("cluster.interface=br0", "has no interface br0; expected cluster.node_interface to be one of eth0 (10.77.0."),
        ("cluster.host=127.0.1.1", "cannot reach the driver at 127.0.1.1:"),
    ],
)
def test_jobs_that_cannot_start_end_the_run_with_the_cause(faults, setting, words):
    done = command(*faults.arguments("cluster=slurm", "cluster.workers=1", setting), cwd=faults.folder)
    assert done.returncode == 1 and words in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr
    assert not jobs("--states=PENDING,RUNNING")


def test_the_drivers_script_requeues_itself_at_its_time_limit_and_resumes(faults):
    faults.set("hold_after_iteration", 12)
    job = submit(faults, "driver.sbatch", settings=["cluster.workers=2"])
    workers = wait_for(lambda: len(faults.held()) == 2 and faults.held())
    before = wait_for(lambda: blocks_in(faults.folder / AWKWARD))
    slurm("scancel", "--batch", "--signal=USR1", job)  # as SLURM does shortly before the limit
    wait_for(lambda: field(job, "JobState") == "PENDING" and not any(map(is_alive, workers)))
    wait_for(lambda: jobs() == [job])
    faults.release()
    restart(job)
    drained()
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
    drained()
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


def test_a_driver_whose_name_is_loopback_still_serves_both_nodes(faults):
    """As on Debian. The site also has a firewall, forbids --mem, and has the user set variables and jobqueue.yaml."""
    (hosts := faults.folder / "hosts").write_text("127.0.0.1 localhost\n127.0.1.1 login\n")
    (faults.folder / "jobqueue.yaml").write_text("jobqueue: {slurm: {interface: ib9, queue: nowhere, account: other}}")
    (wrapper := faults.folder / "a wrapper").write_text('#!/bin/sh\nexport IMAGE="$1"; shift; exec "$@"\n')
    wrapper.chmod(0o755)
    faults.env |= {"DASK_CONFIG": str(faults.folder), "SBATCH_PARTITION": "short", "SBATCH_MEM_PER_NODE": "100"}
    faults.env |= {"SQUEUE_PARTITION": "short", "SCANCEL_PARTITION": "short", "SBATCH_ACCOUNT": "vets"}
    faults.before = ["unshare", "--mount", "sh", "-ec", 'mount --bind "$0" /etc/hosts; exec "$@"', hosts]
    with only_port_open(8701):
        driver = faults.start(
            "cluster=slurm", "cluster.partition=strict", "cluster.memory_request=per_cpu", "cluster.ports=8701",
            f"cluster.wrapper='{wrapper}' my.sif ",
        )  # fmt: skip
        workers = faults.held()
        assert {node_of(each) for each in workers} == {"n1", "n2"} and len(jobs()) == 2
        assert workers[0].environ()["IMAGE"] == "my.sif"
        asked = {"Partition": "strict", "MinMemoryCPU": "2G", "Account": "vets"}
        assert {name: field(job_of(workers[0]), name) for name in asked} == asked
        faults.release()
        assert driver.wait(PATIENCE_SECONDS) == 0, faults.said()
    assert f"connect to {LOGIN}:8701" in faults.said() and "SBATCH_ACCOUNT=vets" in faults.said()
    assert faults.said().count("Submitted") == 1 and not jobs("--states=PENDING,RUNNING")
    assert_is_the_sweep(faults.store)


@contextmanager
def only_port_open(port):
    """Between the login node and the others, apart from SLURM's own ports. So no worker can be connected to."""
    rules = [
        *(
            ["priority", "10", end, ports, "lookup", "main"]
            for end in ("sport", "dport")
            for ports in ("6817-6818", port)
        ),
        ["priority", "20", "to", "10.77.0.0/29", "ipproto", "tcp", "prohibit"],
    ]
    for rule in rules:
        slurm("ip", "rule", "add", *map(str, rule))
    try:
        yield
    finally:
        for rule in rules:
            slurm("ip", "rule", "del", *map(str, rule))


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ([], 0, "The site would take it"),
        (["cluster.partition=strict"], 1, "--mem is not allowed here"),
        (["cluster.partition=short"], 1, "asks for 01:00:00, and the partition short allows 10:00"),
    ],
)
def test_a_dry_run_asks_the_site(faults, settings, status, words):
    done = command(*faults.arguments("cluster=slurm", "dry_run=true", *settings), cwd=faults.folder)
    assert done.returncode == status and words in done.stdout + done.stderr and "#SBATCH --mem=2048M" in done.stdout
    assert not jobs() and not faults.store.exists()
