"""The parameters that a design varies, and the terms by which each enters a regression."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import rankdata

from naadsm_dist.analysis.streaming import Values
from naadsm_dist.analysis.wording import figures_within

_MOST_LEVELS, _POINTS_FOR_A_LEVEL = 30, 3
_FEWEST_KNOTS, _MOST_KNOTS = 5, 25
_MOST_PAIRS, _SHAPES_IN_A_PAIR = 10, 4
_NEARLY_THE_RANKS = 0.995  # values that correlate with their ranks less than this have a term of their own


class Term(NamedTuple):
    """Some columns of a regression that are kept or dropped together, and share a penalty."""

    owners: tuple[str, ...]  # the parameter that it is a function of, or the two of an interaction
    columns: Values  # [point, column]
    rivals: int = 1  # how many terms of its kind there were to pick from


def has_too_many_levels(levels: int, points: int) -> bool:
    """Say whether a column of text has too many different values, or too rare ones, for each to have an effect."""
    return levels > min(_MOST_LEVELS, points / _POINTS_FOR_A_LEVEL)


def _standard(columns: Values) -> Values:
    """Centre some columns, and scale them together so that their variances add up to 1."""
    centred = columns - columns.mean(axis=0)
    return centred / (math.sqrt(centred.var(axis=0).sum()) or 1)


def _bends(ranks: Values) -> Values:
    """Give the curved shapes of a cubic spline in these ranks, the gentlest first and the largest.

    An equal penalty on their coefficients is Eilers and Marx's penalty on the spline's second differences.
    """
    from sklearn.preprocessing import SplineTransformer  # slow to import, and only a design needs it

    knots = min(max(round(math.sqrt(len(ranks))), _FEWEST_KNOTS), _MOST_KNOTS)
    splines = SplineTransformer(n_knots=knots, degree=3).fit_transform(ranks[:, None])
    shapes = splines @ np.linalg.pinv(np.diff(np.eye(splines.shape[1]), 2, axis=0))
    line = np.column_stack([np.ones(len(ranks)), ranks])
    directions, sizes, _ = np.linalg.svd(shapes - line @ np.linalg.lstsq(line, shapes)[0], full_matrices=False)
    return (directions * sizes)[:, sizes > 1e-8]


@dataclass(frozen=True)
class Parameter:
    """One parameter's value at each point of the design."""

    name: str
    values: NDArray[Any]

    @cached_property
    def is_number(self) -> bool:
        """Whether it is a number at every point. Otherwise its values are levels, which have no order."""
        return self.values.dtype.kind in "iuf" and not np.isnan(self.values).any()

    @cached_property
    def levels(self) -> tuple[NDArray[np.int64], NDArray[Any]]:
        """The number of each point's value among the distinct values, and those values."""
        return pd.factorize(self.values, use_na_sentinel=False)

    @property
    def fault(self) -> str:
        """Why no effect can be measured for it, or "" if one can."""
        count = len(self.levels[1])
        if count == 1:
            return "is the same at every point"
        if not self.is_number and has_too_many_levels(count, len(self.values)):
            return "is not a number at every point, and has too many values"
        return ""

    def written(self, value: float) -> str:
        """Write a value within its range, to three figures, or more if the range is narrow, as from 0.999 to 1."""
        figures = figures_within(value, float(np.ptp(self.values)))
        return np.format_float_positional(value, figures, unique=False, fractional=False, trim="-")

    @cached_property
    def ranks(self) -> Values:
        """Each point's place among the values, from 0 to 1. In these, any range is evenly covered."""
        return (rankdata(self.values) - 0.5) / len(self.values)

    @cached_property
    def terms(self) -> list[Term]:
        """The terms of its own effect: a line and its bends, or else a step for each level."""
        if not self.is_number:
            codes, levels = self.levels
            return [Term((self.name,), _standard(np.eye(len(levels))[codes]))]
        shapes = [self.ranks[:, None], _bends(self.ranks)]
        if np.corrcoef(self.ranks, self.values)[0, 1] < _NEARLY_THE_RANKS:
            shapes.append(self.values[:, None].astype(float))
        return [Term((self.name,), _standard(each)) for each in shapes if each.size]

    @cached_property
    def main_shapes(self) -> Values:
        """Its few simplest shapes, from which its interactions are made."""
        first, *others = self.terms
        if not self.is_number or not others:
            return first.columns
        return np.column_stack([first.columns, others[0].columns / 2])[:, :_SHAPES_IN_A_PAIR]


def own_terms(parameters: Sequence[Parameter]) -> list[Term]:
    """List the terms of each parameter's own effect."""
    return [term._replace(rivals=len(parameters)) for parameter in parameters for term in parameter.terms]


def interactions(parameters: Sequence[Parameter], responses: Values) -> list[Term]:
    """List the terms of the pairs of parameters that go most with any of ``responses``, which is [response, point]."""
    pairs = list(itertools.combinations(parameters, 2))
    scaled = np.column_stack([_standard(each[:, None]) for each in responses])

    def term(first: Parameter, second: Parameter) -> Term:
        products = first.main_shapes[:, :, None] * second.main_shapes[:, None, :]
        return Term((first.name, second.name), _standard(products.reshape(len(products), -1)), len(pairs))

    strengths = [np.square(term(*pair).columns.T @ scaled).sum(axis=0).max() for pair in pairs]
    return [term(*pairs[at]) for at in np.argsort(np.negative(strengths), kind="stable")[:_MOST_PAIRS]]
