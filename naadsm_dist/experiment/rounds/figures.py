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
    chance_share: (
        float  # of the variance; the rest comes from which samples of a design, or draws of a forecast, there are
    )
    draws: int  # of a forecast, once each has run twice; otherwise 0

    @property
    def margin(self) -> float:
        """The longer side of the interval."""
        return max(self.value - self.low, self.high - self.value)


def _by_draw(outbreaks: Values, draws: int) -> Values:
    """Lay out a forecast's outbreaks as [option, draw, repeat]. NaN fills the place of a repeat that was not run."""
    padded = np.pad(outbreaks[:, 0], ((0, 0), (0, -outbreaks.shape[2] % draws)), constant_values=np.nan)
    return padded.reshape(len(padded), -1, draws).transpose(0, 2, 1)


def _chance_shares(outbreaks: Values) -> Values:
    """Give the share of each option's variance between its samples' means that is the model's own chance."""
    if outbreaks.shape[1] == 1:
        return np.ones(len(outbreaks))
    within = np.nanmean(np.nanvar(outbreaks, axis=2, ddof=1) / (~np.isnan(outbreaks)).sum(axis=2), axis=1)
    return np.fmin(1, within / np.nanvar(np.nanmean(outbreaks, axis=2), axis=1, ddof=1))


def _repeated_draws(pairing: Pairing) -> int:
    """Count a forecast's draws if each has run twice, which tells chance from their differences. Otherwise give 0."""
    if pairing.draws is None:
        return 0
    repeats = np.bincount(pairing.draws)
    return len(repeats) if repeats.min() >= 2 else 0


def _rows(columns: dict[str, Any]) -> list[Figure]:
    """Make a figure of each row of these columns, which are named as its fields."""
    each = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [Figure(**dict(zip(columns, row, strict=True))) for row in each]


def _counts(outbreaks: Values, pairing: Pairing) -> dict[str, Any]:
    """Give the fields of figures that follow from their values in each distinct outbreak."""
    draws = _repeated_draws(pairing)
    return {
        "outbreaks": (~np.isnan(outbreaks)).sum(axis=(1, 2)),
        "differing": count_differing(outbreaks),
        "chance_share": _chance_shares(_by_draw(outbreaks, draws) if draws else outbreaks),
        "draws": np.full(len(outbreaks), draws),
    }


class Figures:
    """The means or the differences of one study. A design is pooled, as by ``compare``."""

    def __init__(self, results: xr.Dataset, outcome: str) -> None:
        self._results, self._name = results, outcome
        self._options = pooled_over_design(results)
        self.samples = len(np.unique(self._options.samples))
        labels = self._options.labels
        self.subject: Subject = "mean" if len(labels) == 1 else "means"
        if "policy" in labels and labels["policy"].nunique() > 1:
            self.subject = "differences"

    def after(self, iterations: int) -> list[Figure]:
        """Work out the figures from the first so many iterations of each scenario."""
        results = self._results.isel(iteration=slice(iterations))
        outcome = in_memory_if_small(choose(results, self._name)[0])
        pairing = Pairing.of(results, self._options)  # a forecast's has the draw of each of these iterations
        with allowing_nan():
            if self.subject == "differences":
                return self._differences(results, outcome, pairing)
            return self._means(outcome, pairing)

    def censored_and_missing(self) -> tuple[int, int]:
        """Count the values that were not final, and the iterations that have none."""
        read = read_with_censoring(choose(self._results, self._name)[0], self._options.positions)
        censored, missing = np.sum([(flags.sum(), np.isnan(values).sum()) for _, values, flags in read], axis=0)
        return int(censored), int(missing)

    def _means(self, outcome: Outcome, pairing: Pairing) -> list[Figure]:
        """Give the figure of each option's mean."""
        figures = []
        for _, values in read_groups(outcome, self._options.positions):
            means = Means.of(values, self._options.samples, pairing)
            found, counts = margins(means.errors), _counts(self._options.by_outbreak(values, pairing), pairing)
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

    def _differences(self, results: xr.Dataset, outcome: Outcome, pairing: Pairing) -> list[Figure]:
        """Give the figure of each other option's difference from the baseline."""
        options = self._options
        baseline = baseline_among(options, results, None)
        table = Differences(results, options, pairing).from_option(outcome, baseline)
        theirs = values_of(outcome, options, baseline)
        table = table.rename(columns={"difference": "value", "iterations_needed": "fewest"})
        towards_zero = np.where(table["value"] > 0, table["value"] - table["low"], table["high"] - table["value"])
        table = table.assign(students=towards_zero / table["stretch"], scale=abs(np.nanmean(theirs)))
        counts = self._counts_of_differences(outcome, baseline, pairing)
        infections = infections_behind(results) if outcome.follows_infections else None
        if infections and infections.name != outcome.name:  # a cost can differ in all, and yet rest on these few
            in_infections = self._counts_of_differences(infections, baseline, pairing)["differing"]
            counts["differing"] = np.minimum(counts["differing"], in_infections)
        figures = _rows({name: table[name].to_numpy() for name in _FROM_THE_TABLE} | counts)
        del figures[baseline]
        return figures

    def _counts_of_differences(self, outcome: Outcome, baseline: int, pairing: Pairing) -> dict[str, Any]:
        """Give the fields of ``_counts`` for each option's differences from the baseline."""
        theirs, read = values_of(outcome, self._options, baseline), read_groups(outcome, self._options.positions)
        parts = [_counts(self._options.by_outbreak(values - theirs, pairing), pairing) for _, values in read]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
