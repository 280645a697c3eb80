"""A permutation test of many measures at once, by the largest of their scores (Westfall and Young).

If two programs follow one model, it makes no difference which of them gave an iteration. So the iterations are dealt
out between them at random, many times, to find how large the largest difference gets by chance. Since whole iterations
are dealt, the chance of a false alarm holds for all the measures together, however skewed, tied or related they are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEVEL = 0.01  # the chance of any false alarm
SHUFFLES = 1999
_POWER_Z = 0.8416  # the normal quantile for finding a difference 4 times in 5
_SHUFFLES_AT_ONCE = 200
Values = NDArray[np.float64]


class Tested(NamedTuple):
    """What the test says of each measure."""

    p_value: Values  # allows for all the measures
    score: Values  # the size of the difference, on the scale of a normal deviate
    detectable: Values  # the difference between the two means that would be found 4 times in 5


def _shrinkage(z: Values, skewness: Values) -> Values:
    """Give the factor that puts a sum's deviate on a normal scale, if it lies in the sum's long tail.

    The tail is taken to be that of a Poisson count with the same skewness. Without this, rare events would give the
    largest score of most shuffles, and hide the differences in all else. The test is valid either way.
    """
    reach = np.maximum(z * skewness, 1e-3)
    return np.sqrt(2 * ((1 + reach) * np.log1p(reach) - reach)) / reach


def _dealt(first: int, total: int) -> Iterator[NDArray[np.float32]]:
    """Yield batches of shuffles. Each row has a 1 for the ``first`` iterations that are dealt to the first side."""
    generator = np.random.default_rng(0)  # so that the same files always get the same answer
    sides = (np.arange(total) < first).astype(np.float32)
    for done in range(0, SHUFFLES, _SHUFFLES_AT_ONCE):
        yield generator.permuted(np.tile(sides, (min(_SHUFFLES_AT_ONCE, SHUFFLES - done), 1)), axis=1)


def shuffle_test(measures: list[Values], first: int) -> Tested:
    """Test whether the mean of any measure differs between the ``first`` iterations and the rest.

    Each measure has a value for every iteration, and must not be constant.
    """
    total = len(measures[0])
    pairs = first * (total - first)
    spread = np.array([values.std() for values in measures])
    standard = np.empty((len(measures), total), np.float32)
    skewness = np.empty(len(measures))
    for at, values in enumerate(measures):
        deviates = (values - values.mean()) / spread[at]
        standard[at], skewness[at] = deviates, np.mean(deviates * deviates * deviates)
    # Those of the sum over the first side, when it is drawn without replacement.
    error = np.sqrt(pairs / (total - 1))
    skewness *= (total - 2 * first) / (total - 2) / error

    def scores(sums: NDArray[np.floating]) -> Values:
        z = sums.astype(float) / error
        return np.abs(z) * _shrinkage(z, skewness)

    observed = scores(standard[:, :first].sum(axis=1, dtype=float))
    largest = np.sort(np.concatenate([scores(sides @ standard.T).max(axis=1) for sides in _dealt(first, total)]))
    as_large = SHUFFLES - np.searchsorted(largest, observed * (1 - 1e-4))  # a tie must not be lost to rounding
    critical = largest[-round(LEVEL * (SHUFFLES + 1))]
    needed = np.full(len(measures), critical)
    for _ in range(20):  # undoes the shrinkage, on the side where a difference is harder to see
        needed = critical / _shrinkage(needed, np.abs(skewness))
    return Tested((as_large + 1) / (SHUFFLES + 1), observed, (needed + _POWER_Z) * spread * error * total / pairs)
