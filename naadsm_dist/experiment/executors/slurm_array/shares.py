"""How the blocks are shared among an array's tasks, and the record of how far each task has got.

Both are files in the outbox. Of n tasks, task i has every nth block from the ith, so each has some of every scenario.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from naadsm_dist.results.store.outbox import Outbox

Place = tuple[int, int]  # a block's band and column
_BLOCKS, _RECORDS, _WORKERS = "blocks.json", "tasks", "workers"


def write_blocks(outbox: Outbox, places: list[Place]) -> None:
    """List the blocks that an array is to run, and make the folders that its tasks write in."""
    with outbox.writing():
        (outbox.folder / _BLOCKS).write_text(json.dumps(places), "ascii")
        (outbox.folder / _RECORDS).mkdir()
        outbox.within(_WORKERS)


def tasks_outbox(outbox: Outbox) -> Outbox:
    """Give the outbox of the tasks, which can be revoked while the finishing job keeps its own."""
    return Outbox(outbox.store, outbox.folder / _WORKERS)


@dataclass(frozen=True)
class Share:
    """The blocks of one task, in the order in which it runs them."""

    number: int
    places: list[Place]
    record: Path  # has a line for each block that is done, with the name of the node that ran it

    def nodes(self) -> list[str]:
        """Name the node that ran each block that is done."""
        with suppress(FileNotFoundError):
            return self.record.read_text("utf-8", "replace").split("\n")[:-1]
        return []

    def left(self) -> list[Place]:
        """List the blocks that are not yet done."""
        return self.places[len(self.nodes()) :]

    def advance(self, node: str) -> None:
        """Record that the next block is done."""
        with self.record.open("a", encoding="utf-8") as file:
            file.write(f"{node}\n")


def shares(outbox: Outbox, tasks: int) -> list[Share]:
    """Give the share of each task, in an array of this many."""
    places = [(band, column) for band, column in json.loads((outbox.folder / _BLOCKS).read_bytes())]
    return [Share(n, places[n::tasks], outbox.folder / _RECORDS / f"{n}-of-{tasks}") for n in range(tasks)]
