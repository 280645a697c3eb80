"""Partial rank correlation: how steadily the outcome rises with a parameter, with the others held fixed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from naadsm_dist.analysis.sensitivity.measures import rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError

_RANKS_VARIANCE = 1.06  # Fieller, Hartley and Pearson's allowance for ranks in Fisher's interval
_NEARLY_ONE = 1 - 1e-12


def _centred_ranks(values: Values) -> Values:
    return rankdata(values, axis=0) - (len(values) + 1) / 2


def partial_rank_correlations(parameters: Sequence[str], values: Values, response: Response) -> pd.DataFrame:
    """``values`` are [point, parameter]."""
    if (spare := len(values) - len(parameters) - 2) < 1:
        raise InputError(
            f"PRCC of {len(parameters)} parameters needs {len(parameters) + 3} points; found {len(values)}"
        )
    ranks = _centred_ranks(values)
    inverse = np.linalg.pinv(ranks.T @ ranks)

    def estimate(response: Response) -> Values:
        """On Fisher's scale, from the regression of the outcome's ranks on the parameters'."""
        if response.is_flat:
            return np.full(len(parameters), np.nan)
        outcome = _centred_ranks(response.mean)
        slopes = inverse @ (ranks.T @ outcome)
        # The floor keeps rounding errors from counting as correlations where the fit is perfect.
        unexplained = max(np.square(outcome - ranks @ slopes).sum(), 1e-14 * np.square(outcome).sum())
        correlations = slopes / np.sqrt(slopes**2 + unexplained * np.diag(inverse))
        return np.arctanh(correlations.clip(-_NEARLY_ONE, _NEARLY_ONE))

    margin = np.hypot(critical_value() * np.sqrt(_RANKS_VARIANCE / spare), response.margin_of(estimate))
    table = rows(parameters, "prcc", estimate(response), margin)
    return table.assign(**{column: np.tanh(table[column]) for column in ("value", "low", "high")})
