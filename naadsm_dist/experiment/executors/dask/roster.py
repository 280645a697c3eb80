"""Which of a cluster's workers can be given a task.

A frozen worker keeps its connection, so Dask goes on counting on it. It is known by its heartbeats, which stop.
"""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from distributed.comm import get_address_host
from distributed.scheduler import heartbeat_interval

LOOK_SECONDS = 5.0
_SILENT_SECONDS = 20.0  # after which a worker's tasks go elsewhere; the engine does not hold up its heartbeats
_MISSED_BEATS = 4  # or so many, since a large cluster's heartbeats are seconds apart
_HOPELESS_SECONDS = 120.0  # after which it is replaced, if the cluster is ours


@dataclass
class _Worker:
    name: str
    last_seen: float  # by the scheduler's clock, which may not be ours
    silent: float = 0.0  # for how many seconds


class Roster:
    """The connected workers, by address, and how long each has been silent."""

    def __init__(self) -> None:
        self._workers: dict[str, _Worker] = {}
        self._looked = time.monotonic()

    def update(self, described: Mapping[str, Mapping[str, Any]]) -> list[str]:
        """Take the scheduler's description of its workers, and give the addresses of those newly found frozen."""
        now, before = time.monotonic(), self.frozen
        passed, self._looked = min(now - self._looked, 2 * LOOK_SECONDS), now  # the driver itself may have slept
        earlier, self._workers = self._workers, {}
        for address, facts in described.items():
            worker = self._workers[address] = _Worker(str(facts["name"]), facts["last_seen"])
            if address in earlier and earlier[address].last_seen == worker.last_seen:
                worker.silent = earlier[address].silent + passed
        return sorted(self.frozen - before)

    @property
    def frozen(self) -> set[str]:
        """The addresses of the workers that have stopped answering."""
        longest = max(_SILENT_SECONDS, _MISSED_BEATS * heartbeat_interval(len(self._workers)))
        return {address for address, worker in self._workers.items() if worker.silent >= longest}

    @property
    def hopeless(self) -> tuple[str, ...]:
        """The names of those that have been silent for so long that they are to be replaced."""
        return tuple(worker.name for worker in self._workers.values() if worker.silent >= _HOPELESS_SECONDS)

    def title(self, address: str) -> str:
        """Name a worker for a message."""
        name = self._workers[address].name if address in self._workers else address
        return f"worker {address}" if name == address else f"worker {name} on {get_address_host(address)}"


def preferred(answering: Collection[str], failed_on: Collection[str]) -> set[str]:
    """Choose the workers for a task that has met errors of the disk: on other machines if any, or else other ones."""
    hosts = {get_address_host(address) for address in failed_on}
    others = {address for address in answering if address not in failed_on}
    return {address for address in others if get_address_host(address) not in hosts} or others or set(answering)
