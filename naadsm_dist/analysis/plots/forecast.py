"""Plot a forecast's new cases after those so far, and its fit."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from naadsm_dist.analysis.forecast.figures import BANDS, BY_DAY, CASES, CASES_SO_FAR, figures_of, rows_of, spread_of
from naadsm_dist.analysis.forecast.fit import Verdict, fit_table
from naadsm_dist.analysis.forecast.recorded import Forecast, require_forecast
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError, wrong_type

_SHADES = {95: "#DCEBF5", 90: "#B3D4E8", 50: "#6FAFD4"}
_PAST_SHOWN = 3  # at most this many times the days that are forecast
_BINS, _MOST_QUANTITIES, _COLUMNS = 30, 24, 4


def _draw_bands(axes: Axes, days: Any, spread: Mapping[str, Any]) -> None:
    for width, shade in _SHADES.items():
        low, high = BANDS[width]
        axes.fill_between(days, spread[low], spread[high], color=shade, linewidth=0, label=f"{width}% range")
    axes.plot(days, spread["p50"], color=style.BLUE, marker="o" if len(days) == 1 else "", label="Median")


def forecast_figure(
    forecast: Forecast, table: pd.DataFrame, titles: Mapping[int, str], *, cumulative: bool, width: float = style.WIDTH
) -> Figure:
    """Draw the cases so far and those to come, with a panel for each policy that has one of the ``titles``."""
    if rows_of(table, next(iter(titles)), CASES, BY_DAY).empty:
        raise InputError("the cases by day need the daily results, and these have totals only (output.daily=false)")
    timeline, cases, count = forecast.timeline, forecast.facts.daily_cases, len(titles)
    days = np.arange(1 - len(cases), 1)
    seen = days > -_PAST_SHOWN * max(timeline.horizon, 14)
    columns = 2 if count == 4 else 3
    figure, every_axes = style.panels(count, 3.2 if count == 1 else 2.5, columns, width, sharex=True, sharey=True)
    for axes, (option, title) in zip(every_axes, titles.items(), strict=True):
        rows = rows_of(table, option, CASES_SO_FAR if cumulative else CASES, BY_DAY)
        heights = cases.cumsum() if cumulative else cases
        axes.bar(days[seen], heights[seen], 0.7, color=style.GREY, linewidth=0, label="Confirmed so far")
        start = cases.sum() if cumulative else 0
        _draw_bands(axes, rows["last_day"], rows.select_dtypes("number") + start)
        axes.axvline(0.5, color="black", linewidth=0.8, linestyle=":")
        axes.set_title(style.plain(title, 36), fontsize=10)
        axes.set_xlim(days[seen][0] - 1, timeline.horizon + 0.5)
        style.day_axis(axes.xaxis, timeline, most=8 if count == 1 else 4)
        label = "Cases in all" if cumulative else "New cases a day"
        style.number_axis(axes.yaxis, label if axes.get_subplotspec().is_first_col() else "")
    every_axes[0].set_ylim(bottom=0)
    style.legend_below(figure, 5)
    return figure


def plot_forecast(results: xr.Dataset, *, cumulative: bool = False) -> Figure:
    """Plot the cases so far, and the forecast of new cases by day with its 50%, 90% and 95% ranges.

    Parameters
    ----------
    results
        The results of ``forecast``, or of ``open_results`` on its store.
    cumulative
        Whether to plot the running total, from the first case.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each policy. Of more than six, six are shown. The caption has any warning about the fit.

    Raises
    ------
    InputError
        If the results are not a forecast, or lack the daily outputs.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> import pandas as pd
    >>> scenario, population = nd.load_example("fmd")
    >>> cases = pd.DataFrame({"id": population.id[:3], "date_confirmed": ["2026-02-12", "2026-02-13", "2026-02-14"]})
    >>> results = nd.forecast(population, cases, "out.zarr", as_of="2026-02-14", scenario=scenario, iterations=20)
    >>> figure = nd.plot_forecast(results)
    >>> figure.get_suptitle()[:27]
    'Forecast as of 14 Feb 2026.'
    """
    require_forecast(results, "plot_forecast")
    if not isinstance(cumulative, Integral | np.bool_ | None):
        raise wrong_type("cumulative", cumulative, "True or False")
    shown = Shown.of(results)
    forecast, (names, keys) = Forecast(shown.results, shown.options), shown.names()
    figure = forecast_figure(forecast, figures_of(forecast), dict(enumerate(names)), cumulative=cumulative)
    start = f"Forecast as of {forecast.timeline.name(0, with_year=True)}."
    panels = f"Panels: {keys}." if keys not in ("", "policy") else ""
    style.caption(figure, start, panels, shown.remark, *Verdict.of(forecast).alarms)
    return figure


def _draw_quantity(axes: Axes, row: Mapping[str, Any], prior: Values, posterior: Values) -> None:
    """Draw the histograms of one quantity's prior and posterior, on the prior's scale."""
    is_log = row["scale"] == "log"
    scaled = [np.log10(each[each > 0]) if is_log else each for each in (prior, posterior)]
    low, high = np.percentile(np.concatenate(scaled), [0.5, 99.5])
    looks: list[dict[str, Any]] = [
        {"color": "#BBBBBB", "label": "Assumed (prior)"},
        {"color": style.ORANGE, "alpha": 0.7, "label": "Fitted (posterior)"},
    ]
    for values, look in zip(scaled, looks, strict=True):
        counts, edges = np.histogram(values, _BINS, (low, high))
        axes.stairs(counts, 10**edges if is_log else edges, fill=True, **look)
    if is_log and high - low > 1:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high - low < 2.2 else (1,), numticks=5))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif is_log:
        axes.set_xscale("function", functions=(lambda x: np.log(np.maximum(x, 1e-300)), np.exp))
    if not is_log or high - low <= 1:
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.margins(x=0)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    title = style.plain(row["label"], 34) + ("" if row["is_identified"] else "\n(not identified)")
    axes.set_title(title, fontsize=8.5, color="black" if row["is_identified"] else style.VERMILION)


def _draw_past(every_axes: Sequence[Axes], forecast: Forecast) -> None:
    """Draw the cases so far against the model's, and in any second panel the reproduction number."""
    fit, cases = forecast.fit, forecast.facts.daily_cases
    days = np.arange(1 - len(cases), 1)
    titles = ["Cases a day, against the model's", "Reproduction number"]
    for axes, draws, title in zip(every_axes, (fit.cases, fit.reproduction), titles, strict=False):
        is_free = ~np.isnan(draws).any(axis=0)
        if is_free.any():
            _draw_bands(axes, days[is_free], spread_of(draws[:, is_free]))
        axes.set_title(title, fontsize=10)
        axes.set_xlim(days[0] - 1, 1)
        style.day_axis(axes.xaxis, forecast.timeline, most=6)
        style.number_axis(axes.yaxis, "")
    every_axes[0].plot(days, cases, "o", color="black", markersize=3, label="Confirmed so far")
    for axes in every_axes[1:]:
        axes.axhline(1, color="black", linewidth=0.8, linestyle=":")
    for axes in every_axes:
        axes.set_ylim(bottom=0)


def fit_figure(forecast: Forecast) -> Figure:
    """Draw the cases against the model's, any reproduction number, and each quantity's prior and posterior."""
    fit = forecast.fit
    rows = fit_table(fit).to_dict("records")[:_MOST_QUANTITIES]
    lines = math.ceil(len(rows) / _COLUMNS)
    figure, [spare] = style.panels(1, 2.8 + 1.5 * lines)
    spare.remove()
    grid = figure.add_gridspec(1 + lines, _COLUMNS, height_ratios=[2.4, *[1] * lines])
    places = [grid[0, :2], grid[0, 2:]] if fit.reproduction.size else [grid[0, :]]
    of_the_past = len(places)
    places += [grid[1 + place // _COLUMNS, place % _COLUMNS] for place in range(len(rows))]
    every_axes = [style.tidied(figure.add_subplot(place)) for place in places]
    _draw_past(every_axes[:of_the_past], forecast)
    for place, (axes, row) in enumerate(zip(every_axes[of_the_past:], rows, strict=True)):
        _draw_quantity(axes, row, fit.prior[:, place], fit.posterior[:, place])
    style.legend_below(figure, 7)
    return figure


def plot_fit(results: xr.Dataset) -> Figure:
    """Plot a forecast's fit: the cases so far against the model's, and each quantity's prior against its posterior.

    Parameters
    ----------
    results
        The results of ``forecast``, or of ``open_results`` on its store.

    Returns
    -------
    matplotlib.figure.Figure
        A panel of the cases, one of the reproduction number if transmission drifts, and one for each of up to 24
        fitted quantities. The caption says whether the model can reproduce the cases, and what is not identified.

    Raises
    ------
    InputError
        If the results are not a forecast.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> import pandas as pd
    >>> scenario, population = nd.load_example("fmd")
    >>> cases = pd.DataFrame({"id": population.id[:3], "date_confirmed": ["2026-02-12", "2026-02-13", "2026-02-14"]})
    >>> results = nd.forecast(population, cases, "out.zarr", as_of="2026-02-14", scenario=scenario, iterations=20)
    >>> figure = nd.plot_fit(results)
    >>> figure.get_suptitle()[:18]
    'Nothing was fitted'
    """
    require_forecast(results, "plot_fit")
    forecast = Forecast(results)
    figure, verdict = fit_figure(forecast), Verdict.of(forecast)
    style.caption(figure, *verdict.alarms, *verdict.findings)
    return figure
