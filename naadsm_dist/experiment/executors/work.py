"""The tasks that an executor is given, and what it does about one that cannot read or write."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

from naadsm_dist.results.store.outbox import DiskError, FullDiskError

DISK_ERRORS = (DiskError, OSError)
_PAUSES = (1.0, 2.0, 4.0)  # in seconds, before each further attempt


@dataclass(frozen=True)
class Task:
    """A call for a worker to make."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    careful: Callable[..., Any] | None = None  # called instead, once the task has been on several workers that died
    losses: int = 0  # the times that it has been lost with its worker
    failed_on: tuple[str, ...] = ()  # the workers on which it has met an error of the disk


class Work(Protocol):
    """A supply of tasks for an executor, which is told what becomes of each."""

    blocks_left: int

    def tasks(self) -> Iterator[Task]:
        """Yield the tasks that have not finished, and wait for no other."""

    def finished(self, task: Task, result: Any) -> list[Task]:
        """Take a task's result, or None for an empty one, and give the tasks that had to wait for it."""

    def abandoned(self, task: Task, reason: str) -> None:
        """Record that a task was given up, because its worker was lost too often."""

    def staffed(self, workers: int) -> None:
        """Take note of how many workers are connected. It is called about once a second."""

    def say(self, text: str) -> None:
        """Tell the user of something that has happened to the workers."""


def pause_after(error: Exception, earlier: int) -> float | None:
    """Give the seconds to wait after an error of the disk, before a task is tried again. None means that it is not.

    ``earlier`` counts the task's errors before this one. A full disk seldom mends itself, so it gets one more try.
    """
    pauses = _PAUSES[:1] if isinstance(error, FullDiskError) else _PAUSES
    return pauses[earlier] if earlier < len(pauses) else None


def with_retries(function: Callable[..., object], *arguments: Any) -> None:
    """Make a task's call in this process, and again after an error of the disk."""
    for earlier in count():
        try:
            function(*arguments)
        except DISK_ERRORS as error:
            pause = pause_after(error, earlier)
            if pause is None:
                raise
            print(f"It is tried again: {error}", flush=True)
            time.sleep(pause)
        else:
            return
