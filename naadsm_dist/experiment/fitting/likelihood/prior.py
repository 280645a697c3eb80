"""The parameters of the general scenario, their priors, and the scenario that each draw stands for.

A draw is a row of standard normal numbers, so the prior of those is the same for every population.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.population.under_way import Fitted
from naadsm_dist.scenario.charts import MOST_MULTIPLIER


class _LogNormal(NamedTuple):
    """A fitted quantity with a log-normal prior."""

    name: str
    label: str
    median: float
    log_sd: float


_SINGLE = (
    _LogNormal("transmission", "farms that an average farm would now infect, were all others susceptible", 1.0, 1.0),
    _LogNormal(
        "weekly_drift", "change in transmission from week to week (standard deviation of its logarithm)", 0.25, 0.5
    ),
    _LogNormal("kernel_scale_km", "distance at which the risk from an infected farm has halved (km)", 2.0, 1.0),
    _LogNormal("kernel_power", "steepness with which that risk falls farther away", 2.6, 0.3),
    _LogNormal("introductions_per_day", "farms now infected from outside each day", 0.1, 1.5),
)
_SUSCEPTIBILITY_SD = 1.0
_INTRODUCTIONS_DRIFT = 0.4  # a week, like weekly_drift
_WEEKLY_KNOTS, _FORTNIGHTLY_KNOTS, _EARLY_STEP = 12, 6, 28  # before the latest of these, knots are four weeks apart
_HIGHEST_HAZARD = 10.0  # a day, between two farms in one place; 1 - exp(-hazard) must stay below 1
_DIGITS = 5


def fitted_keys(types: Iterable[str]) -> list[str]:
    """List the keys of the general scenario that each draw sets, for the production types with these keys."""
    keys = [
        f"local_area.{name}" for name in ("reference_probability", "kernel_scale_km", "kernel_power", "day_multiplier")
    ]
    for kind in types:
        keys += [f"local_area.to.{kind}.susceptibility", f"introductions.for.{kind}.rate_per_unit_day"]
    return keys


def _knots(first_day: int, step: int, recent: int) -> NDArray[np.int64]:
    """Give the days, up to day 0, at which a drifting rate has its own value. The first is not after ``first_day``."""
    days = [0]
    while days[-1] > first_day:
        days.append(days[-1] - (step if len(days) <= recent else _EARLY_STEP))
    return np.array(days[::-1])


def _walk_back(knots: NDArray[np.int64], steps: Floats) -> Floats:
    """Give a random walk's value at each knot, over its value at the last. ``steps`` are the changes for one week."""
    changes = steps * np.sqrt(np.diff(knots) / 7)
    return np.exp(np.pad(changes[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1))))


def _rounded(value: float) -> float:
    """Round a value to the significant digits that a draw keeps."""
    return float(f"{value:.{_DIGITS}g}")


def _chart(days: NDArray[np.int64], values: Floats) -> list[list[float]]:
    """Write the values on some days as a scenario's chart."""
    return [[day, _rounded(value)] for day, value in zip(days.tolist(), values.tolist(), strict=True)]


@dataclass(frozen=True)
class Rates:
    """What some draws stand for. The first axis of each array is the draw."""

    single: Floats  # by the quantities of _SINGLE
    kernel: Floats  # by node of distance
    susceptibility: Floats  # by kind; its mean over the farms is 1
    hazard: Floats  # by knot: from a shedding farm to one of susceptibility 1 in the same place, a day
    introductions: Floats  # by their own knots: for a farm of susceptibility 1, a day


class Prior:
    """The prior for some farms, with rates that drift from ``first_day`` on and are level before it."""

    def __init__(self, farms: Farms, first_day: int) -> None:
        self._farms, self._neighbours = farms, farms.around_an_average_farm() * farms.shedding_days
        self.knots = _knots(first_day, 7, _WEEKLY_KNOTS)
        self.introduction_knots = _knots(first_day, 14, _FORTNIGHTLY_KNOTS)
        self._kinds = len(farms.keys) if len(farms.keys) > 1 else 0
        self._ends = np.cumsum([len(_SINGLE), self._kinds, len(self.knots) - 1])
        self.size = int(self._ends[-1]) + len(self.introduction_knots) - 1

    @property
    def fitted(self) -> tuple[Fitted, ...]:
        """The quantities that are reported."""
        kinds = list(zip(self._farms.keys, self._farms.labels, strict=True))[: self._kinds]
        return (
            *(Fitted(each.name, each.label, True) for each in _SINGLE),
            *(
                Fitted(f"susceptibility.{key}", f"susceptibility of {label} farms, against the average farm's", True)
                for key, label in kinds
            ),
        )

    def rates(self, draws: Floats) -> Rates:
        """Work out what some draws stand for."""
        single, by_kind, steps, introduction_steps = np.split(draws, self._ends, axis=1)
        single = np.array([each.median for each in _SINGLE]) * np.exp(single * [each.log_sd for each in _SINGLE])
        transmission, drift, scale, power, introductions = single.T[:, :, None]
        susceptibility = np.exp(_SUSCEPTIBILITY_SD * by_kind) if self._kinds else np.ones((len(draws), 1))
        susceptibility /= susceptibility @ self._farms.counts[:, None] / self._farms.counts.sum()
        kernel = 1 / (1 + (self._farms.distances.nodes_km / scale) ** power)
        reach = ((susceptibility @ self._neighbours) * kernel).sum(axis=1, keepdims=True)
        from_outside = _walk_back(self.introduction_knots, _INTRODUCTIONS_DRIFT * introduction_steps)
        return Rates(
            single=single,
            kernel=kernel,
            susceptibility=susceptibility,
            hazard=transmission / reach * _walk_back(self.knots, drift * steps),
            introductions=introductions / self._farms.counts.sum() * from_outside,
        )

    def quantities(self, rates: Rates) -> Floats:
        """Give each draw's value of each quantity that is reported."""
        return np.hstack([rates.single, rates.susceptibility[:, : self._kinds]])

    def changes(self, rates: Rates, days: int, random: np.random.Generator) -> list[dict[str, Any]]:
        """Give each draw's overrides of the general scenario, with rates that drift on for these days."""
        ahead = np.arange(7, days + 7, 7)
        walks = random.standard_normal((2, len(rates.single), len(ahead))).cumsum(axis=2)
        hazard = np.hstack([rates.hazard, rates.hazard[:, -1:] * np.exp(rates.single[:, 1:2] * walks[0])])
        outside = rates.introductions[:, -1:] * np.exp(_INTRODUCTIONS_DRIFT * walks[1])
        outside = np.hstack([rates.introductions, outside])
        knots, outside_knots = np.append(self.knots, ahead), np.append(self.introduction_knots, ahead)
        keys, found = fitted_keys(self._farms.keys), []
        for draw, (_, _, scale, power, _) in enumerate(rates.single):
            now = min(rates.hazard[draw, -1], _HIGHEST_HAZARD)
            multiplier = _chart(knots, np.minimum(hazard[draw] / now, MOST_MULTIPLIER))
            values = [_rounded(-np.expm1(-now)), _rounded(scale), _rounded(power), multiplier]  # in the order of keys
            for susceptibility in rates.susceptibility[draw]:
                rate = np.minimum(susceptibility * outside[draw], 1)
                values += [_rounded(susceptibility), _chart(outside_knots, rate)]
            found.append(dict(zip(keys, values, strict=True)))
        return found
