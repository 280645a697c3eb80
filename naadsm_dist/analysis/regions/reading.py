"""Read the rows of one option, for as many regions at a time as fit in memory."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from naadsm_dist.analysis.outcomes import REACHED_AT_ALL
from naadsm_dist.analysis.regions.record import INFECTED, Record, figures_behind
from naadsm_dist.analysis.regions.values import RegionValues
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.engine.regions import REACHED
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer

MOST_ROWS = 2_000_000  # of one option that are held at once, unless one region has more
_MOST_READ = 1_000_000  # rows that are read at once, with their padding


def _windows(record: Record, points: NDArray[np.int64]) -> Iterator[tuple[tuple, NDArray[np.int64]]]:
    """Cut an option into parts to read. Yield the index of each, and its outbreaks' numbers as [point, iteration]."""
    iterations = record.results.sizes["iteration"]
    width = 1 << max(0, (_MOST_READ // max(1, record.results.sizes[REACHED])).bit_length() - 1)  # as the tasks are
    height = max(1, width // iterations)
    outbreaks = np.arange(len(points) * iterations).reshape(len(points), iterations)
    for top in range(0, len(points), height):
        for left in range(0, iterations, width):
            high, wide = slice(top, top + height), slice(left, left + width)
            yield (as_indexer(points[high]), wide), outbreaks[high, wide]


def region_groups(record: Record, options: NDArray[np.int64]) -> list[slice]:
    """Cut the selected regions into groups, in each of which no option has too many rows to hold.

    ``options`` holds positions along ``scenario``, as [option, design point].
    """
    if options.shape[1] * record.regions[0].size <= MOST_ROWS:
        return [slice(None)]
    most = np.zeros(record.count)
    for points in options:
        read = (loaded(record.regions[index]) for index, _ in _windows(record, points))
        counts = sum(np.bincount(each[each >= 0].astype(np.int64), minlength=record.count) for each in read)
        most = np.maximum(most, counts)
    starts = np.unique(np.cumsum(most[record.numbers]) // MOST_ROWS, return_index=True)[1].tolist()
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], None], strict=True)]


class OptionRows:
    """The rows of one option's outbreaks, for a group of the regions. They go by point, and then by iteration."""

    def __init__(self, record: Record, points: NDArray[np.int64], group: slice, outcomes: Sequence[str]) -> None:
        self._record, self._points, self._group = record, as_indexer(points), group
        last_day = loaded(record.results["last_day"].variable.isel(scenario=self._points))
        if not (last_day >= 0).all():
            raise InputError("some iterations have no results, as after where; expected a selection with sel or isel")
        self._count = last_day.size
        self._names = list(dict.fromkeys(each for name in (*outcomes, INFECTED) for each in figures_behind(name)))
        is_wanted = np.zeros(record.count + 1, bool)  # the last is for the padding
        is_wanted[record.numbers[group]] = True
        places = record.places_of(self._names)
        found = [(np.empty(0, np.int32), np.empty(0, np.int64), np.empty((0, len(places))))]
        for index, outbreaks in _windows(record, points):
            regions = np.nan_to_num(loaded(record.regions[index]), nan=-1).astype(np.int32, copy=False)
            point, iteration, row = where = np.nonzero(is_wanted[regions])
            if len(row):
                figures = loaded(record.figures[(*index, slice(int(row.max()) + 1))])[where]
                found.append((regions[where], outbreaks[point, iteration], figures[:, places]))
        self._regions, self._outbreaks, self._figures = map(np.concatenate, zip(*found, strict=True))

    def values(self, name: str) -> RegionValues:
        """Give an outcome's values."""
        record = self._record
        amounts = self._figures[:, [self._names.index(each) for each in figures_behind(name)]].sum(axis=1)
        if name == REACHED_AT_ALL:
            amounts = np.minimum(amounts, 1)
        used = amounts != 0
        cells = self._regions[used], self._outbreaks[used]
        own = csr_array((amounts[used], cells), (record.count, self._count))[record.numbers[self._group]]
        shared = record.shared(name)
        if shared is None:
            return RegionValues(own, np.empty((own.shape[0], 0)), np.empty((0, self._count)))
        return RegionValues(own, record.bearers[self._group], loaded(shared[self._points]).reshape(self._count, -1).T)

    @cached_property
    def infections(self) -> RegionValues:
        """The units infected."""
        return self.values(INFECTED)

    def censored(self, name: str) -> NDArray[np.bool_]:
        """Mark the outbreaks that stopped before an outcome was settled."""
        return loaded(self._record.censored(name)[self._points]).ravel()
