"""The statistical definitions that every table and plot shares. NaN is a missing value, and is left out."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

CONFIDENCE = 0.95
_NORMAL_CRITICAL_VALUE = np.float64(1.9599639845400538)  # for that confidence; it spares a summary the import of SciPy
USUAL_PERCENTILES = (5, 25, 50, 75, 95)
USUAL_PRECISION = 0.05
TIMES_THE_LARGEST = 10  # a censored outcome is taken to be able to reach this many times the largest value seen


@contextmanager
def allowing_nan() -> Iterator[None]:
    """Silence NumPy's warnings about statistics of too few values. Those are NaN, which the tables show as such."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def percentiles_of(values: NDArray[Any], percentiles: Sequence[float]) -> NDArray[np.float64]:
    """Give the percentiles of each row of ``values``, as [percentile, row].

    They are linear between the sorted values, as in NumPy, pandas, xarray and R.
    """
    found = np.percentile(values, percentiles, axis=1, method="linear")
    gaps = np.isnan(found).any(axis=0)
    if gaps.any():
        with allowing_nan():
            found[:, gaps] = np.nanpercentile(values[gaps], percentiles, axis=1, method="linear")
    return found


def exact_up_to(values: NDArray[Any], censored: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Find each row's highest percentile that would stay as it is, however far its censored values rose.

    It is 100 if nothing is censored, and NaN if no percentile is safe.
    """
    lowest = np.where(censored, values, np.inf).min(axis=1, keepdims=True)
    settled, known = ((values <= lowest) & ~censored).sum(axis=1), (~np.isnan(values)).sum(axis=1)
    return np.where(censored.any(axis=1), np.where(settled > 0, 100 * (settled - 1) / (known - 1), np.nan), 100)


def critical_value(degrees_of_freedom: ArrayLike | None = None) -> Any:
    """Give Student's t for a two-sided 95% interval. By default it is the normal distribution's 1.96."""
    if degrees_of_freedom is None:
        return _NORMAL_CRITICAL_VALUE
    from scipy.special import stdtrit

    return stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2)
