"""First-order shares of the variance by regression, for a Latin hypercube or a table of points.

A difference between two policies often falls and then rises, as when a measure first costs more and then pays.
Rank correlation misses that, and would call the parameter that decides the choice unimportant.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import spearmanr

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.surface import FEWEST_FOR_A_CURVE, Excesses, Surface
from naadsm_dist.analysis.decision.value import Estimate
from naadsm_dist.analysis.intervals import FEWEST_SAMPLES
from naadsm_dist.analysis.sensitivity.measures import rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError

_STEADY = 0.8  # a curve only rises, or only falls, if its rank correlation with the parameter is at least this


def _covariance(first: Values, second: Values, weights: Values) -> Values:
    """Give the covariance over the points of two sets of values, for each column of weights: [point, draw]."""
    return ((first - (first * weights).sum(axis=0)) * second * weights).sum(axis=0)


def _share(surface: Surface, response: Response) -> Estimate:
    """Estimate the share of the variance between the true means that a surface of one parameter explains.

    The low end counts only what each draw has of the fitted curve's shape, since any draw has some variance.
    """
    curve, means, noise = surface.estimate[0][:, None], response.mean[:, None], np.square(response.noise).sum(axis=1)
    random, lows, highs = np.random.default_rng(0), [], []
    for [drawn] in surface.draws():
        weights = random.dirichlet(np.ones(len(curve)), drawn.shape[1]).T
        whole, own = _covariance(means, means, weights) - noise @ weights, _covariance(drawn, drawn, weights)
        along = np.maximum(0, _covariance(drawn, curve, weights)) ** 2 / _covariance(curve, curve, weights)
        lows.append(np.nan_to_num(along / np.maximum(whole, own)) if np.ptp(curve) else np.zeros(len(own)))
        highs.append(np.nan_to_num(own / np.maximum(whole, own)))
    between, by_chance = response.variances()
    share = curve.var() / max(curve.var(), between - by_chance) if np.ptp(curve) else 0
    return Estimate.between(share, np.concatenate(lows), np.concatenate(highs))


def _direction(parameter: Parameter, curve: Values) -> str:
    """Say whether a curve rises with its parameter, falls or goes both ways. Give "" if it has no direction."""
    if not parameter.is_number or not np.ptp(curve):
        return ""
    correlation = spearmanr(parameter.values, curve).statistic
    if abs(correlation) < _STEADY:
        return "both ways"
    return "rises" if correlation > 0 else "falls"


def shares_by_regression(
    sampled: Mapping[str, NDArray[Any]], response: Response, *, is_independent: bool
) -> pd.DataFrame:
    """Estimate each parameter's first-order share, and say whether the response rises or falls with it."""
    parameters, count = [Parameter(*each) for each in sampled.items()], len(response.mean)
    if count < FEWEST_FOR_A_CURVE:
        raise InputError(f"the design has {count} points; expected at least {FEWEST_FOR_A_CURVE} for a difference")
    usable = [each for each in parameters if not each.fault and not response.is_flat]
    excesses = Excesses(response.mean[None], response.noise[None], 0, np.arange(count), response.is_shared)
    whole = Surface.of_all(excesses, usable)
    found = {each.name: whole.of_only(each, len(usable), is_independent=is_independent) for each in usable}
    shares = [_share(found[each.name], response) if each.name in found else [np.nan] * 3 for each in parameters]
    value, low, high = np.transpose(shares)
    needs = response.needs_against_shared_luck.with_samples(FEWEST_SAMPLES if count < FEWEST_SAMPLES else np.nan)
    table = rows([each.name for each in parameters], "first_order", value, (low, high), needs)
    table["direction"] = [
        _direction(each, found[each.name].estimate[0]) if each.name in found else "" for each in parameters
    ]
    return table if is_independent else table.assign(remark=[each.fault for each in parameters])
