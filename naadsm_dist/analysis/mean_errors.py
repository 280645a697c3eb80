"""The errors of options' means, split by their source so that those which two options share can cancel.

Each iteration moves a mean by its deviation divided by the number of values, and so does each sample of a design.
These moves are the *parts* of the error, and their squares add up to its variance. The parts of a difference
between two paired means are the differences of their parts.
"""

from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.intervals import Source
from naadsm_dist.analysis.options import Pairing
from naadsm_dist.analysis.streaming import Values

_DRAWS, _MOST_PARTS, _OPTIONS_AT_ONCE = 10_000, 256, 100


def _unbiased(parts: Values, counts: NDArray[np.int64]) -> Values:
    """Apply Bessel's correction to each row of parts, counting only the parts that have a value."""
    used = (counts > 0).sum(axis=1, keepdims=True)
    return parts * np.sqrt(used / (used - 1))


def _folded(parts: Values) -> Values:
    """Add neighbouring parts together, to bound the memory. The sums have the same covariances."""
    count = parts.shape[1]
    if count <= _MOST_PARTS:
        return parts
    return np.add.reduceat(parts, np.arange(_MOST_PARTS) * count // _MOST_PARTS, axis=1)


def _variance(parts: Values) -> Values:
    return np.square(parts).sum(axis=1)


@dataclass
class Means:
    """Some options' means of one outcome, with the parts of their errors by sample and by iteration."""

    mean: Values  # [option]
    by_sample: Values  # [option, sample of the design]; empty with no design
    by_iteration: Values  # [option, iteration]; empty if a design's samples have their own random numbers
    iterations: NDArray[np.int64]  # [option]: how many have a value
    paired: bool  # whether the options share their random numbers

    @classmethod
    def of(cls, values: Values, samples: NDArray[np.int64], pairing: Pairing) -> Self:
        """Work out the means and their errors from ``values``, which are [option, design point, iteration].

        ``samples`` gives each design point's sample, and must be in order.
        """
        present, mean = ~np.isnan(values), np.nanmean(values, axis=(1, 2))
        moves = np.where(present, values - mean[:, None, None], 0) / present.sum(axis=(1, 2), keepdims=True)
        by_sample = by_iteration = np.empty((len(values), 0))
        if values.shape[1] > 1:
            starts = np.unique(samples, return_index=True)[1]
            by_sample = _unbiased(*(np.add.reduceat(each.sum(axis=2), starts, axis=1) for each in (moves, present)))
        moved, counts = moves.sum(axis=1), present.sum(axis=1)
        if pairing.draws is not None:  # the iterations of one draw from a posterior err together, so they count as one
            moved, counts = (np.array([np.bincount(pairing.draws, row) for row in each]) for each in (moved, counts))
        if pairing.across_samples or values.shape[1] == 1:
            by_iteration = _unbiased(moved, counts)
        return cls(mean, by_sample, by_iteration, (counts > 0).sum(axis=1), pairing.across_options)

    @property
    def degrees_of_freedom(self) -> int:
        """The degrees of freedom of the errors: one less than the samples or the iterations, whichever are fewer."""
        return min(parts.shape[1] for parts in (self.by_sample, self.by_iteration) if parts.size) - 1

    @property
    def errors(self) -> list[Source]:
        """The independent sources of error in each mean."""
        sources = Source(self.by_sample, self.by_sample.shape[1]), Source(self.by_iteration, self.iterations)
        return [source for source in sources if source.parts.size]

    def errors_from(self, other: "Means") -> list[Source]:
        """List the independent sources of error in each mean's difference from ``other``, which holds one option."""
        sources = []
        samples = self.by_sample.shape[1]
        if samples:
            sources.append(Source(self.by_sample - other.by_sample, samples))
        if self.by_iteration.size and self.paired:
            fewest = np.minimum(self.iterations, other.iterations)
            sources.append(Source(self.by_iteration - other.by_iteration, fewest))
        elif self.by_iteration.size:
            theirs = np.broadcast_to(-other.by_iteration, self.by_iteration.shape)
            sources += [Source(self.by_iteration, self.iterations), Source(theirs, other.iterations)]
        return sources

    def pairing_with(self, other: "Means") -> tuple[Values, Values]:
        """Measure what pairing with the one option in ``other`` gains.

        Gives each option's correlation with it, and how many times the variance of their difference would grow
        without pairing. Both are NaN if the options are not paired.
        """
        if not self.paired:
            return np.full((2, len(self.mean)), np.nan)  # type: ignore[return-value]
        ours, theirs = (each.by_iteration if each.by_iteration.size else each.by_sample for each in (self, other))
        correlation = (ours * theirs).sum(axis=1) / np.sqrt(_variance(ours) * _variance(theirs))
        return correlation.clip(-1, 1), (_variance(ours) + _variance(theirs)) / _variance(ours - theirs)

    def sketch(self) -> Values:
        """Condense each option into a row for ``chance_lowest``: its mean, unshared standard error and shared parts."""
        own, shared = np.sqrt(_variance(self.by_iteration)), [self.by_sample]
        if self.paired:
            own *= 0  # none of the error is its own, but one that is unknown stays NaN
            shared.append(self.by_iteration)
        return np.column_stack([self.mean, own, *map(_folded, shared)])


@lru_cache(maxsize=1)
def _shared_draws(parts: int) -> tuple[Values, np.random.Generator]:
    """Draw the normal values that all options share, as [part, draw], and give them with the generator as it then is.

    They are kept, since each outcome needs the same, and drawing them is most of the work of a small comparison.
    """
    random = np.random.default_rng(0)
    return random.standard_normal((parts, _DRAWS)), random


def chance_lowest(sketches: Values, degrees_of_freedom: int) -> Values:
    """Estimate each option's chance of having the lowest mean, from the rows that ``Means.sketch`` gives.

    It is the share of draws from the means' joint t distribution in which the option is lowest. Equal options share
    their chance, and one whose mean or error is unknown has NaN.
    """
    chances, known = np.full(len(sketches), np.nan), np.isfinite(sketches).all(axis=1)
    if degrees_of_freedom < 1 or not known.any():
        return chances
    # Options with errors of their own are different draws, even if their figures happen to be equal.
    told_apart = np.column_stack([sketches, np.arange(len(sketches)) * (sketches[:, 1] > 0)])[known] + 0.0
    distinct, which, copies = np.unique(told_apart, axis=0, return_inverse=True, return_counts=True)
    shared, after_them = _shared_draws(sketches.shape[1] - 2)
    random = deepcopy(after_them)
    widening = np.sqrt(degrees_of_freedom / random.chisquare(degrees_of_freedom, _DRAWS))
    lowest, winner = np.full(_DRAWS, np.inf), np.zeros(_DRAWS, np.int64)
    for start in range(0, len(distinct), _OPTIONS_AT_ONCE):
        some = distinct[start : start + _OPTIONS_AT_ONCE, :-1]
        errors = some[:, 2:] @ shared
        if some[:, 1].any():
            errors += some[:, 1:2] * random.standard_normal(errors.shape)
        draws = some[:, :1] + widening * errors
        winner = np.where(draws.min(axis=0) < lowest, start + draws.argmin(axis=0), winner)
        lowest = np.minimum(lowest, draws.min(axis=0))
    chances[known] = (np.bincount(winner, minlength=len(distinct)) / _DRAWS / copies)[which]
    return chances
