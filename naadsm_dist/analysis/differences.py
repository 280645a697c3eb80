"""Each option's difference from a reference option, with a 95% interval if there are enough outbreaks for one."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.intervals import FEWEST_SAMPLES, count_differing, margins, needs_of_difference
from naadsm_dist.analysis.mean_errors import Means
from naadsm_dist.analysis.options import Options, Pairing
from naadsm_dist.analysis.outcomes import Outcome, choose
from naadsm_dist.analysis.streaming import Values, in_memory_if_small, read_groups
from naadsm_dist.results.points import DESIGN_POINT
from naadsm_dist.results.selection import varied_names

_MOST_GAIN = 1000  # if pairing cuts the variance by more than this factor, two options are all but the same


def values_of(outcome: Outcome, options: Options, option: int) -> Values:
    """Read one option's values of an outcome, as [1, design point, iteration]."""
    [(_, values)] = read_groups(outcome, options.positions[option : option + 1])
    return values


def only_reckoning_varies(results: xr.Dataset) -> bool:
    """Say whether the scenarios differ only in prices and the waits for freedom, which change no outbreak."""
    names = [name for name in varied_names(results) if name != DESIGN_POINT]
    return bool(names) and all(name.startswith(("costs", "freedom")) for name in names)


def infections_behind(results: xr.Dataset) -> Outcome | None:
    """Give the outcome ``units_infected``, which shows whether two scenarios had different outbreaks.

    It is None if nothing varies that could change an outbreak, or if the results lack it.
    """
    if "total_units_infected" not in results or only_reckoning_varies(results):
        return None
    return in_memory_if_small(choose(results, "units_infected")[0])


class Differences:
    """The differences between the options of one comparison, for any outcome and any reference option."""

    def __init__(self, results: xr.Dataset, options: Options, pairing: Pairing) -> None:
        self._results, self._options, self._pairing = results, options, pairing
        self._infections_differing: dict[int, NDArray[np.int64]] = {}

    @cached_property
    def _infections(self) -> Outcome | None:
        return infections_behind(self._results)

    def _infections_differ(self, outcome: Outcome, reference: int) -> NDArray[np.int64] | None:
        """Count each option's outbreaks whose infections differ from the reference's by other than the usual amount.

        It is None if the infections say nothing about this outcome.
        """
        infections = self._infections if outcome.follows_infections else None
        if infections is None:
            return None
        if reference not in self._infections_differing:
            theirs = values_of(infections, self._options, reference)
            read = read_groups(infections, self._options.positions)
            counts = [count_differing(self._options.by_outbreak(values - theirs, self._pairing)) for _, values in read]
            self._infections_differing[reference] = np.concatenate(counts)
        return self._infections_differing[reference]

    def _with_needs(self, table: pd.DataFrame, outcome: Outcome, reference: int) -> pd.DataFrame:
        """Add the iterations and samples needed, and blank the intervals that rest on too few."""
        iterations, samples = self._results.sizes["iteration"], len(np.unique(self._options.samples))
        differing, in_infections = table["pairs_differing"].to_numpy(), self._infections_differ(outcome, reference)
        needs = needs_of_difference(iterations, table.pop("outbreaks").to_numpy(), differing, in_infections)
        if in_infections is not None:
            table["pairs_differing"] = np.where(needs.is_void, np.minimum(differing, in_infections), differing)
        if self._options.points > 1 and samples < FEWEST_SAMPLES:
            needs = needs.with_samples(FEWEST_SAMPLES)
        is_reference = np.arange(len(table)) == reference
        table["iterations_needed"] = np.where(is_reference, np.nan, needs.iterations)
        table["samples_needed"] = np.where(is_reference, np.nan, needs.samples)
        table["iterations_worth"] = np.where(needs.is_void, np.nan, table["iterations_worth"])
        for end in ("low", "high"):
            table[end] = np.where(is_reference, 0, np.where(needs.is_void, np.nan, table[end]))
        return table

    def from_option(self, outcome: Outcome, reference: int) -> pd.DataFrame:
        """Tabulate each option's difference in the mean from option ``reference``, with its 95% interval.

        ``stretch`` is the margin on the side towards 0, and ``standard_score`` the size of the difference, each as a
        multiple of Student's margin.
        """
        options = self._options
        theirs = values_of(outcome, options, reference)
        base = Means.of(theirs, options.samples, self._pairing)
        tables = []
        for _, values in read_groups(outcome, options.positions):
            means = Means.of(values, options.samples, self._pairing)
            pairs = self._options.by_outbreak(values - theirs, self._pairing)
            difference, found = means.mean - base.mean, margins(means.errors_from(base))
            correlation, gain = means.pairing_with(base)
            columns = {
                "difference": difference,
                "low": difference - found.below,
                "high": difference + found.above,
                "stretch": np.where(difference > 0, found.below, found.above) / found.students,
                "standard_score": np.abs(difference) / found.students,
                "correlation": correlation,
                "iterations_worth": np.where(
                    (gain <= _MOST_GAIN) & (options.points == 1), gain * values.shape[2], np.nan
                ),
                "outbreaks": (~np.isnan(pairs)).sum(axis=(1, 2)),
                "pairs_differing": count_differing(pairs),
            }
            tables.append(pd.DataFrame(columns))
        return self._with_needs(pd.concat(tables, ignore_index=True), outcome, reference)
