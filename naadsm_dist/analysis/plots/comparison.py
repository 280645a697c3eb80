"""Plot the differences from a baseline, with their intervals."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naadsm_dist.analysis.costs import outcome_label
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.outcomes import label_of
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.wording import cut_off_by_option
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import InputError, wrong_type

MOST_NAMED = 16  # more options than this are shown by rank, without their names
_ADDED_COLUMNS = ("could_reverse", "cut_off_share", "iterations_needed")  # a table from the first version lacks them


def _named(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw a few options, each on a row of its own, with a mark that shows whether its difference is reliable."""
    at = np.arange(len(rows))
    axes.axvline(0, color=style.GREY, linewidth=1, label="Baseline")
    axes.hlines(at, rows["low"], rows["high"], color=style.BLUE, label="95% interval")
    open_ = rows["could_reverse"].to_numpy(bool)
    vague = (rows["low"].isna() | rows["iterations_needed"].gt(0)).to_numpy() & ~open_
    vague &= rows["difference"].notna().to_numpy()
    kinds = {
        "Difference in the mean": (~open_ & ~vague, "o", style.BLUE),
        "Too few iterations or samples": (vague, "s", "white"),
        "So far: cut-off outbreaks could reverse it": (open_, "D", style.VERMILION),
    }
    for label, (these, marker, colour) in kinds.items():
        if these.any():
            look = {"color": style.BLUE, "markerfacecolor": colour, "markersize": 6}
            axes.plot(rows["difference"][these], at[these], marker, label=label, **look)


def _ranked(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw many options as one line in order of their difference, with their intervals shaded."""
    rows, at = rows.sort_values("difference"), np.arange(1, len(rows) + 1)
    axes.axvline(0, color=style.GREY, linewidth=1, label="Baseline")
    axes.plot(rows["difference"], at, color=style.BLUE, label="Difference in the mean")
    look = {"color": style.BLUE, "alpha": 0.3, "linewidth": 0, "rasterized": True}
    axes.fill_betweenx(at, rows["low"], rows["high"], label="95% interval", **look)
    axes.set_ylim(len(rows), 1)
    style.number_axis(axes.yaxis, "Rank of the option")


def _cautions(outcomes: Sequence[tuple[str, pd.DataFrame]]) -> Iterator[str]:
    """Yield the caption's sentences: how much was cut off, and the outcomes that have no best option."""
    first = outcomes[0][1]
    shares, timeline = first["cut_off_share"], Timeline.in_row(first.iloc[0])
    if timeline:
        yield f"Only {timeline.period} count. Culling and vaccination cost at once, and pay later."
    elif shares.any():
        in_range = f"{percent(shares.min())} to {percent(shares.max())} of each option"
        yield f"Cut off by max_days: {cut_off_by_option(first, shares) if len(first) <= MOST_NAMED else in_range}."
    undecided = [
        label_of(name).lower() for name, rows in outcomes if "no_winner" in rows and rows["no_winner"].fillna("").any()
    ]
    if undecided:
        yield f"No option can be named the best for: {', '.join(undecided)}."


def plot_comparison(table: pd.DataFrame) -> Figure:
    """Plot each option's difference from the baseline, with its 95% interval.

    Parameters
    ----------
    table
        The table from ``compare``, or some of its rows.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each outcome, with a row for each option. More than 16 options are shown by rank, without names.

    Raises
    ------
    InputError
        If the table is empty, or is not from ``compare``.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> figure = nd.plot_comparison(nd.compare(results, "animals_destroyed"))
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Animals destroyed: difference from the baseline']
    >>> figure.savefig("comparison.png")
    """
    if not isinstance(table, pd.DataFrame):
        raise wrong_type("table", table, "the table that compare gives, which is a DataFrame")
    if table.empty or not {"outcome", "difference", "low", "high"} <= set(table):
        raise InputError("expected the table that compare gives")
    table = table.assign(**{name: table.get(name, 0) for name in _ADDED_COLUMNS})
    outcomes = list(table.groupby("outcome", sort=False))
    names, keys = style.option_names(outcomes[0][1])
    are_few = len(names) <= MOST_NAMED
    figure, every_axes = style.panels(len(outcomes), style.rows_height(names) if are_few else 2.6)
    for axes, (_, rows) in zip(every_axes, outcomes, strict=True):
        if len(rows) <= MOST_NAMED:
            _named(axes, rows)
            own = style.option_names(rows)[0]
            is_repeat = own == names and not axes.get_subplotspec().is_first_col()
            style.name_axis(axes, [""] * len(own) if is_repeat else own, keys)
        else:
            _ranked(axes, rows)
        style.number_axis(axes.xaxis, f"{outcome_label(rows)}: difference from the baseline")
    style.caption(figure, *_cautions(outcomes))
    style.legend_below(figure)
    return figure
