"""The formulas from which the columns of a daily table are made.

A *formula* is a function that computes one column from a batch of rows. Nothing is read until it is called.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

import numpy as np

from naadsm_dist.errors import note
from naadsm_dist.results.naadsm.rows import Column, Rows

Formula = Callable[[Rows], Column]
Named = Iterator[tuple[str, Formula]]

ALL = slice(None)


def summed(name: str, *where: int | slice) -> Formula:
    """Make the formula that takes a variable at these positions of its first dimensions, and sums all that is left."""

    def formula(rows: Rows) -> Column:
        chosen = rows[name][(ALL, *where)]
        return chosen.sum(axis=tuple(range(1, chosen.ndim)))

    return formula


def then(step: Callable[[Rows, Column], Column], formula: Formula) -> Formula:
    """Make the formula that applies a further step to another formula's column."""
    return lambda rows: step(rows, formula(rows))


# Each of these makes a new formula from another. `so_far(count)`, say, is a count's running total in each iteration.
so_far = partial(then, Rows.running_sum)
on_day_1 = partial(then, lambda rows, values: values * (rows.day == 1))
first_day = partial(then, lambda rows, count: rows.at_first(rows.day, count))
latest_day = partial(then, lambda rows, count: rows.latest(rows.day, count > 0))
occurred = partial(then, lambda rows, count: (rows.running_sum(count) > 0).astype(np.int64))
until_yesterday = partial(then, lambda rows, values: rows.running_sum(values) - values)
on_last_row = partial(then, lambda rows, values: np.where(rows.is_last, values, np.nan))
at_first_detection = partial(then, lambda rows, values: rows.at_first(values, summed("units_detected")(rows)))
once_passed = partial(then, lambda rows, day: np.where(rows.day > day, day, np.nan))


def by_unique_name(named: Iterable[tuple[str, Formula]], wanted: Collection[str] | None) -> dict[str, Formula]:
    """Give ``Run``, ``Day`` and these formulas, each under a name of its own.

    A production type called Test or Ring, say, makes names clash, and the later ones get .1, .2. A note reports any
    clash among the ``wanted`` columns, or among all of them if that is None.
    """
    columns: dict[str, Formula] = {"Run": lambda rows: rows.run, "Day": lambda rows: rows.day}
    clashes = []
    for name, formula in named:
        unique, repeat = name, 0
        while unique in columns:
            repeat += 1
            unique = f"{name}.{repeat}"
        columns[unique] = formula
        if repeat == 1 and (wanted is None or name in wanted):
            clashes.append(name)
    if clashes:
        note(f"names of production types or zones make {', '.join(clashes[:5])} ambiguous; see also {clashes[0]}.1")
    return columns
