"""The tasks that a store still needs, and the account of them as they end."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from naadsm_dist.experiment.executors.dask.dispatch import Task
from naadsm_dist.experiment.run import worker
from naadsm_dist.results.store.audit import Audit
from naadsm_dist.results.store.lease import Outbox


class Observer(Protocol):
    def say(self, text: str) -> None: ...

    def started(self, done: int, total: int) -> None:
        """Both are iterations, over all scenarios."""

    def staffed(self, workers: int) -> None: ...

    def advanced(self, iterations: int) -> None: ...


class Tasks:
    def __init__(self, outbox: Outbox, found: Audit, observer: Observer) -> None:
        self._outbox, self._found, self._observer = outbox, found, observer
        self._missing = ~found.blocks_done()
        self._left_in_band = self._missing.sum(axis=1)
        self._failed: set[int] = set()
        self.blocks_left = int(self._missing.sum())
        self.lost: dict[int, str] = {}  # scenarios with a task that was given up

    def _sum(self, band: int) -> list[Task]:
        scenarios = self._found.tiling.scenarios_in(band)
        is_due = not self._left_in_band[band] and not self._found.summed[scenarios.start : scenarios.stop].all()
        return [Task(worker.sum_band, (self._outbox, band))] if is_due else []

    def tasks(self) -> Iterator[Task]:
        for band, columns in enumerate(self._missing):
            if not columns.any():
                yield from self._sum(band)
            for column in np.flatnonzero(columns):
                yield Task(worker.run_block, (self._outbox, (band, int(column))), worker.run_block_apart)

    def finished(self, task: Task, result: Any) -> list[Task]:
        if task.function is worker.sum_band:
            return []
        (band, column), tiling = task.arguments[1], self._found.tiling
        if not self._failed and result:
            self._observer.say(f"Scenario {min(result)} failed ({result[min(result)]}). Any others carry on.")
        self._failed |= result.keys()
        new = sum(not self._found.done[n, column] and n not in result for n in tiling.scenarios_in(band))
        self._observer.advanced(new * len(tiling.iterations_in(column)))
        self._left_in_band[band] -= 1
        self.blocks_left -= 1
        return self._sum(band)

    def abandoned(self, task: Task, reason: str) -> None:
        band = task.arguments[1] if task.function is worker.sum_band else task.arguments[1][0]
        self.lost |= dict.fromkeys(self._found.tiling.scenarios_in(band), reason)

    def staffed(self, workers: int) -> None:
        self._observer.staffed(workers)
