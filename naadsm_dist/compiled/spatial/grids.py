"""A grid over some units, whose cells are numbered by row and then by column. The spatial searches are built on it.

Units that are sorted by cell lie in one slice for each run of a row's cells. The searches index with unsigned numbers,
which numba does not test for counting from the end.
"""

import math

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, record

GRID = record(
    rows="i8", columns="i8", first_cell="i8",
    left="f8", bottom="f8", row_height="f8", rows_per_km="f8", columns_per_km="f8", spacing="f8",
    min_x="f8", max_x="f8", min_y="f8", max_y="f8",
)  # fmt: skip


def fit_grid(
    grid: Record, x: NDArray[np.float64], y: NDArray[np.float64], spacings_high: float, columns_per_height: int
) -> NDArray[np.int64]:
    """Fill in the record of a grid that suits units at these places, and give the cell of each unit.

    A row is ``spacings_high`` times the mean distance between neighbours, and a cell that height over
    ``columns_per_height`` wide.
    """
    # The outer cells reach to infinity, so that a few remote units do not coarsen the grid.
    (left, right), (bottom, top) = np.quantile(x, [0.005, 0.995]), np.quantile(y, [0.005, 0.995])
    width, height = right - left, top - bottom
    spacing = max(math.sqrt(width * height / len(x)), max(width, height) / len(x), 1e-3)
    row_height = spacings_high * spacing
    columns_per_km = columns_per_height / row_height
    rows, columns = int(height / row_height) + 1, int(width * columns_per_km) + 1
    grid["rows"], grid["columns"], grid["spacing"] = rows, columns, spacing
    grid["left"], grid["bottom"], grid["columns_per_km"] = left, bottom, columns_per_km
    grid["row_height"], grid["rows_per_km"] = row_height, 1 / row_height
    grid["min_x"], grid["max_x"], grid["min_y"], grid["max_y"] = x.min(), x.max(), y.min(), y.max()
    row = np.clip((y - bottom) / row_height, 0, rows - 1).astype(np.int64)
    return row * columns + np.clip((x - left) * columns_per_km, 0, columns - 1).astype(np.int64)


def units_by_cell(grid: Record, cells: NDArray[np.int64]) -> NDArray[np.int32]:
    """Count the units in each cell of a grid, from the cell of each unit."""
    return np.bincount(cells, minlength=grid["rows"] * grid["columns"]).astype(np.int32)


@jit
def larger(one: float, other: float) -> float:
    """Give the larger of two numbers in one instruction. ``max`` takes several, since it looks for NaN."""
    return one if one > other else other


@jit
def smaller(one: float, other: float) -> float:
    """Give the smaller of two numbers, as ``larger`` does the larger."""
    return one if one < other else other


@jit
def _clamp(position: float, count: int) -> int:
    """Give the row or column that holds a position, or the nearest of the ``count`` that there are."""
    return int(smaller(larger(position, 0.0), count - 1.0))


@jit
def cell_at(grid: Record, row: int, x: float) -> int:
    """Give the number of the cell that lies at ``x`` in a row."""
    return grid.first_cell + row * grid.columns + _clamp((x - grid.left) * grid.columns_per_km, grid.columns)


@jit
def rows_near(grid: Record, y: float, reach: float) -> tuple[int, int]:
    """Give the first row within ``reach`` km of ``y``, and the row after the last."""
    first = _clamp((y - reach - grid.bottom) * grid.rows_per_km, grid.rows)
    return first, _clamp((y + reach - grid.bottom) * grid.rows_per_km, grid.rows) + 1


@jit
def offsets_of(grid: Record, row: int, y: float) -> tuple[float, float]:
    """Give the least and the greatest distance north or south from ``y`` to a place in a row."""
    below = (grid.min_y if row == 0 else grid.bottom + row * grid.row_height) - y
    above = (grid.max_y if row == grid.rows - 1 else grid.bottom + (row + 1) * grid.row_height) - y
    return larger(larger(below, -above), 0.0), larger(-below, above)


@jit
def half_chord(radius: float, offset: float) -> float:
    """Give half the width of a circle at this distance north or south of its centre, or 0 beyond it."""
    return math.sqrt(larger(radius * radius - offset * offset, 0.0))
