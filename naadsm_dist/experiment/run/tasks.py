"""The tasks that a store still needs, and the account of them as they end."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from naadsm_dist.experiment.executors.work import Task
from naadsm_dist.experiment.run import worker
from naadsm_dist.results.store.audit import Audit
from naadsm_dist.results.store.outbox import Outbox


class Observer(Protocol):
    """A listener to the progress of a run, such as the command line's progress display."""

    def say(self, text: str) -> None:
        """Show a message to the user."""

    def started(self, done: int, total: int) -> None:
        """Take note of the iterations that are already done and of the total, both counted over all scenarios."""

    def staffed(self, workers: int) -> None:
        """Take note of how many workers are connected."""

    def advanced(self, iterations: int) -> None:
        """Take note that this many more iterations are done."""


class Tasks:
    """The work that a store still needs: a task for each missing block, then one to sum each band."""

    def __init__(self, outbox: Outbox, found: Audit, observer: Observer) -> None:
        self._outbox, self._found, self._observer = outbox, found, observer
        self._missing = ~found.blocks_done()
        self._left_in_band = self._missing.sum(axis=1)
        self._summed = found.summed.copy()
        self._failed: set[int] = set()
        self.blocks_left = int(self._missing.sum())
        self.lost: dict[int, str] = {}  # scenarios with a task that was given up

    def _sum(self, band: int) -> list[Task]:
        """Give the task that sums a band, if its blocks are all done and it is not yet summed, or else no task."""
        scenarios = self._found.tiling.scenarios_in(band)
        is_due = not self._left_in_band[band] and not self._summed[scenarios.start : scenarios.stop].all()
        return [Task(worker.sum_band, (self._outbox, band))] if is_due else []

    def tasks(self) -> Iterator[Task]:
        """Yield a task for each missing block, and for each band that lacks only its sum."""
        for band, columns in enumerate(self._missing.copy()):  # as they stand now, or a band would be summed twice
            if not columns.any():
                yield from self._sum(band)
            for column in np.flatnonzero(columns):
                yield Task(worker.run_block, (self._outbox, (band, int(column))), worker.run_block_apart)

    def finished(self, task: Task, result: Any) -> list[Task]:
        """Report a block's progress, and give the task that sums its band if it was the last there.

        A block's ``result`` holds the scenarios that failed, with the reasons.
        """
        tiling = self._found.tiling
        if task.function is worker.sum_band:
            self._summed[tiling.scenarios_in(task.arguments[1])] = True
            return []
        result = result or {}
        band, column = task.arguments[1]
        if not self._failed and result:
            self._observer.say(f"Scenario {min(result)} failed ({result[min(result)]}). Any others carry on.")
        self._failed |= result.keys()
        new = sum(not self._found.done[n, column] and n not in result for n in tiling.scenarios_in(band))
        self._observer.advanced(new * len(tiling.iterations_in(column)))
        self._missing[band, column] = False
        self._left_in_band[band] -= 1
        self.blocks_left -= 1
        return self._sum(band)

    def abandoned(self, task: Task, reason: str) -> None:
        """Record every scenario in the task's band as lost, for this reason."""
        band = task.arguments[1] if task.function is worker.sum_band else task.arguments[1][0]
        self.lost |= dict.fromkeys(self._found.tiling.scenarios_in(band), reason)

    def staffed(self, workers: int) -> None:
        """Tell the observer how many workers are connected."""
        self._observer.staffed(workers)

    def say(self, text: str) -> None:
        """Pass a message on to the observer."""
        self._observer.say(text)
