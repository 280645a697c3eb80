"""Gather simulated iterations into a Dataset in memory."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.compiled.padding import as_rows, copy_rows
from naadsm_dist.engine.daily_record import Values
from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.results.arrays import Array, iterations_in
from naadsm_dist.results.daily_changes import DailyChanges


def _padded(arrays: Sequence[Array], successive: Sequence[Simulated], iterations: int) -> dict[str, NDArray[Any]]:
    """Join the iterations of each uneven array, padded to the longest. A level is padded with its last value.

    The totals of the counts are given too, since they cost almost nothing while the rows are being copied.
    """
    padded, totals, done = {}, {}, 0
    for array in arrays:
        longest = max(int(simulated.lengths[array.along].max()) for simulated in successive)
        rest = successive[0].values[array.name].shape[1:]
        padded[array.name] = np.zeros((iterations, longest, *rest), array.dtype)
        is_count = array.variable.kind is Kind.COUNT
        totals[array.name] = array.blank_totals(successive[0].values[array.name], iterations if is_count else 0)
        if array.padding and not array.is_level:
            padded[array.name].fill(array.padding)
    for simulated in successive:
        for array in arrays:
            rows, lengths = simulated.values[array.name], simulated.lengths[array.along]
            target = padded[array.name].reshape(*padded[array.name].shape[:2], math.prod(rows.shape[1:]))
            cells = np.arange(done, done + len(lengths))
            sums = as_rows(totals[array.name][done : done + len(lengths)])
            copy_rows(as_rows(rows), lengths, 0, cells, target, sums, array.is_level, not array.padding)
        done += iterations_in(simulated)
    counts = (array.variable for array in arrays if array.variable.kind is Kind.COUNT)
    return padded | {Array(count, summary=True).name: totals[count.name] for count in counts}


class _Uneven:
    """The uneven arrays of successive iterations. Those in the daily rows are kept as changes, and the rest whole."""

    def __init__(self, arrays: Sequence[Array], first: Simulated) -> None:
        self._whole: list[Array] = []
        self._kept: list[Simulated] = []
        by_size: dict[int, list[Array]] = defaultdict(list)
        values = first.values
        row_format = values.row_format if isinstance(values, Values) else None
        for array in arrays:
            is_in_rows = row_format and DailyChanges.can_read(row_format) and array.name in row_format.names
            (by_size[array.dtype.itemsize] if is_in_rows else self._whole).append(array)
        self._changes = [DailyChanges(alike, row_format) for alike in by_size.values() if row_format]
        # The variables whose summaries ``padded`` gives too.
        self.summarised = {array.variable for array in arrays if array not in self._whole or not array.is_level}

    def add(self, simulated: Simulated) -> None:
        """Take in the next iterations."""
        values = simulated.values
        self._kept.append(Simulated({array.name: values[array.name] for array in self._whole}, simulated.lengths))
        if isinstance(values, Values):
            for changes in self._changes:
                changes.add(values.words, simulated.lengths["day"])

    def padded(self, iterations: int) -> dict[str, NDArray[Any]]:
        """Give the arrays by their names, each padded to its longest iteration."""
        values = _padded(self._whole, self._kept, iterations)
        for changes in self._changes:
            values |= changes.padded(iterations)
        return values


def gather(arrays: Sequence[Array], successive: Iterator[Simulated], iterations: int) -> xr.Dataset:
    """Join successive sets of simulated iterations, ``iterations`` in all, into one Dataset of these arrays."""
    values: dict[str, NDArray[Any]] = {}
    parts, uneven = defaultdict(list), [array for array in arrays if array.along]
    first = next(successive)
    kept, simulated = _Uneven(uneven, first), cast(Simulated | None, first)
    del first
    others = [array for array in arrays if not array.along and array.variable not in kept.summarised]
    while simulated:
        kept.add(simulated)
        for array in others:
            if array.variable.kind is Kind.SHARE:
                values[array.name] = values.get(array.name, 0) + array.values_from(simulated)
            elif array.variable.kind is Kind.SETTING:
                values[array.name] = array.values_from(simulated)
            else:
                parts[array.name].append(array.values_from(simulated))
        del simulated  # before the next are made
        simulated = next(successive, None)
    values |= {name: np.concatenate(part) for name, part in parts.items()}
    values |= kept.padded(iterations)
    values |= {array.name: values[array.name] / iterations for array in arrays if array.variable.kind is Kind.SHARE}
    results = xr.Dataset({array.name: (array.dims, values[array.name], array.attrs) for array in arrays})
    return results.assign_coords({array.along: np.arange(1, results.sizes[array.along] + 1) for array in uneven})
