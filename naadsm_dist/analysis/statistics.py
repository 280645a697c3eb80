"""The definitions that every table and figure shares. NaN is a missing value, and is left out."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

CONFIDENCE = 0.95
USUAL_PERCENTILES = (5, 25, 50, 75, 95)


@contextmanager
def allowing_nan() -> Iterator[None]:
    """What too few values cannot tell is NaN, which the tables show as such."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def percentiles_of(values: NDArray[Any], levels: Sequence[float]) -> NDArray[np.float64]:
    """[level, row] of [row, value]. Linear between the sorted values, as in NumPy, pandas, xarray and R."""
    found = np.percentile(values, levels, axis=1, method="linear")
    if (gaps := np.isnan(found).any(axis=0)).any():
        with allowing_nan():
            found[:, gaps] = np.nanpercentile(values[gaps], levels, axis=1, method="linear")
    return found


def exact_up_to(values: NDArray[Any], censored: NDArray[np.bool_]) -> NDArray[np.float64]:
    """For each row, the highest percentile that would stay as it is, however far its censored values rose."""
    lowest = np.where(censored, values, np.inf).min(axis=1, keepdims=True)
    settled, known = ((values <= lowest) & ~censored).sum(axis=1), (~np.isnan(values)).sum(axis=1)
    return np.where(censored.any(axis=1), np.where(settled > 0, 100 * (settled - 1) / (known - 1), np.nan), 100)


def critical_value(degrees_of_freedom: ArrayLike = np.inf) -> Any:
    """Student's, for a two-sided interval."""
    from scipy.special import stdtrit

    return stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2)
