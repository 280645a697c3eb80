"""Read results a band of scenarios at a time, so that memory does not follow the size of the store."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.outcomes import BY_ITERATION, Outcome, summed
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store import noticing_damage

MOST_VALUES = 250_000  # in a band, unless one group has more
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


def iteration_counts(results: xr.Dataset, groups: NDArray[np.int64]) -> pd.DataFrame:
    """For each group: its iterations, those that max_days cut off, and those that never detected the disease."""

    def count(flags: xr.Variable) -> NDArray[np.int64]:
        found = bands(Outcome("", flags.transpose(*BY_ITERATION)), groups)
        return np.concatenate([values.sum(axis=(1, 2)) for _, values in found]).astype(np.int64)

    length, cut_off = results["last_day"].variable, results["cut_off"].variable
    if results.attrs.get("finished") is False and count(length < 0).any():
        raise InputError("the results hold work that has not run; expected those of open_results(path, partial=True)")
    counts = {"iterations": groups.shape[1] * results.sizes["iteration"], "cut_off": count(cut_off == 1)}
    if "first_detection_day" in results:
        counts["never_detected"] = count(results["first_detection_day"].variable.isnull() & cut_off.notnull())
    return pd.DataFrame(counts)
