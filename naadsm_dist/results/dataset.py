"""Gather simulated iterations into a Dataset in memory."""

import math
import mmap
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.compiled.changes import list_changes, write_changes
from naadsm_dist.compiled.padding import as_rows
from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.results.arrays import Array, iterations_in

_FIRST_ROOM = 2**12  # for the changes of one array in one set of iterations
_LARGE_BYTES = 2**22  # from this size, NumPy asks Linux for huge pages
_LONG_BYTES = 2**14  # an iteration with less than this leaves too few small pages unwritten to repay their cost


def _seldom_written_zeros(shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
    """Make an array of zeros, by iteration, that takes memory only near where it is written.

    Daily counts are nearly all 0. In NumPy's huge pages, each value written would cost the clearing of 2 MiB.
    """
    size = math.prod(shape) * dtype.itemsize
    if sys.platform == "linux" and size >= max(_LARGE_BYTES, shape[0] * _LONG_BYTES):
        with suppress(OSError):  # NumPy then tries, and says if there is no room
            memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
            memory.madvise(mmap.MADV_NOHUGEPAGE)
            return np.frombuffer(memory, dtype).reshape(shape)
    return np.zeros(shape, dtype)


class _Uneven:
    """The values of an uneven array, which are kept as changes until its longest iteration is known."""

    def __init__(self, array: Array, first: Simulated, iterations: int) -> None:
        self._array, self._name, self._hold = array, array.name, array.is_level
        self._blank = array.dtype.type(0 if array.is_level else array.padding)
        self._is_count, rows = array.variable.kind is Kind.COUNT, first.values[array.name]
        self._totals = array.blank_totals(rows, iterations if self._is_count else 0)
        self._by_column = self._totals.reshape(len(self._totals), math.prod(rows.shape[1:]))
        self._changes: list[tuple[NDArray[np.int32], NDArray[Any], NDArray[np.int64]]] = []
        self._make_room(_FIRST_ROOM)

    def _make_room(self, room: int) -> None:
        self._places, self._values = np.empty((room, 2), np.int32), np.empty(room, self._array.dtype)

    def add(self, simulated: Simulated, lengths: NDArray[np.int64], done: int) -> None:
        """Take in the iterations that follow the first ``done``, with these lengths along the uneven dimension."""
        rows, ends = as_rows(simulated.values[self._name]), np.empty(len(lengths), np.int64)
        totals = self._by_column[done : done + len(lengths)]
        while True:
            count = list_changes(rows, lengths, self._blank, self._hold, self._places, self._values, ends, totals)
            if count < len(self._values):
                break
            self._make_room(2 * count)
        self._changes.append((self._places[:count].copy(), self._values[:count].copy(), ends))

    def joined(self, iterations: int, longest: int) -> dict[str, NDArray[Any]]:
        """Give the array by its name, padded to the longest iteration. A level is padded with its last value.

        A count's totals are given too, since they cost almost nothing while the rows are being read.
        """
        array, totals, done = self._array, self._totals, 0
        shape = iterations, longest, *totals.shape[1:]
        if array.is_level:
            padded = np.zeros(shape, array.dtype)
        else:
            padded = np.full(shape, self._blank) if self._blank else _seldom_written_zeros(shape, array.dtype)
        by_column = padded.reshape(*shape[:2], math.prod(shape[2:]))
        for places, values, ends in self._changes:
            write_changes(places, values, ends, array.is_level, by_column[done : done + len(ends)])
            done += len(ends)
        self._changes.clear()
        if self._is_count:
            return {array.name: padded, Array(array.variable, summary=True).name: totals}
        return {array.name: padded}


def gather(arrays: Sequence[Array], successive: Iterable[Simulated], iterations: int) -> xr.Dataset:
    """Join successive sets of simulated iterations, ``iterations`` in all, into one Dataset of these arrays."""
    values: dict[str, NDArray[Any]] = {}
    parts = defaultdict(list)
    uneven = [array for array in arrays if array.along]
    kept: dict[Array, _Uneven] = {}
    longest, done, copied = {array.along: 0 for array in uneven}, 0, {array.name for array in uneven}
    others = [array for array in arrays if not (array.is_sum and array.variable.name in copied)]
    for simulated in successive:
        kept = kept or {array: _Uneven(array, simulated, iterations) for array in uneven}
        lengths = {dim: simulated.lengths[dim].astype(np.int64) for dim in longest}
        longest = {dim: max(longest[dim], int(lengths[dim].max())) for dim in longest}
        for array, each in kept.items():
            each.add(simulated, lengths[array.along], done)
        done += iterations_in(simulated)
        for array in others:
            if array.variable.kind is Kind.SHARE:
                values[array.name] = values.get(array.name, 0) + array.values_from(simulated)
            elif array.variable.kind is Kind.SETTING:
                values[array.name] = array.values_from(simulated)
            elif not array.along:
                parts[array.name].append(array.values_from(simulated))
        del simulated  # before the next are made
    values |= {name: np.concatenate(part) for name, part in parts.items()}
    for array, each in kept.items():
        values |= each.joined(iterations, longest[array.along])
    values |= {array.name: values[array.name] / iterations for array in arrays if array.variable.kind is Kind.SHARE}
    results = xr.Dataset({array.name: (array.dims, values[array.name], array.attrs) for array in arrays})
    return results.assign_coords({array.along: np.arange(1, results.sizes[array.along] + 1) for array in uneven})
