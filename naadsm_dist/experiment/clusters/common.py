"""What the runner needs of a cluster, and the Dask settings that ours share."""

from dataclasses import dataclass
from typing import Protocol

from distributed import Client

LOOPBACK = "127.0.0.1"
# Left to their defaults, the scheduler's and workers' web servers listen on every interface.
ANY_LOOPBACK_PORT = f"{LOOPBACK}:0"
DASK_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # the driver decides what becomes of a lost block
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


@dataclass(frozen=True)
class Activity:
    workers: int  # connected now
    blocks_left: int
    tasks_done: int


class Cluster(Protocol):
    client: Client
    planned_workers: int

    def tend(self, activity: Activity) -> None:
        """Called about once a second while there is work. Raises ``RunError`` if it cannot get workers."""
