"""Partial rank correlation: how steadily the outcome rises with a parameter, with the others held fixed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from naadsm_dist.analysis.intervals import (
    FEWEST_DIFFERING,
    Needs,
    count_differing,
    jackknife_source,
    margins,
    rounded_up,
)
from naadsm_dist.analysis.sensitivity.measures import rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError

_RANKS_VARIANCE = 1.06  # Fieller, Hartley and Pearson's allowance for ranks in Fisher's interval
_NEARLY_ONE = 1 - 1e-12
_FEWEST_SPARE_POINTS = 20  # an interval needs this many more points than parameters
_MOST_GROUPS = 50  # of points, which the jackknife leaves out in turn
_MOST_NOISE = 0.99  # as a share of what the parameters leave unexplained


def centred_ranks(values: Values) -> Values:
    """Rank the values down each column, with ties sharing their rank, and take away the mean rank."""
    return rankdata(values, axis=0) - (len(values) + 1) / 2


def _fit(values: Values, means: Values) -> tuple[Values, float]:
    """Regress the ranks of the means on the ranks of the parameters.

    Gives the partial correlations on Fisher's scale, and the residual sum of squares.
    """
    ranks, outcome = centred_ranks(values), centred_ranks(means)
    inverse = np.linalg.pinv(ranks.T @ ranks, 1e-12)  # a table's columns may depend on each other exactly
    slopes = inverse @ (ranks.T @ outcome)
    # The floor keeps rounding errors from counting as correlations where the fit is perfect.
    unexplained = max(np.square(outcome - ranks @ slopes).sum(), 1e-14 * np.square(outcome).sum())
    correlations = slopes / np.sqrt(slopes**2 + unexplained * np.diag(inverse))
    return np.arctanh(correlations.clip(-_NEARLY_ONE, _NEARLY_ONE)), unexplained


def _jackknife(values: Values, means: Values) -> Values:
    """Estimate the correlations again without each group of points in turn, as [parameter, group].

    A Latin hypercube's points come in random order, so the groups are random too. A table's may be sorted, so each
    group takes rows from all along it.
    """
    group = np.arange(len(means)) % min(len(means), _MOST_GROUPS)
    return np.transpose([_fit(values[group != n], means[group != n])[0] for n in range(group.max() + 1)])


def _iterations_against_noise(response: Response, estimate: Values, margin: Values, unexplained: float) -> Values:
    """Give the iterations needed where noise draws a correlation towards 0 by over a quarter of its margin.

    The other parameters have NaN.
    """
    if len(response.sizes) == 1:
        return np.full(len(estimate), np.nan)
    halves = [centred_ranks(response.batches[:, start::2].mean(axis=1)) for start in (0, 1)]
    share = min(_MOST_NOISE, np.square(halves[0] - halves[1]).sum() / 4 / unexplained)
    strength = np.tanh(np.abs(estimate) + margin)  # the correlation at its strongest, since noise can hide a weak one
    tolerated = np.expm1(margin / 2 / strength)  # noise, as a multiple of the rest of what is unexplained
    growth = share / (1 - share) / tolerated
    return np.where(growth > 1, rounded_up(1.5 * growth * response.sizes.sum()), np.nan)


def partial_rank_correlations(parameters: Sequence[str], values: Values, response: Response) -> pd.DataFrame:
    """Estimate each parameter's partial rank correlation with the outcome, with a 95% interval.

    ``values`` are the parameters' values, as [point, parameter]. Any further columns in it are only held fixed.
    """
    points, count = values.shape
    spare = points - count - 2
    if spare < 1:
        raise InputError(f"PRCC of {count} parameters needs {count + 3} points; found {points}")
    if response.is_flat:
        return rows(parameters, "prcc", np.nan, (np.nan, np.nan), Needs())
    named = slice(len(parameters))
    every, unexplained = _fit(values, response.mean)
    estimate, own = every[named], jackknife_source(_jackknife(values, response.mean)[named])
    luck = response.shared_luck(lambda other: _fit(values, other.mean)[0][named])
    fishers = critical_value() * np.sqrt(_RANKS_VARIANCE / spare)
    margin = np.fmax(margins([own, *luck]).students, np.hypot(fishers, margins(luck).students if luck else 0))
    growth = max(
        (count + _FEWEST_SPARE_POINTS) / points, FEWEST_DIFFERING / max(1, count_differing(response.mean[None])[0])
    )
    needs = response.needs_against_shared_luck.with_samples(rounded_up(growth * points) if growth > 1 else np.nan)
    table = rows(parameters, "prcc", np.tanh(estimate), (np.tanh(estimate - margin), np.tanh(estimate + margin)), needs)
    against_noise = _iterations_against_noise(response, estimate, margin, unexplained)
    return table.assign(iterations_needed=np.fmax(table["iterations_needed"], against_noise))
