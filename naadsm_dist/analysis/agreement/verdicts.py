"""Compare two samples of last rows, output by output."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis.agreement.shuffling import LEVEL, Values, shuffle_test

DIFFERS, NOT_FOUND, CONSTANT, LEFT_OUT = "differs", "no difference found", "constant", "left out"
MEAN, RANK, SPREAD, EMPTY, PER_INFECTION = "mean", "typical value", "spread", "share empty", "mean per infection"
INFECTIONS = ("infcUAll", "infcU")
COLUMNS = (
    *("output", "verdict", "reason", "their_mean", "our_mean", "difference", "detectable"),
    *("their_per_infection", "our_per_infection", "detectable_per_infection", "their_empty", "our_empty", "p_value"),
)
_CUMULATIVE = re.compile("(exp|adq|inf|det|tr|exm|tst|des|vac)c[UA]")
_LAST_DIGIT = 1.1e-5  # of six, as a share of the number


def _varies(values: Values) -> bool:
    """Tell whether values differ by more than their rounding."""
    return len(values) > 0 and bool(np.ptp(values) > _LAST_DIGIT * np.abs(values).max())


def _ranks(values: Values) -> Values:
    """Rank values, giving those that tie the mean of their ranks."""
    _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[positions]


def _measures(name: str, column: Values, infections: Values | None) -> Iterator[tuple[str, Values]]:
    """Yield the measures of an output in which the two sides could differ, for the iterations of both.

    An empty cell gets the mean of the rest, so that it counts only in the share that is empty. A count per infection
    varies much less than the count, and so shows a wrong rule sooner. Its divisor is one more than the infections,
    which leave out the first cases.
    """
    is_filled = ~np.isnan(column)
    if is_filled.any() and not is_filled.all():
        yield EMPTY, is_filled.astype(float)
    filled = column[is_filled]
    if not _varies(filled):
        return
    ranks = _ranks(filled)
    found = {MEAN: filled, RANK: ranks, SPREAD: np.abs(ranks - ranks.mean())}
    if infections is not None and _CUMULATIVE.match(name) and name not in INFECTIONS:
        found[PER_INFECTION] = filled / (infections[is_filled] + 1)
    for measure, values in found.items():
        if _varies(values):
            for_all = np.full(len(column), values.mean())
            for_all[is_filled] = values
            yield measure, for_all


def _described(column: Values, first: int) -> dict[str, float]:
    """Give each side's mean over the cells that are filled, and its share of empty ones."""
    found = {}
    for side, values in (("their", column[:first]), ("our", column[first:])):
        is_empty = np.isnan(values)
        found[f"{side}_mean"] = np.nan if is_empty.all() else values[~is_empty].mean()
        found[f"{side}_empty"] = is_empty.mean()
    return found | {"difference": found["our_mean"] - found["their_mean"]}


def verdicts(theirs: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each column of two samples, with ``COLUMNS``.

    ``detectable`` is the difference in the mean that would have been found 4 times in 5. The ``reason`` why an output
    differs is the measure in which it differs most.
    """
    first = len(theirs)
    both = dict(zip(theirs, np.vstack([theirs, ours[theirs.columns]]).astype(float).T, strict=True))
    infections = next((both[name] for name in INFECTIONS if name in both and not np.isnan(both[name]).any()), None)
    measures = {(name, kind): values for name in both for kind, values in _measures(name, both[name], infections)}
    rows: dict[str, dict[str, Any]] = {
        name: {"output": name, "verdict": CONSTANT, **_described(column, first)} for name, column in both.items()
    }
    if measures:
        tested, keys = shuffle_test(list(measures.values()), first), list(measures)
        for at in np.argsort(tested.score):  # so that each output is left with its largest
            name, kind = keys[at]
            row = rows[name]
            row["p_value"] = tested.p_value[at]
            row |= {"verdict": DIFFERS, "reason": kind} if row["p_value"] <= LEVEL else {"verdict": NOT_FOUND}
            if kind == MEAN and not np.isnan(row["difference"]):
                row["detectable"] = tested.detectable[at] / np.mean(~np.isnan(both[name]))
            if kind == PER_INFECTION:
                values = measures[name, kind]
                row["their_per_infection"], row["our_per_infection"] = values[:first].mean(), values[first:].mean()
                row["detectable_per_infection"] = tested.detectable[at]
    return pd.DataFrame(list(rows.values()), columns=list(COLUMNS))
