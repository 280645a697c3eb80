"""The figures that a run to a precision judges, with the intervals and the rules for too few that ``compare`` has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from naadsm_dist.analysis.differences import Differences, infections_behind, values_of
from naadsm_dist.analysis.intervals import count_differing, margins, needs_of_difference
from naadsm_dist.analysis.mean_errors import Means
from naadsm_dist.analysis.options import Pairing, baseline_among, pooled_over_design
from naadsm_dist.analysis.outcomes import Outcome, choose
from naadsm_dist.analysis.statistics import allowing_nan
from naadsm_dist.analysis.streaming import Values, in_memory_if_small, read_groups, read_with_censoring
from naadsm_dist.results.precision import Subject

_FROM_THE_TABLE = ("value", "low", "high", "students", "scale", "fewest")


@dataclass(frozen=True)
class Figure:
    """A mean, or a difference from the baseline's, with its 95% interval."""

    value: float
    low: float
    high: float
    students: float  # Student's margin, before it is stretched towards a long tail
    scale: float  # the size of the mean of which the precision is a share
    outbreaks: int  # the distinct ones that have a value
    differing: int  # those whose value is not the usual one, or if fewer those whose infections differ
    fewest: float  # the iterations that a reliable interval needs, or NaN if it has them
    chance_share: float  # of the variance; the rest comes from which points of a design were sampled

    @property
    def margin(self) -> float:
        """The longer side of the interval."""
        return max(self.value - self.low, self.high - self.value)


def _chance_shares(outbreaks: Values) -> Values:
    """Give the share of each option's variance between its samples' means that is the model's own chance."""
    if outbreaks.shape[1] == 1:
        return np.ones(len(outbreaks))
    within = np.nanmean(np.nanvar(outbreaks, axis=2, ddof=1) / (~np.isnan(outbreaks)).sum(axis=2), axis=1)
    return np.fmin(1, within / np.nanvar(np.nanmean(outbreaks, axis=2), axis=1, ddof=1))


def _rows(columns: dict[str, Any]) -> list[Figure]:
    each = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [Figure(**dict(zip(columns, row, strict=True))) for row in each]


def _counts(outbreaks: Values) -> dict[str, Any]:
    """Give the fields of figures that follow from their values in each distinct outbreak."""
    return {
        "outbreaks": (~np.isnan(outbreaks)).sum(axis=(1, 2)),
        "differing": count_differing(outbreaks),
        "chance_share": _chance_shares(outbreaks),
    }


class Figures:
    """The means or the differences of one study. A design is pooled, as by ``compare``."""

    def __init__(self, results: xr.Dataset, outcome: str) -> None:
        self._results, self._name = results, outcome
        self._options = pooled_over_design(results)
        self._pairing = Pairing.of(results, self._options)
        self.samples = len(np.unique(self._options.samples))
        labels = self._options.labels
        self.subject: Subject = "mean" if len(labels) == 1 else "means"
        if "policy" in labels and labels["policy"].nunique() > 1:
            self.subject = "differences"

    def after(self, iterations: int) -> list[Figure]:
        """Work out the figures from the first so many iterations of each scenario."""
        results = self._results.isel(iteration=slice(iterations))
        outcome = in_memory_if_small(choose(results, self._name)[0])
        with allowing_nan():
            return self._differences(results, outcome) if self.subject == "differences" else self._means(outcome)

    def censored_and_missing(self) -> tuple[int, int]:
        """Count the values that were not final, and the iterations that have none."""
        read = read_with_censoring(choose(self._results, self._name)[0], self._options.positions)
        censored, missing = np.sum([(flags.sum(), np.isnan(values).sum()) for _, values, flags in read], axis=0)
        return int(censored), int(missing)

    def _means(self, outcome: Outcome) -> list[Figure]:
        figures = []
        for _, values in read_groups(outcome, self._options.positions):
            means = Means.of(values, self._options.samples, self._pairing)
            found, counts = margins(means.errors), _counts(self._options.by_outbreak(values, self._pairing))
            columns = {
                "value": means.mean,
                "low": means.mean - found.below,
                "high": means.mean + found.above,
                "students": found.students,
                "scale": np.abs(means.mean),
                "fewest": needs_of_difference(values.shape[2], counts["outbreaks"], counts["differing"]).iterations,
            }
            figures += _rows(columns | counts)
        return figures

    def _differences(self, results: xr.Dataset, outcome: Outcome) -> list[Figure]:
        options = self._options
        baseline = baseline_among(options, results, None)
        table = Differences(results, options, self._pairing).from_option(outcome, baseline)
        theirs = values_of(outcome, options, baseline)
        table = table.rename(columns={"difference": "value", "iterations_needed": "fewest"})
        towards_zero = np.where(table["value"] > 0, table["value"] - table["low"], table["high"] - table["value"])
        table = table.assign(students=towards_zero / table["stretch"], scale=abs(np.nanmean(theirs)))
        counts = self._counts_of_differences(outcome, baseline)
        infections = infections_behind(results) if outcome.follows_infections else None
        if infections and infections.name != outcome.name:  # a cost can differ in all, and yet rest on these few
            in_infections = self._counts_of_differences(infections, baseline)["differing"]
            counts["differing"] = np.minimum(counts["differing"], in_infections)
        figures = _rows({name: table[name].to_numpy() for name in _FROM_THE_TABLE} | counts)
        del figures[baseline]
        return figures

    def _counts_of_differences(self, outcome: Outcome, baseline: int) -> dict[str, Any]:
        theirs, read = values_of(outcome, self._options, baseline), read_groups(outcome, self._options.positions)
        parts = [_counts(self._options.by_outbreak(values - theirs, self._pairing)) for _, values in read]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
