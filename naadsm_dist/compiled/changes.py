"""Keep the rows of iterations as their changes alone, and make padded arrays from those.

Daily counts are nearly all 0, and levels seldom move. So the changes take a small share of the rows' memory, which can
then be used again. Fresh memory costs more than simulating a small outbreak does.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.lanes import lowest_bit

_AT_ONCE = 63  # rows


@entry_point
def list_changes(
    rows: NDArray[Any],
    lengths: NDArray[np.int64],
    blank: Any,
    hold: bool,
    places: NDArray[np.int32],
    values: NDArray[Any],
    ends: NDArray[np.int64],
    totals: NDArray[Any],
) -> int:
    """List the values that are not ``blank`` or, with ``hold``, that differ from the one before. Give their number.

    ``rows`` and ``lengths`` are as in ``padding``. A place is a row within its iteration and a column, and they are
    listed by iteration, column and row. ``ends`` gets the number listed by the end of each iteration, and ``totals``,
    unless it is empty, their sum in each column. The list is whole only if it leaves room in ``values``.
    """
    first, count, last = 0, 0, len(values) - 1
    for iteration in range(len(lengths)):
        for a in range(rows.shape[1]):
            for b in range(rows.shape[2]):
                column, before, total = a * rows.shape[2] + b, blank, totals.dtype.type(0)
                for start in range(0, lengths[iteration], _AT_ONCE):
                    changed = 0  # a bit for each row, since a branch on each could not be predicted
                    for row in range(min(_AT_ONCE, lengths[iteration] - start)):
                        value = rows[np.uint64(first + start + row), a, b]
                        changed |= int(value != before) << row
                        before = value if hold else blank
                    while changed:
                        row, at = start + lowest_bit(changed), np.uint64(min(count, last))
                        value = rows[np.uint64(first + row), a, b]
                        places[at, 0], places[at, 1], values[at] = row, column, value
                        count, total, changed = count + 1, total + value, changed & (changed - 1)
                if len(totals):
                    totals[iteration, column] = total
        first += lengths[iteration]
        ends[iteration] = count
    return count


@entry_point
def write_changes(
    places: NDArray[np.int32], values: NDArray[Any], ends: NDArray[np.int64], hold: bool, target: NDArray[Any]
) -> None:
    """Write the changes into a blank ``target``, which is indexed [iteration, row, column].

    With ``hold``, the blank is 0 and each value stands until the next change in its column, or the last row.
    """
    first = 0
    for iteration in range(len(ends)):
        for i in range(first, ends[iteration]):
            start, column, value = places[i, 0], places[i, 1], values[i]
            stop = start + 1
            if hold and value != 0:
                stop = places[i + 1, 0] if i + 1 < ends[iteration] and places[i + 1, 1] == column else target.shape[1]
            for row in range(start, stop):
                target[iteration, np.uint64(row), np.uint64(column)] = value
        first = ends[iteration]
