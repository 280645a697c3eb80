"""Plot bars for how much each parameter matters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naadsm_dist.analysis.cautions import about_columns
from naadsm_dist.analysis.costs import outcome_label
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.wording import described, label_columns
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import InputError, wrong_type

_MOST_PARAMETERS, _MOST_PANELS, _MOST_REMARKS = 15, 16, 4
_MEASURES = {  # the measures that are drawn for each method; the first sets the order of the parameters
    "sobol": {"total": "With interactions (total)", "first_order": "Alone (first order)"},
    "morris": {"mu_star": "Mean size of the effect (mu star)"},
    "prcc": {"prcc": "Partial rank correlation"},
    "regression": {"first_order": "Alone (first order)"},
    "grid": {"first_order": "Alone (first order)"},
    "list": {"main_effect": "Main effect"},
}
_AXES = {
    "sobol": "Share of the variance in the means",
    "morris": "Change over the parameter's range",
    "prcc": "Partial rank correlation",
    "regression": "Share of the variance in the means",
    "grid": "Share of the variance in the means",
    "list": "Change in the mean, from the first value",
}


def _has_remark(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows whose parameter is a column of a table of points that has no figure, or one that needs care."""
    return rows["remark"].fillna("") != "" if "remark" in rows else pd.Series(False, rows.index)


def _bars(axes: Axes, rows: pd.DataFrame, method: str, title: str) -> None:
    """Draw one panel's bars with their intervals, the largest effect first. ``title`` labels the y axis."""
    measures = _MEASURES[method]
    found = [rows[rows["measure"] == measure].set_index("parameter") for measure in measures]
    order = found[0]["value"].abs().sort_values(ascending=False, kind="stable").index[:_MOST_PARAMETERS]
    height = 0.75 / len(measures)
    for number, (label, table) in enumerate(zip(measures.values(), found, strict=True)):
        at = np.arange(len(order)) + (number - (len(measures) - 1) / 2) * height
        table = table.loc[order]
        axes.barh(at, table["value"].fillna(0), height, color=style.COLOURS[(4, 1)[number]], label=label)
        vague = (table["low"].isna() & table["value"].notna()).to_numpy()
        if vague.any():
            look = {"color": "white", "edgecolor": style.GREY, "hatch": "//"}
            axes.barh(
                at[vague], table["value"][vague], height, label="Too few iterations or samples for an interval", **look
            )
        axes.hlines(
            at, table["low"], table["high"], color="black", linewidth=1, label=None if number else "95% interval"
        )
    unmeasured = found[0].loc[order, "value"].isna() & _has_remark(found[0].loc[order])
    for at_row in np.flatnonzero(unmeasured):
        axes.text(0, at_row, " not measured", va="center", color=style.GREY, fontsize=8)
    if unmeasured.all():
        axes.set_xlim(-1, 1)
    elif found[0]["value"].isna().all():
        axes.text(0.5, 0.5, "No effect can be\ntold from chance", transform=axes.transAxes, ha="center", va="center")
        axes.set_xlim(0, 1)
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.set_yticks(range(len(order)), [style.plain_key(name, 28) for name in order], fontsize=8)
    axes.set_ylim(len(order) - 0.5, -0.5)
    axes.set_ylabel(style.plain_key(title, 24), fontsize=9)
    style.number_axis(axes.xaxis, _AXES[method])


def plot_sensitivity(table: pd.DataFrame) -> Figure:
    """Plot how much each parameter matters, as bars with 95% intervals and the largest effects first.

    A hatched bar has too few iterations or samples for an interval. If a grid has only one parameter, the bars are
    the main effects of its values.

    Parameters
    ----------
    table
        The table from ``sensitivity``.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each outcome, and for each policy of a design. It has at most 16 panels, of 15 parameters each.

    Raises
    ------
    InputError
        If the table is empty, or is not from ``sensitivity``.

    Examples
    --------
    After ``naadsm-dist run experiment=cull_response iterations=20 seed=1 output.path=grid.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("grid.zarr")
    >>> figure = nd.plot_sensitivity(nd.sensitivity(results, "units_infected"))
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Share of the variance in the means']
    >>> figure.savefig("sensitivity.png")
    """
    if not isinstance(table, pd.DataFrame):
        raise wrong_type("table", table, "the table that sensitivity gives, which is a DataFrame")
    if table.empty or not {"outcome", "method", "parameter", "measure", "value", "low", "high"} <= set(table):
        raise InputError("expected the table that sensitivity gives")
    keys, method = label_columns(table), table["method"].iloc[0]
    axis_title = "Parameter"
    if method == "grid" and table["parameter"].nunique() == 1:  # a lone parameter explains all: show its values
        method, axis_title = "list", table["parameter"].iloc[0]
        table = table[table["measure"] == "main_effect"].rename(columns={"parameter": "key", "level": "parameter"})
        table = table.drop_duplicates(["outcome", "parameter"])
    groups = [rows for _, rows in table.groupby(["outcome", *keys], sort=False, dropna=False)]
    parameters = table["parameter"].nunique()
    figure, every_axes = style.panels(min(len(groups), _MOST_PANELS), 1.3 + 0.42 * min(parameters, _MOST_PARAMETERS))
    for axes, rows in zip(every_axes, groups, strict=False):
        _bars(axes, rows, method, axis_title)
        first = rows.iloc[0]
        title = [outcome_label(rows)]
        if keys:
            title.append(described(first[keys].to_dict()))
        if pd.notna(first["chance_share"]):
            title.append(f"Chance: {percent(first['chance_share'])} of all variance")
        if first.get("censored"):
            title.append(f"Stopped early: {percent(first['censored'] / first['iterations'])} of iterations")
        axes.set_title("\n".join(style.plain(line, 40) for line in title), fontsize=10)
    remarks = about_columns(table)
    style.caption(
        figure,
        *remarks[:_MOST_REMARKS],
        f"The table's remarks cover {len(remarks) - _MOST_REMARKS:,} more." if len(remarks) > _MOST_REMARKS else "",
        "Iterations that were stopped early count as they stood." if np.any(table.get("censored")) else "",
        f"The {_MOST_PARAMETERS} largest of {parameters:,} effects." if parameters > _MOST_PARAMETERS else "",
        f"The first {_MOST_PANELS} of {len(groups):,} panels." if len(groups) > _MOST_PANELS else "",
    )
    style.legend_below(figure)
    return figure
