"""Partial rank correlation for a user's table of points, whose columns need not be independent, or even numbers.

A design varies each parameter by itself. A table may not, so each column is first examined: one whose effect the
rows cannot show gets no figure, and a remark that says why.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from naadsm_dist.analysis.decision.parameters import has_too_many_levels
from naadsm_dist.analysis.sensitivity.prcc import centred_ranks, partial_rank_correlations
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError, some_of

# Shares of the variance in a column's ranks that the other columns explain: rank correlations of 0.8 and 0.99.
_STRONG, _IN_STEP = 0.64, 0.98
_LEAST_PART = 0.25  # a column is named as a partner if its weight in the fit is at least this share of the largest


def _as_numbers(column: NDArray[Any]) -> Values | None:
    """Give the numbers that stand for a column in the regression, as [row, term], or None if it has too many values.

    Numbers with nulls among them have a second term that marks the nulls. Text has a term for each value but one.
    """
    if column.dtype.kind in "biuf":
        numbers = column.astype(float)
        is_null = np.isnan(numbers)
        return np.column_stack([np.nan_to_num(numbers), is_null]) if is_null.any() else numbers[:, None]
    codes, levels = pd.factorize(column, use_na_sentinel=False)
    if has_too_many_levels(len(levels), len(column)):
        return None
    return (codes[:, None] == np.arange(1, len(levels))).astype(float)


def _explained(name: str, terms: Mapping[str, Values]) -> tuple[float, list[str]]:
    """Measure the share of a column's ranks that the other columns explain, and list those that do most of it.

    The share allows for what any columns would explain by chance.
    """
    owners = [other for other, values in terms.items() if other != name for _ in range(values.shape[1])]
    if not owners:
        return 0.0, []
    own = centred_ranks(terms[name][:, 0])
    others = centred_ranks(np.column_stack([values for other, values in terms.items() if other != name]))
    slopes, _, rank, _ = np.linalg.lstsq(others, own, rcond=1e-9)
    left = np.square(own - others @ slopes).sum() / np.square(own).sum()
    weights = np.abs(slopes) * others.std(axis=0)
    partners = [owners[at] for at in np.argsort(-weights, kind="stable") if weights[at] >= _LEAST_PART * weights.max()]
    return float(1 - left * (len(own) - 1) / max(1, len(own) - 1 - rank)), list(dict.fromkeys(partners))


class TableColumns:
    """The columns of a table of points: which of them can be given a correlation, and what must be said of each."""

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._names = list(columns)
        self._remarks = dict.fromkeys(columns, "")
        terms: dict[str, Values] = {}
        numeric = []
        for name, column in columns.items():
            numbers = _as_numbers(column)
            if len(pd.unique(column)) == 1:
                self._remarks[name] = "is the same in every row, so its effect is not known"
            elif numbers is None:
                self._remarks[name] = (
                    "is not a number and has too many values to be held fixed, so it has no figure, and any effect "
                    "of it may be credited to a column that goes with it"
                )
            elif column.dtype.kind in "biuf" and numbers.shape[1] == 1:
                terms[name] = numbers
                numeric.append(name)
            else:
                terms[name] = numbers
                self._remarks[name] = "is not a number in every row, so it has no figure; it is held fixed for the rest"
        if not numeric:
            raise InputError(
                f"no column of the table of points ({some_of(self._names)}) has different numbers in its rows; "
                "expected one that does, or compare to set the rows side by side"
            )
        self._measured = [name for name in numeric if self._can_be_told_apart(name, terms)]
        rest = [name for name in terms if name not in self._measured]
        self._values = np.column_stack([terms[name] for name in (*self._measured, *rest)])

    def _can_be_told_apart(self, name: str, terms: Mapping[str, Values]) -> bool:
        """Say whether a column varies enough by itself to have an effect of its own, and keep any remark."""
        share, partners = _explained(name, terms)
        if share >= _IN_STEP:
            self._remarks[name] = f"moves in step with {some_of(partners)}, so its own effect cannot be measured"
        elif share >= _STRONG:
            self._remarks[name] = (
                f"is strongly correlated with {some_of(partners)}, so its figure is only of what it adds to them, "
                "and can be small although it matters"
            )
        return share < _IN_STEP

    def correlations(self, response: Response) -> pd.DataFrame:
        """Estimate each column's partial rank correlation. ``remark`` says what limits it, or why there is none."""
        found = partial_rank_correlations(self._measured, self._values, response)
        table = found.set_index("parameter").reindex(self._names).rename_axis("parameter").reset_index()
        return table.assign(measure="prcc", remark=list(self._remarks.values()))
