"""Read results a band of scenarios at a time, so that memory does not follow the size of the store."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.options import seeds_of
from naadsm_dist.analysis.outcomes import BY_ITERATION, Outcome, summed
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store.format import noticing_damage

MOST_VALUES = 250_000  # in a band, unless one group has more
_MOST_HELD = 4  # bands' worth of values
_ENDINGS = ("last_day", "cut_off", "disease_duration", "first_detection_day")
_DETAILS = (
    *("iterations_needed", "samples_needed", "pairs_differing", "distinct_outbreaks", "cut_off_share"),
    *("censored", "exact_to_percentile", "is_lower_bound", "could_reverse", "no_winner"),
)
Values = NDArray[np.float64]


def loaded(variable: xr.Variable) -> NDArray[Any]:
    with noticing_damage("the store"):
        return variable.values


def bands(outcome: Outcome, groups: NDArray[np.int64]) -> Iterator[tuple[slice, Values]]:
    """``groups`` are [group, member] positions along scenario. Gives some groups' [group, member, iteration]."""
    height = max(1, MOST_VALUES // (groups.shape[1] * outcome.variable.sizes["iteration"]))
    for start in range(0, len(groups), height):
        band = groups[start : start + height]
        values = loaded(summed(outcome.variable[as_indexer(band.ravel())])).astype(float)
        if np.isinf(values).any():
            raise InputError(f"{outcome.name}: has infinite values; expected numbers, or NaN where there is none")
        yield slice(start, start + len(band)), values.reshape(*band.shape, -1)


def censored_bands(outcome: Outcome, groups: NDArray[np.int64]) -> Iterator[tuple[slice, Values, NDArray[np.bool_]]]:
    """Like ``bands``, with which of the values are censored."""
    assert outcome.censored is not None
    flags = bands(Outcome("", outcome.censored), groups)
    for (band, values), (_, censored) in zip(bands(outcome, groups), flags, strict=True):
        yield band, values, (censored == 1) & ~np.isnan(values)


def _in_memory(variable: xr.Variable) -> xr.Variable:
    return xr.Variable(variable.dims, loaded(variable), variable.attrs)


def in_memory_if_small(outcome: Outcome) -> Outcome:
    """For an analysis that goes through it several times."""
    if math.prod(outcome.variable.shape[:2]) > _MOST_HELD * MOST_VALUES:
        return outcome
    read = bands(outcome, np.arange(outcome.variable.shape[0])[:, None])
    return replace(outcome, variable=xr.Variable(BY_ITERATION, np.concatenate([values[:, 0] for _, values in read])))


def with_endings_in_memory(results: xr.Dataset) -> xr.Dataset:
    """Every outcome's censoring follows from these few variables, so they are read once if they are small."""
    if results["last_day"].size > _MOST_HELD * MOST_VALUES:
        return results
    return results.assign({name: _in_memory(results[name].variable) for name in _ENDINGS if name in results})


def iteration_counts(results: xr.Dataset, groups: NDArray[np.int64]) -> pd.DataFrame:
    """For each group: its iterations, those that were cut off or never detected the disease, and the distinct ones."""

    def count(flags: xr.Variable) -> NDArray[np.int64]:
        found = bands(Outcome("", flags.transpose(*BY_ITERATION)), groups)
        return np.concatenate([values.sum(axis=(1, 2)) for _, values in found]).astype(np.int64)

    length, cut_off, iterations = results["last_day"].variable, results["cut_off"].variable, results.sizes["iteration"]
    if results.attrs.get("finished") is False and count(length < 0).any():
        raise InputError("the results hold work that has not run; expected those of open_results(path, partial=True)")
    counts: dict[str, Any] = {"iterations": groups.shape[1] * iterations, "cut_off": count(cut_off == 1)}
    if "first_detection_day" in results:
        counts["never_detected"] = count(results["first_detection_day"].variable.isnull() & cut_off.notnull())
    seeds = 1 + (np.diff(np.sort(seeds_of(results)[groups], axis=1), axis=1) != 0).sum(axis=1)
    counts |= {"cut_off_share": counts["cut_off"] / counts["iterations"], "distinct_outbreaks": seeds * iterations}
    return pd.DataFrame(counts)


def with_details_last(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that qualify the figures come after them."""
    details = [name for name in _DETAILS if name in table]
    return table[[*(name for name in table if name not in details), *details]]
