"""Hand blocks to a cluster, a few at a time, so that the driver's memory does not grow with the run.

The driver never fetches a task's value, since that needs a connection to its worker, which a firewall may refuse.
The rare task that has something to tell raises it, and Dask carries that on the connection that the worker opened.
"""

import secrets
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

from dask.utils import key_split
from distributed import Future, KilledWorker, get_worker

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.dask import roster
from naadsm_dist.experiment.executors.dask.cluster import Activity, Cluster
from naadsm_dist.experiment.executors.work import DISK_ERRORS, Task, Work, pause_after
from naadsm_dist.experiment.run.worker import BlockLostError
from naadsm_dist.ulimits.thrift import require_spare

_TASKS_PER_WORKER = 2  # one running and one waiting
_LOOK_SECONDS = 1.0
_LOSSES_TO_SUSPECT, _MOST_LOSSES = 2, 20
_LOST = "the connection to the scheduler was lost"


class _ReportError(Exception):
    """A task has ended with a result that is not empty, which is the argument."""

    def __str__(self) -> str:
        return "some scenarios failed"  # Dask cuts short the arguments of an exception whose text is long


class _TryAgainError(Exception):
    """A task has met an error of the disk. The arguments are the worker's address and the cause."""


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], earlier_errors: int) -> None:
    """Make a task's call on a worker. After an error of the disk the worker rests, so it does not fail task on task."""
    try:
        result = function(*arguments)
    except DISK_ERRORS as error:
        pause = pause_after(error, earlier_errors)
        if pause is None:
            raise
        time.sleep(pause)
        raise _TryAgainError(get_worker().address, str(error)) from None
    if result:
        raise _ReportError(result)


class Dispatcher:
    """The loop that submits tasks to a cluster, collects their results, and resubmits those that are lost."""

    def __init__(self, cluster: Cluster, work: Work) -> None:
        self._cluster, self._work = cluster, work
        self._fresh = work.tasks()
        self._urgent: deque[Task] = deque()
        self._submitted: dict[Future, Task] = {}
        self._confined: dict[Future, set[str]] = {}  # those that only some workers may run
        self._ended: SimpleQueue[Future] = SimpleQueue()
        token = secrets.token_hex(12)
        self._keys = (f"block-{token}{number:08x}" for number in count())
        self._done = 0
        self._roster, self._next_roll_call = roster.Roster(), 0.0
        self._answering: set[str] = set()
        self._frozen: set[str] = set()
        self._disk_errors: set[tuple[str, str]] = set()  # that have been told

    def _look(self) -> int:
        """Count the workers that answer, tell the cluster and the work, and give that number."""
        require_spare(files=1)
        try:
            threads = self._cluster.client.nthreads()
            self._call_the_roll()
            self._frozen = self._roster.frozen & threads.keys()
            self._answering = threads.keys() - self._frozen
            self._recall_the_stuck()
        except (OSError, AttributeError, RuntimeError) as error:  # a client that has closed has no scheduler to ask
            raise RunError(_LOST) from error
        workers = sum(threads[address] for address in self._answering)
        self._cluster.tend(Activity(workers, self._work.blocks_left, self._done, self._roster.hopeless))
        self._work.staffed(workers)
        key_split.cache_clear()  # the scheduler would keep the last 100,000 keys there
        return workers

    def _call_the_roll(self) -> None:
        """Find which workers have stopped answering, if it is time to, and say so."""
        if time.monotonic() >= self._next_roll_call:
            self._next_roll_call = time.monotonic() + roster.LOOK_SECONDS
            for address in self._roster.update(self._cluster.client.scheduler_info(n_workers=-1).get("workers", {})):
                self._work.say(
                    f"The {self._roster.title(address)} has stopped answering, so its blocks go to other workers"
                )

    def _recall_the_stuck(self) -> None:
        """Take back the tasks that are on a frozen worker, or that may run on no worker that answers."""
        if not self._answering:
            return
        stuck = {future for future, allowed in self._confined.items() if not allowed & self._answering}
        if self._frozen:
            with suppress(KeyError):  # one has just left
                keys = {key for own in self._cluster.client.processing(list(self._frozen)).values() for key in own}
                stuck |= {future for future in self._submitted if future.key in keys}
        for future in stuck:
            self._urgent.append(self._forget(future))
            future.release()

    def _forget(self, future: Future) -> Task:
        self._confined.pop(future, None)
        return self._submitted.pop(future)

    def _has_next(self) -> bool:
        """Say whether a task is ready to submit, drawing a fresh one if none is waiting."""
        if not self._urgent:
            task = next(self._fresh, None)
            if task:
                self._urgent.append(task)
        return bool(self._urgent)

    def _submit(self, task: Task) -> None:
        function = task.careful if task.careful and task.losses >= _LOSSES_TO_SUSPECT else task.function
        allowed = roster.preferred(self._answering, task.failed_on) if self._frozen or task.failed_on else set()
        try:
            future = self._cluster.client.submit(
                _call, function, task.arguments, len(task.failed_on), key=next(self._keys), workers=[*allowed] or None
            )
        except Exception as error:
            if self._cluster.client.status == "running":
                raise
            raise RunError(_LOST) from error
        self._submitted[future] = task
        if allowed:
            self._confined[future] = allowed
        future.add_done_callback(self._ended.put)

    def _collect(self, future: Future) -> None:
        """Pass on the result of a task that has ended. If it was lost, queue it again or give it up."""
        if future not in self._submitted:  # it was taken back
            return
        task = self._forget(future)
        try:
            if future.status not in ("finished", "lost"):  # the latter: its worker has died since
                future.result()
        except _ReportError as report:
            self._finished(task, report.args[0])
        except _TryAgainError as error:
            self._try_elsewhere(task, *error.args)
        except (KilledWorker, BlockLostError, CancelledError):
            if task.losses + 1 < _MOST_LOSSES:
                self._urgent.append(replace(task, losses=task.losses + 1))
            else:
                self._work.abandoned(task, f"its worker was lost {_MOST_LOSSES} times")
        except (RunError, MemoryError):
            raise
        except Exception as error:
            raise RunError(f"a worker failed: {type(error).__name__}: {error}") from error
        else:
            self._finished(task, None)
        finally:
            future.release()  # now, since a notebook keeps a traceback's variables

    def _finished(self, task: Task, result: Any) -> None:
        self._done += 1
        self._urgent += self._work.finished(task, result)

    def _try_elsewhere(self, task: Task, address: str, cause: str) -> None:
        """Queue a task again after an error of the disk, and tell of that error unless it has been told."""
        if (address, cause) not in self._disk_errors:
            self._disk_errors.add((address, cause))
            self._work.say(f"A block is tried again, since the {self._roster.title(address)} failed: {cause}")
        self._urgent.append(replace(task, failed_on=(*task.failed_on, address)))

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
