"""Each option's true mean at each point, with the model's chance taken out, and random draws of what it could be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2

from naadsm_dist.analysis.decision.parameters import Parameter, Term, interactions, own_terms
from naadsm_dist.analysis.decision.regression import PenalisedFit, own_effects, regression_of
from naadsm_dist.analysis.streaming import Values

DRAWS = 1000
FEWEST_FOR_A_CURVE = 10  # samples of the design
_MOST_VALUES = 1_000_000  # drawn at once
_MISFIT_LEVEL = 0.99  # residuals count as more than chance if chance is below them this often


@dataclass(frozen=True)
class Excesses:
    """By how much each option's mean exceeds the leader's, which is the option with the lowest mean overall."""

    means: Values  # [option, point]: as simulated. The leader's are 0
    noise: Values  # [option, point, batch]: how far each batch of iterations moves a mean, as in Response.noise
    leader: int
    samples: NDArray[np.int64]  # [point]: its sample of the design, counted from 0
    is_shared: bool  # whether all the samples have the same random numbers

    @property
    def sample_count(self) -> int:
        """How many independent samples of the parameters there are."""
        return int(self.samples.max()) + 1

    @property
    def can_have_curves(self) -> bool:
        """Whether there are enough samples to measure any parameter's own effect."""
        return self.sample_count >= FEWEST_FOR_A_CURVE

    @property
    def sharing(self) -> float:
        """How many points count as one observation, since those of a sample have the same random numbers."""
        return len(self.samples) / self.sample_count


class _Misfit(NamedTuple):
    """The share of the variance about a fit that is not chance, but a real effect that the terms cannot follow."""

    share: float  # 0 unless there surely is some
    draws: Values  # [draw]

    @classmethod
    def of(cls, fit: PenalisedFit, noise: Values, quantiles: Values) -> "_Misfit":
        """Compare a fit's residuals with those that the same fit leaves of the noise alone."""
        left = fit.weights * (fit.response - fit.smoothed(fit.response)) ** 2
        by_chance = fit.weights * np.square(noise - fit.smoothed(noise)).sum(axis=1)
        if noise.shape[1] == 1 or not left.any():  # one iteration does not show what is chance
            return cls(0.0, np.zeros(len(quantiles)))
        ratio = by_chance.sum() / left.sum()
        freedom = fit.freedom * (1 - 1 / noise.shape[1])
        is_sure = ratio * chi2.ppf(_MISFIT_LEVEL, freedom) / freedom < 1
        return cls(1 - ratio if is_sure else 0.0, np.maximum(0, 1 - ratio * chi2.ppf(quantiles, freedom) / freedom))


def _mixing(residuals: Values) -> Values:
    """Give the matrix that makes independent normal values correlated as these rows are."""
    lengths = np.linalg.norm(residuals, axis=1, keepdims=True)
    scaled = residuals / np.where(lengths > 0, lengths, 1)
    sizes, directions = np.linalg.eigh(scaled @ scaled.T)
    return directions * np.sqrt(np.where(sizes > 1e-12, sizes, 0))


class Surface:
    """The options' excesses as functions of some terms.

    With ``is_whole``, the terms are of all the parameters. A point's own mean then counts too, as far as the residuals
    are more than chance would give. So with enough iterations the estimate is the simulated mean itself.
    """

    def __init__(self, excesses: Excesses, terms: Sequence[Term], *, is_whole: bool) -> None:
        self.excesses, self.terms = excesses, terms
        means, random = excesses.means, np.random.default_rng(0)
        self.regressions = [
            regression_of(terms, own, np.square(noise).sum(axis=1), excesses.sharing)
            for own, noise in zip(means, excesses.noise, strict=True)
        ]
        supported = [each.supported for each in self.regressions]
        self._fits = [each.doubtful for each in self.regressions]
        quantiles = random.random(DRAWS)
        self._misfits = [
            _Misfit.of(fit, noise, quantiles) if is_whole else _Misfit(0.0, np.zeros(DRAWS))
            for fit, noise in zip(supported, excesses.noise, strict=True)
        ]
        fitted = np.array([fit.smoothed(fit.response) for fit in supported])
        shares = np.array([each.share for each in self._misfits])[:, None]
        # A curve may overshoot, but an option that was behind at every point is not ahead at any.
        ends = means.min(axis=1, keepdims=True), means.max(axis=1, keepdims=True)
        self.estimate: Values = np.clip(fitted + shares * (means - fitted), *ends)  # [option, point]
        self.smooth = np.clip(fitted, *ends)  # the same without any point's own mean
        self._mixing = _mixing((means - fitted) * np.sqrt([fit.weights for fit in supported]))
        self._spreads = [np.sqrt(fit.scale / fit.weights) for fit in supported]
        self._coefficients = self._drawn_coefficients(random)
        batches = excesses.noise.shape[2]
        self._luck = random.standard_t(max(1, batches - 1), (batches, DRAWS)) if excesses.is_shared else None

    @classmethod
    def of_all(cls, excesses: Excesses, parameters: Sequence[Parameter]) -> "Surface":
        """Regress on all these parameters, and on the strongest of their pairs."""
        return cls(excesses, [*own_terms(parameters), *interactions(parameters, excesses.means)], is_whole=True)

    @cached_property
    def _own_effects(self) -> list[dict[str, Values]]:
        return [own_effects(self.terms, each.supported) for each in self.regressions]

    def of_only(self, parameter: Parameter, among: int, *, is_independent: bool) -> "Surface":
        """Regress on just one of the ``among`` parameters of this surface.

        If they were sampled independently, the others' own effects are taken out first. In a table of points they
        stay, since knowing one column also tells something of those that go with it.
        """
        excesses = self.excesses
        if is_independent:
            others = np.zeros(excesses.means.shape)
            for row, effects in zip(others, self._own_effects, strict=True):
                row += sum(effect for name, effect in effects.items() if name != parameter.name)
            excesses = replace(excesses, means=excesses.means - others)
        return Surface(excesses, [term._replace(rivals=among) for term in parameter.terms], is_whole=False)

    def _normal(self, random: np.random.Generator, *shape: int) -> Values:
        """Draw standard normal values for each option, as [option, ...], correlated as the options' errors are."""
        return np.tensordot(self._mixing, random.standard_normal((len(self._mixing), *shape)), axes=1)

    def _drawn_coefficients(self, random: np.random.Generator) -> list[Values]:
        """Draw each option's coefficients, as [column, draw]."""
        normal = self._normal(random, max(len(fit.covariance) for fit in self._fits), DRAWS)
        quantiles = random.random(DRAWS)
        drawn = []
        for fit, own in zip(self._fits, normal, strict=True):
            errors = fit.root @ own[: len(fit.covariance)] * np.sqrt(fit.freedom / chi2.ppf(quantiles, fit.freedom))
            drawn.append(fit.coefficients(fit.response)[:, None] + errors)
        return drawn

    def draws(self, points: NDArray[np.int64] | slice = slice(None)) -> Iterator[Values]:
        """Yield what the true excesses at these points could be, a few draws at a time, as [option, point, draw]."""
        random, means = np.random.default_rng(1), self.excesses.means[:, points]
        step = max(1, _MOST_VALUES // means.size)
        for start in range(0, DRAWS, step):
            some = slice(start, start + step)
            pairs = zip(self._fits, self._coefficients, strict=True)
            drawn = np.array([fit.columns[points] @ coefficients[:, some] for fit, coefficients in pairs])
            shares = np.array([each.draws[some] for each in self._misfits])[:, None]
            if shares.any():
                spreads = np.array(self._spreads)[:, points, None] * np.sqrt(shares * (1 - shares))
                drawn += shares * (means[:, :, None] - drawn) + spreads * self._normal(random, *drawn.shape[1:])
            if self._luck is not None:  # luck that all the points share leaves no residual, and so is added here
                drawn += self.excesses.noise[:, points] @ self._luck[:, some]
            yield drawn

    def is_surely_lower(self, option: int, rival: int, where: NDArray[np.bool_], level: float) -> bool:
        """Say whether an option's mean over some points is below a rival's, as simulated and in most of the draws."""
        simulated = self.excesses.means[:, where].mean(axis=1)
        if simulated[option] >= simulated[rival]:
            return False
        drawn = np.concatenate([each.mean(axis=1) for each in self.draws(np.flatnonzero(where))], axis=1)
        return bool((drawn[option] < drawn[rival]).mean() >= level)
