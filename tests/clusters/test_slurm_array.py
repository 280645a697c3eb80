"""``cluster=slurm_array`` on a real SLURM, whose arrays have at most five tasks."""

import json
import re

from support.running import COMMAND, assert_is_the_sweep, blocks_in, command, is_alive, wait_for
from support.slurm import AWKWARD, NEEDS_SLURM, drained, field, job_of, jobs, node_of, restart, slurm

pytestmark = NEEDS_SLURM
STRICT = "cluster=slurm_array", "cluster.partition=strict", "cluster.memory_request=none"


def submitted(done):
    assert done.returncode == 0, done.stderr
    return re.findall(r"^SLURM job (\d+)", done.stdout, re.MULTILINE)


def status(faults):
    return json.loads(command("status", faults.store, "--format", "json", cwd=faults.folder).stdout)


def hold_two(faults, *more):
    """Tasks 0 and 1 are then held in their second and third blocks."""
    faults.set("hold_after_iteration", 12)
    array, finisher = submitted(faults.run(*STRICT, *more))
    held = wait_for(lambda: len(faults.held()) == 2 and faults.held())
    return array, finisher, sorted(held, key=lambda each: each.environ()["SLURM_ARRAY_TASK_ID"])


def test_a_task_that_ends_early_loses_one_block_and_resume_submits_what_is_missing(faults, assert_as_local):
    faults.store = faults.folder / AWKWARD
    array, finisher, held = hold_two(faults)
    assert {node_of(each) for each in held} == {"n1", "n2"}
    found = status(faults)
    assert (found["state"], found["blocks_done"]) == ("running", 3)
    assert [(job["id"], job["states"]) for job in found["jobs"]] == [
        (array, {"RUNNING": 2, "PENDING": 3}),
        (finisher, {"PENDING": 1}),
    ]
    refused = command("resume", faults.store, cwd=faults.folder)
    assert refused.returncode == 2 and f"SLURM jobs {array}, {finisher}" in refused.stderr

    slurm("scancel", f"{array}_0")
    slurm("scontrol", "update", f"JobId={job_of(held[1])}", "EndTime=now")
    wait_for(lambda: not any(map(is_alive, held)))
    faults.release()
    drained()
    found, before = status(faults), blocks_in(faults.store)
    assert (found["state"], found["blocks_done"]) == ("stopped", 9)  # task 0 had two blocks left, and task 1 one
    assert "2 of the 5 tasks" in found["last_error"] and "DUE TO TIME LIMIT" in found["last_error"]

    again = command("resume", faults.store, cwd=faults.folder)
    assert len(submitted(again)) == 2 and "Submitted 3 blocks as 3 tasks, 2 at a time" in again.stderr
    drained()
    assert status(faults)["state"] == "finished" and before.items() < blocks_in(faults.store).items()
    assert_as_local(faults.store)
    assert not (faults.folder / "oops").exists()


def test_a_requeued_task_carries_on_and_an_extension_can_be_cancelled_and_resumed(faults):
    array, _, held = hold_two(faults, "cluster.array_size=2")
    before, task = blocks_in(faults.store), job_of(held[0])
    slurm("scontrol", "requeue", f"{array}_0")  # as pre-emption does
    wait_for(lambda: not is_alive(held[0]))
    faults.release()
    restart(task)
    drained()
    assert field(task, "Restarts") == "1" and before.items() < blocks_in(faults.store).items()
    assert_is_the_sweep(faults.store)

    array, finisher, held = hold_two(faults, "cluster.array_size=2", "iterations=32")
    cancelled = command("cancel", faults.store, cwd=faults.folder)
    assert f"Cancelled SLURM jobs {array}, {finisher}" in cancelled.stdout and not jobs()
    assert status(faults)["successors"][0]["state"] == "stopped"
    assert_is_the_sweep(faults.store)
    submitted(command("resume", faults.store, cwd=faults.folder))
    drained()
    assert_is_the_sweep(faults.store, 32)
    assert status(faults)["successors"] == [] and not [*faults.store.glob("progress/driver-*")]


def test_a_login_nodes_limit_does_not_follow_the_jobs(faults):
    limited = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh", *COMMAND]
    report = "cluster.setup=echo limit $(ulimit -v), arenas ${MALLOC_ARENA_MAX:-any}; exit"
    slurm(*limited, *faults.arguments(*STRICT, "cluster.array_size=1", report), cwd=faults.folder)
    drained()
    assert status(faults)["last_error"].endswith("says: limit unlimited, arenas any")


def test_a_scenario_that_crashes_a_task_is_named_and_the_others_are_kept(faults):
    faults.set("crash_at_delay_days", 7)
    submitted(faults.run(*STRICT, "chunk_size=48"))
    drained()
    found = status(faults)
    assert (found["state"], found["scenarios_done"]) == ("failed", 1)
    assert [(each["scenario"], each["reason"]) for each in found["failures"]] == [
        (1, "its process died (Segmentation fault)")
    ]


def test_jobs_that_can_never_start_or_cannot_find_python_say_so(faults):
    never = command(*faults.arguments("cluster=slurm_array", "cluster.partition=short"), cwd=faults.folder)
    assert never.returncode == 1 and re.search(r"SLURM job \d+ can never start \(PartitionTimeLimit", never.stderr)
    assert not jobs()
    submitted(command(*faults.arguments(*STRICT, "cluster.python=/nowhere/python"), cwd=faults.folder))
    drained()
    found = status(faults)
    assert found["state"] == "stopped" and "/nowhere/python: No such file" in found["last_error"]
