"""Read results a few scenarios at a time, so that memory does not grow with the size of the store."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.censoring import EARLIEST_FREE_DAY, FREE_DAY
from naadsm_dist.analysis.forecast.timeline import HORIZON, Timeline
from naadsm_dist.analysis.options import seeds_of
from naadsm_dist.analysis.outcomes import BY_ITERATION, Outcome, summed
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store.format import noticing_damage
from naadsm_dist.results.under_way import AS_OF

MOST_VALUES = 250_000  # read at once, unless one group has more
_MOST_HELD = 4  # a variable is kept in memory if it has at most this many times MOST_VALUES
_ENDINGS = ("last_day", "cut_off", "disease_duration", "first_detection_day", FREE_DAY, EARLIEST_FREE_DAY)
_DETAILS = (
    *("iterations_needed", "samples_needed", "pairs_differing", "distinct_outbreaks", "cut_off_share"),
    *(
        "censored",
        "exact_to_percentile",
        "is_lower_bound",
        "could_reverse",
        "no_winner",
        "remark",
        "design",
        "currency",
    ),
    *(AS_OF, HORIZON),
)
Values = NDArray[np.float64]


def loaded(variable: xr.Variable) -> NDArray[Any]:
    """Read a variable's values into memory, with a clear error if the store is damaged."""
    with noticing_damage("the store"):
        return variable.values


def read_groups(outcome: Outcome, groups: NDArray[np.int64]) -> Iterator[tuple[slice, Values]]:
    """Read an outcome for a few groups of scenarios at a time. A group is usually an option.

    ``groups`` holds positions along ``scenario``, as [group, member]. Each step yields the slice of ``groups`` that
    was read, and its values as [group, member, iteration].
    """
    height = max(1, MOST_VALUES // (groups.shape[1] * outcome.variable.sizes["iteration"]))
    for start in range(0, len(groups), height):
        some = groups[start : start + height]
        values = loaded(summed(outcome.variable[as_indexer(some.ravel())])).astype(float)
        if np.isinf(values).any():
            raise InputError(f"{outcome.name}: has infinite values; expected numbers, or NaN where there is none")
        yield slice(start, start + len(some)), values.reshape(*some.shape, -1)


def read_with_censoring(
    outcome: Outcome, groups: NDArray[np.int64]
) -> Iterator[tuple[slice, Values, NDArray[np.bool_]]]:
    """Read an outcome for a few groups of scenarios at a time, and mark its censored values.

    Each step yields the slice and the values from ``read_groups``, then a mask that is true for censored values.
    """
    assert outcome.censored is not None
    flags = read_groups(Outcome("", outcome.censored), groups)
    for (which, values), (_, censored) in zip(read_groups(outcome, groups), flags, strict=True):
        yield which, values, (censored == 1) & ~np.isnan(values)


def _in_memory(variable: xr.Variable) -> xr.Variable:
    return xr.Variable(variable.dims, loaded(variable), variable.attrs)


def in_memory_if_small(outcome: Outcome) -> Outcome:
    """Read an outcome into memory if it is small, for an analysis that goes through it several times."""
    if math.prod(outcome.variable.shape[:2]) > _MOST_HELD * MOST_VALUES:
        return outcome
    read = read_groups(outcome, np.arange(outcome.variable.shape[0])[:, None])
    return replace(outcome, variable=xr.Variable(BY_ITERATION, np.concatenate([values[:, 0] for _, values in read])))


def with_endings_in_memory(results: xr.Dataset) -> xr.Dataset:
    """Read into memory the variables that say how each iteration ended, if they are small.

    Every outcome's censoring follows from these few, so they would otherwise be read many times.
    """
    if results["last_day"].size > _MOST_HELD * MOST_VALUES:
        return results
    return results.assign({name: _in_memory(results[name].variable) for name in _ENDINGS if name in results})


def require_all_run(results: xr.Dataset) -> None:
    """Refuse the results of an unfinished store that hold work which has not run, as plain xarray gives them."""
    if not results.attrs.get("finished", True) and loaded((results["last_day"].variable < 0).any()):
        raise InputError("the results hold work that has not run; expected those of open_results(path, partial=True)")


def iteration_counts(results: xr.Dataset, groups: NDArray[np.int64]) -> pd.DataFrame:
    """Count each group's iterations: all, those cut off, those with no detection, and the distinct outbreaks.

    ``groups`` holds positions along ``scenario``, as [group, member]. The table has a row for each group. That
    of a forecast also has its timeline, by which the text of any analysis knows it for one.
    """

    def count(flags: xr.Variable) -> NDArray[np.int64]:
        found = read_groups(Outcome("", flags.transpose(*BY_ITERATION)), groups)
        return np.concatenate([values.sum(axis=(1, 2)) for _, values in found]).astype(np.int64)

    require_all_run(results)
    cut_off, iterations = results["cut_off"].variable, results.sizes["iteration"]
    counts: dict[str, Any] = {"iterations": groups.shape[1] * iterations, "cut_off": count(cut_off == 1)}
    if "first_detection_day" in results:
        counts["never_detected"] = count(results["first_detection_day"].variable.isnull() & cut_off.notnull())
    seeds = 1 + (np.diff(np.sort(seeds_of(results)[groups], axis=1), axis=1) != 0).sum(axis=1)
    counts |= {"cut_off_share": counts["cut_off"] / counts["iterations"], "distinct_outbreaks": seeds * iterations}
    timeline = Timeline.of(results)
    return pd.DataFrame(counts | (timeline.columns if timeline else {}))


def with_details_last(table: pd.DataFrame) -> pd.DataFrame:
    """Move the columns that qualify a table's figures to its end."""
    details = [name for name in _DETAILS if name in table]
    return table[[*(name for name in table if name not in details), *details]]
