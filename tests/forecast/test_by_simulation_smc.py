"""The sequential ABC, against models whose posterior is known."""

import numpy as np
import pytest
from scipy import stats

from naadsm_dist.experiment.fitting.simulation import smc

LEVELS = [0.05, 0.5, 0.95]


def draws_from(model, observed, parameters, simulations=4000):
    random = np.random.default_rng(1)
    posterior = smc.sequential_posterior(
        lambda _, scores: model(scores, random), np.array(observed, float), parameters, simulations, random
    )
    return posterior.draws(4000, random)


def test_a_normal_model_gives_its_conjugate_posterior_whatever_summaries_are_useless():
    design, noise, observed = np.array([[1, 1, 0], [0, 0.3, 0]]), 0.3, np.array([1.5, 0.4])

    def model(scores, random):
        useful = scores @ design.T + noise * random.standard_normal((len(scores), 2))
        return np.column_stack([useful, 100 * random.standard_normal((len(scores), 10)), np.ones(len(scores))])

    draws = draws_from(model, [*observed, *[0] * 10, 1], 3)
    covariance = np.linalg.inv(np.eye(3) + design.T @ design / noise**2)
    spread = np.sqrt(np.diag(covariance))
    assert (draws.mean(axis=0) - covariance @ design.T @ observed / noise**2) / spread == pytest.approx(0, abs=0.2)
    assert draws.std(axis=0) == pytest.approx(spread, rel=0.12)
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(covariance[0, 1] / spread[0] / spread[1], abs=0.04)


@pytest.mark.parametrize("successes", [0, 7, 40])
def test_a_binomial_model_gives_its_beta_posterior_even_at_a_bound(successes):
    draws = draws_from(
        lambda scores, random: np.log1p(random.binomial(40, stats.norm.cdf(scores))), [np.log1p(successes)], 1
    )
    exact = stats.beta(1 + successes, 41 - successes)
    assert exact.cdf(np.quantile(stats.norm.cdf(draws), LEVELS)) == pytest.approx(LEVELS, abs=0.06)


def test_summaries_that_never_vary_leave_the_prior():
    draws = draws_from(lambda scores, _: np.zeros((len(scores), 3)), [0, 0, 5], 2)
    assert pytest.approx(np.tile(LEVELS, (2, 1)), abs=0.03) == stats.norm.cdf(np.quantile(draws, LEVELS, axis=0)).T


def test_intervals_cover_with_few_simulations_and_many_summaries():
    """A regression that was judged on the simulations that it had learnt from would give intervals too narrow."""
    random, inside = np.random.default_rng(2), []

    def simulate(_, scores):
        return np.repeat(scores, 12, axis=1) + 2 * random.standard_normal((len(scores), 36))

    for truth in random.standard_normal((100, 1, 3)):
        draws = smc.sequential_posterior(simulate, simulate(0, truth)[0], 3, 200, random).draws(500, random)
        low, high = np.quantile(draws, [0.05, 0.95], axis=0)
        inside.append((low < truth) & (truth < high))
    assert 0.85 <= np.mean(inside) <= 0.95


def test_simulations_that_are_given_up_count_as_rejected():
    def model(scores, random):
        return np.where(scores > -1, np.nan, scores + 0.1 * random.standard_normal(scores.shape))

    draws = draws_from(model, [-2], 1, simulations=2000)
    assert (draws.mean(), draws.std()) == pytest.approx((-2 / 1.01, 0.1 / 1.01**0.5), abs=0.015)
    with pytest.raises(smc.TooFewUsableError):
        draws_from(lambda scores, _: np.full(scores.shape, np.nan), [0], 1)
