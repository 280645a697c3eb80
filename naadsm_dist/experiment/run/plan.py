"""Choose how a study is cut into blocks. None of it changes a result."""

import math
from dataclasses import dataclass

from naadsm_dist.experiment.config.settings import Slurm, walltime_seconds
from naadsm_dist.experiment.run.pilot import Cost
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK, Tiling

_SHORTEST_SECONDS = 2.0  # for a block to run: long compared with the time that it takes to write one
_LONGEST_SECONDS = 300.0  # for a block to run: the most work that a killed worker loses
_BLOCKS_IN_A_JOB = 10  # the fewest that should fit in a SLURM job's walltime
_USUAL_FILES = 15_000  # in a store, unless its blocks would be too few, too long or too large
_BLOCK_BYTES, _PIECE_BYTES, _PIECE_ITERATIONS = 100e6, 32e6, 256
_CHUNKS_IN_A_FILE = 16  # along an uneven dimension, at least


@dataclass
class Planner:
    """A planner of a study's blocks, which also estimates the time, memory and disk space that they will take."""

    study: Study
    iterations: int  # of each scenario
    cost: Cost

    @property
    def seconds(self) -> float:
        """The time that the whole study would take on one core."""
        return len(self.study.points) * (self.cost.point_seconds + self.iterations * self.cost.seconds)

    def _bytes(self, array: Array) -> int:
        """Give the size of one row of an array, or else of its values for one iteration or one scenario."""
        sizes = self.study.outputs.sizes(self.study.population)
        return array.dtype.itemsize * math.prod(sizes[dim] for dim in array.variable.dims)

    @property
    def _block_bytes(self) -> float:
        """The memory that a worker keeps for each iteration until its block is written."""
        totals = (array for array in self.study.arrays if array.per_iteration and not array.along)
        return sum(map(self._bytes, totals)) + self.cost.stored_bytes + self.cost.point_stored_bytes / self.iterations

    def _block_size(self) -> int:
        """Choose the number of iterations in a block, counted over all its points."""
        work = len(self.study.points) * self.iterations
        cluster = self.study.settings.cluster
        longest = _LONGEST_SECONDS
        if isinstance(cluster, Slurm):
            longest = min(longest, walltime_seconds(cluster.walltime) / _BLOCKS_IN_A_JOB)
        usual = max(_USUAL_FILES // (len(self.study.arrays) + 2), 4 * 2)
        blocks = max(
            min(self.seconds / _SHORTEST_SECONDS, usual),
            min(2 * 2, max(4, self.seconds)),
            self.seconds / longest,
            work * self._block_bytes / _BLOCK_BYTES,
        )
        rounds = math.ceil(blocks / 2)
        return math.ceil(work / (rounds * 2 if rounds > 1 else blocks))

    def _rows(self) -> dict[str, tuple[int, int]]:
        """Choose the rows in a chunk and in a file, along each dimension whose length differs between iterations."""
        rows = {}
        depth = max(_CHUNKS_IN_A_FILE, math.ceil(4 * self.cost.rows / ROWS_IN_A_CHUNK))
        for dim in dict.fromkeys(array.along for array in self.study.arrays if array.along):
            longest = self.study.outputs.longest[dim]
            in_chunk = min(ROWS_IN_A_CHUNK, longest)
            rows[dim] = in_chunk, in_chunk * min(depth, math.ceil(longest / in_chunk))
        return rows

    def tiling(self, widths: tuple[int, int] | None = None) -> Tiling:
        """Choose the shapes of the blocks, pieces and chunks. A ``chunk_size`` setting gives the size of a block."""
        arrays, scenarios, iterations = self.study.arrays, len(self.study.points), self.iterations
        chosen = self.study.settings.chunk_size
        size = chosen or self._block_size()
        padded = max((self._bytes(array) * ROWS_IN_A_CHUNK for array in arrays if array.along), default=0)
        in_piece = max(1, int(min(_PIECE_ITERATIONS, _PIECE_BYTES / max(padded, self.cost.held_bytes))))
        width = min(size, iterations) if chosen else math.ceil(iterations / math.ceil(iterations / size))
        width, piece_width = widths or _divided(width, in_piece)
        of_point = sum(self._bytes(array) for array in arrays if not array.per_iteration)
        most = max(1, int(min(in_piece // width, _PIECE_BYTES / of_point)))
        height, piece_height = _divided(min(scenarios, max(1, size // width)), most)
        return Tiling(scenarios, iterations, (height, width), (piece_height, piece_width), self._rows())

    def files(self, tiling: Tiling) -> int:
        """Estimate the number of files in the store: those of the blocks, the bands, the metadata and coordinates."""
        arrays = self.study.arrays
        per_band = 1 + sum(not array.per_iteration for array in arrays)
        return tiling.blocks * (len(arrays) + 1) + tiling.grid[0] * per_band + 2 * len(arrays)

    def stored_bytes(self, tiling: Tiling) -> float:
        """Estimate the size of the store on disk."""
        of_point = (tiling.grid[1] + 1) * self.cost.point_stored_bytes
        return tiling.scenarios * (tiling.iterations * self.cost.stored_bytes + of_point)

    def worker_bytes(self, tiling: Tiling) -> float:
        """Estimate the memory that each worker needs."""
        in_piece = 3 * math.prod(tiling.piece) * self.cost.held_bytes
        return self.cost.process_bytes + in_piece + 2 * math.prod(tiling.block) * self._block_bytes


def _divided(whole: int, most: int) -> tuple[int, int]:
    """Divide a whole into equal parts of at most ``most``, and give the sizes of the whole and of a part.

    The whole grows a little if it has no divisor near ``most``.
    """
    fewest = math.ceil(whole / most)
    count = next((count for count in range(fewest, 2 * fewest) if whole % count == 0), fewest)
    return count * math.ceil(whole / count), math.ceil(whole / count)
