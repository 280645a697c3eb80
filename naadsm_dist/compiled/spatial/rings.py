"""A spatial index that finds the units of one group (production type) in a thin ring without looking at the rest.

Each group has a grid, and the part of a row that a ring crosses is one or two slices of its units. Those are tested
``LANES`` at a time, in single precision. The ring is widened by more than that can err, so no unit is missed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.lanes import LANES, crossings, in_ring, lowest_bit
from naadsm_dist.compiled.spatial.grids import GRID, fit_grid, larger, offsets_of, rows_near, units_by_cell
from naadsm_dist.compiled.structs import Records, records

_PROPORTIONS = 4.0, 12  # see fit_grid; they balance the rows visited against the units tested
_ERROR = 1e-6  # for each km of the distances in a test; single precision errs by under 4e-7
_LANE_BITS = 2**LANES - 1


@dataclass
class Rings:
    """The grids by which units are found in a ring, and the result of the latest search."""

    grids: Records  # by group
    cell_start: NDArray[np.int32]  # by cell, through all the grids: where its entries start
    # The entries: each grid's units in the order of its cells, with their km from its corner.
    units: NDArray[np.int32]
    east: NDArray[np.float32]
    north: NDArray[np.float32]
    # Work space: the position of an entry, followed by a bit for each of the ``LANES`` from there that is in the ring.
    hits: NDArray[np.int64]
    found: NDArray[np.int64]  # the result of the latest search


def build_rings(x: NDArray[np.float64], y: NDArray[np.float64], group: NDArray[np.int64], groups: int) -> Rings:
    """Build the index of units whose groups are numbered from 0, with no group empty."""
    grids, counts, by_cell = records(groups, GRID), [np.zeros(1, np.int32)], []
    for number, grid in enumerate(grids):
        members = np.flatnonzero(group == number)
        grid["first_cell"] = sum(map(len, counts)) - 1
        cells = fit_grid(grid, x[members], y[members], *_PROPORTIONS)
        counts.append(units_by_cell(grid, cells))
        by_cell.append(members[np.argsort(cells, kind="stable")].astype(np.int32))
    units = np.concatenate(by_cell)
    east, north = np.zeros((2, len(x) + LANES), np.float32)  # a test can start at the very end
    east[: len(x)], north[: len(x)] = (x - grids["left"][group])[units], (y - grids["bottom"][group])[units]
    cell_start = np.cumsum(np.concatenate(counts), dtype=np.int32)
    return Rings(grids, cell_start, units, east, north, np.empty(len(x) + 1, np.int64), np.empty(len(x), np.int64))


@jit
def _test_slice(rings: Rings, hits: int, start: int, stop: int, ring: tuple[float, float, float, float]) -> int:
    """Add to the first ``hits`` the entries from ``start`` up to ``stop`` that are in the ring; give the new count.

    ``ring`` has the centre, and the squares of the two radii.
    """
    while True:
        inside = in_ring(rings.east, rings.north, start, *ring) & ((1 << min(stop - start, LANES)) - 1)
        rings.hits[np.uint64(hits)] = (start << LANES) | inside
        hits += inside != 0
        start += LANES
        if start >= stop:
            return hits


@jit
def _list_hits(rings: Rings, hits: int) -> int:
    """Put the unit of each bit of the first ``hits`` in ``found``, and give their number."""
    done = count = 0
    while done < hits:
        hit = rings.hits[np.uint64(done)]
        rings.found[np.uint64(count)] = rings.units[np.uint64((hit >> LANES) + lowest_bit(hit))]
        count += 1
        hit &= hit - 1
        rings.hits[np.uint64(done)] = hit
        done += hit & _LANE_BITS == 0
    return count


@jit
def find_in_ring(rings: Rings, group: int, x: float, y: float, inner: float, outer: float) -> int:
    """Put the group's units from ``inner`` to ``outer`` km away, inclusive, in ``rings.found``; give their number.

    A unit that is outside by a few millionths of the map's size may be there too.
    """
    grid, cell_start, hits = rings.grids[group], rings.cell_start, 0
    east, north = x - grid.left, y - grid.bottom
    margin = _ERROR * (1.0 + abs(east) + abs(north) + outer)
    hole, reach = larger(inner - margin, 0.0), outer + margin
    ring = east, north, hole * hole, reach * reach
    for row in range(*rows_near(grid, y, reach)):
        least, greatest = offsets_of(grid, row, y)
        wide, narrow, first = reach**2 - least**2, hole**2 - greatest**2, grid.first_cell + row * grid.columns
        columns = crossings(east, wide, narrow, grid.columns_per_km, grid.columns - 1.0)
        west_start, west_end = cell_start[np.uint64(first + columns[0])], cell_start[np.uint64(first + columns[1] + 1)]
        east_start = max(west_end, cell_start[np.uint64(first + columns[2])])
        east_end = cell_start[np.uint64(first + columns[3] + 1)]
        hits = _test_slice(rings, hits, int(west_start), int(west_end), ring)
        hits = _test_slice(rings, hits, int(east_start), int(east_end), ring)
    return _list_hits(rings, hits)


@jit
def squared_bounds(rings: Rings, group: int, x: float, y: float) -> tuple[float, float]:
    """Give the squares of two distances from a place. No unit of the group is within the first or beyond the second."""
    grid = rings.grids[group]
    near_x = larger(larger(grid.min_x - x, x - grid.max_x), 0.0)
    near_y = larger(larger(grid.min_y - y, y - grid.max_y), 0.0)
    far_x, far_y = larger(x - grid.min_x, grid.max_x - x), larger(y - grid.min_y, grid.max_y - y)
    return near_x**2 + near_y**2, far_x**2 + far_y**2
