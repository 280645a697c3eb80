"""What is kept of another program's output table, and how the last row of each iteration is found."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from naadsm_dist.errors import InputError

EMPTY = -1  # ADSM's database has this for an empty cell. No output is ever negative.
_REGULAR = 0.8  # the share of equal steps from one day to the next that shows a series of days
_FEWEST_STEPS = 10  # fewer could be equal by chance
Whole = NDArray[np.int64]


@dataclass(frozen=True)
class LastRows:
    """The last row of each iteration in an output table of NAADSM's or ADSM's."""

    name: str  # of the file
    iterations: int
    days: Whole | None  # each iteration's last, if the table says
    columns: dict[str, NDArray[np.float64]]  # by heading; an empty cell is NaN
    unknown: list[str]  # the headings that name no output, whose columns were not read
    repeated: list[str]  # likewise, those that several columns have


def _is_a_series(steps: Whole) -> bool:
    """Tell whether nearly all these steps between days go forward by the same number of days."""
    forward = np.unique(steps[steps > 0], return_counts=True)[1]
    return len(steps) >= _FEWEST_STEPS and bool(forward.max(initial=0) >= _REGULAR * len(steps))


def _ends_of_series(runs: Whole, days: Whole) -> NDArray[np.bool_] | None:
    """Mark the last rows, if the rows go through every day of one iteration after another. Otherwise give None."""
    goes_on = (runs[1:] == runs[:-1]) & (days[1:] == days[:-1] + 1)
    if days[0] == 1 and (goes_on | (days[1:] == 1)).all():
        return np.append(~goes_on, True)
    return None


def _ends(name: str, runs: Whole, days: Whole) -> Whole:
    """Give the positions of the last rows, in a table with every day of each iteration or else with only its last."""
    order = np.lexsort((days, runs))
    for positions in (np.arange(len(days)), order):  # as it was written, and as if it had not been sorted since
        is_last = _ends_of_series(runs[positions], days[positions])
        if is_last is not None:
            return np.sort(positions[is_last])
    repeats = np.flatnonzero(runs[1:] == runs[:-1]) if np.ptp(runs) else np.array([], int)
    steps_within_runs = np.diff(days[order])[np.diff(runs[order]) == 0]
    is_by_day = _is_a_series(steps_within_runs) or (not np.ptp(runs) and _is_a_series(np.diff(days)))
    if len(repeats) or is_by_day:
        faults = [at for at in repeats if days[at + 1] != days[at] + 1]
        found = "several rows for an iteration, but not one for each day from day 1"
        if faults:
            found = f"day {days[faults[0] + 1]} after day {days[faults[0]]} in iteration {runs[faults[0]]}"
        raise InputError(f"{name}: has {found}; expected one row for every day of an iteration, or only its last")
    return np.arange(len(days))


def last_positions(name: str, count: int, runs: Whole | None, days: Whole | None) -> Whole:
    """Find the last row of each iteration among ``count`` rows, from whichever of Run and Day the table has.

    The numbers of the runs may start again, as when files are joined, or all be 1, since ADSM starts a process for each
    iteration. ``name`` is the file's, for a message.
    """
    if days is None:
        if runs is not None and np.ptp(runs) and (runs[1:] == runs[:-1]).any():
            raise InputError(f"{name}: has several rows for an iteration; expected a column Day, or only the last rows")
        return np.arange(count)
    positions = _ends(name, np.ones(count, np.int64) if runs is None else runs, days)
    if runs is not None:
        ends = pd.DataFrame({"run": runs[positions], "day": days[positions]})
        is_telling = ends["run"].nunique() > 1 and ends["day"].value_counts(normalize=True).max() < 0.5
        if is_telling and ends.duplicated(keep=False).mean() > 0.99:
            raise InputError(
                f"{name}: has each iteration more than once; expected it once, and for all production types together"
            )
    return positions
