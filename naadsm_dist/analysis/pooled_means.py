"""The error of a mean that is pooled over a design, by the rules that ``compare`` has for a difference.

The iterations of one point share its parameters, so the error comes from how much the design's samples differ.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.intervals import (
    FEWEST_SAMPLES,
    count_differing,
    margins,
    needs_of_difference,
    rounded_up,
    wilson_interval,
)
from naadsm_dist.analysis.mean_errors import Means
from naadsm_dist.analysis.options import Options, Pairing
from naadsm_dist.analysis.outcomes import OVER_BY, Outcome, choose
from naadsm_dist.analysis.statistics import allowing_nan, critical_value
from naadsm_dist.analysis.streaming import Values, read_groups


def samples_needed(options: Options, pairing: Pairing, mean: Values, error: Values, precision: float) -> Values:
    """Give the samples, of as many iterations each, that would put a mean's interval within ``precision`` of it.

    It is NaN if the samples share their random numbers, since more of them would not lower that part of the error.
    """
    needed = len(np.unique(options.samples)) * (critical_value() * error / (precision * mean)) ** 2
    is_known = (error > 0) & (mean != 0) & (not pairing.across_samples)
    return np.where(is_known, rounded_up(np.maximum(needed, FEWEST_SAMPLES)), np.nan)


@dataclass(frozen=True)
class Pooling:
    """How the options of some results were sampled."""

    options: Options
    pairing: Pairing
    infections_differing: NDArray[np.int64] | None  # by option: the outbreaks with other than its usual infections

    @classmethod
    def of(cls, results: xr.Dataset, options: Options) -> Self:
        """Find it from the results' seeds and infections."""
        pairing, differing = Pairing.of(results, options), None
        if "total_units_infected" in results:
            read = read_groups(choose(results, "units_infected")[0], options.positions)
            with allowing_nan():
                differing = np.concatenate([count_differing(options.by_outbreak(each, pairing)) for _, each in read])
        return cls(options, pairing, differing)

    def errors(self, outcome: Outcome, which: slice, values: Values, precision: float) -> pd.DataFrame:
        """Give the 95% interval and the standard error of some options' means, and the samples needed.

        ``values`` are those of the options ``which``, as [option, design point, iteration]. An interval that would
        rest on too few samples, or too few outbreaks that differ, is NaN. A chance's is never narrower than Wilson's.
        """
        samples = len(np.unique(self.options.samples))
        with allowing_nan():
            means = Means.of(values, self.options.samples, self.pairing)
            found, mean = margins(means.errors), means.mean
            low, high = mean - found.below, mean + found.above
            error = np.sqrt(sum(np.square(source.parts).sum(axis=1) for source in means.errors))
            distinct = self.options.by_outbreak(values, self.pairing)
            outbreaks, differing = (~np.isnan(distinct)).sum(axis=(1, 2)), count_differing(distinct)
            is_void: Any = samples < FEWEST_SAMPLES
            if outcome.name.startswith(OVER_BY):
                least, most = np.transpose(list(map(wilson_interval, mean, outbreaks)))
                low, high = np.minimum(low, least), np.maximum(high, most).clip(max=1)
            else:
                infections = self.infections_differing if outcome.follows_infections else None
                behind = None if infections is None else infections[which]
                is_void |= needs_of_difference(values.shape[2], outbreaks, differing, behind).is_void
            low = np.where((values < 0).any(axis=(1, 2)), low, low.clip(min=0))
            needed = samples_needed(self.options, self.pairing, mean, error, precision)
        low, high = np.where(is_void, np.nan, [low, high])
        return pd.DataFrame({"low": low, "high": high, "standard_error": error, "samples_needed": needed})
