"""95% intervals for each region's mean, and for its difference between options, by the rules for the whole."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.intervals import FEWEST_SAMPLES, Moments, Needs, margins_of, needs_of_difference
from naadsm_dist.analysis.options import Options, Pairing
from naadsm_dist.analysis.outcomes import REACHED_AT_ALL
from naadsm_dist.analysis.regions.values import RegionValues
from naadsm_dist.analysis.streaming import Values


class Interval(NamedTuple):
    """Each region's interval, with what it rests on and what it needs."""

    low: Values
    high: Values
    differing: NDArray[np.int64]  # the outbreaks that differ from the usual
    needs: Needs


class Unsettled(NamedTuple):
    """Each region's censored values."""

    outbreaks: NDArray[np.int64]  # how many have one
    total: Values  # their sum, as they stood

    @classmethod
    def of(cls, name: str, values: RegionValues, stopped: NDArray[np.bool_]) -> "Unsettled":
        """Find them among the outbreaks that were ``stopped``. A region that has been reached stays so."""
        total = values.only(stopped).total
        if name == REACHED_AT_ALL:
            return cls((stopped.sum() - total).astype(np.int64), np.zeros(len(total)))
        return cls(np.full(len(total), stopped.sum()), total)


@dataclass(frozen=True)
class Sampling:
    """How an option's outbreaks were drawn: which of them belong to one sample of a design, or to one iteration."""

    options: Options
    pairing: Pairing
    iterations: int

    @property
    def _sample(self) -> NDArray[np.int64]:
        return np.repeat(np.unique(self.options.samples, return_inverse=True)[1], self.iterations)

    @property
    def _iteration(self) -> NDArray[np.int64]:
        draws = self.pairing.draws  # the iterations of one draw from a posterior err together
        return np.tile(np.arange(self.iterations) if draws is None else draws, self.options.points)

    @property
    def has_few_samples(self) -> bool:
        """Whether it is a design with too few samples for any interval."""
        return self.options.points > 1 and len(np.unique(self.options.samples)) < FEWEST_SAMPLES

    def distinct(self, values: RegionValues) -> RegionValues:
        """Average over the points that share their random numbers, so that each distinct outbreak counts once."""
        if self.pairing.across_samples:
            return values.means_by(self._iteration)
        return values.means_by(
            self._sample * self.iterations + np.tile(np.arange(self.iterations), self.options.points)
        )

    def errors(self, values: RegionValues, unpaired: tuple[RegionValues, RegionValues] | None = None) -> list[Moments]:
        """List the independent errors in the mean of ``values``, which may be the difference of two ``unpaired``."""
        found = [values.draws_by(self._sample).error()] if self.options.points > 1 else []
        if self.options.points == 1 or self.pairing.across_samples:
            parts = zip(unpaired or [values], (1, -1), strict=False)
            found += [each.draws_by(self._iteration).error(sign) for each, sign in parts]
        return found

    def interval(self, values: RegionValues, errors: list[Moments], infections: RegionValues | None) -> Interval:
        """Give the interval of the mean of ``values``, which is NaN where it would rest on too few outbreaks.

        ``infections`` are the units infected, or their differences, if enough of those must differ too.
        """
        distinct, found = self.distinct(values), margins_of(errors)
        differing: Any = distinct.spread.differing
        in_infections = None if infections is None else self.distinct(infections).spread.differing
        needs = needs_of_difference(self.iterations, distinct.count, differing, in_infections)
        if in_infections is not None:
            differing = np.where(needs.is_void, np.minimum(differing, in_infections), differing)
        if self.has_few_samples:
            needs = needs.with_samples(FEWEST_SAMPLES)
        low, high = (np.where(needs.is_void, np.nan, values.mean + side) for side in (-found.below, found.above))
        return Interval(low, high, differing.astype(np.int64), needs)
