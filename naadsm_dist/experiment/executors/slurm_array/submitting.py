"""Submit an array for the blocks that a store lacks, and the job that follows it. Then hand them the lease."""

import math
import os
import re
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from naadsm_dist.errors import RunError, note
from naadsm_dist.experiment.config.clusters import SlurmArray
from naadsm_dist.experiment.display.quantities import counted
from naadsm_dist.experiment.executors.job_script import JobScript, inherited_options, python_command
from naadsm_dist.experiment.executors.slurm_array.shares import Place, write_blocks
from naadsm_dist.experiment.run.plan import BLOCKS_IN_A_JOB
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.lease import Handover
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep.heirs import Heirs
from naadsm_dist.slurm.commands import BusyError, SlurmError, on_cluster, patiently
from naadsm_dist.slurm.queue import cancel, why_never
from naadsm_dist.slurm.site import largest_array

# sbatch's words for an array that is too large, or that has more tasks than a user may have in the queue
TOO_MANY = re.compile(r"Invalid job array specification|MaxSubmit|max submit", re.IGNORECASE)
_SETTLING_SECONDS = 1.0  # for SLURM to find a reason why the array must wait


def _where(outbox: Outbox, prefix: str = "") -> list[str]:
    return [f"--{prefix}store={outbox.store}", f"--{prefix}outbox={outbox.folder.relative_to(outbox.store)}"]


def task_count(settings: SlurmArray, blocks: int) -> int:
    """Choose the array's size: a task for each block, as far as the settings and the site allow."""
    return min(blocks, settings.array_size or blocks, largest_array())


def _options(settings: SlurmArray, name: str) -> list[str]:
    """Give the options that both jobs have. Either can carry on after pre-emption, so it asks to be requeued."""
    return [f"--job-name={name}"] if "--no-requeue" in settings.directives else ["--requeue", f"--job-name={name}"]


def array_job(settings: SlurmArray, outbox: Outbox, name: str, tasks: int) -> JobScript:
    """Give the script of the array."""
    command = python_command(settings, f"{__package__}.task", *_where(outbox), f"--tasks={tasks}")
    options = [*_options(settings, name), f"--array=0-{tasks - 1}%{settings.workers}"]
    return JobScript(settings, 1, f'{command} --task "$SLURM_ARRAY_TASK_ID"', outbox.store / LOGS, options, True)


def finishing_job(settings: SlurmArray, outboxes: Sequence[Outbox], heirs: Heirs, tasks: int) -> JobScript:
    """Give the script of the job that finishes the store, which is the last of the ``outboxes``."""
    *earlier, outbox = outboxes
    arguments = [*_where(outbox), *(word for each in earlier for word in _where(each, "earlier-"))]
    command = python_command(
        settings, f"{__package__}.finisher", *arguments, f"--array={heirs.array}", f"--tasks={tasks}"
    )
    options = [*_options(settings, heirs.name), *on_cluster(heirs.cluster)]
    options += [f"--dependency=afterany:{heirs.array}"] if heirs.array else []
    return JobScript(settings, 1, command, outbox.store / LOGS, options)


def new_heirs() -> Heirs:
    """Name the jobs of a new submission."""
    return Heirs(name=f"naadsm-dist-{secrets.token_hex(6)}", user=os.getuid() if hasattr(os, "getuid") else 0)


def _review(heirs: Heirs) -> None:
    """Raise ``RunError`` if a job can never start. Cancel any that is left by an sbatch that only seemed to fail.

    The jobs stand if SLURM cannot be asked.
    """
    time.sleep(_SETTLING_SECONDS)
    with suppress(SlurmError):
        jobs = [job for job in heirs.queue.jobs() if job.is_alive]
        own = [job for job in jobs if job.submitted_as in (heirs.array, heirs.finisher)]
        for job in {(job.submitted_as, job.reason): job for job in own}.values():
            cause = why_never(job)
            if cause:
                raise RunError(f"SLURM job {job.submitted_as} can never start ({cause})")
        cancel(job for job in jobs if job not in own)


def _submit_both(settings: SlurmArray, handover: Handover, tasks: int) -> Heirs:
    """Submit an array of this many tasks, if any, and the job that follows it. If either fails, neither is left."""
    heirs = new_heirs()
    handover.name(heirs)
    try:
        if tasks:
            script = array_job(settings, handover.outboxes[-1], heirs.name, tasks)
            job, cluster = patiently(script.submit, BusyError)
            heirs = replace(heirs, array=job, cluster=cluster)
            handover.name(heirs)
        job, cluster = patiently(finishing_job(settings, handover.outboxes, heirs, tasks).submit, BusyError)
        heirs = replace(heirs, finisher=job, cluster=cluster)
        with suppress(RunError):  # a quick job has already ended the lease
            handover.name(heirs)
        _review(heirs)
    except BaseException:
        try:
            patiently(heirs.queue.cancel)
        except SlurmError as error:
            if heirs.array or heirs.finisher:
                note(f"{error}; run `{heirs.queue.cancelling}`")
        raise
    return heirs


def submit(settings: SlurmArray, handover: Handover, places: list[Place], say: Callable[[str], None]) -> None:
    """Submit the jobs that run these blocks and finish the store, and make them the ``handover``'s heirs."""
    write_blocks(handover.outboxes[-1], places)
    inherited = inherited_options(settings)
    if inherited:
        say(inherited)
    tasks = task_count(settings, len(places))
    while not handover.heirs:
        try:
            handover.heirs = _submit_both(settings, handover, tasks)
        except SlurmError as error:
            if tasks <= 1 or not TOO_MANY.search(str(error)):
                raise
            say(f"The site refuses {counted(tasks, 'task')}, so half as many are tried ({error})")
            tasks //= 2
    if tasks:
        at_once, each = min(tasks, settings.workers), math.ceil(len(places) / tasks)
        say(f"Submitted {counted(len(places), 'block')} as {counted(tasks, 'task')}, {at_once:,} at a time")
        if each > BLOCKS_IN_A_JOB and not settings.array_size:
            say(f"A task has up to {each:,} blocks. If cluster.walltime is too short for them, resume runs the rest")
