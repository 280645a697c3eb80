"""List what changes from one daily row to the next, and write padded arrays from those changes.

A *lane* is a position in a row, when that is read as whole numbers of one size. A *change* is a level that differs from
the day before, or a count that is not 0. It is kept as two numbers: its row and its output's column, and its value.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import entry_point, jit
from naadsm_dist.compiled.lanes import differing, lowest_bit

_COLUMN_BITS = 32


@jit
def _row_and_column(changes: NDArray[np.int64], number: int) -> tuple[int, int]:
    place = changes[np.uint64(number), 0]
    return place >> _COLUMN_BITS, place & (2**_COLUMN_BITS - 1)


@entry_point
def list_changes(
    rows: NDArray[Any],
    starts: NDArray[np.int64],
    steps: NDArray[np.int64],
    carried: NDArray[Any],
    owners: NDArray[np.int64],
    ends: NDArray[np.int64],
    changes: NDArray[np.int64],
) -> None:
    """List each output's changes in order of time, from where ``ends`` says, and move that on past them.

    ``rows`` lie end to end, and ``starts`` has the first row of each iteration and the row after the last. Each of the
    ``steps`` is the first of ``LANES`` lanes, and a bit for each of those that is wanted. ``carried`` is a row of
    zeros, and then one that masks the levels. ``owners`` gives each lane's output and column. An output that has too
    little room spoils the list of the next, but nothing beyond ``changes``.
    """
    width = len(owners)
    for iteration in range(len(starts) - 1):
        for row in range(starts[iteration], starts[iteration + 1]):
            back = width if row > starts[iteration] else 0
            for step in range(len(steps)):
                first = steps[step, 0]
                at = row * width + first
                changed = differing(rows, at, at - back, carried, back + first) & steps[step, 1]
                while changed:
                    lane = np.uint64(first + lowest_bit(changed))
                    output, value = np.uint64(owners[lane, 0]), rows[np.uint64(at + lowest_bit(changed))]
                    number = np.uint64(min(ends[output], len(changes) - 1))
                    changes[number, 0], changes[number, 1] = (row << _COLUMN_BITS) | owners[lane, 1], value
                    ends[output] += 1
                    changed &= changed - 1


@entry_point
def write_counts(
    changes: NDArray[np.int64],
    values: NDArray[Any],
    starts: NDArray[np.int64],
    target: NDArray[Any],
    totals: NDArray[Any],
) -> None:
    """Write one count's changes into the zeros of ``target`` [iteration, day, column], and add them to ``totals``.

    ``values`` is ``changes`` again, read as the type of the totals.
    """
    iteration = 0
    for i in range(len(changes)):
        row, column = _row_and_column(changes, i)
        while row >= starts[iteration + 1]:
            iteration += 1
        target[iteration, np.uint64(row - starts[iteration]), column] = values[i, 1]
        totals[iteration, column] += values[i, 1]


@entry_point
def write_levels(
    changes: NDArray[np.int64], starts: NDArray[np.int64], target: NDArray[Any], until: NDArray[np.int64]
) -> None:
    """Do likewise for a level, whose values stand until the next change or the last day of ``target``.

    ``until`` is work space, with room for each column.
    """
    i = len(changes) - 1
    for iteration in range(len(target) - 1, -1, -1):
        for column in range(len(until)):
            until[column] = target.shape[1]
        while i >= 0 and _row_and_column(changes, i)[0] >= starts[iteration]:
            (row, column), value = _row_and_column(changes, i), changes[i, 1]
            for day in range(row - starts[iteration], until[column] if value else 0):
                target[iteration, np.uint64(day), column] = value
            until[column] = row - starts[iteration]
            i -= 1
