"""95% intervals for a mean of skewed values, and how many values one needs.

Student's interval is too short on the side of a long tail. A run that has missed the rare large outbreaks has
both a low mean and a low spread, so it looks surer than it is. docs/reference/methods.md has the measured coverage.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values

FEWEST_OUTBREAKS, FEWEST_SAMPLES = 50, 20  # for a reliable interval: distinct outbreaks, and samples of a design
FEWEST_DIFFERING = 20  # outbreaks in which a difference is not the usual one, which is mostly 0
FEWEST_ALL_EQUAL = 300  # if none of this many outbreaks differs, fewer than 1% of all do
_FEWEST_WITH_EQUAL_INFECTIONS = 1000
_TAIL_WEIGHT = 0.25  # how much heavy tails stretch an interval, where the skew has a weight of 1
_NORMAL_TAILS = 2 * math.sqrt(2 / math.pi)  # the mean cubed size of a standard normal value


class Source(NamedTuple):
    """An independent source of error in some estimates, such as the iterations or the samples of a design."""

    parts: Values  # [estimate, draw]: how far each draw moves it, scaled so that their squares add up to a variance
    draws: Any  # how many of the draws count, for each estimate


def source_of(terms: Values) -> Source:
    """Give the error of estimates that are each the mean of one row of ``terms``, which is [estimate, draw]."""
    draws = terms.shape[1]
    return Source((terms - terms.mean(axis=1, keepdims=True)) / np.sqrt(np.float64(draws * (draws - 1))), draws)


def jackknife_source(others: Values) -> Source:
    """Give the jackknife error of estimates that were made again without each group of draws in turn.

    ``others`` holds those repeated estimates, as [estimate, group left out].
    """
    groups = others.shape[1]
    return Source((others.mean(axis=1, keepdims=True) - others) * np.sqrt((groups - 1) / groups), groups)


class Margins(NamedTuple):
    """The distances from each estimate to the ends of its 95% interval."""

    below: Values
    above: Values
    students: Values  # Student's margin, which either side would have with no skew or heavy tails


class Moments(NamedTuple):
    """All that an interval needs of a source of error: for each estimate, the sums of powers of its parts."""

    variance: Values
    cubes: Values
    cubed_sizes: Values
    draws: Any


def margins(sources: Sequence[Source]) -> Margins:
    """Work out the margins of 95% intervals from independent sources of error."""
    cubes = [source.parts**3 for source in sources]
    return margins_of(
        [
            Moments(np.square(source.parts).sum(axis=1), own.sum(axis=1), np.abs(own).sum(axis=1), source.draws)
            for source, own in zip(sources, cubes, strict=True)
        ]
    )


def margins_of(sources: Sequence[Moments]) -> Margins:
    """Work out the margins of 95% intervals from the moments of independent sources of error.

    They are Student's, with Satterthwaite's degrees of freedom, stretched towards a long tail and never shortened.
    As in Wilson's interval for a share, the variance is taken to grow as the true mean moves into the tail.
    """
    variances = [source.variance for source in sources]
    total = np.sum(variances, axis=0)
    pairs = list(zip(variances, (np.asarray(source.draws, float) for source in sources), strict=True))
    critical = critical_value(total**2 / sum(variance**2 / (draws - 1) for variance, draws in pairs))
    skew = sum(source.cubes for source in sources) / total**1.5
    if_normal = sum(_NORMAL_TAILS * variance**1.5 / np.sqrt(draws) for variance, draws in pairs)
    tails = np.maximum(0, sum(source.cubed_sizes for source in sources) - if_normal) / total**1.5
    students = np.where(total == 0, 0, critical * np.sqrt(total))

    def stretched(towards: int) -> Values:
        """Give the margin below (-1) or above (1) the estimate."""
        lean = critical * (np.maximum(0, towards * skew) + _TAIL_WEIGHT * tails)
        return np.where(total == 0, 0, students * (lean + np.sqrt(1 + lean**2)))

    return Margins(stretched(-1), stretched(1), students)


def wilson_interval(share: Any, count: int) -> tuple[Any, Any]:
    """Give the low and high ends of Wilson's 95% interval for a share of ``count`` independent iterations."""
    added = critical_value() ** 2 / max(count, 1)
    centre, margin = share + added / 2, np.sqrt(added * share * (1 - share) + added**2 / 4)
    low, high = (centre - margin) / (1 + added), (centre + margin) / (1 + added)
    return np.clip(low, 0, share), np.clip(high, share, 1)


def paired_shares_interval(net: Values, discordant: Values, pairs: int) -> tuple[Values, Values]:
    """Give Bonett and Price's 95% interval for the difference of two shares of the same ``pairs`` of iterations.

    ``discordant`` counts the pairs in which only one has the event, and ``net`` those of the first less the second's.
    One pair of each kind is added, so the interval holds with few such pairs, or none.
    """
    centre = net / (pairs + 2)
    margin = critical_value() * np.sqrt(((discordant + 2) / (pairs + 2) - centre**2) / (pairs + 2))
    return np.maximum(centre - margin, -1), np.minimum(centre + margin, 1)


def count_differing(values: Values) -> NDArray[np.int64]:
    """Count the values in each row that differ from its median, which is the usual value if most are the same."""
    values = np.sort(values.reshape(len(values), -1), axis=1)  # NaN goes last
    known = (~np.isnan(values)).sum(axis=1)
    usual = values[np.arange(len(values)), np.maximum(known - 1, 0) // 2][:, None]
    return (np.abs(values - usual) > 1e-9 * np.abs(usual)).sum(axis=1)


def rounded_up(count: ArrayLike) -> Values:
    """Round a needed count up to two significant figures, since such counts are rough."""
    step = 10 ** np.maximum(0, np.floor(np.log10(np.maximum(count, 1))) - 1)
    return np.ceil(np.divide(count, step) - 1e-9) * step


class Needs(NamedTuple):
    """The iterations and samples that some intervals need to be reliable. Each is NaN where there are enough."""

    iterations: Any = np.nan
    samples: Any = np.nan
    is_void: Any = False  # whether there are so few that no interval should be given at all

    def with_samples(self, samples: Any) -> "Needs":
        """Give a copy that asks for this many samples, and allows no interval wherever that number is not NaN."""
        return Needs(self.iterations, samples, self.is_void | ~np.isnan(samples))


def _growth(outbreaks: Any, differing: Any, all_equal: int) -> Values:
    """Give the factor by which the outbreaks must grow for enough of them to differ, or 0 if there are enough.

    If none differs, ``all_equal`` outbreaks are enough. Otherwise the aim is half as many again as
    ``FEWEST_DIFFERING``, so that the next run is likely to be the last.
    """
    is_enough = np.where(differing == 0, outbreaks >= all_equal, differing >= FEWEST_DIFFERING)
    to_differ = np.where(differing == 0, all_equal / outbreaks, 1.5 * FEWEST_DIFFERING / np.maximum(differing, 1))
    return np.where(is_enough, 0, to_differ)


def needs_of_difference(iterations: int, outbreaks: Any, differing: Any, infections_differing: Any = None) -> Needs:
    """Work out how many iterations the interval of a difference needs.

    ``outbreaks`` counts the distinct outbreaks, and ``differing`` those in which the difference is not the usual one.
    A cost can differ a little in every outbreak, while its mean rests on the few in which the infections differ. So
    ``infections_differing`` must be enough too, if it is given.
    """
    outbreaks = np.maximum(outbreaks, 1)
    to_differ = _growth(outbreaks, differing, FEWEST_ALL_EQUAL)
    if infections_differing is not None:
        for_infections = _growth(outbreaks, infections_differing, _FEWEST_WITH_EQUAL_INFECTIONS)
        to_differ = np.where(differing > 0, np.maximum(to_differ, for_infections), to_differ)
    growth = np.maximum(to_differ, FEWEST_OUTBREAKS / outbreaks)
    return Needs(np.where(growth > 1, rounded_up(growth * iterations), np.nan), is_void=to_differ > 0)
