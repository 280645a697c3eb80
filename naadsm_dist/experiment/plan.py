"""How a run is cut into blocks. None of it changes a result."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from naadsm_dist.engine import Block, Engine
from naadsm_dist.results.arrays import Array

_PILOT_SECONDS, _PILOT_ITERATIONS = 0.25, 64
_BLOCK_SECONDS = 4.0  # long beside the fraction of a second that it takes to write a block
_BLOCK_BYTES = 100e6  # of its rows, and of its largest chunk
_BLOCKS_PER_WORKER = 2  # at least
_FEWEST_ROWS, _MOST_ROWS = 32, 1024  # in a chunk


@dataclass(frozen=True)
class Plan:
    iterations: int
    block_size: int
    rows_per_chunk: dict[str, int]  # along each uneven dimension

    @property
    def blocks(self) -> int:
        return math.ceil(self.iterations / self.block_size)

    def positions(self, block: int) -> slice:
        return slice(block * self.block_size, min((block + 1) * self.block_size, self.iterations))


def _pilot(engine: Engine, seed: int, iterations: int) -> tuple[float, dict[str, list[int]], Block]:
    """Seconds for an iteration, the lengths of a few, and the last block run."""
    lengths: dict[str, list[int]] = {dim: [] for dim in engine.longest}
    done, count, spent = 0, 1, 0.0
    while done < min(iterations, _PILOT_ITERATIONS) and spent < _PILOT_SECONDS:
        start = time.perf_counter()
        block = engine.run(seed, done + 1, count)
        seconds = time.perf_counter() - start
        spent += seconds if done else 0  # the first call compiles, or loads the compiled code
        for dim, found in block.lengths.items():
            lengths[dim] += found.tolist()
        seconds_each = seconds / count
        done = count = done + count  # each block is as long as all before it
    return seconds_each, lengths, block


def plan_blocks(
    engine: Engine, arrays: Sequence[Array], seed: int, iterations: int, workers: int, block_size: int | None
) -> Plan:
    """The pilot also leaves the compiled code in the cache, so that no worker compiles it again."""
    seconds, lengths, sample = _pilot(engine, seed, iterations)
    rows = {
        dim: min(max(_FEWEST_ROWS, 5 * max(found) // 4), _MOST_ROWS, engine.longest[dim])
        for dim, found in lengths.items()
    }
    if block_size is None:
        row_bytes = {
            array: array.dtype.itemsize * math.prod(sample.values[array.name].shape[1:])
            for array in (Array(variable) for variable in engine.variables if variable.along)
        }
        ragged = sum(size * np.mean(lengths[array.along]) for array, size in row_bytes.items())
        padded = max(size * rows[array.along] * (array in arrays) for array, size in row_bytes.items())
        most = max(1, int(min(_BLOCK_SECONDS / seconds, _BLOCK_BYTES / max(ragged, padded))))
        rounds = max(_BLOCKS_PER_WORKER, math.ceil(iterations / most / workers))
        block_size = math.ceil(iterations / (rounds * workers))
    return Plan(iterations, min(block_size, iterations), rows)
