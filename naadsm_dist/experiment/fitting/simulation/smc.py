"""Approximate Bayesian computation in sequential rounds, for any simulator.

A parameter is handled as its *score*: the normal quantile of its place in its range. So the prior is a standard normal,
and no adjustment can leave a range. Each round proposes scores around the posterior so far. That posterior is made
from the simulations of all rounds, which importance weights bring back to the prior.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm, qmc
from sklearn.linear_model import RidgeCV

from naadsm_dist.experiment.fitting.posterior import Floats

# From a round's number and its scores to the summaries of a simulation of each. A row of NaN is one that was given up.
Simulate = Callable[[int, Floats], Floats]

ROUNDS = 4
_FEWEST_USABLE = 60  # simulations, for a posterior
_WIDENING = 2.0  # of the posterior's covariance, for a proposal
_NEAREST = 10  # times the square root of the number of simulations, are kept
_FOR_EACH_SUMMARY = 15  # simulations, that a regression on only the nearer ones needs
_PENALTY = 1.0  # of the regression; only enough to cope with summaries that repeat each other
_LEAST_FREEDOM = 0.25  # one less a leverage, which is 0 for a simulation that alone sets a slope
_SMOOTHING = 0.2  # of the draws, in standard deviations of the posterior
_DECIMALS = 6  # of a score, since the last bits of linear algebra can differ between machines


class TooFewUsableError(Exception):
    """Nearly every simulation was given up."""


@dataclass(frozen=True)
class Posterior:
    """Weighted scores, by particle and parameter."""

    scores: Floats
    weights: Floats  # which add up to 1

    @property
    def effective_size(self) -> float:
        """The number of equally weighted particles that would be as precise."""
        return float(1 / np.sum(self.weights**2))

    @property
    def mean(self) -> Floats:
        """The mean of each score."""
        return self.weights @ self.scores

    @property
    def covariance(self) -> Floats:
        """The covariance of the scores, which is never singular."""
        spread = np.atleast_2d(np.cov(self.scores.T, aweights=self.weights, ddof=0))
        return spread + 1e-8 * np.eye(len(spread))

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draw scores of equal weight, in random order. They are smoothed in a way that keeps mean and covariance."""
        places = (random.random() + np.arange(count)) / count
        chosen = random.permutation(np.searchsorted(np.cumsum(self.weights)[:-1], places))
        noise = random.standard_normal((count, len(self.mean))) @ np.linalg.cholesky(self.covariance).T
        kept = math.sqrt(1 - _SMOOTHING**2) * (self.scores[chosen] - self.mean)
        return np.round(self.mean + kept + _SMOOTHING * noise, _DECIMALS)


def prior_scores(count: int, parameters: int, random: np.random.Generator) -> Floats:
    """Draw scores from the prior, as a Latin hypercube."""
    return np.round(norm.ppf(qmc.LatinHypercube(parameters, seed=random).random(count)), _DECIMALS)


@dataclass(frozen=True)
class _Learnt:
    """What a regression of the scores on the summaries makes of each simulation."""

    target: Floats  # the scores that it predicts from the observed summaries
    gaps: Floats  # each simulation's predicted scores, less those
    errors: Floats  # each simulation's scores, less what a regression without it predicts

    @property
    def distances(self) -> Floats:
        """How far each simulation is from the observation. A score counts for more the better it is predicted."""
        return np.linalg.norm(self.gaps / self.errors.std(axis=0), axis=1)


def _learn(scores: Floats, summaries: Floats, observed: Floats) -> _Learnt:
    """Regress the scores on the summaries. An observation beyond all the simulations counts as at their edge."""
    centre, spread = summaries.mean(axis=0), np.maximum(summaries.std(axis=0), 1e-9)
    observed = np.clip(observed, summaries.min(axis=0), summaries.max(axis=0))
    scaled = (np.vstack([observed, summaries]) - centre) / spread
    regression = RidgeCV(alphas=[_PENALTY], store_cv_results=True).fit(scaled[1:], scores)
    predicted = regression.predict(scaled).reshape(len(scaled), -1)
    errors = np.sign(scores - predicted[1:]) * np.sqrt(regression.cv_results_.reshape(scores.shape))
    target = np.clip(predicted[0], predicted[1:].min(axis=0), predicted[1:].max(axis=0))
    return _Learnt(target, predicted[1:] - target, errors)


def _nearest(distances: Floats, count: int) -> NDArray[np.bool_]:
    """Mark this many of the nearest simulations, and any that tie with the last."""
    return distances <= np.sort(distances)[count - 1]


def _at_no_gap(errors: Floats, gaps: Floats, weights: Floats) -> Floats:
    """Take from the errors what a weighted regression on the gaps explains. Each is judged by the fit without it."""
    design, roots = np.column_stack([np.ones(len(gaps)), gaps]), np.sqrt(weights)[:, None]
    solver = np.linalg.pinv(design * roots) * roots.T
    terms, leverage = solver @ errors, np.sum(design * solver.T, axis=1, keepdims=True)
    return terms[0] + (errors - design @ terms) / np.maximum(1 - leverage, _LEAST_FREEDOM)


def _posterior(scores: Floats, summaries: Floats, importance: Floats, observed: Floats) -> Posterior:
    """Keep the simulations that are nearest to the observation, and adjust their scores for the gap that remains."""
    count = min(round(_NEAREST * math.sqrt(len(scores))), len(scores) // 2)
    learnt = _learn(scores, summaries, observed)
    if len(scores) // 2 >= _FOR_EACH_SUMMARY * len(observed):
        nearer = _nearest(learnt.distances, len(scores) // 2)
        learnt, importance = _learn(scores[nearer], summaries[nearer], observed), importance[nearer]
    kept = _nearest(learnt.distances, count)
    distances, gaps, errors = learnt.distances[kept], learnt.gaps[kept], learnt.errors[kept]
    weights = importance[kept] * (1 - (distances / (1.05 * distances.max() + 1e-9)) ** 2)
    return Posterior(learnt.target + _at_no_gap(errors, gaps, weights), weights / weights.sum())


def _importance(scores: Floats, prior: Any, proposals: list[Any]) -> Floats:
    """Weigh each simulation by the prior's density over that of all the rounds' proposals together."""
    proposed = logsumexp([proposal.logpdf(scores) for proposal in proposals], axis=0)
    return np.exp(prior.logpdf(scores) - proposed)


def sequential_posterior(
    simulate: Simulate, observed: Floats, parameters: int, simulations: int, random: np.random.Generator
) -> Posterior:
    """Spend this many simulations, in equal rounds, on the posterior of some scores given the observed summaries."""
    count = math.ceil(simulations / ROUNDS)
    prior = multivariate_normal(np.zeros(parameters))
    scores, summaries = np.empty((0, parameters)), np.empty((0, len(observed)))
    proposals: list[Any] = []
    posterior = None
    for number in range(1, ROUNDS + 1):
        proposed = prior_scores(count, parameters, random)
        if posterior:
            proposals.append(multivariate_normal(posterior.mean, _WIDENING * posterior.covariance))
            proposed = np.round(posterior.mean + proposed @ np.linalg.cholesky(proposals[-1].cov).T, _DECIMALS)
        else:
            proposals.append(prior)
        simulated = simulate(number, proposed)
        is_usable = ~np.isnan(simulated).any(axis=1)
        scores, summaries = np.vstack([scores, proposed[is_usable]]), np.vstack([summaries, simulated[is_usable]])
        if len(scores) >= _FEWEST_USABLE:
            posterior = _posterior(scores, summaries, _importance(scores, prior, proposals), observed)
    if not posterior:
        raise TooFewUsableError
    return posterior
