"""The likelihood of the cases: each day, a farm at risk is confirmed at a rate that the earlier cases give it.

The unknown days of infection are averaged out by the stated delays. A farm can be confirmed before the one that
infected it. The pair then looks as if the first had infected the second, so that part of the rate is moved to as many
days after the source's confirmation as it was before. Otherwise two cases could each explain the other.

All sums over farms and days are taken once, by node of distance and by knot. So the cost of a draw follows the cases.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import toeplitz

from naadsm_dist.experiment.fitting.likelihood.delays import LONGEST
from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.experiment.fitting.likelihood.prior import Prior, Rates
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.population.under_way import NOT_YET, Facts

_LAGS = np.arange(-LONGEST, LONGEST + 1)  # days from a source's confirmation
_NEGLIGIBLE = 1e-4  # the share of a day's rate below which a knot is left out
_FEW_CASES = 2  # added to each week's, which draws a rate of growth that rests on few cases towards 0
_SMOOTHING_DAYS = 4.0  # the standard deviation of the window of cases whose neighbourhoods stand for a day


def _knot_weights(knots: NDArray[np.int64], days: NDArray[np.int64]) -> Floats:
    """Give the weight of each knot on each day, as a chart is read: by [day, knot]."""
    return np.transpose([np.interp(days, knots, one) for one in np.eye(len(knots))])


def growth_rates(days: NDArray[np.int64]) -> Floats:
    """Estimate the daily rate of growth of the cases around each one's day, from the weeks before and after it.

    The last week has the rate of the day before it, since it has no whole week after it.
    """
    middle = np.minimum(days, -7)[:, None]
    before, after = (((days >= middle + first) & (days < middle + first + 7)).sum(axis=1) for first in (-7, 1))
    return np.log((after + _FEW_CASES) / (before + _FEW_CASES)) / 8


@dataclass(frozen=True)
class _Week:
    """The cases of one week, and the pressure on each from the earlier cases."""

    cases: slice
    knots: slice
    pressure: NDArray[np.float32]  # [case and knot, node]


class Likelihood:
    """The likelihood of all the cases after those of the first day, which are taken as given."""

    def __init__(self, farms: Farms, facts: Facts, prior: Prior) -> None:
        self._farms, self._prior, self._facts = farms, prior, facts
        self._left = np.minimum(facts.confirmed_day, facts.culled_day)  # the last day on which each is at risk
        cases = np.flatnonzero(facts.is_case)
        cases = cases[np.argsort(self._left[cases], kind="stable")]
        self._units, self._days, self._kinds = facts.unit[cases], self._left[cases], farms.kind[facts.unit[cases]]
        self.first_day = int(self._days[0])
        self._span = np.arange(self.first_day, 1)
        culled = facts.culled_day[cases]
        if not facts.has_case_culls:
            culled = np.where(culled == NOT_YET, self._days + farms.cull_delay, culled)
        self._standing = culled - self._days  # days from each case's confirmation to its cull
        self._growth = growth_rates(self._days)

        shape = len(farms.keys), len(farms.distances.nodes_km), len(prior.knots)
        self._exposure = np.zeros((len(self._span), *shape))  # [day, kind, node, knot]
        self._reach = np.zeros((len(cases), *shape[:2]))  # [case, kind, node]: farms at risk, times days of shedding
        pressure = np.zeros((len(cases), *shape[1:]))  # [case, node, knot]
        self._to_confirmation = [
            toeplitz(np.append(own.to_confirmation, np.zeros(LONGEST)), np.zeros(len(_LAGS))) for own in farms.delays
        ]
        for source in range(len(cases)):
            self._add_source(source, pressure)
        self._by_week = self._grouped(pressure)

        lagged = [_knot_weights(prior.introduction_knots, day - np.arange(LONGEST + 1)) for day in self._span]
        by_kind = np.einsum("kl,dln->dkn", [own.to_confirmation for own in farms.delays], lagged)
        self._outside_pressure = by_kind[self._days - self.first_day, self._kinds]  # [case, knot]
        self._outside_exposure = by_kind * self._farms_at_risk()[:, :, None]  # [day, kind, knot]
        self._in_all = self._exposure[1:].sum(axis=0, keepdims=True), self._outside_exposure[1:].sum(0, keepdims=True)
        self._counted = np.bincount(self._kinds[self._days > self.first_day], minlength=len(farms.keys))

    def _leavers(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Give the known units that were at risk, and a cell for each: by its first day out of risk, and its kind."""
        was_at_risk = self._farms.is_at_risk[self._facts.unit]
        units, gone = self._facts.unit[was_at_risk], np.maximum(self._left[was_at_risk] + 1 - self.first_day, 0)
        return units, gone * len(self._farms.keys) + self._farms.kind[units]

    def _farms_at_risk(self) -> Floats:
        """Count the farms at risk by day and kind."""
        days, kinds = len(self._span) + 1, len(self._farms.keys)
        gone = np.bincount(self._leavers()[1], minlength=days * kinds).reshape(days, kinds)
        return self._farms.counts - gone.cumsum(axis=0)[:-1]

    def _at_risk_around(self, unit: int) -> Floats:
        """Count the other farms at risk by day, kind and node of distance."""
        days, kinds, (units, cells) = len(self._span) + 1, len(self._farms.keys), self._leavers()
        gone = self._farms.distances.counted(unit, units[units != unit], cells[units != unit], days * kinds)
        return np.maximum(self._farms.around(unit) - gone.reshape(days, kinds, -1).cumsum(axis=0)[:-1], 0)

    def _add_source(self, source: int, pressure: Floats) -> None:
        """Add what one case gives to the rates of the farms at risk, and to those of the later cases on their days."""
        day, own, unit = int(self._days[source]), self._farms.delays[self._kinds[source]], self._units[source]
        shedding = np.append(own.shed_before_when(self._growth[source])[:0:-1], own.shed_after)
        shedding *= self._standing[source] >= _LAGS
        by_knot = shedding[:, None] * _knot_weights(self._prior.knots, day + _LAGS)
        lags = min(LONGEST, -day) + 1
        by_lag = np.array([matrix @ by_knot for matrix in self._to_confirmation])  # [kind, lag, knot]
        rates = by_lag[:, LONGEST : LONGEST + lags] + by_lag[:, LONGEST::-1][:, :lags]
        # On its own day a source reaches only the cases listed after it, which are half, and so at twice the rate.
        later = source + 1 + np.flatnonzero(self._days[source + 1 :] < day + lags)
        near = self._farms.distances.counted(unit, self._units[later], np.arange(len(later)), len(later))
        pressure[later] += near[:, :, None] * rates[self._kinds[later], self._days[later] - day][:, None, :]
        rates[:, 0] /= 2
        days = slice(day - self.first_day, day - self.first_day + lags)
        at_risk = self._at_risk_around(unit)[days]
        self._exposure[days] += at_risk[:, :, :, None] * rates.transpose(1, 0, 2)[:, :, None, :]
        self._reach[source] = at_risk[0] * self._farms.shedding_days

    def _grouped(self, pressure: Floats) -> list[_Week]:
        """Group the cases after the first day by week, each with only the knots that matter to it."""
        starts = np.unique(np.searchsorted(self._days, np.append(np.arange(self.first_day + 1, 1, 7), 1)))
        groups = []
        for cases in map(slice, starts[:-1], starts[1:]):
            by_knot = pressure[cases].sum(axis=1)
            used = np.flatnonzero((by_knot >= _NEGLIGIBLE * by_knot.sum(axis=1, keepdims=True)).any(axis=0))
            knots = slice(used[0], used[-1] + 1)
            rows = pressure[cases, :, knots].transpose(0, 2, 1).reshape(-1, pressure.shape[1])
            groups.append(_Week(cases, knots, rows.astype(np.float32)))
        return groups

    def _expected(self, rates: Rates, exposure: Floats, outside: Floats) -> Floats:
        """Give the cases that each draw expects in each period, from the exposures of those periods."""
        by_knot = np.tensordot(rates.kernel, exposure, (1, 2))  # [draw, period, kind, knot]
        by_kind = np.einsum("dpkn,dn->dpk", by_knot, rates.hazard) + np.tensordot(rates.introductions, outside, (1, 2))
        return np.einsum("dpk,dk->dp", by_kind, rates.susceptibility)

    def logarithm(self, rates: Rates) -> Floats:
        """Give the logarithm of the likelihood of each draw."""
        total = np.log(rates.susceptibility) @ self._counted - self._expected(rates, *self._in_all)[:, 0]
        kernel, hazard = rates.kernel.T.astype(np.float32), rates.hazard.T.astype(np.float32)
        for group in self._by_week:
            by_knot = (group.pressure @ kernel).reshape(-1, *hazard[group.knots].shape)
            from_cases = np.einsum("ckd,kd->cd", by_knot, hazard[group.knots])
            total += np.log(from_cases + self._outside_pressure[group.cases] @ rates.introductions.T).sum(axis=0)
        return total

    def expected_cases(self, rates: Rates) -> Floats:
        """Give the cases that each draw expects on each day from ``first_day``, given those of the days before."""
        by_day = [
            self._expected(rates, self._exposure[day : day + 1], self._outside_exposure[day : day + 1])
            for day in range(len(self._span))
        ]
        return np.hstack(by_day)

    def reproduction(self, rates: Rates) -> Floats:
        """Give, by draw and day, the farms that a case of about that day would infect at that day's rate."""
        closeness = -0.5 * ((self._span[:, None] - self._days) / _SMOOTHING_DAYS) ** 2
        weights = np.exp(closeness - closeness.max(axis=1, keepdims=True))
        reach = np.tensordot(weights / weights.sum(axis=1, keepdims=True), self._reach, 1)  # [day, kind, node]
        by_day = np.einsum("tkn,dk,dn->dt", reach, rates.susceptibility, rates.kernel, optimize=True)
        return by_day * (rates.hazard @ _knot_weights(self._prior.knots, self._span).T)
