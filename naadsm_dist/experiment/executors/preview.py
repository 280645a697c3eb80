"""Show what a run would ask of SLURM, and ask whether the site would take it. Nothing is submitted or written."""

import re
import shlex
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from naadsm_dist.errors import RunError, note
from naadsm_dist.experiment.config.clusters import ClusterSettings, Slurm, SlurmAllocation, SlurmArray
from naadsm_dist.experiment.executors.dask.allocation import allocated_cores, srun_command, workers_by_node
from naadsm_dist.experiment.executors.dask.listening import Contact, listening_address
from naadsm_dist.experiment.executors.dask.slurm import worker_job
from naadsm_dist.experiment.executors.job_script import JobScript, inherited_options
from naadsm_dist.experiment.executors.slurm_array import submitting
from naadsm_dist.results.store.format import PROGRESS
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.slurm.commands import AbsentError, BusyError, SlurmError, patiently
from naadsm_dist.slurm.site import limits_too_short, partitions


def _require_time(script: JobScript, answer: str) -> None:
    """Raise ``RunError`` if a job is too long for its partition. Most sites accept such a job, and never start it."""
    found = re.search(r"in partition (\S+)", answer)
    walltime = script.stated("time", "t") or script.settings.walltime
    is_elsewhere = script.stated("clusters", "M") or " on cluster " in answer
    offered = partitions(script.stated("partition", "p") or found[1]) if found and not is_elsewhere else []
    limits = limits_too_short(offered, walltime)
    if limits:
        problem = f"cluster.walltime: the job asks for {walltime}, and the partition {limits}"
        if not script.stated("qos", "q"):
            raise RunError(f"{problem}, so it would never start")
        note(f"{problem}, so it starts only if its QOS lifts that limit")


def _verdict(script: JobScript) -> str:
    """Word SLURM's answer about a job. Raises ``RunError`` if the site would refuse it, or never start it."""
    try:
        answer = patiently(script.test, BusyError)
    except (AbsentError, BusyError) as error:
        return f"The site was not asked whether it would take this job: {error}"
    except SlurmError as error:
        raise SlurmError(f"the site would refuse this job: {error}") from None
    _require_time(script, answer)
    return f"The site would take it. sbatch --test-only says: {answer}"


def _contact(settings: Slurm | SlurmAllocation, credentials: Path | None) -> Contact:
    """Say where workers would connect. The address is looked up only on a machine that could be the driver's."""
    could_drive = shutil.which("sbatch") if isinstance(settings, Slurm) else allocated_cores()
    address = listening_address(settings) if could_drive else "HOST"
    return Contact(settings.host or address, "PORT", credentials)


def _array(settings: SlurmArray, outbox: Outbox, blocks: int) -> Iterator[str]:
    """Show the array that would be submitted, halved as a run would halve it, and the job that follows it."""
    heirs, tasks = submitting.new_heirs(), submitting.task_count(settings, max(1, blocks))
    while True:
        script = submitting.array_job(settings, outbox, heirs.name, tasks)
        try:
            script.test()
        except SlurmError as error:
            if tasks > 1 and submitting.TOO_MANY.search(str(error)):
                tasks //= 2
                continue
        break
    finisher = submitting.finishing_job(settings, [outbox], replace(heirs, array="ARRAY"), tasks)
    yield f"The script of the job array:\n{script.text}"
    yield f"The script of the job that then finishes the store:\n{finisher.text}"
    yield _verdict(script)


def preview(settings: ClusterSettings, store: Path, blocks: int) -> Iterator[str]:
    """Yield the paragraphs of a dry run about SLURM, if it is used. Words in capitals stand for what a run chooses."""
    outbox = Outbox(store.resolve(), store.resolve() / PROGRESS / "driver-ID")
    inherited = inherited_options(settings) if isinstance(settings, Slurm | SlurmArray) else ""
    if inherited:
        yield inherited
    if isinstance(settings, SlurmArray):
        yield from _array(settings, outbox, blocks)
    elif isinstance(settings, Slurm):
        contact = _contact(settings, outbox.folder / "tls" if settings.tls else None)
        script = worker_job(settings, outbox.store, contact)
        yield f"The script of each job:\n{script.text}"
        yield _verdict(script)
    elif isinstance(settings, SlurmAllocation):
        cores = allocated_cores()
        contact = _contact(settings, outbox.folder / "tls")
        workers = workers_by_node(settings, blocks)[0] if cores else 1
        command = srun_command(settings, contact, 0, workers)
        yield f"The command that starts the first node's workers:\n{shlex.join(command)}"
        if not cores:
            yield "To ask whether the site would take the job: sbatch --test-only jobs/allocation.sbatch"
