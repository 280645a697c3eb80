"""Iterations of different lengths, copied into one array. NumPy is slow at it, since each row is short."""

from typing import Any

from numpy.typing import NDArray

from naadsm_dist.kernel.jit import entry_point


@entry_point
def copy_rows(rows: NDArray[Any], lengths: NDArray[Any], target: NDArray[Any], hold: bool) -> None:
    """From [row, a, b], with the iterations in turn, to [iteration, the rest]. ``hold`` repeats each last row."""
    first = 0
    for iteration, length in enumerate(lengths):
        values, used = target[iteration], 0
        for row in range(first, first + length):
            for a in range(rows.shape[1]):
                for b in range(rows.shape[2]):
                    values[used] = rows[row, a, b]
                    used += 1
        first += length
        period = rows.shape[1] * rows.shape[2]
        last = values[used - period :]
        while hold and period < len(last):  # twice as much each time, in a loop that vectorises
            rest = last[period : 2 * period]
            for i in range(len(rest)):
                rest[i] = last[i]
            period *= 2
