"""Drive the real SLURM of two nodes that ``tests/with_slurm`` starts."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.running import SWEEP, wait_for

NEEDS_SLURM = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("NAADSM_DIST_TEST_SLURM"), reason="needs the SLURM that tests/with_slurm starts"
    ),
    pytest.mark.usefixtures("empty_queue"),
]
JOBS = Path(__file__).parents[2] / "jobs"
AWKWARD = 'it\'s 100%j $(touch oops) `touch oops`; "é".zarr'
LOGIN = "10.77.0.10"


def slurm(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, check=True, **options).stdout


def jobs(*options):
    return slurm("squeue", "--noheader", "--array", "--format=%i", *options).split()


def job_of(process):
    return process.environ()["SLURM_JOB_ID"]


def node_of(process):
    return process.environ()["SLURMD_NODENAME"]


def submit(faults, script, *options, settings=()):
    env = faults.env | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    words = ["sbatch", "--parsable", "--output=job.txt", *options, JOBS / script, *SWEEP, f"output.path={AWKWARD}"]
    return slurm(*words, *settings, cwd=faults.folder, env=env).strip()


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", job))[1]


def restart(job):
    """Without SLURM's two minutes of waiting. A node refuses a job that starts in the second that it was killed."""
    wait_for(lambda: field(job, "JobState") == "PENDING")
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+2")


def drained():
    wait_for(lambda: not jobs())
