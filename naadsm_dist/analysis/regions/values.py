"""One outcome's values by region and outbreak, and their statistics, in a time that follows the values that are not 0.

Only a shared cost makes every value count. It is then worked out for a few regions at a time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from naadsm_dist.analysis.intervals import Moments
from naadsm_dist.analysis.streaming import MOST_VALUES, Values

_NEARLY_IN_ORDER = 0.05  # the share of values that may be below the one before


def _cut(rows: NDArray[np.int64], width: int) -> list[NDArray[np.int64]]:
    """Cut some regions into parts that are small enough to hold with this many values for each."""
    height = max(1, MOST_VALUES // width)
    return np.split(rows, range(height, len(rows), height))


class _Sorted(NamedTuple):
    """The values of some regions, in order of size, without as many zeros of each."""

    rows: NDArray[np.int64]
    values: Values  # [region, value]
    zeros: int

    def at(self, rank: int) -> Values:
        """Give each region's value of this rank, counting from 0 and with the zeros that were left out."""
        negative, width = (self.values < 0).sum(axis=1) if self.zeros else 0, self.values.shape[1]
        below, above = self.values[:, min(rank, width - 1)], self.values[:, max(rank - self.zeros, 0)]
        return np.where(rank < negative, below, np.where(rank < negative + self.zeros, 0.0, above))

    def percentile(self, percentile: float) -> Values:
        """Give each region's percentile, which is linear between the sorted values."""
        last = self.values.shape[1] + self.zeros - 1
        rank, beyond = divmod(last * percentile / 100, 1)
        low, high = self.at(int(rank)), self.at(min(int(rank) + 1, last))
        return low + beyond * (high - low)


class Spread(NamedTuple):
    """How each region's values are spread."""

    squares: Values  # the sum of the squared deviations from the mean
    cubes: Values
    cubed_sizes: Values
    differing: Values  # how many values differ from the median, which is the usual one if most are the same
    least: Values
    most: Values
    percentiles: Values  # [percentile, region]


@dataclass(frozen=True)
class RegionValues:
    """Values by [region, outbreak], which are ``own + bearers @ shared``."""

    own: csr_array
    bearers: Values  # [region, bearer]
    shared: Values  # [bearer, outbreak]
    percentiles: Sequence[float] = ()  # those that ``spread`` is to have

    @property
    def count(self) -> int:
        """The number of outbreaks."""
        return self.own.shape[1]

    def __sub__(self, other: "RegionValues") -> "RegionValues":
        return RegionValues(self.own - other.own, self.bearers, self.shared - other.shared)

    def only(self, outbreaks: NDArray[np.bool_]) -> "RegionValues":
        """Keep the outbreaks that are marked."""
        return RegionValues(self.own[:, np.flatnonzero(outbreaks)], self.bearers, self.shared[:, outbreaks])

    def _summed(self, group: NDArray[np.int64], divisors: NDArray[Any]) -> "RegionValues":
        """Add up each group of outbreaks, which ``group`` numbers from 0, and divide the sum by the group's divisor."""
        adding = csr_array((np.ones(self.count), (np.arange(self.count), group)))
        sums = self.own @ adding
        sums.data /= divisors[sums.indices]  # only now, so that whole numbers which cancel give exactly 0
        return RegionValues(sums, self.bearers, self.shared @ adding / divisors)

    def means_by(self, group: NDArray[np.int64]) -> "RegionValues":
        """Give the mean of each group of outbreaks."""
        return self if group.max() + 1 == self.count else self._summed(group, np.bincount(group))

    def draws_by(self, group: NDArray[np.int64]) -> "RegionValues":
        """Give a value for each group of outbreaks, whose mean and its error are those of groups drawn at random."""
        sizes = np.bincount(group)
        if not np.ptp(sizes):
            return self.means_by(group)
        sums = self._summed(group, np.full(len(sizes), sizes.mean()))
        evening = 1 - sizes / sizes.mean()  # a group is no further from the mean for being large
        return RegionValues(sums.own, np.column_stack([sums.bearers, self.mean]), np.vstack([sums.shared, evening]))

    def _dense_parts(self) -> Iterator[_Sorted]:
        """Yield the regions in parts that have all their values.

        The outbreaks are first put in order of their shared cost. That leaves many regions' values nearly in order,
        which a stable sort finishes ten times as fast as the usual one.
        """
        order = np.argsort(self.bearers.sum(axis=0) @ self.shared)
        own, shared = self.own[:, order], np.ascontiguousarray(self.shared[:, order])
        for rows in _cut(np.arange(own.shape[0]), self.count):
            values = own[rows].toarray()
            values += np.einsum("rb,bo->ro", self.bearers[rows], shared)  # unlike BLAS, it gives equal costs equal sums
            falls = np.count_nonzero(values[:, 1:] < values[:, :-1])
            values.sort(axis=1, kind="stable" if falls < _NEARLY_IN_ORDER * values.size else None)
            yield _Sorted(rows, values, 0)

    def _sparse_parts(self) -> Iterator[_Sorted]:
        """Yield the regions in parts. Those in one have about as many values that are not 0."""
        used = np.diff(self.own.indptr)
        widths = np.minimum(self.count, 2 ** np.ceil(np.log2(np.maximum(used, 1)))).astype(np.int64)
        for width in np.unique(widths).tolist():
            for rows in _cut(np.flatnonzero(widths == width), width):
                values = np.zeros((len(rows), width))
                values[np.arange(width) < used[rows, None]] = self.own[rows].data
                values.sort(axis=1)
                yield _Sorted(rows, values, self.count - width)

    def _parts(self) -> Iterator[_Sorted]:
        """Yield all the regions, some at a time, with their values in order."""
        return self._dense_parts() if self.shared.any() else self._sparse_parts()

    @cached_property
    def total(self) -> Values:
        """Each region's sum."""
        return self.own.sum(axis=1) + self.bearers @ self.shared.sum(axis=1)

    @property
    def mean(self) -> Values:
        """Each region's mean."""
        return self.total / self.count

    @cached_property
    def spread(self) -> Spread:
        """How each region's values are spread."""
        singles = len(Spread._fields) - 1
        found, means = np.empty((singles + len(self.percentiles), self.own.shape[0])), self.mean
        for part in self._parts():
            least, usual, most = (part.at(rank) for rank in (0, (self.count - 1) // 2, self.count - 1))
            mean = np.where(least == most, least, means[part.rows])  # a rounding error is no spread
            deviations = part.values - mean[:, None]
            squares, slack = deviations * deviations, 1e-9 * np.abs(usual)
            apart = (part.values < (usual - slack)[:, None]) | (part.values > (usual + slack)[:, None])
            found[:, part.rows] = (
                squares.sum(axis=1) + part.zeros * mean**2,
                np.einsum("ij,ij->i", squares, deviations) - part.zeros * mean**3,
                np.einsum("ij,ij->i", squares, np.abs(deviations)) + part.zeros * np.abs(mean) ** 3,
                np.count_nonzero(apart, axis=1) + part.zeros * (usual != 0),
                least,
                most,
                *map(part.percentile, self.percentiles),
            )
        return Spread._make([*found[:singles], found[singles:]])

    def error(self, sign: int = 1) -> Moments:
        """Give the error of each region's mean of independent values, or with a ``sign`` of -1 of its negative."""
        spread, scale = self.spread, np.float64(self.count * (self.count - 1))
        return Moments(
            spread.squares / scale, sign * spread.cubes / scale**1.5, spread.cubed_sizes / scale**1.5, self.count
        )

    def count_up_to(self, limits: Values) -> NDArray[np.int64]:
        """Count each region's values that are at most its limit."""
        counts = np.zeros(self.own.shape[0], np.int64)
        for rows, values, zeros in self._parts() if self.count else ():
            counts[rows] = (values <= limits[rows, None]).sum(axis=1) + zeros * (limits[rows] >= 0)
        return counts
