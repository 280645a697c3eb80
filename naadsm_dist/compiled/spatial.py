"""A spatial index that finds the units in a disc or a thin ring without looking at the rest.

It holds one grid for each group of units (production type) and a last one for all of them. A grid's entries are
sorted by row and then column, so the part of a row that a ring crosses is one or two slices. The searches index
with unsigned numbers, which numba does not test for counting from the end.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, Records, record, records

GRID = record(
    rows="i8", columns="i8", first_cell="i8",
    left="f8", bottom="f8", row_height="f8", columns_per_km="f8", units_per_km2="f8",
    min_x="f8", max_x="f8", min_y="f8", max_y="f8",
)  # fmt: skip
ENTRY = record(x="f8", y="f8", unit="i8")
FOUND = record(unit="i8", squared="f8")  # squared: the square of the unit's distance

_ROW_HEIGHT = 1.5  # in mean distances between neighbours: balances rows visited against entries tested
_COLUMNS_PER_ROW_HEIGHT = 4
_ROUNDING_KM = 1e-6
_USUAL_SLICE = 4  # entries; few of a thin ring's slices are longer


@dataclass
class Index:
    """The grids by which units are found near a place, and the result of the latest search."""

    grids: Records
    cell_start: NDArray[np.int32]  # by cell, through all the grids: where its entries start
    entries: Records  # each grid's units, in the order of its cells
    found: Records  # the result of the latest search
    everyone: int  # the number of the grid that holds all groups


def _fit_grid(grid: Record, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.int64]:
    """Fill in the record of a grid that suits units at these places, and give the cell of each unit."""
    # The outer cells reach to infinity, so that a few remote units do not coarsen the grid.
    (left, right), (bottom, top) = np.quantile(x, [0.005, 0.995]), np.quantile(y, [0.005, 0.995])
    width, height = right - left, top - bottom
    spacing = max(math.sqrt(width * height / len(x)), max(width, height) / len(x), 1e-3)
    row_height = _ROW_HEIGHT * spacing
    columns_per_km = _COLUMNS_PER_ROW_HEIGHT / row_height
    rows, columns = int(height / row_height) + 1, int(width * columns_per_km) + 1
    grid["rows"], grid["columns"], grid["units_per_km2"] = rows, columns, spacing**-2
    grid["left"], grid["bottom"], grid["row_height"], grid["columns_per_km"] = left, bottom, row_height, columns_per_km
    grid["min_x"], grid["max_x"], grid["min_y"], grid["max_y"] = x.min(), x.max(), y.min(), y.max()
    row = np.clip((y - bottom) / row_height, 0, rows - 1).astype(np.int64)
    return row * columns + np.clip((x - left) * columns_per_km, 0, columns - 1).astype(np.int64)


def build_index(x: NDArray[np.float64], y: NDArray[np.float64], group: NDArray[np.int64], groups: int) -> Index:
    """Build the spatial index of units whose groups are numbered from 0, with no group empty."""
    grids = records(groups + 1, GRID)
    members = [*(np.flatnonzero(group == number) for number in range(groups)), np.arange(len(x))]
    entries, counts, first = records(sum(map(len, members)), ENTRY), [np.zeros(1, np.int32)], 0
    for grid, units in zip(grids, members, strict=True):
        grid["first_cell"] = sum(map(len, counts)) - 1
        cells = _fit_grid(grid, x[units], y[units])
        counts.append(np.bincount(cells, minlength=grid["rows"] * grid["columns"]).astype(np.int32))
        by_cell = units[np.argsort(cells, kind="stable")]
        part = entries[first : first + len(units)]
        part["x"], part["y"], part["unit"] = x[by_cell], y[by_cell], by_cell
        first += len(units)
    cell_start = np.cumsum(np.concatenate(counts), dtype=np.int32)
    return Index(grids, cell_start, entries, records(len(x) + _USUAL_SLICE, FOUND), groups)


def spatial_order(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.int64]:
    """Give the order of the units in the grid for all groups.

    Records that are kept in this order lie near their neighbours' in memory.
    """
    return np.argsort(_fit_grid(records(1, GRID)[0], x, y), kind="stable")


@jit
def _clamp(position: float, count: int) -> int:
    """Give the row or column that holds a position, or the nearest of the ``count`` that there are."""
    return int(min(max(position, 0.0), count - 1.0))


@jit
def _column(grid: Record, x: float) -> int:
    return _clamp((x - grid.left) * grid.columns_per_km, grid.columns)


@jit
def _rows(grid: Record, y: float, reach: float) -> tuple[int, int]:
    """Give the first row within ``reach`` km of ``y``, and the row after the last."""
    first = _clamp((y - reach - grid.bottom) / grid.row_height, grid.rows)
    return first, _clamp((y + reach - grid.bottom) / grid.row_height, grid.rows) + 1


@jit
def _edges(grid: Record, row: int, y: float) -> tuple[float, float]:
    """Give a row's lower and upper edges, relative to ``y``."""
    below = grid.min_y if row == 0 else grid.bottom + row * grid.row_height
    above = grid.max_y if row == grid.rows - 1 else grid.bottom + (row + 1) * grid.row_height
    return below - y, above - y


@jit
def _list_slice(found: Records, count: int, start: int, stop: int) -> int:
    """List the entries from ``start`` up to ``stop`` after the first ``count`` of ``found``, and give the new count.

    Too many are written and only some counted, since the processor cannot predict the end of a short loop.
    """
    for i in range(_USUAL_SLICE):
        found[np.uint64(count + i)].unit = start + i
    for i in range(_USUAL_SLICE, stop - start):
        found[np.uint64(count + i)].unit = start + i
    return count + stop - start


@jit
def find_in_ring(index: Index, group: int, x: float, y: float, inner: float, outer: float) -> int:
    """Put the group's units from ``inner`` to ``outer`` km away, inclusive, in ``index.found``; give their number."""
    grid, entries, found, cell_start = index.grids[group], index.entries, index.found, index.cell_start
    reach, hole, listed = outer + _ROUNDING_KM, max(0.0, inner - _ROUNDING_KM), 0
    for row in range(*_rows(grid, y, reach)):
        below, above = _edges(grid, row, y)
        wide = math.sqrt(max(0.0, reach**2 - max(0.0, below, -above) ** 2))
        narrow = math.sqrt(max(0.0, hole**2 - max(-below, above) ** 2))
        cell = grid.first_cell + row * grid.columns
        west_start = cell_start[np.uint64(cell + _column(grid, x - wide))]
        west_end = cell_start[np.uint64(cell + _column(grid, x - narrow) + 1)]
        east_start = max(west_end, cell_start[np.uint64(cell + _column(grid, x + narrow))])
        east_end = cell_start[np.uint64(cell + _column(grid, x + wide) + 1)]
        listed = _list_slice(found, _list_slice(found, listed, west_start, west_end), east_start, east_end)
    inner2, outer2, count = max(0.0, inner) ** 2, outer**2, 0
    for i in range(listed):
        entry, kept = entries[np.uint64(found[i].unit)], found[np.uint64(count)]
        squared = (entry.x - x) ** 2 + (entry.y - y) ** 2
        kept.unit, kept.squared = entry.unit, squared
        count += (squared >= inner2) & (squared <= outer2)
    return count


@jit
def find_within(index: Index, x: float, y: float, radius: float) -> int:
    """Put the units of every group within ``radius`` km, inclusive, in ``index.found``; give their number."""
    grid, entries, found, cell_start = index.grids[index.everyone], index.entries, index.found, index.cell_start
    reach, limit, count = radius + _ROUNDING_KM, radius**2, 0
    for row in range(*_rows(grid, y, reach)):
        below, above = _edges(grid, row, y)
        wide = math.sqrt(max(0.0, reach**2 - max(0.0, below, -above) ** 2))
        cell = grid.first_cell + row * grid.columns
        for i in range(cell_start[cell + _column(grid, x - wide)], cell_start[cell + _column(grid, x + wide) + 1]):
            entry, kept = entries[np.uint64(i)], found[np.uint64(count)]
            squared = (entry.x - x) ** 2 + (entry.y - y) ** 2
            # Writing every entry and keeping some is faster than a branch that cannot be predicted.
            kept.unit, kept.squared = entry.unit, squared
            count += squared <= limit
    return count


@jit
def distance_bounds(index: Index, group: int, x: float, y: float) -> tuple[float, float]:
    """Give two distances in km from a place. No unit of the group is nearer than the first or beyond the second."""
    grid = index.grids[group]
    near = max(0.0, grid.min_x - x, x - grid.max_x) ** 2 + max(0.0, grid.min_y - y, y - grid.max_y) ** 2
    far = max(x - grid.min_x, grid.max_x - x) ** 2 + max(y - grid.min_y, grid.max_y - y) ** 2
    return math.sqrt(near), math.sqrt(far)
