"""Choose how a study is cut into blocks. None of it changes a result.

The choice follows from the study and from what its pilot counted: never from a clock, the workers or the run's seed.
Times here are the pilot's nominal seconds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from naadsm_dist.experiment.config.clusters import InJobs
from naadsm_dist.experiment.run.costs import Cost, Timing
from naadsm_dist.experiment.study.study import Plannable
from naadsm_dist.results.arrays import Array, bytes_in_a_row
from naadsm_dist.results.store.spool import MOST_IN_MEMORY
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK, Tiling
from naadsm_dist.results.store.writing import MOST_HELD_BYTES
from naadsm_dist.slurm.site import walltime_seconds

_FEWEST_BLOCKS, _USUAL_BLOCKS, _MANY_BLOCKS = 4, 16, 1024
_SHORTEST_SECONDS = 1.0  # for a block to run: long compared with the time that it takes to write one
_USUAL_SECONDS = 60.0  # beyond which a study gets more than the usual blocks, to feed more workers
_USUAL_ITERATIONS = 1250  # the fewest in such a block, since it is about a hundred files
_LONGEST_SECONDS = 300.0  # for a block to run: the most work that a killed worker loses
BLOCKS_IN_A_JOB = 10  # the fewest that should fit in a SLURM job's walltime
_POINT_SECONDS, _POINT_SECONDS_A_BYTE = 5e-4, 1e-9  # to prepare a point, and write what describes it whole
_BLOCK_BYTES, _BLOCK_PIECES = 100e6, 2048
_PIECE_BYTES, _PIECE_ITERATIONS = 32e6, 256
_CHUNKS_IN_A_FILE = 16  # along an uneven dimension, at least
_SMALL_INDEX = 256  # the places in a shard whose index takes no more than one block of a disk
_FEW_BLOCKS, _EXCESS_OF_BLOCKS = 40, 2  # an extension keeps so many blocks, or so many times a new study's
_GROWTH_TO_RECUT, _BLOCKS_TO_RECUT = 10, 100  # it takes both to run the earlier iterations again
_GROWTH_TO_RECUT_A_ROUND = 4  # however few its blocks, since the first round's are small and more rounds may follow


@dataclass
class Planner:
    """A planner of a study's blocks, which also estimates the time, memory and disk space that they will take."""

    study: Plannable
    iterations: int  # of each scenario
    cost: Cost

    @cached_property
    def _bytes(self) -> dict[Array, int]:
        """For each array, the size of one row, or else of its values for one iteration or one scenario."""
        sizes = self.study.outputs.sizes(self.study.population)
        return {array: array.bytes_each(sizes) for array in self.study.arrays}

    @property
    def _total_bytes(self) -> int:
        """The memory that a worker keeps for each iteration until its block is written."""
        return sum(size for array, size in self._bytes.items() if array.per_iteration and not array.along)

    @property
    def _point_bytes(self) -> int:
        """The size of the variables that describe one whole scenario."""
        return sum(size for array, size in self._bytes.items() if not array.per_iteration)

    @property
    def _chunk_bytes(self) -> int:
        """The size of one iteration in the largest padded chunk."""
        return ROWS_IN_A_CHUNK * max((size for array, size in self._bytes.items() if array.along), default=0)

    @property
    def _seconds(self) -> float:
        """The time of an iteration, with its share of its point's."""
        return self.cost.work + (_POINT_SECONDS + _POINT_SECONDS_A_BYTE * self._point_bytes) / self.iterations

    def _wanted_blocks(self) -> int:
        """Choose the number of blocks to aim for, if none would then be too long or too large."""
        total = len(self.study.points) * self.iterations
        seconds = total * self._seconds
        wanted = _FEWEST_BLOCKS
        while wanted < _USUAL_BLOCKS and seconds >= 2 * wanted * _SHORTEST_SECONDS:
            wanted *= 2
        return max(wanted, int(min(seconds / _USUAL_SECONDS, total / _USUAL_ITERATIONS, _MANY_BLOCKS)))

    def _largest_block(self, in_piece: int) -> int:
        """Give the most iterations that a block may have, counted over all its points."""
        cluster, longest = self.study.settings.cluster, _LONGEST_SECONDS
        if isinstance(cluster, InJobs):
            longest = min(longest, walltime_seconds(cluster.walltime) / BLOCKS_IN_A_JOB)
        return max(1, int(min(longest / self._seconds, _BLOCK_BYTES / self._total_bytes, _BLOCK_PIECES * in_piece)))

    def _rows(self, block: tuple[int, int], piece: tuple[int, int]) -> dict[str, tuple[int, int]]:
        """Choose the rows in a chunk and in a file, along each dimension whose length differs between iterations.

        A deep file spares an outbreak that is far longer than the pilot's from making many. But every file has an
        index with a place for each chunk that it could hold, which must stay small beside the results.
        """
        rows, in_piece = {}, math.prod(piece)
        affordable = max(in_piece // 2, _SMALL_INDEX // (math.prod(block) // in_piece))
        depth = max(_CHUNKS_IN_A_FILE, affordable, math.ceil(4 * self.cost.rows / ROWS_IN_A_CHUNK))
        for dim in dict.fromkeys(array.along for array in self._bytes if array.along):
            longest = self.study.outputs.longest[dim]
            in_chunk = min(ROWS_IN_A_CHUNK, longest)
            rows[dim] = in_chunk, in_chunk * min(depth, math.ceil(longest / in_chunk))
        return rows

    def tiling(self, widths: tuple[int, int] | None = None) -> Tiling:
        """Choose the shapes of the blocks, pieces and chunks. A ``chunk_size`` setting gives the size of a block.

        ``widths`` are the iterations of a block and of a piece, if they must stay those of an existing store.
        """
        scenarios, iterations, chosen = len(self.study.points), self.iterations, self.study.settings.chunk_size
        in_piece = max(1, int(min(_PIECE_ITERATIONS, _PIECE_BYTES / max(self._chunk_bytes, self.cost.held_bytes))))
        wanted, largest = self._wanted_blocks(), chosen or self._largest_block(in_piece)
        columns = max(round(wanted / scenarios), math.ceil(_FEWEST_BLOCKS / scenarios), math.ceil(iterations / largest))
        width = min(chosen, iterations) if chosen else math.ceil(iterations / columns)
        if self.study.settings.precision is not None and not chosen:  # a part-filled block would be run again
            width = _divisor_near(iterations, width)
            widths = widths or _divided(width, _divisor_near(width, in_piece))
        width, piece_width = widths or _divided(width, in_piece)

        height = min(scenarios, largest // min(width, iterations))
        if not chosen:
            columns = math.ceil(iterations / width)
            height = min(height, math.ceil(scenarios * columns / wanted), scenarios * columns // _FEWEST_BLOCKS)
        most = max(1, int(min(in_piece // width, _PIECE_BYTES / self._point_bytes)))
        height, piece_height = _divided(max(1, height), most)
        block, piece = (height, width), (piece_height, piece_width)
        return Tiling(scenarios, iterations, block, piece, self._rows(block, piece))

    def files(self, tiling: Tiling) -> int:
        """Count the files of the blocks and the bands, with their receipts.

        Only an iteration with more rows than a file holds makes more.
        """
        per_band = 1 + sum(not array.per_iteration for array in self._bytes)
        return tiling.blocks * (len(self._bytes) + 1) + tiling.grid[0] * per_band

    def seconds(self, timing: Timing) -> float:
        """Estimate the time that the whole study would take on one core."""
        return len(self.study.points) * (timing.point_seconds + self.iterations * timing.seconds)

    def stored_bytes(self, tiling: Tiling, timing: Timing) -> float:
        """Estimate the size of the store on disk."""
        of_point = (tiling.grid[1] + 1) * timing.point_stored_bytes
        return tiling.scenarios * (tiling.iterations * timing.stored_bytes + of_point)

    def worker_bytes(self, tiling: Tiling, timing: Timing) -> float:
        """Estimate the memory that each worker needs, for outbreaks like the pilot's."""
        in_piece, in_block = math.prod(tiling.piece), math.prod(tiling.block)
        of_piece = 3 * in_piece * self.cost.held_bytes + in_piece * self._chunk_bytes
        of_block = in_block * self._total_bytes + min(in_block * timing.stored_bytes, MOST_IN_MEMORY)
        return timing.process_bytes + of_piece + tiling.piece[0] * self._point_bytes + of_block

    def most_worker_bytes(self, tiling: Tiling, timing: Timing) -> float:
        """Estimate the memory that a worker needs if an outbreak lasts until ``max_days``."""
        sizes = self.study.outputs.sizes(self.study.population)
        longest = self.study.outputs.longest["day"] * bytes_in_a_row(self.study.arrays, sizes)["day"]
        growth = 3 * (min(MOST_HELD_BYTES, math.prod(tiling.piece) * longest) + longest)  # a buffer doubles when full
        return self.worker_bytes(tiling, timing) + growth


def extended_tiling(study: Plannable, iterations: int, old: Tiling, cost: Callable[[], Cost]) -> Tiling:
    """Choose the blocks of an extension or a round. They are the store's own, unless those would make a flood of files.

    With ten times the iterations, or four in a round, they are planned afresh, which repeats at most that part of the
    work. Otherwise only their height changes, which repeats none.
    """
    kept = replace(old, scenarios=len(study.points), iterations=iterations)
    if study.settings.precision is None:
        is_recut = iterations >= _GROWTH_TO_RECUT * old.iterations and kept.blocks > _BLOCKS_TO_RECUT
    else:
        is_recut = iterations >= _GROWTH_TO_RECUT_A_ROUND * old.iterations
    has_chosen_blocks = (study.settings.chunk_size or math.inf) <= math.prod(old.block)
    if has_chosen_blocks or (kept.blocks <= _FEW_BLOCKS and not is_recut):
        return kept
    planner = Planner(study, iterations, cost())
    if is_recut:
        planned = planner.tiling()
    else:
        planned = replace(planner.tiling(widths=(old.block[1], old.piece[1])), rows=old.rows)
    return planned if kept.blocks > _EXCESS_OF_BLOCKS * planned.blocks else kept


def _divisor_near(whole: int, most: int) -> int:
    """Give the largest divisor of a whole that is at most ``most`` and over half of it, or else ``most``."""
    return next((part for part in range(most, most // 2, -1) if whole % part == 0), most)


def _divided(whole: int, most: int) -> tuple[int, int]:
    """Divide a whole into equal parts of at most ``most``, and give the sizes of the whole and of a part.

    The whole grows a little if it has no divisor near ``most``.
    """
    fewest = math.ceil(whole / most)
    count = next((count for count in range(fewest, 2 * fewest) if whole % count == 0), fewest)
    return count * math.ceil(whole / count), math.ceil(whole / count)
