"""Draw from a posterior with emcee's ensemble sampler, for as long as it takes to mix."""

from collections.abc import Callable
from dataclasses import dataclass

import emcee
import numpy as np

from naadsm_dist.experiment.fitting.posterior import Floats

_WALKERS, _STEPS_BETWEEN_CHECKS, _THINNING = 128, 1000, 20
_FEWEST_CHECKS, _MOST_CHECKS = 2, 12  # of whether the chain has mixed
ENOUGH = 400  # independent draws that the slowest parameter should be worth


@dataclass(frozen=True)
class Sample:
    """Draws in random order, and the number of independent ones that the chain is worth for its slowest parameter."""

    draws: Floats
    effective: float


def _effective(chain: Floats) -> float:
    """Estimate how many independent draws a chain is worth, from how far the walkers' own means differ.

    ``chain`` is by [step, walker, parameter].
    """
    return float((chain.shape[1] * chain.var(axis=(0, 1)) / chain.mean(axis=0).var(axis=0, ddof=1)).min())


def sample(log_likelihood: Callable[[Floats], Floats], size: int, count: int, random: np.random.Generator) -> Sample:
    """Draw from the posterior of ``size`` parameters whose prior is standard normal. The first third is thrown away."""

    def log_posterior(draws: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.nan_to_num(log_likelihood(draws) - 0.5 * (draws**2).sum(axis=1), nan=-np.inf, posinf=-np.inf)

    walkers = max(_WALKERS, 4 * size)
    sampler = emcee.EnsembleSampler(walkers, size, log_posterior, moves=emcee.moves.DEMove(), vectorize=True)
    legacy = np.random.RandomState(random.integers(2**32))
    state = emcee.State(0.5 * random.standard_normal((walkers, size)), random_state=legacy.get_state())
    for done in range(1, _MOST_CHECKS + 1):
        state = sampler.run_mcmc(state, _STEPS_BETWEEN_CHECKS // _THINNING, thin_by=_THINNING)
        chain = sampler.get_chain(discard=sampler.iteration // 3)
        if done >= _FEWEST_CHECKS and _effective(chain) >= ENOUGH:
            break
    kept = chain.reshape(-1, size)
    return Sample(kept[random.permutation(len(kept))[:count]], _effective(chain))
