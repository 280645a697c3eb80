"""Turn a block's results into its files, a piece at a time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import PARTS, chunk_file
from naadsm_dist.results.store.tiling import Tiling


def part_file(array: Array, band: int, column: int) -> str:
    """Name the file that holds one block's part of an array that describes whole scenarios."""
    return f"{PARTS}/{array.name}.{band}.{column}"


def part_dtype(array: Array) -> np.dtype:
    """Give the type of a block's part of an array. Its part of a share is a number of iterations."""
    return np.dtype("i4") if array.variable.kind is Kind.SHARE else array.dtype


def _joined(results: Sequence[Simulated], names: Iterable[str]) -> Simulated:
    """Join the named variables of several scenarios end to end, as if they were one set of iterations."""
    if len(results) == 1:
        return results[0]
    sizes = {name: [len(result.values[name]) for result in results] for name in names}
    first = results[0].values
    joined = {name: np.empty((sum(each), *first[name].shape[1:]), first[name].dtype) for name, each in sizes.items()}
    starts = {name: [0, *accumulate(each)] for name, each in sizes.items()}
    for number, result in enumerate(results):  # its variables are interleaved, so read them all while cached
        for name, values in joined.items():
            values[starts[name][number] : starts[name][number + 1]] = result.values[name]
    lengths = {dim: np.concatenate([result.lengths[dim] for result in results]) for dim in results[0].lengths}
    return Simulated(joined, lengths)


class BlockFiles:
    """The files of one block, built up in memory as its pieces are simulated.

    ``place`` is the block's band and column. ``kept`` are the files of an earlier attempt: scenarios that are not
    added again keep their values.
    """

    def __init__(
        self,
        arrays: Sequence[Array],
        sizes: Mapping[str, int],
        tiling: Tiling,
        place: tuple[int, int],
        kept: Mapping[str, bytes],
    ) -> None:
        self._tiling, self._place, self._kept = tiling, place, kept
        # The block's first scenario and iteration, and its number of pieces in each of those directions.
        self._corner = tiling.scenarios_in(place[0]).start, tiling.iterations_in(place[1]).start
        self._pieces = tiling.block[0] // tiling.piece[0], tiling.block[1] // tiling.piece[1]
        self._rest = {array.name: tuple(sizes[dim] for dim in array.variable.dims) for array in arrays}
        self._uneven = [array for array in arrays if array.along]
        self._even = [array for array in arrays if array.per_iteration and not array.along]
        self._whole = [array for array in arrays if not array.per_iteration]
        self._sources = {array.variable.name for array in arrays if array.per_iteration}
        self._values = {
            array.name: self._chunk(array, kept.get(self._file(array)), tiling.block) for array in self._even
        }
        self._sums: dict[int, dict[str, NDArray[Any]]] = defaultdict(dict)  # by scenario, for the arrays in _whole
        self._shards: dict[str, tuple[dict[int, bytes], int]] = {}  # by file: its chunks, and its number of places
        self.rows = dict.fromkeys(tiling.rows, 0)  # the most that an iteration has along each uneven dimension

    def _file(self, array: Array, *along: int) -> str:
        """Name the block's file in an array. ``along`` is the file's position along any uneven dimension."""
        return chunk_file(array.name, (*self._place, *along), 1 + len(array.dims))

    def _chunk(self, array: Array, earlier: bytes | None, leading: tuple[int, ...]) -> NDArray[Any]:
        """Give a chunk's values to write into: those of the ``earlier`` bytes if there are any, or else blank ones."""
        shape = (*leading, *self._rest[array.name])
        dtype = array.dtype if array.per_iteration else part_dtype(array)
        if earlier:
            return shards.values_in(earlier, dtype, shape)
        return np.full(shape, array.padding if array.per_iteration else 0, dtype)

    def _shard(self, file: str, places: int) -> dict[int, bytes]:
        """Give the chunks of a shard so far, by place. It starts with any that an earlier attempt wrote."""
        if file not in self._shards:
            chunks = shards.split(self._kept[file], places) if file in self._kept else {}
            self._shards[file] = chunks, places
        return self._shards[file][0]

    def add(self, results: Mapping[int, Simulated], iterations: range) -> None:
        """Add the results of one piece: these iterations of some scenarios, keyed by the scenario's number."""
        if not results:
            return
        scenarios = np.array(list(results)) - self._corner[0]
        start = iterations.start - self._corner[1]
        simulated = _joined(list(results.values()), self._sources)
        for scenario, result in results.items():
            sums = self._sums[scenario]
            for array in self._whole:
                if array.variable.kind is Kind.SHARE and array.name in sums:
                    sums[array.name] = result.values[array.name] + sums[array.name]
                else:
                    sums[array.name] = result.values[array.name]
        high, wide = self._tiling.piece
        piece = int(scenarios[0]) // high * self._pieces[1] + start // wide
        cells = ((scenarios % high)[:, None] * wide + np.arange(len(iterations))).ravel()
        totals = {array.name: self._add_rows(array, simulated, piece, cells) for array in self._uneven}
        for array in self._even:
            values = totals.get(array.variable.name) if array.is_sum else None
            if values is None:
                values = array.values_from(simulated)
            shape = len(results), len(iterations), *self._rest[array.name]
            self._values[array.name][scenarios, start : start + len(iterations)] = values.reshape(shape)

    def _add_rows(self, array: Array, simulated: Simulated, piece: int, cells: NDArray[np.int64]) -> NDArray[Any]:
        """Compress one piece of an uneven array into its chunks. ``cells`` gives each iteration's place in the piece.

        Give a count's totals for each iteration, which saves reading it again. For anything else they are empty.
        """
        from naadsm_dist.compiled.padding import as_rows, copy_rows  # here, so that a driver need not load numba

        rows, lengths = simulated.values[array.name], simulated.lengths[array.along]
        in_chunk, in_file = self._tiling.rows[array.along]
        longest = int(lengths.max())
        depth = in_file // in_chunk  # a piece's chunks in one file
        size = math.prod(self._tiling.piece)
        self.rows[array.along] = max(self.rows[array.along], longest)
        totals = array.blank_totals(rows, len(lengths) if array.variable.kind is Kind.COUNT else 0)
        for number in range(math.ceil(longest / in_chunk)):
            shard = self._shard(self._file(array, number // depth), math.prod(self._pieces) * depth)
            place = piece * depth + number % depth
            chunk = self._chunk(array, shard.get(place), (size * in_chunk,)).reshape(size, in_chunk, -1)
            has_values = copy_rows(as_rows(rows), lengths, number * in_chunk, cells, chunk, as_rows(totals), False)
            # A chunk that is left out reads as its padding, so one of zeros is needed only if the padding is not 0.
            if has_values or array.padding:
                shard[place] = shards.compress(chunk)
        return totals

    def close_scenarios(self) -> None:
        """Keep the block's part of the variables that describe whole scenarios, for the scenarios just added.

        Call it after the last piece of the scenarios added since the previous call.
        """
        if not self._sums:
            return
        high = self._tiling.piece[0]
        place = (next(iter(self._sums)) - self._corner[0]) // high
        for array in self._whole:
            shard = self._shard(part_file(array, *self._place), self._pieces[0])
            chunk = self._chunk(array, shard.get(place), (high,))
            for scenario, sums in self._sums.items():
                chunk[(scenario - self._corner[0]) % high] = sums[array.name]
            shard[place] = shards.compress(chunk)
        self._sums.clear()

    def files(self) -> dict[str, bytes]:
        """Give the bytes of each of the block's files, by its name in the store."""
        even = {self._file(array): shards.compress(self._values[array.name]) for array in self._even}
        return {**self._kept, **even, **{file: shards.join(*shard) for file, shard in self._shards.items()}}
