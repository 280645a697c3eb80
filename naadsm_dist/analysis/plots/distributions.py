"""Plot how outcomes differ from one iteration to the next."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naadsm_dist.analysis.costs import outcome_label
from naadsm_dist.analysis.outcomes import DECISIVE, Names, Outcome, choose
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import read_groups
from naadsm_dist.analysis.summary import summary_of

_BINS = 40


def histogram(axes: Axes, shown: Shown, outcome: Outcome, row: pd.Series) -> None:
    """Draw the histogram of a single option, with the mean and percentiles from its ``row`` of a summary."""
    [(_, values)] = read_groups(outcome, shown.options.positions)
    known = values[~np.isnan(values)]
    if len(known):
        if (known == known.round()).all():  # bins of whole numbers, or some would hold more of them than others
            width = np.ceil((np.ptp(known) + 1) / _BINS)
            edges = np.arange(known.min() - 0.5, known.max() + width, width)
        else:
            edges = np.histogram_bin_edges(known, _BINS)
        axes.stairs(100 * np.histogram(known, edges)[0] / values.size, edges, fill=True, color=style.BLUE, alpha=0.6)
    axes.axvline(row["p50"], color="black", label="Median")
    axes.axvline(row["mean"], color=style.VERMILION, linestyle="--", label="Average")
    axes.axvline(row["p95"], color="black", linestyle=":", label="1 outbreak in 20 is above this")
    style.number_axis(axes.yaxis, "Outbreaks (%)")


def _boxes(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw a box of percentiles for each option, from one outcome's rows of a summary."""
    at = np.arange(len(rows))
    axes.hlines(at, rows["p5"], rows["p95"], color=style.BLUE, label="5% to 95% of outbreaks")
    axes.hlines(at, rows["p25"], rows["p75"], color=style.COLOURS[4], linewidth=11, label="25% to 75%")
    axes.plot(rows["p50"], at, "|", color="black", markersize=11, markeredgewidth=2, label="Median")
    axes.plot(rows["mean"], at, "D", color=style.VERMILION, markersize=5, label="Average")
    is_bound = ~(rows["exact_to_percentile"] >= 95).to_numpy()
    if is_bound.any():
        axes.plot(rows["p95"][is_bound], at[is_bound], ">", color=style.BLUE, label="Cut off, so at least this")


def distributions(shown: Shown, chosen: Sequence[Outcome], table: pd.DataFrame) -> Figure:
    """Draw the spread of each chosen outcome in a panel. ``table`` is the summary of the options shown."""
    names, keys = style.option_names(shown.options.labels)
    alone = len(shown.options) == 1
    figure, every_axes = style.panels(len(chosen), 2.4 if alone else style.rows_height(names), sharey=not alone)
    for axes, outcome in zip(every_axes, chosen, strict=True):
        rows = table[table["outcome"] == outcome.name]
        if alone:
            histogram(axes, shown, outcome, rows.iloc[0])
        else:
            _boxes(axes, rows)
            style.name_axis(axes, names, keys)
        missing = f", without {rows['missing'].sum():,} iterations that have none" if rows["missing"].any() else ""
        censored = f", with {rows['censored'].sum():,} iterations stopped early" if rows["censored"].any() else ""
        style.number_axis(axes.xaxis, outcome_label(rows) + missing + censored)
    style.caption(figure, shown.remark, *shown.cautions())
    style.legend_below(figure)
    return figure


def plot_outcomes(results: xr.Dataset, outcomes: Names = None) -> Figure:
    """Plot the spread of outcomes between iterations.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.
    outcomes
        An outcome's name, or a list of them, as for ``outcomes``. By default they are the units infected, the
        animals destroyed, the disease's duration, the length with its control, any day of freedom, and the cost.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each outcome, with a histogram for one scenario or policy, or boxes of percentiles for several.
        Of more than six, six are shown.

    Raises
    ------
    InputError
        If an outcome is unknown.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> figure = nd.plot_outcomes(results, ["units_infected", "disease_duration"])
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Units infected', 'Disease duration (days)']
    >>> figure.savefig("outcomes.png")
    """
    shown = Shown.of(results)
    chosen = choose(shown.results, outcomes, DECISIVE)
    return distributions(shown, chosen, summary_of(shown.results, shown.options, [each.name for each in chosen]))
