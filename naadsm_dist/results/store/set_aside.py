"""The rows of a piece that is too large to hold in memory, which wait in a spool until the piece is whole.

They are kept without padding, and cut as the store's chunks will be. So each chunk, which is mostly padding if one
outbreak is far longer than the rest, is put together and compressed only once.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Simulated
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.spool import Spool


def _rows_in_chunk(starts: NDArray[Any], lengths: NDArray[Any], number: int, in_chunk: int) -> NDArray[np.int64]:
    """Give the positions of the rows that fall in the chunk with this number, along an uneven dimension.

    ``starts`` gives the position to take for each iteration's first row in the chunk.
    """
    within = np.arange(in_chunk)
    return (starts[:, None] + within)[within < (lengths - number * in_chunk)[:, None]]


class SetAside:
    """The uneven arrays of some iterations, moved to a spool.

    ``cells`` gives each iteration's place in its piece, and ``in_chunk`` the rows of a chunk along each dimension.
    """

    def __init__(
        self,
        spool: Spool,
        arrays: Sequence[Array],
        simulated: Simulated,
        cells: NDArray[np.int64],
        in_chunk: Mapping[str, int],
    ) -> None:
        self._spool, self._cells, self._in_chunk = spool, cells, in_chunk
        self._lengths = {dim: np.array(simulated.lengths[dim]) for dim in in_chunk}
        self._spans: dict[str, NDArray[np.int64]] = {}  # by array: the offset and size of its rows in each chunk
        for dim, lengths in self._lengths.items():
            count, starts = math.ceil(lengths.max() / in_chunk[dim]), np.cumsum(lengths) - lengths
            along = [(array, simulated.values[array.name]) for array in arrays if array.along == dim]
            self._spans |= {array.name: np.zeros((count, 2), np.int64) for array, _ in along}
            for number in range(count):
                positions = _rows_in_chunk(starts + number * in_chunk[dim], lengths, number, in_chunk[dim])
                for array, values in along:
                    rows = values[positions]
                    if array.padding or rows.any():
                        self._spans[array.name][number] = spool.put(shards.compress(np.ascontiguousarray(rows)))

    def has(self, array: Array, number: int) -> bool:
        """Tell whether these iterations have anything but padding in an array's chunk with this number."""
        spans = self._spans[array.name]
        return number < len(spans) and bool(spans[number, 1])

    def copy_to(self, chunk: NDArray[Any], array: Array, number: int) -> None:
        """Copy the rows into an array's chunk with this number, which is indexed [cell, row, all the rest]."""
        in_chunk, width = self._in_chunk[array.along], chunk.shape[2]
        positions = _rows_in_chunk(self._cells * in_chunk, self._lengths[array.along], number, in_chunk)
        rows = shards.decompress(self._spool.get(*self._spans[array.name][number].tolist()))
        chunk.reshape(-1, width)[positions] = np.frombuffer(rows, array.dtype).reshape(-1, width)
