"""Choose the method that fits the design of a sweep, and apply it to each outcome."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.censoring import FREE_DAY
from naadsm_dist.analysis.costs import with_currency
from naadsm_dist.analysis.differences import infections_behind
from naadsm_dist.analysis.forecast.draws import in_whole_iterations, over_draws, varies_by_draw
from naadsm_dist.analysis.intervals import rounded_up
from naadsm_dist.analysis.options import (
    TABLE,
    Options,
    design_of,
    each_scenario,
    marked_if_a_table,
    pooled_over_design,
    sampled_values,
    seeds_of,
)
from naadsm_dist.analysis.outcomes import DECISIVE, Names, as_sweep, choose, names_of, reckons_freedom
from naadsm_dist.analysis.sensitivity.columns import TableColumns
from naadsm_dist.analysis.sensitivity.curved import shares_by_regression
from naadsm_dist.analysis.sensitivity.difference import Contrast, Side
from naadsm_dist.analysis.sensitivity.grid import Grid
from naadsm_dist.analysis.sensitivity.morris import elementary_effects
from naadsm_dist.analysis.sensitivity.prcc import partial_rank_correlations
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.sensitivity.sobol import sobol_indices
from naadsm_dist.analysis.statistics import allowing_nan
from naadsm_dist.analysis.streaming import iteration_counts, with_details_last, with_endings_in_memory
from naadsm_dist.errors import InputError, note
from naadsm_dist.results.points import points_in_a_sample
from naadsm_dist.results.selection import listed_names

# A method's name, the options that are analysed one by one, and the function that analyses each.
Method = tuple[str, Options, Callable[[Response], pd.DataFrame]]
# Shares of the variance between the points' means. Noise above the first calls for enough iterations for the second.
_MUCH_NOISE, _LITTLE_NOISE = 0.25, 0.2


def _whole_samples(options: Options, design: dict[str, Any]) -> Options:
    """Keep only the samples of the design that have all their points. There must be at least two."""
    _, sample, points = np.unique(options.samples, return_inverse=True, return_counts=True)
    is_whole = points == points_in_a_sample(design["method"], len(design["ranges"]))
    if is_whole.sum() < 2:
        raise InputError(f"{is_whole.sum()} samples of the design have all their points; expected at least 2")
    if is_whole.sum() < design["samples"]:
        note(f"only {is_whole.sum():,} of the design's {design['samples']:,} samples are whole; the rest are left out")
    return Options(options.positions[:, is_whole[sample]], options.labels, options.samples[is_whole[sample]])


def _for_design(results: xr.Dataset, design: dict[str, Any], *, is_difference: bool) -> Method:
    """Choose Sobol's method, Morris's, PRCC or regression, by how the design was sampled."""
    options = pooled_over_design(results)
    sampled = sampled_values(results, options, design)
    parameters = list(sampled)
    if is_difference and design["method"] not in ("sobol", "morris"):
        is_independent = design["method"] != TABLE
        return "regression", options, partial(shares_by_regression, sampled, is_independent=is_independent)
    if design["method"] == TABLE:
        return "prcc", options, TableColumns(sampled).correlations
    options = _whole_samples(options, design)
    points = options.positions[0]
    if design["method"] == "sobol":
        return "sobol", options, partial(sobol_indices, parameters)
    if design["method"] == "morris":
        quantiles = results["design_quantile"].values[points]
        return "morris", options, partial(elementary_effects, parameters, quantiles)
    values = np.column_stack([results[name].values[points] for name in parameters])
    return "prcc", options, partial(partial_rank_correlations, parameters, values)


def _for_grid(results: xr.Dataset) -> Method:
    """Choose main effects, for a sweep of listed values. All its scenarios are analysed together."""
    values = each_scenario(results).labels[listed_names(results)]
    values = values.loc[:, values.nunique(dropna=False) > 1]
    if values.empty:
        raise InputError("no parameter varies in these results; expected a sweep, such as design=sobol or -m KEY=1,2,3")
    everything = Options(np.arange(len(values))[None], pd.DataFrame(index=[0]), np.arange(len(values)))
    return "grid", everything, Grid(values).main_effects


def _iterations_against_noise(method: str, response: Response) -> float:
    """Give the iterations needed to tell the parameters' effects from chance, or NaN if there are enough."""
    iterations, share = response.sizes.sum(), min(response.shares()["noise_share"], 0.99)
    if iterations == 1 and method not in ("prcc", "regression") and not response.is_flat:
        return 2  # the fewest from which noise can be measured, and so taken out
    growth = share / (1 - share) * (1 - _LITTLE_NOISE) / _LITTLE_NOISE
    return float(rounded_up(iterations * growth)) if share > _MUCH_NOISE else np.nan


def _measures(method: str, analyse: Callable[[Response], pd.DataFrame], response: Response) -> pd.DataFrame:
    """Apply a method to one response, and add chance's shares and the iterations that its noise calls for."""
    table = analyse(response).reset_index(drop=True)
    if len(response.sizes) == 1:
        table["noise"] = np.nan
    is_ranking = table["measure"] != "main_effect"
    if "remark" in table:  # no number of iterations gives a figure to a column that has none
        is_ranking &= table["value"].notna()
    against_noise = np.where(is_ranking, _iterations_against_noise(method, response), np.nan)
    return table.assign(iterations_needed=np.fmax(table["iterations_needed"], against_noise), **response.shares())


def sensitivity(
    results: xr.Dataset, outcomes: Names = None, *, difference: Sequence[Side] | None = None
) -> pd.DataFrame:
    """Measure how much each varied parameter matters to each outcome, by the method that fits the study.

    That is Sobol's indices, Morris's effects, partial rank correlation (PRCC) for a Latin hypercube or a table of
    points, or main effects for a grid of listed values. A design that was crossed with policies is analysed for each.
    In a forecast, the draws from the posterior are taken as a table of points.

    A table's column has no figure if it is constant, is not a number, or moves in step with others. ``remark`` and an
    ``InputWarning`` say so, and also if it is strongly correlated with others.

    Where there are too few iterations or samples, ``iterations_needed`` and ``samples_needed`` say how many would
    do, and an interval that would not cover is NaN. That, and outcomes that were cut off, give an ``InputWarning``.

    Parameters
    ----------
    results
        The results of a design or a sweep, from ``run`` or ``open_results``.
    outcomes
        An outcome's name, or a list of them, as for ``outcomes``. By default they are the units infected, the
        animals destroyed, the disease's duration, the length with its control, the cost, and the day of freedom if
        every scenario has a rule for it.
    difference
        Two policies' names. The analysis is then of the first one's outcome less the second's, which says what the
        choice between them turns on. In place of a name, a dictionary can give the listed values of an option. A
        difference often falls and then rises, which PRCC misses, so a regression's ``first_order`` share takes its
        place, with the ``direction`` of the effect.

    Returns
    -------
    pandas.DataFrame
        A row for each ``outcome``, ``parameter`` and ``measure``, and each policy of a design. A ``difference``
        is named in a column of that name. The main columns are:

        - ``measure``: ``first_order`` and ``total`` for Sobol; ``mu_star``, ``mu`` and ``sigma`` for Morris;
          ``prcc``; or for a grid ``first_order``, and a ``main_effect`` from ``first_level`` to each other ``level``;
        - ``value``, with its 95% interval from ``low`` to ``high``;
        - ``chance_share``, the share of the variance between single outbreaks that is the model's own chance;
        - ``noise_share``, what is left of that chance in the variance between the scenarios' means.

        docs/reference/analyses.md describes the measures and the other columns.

    Raises
    ------
    InputError
        If no parameter varies, a grid lacks a combination, or a design has too few whole samples. Also if an
        outcome is unknown, or has no value in any iteration of some scenario.

    Examples
    --------
    After ``naadsm-dist run experiment=cull_response iterations=20 seed=1 output.path=grid.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("grid.zarr")
    >>> table = nd.sensitivity(results, "units_infected")
    >>> shares = table[table["measure"] == "first_order"]
    >>> shares.set_index("parameter")[["value", "low", "iterations_needed"]].round(2)
                                        value  low  iterations_needed
    parameter
    destruction.delay_days               0.99  NaN               50.0
    destruction.capacity_per_day.scale   0.02  NaN              100.0

    The delay seems to explain nearly all the variance between the scenarios, but a warning says that 20 iterations
    are too few for an interval.
    """
    results = with_endings_in_memory(as_sweep(results))
    usual = [name for name in DECISIVE if name != FREE_DAY or reckons_freedom(results).all()]
    if varies_by_draw(results):
        outcomes = names_of(results, outcomes, usual)
        cautions.warn(*cautions.about_fit(results))
        results = over_draws(results, outcomes)
    chosen = choose(results, outcomes, usual)
    infections = infections_behind(results)
    contrast = None if difference is None else Contrast.of(results, difference)
    if contrast:
        chosen = [contrast.outcome(outcome.name) for outcome in chosen]
        results, infections = contrast.pairs, infections and contrast.outcome(infections.name)
    design = design_of(results)
    method, options, analyse = (
        _for_design(results, design, is_difference=bool(contrast)) if design else _for_grid(results)
    )
    counts = iteration_counts(results, options.positions).to_dict("records")
    if contrast:
        varied = options.labels.loc[:, options.labels.nunique(dropna=False) > 1]
        options = replace(options, labels=varied.assign(difference=contrast.name))
    tables = []
    with allowing_nan():
        for outcome in chosen:
            for number, positions in enumerate(options.positions):
                read = partial(Response.read, positions=positions, is_shared=np.ptp(seeds_of(results)[positions]) == 0)
                response = read(outcome)
                response.infections = read(infections) if infections and outcome.follows_infections else None
                table = _measures(method, analyse, response)
                labels = options.labels.iloc[[number] * len(table)].reset_index(drop=True)
                table = table.assign(**counts[number], missing=response.missing, censored=response.censored)
                table = pd.concat([labels.assign(outcome=outcome.name, method=method), table], axis=1)
                tables.append(table.set_axis([number] * len(table)))
    table = with_currency(pd.concat(tables), results, options.positions).reset_index(drop=True)
    table = with_details_last(marked_if_a_table(in_whole_iterations(table, results), results))
    cautions.warn(*cautions.about_results(results, table), *cautions.about_columns(table))
    cautions.warn(*cautions.by_outcome(table, cautions.about_sensitivity))
    return table
