"""How a store is cut up. None of it changes a result.

A *block* is a rectangle of scenarios and iterations. It is one task, and one file in each array, so no
file has two writers. A *piece* is the part of a block that is held in memory at once. Along an uneven
dimension (``day``, ``focus``) a piece is cut into chunks, and the block's file is a Zarr shard of them.
"""

import math
from dataclasses import dataclass

from naadsm_dist.limits import MOST_ITERATIONS, MOST_POINTS

ROWS_IN_A_CHUNK = 64


def parts(whole: range, size: int) -> list[range]:
    """Cut a range into consecutive ranges of this size. The last may be shorter."""
    return [whole[start : start + size] for start in range(0, len(whole), size)]


@dataclass(frozen=True)
class Tiling:
    """The size of a store, and the sizes of its blocks, pieces and chunks."""

    scenarios: int
    iterations: int
    block: tuple[int, int]  # scenarios, iterations
    piece: tuple[int, int]  # scenarios, iterations; each divides the block's
    rows: dict[str, tuple[int, int]]  # along each uneven dimension that is kept: in a chunk, and in a file

    @property
    def is_possible(self) -> bool:
        """Whether every size is at least 1, and the study is within the limits."""
        sizes = (self.scenarios, self.iterations, *self.block, *self.piece, *map(min, self.rows.values()))
        return min(sizes) >= 1 and self.scenarios <= MOST_POINTS and self.iterations <= MOST_ITERATIONS

    @property
    def grid(self) -> tuple[int, int]:
        """The number of bands of scenarios, and of blocks in each band."""
        return math.ceil(self.scenarios / self.block[0]), math.ceil(self.iterations / self.block[1])

    @property
    def blocks(self) -> int:
        """The number of blocks in the store."""
        return math.prod(self.grid)

    def scenarios_in(self, band: int) -> range:
        """Give the positions along ``scenario`` of the scenarios in a band."""
        return range(self.scenarios)[band * self.block[0] : (band + 1) * self.block[0]]

    def iterations_in(self, column: int) -> range:
        """Give the positions along ``iteration``, from 0, of the iterations in a column of blocks."""
        return range(self.iterations)[column * self.block[1] : (column + 1) * self.block[1]]
