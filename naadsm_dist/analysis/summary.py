"""Summarise each scenario's outcomes by their mean, spread and percentiles."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.censoring import DURATION
from naadsm_dist.analysis.costs import with_currency
from naadsm_dist.analysis.forecast.ending import CLEAR_FROM, clear_from, has_every_day
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.mean_errors import Means
from naadsm_dist.analysis.options import Options, Pairing, each_scenario, marked_if_a_table, pooled_over_design
from naadsm_dist.analysis.outcomes import OVER_BY, Names, as_sweep, choose, names_of
from naadsm_dist.analysis.pooled_means import Pooling
from naadsm_dist.analysis.regions.record import Record, wants_regions
from naadsm_dist.analysis.statistics import (
    USUAL_PERCENTILES,
    USUAL_PRECISION,
    allowing_nan,
    critical_value,
    exact_up_to,
    percentiles_of,
)
from naadsm_dist.analysis.streaming import (
    Values,
    iteration_counts,
    read_with_censoring,
    with_details_last,
    with_endings_in_memory,
)
from naadsm_dist.analysis.text_tables import about_too_few
from naadsm_dist.errors import InputError, wrong_type
from naadsm_dist.limits import MOST_DAYS

USUAL_DAYS = (30, 90, 180)  # for the chance that the disease is over


def _figures(
    values: Values, censored: NDArray[np.bool_], percentiles: Sequence[float], precision: float
) -> pd.DataFrame:
    """Work out one outcome's statistics from values by [option, iteration], with a row for each option."""
    present = (~np.isnan(values)).sum(axis=1)
    with allowing_nan():
        mean, sd = np.nanmean(values, axis=1), np.nanstd(values, axis=1, ddof=1)
        needed = (critical_value() * sd / (precision * mean)) ** 2 * values.shape[1] / present
        found = percentiles_of(values, percentiles)
        return pd.DataFrame(
            {
                "missing": values.shape[1] - present,
                "mean": mean,
                "standard_error": sd / np.sqrt(present),
                "sd": sd,
                **{f"p{percentile:g}": row for percentile, row in zip(percentiles, found, strict=True)},
                "iterations_needed": np.where((sd > 0) & (mean != 0), np.maximum(2, np.ceil(needed)), np.nan),
                "censored": censored.sum(axis=1),
                "exact_to_percentile": exact_up_to(values, censored),
            }
        )


def _with_errors(figures: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    """Put a pooled mean's errors after it, in place of those that take the iterations to be independent."""
    rest = figures.drop(columns=["missing", "mean", "standard_error", "iterations_needed"])
    return pd.concat([figures[["missing", "mean"]], errors, rest], axis=1)


def _by_draws(figures: pd.DataFrame, values: Values, options: Options, pairing: Pairing) -> pd.DataFrame:
    """Allow for a forecast's iterations sharing their draws. More iterations than draws promise no precision."""
    assert pairing.draws is not None
    with allowing_nan():
        errors = np.linalg.norm(Means.of(values, options.samples, pairing).by_iteration, axis=1)
    needed = figures["iterations_needed"]
    return figures.assign(standard_error=errors, iterations_needed=needed.where(needed <= pairing.draws.max() + 1))


def _usual_outcomes(results: xr.Dataset) -> list[str]:
    names, timeline = names_of(results, None), Timeline.of(results)
    if timeline:
        return [*names, *(f"{OVER_BY}{day}" for day in timeline.milestones if has_every_day(results))]
    return [*names, *(f"{OVER_BY}{day}" for day in USUAL_DAYS)] if DURATION in names else names


def summary_of(
    results: xr.Dataset,
    options: Options,
    outcomes: Names = None,
    percentiles: Sequence[float] = USUAL_PERCENTILES,
    precision: float = USUAL_PRECISION,
) -> pd.DataFrame:
    """Summarise the outcomes of the given options, in a table that is indexed by the option's position.

    Options that are pooled over a design also get ``points``, ``low`` and ``high``. Their standard errors allow for
    sampling the points, and they have ``samples_needed`` in place of ``iterations_needed``.
    """
    results = with_endings_in_memory(results)
    names = _usual_outcomes(results) if outcomes is None else names_of(results, outcomes)
    counts = iteration_counts(results, options.positions)
    pooling = Pooling.of(results, options) if options.points > 1 else None
    if pooling:
        counts.insert(0, "points", options.points)
    pairing, tables = Pairing.of(results, options), []
    if Timeline.of(results) and any(name.startswith(OVER_BY) for name in names) and has_every_day(results):
        results = results.assign({CLEAR_FROM: clear_from(results).compute()})  # so that the days are read only once
    for name in names:
        [outcome] = choose(results, name)  # one at a time, to bound the memory
        parts = []
        for which, values, censored in read_with_censoring(outcome, options.positions):
            part = _figures(values.reshape(len(values), -1), censored.reshape(len(values), -1), percentiles, precision)
            if pairing.draws is not None:
                part = _by_draws(part, values, options, pairing)
            parts.append(_with_errors(part, pooling.errors(outcome, which, values, precision)) if pooling else part)
        figures = pd.concat(parts, ignore_index=True).assign(is_lower_bound=outcome.is_lower_bound)
        tables.append(pd.concat([options.labels.assign(outcome=outcome.name), counts, figures], axis=1))
    table = with_currency(pd.concat(tables).sort_index(kind="stable"), results, options.positions)
    return with_details_last(marked_if_a_table(table, results) if pooling else table)


def summary(
    results: xr.Dataset,
    outcomes: Names = None,
    *,
    percentiles: Sequence[float] = USUAL_PERCENTILES,
    precision: float = USUAL_PRECISION,
    over_by: Sequence[int] | None = None,
    by: str | None = None,
    pooled: bool = False,
) -> pd.DataFrame:
    """Summarise each scenario's outcomes by their mean, standard error and percentiles.

    An outcome that was not yet settled when its iteration stopped is censored. It counts as it stood, so the mean is
    usually a lower bound, and there is an ``InputWarning``.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.
    outcomes
        An outcome's name, or a list of them, as for ``outcomes``. By default they are the usual ones, and the chance
        that the disease is over by days 30, 90 and 180.
    percentiles
        The percentiles to give, from 0 to 100.
    precision
        The margin wanted for the mean's 95% interval, as a share of the mean. It sets ``iterations_needed``.
    over_by
        Days, each of which adds the outcome ``over_by_day_N``, whose mean is the chance that the disease is over by
        then. They replace the three usual days.
    by
        ``"region"`` gives a row for each region too, with the outcomes of ``by_region``. The mean of ``reached`` is
        the chance that the region has an index case or any infection. ``low`` and ``high`` are a mean's 95% interval.
    pooled
        If true, the points of a design or of a table are pooled, as in ``compare``: a row is then about a policy, or
        other listed values, over all the ``points``. ``standard_error`` and the 95% interval, ``low`` to ``high``,
        allow for sampling them, and ``samples_needed`` replaces ``iterations_needed``. Other results are unaffected.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario and outcome. The first columns name them. The main others are:

        - ``mean``, ``standard_error``, ``sd``, and a column such as ``p95`` for each percentile;
        - ``iterations_needed``, which would put the mean's 95% interval within ``precision`` times the mean;
        - ``cut_off``, the iterations that ``max_days`` stopped;
        - ``censored``, those in which this outcome was not yet settled;
        - ``missing``, those with no value, such as the first detection of an outbreak that died out unseen. They
          are left out.

        docs/reference/analyses.md describes the rest.

    Raises
    ------
    InputError
        If an outcome is unknown, or a percentile, the precision or a day is out of range. Also if the results,
        or an outcome, are not kept by region and ``by`` asks for that.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> table = nd.summary(results, "units_infected")
    >>> table.set_index("policy")[["mean", "standard_error", "p50"]].round(1)
                       mean  standard_error   p50
    policy
    baseline           17.5             1.7  12.5
    no_vaccination     18.0             1.7  13.0
    early_vaccination  17.0             1.6  12.0
    ring_cull          16.6             1.6  12.0
    """
    if not (isinstance(precision, Real) and 0 < precision < 1):
        raise InputError(f"precision: found {precision!r}; expected a share of the mean between 0 and 1, such as 0.05")
    if isinstance(percentiles, str) or not isinstance(percentiles, Collection) or not getattr(percentiles, "ndim", 1):
        raise wrong_type("percentiles", percentiles, "a list of numbers from 0 to 100, such as [5, 50, 95]")
    percentiles = list(percentiles)
    if not percentiles or not all(isinstance(each, Real) and 0 <= each <= 100 for each in percentiles):
        raise InputError(f"percentiles: found {percentiles}; expected numbers from 0 to 100")
    if not isinstance(pooled, bool | np.bool_):
        raise wrong_type("pooled", pooled, "True or False")
    options_of = pooled_over_design if pooled else each_scenario
    if wants_regions(by):
        if over_by is not None:
            raise InputError("over_by: the end of the disease is not kept by region; expected over_by or by, not both")
        from naadsm_dist.analysis.regions.tables import summary_by_region  # here, since it loads SciPy

        record = Record.of(results)
        table = summary_by_region(record, options_of(record.results), outcomes, percentiles, precision)
        cautions.warn(
            *cautions.about_results(record.results, table), *cautions.about_summary(table), about_too_few(table)
        )
        return table.reset_index(drop=True)
    results = as_sweep(results)
    if over_by is not None:
        days = np.array(over_by, object).ravel()
        if not all(
            isinstance(day, Integral) and not isinstance(day, bool) and 1 <= int(day) <= MOST_DAYS for day in days
        ):
            raise InputError(f"over_by: found {over_by!r}; expected days from 1 to {MOST_DAYS:,}, such as [30, 60]")
        outcomes = [*names_of(results, outcomes), *(f"{OVER_BY}{day}" for day in days)]
    table = summary_of(results, options_of(results), outcomes, percentiles, precision).reset_index(drop=True)
    cautions.warn(*cautions.about_results(results, table), *cautions.about_summary(table), about_too_few(table))
    return table
