"""What the money is spent on."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from naadsm_dist.analysis.outcomes import label_of
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.showing import Shown
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer


def costs(shown: Shown) -> Figure:
    if "total_cost" not in shown.results or "cost_item" not in shown.results.dims:
        raise InputError("expected results that have total_cost, with every cost_item")
    cost, count = shown.results["total_cost"].variable, shown.options.points * shown.results.sizes["iteration"]
    rest = [dim for dim in cost.dims if dim != "cost_item"]
    means = (
        np.array(
            [loaded(cost.isel(scenario=as_indexer(each)).sum(rest, skipna=False)) for each in shown.options.positions]
        )
        / count
    )
    names, keys = style.option_names(shown.options.labels)
    figure, [axes] = style.panels(1, style.rows_height(names))
    starts = np.cumsum(means, axis=1) - means
    for number, item in enumerate(shown.results["cost_item"].values):
        look = {"color": style.COLOURS[number % len(style.COLOURS)], "edgecolor": "white", "linewidth": 0.5}
        axes.barh(
            range(len(names)), means[:, number], 0.7, starts[:, number], label=style.plain(label_of(item)), **look
        )
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    style.name_axis(axes, names, keys)
    style.number_axis(axes.xaxis, "Mean direct cost of an outbreak, in the scenario's currency")
    style.caption(figure, shown.remark)
    style.legend_below(figure)
    return figure


def plot_costs(results: xr.Dataset) -> Figure:
    """Each scenario's or policy's mean cost, by item."""
    return costs(Shown.of(results))
