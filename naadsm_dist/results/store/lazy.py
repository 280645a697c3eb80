"""Give a stored array as a Dask array, of which a selection reads only what is selected."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask.array
import numpy as np
from dask.array.slicing import normalize_index
from numpy.typing import NDArray

from naadsm_dist.results.store.stored_array import Positions, StoredArray
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK

_BYTES_IN_A_TASK = 16_000_000
_MOST_ITERATIONS = 65_536  # in a task, counted over its scenarios
_ITERATIONS_BEFORE_DAYS = 1024  # a task gets this many, to span several pieces, before it gets more days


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
        rest[0] = min(rest[0], max(ROWS_IN_A_CHUNK, _fitting(_BYTES_IN_A_TASK, row * _ITERATIONS_BEFORE_DAYS)))
    iterations = min(_MOST_ITERATIONS, _fitting(_BYTES_IN_A_TASK, array.dtype.itemsize * math.prod(rest)))
    if not array.shards and math.prod(array.chunks[:2]) > 2 * iterations:  # else each task would decode all the block
        return array.chunks
    return _fitting(iterations, array.shape[1]), iterations, *rest


def _task_lengths(positions: Positions, step: int) -> tuple[int, ...]:
    """Count the positions in each stretch of this length along an axis, leaving out those that have none."""
    if len(positions) == 0 or positions[0] // step == positions[-1] // step:
        return (len(positions),)
    edges = np.arange(positions[0] // step * step, positions[-1] + step + 1, step)
    if isinstance(positions, range):
        before = np.clip(-((positions.start - edges) // positions.step), 0, len(positions))
    else:
        before = np.searchsorted(positions, edges)
    return tuple(filter(None, np.diff(before).tolist()))


@dataclass(frozen=True, eq=False)
class _Selection:
    """Some positions along each axis of a stored array. Dask reads it by slices."""

    read: Callable[[Sequence[Positions]], NDArray[Any]]
    label: str  # of the whole array in this opening of its store
    dtype: np.dtype
    task_shape: tuple[int, ...]
    positions: tuple[Positions, ...]
    axes: tuple[int, ...]  # those that remain; each of the others has one position

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis that remains."""
        return tuple(len(self.positions[axis]) for axis in self.axes)

    @property
    def ndim(self) -> int:
        """The number of axes that remain."""
        return len(self.axes)

    def narrowed(self, key: Sequence[Any]) -> "_Selection":
        """Select further, with a whole number, a forward slice or increasing positions for each axis that remains."""
        positions, axes = list(self.positions), list(self.axes)
        for axis, index in zip(self.axes, key, strict=True):
            before = positions[axis]
            if isinstance(index, slice):
                positions[axis] = before[index]
            elif isinstance(index, np.ndarray):
                positions[axis] = before.start + before.step * index if isinstance(before, range) else before[index]
            else:
                positions[axis] = range(before[index], before[index] + 1)
                axes.remove(axis)
        return replace(self, positions=tuple(positions), axes=tuple(axes))

    def __getitem__(self, key: Sequence[Any]) -> NDArray[Any]:
        part = self.narrowed(key)
        return self.read(part.positions).reshape(part.shape)

    def as_dask(self) -> "LazyArray":
        """Give the selection as a Dask array. The same selection has the same name, so Dask reads it once."""
        named = [part if isinstance(part, range) else part.tobytes() for part in self.positions]
        name = f"{self.label}{hashlib.sha256(repr((named, self.axes)).encode()).hexdigest()[:16]}"
        chunks = tuple(_task_lengths(self.positions[axis], self.task_shape[axis]) for axis in self.axes)
        meta = np.empty((0,) * self.ndim, self.dtype)
        plain = dask.array.from_array(self, chunks, name=name, asarray=False, getitem=_read_part, meta=meta)
        array = LazyArray(plain.dask, name, chunks, meta=meta)
        array.source = name, self
        return array


def _read_part(selection: _Selection, key: Sequence[slice]) -> NDArray[Any]:
    return selection[key]


def _is_plain(index: Any) -> bool:
    """Tell whether an index is a whole number, a slice, or a list of positions or of flags."""
    if isinstance(index, np.ndarray):
        return index.ndim == 1 and index.dtype.kind in "biu"
    return isinstance(index, (int, np.integer, slice)) and not isinstance(index, bool)


class LazyArray(dask.array.Array):
    """A Dask array that passes a selection on to the store. Whatever else is done to it gives an ordinary one.

    Dask would read each task's whole part and then select from it, so that tasks would have to be small and many.
    """

    source: tuple[str, _Selection]  # its name, which Dask changes when values are assigned to it, and what it reads

    def __getitem__(self, key: Any) -> dask.array.Array:
        name, selection = getattr(self, "source", (None, None))
        given = key if isinstance(key, tuple) else (key,)
        given = given[:-1] if given and given[-1] is Ellipsis else given
        lists = sum(isinstance(index, np.ndarray) for index in given)
        if selection is None or name != self.name or lists > 1 or not all(map(_is_plain, given)):
            return super().__getitem__(key)
        indexes, orders = [], []
        for index, length in zip(normalize_index(given, self.shape), self.shape, strict=True):
            wanted, order = _increasing(index, length)
            indexes.append(wanted)
            if isinstance(index, (slice, np.ndarray)):
                orders.append(order)
        array = selection.narrowed(indexes).as_dask()
        is_in_order = all(isinstance(order, slice) and order.step is None for order in orders)
        return array if is_in_order else dask.array.Array.__getitem__(array, tuple(orders))


def _increasing(index: Any, length: int) -> tuple[Any, Any]:
    """Split an index into one that takes its positions in increasing order, and one that then puts them in its own."""
    if isinstance(index, slice):
        positions = range(length)[index]
        if len(positions) == 0:
            return slice(0), slice(None)
        if positions.step < 0:
            return slice(positions[-1], positions[0] + 1, -positions.step), slice(None, None, -1)
    elif isinstance(index, np.ndarray):
        distinct, order = np.unique(index.astype(np.int64), return_inverse=True)
        return distinct, slice(None) if np.array_equal(distinct, index) else order
    return index, slice(None)


def lazily(array: StoredArray, read: Callable[[Sequence[Positions]], NDArray[Any]]) -> dask.array.Array:
    """Give a stored array as a Dask array, whose tasks call ``read`` with their positions along each axis."""
    task_shape = tuple(max(1, length) for length in _task_shape(array))
    positions, axes = tuple(map(range, array.shape)), tuple(range(array.ndim))
    return _Selection(read, f"{array.name}-{array.opening}", array.dtype, task_shape, positions, axes).as_dask()
