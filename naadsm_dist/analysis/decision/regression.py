"""Penalised regression on terms that each have a penalty of their own, chosen by the marginal likelihood.

This is a generalised additive model in its Bayesian form. scikit-learn's ``BayesianRidge`` has one penalty for all
columns, so a parameter that does nothing would keep a share of the noise, which would then be read as value.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.decision.parameters import Term
from naadsm_dist.analysis.streaming import Values

_LEAST_EVIDENCE = 1.5  # the log of the Bayes factor that a term needs to be kept, if it has no rivals
_STRENGTHS = np.logspace(-1, 7, 65)  # the prior variances tried, as multiples of what noise gives a term
_FREE = 1e6  # the prior variance of a column that has no penalty, on the same scale
_MOST_SWEEPS = 6
_DOUBTFUL_TERMS = 4  # the dropped terms may together be as large as the noise in this many
# No point is trusted without limit: its variance is at least this quantile of them all, and this share of their mean.
_LEAST_QUANTILE, _LEAST_VARIANCE = 0.25, 1e-6
_LOCAL_SHAPES = 5  # from each term that the spread depends on
_LOCAL_EVIDENCE = 0.5  # they need less than other terms, since an uneven spread already speaks for them
_LOCAL_DOUBT = 10  # their least prior variance in the doubtful fit, as a multiple of what noise gives them
_REWEIGHTINGS, _VARIANCE_PENALTY = 2, 5.0


@dataclass
class PenalisedFit:
    """A regression with given penalties."""

    columns: Values  # [point, column]
    weights: Values  # [point]: the inverse of its variance, up to the factor ``scale``
    covariance: Values  # [column, column]: of the coefficients, up to that factor
    response: Values  # [point]
    sharing: float  # how many points count as one observation

    def coefficients(self, values: Values) -> Values:
        """Give the coefficients that fit ``values``, which is [point] or [point, set of values]."""
        return self.covariance @ ((self.columns.T * self.weights) @ values) / self.sharing

    def smoothed(self, values: Values) -> Values:
        """Give the fit to other values than the response, with the same penalties."""
        return self.columns @ self.coefficients(values)

    @property
    def freedom(self) -> float:
        """The degrees of freedom that the fit leaves, in observations."""
        used = np.sum(self.covariance * ((self.columns.T * self.weights) @ self.columns)) / self.sharing
        return max(1.0, len(self.response) / self.sharing - used)

    @property
    def scale(self) -> float:
        """The variance about the fit of a point whose weight is 1."""
        left = self.response - self.smoothed(self.response)
        return float(self.weights @ left**2 / self.sharing / self.freedom)

    @property
    def root(self) -> Values:
        """The matrix that turns standard normal values into errors of the coefficients."""
        sizes, directions = np.linalg.eigh(self.covariance)
        return (directions * np.sqrt(np.maximum(sizes, 0) * self.scale)) @ directions.T


class _Likelihood:
    """The marginal likelihood of a weighted regression, from the products of its columns and its response."""

    def __init__(self, columns: Values, response: Values, weights: Values, sharing: float) -> None:
        both = np.column_stack([columns, response])
        self._products = (both.T * weights) @ both / sharing
        self._observations = len(response) / sharing

    def covariance(self, priors: Values) -> Values:
        """Give the posterior covariance of the coefficients, which have these prior variances."""
        kept = np.flatnonzero(priors)
        spreads = np.outer(np.sqrt(priors[kept]), np.sqrt(priors[kept]))
        found = np.zeros((len(priors), len(priors)))
        block = np.ix_(kept, kept)
        found[block] = spreads * np.linalg.inv(np.eye(len(kept)) + spreads * self._products[block])
        return found

    def unit(self, term: NDArray[np.int64]) -> float:
        """Give the prior variance at which the columns ``term`` are about as large as the noise in their fit."""
        return 1 / max(self._products[term, term].sum(), 1e-300)

    def best_prior(self, term: NDArray[np.int64], priors: Values) -> tuple[float, float]:
        """Give the best prior variance for the columns ``term``, and the log of its Bayes factor against none.

        The other columns keep their ``priors``. This is Tipping and Faul's step, with the noise's scale profiled out.
        """
        others = priors.copy()
        others[term] = 0
        own = np.append(term, len(priors))
        across = self._products[:-1, own]
        left = self._products[np.ix_(own, own)] - across.T @ self.covariance(others) @ across
        sizes, directions = np.linalg.eigh(left[:-1, :-1])
        tried = _STRENGTHS[:, None] * self.unit(term)
        growth = 1 + tried * np.maximum(sizes, 0)
        explained = (tried * (directions.T @ left[:-1, -1]) ** 2 / growth).sum(axis=1)
        least = 1e-8 * self._products[-1, -1] + 1e-300  # below this lies rounding error
        unexplained = np.maximum(left[-1, -1] - explained, least) / max(left[-1, -1], least)
        gains = -0.5 * (np.log(growth).sum(axis=1) + max(0, self._observations - 2) * np.log(unexplained))
        return float(tried[gains.argmax(), 0]), float(gains.max())


class _Spread(NamedTuple):
    """How the variance about a fit changes from point to point."""

    variances: Values  # [point]: with a mean of 1
    terms: Sequence[Term] = ()  # those that it depends on. With none, the variances only weigh the points

    def free_columns(self) -> Values:
        """Give the columns that have no penalty: a constant, and the variance.

        The second keeps the fit's mean at the response's, which the weights would otherwise draw towards the quiet
        points. It also lets the mean grow with the spread, as an outbreak's does.
        """
        return np.column_stack([np.ones(len(self.variances)), self.variances - 1 if self.terms else 0 * self.variances])

    def local_columns(self) -> list[Values]:
        """Give columns that let the fit move, in any part of a range, in proportion to the spread there."""
        shapes = [shape for term in self.terms for shape in term.columns.T[:_LOCAL_SHAPES]]
        spreads = np.sqrt(self.variances)
        return [spreads, *(spreads * shape / (shape.std() or 1) for shape in shapes)] if shapes else []


@dataclass
class Regression:
    """Two fits of one response: with only the terms that the data support, and with room for all the others too."""

    supported: PenalisedFit
    doubtful: PenalisedFit
    owners: list[tuple[str, ...]]  # [column]: the parameters that it is a function of

    @classmethod
    def of(cls, terms: Sequence[Term], response: Values, spread: _Spread, sharing: float) -> Self:
        """Fit a response, of which ``sharing`` points count as one observation."""
        weights, free, local = 1 / spread.variances, spread.free_columns(), spread.local_columns()
        columns = np.column_stack([free, *(term.columns for term in terms), *local])
        ends = np.cumsum([2, *(term.columns.shape[1] for term in terms)])
        spans = [np.arange(start, end) for start, end in itertools.pairwise(ends)]
        likelihood = _Likelihood(columns, response, weights, sharing)
        priors, doubts = np.zeros(columns.shape[1]), np.zeros(columns.shape[1])
        priors[:2] = _FREE * free.any(axis=0)
        doubts[ends[-1] :] = _LOCAL_DOUBT * sharing / len(response)
        for _ in range(_MOST_SWEEPS):
            before = priors.copy()
            for term, span in zip(terms, spans, strict=True):
                prior, evidence = likelihood.best_prior(span, priors)
                priors[span] = prior if evidence > _LEAST_EVIDENCE + math.log(term.rivals) else 0
                doubts[span] = max(prior, likelihood.unit(span) * min(1, _DOUBTFUL_TERMS / len(terms)))
            if local:
                span = np.arange(ends[-1], len(priors))
                prior, evidence = likelihood.best_prior(span, priors)
                priors[span] = prior if evidence > _LOCAL_EVIDENCE else 0
            if np.array_equal(priors, before):
                break
        supported, doubtful = (
            PenalisedFit(columns, weights, likelihood.covariance(each), response, sharing)
            for each in (priors, np.maximum(priors, doubts))
        )
        owners = [term.owners for term in terms for _ in term.columns.T]
        return cls(supported, doubtful, [(), (), *owners, *[()] * len(local)])

    @property
    def kept(self) -> set[tuple[str, ...]]:
        """The parameters, and pairs of them, that have a supported term."""
        is_kept = np.diag(self.supported.covariance) > 0
        return {owners for owners, flag in zip(self.owners, is_kept, strict=True) if flag and owners}


def _spread_of(terms: Sequence[Term], squares: Values, sharing: float) -> _Spread:
    """Smooth some squared errors into a variance for each point."""
    from sklearn.linear_model import GammaRegressor  # slow to import, and only a design needs it

    even = _Spread(np.ones(len(squares)))
    if not squares.any():
        return even
    squares = squares / squares.mean()
    least = max(float(np.quantile(squares, _LEAST_QUANTILE)), _LEAST_VARIANCE)
    squares = squares + least
    logs = np.log(squares)
    # Logarithms show which parameters count, but follow the usual error. The variance follows the rare large one.
    owners = Regression.of(terms, logs, even, sharing).kept
    if not owners:
        return even
    kept = [term for term in terms if term.owners in owners]
    shapes = np.column_stack([term.columns for term in kept])
    model = GammaRegressor(alpha=_VARIANCE_PENALTY * sharing / len(squares), solver="newton-cholesky")
    with warnings.catch_warnings(action="ignore"):  # a step may overflow, or the last be short: rough weights will do
        variances = np.clip(np.nan_to_num(model.fit(shapes, squares).predict(shapes), nan=1), least, squares.max())
    return _Spread(variances / variances.mean(), kept)


def regression_of(terms: Sequence[Term], response: Values, noise: Values, sharing: float) -> Regression:
    """Fit a response whose spread may change with the parameters. ``noise`` is each point's variance by chance."""
    own = [term for term in terms if len(term.owners) == 1]
    # A fit without weights would spread one huge outbreak over every residual, so the first weights do without a fit.
    squares = noise if noise.any() else (response - np.median(response)) ** 2
    found = Regression.of(terms, response, _spread_of(own, squares, sharing), sharing)
    for _ in range(_REWEIGHTINGS):
        spread = _spread_of(own, noise + (response - found.supported.smoothed(response)) ** 2, sharing)
        if not spread.terms and not np.ptp(found.supported.weights):
            break
        found = Regression.of(terms, response, spread, sharing)
    return found


def own_effects(terms: Sequence[Term], fit: PenalisedFit) -> dict[str, Values]:
    """Give each parameter's own effect on a fit's response at each point, with a mean of 0.

    They come from a fit with the same weights and no other columns, since those of the spread can stand in for one.
    """
    own = [term for term in terms if len(term.owners) == 1]
    additive = Regression.of(own, fit.response, _Spread(1 / fit.weights), fit.sharing)
    parts = additive.supported.columns * additive.supported.coefficients(fit.response)
    return {
        owners[0]: parts[:, [each == owners for each in additive.owners]].sum(axis=1)
        for owners in sorted(additive.kept)
    }
