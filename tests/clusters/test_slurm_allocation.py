"""``jobs/allocation.sbatch`` on a real SLURM, in a partition that takes no jobs from its compute nodes."""

from support.running import blocks_in, is_alive, wait_for
from support.slurm import AWKWARD, NEEDS_SLURM, drained, field, jobs, node_of, slurm, submit

pytestmark = NEEDS_SLURM


def test_workers_run_on_both_nodes_over_tls_and_are_replaced(faults, assert_as_local):
    faults.set("hold_after_iteration", 12)
    job = submit(faults, "allocation.sbatch", "--partition=strict", "--ntasks=3")
    first = wait_for(lambda: len(faults.held()) == 3 and faults.held())
    assert sorted(map(node_of, first)) in (["n1", "n1", "n2"], ["n1", "n2", "n2"]) and jobs() == [job]
    assert all(any(word.startswith("tls://10.77.0.1:") for word in each.parent().cmdline()) for each in first)
    before = blocks_in(faults.folder / AWKWARD)
    killed, cancelled = (next(each for each in first if node_of(each) == node) for node in ("n1", "n2"))
    slurm("scancel", f"{job}.{cancelled.environ()['SLURM_STEP_ID']}")
    killed.kill()
    wait_for(lambda: not is_alive(killed) and not is_alive(cancelled) and len(faults.held()) == 3)
    faults.release()
    drained()
    said = (faults.folder / "job.txt").read_text()
    assert field(job, "JobState") == "COMPLETED" and f"on node 1 of SLURM job {job} ended" in said, said
    assert before and before.items() < blocks_in(faults.folder / AWKWARD).items()
    assert_as_local(faults.folder / AWKWARD)
    assert not (faults.folder / "oops").exists()


def test_workers_that_cannot_start_end_the_job_with_the_cause(faults):
    faults.env.pop("PYTHONPATH")
    job = submit(faults, "allocation.sbatch", settings=["cluster.node_interface=ib0"])
    drained()
    last = (faults.folder / "job.txt").read_text().splitlines()[-1]
    assert field(job, "JobState") == "FAILED" and last.startswith("error: ") and "has no interface ib0" in last
