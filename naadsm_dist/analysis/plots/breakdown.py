"""Plot the mean of a total, split into its parts: costs by item, and infections by cause."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from naadsm_dist.analysis.cautions import about_currencies, about_trade_loss
from naadsm_dist.analysis.costs import currencies_of, has_trade_loss
from naadsm_dist.analysis.currency import MIXED, common_currency
from naadsm_dist.analysis.outcomes import COST, choose
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.errors import InputError
from naadsm_dist.results.selection import as_indexer

# These labels come with a response measure, and some with another's. They are drawn only if they have a part.
_OF_MEASURES = ("introduction", "tests", "visits", "standstill", "trade_loss")


def mean_parts(shown: Shown, name: str, dim: str) -> Values:
    """Give the mean of the variable ``name`` in an iteration, split along ``dim``, as [option, part]."""
    if name not in shown.results or dim not in shown.results.dims:
        raise InputError(f"expected results that have {name}, with every {dim}")
    total, count = shown.results[name].variable, shown.options.points * shown.results.sizes["iteration"]
    rest = [other for other in total.dims if other != dim]
    sums = [total.isel(scenario=as_indexer(each)).sum(rest, skipna=False) for each in shown.options.positions]
    return np.array([loaded(each) for each in sums]) / count


def stacked_bars(
    shown: Shown, means: Values, dim: str, axis_label: str, *remarks: str, with_empty: bool = True
) -> Figure:
    """Draw a bar for each option, in which the parts from ``mean_parts`` are stacked.

    The legend has the usual parts that are 0 in every bar only ``with_empty``.
    """
    names, keys = shown.names()
    figure, [axes] = style.panels(1, style.rows_height(names))
    starts = np.cumsum(means, axis=1) - means
    for number, item in enumerate(shown.results[dim].values):
        if (item in _OF_MEASURES or not with_empty) and not means[:, number].any():
            continue
        look = {"color": style.COLOURS[number % len(style.COLOURS)], "edgecolor": "white", "linewidth": 0.5}
        if number >= len(style.COLOURS):  # its colour has been used
            look["hatch"] = "////"
        axes.barh(
            range(len(names)), means[:, number], 0.7, starts[:, number], label=style.plain(shown.label(item)), **look
        )
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    style.name_axis(axes, names, keys)
    style.number_axis(axes.xaxis, axis_label)
    style.caption(figure, shown.remark, *shown.cautions(), *remarks)
    style.legend_below(figure)
    return figure


def costs(shown: Shown) -> Figure:
    """Draw the mean cost of each option shown, by item."""
    means = mean_parts(shown, "total_cost", "cost_item")
    results, points = shown.results, shown.options.positions.ravel()
    currency = common_currency(currencies_of(results)[points])
    extent = shown.timeline.within if shown.timeline else "of an outbreak"
    label = f"Mean {'' if has_trade_loss(results) else 'direct '}cost {extent}"
    label += f" ({currency})" if currency else ", in the scenario's currency"
    remarks = [about_currencies(results) if currency == MIXED else ""]
    if is_selected(results, TYPE):
        remarks.append(about_trade_loss(results, "production type"))
    censored = choose(results, COST)[0].censored
    assert censored is not None
    if loaded((censored & (results["cut_off"].variable == 0))[as_indexer(points)].any()):
        remarks.append("Some iterations were stopped before freedom was settled, so the means are lower bounds.")
    return stacked_bars(shown, means, "cost_item", label, *remarks)


def plot_costs(results: xr.Dataset) -> Figure:
    """Plot the mean cost of an outbreak, split by item.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.

    Returns
    -------
    matplotlib.figure.Figure
        A stacked bar for each scenario or policy. Of more than six, six are shown.

    Raises
    ------
    InputError
        If the results lack ``total_cost`` by ``cost_item``.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> figure = nd.plot_costs(results)
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['baseline', 'no_vaccination', 'early_vaccination', 'ring_cull']
    >>> figure.savefig("costs.png")
    """
    return costs(Shown.of(results))
