"""Workers on every node of the SLURM job that the driver is in. Each node has a job step, which srun starts."""

import os
import re
import shlex
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import Client

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.config.clusters import SlurmAllocation
from naadsm_dist.experiment.display.quantities import counted
from naadsm_dist.experiment.executors.dask.cluster import Activity, Reminder, Say
from naadsm_dist.experiment.executors.dask.listening import Contact, scheduler_for_nodes
from naadsm_dist.experiment.executors.hosting import uninterrupted
from naadsm_dist.experiment.executors.job_script import require_commands
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep.heirs import quoted_log

_BRIEF_SECONDS, _MOST_BRIEF_STEPS = 60, 3  # a node is given up once so many of its steps in a row have ended so soon
_ENDING_SECONDS = 10


def allocated_cores() -> list[int]:
    """Give the cores on each node of the job that this process is in. Outside a job there are none."""
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_JOB_CPUS_PER_NODE", ""))  # as in 72(x2),36
    return [int(cores) for cores, nodes in runs for _ in range(int(nodes or 1))] if "SLURM_JOB_ID" in os.environ else []


def shares(cores: list[int], workers: int) -> list[int]:
    """Deal workers out to the nodes in turn, with at most one for each core."""
    dealt = [0] * len(cores)
    for node in [node for turn in range(max(cores)) for node, has in enumerate(cores) if turn < has][:workers]:
        dealt[node] += 1
    return dealt


def workers_by_node(settings: SlurmAllocation, blocks: int) -> list[int]:
    """Give the workers that each node of this job gets, for a run of so many blocks."""
    cores = allocated_cores()
    return shares(cores, min(settings.workers or sum(cores), max(1, blocks)))


def srun_command(settings: SlurmAllocation, contact: Contact, node: int, workers: int) -> list[str]:
    """Give the command that runs workers on the job's node of this number, counted from 0."""
    options = [
        *(f"--relative={node}", "--nodes=1", "--ntasks=1", "--ntasks-per-node=1", f"--cpus-per-task={workers}"),
        *("--overlap", "--mpi=none", "--export=ALL", "--job-name=workers"),
    ]
    lines = [*settings.setup, f"exec {contact.command(settings, workers)} {shlex.quote(f'node{node}')}"]
    return ["srun", *options, "bash", "-c", "\n".join(lines)]


@dataclass
class _Step:
    """The workers of one node."""

    node: int
    command: list[str]
    log: Path
    process: subprocess.Popen[bytes] | None = None  # None once the node is given up
    started: float = 0.0
    brief: int = 0  # steps in a row that have ended soon

    def start(self) -> None:
        """Start srun. It has a process group of its own, so that Ctrl-C reaches only the driver."""
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
            )
        self.started = time.monotonic()


class _Allocation:
    """A cluster that keeps a job step running on each node."""

    least_tasks = 0

    def __init__(
        self, client: Client, contact: Contact, settings: SlurmAllocation, store: Path, say: Say, least_blocks: int
    ) -> None:
        self.client, self._contact, self._settings, self._store, self._say = client, contact, settings, store, say
        self._job = os.environ["SLURM_JOB_ID"]
        self._least_blocks = least_blocks  # to start workers for, however few there are at first
        self._steps: list[_Step] = []
        self._reminder = Reminder()

    def _start(self, blocks: int) -> None:
        """Start a step on each node that gets a worker."""
        dealt = workers_by_node(self._settings, blocks)
        for node, workers in enumerate(dealt):
            if workers:
                command = srun_command(self._settings, self._contact, node, workers)
                self._steps.append(_Step(node, command, self._store / LOGS / f"{self._job}_node{node}.log"))
                self._steps[-1].start()
        self._say(
            f"Starting {counted(sum(dealt), 'worker')} on {counted(len(self._steps), 'node')} of SLURM job "
            f"{self._job}, to connect to {self._contact}"
        )

    def tend(self, activity: Activity) -> None:
        """Start the steps, and again any that has ended or is frozen. Raise ``RunError`` if no node is left."""
        if not self._steps:
            uninterrupted(self._start, max(activity.blocks_left, self._least_blocks))
        frozen = {name.partition("-")[0] for name in activity.frozen}
        for step in self._steps:
            if step.process and step.process.poll() is not None:
                self._replace(step)
            elif step.process and f"node{step.node}" in frozen and time.monotonic() - step.started > _BRIEF_SECONDS:
                step.process.terminate()
        if activity.workers:
            self._reminder.reset()
        waited = self._reminder.due()
        if waited:
            self._say(f"No worker for {waited} in SLURM job {self._job}. {quoted_log(self._store, self._job)}".rstrip())

    def _replace(self, step: _Step) -> None:
        """Say why a step ended, and start it again unless that keeps happening."""
        step.brief = step.brief + 1 if time.monotonic() - step.started < _BRIEF_SECONDS else 0
        said = quoted_log(self._store, step.log.stem)
        where = f"on node {step.node} of SLURM job {self._job}"
        if step.brief < _MOST_BRIEF_STEPS:
            self._say(f"The workers {where} ended, and are started again. {said}".rstrip())
            uninterrupted(step.start)
            return
        step.process = None
        if not any(each.process for each in self._steps):
            raise RunError(f"the workers keep ending as they start, last {where}. {said}".rstrip())
        self._say(f"The workers {where} keep ending, so the run goes on without them. {said}".rstrip())

    def close(self) -> None:
        """End the steps. On SIGTERM, srun kills its tasks."""
        running = [step.process for step in self._steps if step.process]
        for process in running:
            process.terminate()
        deadline = time.monotonic() + _ENDING_SECONDS
        for process in running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()


@contextmanager
def allocation_cluster(
    settings: SlurmAllocation, outbox: Outbox, say: Say, *, is_open_ended: bool = False
) -> Iterator[_Allocation]:
    """Start a scheduler on this machine for workers on the nodes of its job, and end them afterwards.

    If the work ``is_open_ended``, every worker is started, however few blocks there are at first.
    """
    if not allocated_cores():
        raise InputError(
            "cluster=slurm_allocation: this is not inside a SLURM job; expected to be run by "
            "`sbatch jobs/allocation.sbatch` or under salloc, or else another cluster="
        )
    require_commands(settings.kind, "srun")
    with scheduler_for_nodes(settings, outbox.folder / "tls") as (client, contact):
        cluster = _Allocation(
            client, contact, settings, outbox.store, say, sum(allocated_cores()) if is_open_ended else 0
        )
        try:
            yield cluster
        finally:
            uninterrupted(cluster.close)
