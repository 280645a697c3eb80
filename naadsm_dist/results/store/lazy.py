"""Give a stored array as one that is read only when it is needed: a Dask array, or xarray's own lazy kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from naadsm_dist.results.store.stored_array import StoredArray
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK

if TYPE_CHECKING:
    import dask.array

_BYTES_IN_A_TASK = 8_000_000
# The most iterations in a task, over all its scenarios. Fewer would make many tasks. More would make it slow to pick
# out single iterations, since Dask passes on to the store only the first of several selections.
_MOST_DAILY, _MOST_TOTALS = 512, 8192


def _fitting(budget: int, size: int) -> int:
    """Give the largest power of two such that so many items of this size fit in the budget, and at least 1."""
    return 1 << max(0, (budget // max(1, size)).bit_length() - 1)


def _task_shape(array: StoredArray) -> tuple[int, ...]:
    """Choose the shape of the part of an array that one task reads.

    It follows from the array's shape, not from its blocks, so that a study in other blocks has the same tasks and
    can be compared without cutting them up. Powers of two let different variables be combined likewise.
    """
    if array.dims[:2] != ("scenario", "iteration"):
        return _fitting(_BYTES_IN_A_TASK, array.dtype.itemsize * math.prod(array.shape[1:])), *array.shape[1:]
    rest = list(array.shape[2:])
    if array.shards:  # it has an uneven dimension
        row = array.dtype.itemsize * math.prod(rest[1:])
        wanted = min(_MOST_DAILY, math.prod(array.shape[:2]))
        rest[0] = min(rest[0], max(ROWS_IN_A_CHUNK, _fitting(_BYTES_IN_A_TASK, row * wanted)))
    most = _MOST_DAILY if array.shards else _MOST_TOTALS
    iterations = min(most, _fitting(_BYTES_IN_A_TASK, array.dtype.itemsize * math.prod(rest)))
    if not array.shards and math.prod(array.chunks[:2]) > 4 * iterations:  # else each task would decode all the block
        return array.chunks
    return _fitting(iterations, array.shape[1]), iterations, *rest


@dataclass(frozen=True, eq=False)
class _Source:
    """An array as Dask reads it. Dask joins a user's slice to a task's, and then only that part is read."""

    read: Callable[[Sequence[range]], NDArray[Any]]
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return len(self.shape)

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        positions, rest = zip(*map(_split, key, self.shape), strict=True)
        return self.read(positions)[rest]


def _split(index: Any, length: int) -> tuple[range, Any]:
    """Split an index into the positions to read along its axis, and the index to apply to what has been read."""
    if isinstance(index, slice):
        positions = range(length)[index]
        return (positions, slice(None)) if positions.step > 0 else (positions[::-1], slice(None, None, -1))
    if np.ndim(index) == 0:
        position = range(length)[index]
        return range(position, position + 1), 0
    wanted = np.arange(length)[index]
    span = range(wanted.min(), wanted.max() + 1) if wanted.size else range(0)
    return span, wanted - span.start


class _Backend(BackendArray):
    """An array as xarray reads it without Dask."""

    def __init__(self, source: _Source) -> None:
        self._source, self.shape, self.dtype = source, source.shape, source.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._source.__getitem__)


def as_lazy_array(array: StoredArray, read: Callable[[Sequence[range]], NDArray[Any]]) -> Any:
    """Give a stored array as one that xarray can select from, and then reads with one call of ``read``."""
    return indexing.LazilyIndexedArray(_Backend(_Source(read, array.shape, array.dtype)))


def as_dask_array(array: StoredArray, read: Callable[[Sequence[range]], NDArray[Any]]) -> "dask.array.Array":
    """Give a stored array as a Dask array, whose tasks call ``read`` with their positions along each axis."""
    import dask.array

    return dask.array.from_array(
        _Source(read, array.shape, array.dtype),
        tuple(max(1, length) for length in _task_shape(array)),
        name=f"{array.name}-{array.opening}",
        asarray=True,  # with False, or with fancy=False, Dask does not join slices
        meta=np.empty((0,) * array.ndim, array.dtype),
    )
