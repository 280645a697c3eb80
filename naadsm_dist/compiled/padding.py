"""Pad or sum the rows of iterations of different lengths. NumPy is slow at this, since each row is short.

``rows`` is indexed [row, a, b], where a and b stand for an output's own dimensions. It holds one iteration after
another, and ``lengths`` says how many rows each has. The loop over rows is innermost, since it is the longest.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import entry_point


def as_rows(values: NDArray[Any]) -> NDArray[Any]:
    """Reshape an array to [row, a, b]: a is its second dimension, and b is all the rest. A missing one has length 1."""
    return values.reshape(*(*values.shape, 1)[:2], math.prod(values.shape[2:]))


@entry_point
def copy_rows(
    rows: NDArray[Any],
    lengths: NDArray[Any],
    skipped: int,
    cells: NDArray[Any],
    target: NDArray[Any],
    totals: NDArray[Any],
    hold: bool,
    skip_zeros: bool,
) -> bool:
    """Copy each iteration's rows into its cell of ``target``, and tell whether any value copied was not 0.

    ``target`` is indexed [cell, row, a x b], and ``cells`` gives each iteration's cell. The first ``skipped`` rows
    of each iteration are left out, and so are any that do not fit. The rows copied are also added to ``totals``, as
    by ``sum_rows``, unless it is empty. ``hold`` repeats each iteration's last row to the end of its cell.
    ``skip_zeros`` is for a target that starts as zeros: memory that is never written need not be provided.
    """
    first, any_value, width = 0, False, target.shape[2]
    for iteration, length in enumerate(lengths):
        values, count = target[cells[iteration]].reshape(-1), min(length - skipped, target.shape[1])
        for a in range(rows.shape[1] if count > 0 else 0):
            for b in range(rows.shape[2]):
                total = totals[iteration, a, b] if len(totals) else 0
                for row in range(count):
                    value = rows[np.uint64(first + skipped + row), a, b]
                    if value != 0 or not skip_zeros:
                        values[np.uint64(row * width + a * rows.shape[2] + b)] = value
                    any_value |= value != 0
                    total += value
                if len(totals):
                    totals[iteration, a, b] = total
        first += length
        period, last = width, values[max(0, count - 1) * width :]
        while hold and period < len(last):  # copies twice as much each time, in a loop that vectorises
            rest = last[period : 2 * period]
            for i in range(len(rest)):
                rest[i] = last[i]
            period *= 2
    return any_value


@entry_point
def sum_rows(rows: NDArray[Any], lengths: NDArray[Any], totals: NDArray[Any]) -> None:
    """Add the sum of each iteration's rows to ``totals``, which is indexed [iteration, a, b]."""
    first = 0
    for iteration, length in enumerate(lengths):
        for a in range(rows.shape[1]):
            for b in range(rows.shape[2]):
                total = totals[iteration, a, b]
                for row in range(first, first + length):
                    total += rows[np.uint64(row), a, b]
                totals[iteration, a, b] = total
        first += length
