"""Morris's elementary effects: the change in the outcome over the whole of a parameter's range.

Noise that a trajectory's points share cancels in each effect. What is left would add to their mean size and their
spread, so it is taken out of both. With no noise, the figures are SALib's.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from naadsm_dist.analysis.intervals import FEWEST_SAMPLES, margins, source_of
from naadsm_dist.analysis.sensitivity.measures import rows
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.streaming import Values

_FEWEST_FOR_A_SPREAD = 50  # trajectories, for an interval of sigma
# Intervals are widened by this number divided by that of the trajectories, since a few trajectories often miss
# the corner of the ranges in which a parameter matters most.
_SMALL_SAMPLE = 4


def _effects(quantiles: Values, values: Values) -> Values:
    """Work out the elementary effects, as [parameter, trajectory, column], from values by [point, column].

    Each step of a trajectory moves one parameter. ``quantiles`` places each point within each parameter's range.
    """
    width = quantiles.shape[1] + 1
    steps = np.diff(quantiles.reshape(-1, width, width - 1), axis=1)
    changes = np.diff(values.reshape(len(steps), width, -1), axis=1)
    step_of = np.abs(steps).argmax(axis=1)  # [trajectory, parameter]
    trajectory, parameter = np.indices(step_of.shape)
    return (changes[trajectory, step_of] / steps[trajectory, step_of, parameter][..., None]).transpose(1, 0, 2)


class _Terms(NamedTuple):
    """What each trajectory adds to Morris's measures, as [parameter, trajectory]. Each mean is an estimate."""

    effect: Values
    size: Values  # too large on average, since sizes of noise do not cancel
    cautious_size: Values  # never too large on average: each batch takes its sign from the others
    variance: Values
    noise: Values  # the standard error of the effect


class _Measure(NamedTuple):
    """Each parameter's estimate of one measure, with its 95% interval."""

    value: Values
    low: Values
    high: Values


def _terms(quantiles: Values, response: Response) -> _Terms:
    """Work out each trajectory's terms of the measures, and what noise adds to them."""
    by_batch, weights = _effects(quantiles, response.batches), response.sizes / response.sizes.sum()
    effect, errors = by_batch @ weights, _effects(quantiles, response.noise)
    others = effect[..., None] - by_batch * weights if len(weights) > 1 else effect[..., None]
    cautious = (np.sign(others) * by_batch) @ weights
    count, own_errors = effect.shape[1], errors - errors.mean(axis=1, keepdims=True)
    spread = (effect - effect.mean(axis=1, keepdims=True)) ** 2 - np.square(own_errors).sum(axis=2)
    return _Terms(effect, np.abs(effect), cautious, spread * count / (count - 1), np.linalg.norm(errors, axis=2))


def elementary_effects(parameters: Sequence[str], quantiles: Values, response: Response) -> pd.DataFrame:
    """Estimate Morris's ``mu_star``, ``mu`` and ``sigma`` for each parameter, with 95% intervals."""
    terms = _terms(quantiles, response)
    trajectories = terms.effect.shape[1]

    def estimate(field: str) -> _Measure:
        """Give the mean of one field of ``_Terms``, with its interval."""
        own = getattr(terms, field)
        luck = response.shared_luck(lambda other: getattr(_terms(quantiles, other), field).mean(axis=1))
        mean, found = own.mean(axis=1), margins([source_of(own), *luck])
        widening = 1 + _SMALL_SAMPLE / trajectories
        return _Measure(mean, mean - widening * found.below, mean + widening * found.above)

    mean, size, cautious, variance = map(estimate, ("effect", "size", "cautious_size", "variance"))
    least = np.maximum(0, np.maximum(mean.low, -mean.high))  # the mean size is at least the size of the mean
    size_value = np.maximum(cautious.value, np.abs(mean.value))
    size_ends = np.maximum(cautious.low, least), size.high
    # Rare large outbreaks show in the noise long before they show in what is left without it.
    most = variance.value + np.hypot(variance.high - variance.value, margins([source_of(terms.noise**2)]).above)
    sigma, *sigma_ends = np.sqrt(np.maximum(0, [variance.value, variance.low, most]))
    needs_of_effects = response.needs_of(partial(_effects, quantiles))
    needs, needs_of_sigma = (
        needs_of_effects.with_samples(fewest if trajectories < fewest else np.nan)
        for fewest in (FEWEST_SAMPLES, _FEWEST_FOR_A_SPREAD)
    )
    return pd.concat(
        [
            rows(parameters, "mu_star", size_value, size_ends, needs, np.sqrt(2 / np.pi) * terms.noise.mean(axis=1)),
            rows(parameters, "mu", mean.value, (mean.low, mean.high), needs),
            rows(parameters, "sigma", sigma, (sigma_ends[0], sigma_ends[1]), needs_of_sigma),
        ]
    )
