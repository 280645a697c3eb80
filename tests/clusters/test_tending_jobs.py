"""How the driver of ``cluster=slurm`` keeps its jobs, when SLURM is busy or the site is unusual."""

import os

import pytest

from naadsm_dist.errors import InputWarning, RunError
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.executors.dask import cluster as clusters
from naadsm_dist.experiment.executors.dask import slurm
from naadsm_dist.experiment.executors.dask.cluster import Activity
from naadsm_dist.experiment.executors.dask.listening import Contact

from support.mock_slurm import TIMED_OUT

pytestmark = pytest.mark.skipif(not hasattr(os, "getuid"), reason="SLURM is not for Windows")


class Tended:
    def __init__(self, store, **keys):
        settings = settings_with({"cluster": {"kind": "slurm", "workers": 2, **keys}}).cluster
        self.said = []
        script = slurm.worker_job(settings, store, Contact("head", 8786, None))
        self.cluster = slurm._Slurm(None, settings, store, script, self.said.append)

    def look(self, times=1, workers=0, frozen=()):
        for _ in range(times):
            self.cluster._next_look = 0
            self.cluster.tend(Activity(workers, 10, 0, frozen))


def test_jobs_on_another_cluster_are_tracked_and_cancelled_whatever_the_users_filters(site, tmp_path, monkeypatch):
    for name in ("SQUEUE_PARTITION", "SCANCEL_STATE", "SLURM_CLUSTERS"):
        monkeypatch.setenv(name, "elsewhere")
    run = Tended(tmp_path, directives=["--clusters=other"])
    run.look(5)
    assert len(site.jobs) == len(site.alive()) == 2
    assert run.said == ["Submitted SLURM jobs 100, 101", "SLURM jobs 100, 101: pending (Priority)"]
    run.cluster.queue.cancel()
    assert site.alive() == []
    assert not any("elsewhere" in env.values() for name, _, env in site.calls if name != "sbatch")


def test_time_outs_at_the_start_are_borne_and_leave_no_extra_job(site, tmp_path):
    Tended(tmp_path).look()  # as a driver that was killed
    site.failures = [("squeue", TIMED_OUT, False), ("sbatch", TIMED_OUT, True), ("scancel", TIMED_OUT, False)]
    run = Tended(tmp_path)
    with pytest.warns(InputWarning, match="it will be tried again") as warned:
        run.look(3)
    assert len(warned) == 3 and [job.id for job in site.alive()] == ["103", "104"]


def test_a_first_refusal_ends_the_run_and_a_later_one_does_not(site, tmp_path):
    site.most_submitted = 0
    with pytest.raises(RunError, match="sbatch failed: QOSMaxSubmitJobPerUserLimit"):
        Tended(tmp_path).look()
    site.most_submitted = 1
    with pytest.warns(InputWarning, match="QOSMaxSubmitJobPerUserLimit"):
        Tended(tmp_path).look(3)
    assert len(site.alive()) == 1


def test_a_long_wait_is_explained_again(site, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_FIRST_REMINDER_SECONDS", 0)
    run = Tended(tmp_path)
    run.look()
    site.jobs[1].reason = "QOSMaxJobsPerUserLimit"
    run.look()
    assert run.said[-1].startswith("No worker for ")
    assert run.said[-1].endswith("SLURM job 100: pending (Priority); SLURM job 101: pending (QOSMaxJobsPerUserLimit)")


def test_the_cause_is_quoted_as_soon_as_a_job_ends(site, tmp_path):
    (logs := tmp_path / "progress/logs").mkdir(parents=True)
    (logs / "100.log").write_text("module: no such thing as gcc\nbye\n")
    run = Tended(tmp_path)
    run.look()
    site.jobs[0].state = site.jobs[1].state = "RUNNING"
    site.jobs[0].state = "FAILED"
    run.look()
    assert run.said[1] == "SLURM job 100: failed. progress/logs/100.log says: module: no such thing as gcc"
    site.jobs[2].state = "FAILED"
    run.look()
    assert "SLURM job 102: failed. It wrote no log" in run.said[3]


def test_the_job_of_a_worker_that_stays_frozen_is_replaced(site, tmp_path):
    run = Tended(tmp_path)
    run.look()
    run.look(2, workers=1, frozen=("job-101-1",))
    assert [job.id for job in site.alive()] == ["100", "102"]
