"""The values of one parameter at which the best option changes, when nothing else is known."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.regression import regression_of
from naadsm_dist.analysis.decision.surface import Surface
from naadsm_dist.analysis.decision.value import TAILS, Estimate
from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values

SURE = 0.95  # the chance with which an option must be the better one on its side
_SMALLEST_SHARE, _FEWEST_POINTS = 0.03, 3
_MOST_STEPS, _HALVES = 400, 20
_FOR_THE_UNSEEN = 1.5  # where the spread is uneven, both halves can lack the same rare large outbreaks


def fewest_points(count: int) -> int:
    """Give the fewest of ``count`` points for which an option is named as the best."""
    return max(_FEWEST_POINTS, round(_SMALLEST_SHARE * count))


class Switch(NamedTuple):
    """A value of a parameter at which the best option changes."""

    parameter: str
    at: Estimate
    below: int  # the position of the best option below it
    above: int


@dataclass(frozen=True)
class Curves:
    """Each option's excess as a function of one parameter, averaged over the others."""

    steps: Values  # [step]: values of the parameter, rising
    estimate: Values  # [option, step]
    draws: Values  # [option, step, draw]

    @classmethod
    def of(cls, parameter: Parameter, surface: Surface) -> Self:
        """Read the curves from a surface that has only this parameter's terms."""
        values, points = np.unique(parameter.values, return_index=True)
        kept = np.unique(np.linspace(0, len(values) - 1, _MOST_STEPS).round().astype(int))
        draws = np.concatenate(list(surface.draws(points[kept])), axis=2)
        return cls(values[kept].astype(float), surface.estimate[:, points[kept]], draws)

    def _crossing(self, gaps: Values, step: int) -> float:
        """Find where ``gaps`` passes 0 between this step and the next."""
        before, after = gaps[step : step + 2]
        part = np.clip(before / (before - after), 0, 1) if before != after else 0.5
        return float(self.steps[step] + part * (self.steps[step + 1] - self.steps[step]))

    def switch(self, below: int, above: int, step: int) -> Estimate:
        """Locate the change of options after this step. Its interval is where neither is surely the better."""
        at = self._crossing(self.estimate[below] - self.estimate[above], step)
        least, most = np.quantile(self.draws[below] - self.draws[above], TAILS, axis=1)
        sure_below, sure_above = np.flatnonzero(most[: step + 1] < 0), step + 1 + np.flatnonzero(least[step + 1 :] > 0)
        low = self._crossing(most, sure_below[-1]) if len(sure_below) else self.steps[0]
        high = self._crossing(least, sure_above[0] - 1) if len(sure_above) else self.steps[-1]
        return Estimate(at, min(at, float(low)), max(at, float(high)))


def _runs(best: NDArray[np.int64]) -> list[slice]:
    """Split the steps into runs that have the same best option."""
    edges = [0, *(np.flatnonzero(np.diff(best)) + 1).tolist(), len(best)]
    return [slice(start, end) for start, end in itertools.pairwise(edges)]


def _doubtful_run(parameter: Parameter, surface: Surface, curves: Curves, best: NDArray[np.int64]) -> slice | None:
    """Find the shortest run in which the option is not surely better than those of the runs beside it, if any."""
    runs = _runs(best)
    for run in sorted(runs, key=lambda run: run.stop - run.start) if len(runs) > 1 else []:
        where = (parameter.values >= curves.steps[run.start]) & (parameter.values <= curves.steps[run.stop - 1])
        rivals = {int(best[at]) for at in (run.start - 1, run.stop) if 0 <= at < len(best)}
        is_sure = all(surface.is_surely_lower(int(best[run.start]), rival, where, SURE) for rival in rivals)
        if where.sum() < fewest_points(len(where)) or not is_sure:
            return run
    return None


def _error_of_rank(parameter: Parameter, surface: Surface, options: tuple[int, int], where: NDArray[np.bool_]) -> float:
    """Give the standard error of a switch's place among the points ``where``, by fitting random halves of the samples.

    The draws take the spread as known. Where a switch rests on a few large outbreaks, it is not, and this is wider.
    """
    excesses, random = surface.excesses, np.random.default_rng(3)
    gaps, noise = (each[options[0]] - each[options[1]] for each in (excesses.means, excesses.noise))
    variances, order, ranks = np.square(noise).sum(axis=1), np.argsort(parameter.values, kind="stable"), []
    order = order[where[order]]
    for _ in range(_HALVES):
        half = random.permutation(excesses.sample_count)[excesses.samples] % 2 == 0
        terms = [term._replace(columns=term.columns[half]) for term in surface.terms]
        fit = regression_of(terms, gaps[half], variances[half], excesses.sharing).doubtful
        fitted = np.zeros(len(gaps))
        fitted[half] = fit.smoothed(fit.response)
        ranks.append(np.argmin(np.cumsum([0, *fitted[order]])) / len(gaps))
    is_uneven = any(np.ptp(surface.regressions[option].supported.weights) for option in options)
    return float(np.std(ranks, ddof=1)) * (_FOR_THE_UNSEEN if is_uneven else 1)


def switches_of(parameter: Parameter, surface: Surface, curves: Curves) -> list[Switch]:
    """List the switches that the data support on both sides. A doubtful stretch goes to the options beside it."""
    best = curves.estimate.argmin(axis=0)
    run = _doubtful_run(parameter, surface, curves, best)
    while run is not None:
        beside = [int(best[at]) for at in (run.start - 1, run.stop) if 0 <= at < len(best)]
        gaps = curves.estimate[beside[0], run] - curves.estimate[beside[-1], run]
        taken = int(np.argmin(np.cumsum([0, *gaps])))  # by the option below, so that the two lose the least
        best[run] = np.repeat([beside[0], beside[-1]], [taken, len(gaps) - taken])
        run = _doubtful_run(parameter, surface, curves, best)
    found = []
    for before, after in itertools.pairwise(_runs(best)):
        below, above = int(best[before.start]), int(best[after.start])
        at = curves.switch(below, above, before.stop - 1)
        where = (parameter.values >= curves.steps[before.start]) & (parameter.values <= curves.steps[after.stop - 1])
        margin = critical_value(_HALVES - 1) * _error_of_rank(parameter, surface, (below, above), where)
        rank = np.mean(parameter.values <= at.value)
        low, high = np.quantile(parameter.values, np.clip([rank - margin, rank + margin], 0, 1)).tolist()
        found.append(Switch(parameter.name, Estimate(at.value, min(at.low, low), max(at.high, high)), below, above))
    return found
