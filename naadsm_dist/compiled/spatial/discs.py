"""A spatial index that finds the units in a disc without looking at the rest.

Units are found in the order of its grid's cells. Seeded results depend on that order, and so on the grid's proportions.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.lanes import lowest_bit
from naadsm_dist.compiled.spatial.grids import GRID, cell_at, fit_grid, half_chord, offsets_of, rows_near, units_by_cell
from naadsm_dist.compiled.structs import Records, record, records

_PLACE = record(x="f8", y="f8")
FOUND = record(unit="i8", squared="f8")  # squared: the square of the unit's distance

_PROPORTIONS = 1.5, 4  # see fit_grid
_ROUNDING_KM = 1e-6
_IN_A_WORD = 32  # marks; half a word, so that no shift overflows


@dataclass
class Index:
    """The grid by which units are found near a place, and the result of the latest search."""

    grid: Records  # one record
    cell_start: NDArray[np.int32]  # by cell: where its entries start
    # The entries, which are the units in the order of the cells.
    units: NDArray[np.int32]
    places: Records  # with an x and a y
    found: Records  # the result of the latest search


def build_index(x: NDArray[np.float64], y: NDArray[np.float64]) -> Index:
    """Build the spatial index of units at these places."""
    grid, places = records(1, GRID), records(len(x), _PLACE)
    cells = fit_grid(grid[0], x, y, *_PROPORTIONS)
    order = np.argsort(cells, kind="stable").astype(np.int32)
    places["x"], places["y"] = x[order], y[order]
    cell_start = np.cumsum(np.insert(units_by_cell(grid[0], cells), 0, 0), dtype=np.int32)
    return Index(grid, cell_start, order, places, records(len(x) + 1, FOUND))


def renumbered(index: Index, sites: Records) -> Index:
    """Give the index of the same units once they are numbered in the order of ``index.units``, as ``sites`` are.

    In that order, a unit's records lie near its neighbours' in memory.
    """
    return replace(index, units=np.arange(len(sites), dtype=np.int32), places=sites)


def new_marks(sets: int, units: int) -> NDArray[np.int64]:
    """Make some sets of marks, each with a bit for every unit. No unit is marked."""
    return np.zeros((sets, units // _IN_A_WORD + 1), np.int64)


@jit
def set_mark(marks: NDArray[np.int64], which: int, unit: int, is_marked: bool) -> None:
    """Mark a unit in one of the sets of marks, or take its mark away."""
    word, bit = np.uint64(unit // _IN_A_WORD), np.int64(unit % _IN_A_WORD)
    marks[which, word] = (marks[which, word] & ~(1 << bit)) | (int(is_marked) << bit)


@jit
def clear_marks_near(marks: NDArray[np.int64], which: int, unit: int) -> None:
    """Take away a unit's mark and those that share its word, which is the quicker way to clear a whole set."""
    marks[which, np.uint64(unit // _IN_A_WORD)] = 0


@jit
def _slice_of(index: Index, row: int, x: float, y: float, radius: float) -> tuple[int, int]:
    """Give the first of a row's entries that a disc may hold, and the one after the last."""
    grid = index.grid[0]
    wide = half_chord(radius + _ROUNDING_KM, offsets_of(grid, row, y)[0])
    first, last = cell_at(grid, row, x - wide), cell_at(grid, row, x + wide)
    return int(index.cell_start[np.uint64(first)]), int(index.cell_start[np.uint64(last + 1)])


@jit
def _keep(index: Index, entry: int, count: int, x: float, y: float, radius: float) -> bool:
    """Write an entry after the first ``count`` that are found. Tell whether it is within the radius, and so counts.

    Writing every entry and counting some is faster than a branch that cannot be predicted.
    """
    place, kept = index.places[np.uint64(entry)], index.found[np.uint64(count)]
    squared = (place.x - x) ** 2 + (place.y - y) ** 2
    kept.unit, kept.squared = index.units[np.uint64(entry)], squared
    return squared <= radius**2


@jit
def find_within(index: Index, x: float, y: float, radius: float) -> int:
    """Put the units within ``radius`` km, inclusive, in ``index.found``; give their number."""
    count = 0
    for row in range(*rows_near(index.grid[0], y, radius + _ROUNDING_KM)):
        for i in range(*_slice_of(index, row, x, y, radius)):
            count += _keep(index, i, count, x, y, radius)
    return count


@jit
def find_unmarked(index: Index, marks: NDArray[np.int64], which: int, x: float, y: float, radius: float) -> int:
    """Do as ``find_within`` does, but pass over the units that one set marks, many at a time.

    The index must come from ``renumbered``.
    """
    count = 0
    for row in range(*rows_near(index.grid[0], y, radius + _ROUNDING_KM)):
        start, stop = _slice_of(index, row, x, y, radius)
        while start < stop:
            skipped = start % _IN_A_WORD
            taken = min(stop - start, _IN_A_WORD - skipped)
            unmarked = (~marks[which, np.uint64(start // _IN_A_WORD)] >> skipped) & ((1 << taken) - 1)
            while unmarked:
                count += _keep(index, start + lowest_bit(unmarked), count, x, y, radius)
                unmarked &= unmarked - 1
            start += taken
    return count
