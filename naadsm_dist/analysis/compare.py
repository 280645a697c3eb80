"""Which option is better, and how sure that is."""

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.mean_errors import Means, chance_lowest
from naadsm_dist.analysis.options import (
    Baseline,
    Options,
    baseline_among,
    each_scenario,
    pooled_over_design,
    share_random_numbers,
)
from naadsm_dist.analysis.outcomes import DECISIVE, Names, Outcome, as_sweep, choose
from naadsm_dist.analysis.statistics import allowing_nan, percentiles_of
from naadsm_dist.analysis.streaming import Values, bands, iteration_counts
from naadsm_dist.errors import InputError


def _share_lowest(outcome: Outcome, options: Options, lowest: Values, ties: Values) -> Values:
    """Of the outbreaks in which every option has a value."""
    shares = [((values == lowest) / ties).sum(axis=(1, 2)) for _, values in bands(outcome, options.positions)]
    return np.concatenate(shares) / (~np.isnan(lowest)).sum()


def _figures(outcome: Outcome, options: Options, baseline: int, *, paired: bool) -> pd.DataFrame:
    [(_, values)] = bands(outcome, options.positions[baseline : baseline + 1])
    base, base_tail = Means.of(values, options.samples, paired=paired), percentiles_of(values.reshape(1, -1), [95])[0]
    lowest, ties = np.full(values.shape[1:], np.inf), np.zeros(values.shape[1:])
    tables, sketches = [], []
    for band, values in bands(outcome, options.positions):
        means, tail = (
            Means.of(values, options.samples, paired=paired),
            percentiles_of(values.reshape(len(values), -1), [95])[0],
        )
        difference, (correlation, gain) = means.mean - base.mean, means.pairing_with(base)
        margin = np.where(np.arange(band.start, band.stop) == baseline, 0, means.margin_from(base))
        columns = {
            "missing": np.isnan(values).sum(axis=(1, 2)),
            "mean": means.mean,
            "difference": difference,
            "low": difference - margin,
            "high": difference + margin,
            "p95": tail,
            "p95_difference": tail - base_tail,
            "correlation": correlation,
            "iterations_worth": gain * values.shape[2],
        }
        tables.append(pd.DataFrame(columns))
        sketches.append(means.sketch())
        lower = np.minimum(lowest, values.min(axis=0))
        lowest, ties = lower, ties * (lowest == lower) + (values == lower).sum(axis=0)
    table = pd.concat(tables, ignore_index=True)
    freedom = min(parts.shape[1] for parts in (base.by_sample, base.by_iteration) if parts.size) - 1
    table.insert(5, "chance_best", chance_lowest(np.concatenate(sketches), freedom))
    table.insert(6, "share_best", _share_lowest(outcome, options, lowest, np.maximum(ties, 1)) if paired else np.nan)
    return table


def comparison_of(results: xr.Dataset, options: Options, outcomes: Names, baseline: int) -> pd.DataFrame:
    """Indexed by option."""
    chosen, paired = choose(results, outcomes, DECISIVE), share_random_numbers(results)
    counts = iteration_counts(results, options.positions)
    flags = pd.DataFrame({"is_baseline": np.arange(len(options)) == baseline, "paired": paired})
    with allowing_nan():
        figures = [_figures(outcome, options, baseline, paired=paired) for outcome in chosen]
    return pd.concat(
        pd.concat([options.labels.assign(outcome=outcome.name), flags, counts, table], axis=1)
        for outcome, table in zip(chosen, figures, strict=True)
    )


def compare(results: xr.Dataset, outcomes: Names = None, *, baseline: Baseline = None) -> pd.DataFrame:
    """A row for each outcome and scenario: its difference from the baseline, with a 95% interval. Lower is better.

    ``baseline`` is a scenario's number, or its values, as in ``{"delay_days": 1}``. Policies that were
    crossed with a design are compared over all its points. Iterations are paired only if the scenarios
    share their random numbers. ``chance_best`` is the chance that the mean is the lowest of all, and
    ``share_best`` the share of single outbreaks in which the scenario is.
    """
    results = as_sweep(results)
    if len(options := pooled_over_design(results)) == 1:
        options = each_scenario(results)
    if len(options) == 1:
        raise InputError("there is one scenario, so nothing to compare; expected a sweep, such as -m policy=a,b")
    return comparison_of(results, options, outcomes, baseline_among(options, results, baseline)).reset_index(drop=True)
