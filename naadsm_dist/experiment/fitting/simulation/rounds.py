"""Run a fit's rounds on a cluster. Only the batches that its folder lacks are simulated, so a fit resumes."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.config.clusters import ClusterSettings, OnNodes
from naadsm_dist.experiment.config.settings import Output
from naadsm_dist.experiment.executors.dask.choosing import cluster_for
from naadsm_dist.experiment.executors.dask.cluster import Cluster
from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher
from naadsm_dist.experiment.executors.work import Task
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.fitting.simulation.batches import SUFFIX, Batch, post, run_batch
from naadsm_dist.experiment.fitting.simulation.simulating import Round
from naadsm_dist.experiment.run.pilot import compiling
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.results.population import population_hashes
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.tiling import parts
from naadsm_dist.results.store.upkeep.shared_disk import looks

_BATCH = 25  # simulations
_OUTPUT = Output(path=None, overwrite=False, daily=True, unit_states=False)


@dataclass
class _Work:
    """The tasks of a round's missing batches."""

    missing: list[Task]
    observer: Observer
    blocks_left: int

    def tasks(self) -> Iterator[Task]:
        return iter(self.missing)

    def finished(self, task: Task, result: Any) -> list[Task]:
        self.blocks_left -= 1
        self.observer.advanced(len(task.arguments[-1].proposals))
        return []

    def abandoned(self, task: Task, reason: str) -> None:
        raise RunError(
            f"a batch of the fit was given up, since {reason}; if its outbreaks need too much memory, narrow the "
            "ranges or give the workers more"
        )

    def staffed(self, workers: int) -> None:
        self.observer.staffed(workers)

    def say(self, text: str) -> None:
        self.observer.say(text)


def _sha256(round_: Round) -> str:
    """Hash all that a round's tallies depend on."""
    population = round_.forecast_of(round_.summaries.stretches[-1])[0]
    inputs = [engine_hash(), population_hashes(population), round_.summaries.observed.round(6).tolist()]
    return hashlib.sha256(json.dumps([inputs, round_.changes, round_.seed, round_.gives_up]).encode()).hexdigest()


class FitDriver:
    """The driver of a fit. Its cluster starts when there is first a batch to run, and lasts as long as ``stack``."""

    def __init__(
        self, outbox: Outbox, settings: ClusterSettings, client: object, observer: Observer, stack: ExitStack
    ) -> None:
        self._outbox, self._settings, self._client, self._observer = outbox, settings, client, observer
        self._stack = stack
        self._cluster: Cluster | None = None
        self._is_first = True

    def _started_cluster(self, round_: Round) -> Cluster:
        """Give the cluster. The engine is compiled while it starts, so that no worker has to."""
        if not self._cluster:
            say = self._observer.say
            with compiling(*round_.forecast_of(round_.summaries.stretches[0]), _OUTPUT, say) as wait:
                self._cluster = self._stack.enter_context(
                    cluster_for(self._settings, self._outbox, None, self._client, say)
                )
                wait()
            if isinstance(self._settings, OnNodes):
                with self._outbox.writing():
                    (self._outbox.store / LOGS).mkdir(exist_ok=True)  # a job that cannot write its log does not start
        return self._cluster

    def _report(self, batches: list[Batch], missing: list[Batch]) -> None:
        """Tell of damaged batches, and of a folder that has only those of other inputs."""
        folder = self._outbox.store
        names = {file.name for file in folder.glob(f"*{SUFFIX}")}
        damaged = [batch.name for batch in missing if batch.name in names]
        if damaged:
            self._observer.say(f"Damaged, and so simulated again: {len(damaged):,} in {folder}, such as {damaged[0]}")
        if self._is_first and names and not names & {batch.name for batch in batches}:
            self._observer.say(f"{folder} holds a fit with other inputs, seed or code, so this one starts afresh")
        self._is_first = False

    def _dispatch(self, round_: Round, missing: list[Batch]) -> None:
        """Have the workers simulate a round's missing batches, and wait for them."""
        cluster, total = self._started_cluster(round_), len(round_.values)
        self._observer.say(f"Simulating the outbreak so far: {round_.title}")
        self._observer.started(total - sum(len(batch.proposals) for batch in missing), total)
        theirs = self._outbox.within(f"workers-{missing[0].round_sha256[:8]}")
        try:
            posted = post(round_, theirs)
            tasks = [Task(run_batch, (theirs, posted, batch)) for batch in missing]
            Dispatcher(cluster, _Work(tasks, self._observer, len(tasks))).run()
        finally:
            theirs.revoke()  # a worker that was taken for dead may yet deliver

    def _delivered(self, batch: Batch) -> Floats:
        """Read a batch that a worker has written, which a shared disk may be slow to show."""
        for _ in looks(self._outbox.store):
            tallies = batch.read(self._outbox.store)
            if tallies is not None:
                return tallies
        raise RunError(f"{self._outbox.store / batch.name}: a worker wrote it, but it cannot be read back")

    def run(self, round_: Round) -> Floats:
        """Give the tallies of a round's proposals."""
        sha256 = _sha256(round_)
        batches = [
            Batch(f"{sha256[:12]}-{proposals.start}{SUFFIX}", sha256, proposals)
            for proposals in parts(range(len(round_.values)), _BATCH)
        ]
        missing = [batch for batch in batches if batch.read(self._outbox.store) is None]
        self._report(batches, missing)
        if missing:
            self._dispatch(round_, missing)
        else:
            self._observer.say(f"Already simulated: {round_.title}")
        return np.vstack([self._delivered(batch) for batch in batches])
