"""Workers in SLURM jobs, which are replaced when they end.

dask-jobqueue writes the job script. Its own cluster class does not replace a job that was cancelled, and cannot find
those of a driver that was killed. So this module manages the jobs, under one job name for each store.
"""

import hashlib
import math
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from distributed import Client, Scheduler, Security, SpecCluster
from distributed.utils import get_ip_interface

from naadsm_dist.errors import InputError, RunError, note
from naadsm_dist.experiment.config.settings import Slurm
from naadsm_dist.experiment.executors.dask.cluster import ANY_LOOPBACK_PORT, Activity, dask_settings
from naadsm_dist.experiment.executors.dask.job_script import job_script, write_credentials
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.lease import Outbox

_COMMAND_SECONDS = 120
_SOONEST, _LATEST = 1.0, 30.0  # seconds between looks at the queue, which all its users share
_SUBMITTING_SECONDS = 2.0  # the longest spell of submitting jobs, so that blocks are handed out meanwhile
_REFUSED_SECONDS = 900.0  # how long SLURM's refusals are borne with no job in the queue
# The run stops once all its jobs have ended this many times over: with no worker connected, or with no block done.
_FAILED_ROUNDS, _FRUITLESS_ROUNDS = 3, 20


def _command(*command: str, text: str = "") -> str:
    """Run a SLURM command with ``text`` as its input, and give what it prints. Raises ``RunError`` if it fails."""
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(text),
            capture_output=True,
            timeout=_COMMAND_SECONDS,
            process_group=0,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise RunError(f"{command[0]} did not answer in {_COMMAND_SECONDS} s") from None
    if done.returncode:
        raise RunError(f"{command[0]} failed: {' '.join(done.stderr.decode(errors='replace').split())}")
    return done.stdout.decode()


class _Queue:
    """The jobs that work on one store."""

    def __init__(self, store: Path) -> None:
        self.name = f"naadsm-dist-{hashlib.sha256(os.fsencode(store)).hexdigest()[:10]}"
        self._ours = f"--name={self.name}", f"--user={os.getuid()}"

    def submit(self, script: str) -> str:
        """Submit a job, and give its id."""
        arguments = "--parsable", "--no-requeue", f"--job-name={self.name}"
        return _command("sbatch", *arguments, text=script).strip().rpartition("\n")[2].partition(";")[0]

    def jobs(self) -> set[str]:
        """Give the ids of the store's jobs that have not ended."""
        states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED"
        return set(_command("squeue", "--all", "--noheader", "--format=%A", states, *self._ours).split())

    def cancel(self) -> None:
        """Cancel all the store's jobs."""
        _command("scancel", *self._ours)


class _Slurm:
    """A cluster that keeps enough SLURM jobs in the queue for the blocks that are left."""

    least_tasks = 0

    def __init__(self, client: Client, queue: _Queue, script: str, settings: Slurm, logs: Path) -> None:
        self.client, self._queue, self._script, self._settings, self._logs = client, queue, script, settings, logs
        self._jobs: set[str] = set()
        self._before = Activity(0, 0, 0)
        self._next_look, self._pause = 0.0, _SOONEST
        self._last_held = -math.inf  # when a job was last seen in the queue
        self._failed = 0  # jobs that have ended since a worker was last connected
        self._fruitless = 0  # jobs that have ended since a task was last done

    def tend(self, activity: Activity) -> None:
        """Replace ended jobs, if a look at the queue is due. The looks grow rarer until a worker is lost."""
        now = time.monotonic()
        before, self._before = self._before, activity
        if activity.workers:
            self._failed = 0
        if activity.tasks_done != before.tasks_done:
            self._fruitless = 0
        if activity.workers < before.workers:
            self._next_look, self._pause = min(self._next_look, now + _SOONEST), _SOONEST
        if now >= self._next_look:
            self._next_look, self._pause = now + self._pause, min(1.5 * self._pause, _LATEST)
            self._replace(activity)

    def _replace(self, activity: Activity) -> None:
        """Count the jobs that have ended, and submit new ones until there are enough."""
        workers = min(self._settings.workers, max(1, activity.blocks_left))
        wanted = math.ceil(workers / self._settings.workers_per_job)
        try:
            jobs = self._queue.jobs()
        except RunError as error:
            self._bear(error)
            return
        self._count_ended(self._jobs - jobs, max(wanted, len(self._jobs)), connected=activity.workers > 0)
        self._jobs = jobs
        deadline = time.monotonic() + _SUBMITTING_SECONDS
        try:
            while len(self._jobs) < wanted and time.monotonic() < deadline:
                self._jobs.add(self._queue.submit(self._script))
            if len(self._jobs) < wanted:
                self._next_look = 0.0
        except RunError as error:
            self._bear(error)
        if self._jobs:
            self._last_held = time.monotonic()

    def _bear(self, error: RunError) -> None:
        """Warn of a SLURM command that failed, or raise its error if no job has been in the queue lately.

        Once a job has been accepted, a refusal may only mean a limit on jobs, or a busy controller.
        """
        if not self._jobs and time.monotonic() - self._last_held > _REFUSED_SECONDS:
            raise error
        note(f"{error}; it will be tried again")

    def _count_ended(self, ended: set[str], wanted: int, *, connected: bool) -> None:
        """Count ended jobs, and raise ``RunError`` if they keep ending before a worker connects or a block is done."""
        if not connected:
            self._failed += len(ended)
        self._fruitless += len(ended)
        if ended and self._failed >= _FAILED_ROUNDS * wanted:
            log = self._logs / f"{max(ended)}.log"
            said = f"It wrote no {log}: do the nodes share that path?"
            with suppress(OSError):
                said = f"{log} ends: " + " ".join(log.read_text(errors="replace").splitlines()[-3:])
            raise RunError(
                f"SLURM jobs keep ending before a worker connects; see cluster.setup and cluster.interface. {said}"
            )
        if self._fruitless >= _FRUITLESS_ROUNDS * wanted:
            raise RunError(f"SLURM jobs keep ending before a block is done; see cluster.walltime and {self._logs}")


def _host(interface: str | None) -> str:
    """Find the address of this machine at which the scheduler will listen for the nodes."""
    try:
        return get_ip_interface(interface) if interface else socket.gethostbyname(socket.gethostname())
    except (ValueError, OSError) as error:
        raise InputError(
            f"cluster.interface: found {interface}; expected one that the nodes can reach ({error})"
        ) from None


@contextmanager
def slurm_cluster(settings: Slurm, outbox: Outbox) -> Iterator[_Slurm]:
    """Start a scheduler on this machine for workers in SLURM jobs, and cancel the jobs afterwards."""
    if not all(map(shutil.which, ("sbatch", "squeue", "scancel"))):
        raise InputError("cluster=slurm: sbatch, squeue or scancel is not on the PATH; expected a SLURM login node")
    listening = {
        "host": _host(settings.interface),
        "port": 0,
        "dashboard_address": ANY_LOOPBACK_PORT,
        "dashboard": True,
    }
    security, credentials = (Security.temporary(), outbox.folder / "tls") if settings.tls else (None, None)
    if credentials:
        write_credentials(security, credentials)
    listening |= {"protocol": "tls://" if security else "tcp://", "security": security}
    queue, logs = _Queue(outbox.store), outbox.store / LOGS
    queue.cancel()  # any jobs left by a driver that was killed
    scheduler = {"cls": Scheduler, "options": listening}
    with dask_settings():
        cluster = SpecCluster(scheduler=scheduler, security=security)
    with cluster, Client(cluster, set_as_default=False) as client:
        try:
            yield _Slurm(
                client, queue, job_script(settings, cluster.scheduler_address, credentials, logs), settings, logs
            )
        finally:
            try:
                queue.cancel()
            except RunError as error:
                note(f"{error}; run `scancel --name={queue.name}`")
