"""Plot a daily output over time, with its spread between iterations shaded."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naadsm_dist.analysis.censoring import stopped_early
from naadsm_dist.analysis.costs import currencies_of, has_trade_loss
from naadsm_dist.analysis.currency import common_currency
from naadsm_dist.analysis.outcomes import COST, NEVER_SUMMED, summed
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.statistics import USUAL_PERCENTILES, percentiles_of
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.errors import InputError, suggest, wrong_type

_ENDED = 99  # the percentile of the iterations' lengths at which the curves stop
_TRADE_LOSS = "The trade that is lost after an iteration's last day is booked on that day."


def daily_names(results: xr.Dataset) -> list[str]:
    """List the daily variables that can be plotted: those whose other dimensions can be summed."""
    return [str(name) for name, array in results.items() if "day" in array.dims and NEVER_SUMMED.isdisjoint(array.dims)]


def _read_picks(variable: xr.Variable, picks: Sequence[tuple[int, slice]], **days: slice) -> Values:
    """Read a variable for the picked points and iterations, as [iteration] or [iteration, day], summing the rest."""
    parts = [variable.isel({"scenario": point, "iteration": iterations, **days}) for point, iterations in picks]
    joined = xr.Variable.concat([summed(part, ("iteration", "day")) for part in parts], "iteration")
    return loaded(joined.transpose("iteration", ...)).astype(float)


class _Picked:
    """The iterations that stand for each option shown, and the days for which they are all known."""

    def __init__(self, shown: Shown) -> None:
        self._results = results = shown.results
        self._picks = [shown.some_iterations(option) for option in range(len(shown.options))]
        lengths = np.array([_read_picks(results["last_day"].variable, each) for each in self._picks])
        every, stopped = results["day"].values, stopped_early(results)
        days = every[every <= max(every[0], math.ceil(percentiles_of(lengths, [_ENDED]).max()))]
        # After its last day, an iteration that was stopped would read as one with no more disease.
        self.days = [
            days[days <= own[_read_picks(stopped, each) == 1].min(initial=np.inf)]
            for each, own in zip(self._picks, lengths, strict=True)
        ]
        total = shown.options.points * results.sizes["iteration"]
        self.remarks = []
        if lengths.shape[1] < total:
            self.remarks.append(f"From {lengths.shape[1]:,} of the {total:,} outbreaks of each.")
        if any(len(own) < len(days) for own in self.days):
            self.remarks.append("A curve ends on the day that the first of its outbreaks was cut short.")

    def values(self, name: str, option: int) -> Values:
        """Read a daily variable for one option, as [iteration, day]."""
        return _read_picks(self._results[name].variable, self._picks[option], day=slice(len(self.days[option])))


def _axis_label(shown: Shown, name: str, *, cumulative: bool) -> str:
    label = shown.label(name, common_currency(currencies_of(shown.results)[shown.options.positions.ravel()]))
    if cumulative:
        return f"{label} so far"
    if name == "unit_days_in_standstill":
        return shown.label("units_under_a_standstill")
    return f"{label} a day" if f"total_{name}" in shown.results else label


def _draw(axes: Axes, days: Values, values: Values) -> None:
    """Draw the median, the mean and the shaded percentiles of values by [iteration, day]."""
    lowest, low, median, high, highest = percentiles_of(values.T, USUAL_PERCENTILES)
    axes.fill_between(days, lowest, highest, color=style.BLUE, alpha=0.18, linewidth=0, label="5% to 95% of outbreaks")
    axes.fill_between(days, low, high, color=style.BLUE, alpha=0.35, linewidth=0, label="25% to 75%")
    axes.plot(days, median, color=style.BLUE, label="Median")
    axes.plot(days, values.mean(axis=0), color=style.VERMILION, linestyle="--", label="Average")
    axes.margins(x=0)


def curves(shown: Shown, name: str, *, cumulative: bool = False) -> Figure:
    """Draw the daily variable ``name`` over time, with a panel for each option shown."""
    results, known = shown.results, daily_names(shown.results)
    if not isinstance(name, str):
        raise wrong_type("variable", name, 'the name of a daily variable, such as "units_infected"')
    if not isinstance(cumulative, Integral | np.bool_ | None):
        raise wrong_type("cumulative", cumulative, "True or False")
    if name not in known:
        cause = suggest(name, known) if known else "these results have totals only (output.daily=false)"
        raise InputError(f"no daily variable is called {name!r}; {cause}")
    is_count = f"total_{name}" in results
    if cumulative and not (is_count and results["day"][0] == 1):
        raise InputError(f"cumulative: expected a daily count from day 1, such as units_infected; found {name}")
    picked, (names, keys) = _Picked(shown), shown.names()
    count = len(names)
    figure, every_axes = style.panels(
        count, 3.2 if count == 1 else 2.4, 2 if count == 4 else 3, sharex=True, sharey=True
    )
    y_label = _axis_label(shown, name, cumulative=cumulative)
    for option, (axes, title) in enumerate(zip(every_axes, names, strict=True)):
        values = picked.values(name, option)
        _draw(axes, picked.days[option], values.cumsum(axis=1) if cumulative else values)
        axes.set_title(style.plain(title, 36), fontsize=10)
        style.day_axis(axes.xaxis, shown.timeline)
        is_first = axes.get_subplotspec().is_first_col()
        style.number_axis(axes.yaxis, y_label if is_first else "")
    every_axes[0].set_ylim(bottom=0)
    lump = _TRADE_LOSS if name == COST and has_trade_loss(results) else ""
    style.caption(figure, f"Panels: {keys}." if keys else "", shown.remark, *picked.remarks, lump, *shown.cautions())
    style.legend_below(figure)
    return figure


def mean_curves(shown: Shown, names: Sequence[str], *, cumulative: bool = False, least: float = 0) -> Figure | None:
    """Draw the means of some daily variables, with a panel for each variable and a line for each option.

    A variable whose means never rise above ``least`` has no panel, and a line that stays at 0 is not drawn. With no
    panel, there is no figure.
    """
    picked, titles = _Picked(shown), shown.names()[0]
    means = {name: [picked.values(name, option).mean(axis=0) for option in range(len(titles))] for name in names}
    means = {name: lines for name, lines in means.items() if any((line > least).any() for line in lines)}
    if not means:
        return None
    figure, every_axes = style.panels(len(means), 2.8)
    for axes, (name, lines) in zip(every_axes, means.items(), strict=True):
        for option, line in enumerate(lines):
            if line.any():
                look = style.option_line(option, titles[option] or "Average")
                axes.plot(picked.days[option], line.cumsum() if cumulative else line, **look)
        axes.set(xlim=(0, None), ylim=(0, None))
        style.day_axis(axes.xaxis, shown.timeline)
        style.number_axis(axes.yaxis, _axis_label(shown, name, cumulative=cumulative))
    style.caption(figure, shown.remark, *picked.remarks, *shown.cautions())
    style.legend_below(figure)
    return figure


def plot_curves(results: xr.Dataset, variable: str = "units_infected", *, cumulative: bool = False) -> Figure:
    """Plot a daily variable over time, such as the epidemic curve, with its spread between iterations shaded.

    The variable is summed over production types and causes. The median, mean and shading are over all iterations,
    whether or not they have ended, or over at most 2,000 of them in each panel. The plot stops when 99% have ended,
    and a panel's lines end on the first day that one of its iterations was stopped early.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``, with their daily outputs.
    variable
        The name of a daily variable. ``units_awaiting_destruction`` and ``units_awaiting_vaccination`` are the
        queues' backlogs.
    cumulative
        Whether to plot the running total. It needs a daily count, such as ``units_infected``, from day 1.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each scenario or policy. Of more than six, six are shown.

    Raises
    ------
    InputError
        If the results have no such daily variable, or it has no running total and ``cumulative`` is true.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> figure = nd.plot_curves(results, "units_infected", cumulative=True)
    >>> [axes.get_title() for axes in figure.axes]
    ['baseline', 'no_vaccination', 'early_vaccination', 'ring_cull']
    >>> figure.savefig("curves.png")
    """
    return curves(Shown.of(results), variable, cumulative=cumulative)
