"""Workers in SLURM jobs, which are replaced when they end.

dask-jobqueue's cluster does not replace a job that was cancelled, and cannot find those of a driver that was killed.
So this module manages the jobs, under one job name for each store.
"""

import hashlib
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client

from naadsm_dist.errors import RunError, note
from naadsm_dist.experiment.config.clusters import Slurm
from naadsm_dist.experiment.executors.dask.cluster import Activity, Reminder, Say
from naadsm_dist.experiment.executors.dask.listening import Contact, scheduler_for_nodes
from naadsm_dist.experiment.executors.job_script import JobScript, inherited_options, require_commands
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep.heirs import quoted_log
from naadsm_dist.slurm.commands import BusyError, SlurmError, patiently
from naadsm_dist.slurm.queue import Job, Queue, by_standing, cancel, named, why_never

_SOONEST, _LATEST = 1.0, 30.0  # seconds between looks at the queue, which all its users share
_SUBMITTING_SECONDS = 2.0  # the longest spell of submitting jobs, so that blocks are handed out meanwhile
_REFUSED_SECONDS = 900.0  # how long SLURM's failures are borne with no job in the queue
# The run stops once all its jobs have ended this many times over: with no worker connected, or with no block done.
_FAILED_ROUNDS, _FRUITLESS_ROUNDS = 3, 20


def _job_name(store: Path) -> str:
    return f"naadsm-dist-{hashlib.sha256(os.fsencode(store)).hexdigest()[:10]}"


def worker_job(settings: Slurm, store: Path, contact: Contact) -> JobScript:
    """Give the script of a job whose workers are named after it, as job-12-1."""
    workers = min(settings.workers_per_job, settings.workers)
    command = f'{contact.command(settings, workers)} "job-$SLURM_JOB_ID"'
    return JobScript(settings, workers, command, store / LOGS, ["--no-requeue", f"--job-name={_job_name(store)}"])


class _Slurm:
    """A cluster that keeps enough SLURM jobs in the queue for the blocks that are left."""

    least_tasks = 0

    def __init__(self, client: Client, settings: Slurm, store: Path, script: JobScript, say: Say) -> None:
        self.client, self._settings, self._store, self._script, self._say = client, settings, store, script, say
        self.queue = Queue(_job_name(store), os.getuid())
        self._jobs: set[tuple[str, str]] = set()  # the id and cluster of each that this run submitted, until it ends
        self._before = Activity(0, 0, 0)
        self._next_look, self._pause = 0.0, _SOONEST
        self._started, self._last_held = time.monotonic(), -math.inf  # the latter: when a job was last in the queue
        self._failed = 0  # jobs that have ended since a worker was last connected
        self._fruitless = 0  # jobs that have ended since a task was last done
        self._reasons: set[str] = set()  # for waiting, which have been told
        self._reminder = Reminder()

    def tend(self, activity: Activity) -> None:
        """Replace ended jobs, if a look at the queue is due. The looks grow rarer until a worker is lost."""
        now = time.monotonic()
        before, self._before = self._before, activity
        if activity.workers:
            self._failed = 0
            self._reminder.reset()
        if activity.tasks_done != before.tasks_done:
            self._fruitless = 0
        if activity.workers < before.workers or activity.frozen != before.frozen:
            self._next_look, self._pause = min(self._next_look, now + _SOONEST), _SOONEST
        if now >= self._next_look:
            self._next_look, self._pause = now + self._pause, min(1.5 * self._pause, _LATEST)
            workers = min(self._settings.workers, max(1, activity.blocks_left))
            wanted = math.ceil(workers / self._settings.workers_per_job)
            try:
                self._look(activity, wanted)
            except SlurmError as error:
                self._warn(error)
            try:
                self._submit(wanted)
            except SlurmError as error:
                self._bear(error)
            if self._jobs:
                self._last_held = time.monotonic()

    def _look(self, activity: Activity, wanted: int) -> None:
        """Find how the jobs stand. Cancel any of the store's that are frozen, or that this run does not know.

        Those were left by a driver that was killed, or by an sbatch that seemed to fail.
        """
        seen = {(job.submitted_as, job.cluster): job for job in self.queue.jobs()}
        alive = {key: job for key, job in seen.items() if job.is_alive}
        ended, wanted = sorted(self._jobs - alive.keys()), max(wanted, len(self._jobs))
        self._jobs &= alive.keys()
        if ended:
            self._count_ended([seen.get(key) or Job(key[0], "ENDED", "", "", "", key[1]) for key in ended], wanted)
        self._explain([alive[key] for key in self._jobs], activity)
        frozen = {name.removeprefix("job-").partition("-")[0] for name in activity.frozen}
        cancel(job for key, job in alive.items() if key not in self._jobs or job.id in frozen)

    def _submit(self, wanted: int) -> None:
        """Submit jobs for a short spell, until there are enough."""
        deadline, new = time.monotonic() + _SUBMITTING_SECONDS, []
        try:
            while len(self._jobs) < wanted and time.monotonic() < deadline:
                job, cluster = self._script.submit()
                self._jobs.add((job, cluster))
                new.append(job)
                if cluster not in self.queue.clusters:
                    self.queue.clusters.append(cluster)
        finally:
            if new:
                self._say(f"Submitted {named(new)}")
        if len(self._jobs) < wanted:
            self._next_look = 0.0

    def _bear(self, error: SlurmError) -> None:
        """Warn of an sbatch that failed, or raise its error if no job has been in the queue lately.

        Once a job has been accepted, a refusal may only mean a limit on jobs. A busy controller is always borne.
        """
        since = max(self._last_held, self._started) if isinstance(error, BusyError) else self._last_held
        if not self._jobs and time.monotonic() - since > _REFUSED_SECONDS:
            raise error
        self._warn(error)

    def _warn(self, error: SlurmError) -> None:
        note(f"{error}; it will be tried again")
        waited = self._reminder.due()
        if waited:  # a note is shown only once
            self._say(f"No worker for {waited}. {error}")

    def _explain(self, jobs: list[Job], activity: Activity) -> None:
        """Give each new reason for which jobs wait. Raise ``RunError`` if none of them runs, and none ever can."""
        waiting = {job.reason: job for job in jobs if job.state == "PENDING"}
        if jobs and all(job.state == "PENDING" for job in jobs):
            causes = [why_never(job) for job in waiting.values()]
            if all(causes):
                raise RunError(f"{named(sorted(job.id for job in jobs))} can never start ({causes[0]})")
        waited = self._reminder.due() if jobs and not activity.workers else ""
        if waited:
            running = (quoted_log(self._store, job.id) for job in jobs if job.state == "RUNNING")
            self._say(f"No worker for {waited}. {by_standing(jobs)}. {next(filter(None, running), '')}".rstrip(". "))
        elif waiting.keys() - self._reasons - {"None"}:
            self._say(by_standing(jobs))
        self._reasons |= waiting.keys()

    def _count_ended(self, ended: list[Job], wanted: int) -> None:
        """Say why jobs ended. Raise ``RunError`` if they keep ending before a worker connects or a block is done."""
        last = max(ended, key=lambda job: (job.state == "FAILED", int(job.submitted_as)))
        said = quoted_log(self._store, last.id)
        if not (self._store / LOGS / f"{last.id}.log").exists() and last.state != "CANCELLED":
            said = f"It wrote no log in {self._store / LOGS}: do the nodes share that path?"
        news = f"{by_standing(ended)}. {said}".rstrip(". ")
        if not self._before.workers:
            self._failed += len(ended)
            self._next_look, self._pause = 0.0, _SOONEST
        self._fruitless += len(ended)
        if self._failed >= _FAILED_ROUNDS * wanted:
            raise RunError(f"SLURM jobs keep ending before a worker connects. {news}")
        if self._fruitless >= _FRUITLESS_ROUNDS * wanted:
            raise RunError(f"SLURM jobs keep ending before a block is done; see cluster.walltime. {news}")
        self._say(news)


@contextmanager
def slurm_cluster(settings: Slurm, outbox: Outbox, say: Say) -> Iterator[_Slurm]:
    """Start a scheduler on this machine for workers in SLURM jobs, and cancel the jobs afterwards."""
    require_commands(settings.kind, "sbatch", "squeue", "scancel")
    with scheduler_for_nodes(settings, outbox.folder / "tls" if settings.tls else None) as (client, contact):
        say(f"Workers will connect to {contact}. {inherited_options(settings)}".rstrip(". "))
        cluster = _Slurm(client, settings, outbox.store, worker_job(settings, outbox.store, contact), say)
        try:
            yield cluster
        finally:
            try:
                patiently(cluster.queue.cancel)
            except SlurmError as error:
                note(f"{error}; run `{cluster.queue.cancelling}`")
