"""How fast one driver hands out blocks: a plan of 100,000 through the real scheduler, with tasks that do nothing."""

import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from measure import CpuTime, report

from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher
from naadsm_dist.experiment.executors.dask.local import local_cluster
from naadsm_dist.experiment.executors.hosting import silencing_dask
from naadsm_dist.experiment.executors.work import Task
from naadsm_dist.experiment.run.tasks import Tasks
from naadsm_dist.results.store.audit import Audit
from naadsm_dist.results.store.lease import lease
from naadsm_dist.results.store.tiling import Tiling

BLOCKS = 100_000


def nothing(*_: Any) -> dict[int, str]:
    return {}


class Trivial(Tasks):
    def tasks(self) -> Iterator[Task]:
        return (replace(task, function=nothing) for task in super().tasks())


class Memory:
    """An observer that notes the driver's memory at each tenth of the run."""

    def __init__(self) -> None:
        self.done, self.notes = 0, list[Any]()

    def advanced(self, iterations: int) -> None:
        self.done += iterations
        if self.done % (BLOCKS // 10) == 0:
            self.notes.append(psutil.Process().memory_info())

    def say(self, text: str) -> None: ...

    def started(self, done: int, total: int) -> None: ...

    def staffed(self, workers: int) -> None: ...


def main() -> bool:
    tiling, memory = Tiling(1, BLOCKS, (1, 1), (1, 1), {}), Memory()
    found = Audit(tiling, done=np.zeros((1, BLOCKS), bool), summed=np.ones(1, bool), rows={})
    with tempfile.TemporaryDirectory() as folder, lease(Path(folder)) as outbox, local_cluster(2) as cluster:
        start = time.perf_counter()
        with CpuTime() as spent:
            Dispatcher(cluster, Trivial(outbox, found, memory)).run()
        seconds = time.perf_counter() - start
    print(f"{memory.done:,} blocks in {seconds:.0f} s: {(rate := BLOCKS / seconds):.0f} a second", end=", ")
    print(f"and {1000 * spent.seconds / BLOCKS:.1f} ms of the driver's processor for each")
    for block_seconds in (2, 30):
        print(
            f"Projection: half that rate feeds {rate / 2 * block_seconds:,.0f} workers with blocks of {block_seconds} s"
        )
    own = [note.rss - getattr(note, "shared", 0) for note in memory.notes]  # libraries can be paged out meanwhile
    print(f"The driver grows by {(own[-1] - own[0]) / (0.9 * BLOCKS):.0f} bytes for each block")
    return report("Driver", max(note.rss for note in memory.notes) / 1e6, 500, "MB") and memory.done == BLOCKS


if __name__ == "__main__":
    with silencing_dask():
        sys.exit(not main())
