"""Morris's elementary effects, from SALib: the change in the outcome over the whole of a parameter's range."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from SALib.analyze import morris

from naadsm_dist.analysis.sensitivity.measures import RESAMPLES, SEED, rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import CONFIDENCE, critical_value
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.samples import salib_problem


def _noise_floor(quantiles: Values, response: Response) -> Values:
    """The mean size of the effects that noise alone would give, since sizes do not cancel."""
    width = quantiles.shape[1] + 1
    steps = np.abs(np.diff(quantiles.reshape(-1, width, width - 1), axis=1))
    errors = np.linalg.norm(np.diff(response.noise.reshape(len(steps), width, -1), axis=1), axis=2)
    return np.sqrt(2 / np.pi) * ((steps > 0) * errors[..., None]).sum(axis=(0, 1)) / steps.sum(axis=(0, 1))


def elementary_effects(parameters: Sequence[str], quantiles: Values, levels: int, response: Response) -> pd.DataFrame:
    def estimate(response: Response, resamples: int = 2) -> Values:
        options = {"num_resamples": resamples, "conf_level": CONFIDENCE, "num_levels": levels, "seed": SEED}
        found = morris.analyze(salib_problem(parameters), quantiles, response.mean, **options)
        return np.array([found[name] for name in ("mu_star", "mu", "sigma", "mu_star_conf")], float)

    size, mean, sigma, size_margin = estimate(response, RESAMPLES)
    trajectories = len(quantiles) // (len(parameters) + 1)
    error = critical_value(trajectories - 1) * sigma
    margins = np.array([size_margin, error / np.sqrt(trajectories), error / np.sqrt(2 * (trajectories - 1))])
    margins = np.hypot(margins, response.margin_of(lambda other: estimate(other)[:3]))
    return pd.concat(
        [
            rows(parameters, "mu_star", size, margins[0], _noise_floor(quantiles, response)),
            rows(parameters, "mu", mean, margins[1]),
            rows(parameters, "sigma", sigma, margins[2]),
        ]
    )
