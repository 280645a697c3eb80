"""The delays that a scenario states, as chances by whole days, in the engine's order of a day."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.herd import HerdScenario

LONGEST = 120  # days; a longer period counts as this long
_SHARES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class Delays:
    """The delays of one production type. Each array is by a number of days, from 0 to ``LONGEST``."""

    to_confirmation: Floats  # the chance of being confirmed that long after the day of the exposure
    shed_before: Floats  # the chance that a case was shedding that long before its confirmation
    shed_after: Floats  # and that it still is that long after, unless it is culled

    @property
    def found(self) -> float:
        """The share of the infected units that are ever confirmed."""
        return float(self.to_confirmation.sum())

    def shed_before_when(self, growth: float) -> Floats:
        """Give ``shed_before`` for a case in an outbreak that grows at this daily rate, and so has younger cases."""
        lengths = -np.diff(self.shed_before, append=0) * np.exp(-growth * np.arange(LONGEST + 1))
        return _at_least(lengths) / lengths.sum()


@lru_cache(maxsize=256)
def _whole_days(period: Family) -> Floats:
    """Give the chance of each number of days, rounded as the engine rounds it."""
    days = np.floor(np.array([period.quantile(share) for share in _SHARES]) + 0.5).clip(0, LONGEST)
    return np.bincount(days.astype(int), minlength=LONGEST + 1) / len(days)


def _at_least(chances: Floats) -> Floats:
    """Turn the chance of each number of days into that of at least so many."""
    return chances[::-1].cumsum()[::-1]


def _sum_of(one: Floats, other: Floats) -> Floats:
    """Give the chance of each number of days that two independent periods take together."""
    return np.convolve(one, other)[: LONGEST + 1]


def delays_of(scenario: HerdScenario, key: str, days_since_detection: int) -> Delays:
    """Work out the delays of a production type, with the reporting of that many days after the first detection."""
    disease, detection, days = scenario.disease.of(key), scenario.detection.of(key), np.arange(LONGEST + 1)
    periods = disease.latent_days, disease.subclinical_days, disease.clinical_days
    latent, subclinical, clinical = map(_whole_days, periods)
    reporting = detection.reporting_probability.at(days_since_detection)
    daily = np.minimum(1, reporting * detection.signs_probability.at(days))
    first_report = daily * np.append(1, np.cumprod(1 - daily)[:-1])
    lasts_beyond = np.append(_at_least(clinical)[1:], np.zeros(LONGEST + 1))
    shedding = _sum_of(subclinical, first_report * lasts_beyond[: LONGEST + 1])
    after = np.array([first_report @ lasts_beyond[day : day + LONGEST + 1] for day in days])
    found = max(shedding.sum(), 1e-300)
    return Delays(np.append(0, _sum_of(latent, shedding)[:-1]), _at_least(shedding) / found, after / found)
