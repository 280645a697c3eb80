"""What it is worth to choose an option for each point, rather than one for all of them.

An estimate is that of the choices that the regression supports. The low end of its interval judges those same
choices on each draw of the truth, and so gains nothing from luck. The high end lets each draw choose its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.decision.surface import DRAWS, Surface
from naadsm_dist.analysis.statistics import CONFIDENCE
from naadsm_dist.analysis.streaming import Values

TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
_LIKELY = 0.8  # the chance with which an option must beat the leader, over the points at which it is chosen
_TIE = 1e-9  # of the largest excess: options that are closer than this are equal


class Estimate(NamedTuple):
    """A figure with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def between(cls, value: float, lows: Values, highs: Values) -> "Estimate":
        """Take the ends from draws of the least and the most that a figure could be. It is never negative."""
        value = max(0.0, float(value))
        low, high = float(np.quantile(lows, TAILS[0])), float(np.quantile(highs, TAILS[1]))
        return cls(value, min(max(0.0, low), value), max(high, value))


class Worth(NamedTuple):
    """What follows from knowing the parameters of a surface."""

    gain: Estimate  # the expected value of that knowledge
    regrets: list[Estimate]  # [option]
    shares: list[Estimate]  # [option]: of the points at which it is the best
    choices: Values  # [option, point]: 1 where it is the best, shared between options that are equal


def _lowest(excesses: Values, tie: float) -> Values:
    """Give 1 to the lowest option along the first axis, or share it between those within ``tie`` of the lowest."""
    is_lowest = excesses <= excesses.min(axis=0) + tie
    return is_lowest / is_lowest.sum(axis=0)


def _contenders(surface: Surface, tie: float) -> NDArray[np.bool_]:
    """Mark the options that may be chosen: all but those that seem better than the leader only by chance."""
    is_contender, leader = np.ones(len(surface.estimate), bool), surface.excesses.leader
    while True:
        estimate = np.where(is_contender[:, None], surface.estimate, np.inf)
        is_ahead = (_lowest(estimate, tie) > 0) & (estimate < -tie)
        doubtful = [
            option
            for option in np.flatnonzero(is_ahead.any(axis=1)).tolist()
            if not surface.is_surely_lower(option, leader, is_ahead[option], _LIKELY)
        ]
        if not doubtful:
            return is_contender
        is_contender[doubtful] = False


def worth_of(surface: Surface) -> Worth:
    """Work out the gain, the regrets and the shares. Their intervals allow for chance and for the points sampled."""
    excesses, random = surface.excesses, np.random.default_rng(2)
    tie = _TIE * np.abs(excesses.means).max()
    barred = np.where(_contenders(surface, tie), 0, np.inf)[:, None]
    choices, smooth_choices = _lowest(surface.estimate + barred, tie), _lowest(surface.smooth + barred, tie)
    at_least, at_most, drawn_shares, centre = [], [], [], np.zeros(choices.shape)

    def missed_by(fitted: Values) -> float:
        """Give the gain that a fit has smoothed away, as at a step: its residuals at the smooth choices."""
        return float((smooth_choices * (fitted - excesses.means)).sum(axis=0).mean())

    for drawn in surface.draws():
        # Rubin's Bayesian bootstrap, over the samples of the design.
        weights = random.exponential(size=(excesses.sample_count, drawn.shape[2]))[excesses.samples]
        weights /= weights.sum(axis=0)
        means = np.einsum("opd,pd->od", drawn, weights)
        at_least.append(means - np.einsum("opd,op,pd->d", drawn, choices, weights))
        at_most.append(means - (drawn.min(axis=0) * weights).sum(axis=0))
        centre += drawn.sum(axis=2) / DRAWS
        drawn_shares.append(np.einsum("opd,pd->od", _lowest(drawn, tie), weights))
    lows, highs, shares = (np.concatenate(each, axis=1) for each in (at_least, at_most, drawn_shares))
    lows, highs = lows + missed_by(centre), highs + max(0.0, missed_by(centre))
    gain = missed_by(surface.estimate) - float((choices * surface.estimate).sum(axis=0).mean())
    gain = gain if gain > tie else 0.0
    regrets = [Estimate.between(*each) for each in zip(excesses.means.mean(axis=1) + gain, lows, highs, strict=True)]
    unseen = 1 - TAILS[0] ** (1 / excesses.sample_count)  # the share of a range that every sample could have missed
    found = [
        Estimate.between(share, np.minimum(drawn, 1 - unseen), np.clip(drawn, unseen, 1))
        for share, drawn in zip(choices.mean(axis=1), shares, strict=True)
    ]
    worth = Estimate.between(gain, lows.min(axis=0), highs.min(axis=0))
    if not worth.low:  # then the leader may be the best everywhere
        found = [
            each._replace(high=1.0) if option == excesses.leader else each._replace(low=0.0)
            for option, each in enumerate(found)
        ]
    return Worth(worth, regrets, found, choices)
