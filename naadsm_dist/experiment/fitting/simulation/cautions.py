"""Say what went less than well in a fit by simulation."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import norm

from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.fitting.simulation.priors import Priors
from naadsm_dist.experiment.fitting.simulation.smc import Posterior
from naadsm_dist.experiment.fitting.simulation.summaries import Summaries

_FEWEST_EFFECTIVE = 100
_EDGE = 0.1  # the share of a range that holds three quarters of the draws, if they are piled at its end
_AGAINST = 0.4  # their lower quartile over their upper one is below this, as it is for any density that falls
_RARE = 0.002  # the share of the simulations that reach a real figure, below which it is not reproduced


def _is_piled(from_end: Floats, bounds: Range) -> bool:
    """Tell whether draws, as shares of their range from one end, crowd against it, and are not merely near it."""
    edge = max(_EDGE, 1 / (bounds.max - bounds.min + 1)) if bounds.scale == "integer" else _EDGE
    low, high = np.quantile(from_end, [0.25, 0.75])
    return bool(high < edge and (low < _AGAINST * high or high < edge / 10))


def about_the_posterior(posterior: Posterior, draws: Floats, priors: Priors) -> Iterator[str]:
    """Yield a caution if few simulations bear the posterior, and one for each range at whose end it is piled."""
    if posterior.effective_size < _FEWEST_EFFECTIVE:
        yield (
            f"The fit rests on the equivalent of only {posterior.effective_size:.0f} simulations, so its intervals "
            "are rough. Fit with more simulations."
        )
    for (key, bounds), places in zip(priors.ranges.items(), norm.cdf(draws).T, strict=True):
        for end, bound, step, from_end in (("lower", bounds.min, -1, places), ("upper", bounds.max, 1, 1 - places)):
            if _is_piled(from_end, bounds) and priors.can_pass(key, bound, step):
                yield (
                    f"The fit of {key} is piled at the {end} end of its range, {bound:g}. "
                    "If it can lie beyond that, widen the range."
                )


def about_the_data(summaries: Summaries, tallies: Floats, *, is_fitted: bool) -> Iterator[str]:
    """Yield a caution for each real figure that next to none of these simulations of the model reach."""
    both = np.vstack([summaries.observed, tallies])
    for name, figures in (summaries.counts(both) | summaries.traits(both)).items():
        real, simulated = np.round(figures[0], 9), np.round(figures[1:], 9)
        for side, reached in (("higher", np.sum(simulated >= real)), ("lower", np.sum(simulated <= real))):
            if reached < _RARE * len(simulated):
                which = f"all but {reached} of" if reached else "all of"
                yield (
                    f"The {'fitted' if is_fitted else 'stated'} scenario does not reproduce {name}, which was {side} "
                    f"than in {which} {len(simulated):,} simulations."
                )
