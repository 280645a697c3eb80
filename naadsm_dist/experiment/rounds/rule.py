"""The rule that says after each round whether a run stops, or else how far the next round goes.

It reads only the results and the goal. So a run stops at the same place however it was cut up, shared out or
interrupted. docs/reference/methods.md has the measured coverage of the intervals at which it stops.
"""

import math
from dataclasses import dataclass

import xarray as xr

from naadsm_dist.analysis.intervals import rounded_up
from naadsm_dist.experiment.rounds.figures import Figure, Figures
from naadsm_dist.experiment.rounds.sizes import first_round, next_round
from naadsm_dist.results.precision import Goal, Reason, Stop

# Outbreaks that are all alike give an interval of no width, however large a rare one may be. If none of this many
# differs, fewer than 0.1% of all do.
_FEWEST_ALL_ALIKE = 3000
_FEWEST_WITH_A_VALUE = 500
_FEWEST_DIFFERING = 100  # more than an interval needs, since a run is likeliest to stop when it has missed the largest
# A design is given up once its points alone take this share of the variance that is allowed, and the model's chance
# is a small enough share of the variance for that to be known.
_MOST_FROM_POINTS, _MOST_FROM_CHANCE = 0.9, 0.25
# A forecast's draws take the place of those points. They are so many that chance's share is at most this many times
# what it seems, so a forecast can be given up sooner.
_DOUBT_OF_CHANCE = 1.5
_FIRST_TO_LAST: tuple[Reason, ...] = ("iterations", "no_values", "zero_mean", "design", "precision")


@dataclass(frozen=True)
class _Verdict:
    """How one figure stands. The reason "iterations" means that more of them would help."""

    reason: Reason
    reached: float | None = None
    growth: float = 1  # the factor by which the iterations must grow, or with the reason "design" the samples


def _variance_allowed(figure: Figure, wanted: float) -> float:
    """Give the share of its present variance at which a figure's margin would be the one that is ``wanted``.

    The lean towards a long tail, as in ``margins_of``, shrinks as fast as Student's margin does.
    """
    stretch, ratio = figure.margin / figure.students, wanted / figure.students
    lean = (stretch**2 - 1) / (2 * stretch)
    return ratio**2 / (1 + 2 * ratio * lean)


def _verdict(figure: Figure, iterations: int, samples: int, precision: float) -> _Verdict:
    """Judge one figure, which comes from this many iterations at each sample."""
    outbreaks = iterations * samples
    if not (figure.outbreaks and figure.scale and figure.differing) and outbreaks < _FEWEST_ALL_ALIKE:
        return _Verdict("iterations", None, _FEWEST_ALL_ALIKE / outbreaks)
    if not figure.outbreaks:
        return _Verdict("no_values")
    if not figure.scale:
        return _Verdict("zero_mean")
    too_few = _FEWEST_WITH_A_VALUE / figure.outbreaks
    if figure.differing:
        too_few = max(too_few, _FEWEST_DIFFERING / figure.differing)
    if not math.isnan(figure.fewest):
        too_few = max(too_few, figure.fewest / iterations)
    if math.isnan(figure.margin):
        return _Verdict("iterations", None, max(too_few, 1))
    reached = figure.margin / figure.scale
    if reached <= precision:
        return _Verdict("iterations", None, too_few) if too_few > 1 else _Verdict("precision", reached)
    allowed, from_points = _variance_allowed(figure, precision * figure.scale), 1 - figure.chance_share
    if samples > 1 or figure.draws:  # the lean comes from those, and so does not shrink with more iterations
        to_add_samples, allowed = 1 / allowed, (precision / reached) ** 2
        if from_points >= _MOST_FROM_POINTS * allowed:
            least_from_points = 1 - _DOUBT_OF_CHANCE * figure.chance_share
            is_sure_of_draws = figure.draws and least_from_points >= _MOST_FROM_POINTS * allowed
            if figure.chance_share <= _MOST_FROM_CHANCE or is_sure_of_draws:
                return _Verdict("design", reached, to_add_samples)
            return _Verdict("iterations", reached, 2 * figure.chance_share / _MOST_FROM_CHANCE)
    return _Verdict("iterations", reached, max(too_few, figure.chance_share / (allowed - from_points)))


@dataclass(frozen=True)
class Look:
    """How a study stands after some iterations. The reason "iterations" means that more of them would help."""

    iterations: int
    reason: Reason
    reached: float | None
    needed: float  # iterations, or with the reason "design" samples, which in a forecast are its draws
    draws: int  # of a forecast, once each has run twice; otherwise 0


@dataclass(frozen=True)
class GoOn:
    """A decision to run another round."""

    iterations: int  # that there will then be
    reached: float | None  # so far


class Rule:
    """The stopping rule for one study and one goal. It keeps its looks, since the earlier iterations never change."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._looks: dict[int, Look] = {}

    def _look(self, figures: Figures, iterations: int) -> Look:
        """Judge all the figures from the first so many iterations. The one that is furthest from the goal decides."""
        if iterations not in self._looks:
            samples, precision, judged = figures.samples, self._goal.precision, figures.after(iterations)
            verdicts = [_verdict(figure, iterations, samples, precision) for figure in judged]
            reason = min((each.reason for each in verdicts), key=_FIRST_TO_LAST.index)
            growth = max(each.growth for each in verdicts if each.reason == reason)
            known = [each.reached for each in verdicts if each.reached is not None]
            reached = max(known) if len(known) == len(verdicts) else None
            needed = growth * ((judged[0].draws or samples) if reason == "design" else iterations)
            self._looks[iterations] = Look(iterations, reason, reached, needed, int(judged[0].draws))
        return self._looks[iterations]

    def _after(self, look: Look) -> int | None:
        """Give the iterations of the round that follows a look, or None if the run stops there."""
        most = self._goal.most_iterations
        if look.reason != "iterations" or look.iterations >= most:
            return None
        return next_round(look.iterations, look.needed, most)

    def decide(self, results: xr.Dataset) -> Stop | GoOn:
        """Decide what follows these results, which have the same iterations of every scenario.

        The rounds of a run from the start are gone through again. So a store that was begun with another goal, or
        with none, ends where a new run would, unless it already has more iterations than that.
        """
        figures, has = Figures(results, self._goal.outcome), results.sizes["iteration"]
        rounds = []
        due: int | None = first_round(figures.samples, self._goal.most_iterations)
        while due is not None and due < has:
            rounds.append(due)
            due = self._after(self._look(figures, due))
        look = self._look(figures, has)
        if due is None or due == has:
            due = self._after(look)
        if due is not None:
            return GoOn(due, look.reached)
        censored, missing = figures.censored_and_missing()
        needed = int(rounded_up(look.needed)) if look.reason in ("iterations", "design") else None
        return Stop(
            reason=look.reason,
            iterations=has,
            reached=look.reached,
            of=figures.subject,
            rounds=[*rounds, has],
            needed=needed,
            censored=censored,
            missing=missing,
            draws=look.draws,
        )
