"""What is asked of SLURM, and how its answers are read."""

import json
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.config.clusters import ClusterSettings
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.executors.dask import addresses, allocation, listening
from naadsm_dist.experiment.executors.dask.slurm import worker_job
from naadsm_dist.experiment.executors.job_script import inherited_options
from naadsm_dist.experiment.executors.preview import preview
from naadsm_dist.slurm.logs import telling_line
from naadsm_dist.slurm.queue import Job, why_never
from naadsm_dist.slurm.site import largest_array

from support.mock_slurm import option
from support.slurm import AWKWARD

CONTACT = listening.Contact("head", 8786, None)


def cluster(kind="slurm", **keys):
    return settings_with({"cluster": {"kind": kind, **keys}}).cluster


def script(store=Path("/store"), **keys):
    return worker_job(cluster(**keys), store, CONTACT)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"memory": "1.5GB"}, ["--mem=4608M"]),
        ({"memory": "1.5GB", "memory_request": "per_cpu"}, ["--mem-per-cpu=1536M"]),
        ({"memory_request": "none"}, []),
        ({"memory": None}, []),
        ({"directives": ["--mem-per-cpu 3G"]}, ["--mem-per-cpu"]),
        ({"directives": ["--mem-bind=local"]}, ["--mem=6144M", "--mem-bind=local"]),
    ],
)
def test_memory_is_asked_for_in_one_way_or_none(site, keys, expected):
    script(workers_per_job=3, **keys).submit()
    assert [word for word in site.jobs[0].words if word.startswith("--mem")] == expected


def test_keys_win_over_the_environment_and_the_rest_of_it_is_used_openly(site, monkeypatch):
    for name in ("PARTITION", "ACCOUNT", "TIMELIMIT", "MEM_PER_NODE", "QOS", "ARRAY_INX", "WAIT"):
        monkeypatch.setenv(f"SBATCH_{name}", "theirs")
    job = script(partition="ours", memory_request="none", directives=["--qos=low  # cheap", "--job-name='a b'"])
    job.submit()
    _, words, environment = site.calls[-1]
    assert [option(words, name) for name in ("partition", "time", "qos")] == ["ours", "01:00:00", "low"]
    assert option(words, "job-name").startswith("naadsm-dist-") and "cheap" not in words
    assert {name for name in environment if name.startswith("SBATCH_")} == {"SBATCH_ACCOUNT", "SBATCH_QOS"}
    assert inherited_options(job.settings).endswith("takes SBATCH_ACCOUNT=theirs, SBATCH_QOS=theirs")


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
def test_a_path_and_a_wrapper_stay_text_in_the_script(tmp_path):
    (logs := tmp_path / AWKWARD / "progress/logs").mkdir(parents=True)
    wrapper = shlex.join([sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", "$(touch oops)"])
    contact = listening.Contact("head", 8786, tmp_path / AWKWARD)
    text = worker_job(cluster(wrapper=wrapper, python="py; touch oops"), tmp_path / AWKWARD, contact).text
    subprocess.run(["bash", "-c", f"SLURM_JOB_ID=7\n{text}"], cwd=tmp_path, check=True)
    words = json.loads((logs / "7.log").read_text())
    assert words[:2] == ["$(touch oops)", "py; touch oops"] and words[-2:] == ["--name", "job-7"]
    assert f"--credentials={tmp_path / AWKWARD}" in words and not (tmp_path / "oops").exists()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("ports=9000-8000", "a range such as 8700-8799"),
        ("ports=70000", "from 1 to 65535"),
        ("host=head:8786", "the port is cluster.ports"),
        ("memory_request=cpu", "per_cpu"),
        ("wrapper=apptainer exec 'my image.sif", "closing mark"),
        ("directives=--comment=it's", "closing mark"),
        ("python=a\nb", "one line"),
        ("array_size=5", "array_size"),
    ],
)
def test_a_bad_setting_is_named(setting, words):
    with pytest.raises(InputError, match=setting.partition("=")[0]) as raised:
        read_request(["cluster=slurm", f"cluster.{setting}"])
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("refusal", "advice"),
    [("--mem is not allowed", "cluster.memory_request"), ("Access/permission denied", "jobs/allocation.sbatch")],
)
def test_a_refusal_points_to_what_would_meet_it(site, monkeypatch, refusal, advice):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    site.failures = [("sbatch", f"sbatch: error: {refusal}", False)]
    with pytest.raises(RunError, match=f"sbatch failed: {refusal}; .*{advice}"):
        script().submit()


def test_a_directive_cannot_make_the_finishing_job_an_array():
    assert cluster("slurm_array", directives="--wait-all-nodes=1")
    with pytest.raises(InputError, match=r"cluster.directives.*expected no --array"):
        cluster("slurm_array", directives=["--qos=low", "--array=0-9"])


def test_a_sites_script_can_be_seen_on_a_laptop(site, tmp_path):
    site.absent.add("sbatch")
    script, verdict = preview(cluster(interface="ib0"), tmp_path / "out.zarr", 4)
    assert "tls://HOST:PORT" in script and "--interface=ib0" in script and "was not asked" in verdict


def test_an_sbatch_that_finds_no_site_is_not_taken_for_a_refusal(site, tmp_path):
    site.failures += [("sbatch", "sbatch: fatal: Could not establish a configuration source", False)] * 3
    _, verdict = preview(cluster(interface="lo"), tmp_path / "out.zarr", 4)
    assert "was not asked" in verdict and "configuration source" in verdict


def test_the_keys_that_were_released_are_enough():
    keys = {"kind": "slurm", "workers": 16, "workers_per_job": 1, "walltime": "01:00:00", "memory": "2GB", "tls": True}
    keys |= {"partition": None, "account": None, "interface": None, "directives": [], "setup": []}
    assert TypeAdapter(ClusterSettings).validate_json(json.dumps(keys)) == cluster()


def test_the_scheduler_takes_a_free_port_of_its_range_or_says_that_there_is_none():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(RunError, match=f"cluster.ports: none of {port} can be listened on"):
            listening._free_port("127.0.0.1", cluster(ports=port))
        chosen = {listening._free_port("127.0.0.1", cluster(ports=f"{port - 3}-{port}")) for _ in range(20)}
    assert chosen <= {port - 3, port - 2, port - 1}


def test_each_side_has_its_own_interface(monkeypatch):
    monkeypatch.setattr(addresses, "interfaces", lambda: {"br0": "127.0.0.5", "ib0": "127.0.0.6"})
    settings = cluster(interface="ib0", driver_interface="br0", host="head")
    assert listening.listening_address(settings) == "127.0.0.5" and "--interface=ib0" in CONTACT.command(settings, 1)
    with pytest.raises(InputError, match=r"cluster.interface: found eth0; .* br0 \(127.0.0.5\), ib0"):
        listening.listening_address(cluster(interface="eth0"))


def test_an_allocations_cores_are_read_and_one_is_needed(monkeypatch):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    with pytest.raises(InputError, match="not inside a SLURM job"):
        allocation.allocation_cluster(cluster("slurm_allocation"), None, print).__enter__()
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "72(x2),36,4(x3)")
    assert allocation.allocated_cores() == [72, 72, 36, 4, 4, 4]


@pytest.mark.parametrize(("workers", "blocks", "on_the_first"), [(None, 100, 8), (6, 100, 3), (None, 4, 2)])
def test_a_dry_run_shows_the_first_nodes_own_share(monkeypatch, tmp_path, workers, blocks, on_the_first):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "8(x2)")
    (shown,) = preview(cluster("slurm_allocation", workers=workers, host="127.0.0.1"), tmp_path / "out.zarr", blocks)
    assert f"--cpus-per-task={on_the_first} " in shown and f"--workers={on_the_first} " in shown


@given(st.lists(st.integers(1, 8), min_size=1, max_size=6), st.integers(1, 60))
def test_workers_are_spread_evenly_within_each_nodes_cores(cores, workers):
    dealt = allocation.shares(cores, workers)
    assert sum(dealt) == min(workers, sum(cores))
    assert all(has == most or max(dealt) - 1 <= has < most for has, most in zip(dealt, cores, strict=True))


def test_an_array_keeps_within_both_of_the_sites_limits(site):
    site.config = "MaxArraySize            = 40001\nSchedulerParameters     = bf_continue,max_array_tasks=300"
    assert largest_array() == 300
    site.absent.add("scontrol")
    assert largest_array() == 1001


@pytest.mark.parametrize(
    ("reason", "partitions", "words"),
    [
        ("Priority", "a|up|10:00", None),
        ("QOSMaxJobsPerUserLimit", "a|up|infinite", None),
        ("QOSMaxWallDurationPerJobLimit", "a|up|infinite", "QOSMaxWallDurationPerJobLimit"),
        ("PartitionTimeLimit", "a|up|10:00", "a allows 10:00"),
        ("PartitionConfig", "a|up|10:00", "a allows 10:00"),
        ("PartitionConfig", "a|up|infinite", "PartitionConfig"),
        ("PartitionConfig", "a|down|infinite", None),
        ("PartitionTimeLimit", "a|up|10:00\nb|up|1-00:00:00", None),
        ("PartitionTimeLimit", "a|up|10:00\nb|up|59:00", "b allows 59:00"),
    ],
)
def test_only_a_job_that_can_never_start_is_given_up(site, reason, partitions, words):
    site.partitions = partitions
    names = ",".join(line[0] for line in partitions.splitlines())
    cause = why_never(Job("7", "PENDING", names, "1:00:00", reason, ""))
    assert words in cause if words else cause is None


@pytest.mark.parametrize(
    ("log", "line"),
    [
        ("Loading gcc\nnaadsm-dist: error: n1 has no ib0\nsrun: error: n1: task 0: Exited", "n1 has no ib0"),
        ("Traceback:\n  File x\nImportError: no numba\nA worker ended with status 1", "ImportError: no numba"),
        ("naadsm-dist: error: lost\nslurmstepd: error: Detected 1 oom_kill", "slurmstepd: error: Detected 1 oom_kill"),
        ("hello\nbye\x1b[2J\n\nsrun: error: n1: task 0: Exited with exit code 1", "bye [2J"),
        ("\n", ""),
    ],
)
def test_the_line_that_matters_is_quoted(log, line):
    assert telling_line(log) == line
