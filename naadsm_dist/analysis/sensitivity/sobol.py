"""Sobol's first-order and total indices: SALib's, with the noise in the points' means taken out.

Noise adds to both the numerators and the variance. Left in, it would give a parameter with no effect
a total index as large as the noise's share of the variance.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from SALib.analyze import sobol

from naadsm_dist.analysis.sensitivity.measures import RESAMPLES, SEED, rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import CONFIDENCE
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.samples import salib_problem

_MOST_RESAMPLED = 2_000_000  # SALib holds all its resamples at once


def _estimate(parameters: Sequence[str], response: Response, resamples: int = 2) -> Values:
    """[value, margin or noise; first-order or total; parameter]. Each sample is A, the mixed points, then B."""
    width = len(parameters) + 2
    between, noise = response.variances(np.isin(np.arange(len(response.mean)) % width, (0, width - 1)))
    if response.is_flat or between <= noise:
        return np.full((3, 2, len(parameters)), np.nan)
    options = {"calc_second_order": False, "num_resamples": resamples, "conf_level": CONFIDENCE, "seed": SEED}
    found = sobol.analyze(salib_problem(parameters), response.mean, **options)
    errors = (response.noise - response.noise.mean(axis=0)).reshape(-1, width, response.noise.shape[1])
    a, mixed, b = errors[:, :1], errors[:, 1:-1], errors[:, -1:]
    bias = np.array([(b * (mixed - a)).mean(axis=0), ((a - mixed) ** 2).mean(axis=0) / 2]).sum(axis=2) / between
    scale = between / (between - noise)
    indices, margins = np.array([found["S1"], found["ST"]]), np.array([found["S1_conf"], found["ST_conf"]])
    return np.array([(indices - bias) * scale, margins * scale, bias])


def _indices(parameters: Sequence[str], response: Response) -> Values:
    return _estimate(parameters, response)[0]


def sobol_indices(parameters: Sequence[str], response: Response) -> pd.DataFrame:
    samples = len(response.mean) // (len(parameters) + 2)
    values, margins, noise = _estimate(parameters, response, max(50, min(RESAMPLES, _MOST_RESAMPLED // samples)))
    margins = np.hypot(margins, response.margin_of(partial(_indices, parameters)))
    measures = zip(("first_order", "total"), values, margins, noise, strict=True)
    return pd.concat(rows(parameters, *measure) for measure in measures)
