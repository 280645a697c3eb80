"""Hand blocks to a cluster, a few at a time, so that the driver's memory does not grow with the run."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from dask.utils import key_split
from distributed import Future, KilledWorker

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.dask.cluster import Activity, Cluster
from naadsm_dist.experiment.run.worker import BlockLostError

_TASKS_PER_WORKER = 2  # one running and one waiting
_LOOK_SECONDS = 1.0
_RESULT_SECONDS = 5.0  # a result that is lost with its worker would be waited for until the task had run again
_LOSSES_TO_SUSPECT, _MOST_LOSSES = 2, 20
_LOST = "the connection to the scheduler was lost"


@dataclass(frozen=True)
class Task:
    """A call for a worker to make."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    careful: Callable[..., Any] | None = None  # called instead, once the task has been on several workers that died
    losses: int = 0  # the times that it has been lost with its worker


class Work(Protocol):
    """A supply of tasks for the dispatcher, which is told what becomes of each."""

    blocks_left: int

    def tasks(self) -> Iterator[Task]:
        """Yield the tasks that wait for no other."""

    def finished(self, task: Task, result: Any) -> list[Task]:
        """Take a task's result, and give the tasks that had to wait for it."""

    def abandoned(self, task: Task, reason: str) -> None:
        """Record that a task was given up, because its worker was lost too often."""

    def staffed(self, workers: int) -> None:
        """Take note of how many workers are connected. It is called about once a second."""


class Dispatcher:
    """The loop that submits tasks to a cluster, collects their results, and resubmits those that are lost."""

    def __init__(self, cluster: Cluster, work: Work) -> None:
        self._cluster, self._work = cluster, work
        self._fresh = work.tasks()
        self._urgent: deque[Task] = deque()
        self._submitted: dict[Future, Task] = {}
        self._ended: SimpleQueue[Future] = SimpleQueue()
        token = secrets.token_hex(12)
        self._keys = (f"block-{token}{number:08x}" for number in count())
        self._done = 0

    def _look(self) -> int:
        """Count the connected workers, tell the cluster and the work, and give that number."""
        try:
            workers = sum(self._cluster.client.nthreads().values())
        except (OSError, AttributeError, RuntimeError) as error:  # a client that has closed has no scheduler to ask
            raise RunError(_LOST) from error
        self._cluster.tend(Activity(workers, self._work.blocks_left, self._done))
        self._work.staffed(workers)
        key_split.cache_clear()  # the scheduler would keep the last 100,000 keys there
        return workers

    def _has_next(self) -> bool:
        """Say whether a task is ready to submit, drawing a fresh one if none is waiting."""
        if not self._urgent:
            task = next(self._fresh, None)
            if task:
                self._urgent.append(task)
        return bool(self._urgent)

    def _submit(self, task: Task) -> None:
        function = task.careful if task.careful and task.losses >= _LOSSES_TO_SUSPECT else task.function
        try:
            future = self._cluster.client.submit(function, *task.arguments, key=next(self._keys))
        except Exception as error:
            if self._cluster.client.status == "running":
                raise
            raise RunError(_LOST) from error
        self._submitted[future] = task
        future.add_done_callback(self._ended.put)

    def _collect(self, future: Future) -> None:
        """Pass on the result of a task that has ended. If it was lost, queue it again or give it up."""
        task = self._submitted.pop(future)
        try:
            result = future.result(timeout=_RESULT_SECONDS)
        except (KilledWorker, BlockLostError, TimeoutError, CancelledError):
            if task.losses + 1 < _MOST_LOSSES:
                self._urgent.append(replace(task, losses=task.losses + 1))
            else:
                self._work.abandoned(task, f"its worker was lost {_MOST_LOSSES} times")
        except (RunError, MemoryError):
            raise
        except Exception as error:
            raise RunError(f"a worker failed: {type(error).__name__}: {error}") from error
        else:
            self._done += 1
            self._urgent += self._work.finished(task, result)
        finally:
            future.release()  # now, since a notebook keeps a traceback's variables

    def run(self) -> None:
        """Run until every task has finished or been given up. If it ends otherwise, cancel those that are left."""
        try:
            self._run()
        except BaseException:
            with suppress(Exception):  # the client may be what was lost
                self._cluster.client.cancel(list(self._submitted))
            raise

    def _run(self) -> None:
        workers, next_look = 0, 0.0
        while self._submitted or self._has_next():
            if time.monotonic() >= next_look:
                workers = self._look()
                next_look = time.monotonic() + (_LOOK_SECONDS if workers else _LOOK_SECONDS / 4)
            wanted = max(_TASKS_PER_WORKER * workers, self._cluster.least_tasks)
            while len(self._submitted) < wanted and self._has_next():
                self._submit(self._urgent.popleft())
            with suppress(Empty):
                self._collect(self._ended.get(timeout=max(0.01, next_look - time.monotonic())))
