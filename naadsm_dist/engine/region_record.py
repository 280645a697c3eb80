"""The record in which compiled code counts by region. Its cost follows the regions reached, and not their number."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.regions import REACHED_FIGURES, REACHED_REGION, Figure

_FIGURES = len(Figure)
_WIDTH = 1 + _FIGURES  # of a row: the region, and then its figures
_FIRST_ROWS = 64


@dataclass
class RegionRecord:
    """The rows of the iterations so far. Those of the iteration in hand are still being counted in."""

    row_of: NDArray[np.int64]  # by region: where its latest row ends, or 0; empty if the population has no regions
    rows: NDArray[np.float64]
    lengths: NDArray[np.int64]  # by iteration: its number of rows
    used: int = 0  # values of the rows
    finished: int = 0  # those of them that belong to earlier iterations


def new_region_record(regions: int, iterations: int) -> RegionRecord:
    """Make an empty record for this many regions, which may be none, and iterations."""
    return RegionRecord(np.zeros(regions, np.int64), np.empty(_FIRST_ROWS * _WIDTH), np.zeros(iterations, np.int64))


def region_values(rows: NDArray[np.float64]) -> dict[str, NDArray[Any]]:
    """Give the outputs by name, from the part of a record's rows that was used."""
    table = rows.reshape(-1, _WIDTH)
    return {REACHED_REGION.name: table[:, 0].astype(np.int32), REACHED_FIGURES.name: table[:, 1:].copy()}


@jit
def _open_row(record: RegionRecord, region: int) -> None:
    """Give a region a row of zeros in this iteration."""
    if record.used == len(record.rows):
        record.rows = doubled_results(record.rows)
    record.rows[record.used] = region
    for i in range(1, _WIDTH):
        record.rows[record.used + i] = 0.0
    record.row_of[region] = record.used = record.used + _WIDTH


@jit
def count_in_region(record: RegionRecord, region: int, figure: int, amount: float) -> None:
    """Add to one of a region's figures. Nothing is done if the population has no regions."""
    if len(record.row_of) and amount != 0:
        if record.row_of[region] <= record.finished:
            _open_row(record, region)
        record.rows[record.row_of[region] - _FIGURES + figure] += amount


@jit
def regions_reached(record: RegionRecord) -> int:
    """Count the regions that have a row in the iteration in hand."""
    return (record.used - record.finished) // _WIDTH


@jit
def region_reached(record: RegionRecord, row: int) -> int:
    """Give the region that has this row, from 0, of the iteration in hand."""
    return int(record.rows[record.finished + row * _WIDTH])


@jit
def clear_figures(record: RegionRecord) -> None:
    """Set the figures of the iteration in hand back to 0. Its regions keep their rows."""
    for start in range(record.finished, record.used, _WIDTH):
        for i in range(1, _WIDTH):
            record.rows[start + i] = 0.0


@jit
def close_regions(record: RegionRecord, iteration: int) -> None:
    """Finish the rows of the iteration that has this position in the run."""
    record.lengths[iteration] = regions_reached(record)
    record.finished = record.used
