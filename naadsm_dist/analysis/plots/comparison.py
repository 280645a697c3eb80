"""Differences from a baseline, with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naadsm_dist.analysis.outcomes import label_of
from naadsm_dist.analysis.plots import style
from naadsm_dist.errors import InputError

MOST_NAMED = 16


def _named(axes: Axes, rows: pd.DataFrame) -> None:
    at = np.arange(len(rows))
    axes.axvline(0, color=style.GREY, linewidth=1, label="Baseline")
    axes.plot(rows["difference"], at, "o", color=style.BLUE, markersize=5, label="Difference in the mean")
    axes.hlines(at, rows["low"], rows["high"], color=style.BLUE, label="95% interval")


def _ranked(axes: Axes, rows: pd.DataFrame) -> None:
    rows, at = rows.sort_values("difference"), np.arange(1, len(rows) + 1)
    axes.axvline(0, color=style.GREY, linewidth=1, label="Baseline")
    axes.plot(rows["difference"], at, color=style.BLUE, label="Difference in the mean")
    look = {"color": style.BLUE, "alpha": 0.3, "linewidth": 0, "rasterized": True}
    axes.fill_betweenx(at, rows["low"], rows["high"], label="95% interval", **look)
    axes.set_ylim(len(rows), 1)
    style.number_axis(axes.yaxis, "Rank of the option")


def plot_comparison(table: pd.DataFrame) -> Figure:
    """The table from ``compare``, with a panel for each outcome. Many options are shown by rank."""
    if not isinstance(table, pd.DataFrame) or "difference" not in table or table.empty:
        raise InputError("expected the table that compare gives")
    outcomes = list(table.groupby("outcome", sort=False))
    names, keys = style.option_names(outcomes[0][1])
    are_few = len(names) <= MOST_NAMED
    figure, every_axes = style.panels(len(outcomes), style.rows_height(names) if are_few else 2.6)
    for axes, (outcome, rows) in zip(every_axes, outcomes, strict=True):
        if len(rows) <= MOST_NAMED:
            _named(axes, rows)
            own = style.option_names(rows)[0]
            is_repeat = own == names and not axes.get_subplotspec().is_first_col()
            style.name_axis(axes, [""] * len(own) if is_repeat else own, keys)
        else:
            _ranked(axes, rows)
        style.number_axis(axes.xaxis, f"{label_of(outcome)}: difference from the baseline")
    style.legend_below(figure)
    return figure
