"""Sobol's first-order and total indices, by Saltelli's and Jansen's estimators, without the noise in the means.

Noise adds to both the numerators and the variance. Left in, it would give a parameter with no effect a total index
above 0, and the noise that a sample's points share would shrink every index. SALib has the same estimators, but
gives neither this correction nor each sample's own terms, which the intervals need.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from naadsm_dist.analysis.intervals import margins, source_of
from naadsm_dist.analysis.sensitivity.measures import ends_of_share, rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.streaming import Values

_FEWEST_SAMPLES = 32
_USEFUL_MARGIN = 0.15  # if an index has a wider margin, the output advises more samples
_WANTED_MARGIN = 0.1  # the margin that the advised samples would give
# Each margin gains this much of one sample's share of the variance, which is the least that the samples can rule out.
_RESOLUTION = 0.5
_MOST_DOUBT = 0.75  # no interval is given if Student's margin of the variance is over this share of the variance


class _Terms(NamedTuple):
    """What each sample adds to the indices. Along ``index`` come the first-order indices, then the total ones."""

    shares: Values  # [index, sample]: terms of the numerator
    variance: Values  # [sample]: terms of the denominator
    bias: Values  # [index, sample]: what was taken out of the numerator
    between: float  # the variance with the noise left in

    @property
    def indices(self) -> Values:
        return self.shares.mean(axis=1) / (self.variance.mean() if self.variance.mean() > 0 else np.nan)


def _terms(response: Response, width: int) -> _Terms:
    """Work out each sample's terms of the estimators, with the noise taken out.

    A sample has ``width`` points: Saltelli's A, one for each parameter that takes its value from B, and then B.
    """
    # Each point's row has its mean, and then its noise by batch.
    centred = np.column_stack([response.mean - response.mean.mean(), response.noise - response.noise.mean(axis=0)])
    points = centred.reshape(-1, width, centred.shape[1])
    a, mixed, b = points[:, :1], points[:, 1:-1], points[:, -1:]
    ends = points[:, [0, -1]] - points[:, [0, -1]].mean(axis=(0, 1))
    products, squares = np.concatenate([b * (mixed - a), (mixed - a) ** 2 / 2], axis=1), (ends**2).mean(axis=1)
    bias = products[..., 1:].sum(axis=2)
    return _Terms((products[..., 0] - bias).T, squares[:, 0] - squares[:, 1:].sum(axis=1), bias.T, squares[:, 0].mean())


def _changes(width: int, values: Values) -> Values:
    """Give the change from A to the point that takes each index's parameter from B.

    ``values`` are [point, column], and the result is [index, sample, column].
    """
    points = values.reshape(-1, width, values.shape[1])
    return np.tile((points[:, 1:-1] - points[:, :1]).transpose(1, 0, 2), (2, 1, 1))


def _power_of_two(samples: Values | float) -> Values:
    """Round a number of samples up to a power of two, and to at least the fewest that give an interval."""
    return 2 ** np.ceil(np.log2(np.maximum(samples, _FEWEST_SAMPLES)))


def sobol_indices(parameters: Sequence[str], response: Response) -> pd.DataFrame:
    """Estimate each parameter's first-order and total Sobol index, with 95% intervals."""
    count = len(parameters)
    terms, samples = _terms(response, count + 2), len(response.mean) // (count + 2)
    values = np.full(2 * count, np.nan) if response.is_flat else terms.indices
    own = source_of((terms.shares - values[:, None] * terms.variance) / terms.variance.mean())
    found = margins([own, *response.shared_luck(lambda other: _terms(other, count + 2).indices)])
    doubt = margins([source_of(terms.variance[None])]).students[0] / terms.variance.mean()
    # Rare large outbreaks show in the noise long before they show in what is left without it.
    of_noise = margins([source_of(terms.bias / terms.variance.mean())])
    sides = np.hypot(found.below, of_noise.below), np.hypot(found.above, of_noise.above)
    below, above = (side / np.sqrt(1 - min(doubt, _MOST_DOUBT) ** 2) + _RESOLUTION / samples for side in sides)
    wanted = _power_of_two(samples * np.fmax((found.students / _WANTED_MARGIN) ** 2, 2 * (doubt / _MOST_DOUBT) ** 2))
    is_unsound = samples < _FEWEST_SAMPLES or (doubt > _MOST_DOUBT and not response.is_flat)
    needs = response.needs_of(partial(_changes, count + 2))
    needs = needs.with_samples(np.nan_to_num(wanted, nan=_FEWEST_SAMPLES) if is_unsound else np.nan)
    measures = np.repeat(["first_order", "total"], count)
    ends = ends_of_share(values, below, above)
    noise = np.where(np.isnan(values), np.nan, terms.bias.mean(axis=1) / terms.between)
    table = rows([*parameters] * 2, measures, values, ends, needs, noise)
    is_wide = table["low"].notna() & (found.students > _USEFUL_MARGIN)
    return table.assign(samples_needed=table["samples_needed"].mask(is_wide, wanted))
