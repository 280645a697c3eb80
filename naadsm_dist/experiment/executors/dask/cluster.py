"""What the runner needs of a cluster, and the Dask settings that the local and SLURM clusters share."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import dask
from distributed import Client

from naadsm_dist.experiment.display.quantities import duration

Say = Callable[[str], None]

LOOPBACK = "127.0.0.1"
# Left to their defaults, the scheduler's and workers' web servers listen on every interface.
ANY_LOOPBACK_PORT = f"{LOOPBACK}:0"
_DASK_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # the driver decides what becomes of a lost block
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}
_FIRST_REMINDER_SECONDS, _LONGEST_SILENCE_SECONDS = 60.0, 1800.0
_configuring = threading.Lock()


@contextmanager
def dask_settings() -> Iterator[None]:
    """Apply our settings to Dask while a scheduler is made, which is when it reads them.

    All threads share Dask's configuration, so runs take turns, or one would put back another's settings for good.
    """
    with _configuring, dask.config.set(_DASK_SETTINGS):
        yield


@dataclass(frozen=True)
class Activity:
    """How a run stands, from which a cluster decides whether it needs more workers."""

    workers: int  # connected now, and answering
    blocks_left: int
    tasks_done: int
    frozen: tuple[str, ...] = ()  # the names of workers that have not answered for so long that they are to be replaced


class Reminder:
    """The times at which a run that is only waiting says so again: after a minute, and then less and less often."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Begin a new wait."""
        self._since, self._next = time.monotonic(), _FIRST_REMINDER_SECONDS

    def due(self) -> str:
        """Give the length of the wait in words if a reminder is due, and otherwise ""."""
        waited = time.monotonic() - self._since
        if waited < self._next:
            return ""
        self._next = waited + min(waited, _LONGEST_SILENCE_SECONDS)
        return duration(waited)


class Cluster(Protocol):
    """A Dask client, and the means of keeping it supplied with workers."""

    client: Client
    least_tasks: int  # to keep submitted, however few workers there are

    def tend(self, activity: Activity) -> None:
        """Keep the cluster supplied with workers, or raise ``RunError`` if it cannot get any.

        It is called about once a second while there is work.
        """
