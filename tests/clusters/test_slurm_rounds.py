"""Runs to a precision on a real SLURM, where the same workers serve every round."""

from support.running import IN_ROUNDS, assert_stopped_as_ever
from support.slurm import AWKWARD, NEEDS_SLURM, drained, field, submit

pytestmark = NEEDS_SLURM


def test_a_driver_in_a_job_submits_its_workers_once(faults):
    job = submit(faults, "driver.sbatch", settings=[*IN_ROUNDS, "cluster.workers=1"])
    drained()
    said = (faults.folder / "job.txt").read_text()
    assert field(job, "JobState") == "COMPLETED" and said.count("Submitted") == 1, said
    assert_stopped_as_ever(faults.folder / AWKWARD)


def test_an_allocation_has_workers_for_more_blocks_than_the_first_round_has(faults):
    job = submit(faults, "allocation.sbatch", "--ntasks=3", settings=[*IN_ROUNDS, "chunk_size=1000"])
    drained()
    said = (faults.folder / "job.txt").read_text()
    assert field(job, "JobState") == "COMPLETED" and said.count("Starting 3 workers") == 1, said
    assert_stopped_as_ever(faults.folder / AWKWARD)
