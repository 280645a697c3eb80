"""Keep the daily rows of iterations as their changes alone, until the longest is known and the arrays can be made.

Daily counts are nearly all 0, and levels seldom move. So the changes take a small share of the rows' memory, which is
then used again. Fresh memory can cost more than simulating a small outbreak does.
"""

import math
import mmap
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.changes import list_changes, write_counts, write_levels
from naadsm_dist.compiled.lanes import LANES
from naadsm_dist.engine.daily_record import RowFormat
from naadsm_dist.results.arrays import Array

_FIRST_ROOM = 2**10  # for the changes of one array in one set of iterations
_LARGE_BYTES = 2**22  # from this size, NumPy asks Linux for huge pages
_LONG_BYTES = 2**14  # an iteration with less than this leaves too few small pages unwritten to repay their cost


def _seldom_written_zeros(shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
    """Make an array of zeros, by iteration, that takes memory only near where it is written.

    In NumPy's huge pages, each value written would cost the clearing of 2 MiB.
    """
    size = math.prod(shape) * dtype.itemsize
    if sys.platform == "linux" and size >= max(_LARGE_BYTES, shape[0] * _LONG_BYTES):
        with suppress(OSError):  # NumPy then tries, and says if there is no room
            memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
            memory.madvise(mmap.MADV_NOHUGEPAGE)
            return np.frombuffer(memory, dtype).reshape(shape)
    return np.zeros(shape, dtype)


def _steps_over(lanes: list[int], width: int) -> NDArray[np.int64]:
    """Cover some lanes of a row with steps, as ``list_changes`` takes them. No step goes beyond the row."""
    steps: dict[int, int] = {}
    first = -LANES
    for lane in lanes:
        if lane >= first + LANES:
            first = min(lane, width - LANES)
        steps[first] = steps.get(first, 0) | 1 << (lane - first)
    return np.array(list(steps.items()), np.int64).reshape(-1, 2)


class DailyChanges:
    """The changes of some daily arrays whose values have one size, which the rows of one format hold."""

    def __init__(self, arrays: Sequence[Array], row_format: RowFormat) -> None:
        self._arrays, self._whole = arrays, np.dtype(f"i{arrays[0].dtype.itemsize}")
        width = row_format.opening.nbytes // self._whole.itemsize
        numbered = row_format.by_name(np.arange(width, dtype=self._whole).view(np.int64))
        self._shapes = [numbered[array.name].shape[1:] for array in arrays]
        self._owners, self._carried = np.full((width, 2), -1, np.int64), np.zeros(2 * width, self._whole)
        for number, array in enumerate(arrays):
            lanes = numbered[array.name].ravel().view(self._whole)
            self._owners[lanes, 0], self._owners[lanes, 1] = number, np.arange(len(lanes))
            self._carried[width + lanes] = -1 if array.is_level else 0
        self._steps = _steps_over(np.flatnonzero(self._owners[:, 0] >= 0).tolist(), width)
        self._make_room(np.full(len(arrays), _FIRST_ROOM, np.int64))
        # For each set of iterations: where its iterations start among its rows, and each array's changes.
        self._kept: list[tuple[NDArray[np.int64], list[NDArray[np.int64]]]] = []

    @staticmethod
    def can_read(row_format: RowFormat) -> bool:
        """Tell whether the rows of a format are wide enough to be read ``LANES`` at a time."""
        return len(row_format.opening) >= LANES

    def _make_room(self, rooms: NDArray[np.int64]) -> None:
        self._rooms, self._listed = rooms, np.empty((rooms.sum(), 2), np.int64)

    def add(self, words: NDArray[np.int64], days: NDArray[np.int64]) -> None:
        """Take in the rows of the next iterations, which have this many days each."""
        rows, starts = words.view(self._whole), np.append(0, np.cumsum(days))
        while True:
            firsts = np.cumsum(self._rooms) - self._rooms
            ends = firsts.copy()
            list_changes(rows, starts, self._steps, self._carried, self._owners, ends, self._listed)
            if (ends - firsts <= self._rooms).all():
                break
            self._make_room(np.maximum(self._rooms, 2 * (ends - firsts)))
        self._kept.append((starts, [self._listed[first:end].copy() for first, end in zip(firsts, ends, strict=True)]))

    def padded(self, iterations: int) -> dict[str, NDArray[Any]]:
        """Give each array and its summary by their names. An array is padded to the longest iteration.

        A level is padded with its last value.
        """
        longest, made = max(int(np.diff(starts).max()) for starts, _ in self._kept), {}
        for number, (array, rest) in enumerate(zip(self._arrays, self._shapes, strict=True)):
            write = self._level if array.is_level else self._count
            by_day, summary = write(number, (iterations, longest, math.prod(rest)))
            made[array.name] = by_day.reshape(iterations, longest, *rest)
            made[Array(array.variable, summary=True).name] = summary.reshape(iterations, *rest)
        return made

    def _sets_of(self, number: int) -> Iterator[tuple[slice, NDArray[np.int64], NDArray[np.int64]]]:
        """Yield each set's place among all the iterations, its starts, and its changes in one array."""
        done = 0
        for starts, changes in self._kept:
            yield slice(done, done + len(starts) - 1), starts, changes[number]
            done += len(starts) - 1

    def _level(self, number: int, shape: tuple[int, int, int]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Make a level's array, by iteration, day and column, and its final values."""
        by_day, until = np.zeros(shape, self._arrays[number].dtype), np.empty(shape[2], np.int64)
        for own, starts, changes in self._sets_of(number):
            write_levels(changes, starts, by_day.view(self._whole)[own], until)
        return by_day, by_day[:, -1].copy()

    def _count(self, number: int, shape: tuple[int, int, int]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Make a count's array, by iteration, day and column, and its totals."""
        array = self._arrays[number]
        by_day = _seldom_written_zeros(shape, array.dtype)
        totals = np.zeros((shape[0], shape[2]), Array(array.variable, summary=True).dtype)
        for own, starts, changes in self._sets_of(number):
            write_counts(changes, changes.view(totals.dtype), starts, by_day[own], totals[own])
        return by_day, totals
