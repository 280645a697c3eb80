"""Each scenario's outcomes in a few figures."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.options import Options, each_scenario
from naadsm_dist.analysis.outcomes import Names, as_sweep, choose
from naadsm_dist.analysis.statistics import USUAL_PERCENTILES, allowing_nan, critical_value, percentiles_of
from naadsm_dist.analysis.streaming import Values, bands, iteration_counts
from naadsm_dist.errors import InputError

USUAL_PRECISION = 0.05


def _figures(values: Values, levels: Sequence[float], precision: float) -> pd.DataFrame:
    """Of [option, iteration]."""
    present = (~np.isnan(values)).sum(axis=1)
    with allowing_nan():
        mean, sd = np.nanmean(values, axis=1), np.nanstd(values, axis=1, ddof=1)
        needed = (critical_value() * sd / (precision * mean)) ** 2 * values.shape[1] / present
        return pd.DataFrame(
            {
                "missing": values.shape[1] - present,
                "mean": mean,
                "standard_error": sd / np.sqrt(present),
                "sd": sd,
                **{f"p{level:g}": row for level, row in zip(levels, percentiles_of(values, levels), strict=True)},
                "iterations_needed": np.where((sd > 0) & (mean != 0), np.maximum(2, np.ceil(needed)), np.nan),
            }
        )


def summary_of(
    results: xr.Dataset,
    options: Options,
    outcomes: Names = None,
    levels: Sequence[float] = USUAL_PERCENTILES,
    precision: float = USUAL_PRECISION,
) -> pd.DataFrame:
    """Indexed by option. Pooled iterations are not independent, so they are given no standard error."""
    chosen, counts = choose(results, outcomes), iteration_counts(results, options.positions)
    tables = []
    for outcome in chosen:
        read = (values.reshape(len(values), -1) for _, values in bands(outcome, options.positions))
        figures = pd.concat([_figures(values, levels, precision) for values in read], ignore_index=True)
        tables.append(pd.concat([options.labels.assign(outcome=outcome.name), counts, figures], axis=1))
    table = pd.concat(tables).sort_index(kind="stable")
    return table.drop(columns=["standard_error", "iterations_needed"]) if options.points > 1 else table


def summary(
    results: xr.Dataset,
    outcomes: Names = None,
    *,
    percentiles: Sequence[float] = USUAL_PERCENTILES,
    precision: float = USUAL_PRECISION,
) -> pd.DataFrame:
    """A row for each scenario and outcome, with its mean, standard error and percentiles.

    ``cut_off`` counts the iterations that ``max_days`` stopped; they are included, as lower bounds.
    ``missing`` counts those with no value, such as a first detection that never came; they are left out.
    ``iterations_needed`` would put the 95% interval of the mean within ``precision`` times the mean.
    """
    if not (isinstance(precision, Real) and 0 < precision < 1):
        raise InputError(f"precision: found {precision!r}; expected a share of the mean between 0 and 1, such as 0.05")
    if not len(percentiles) or not all(isinstance(level, Real) and 0 <= level <= 100 for level in percentiles):
        raise InputError(f"percentiles: found {list(percentiles)}; expected numbers from 0 to 100")
    results = as_sweep(results)
    return summary_of(results, each_scenario(results), outcomes, percentiles, precision).reset_index(drop=True)
