"""Plot the chance that the disease is over, by day."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from naadsm_dist.analysis.censoring import DURATION, FREE_DAY
from naadsm_dist.analysis.forecast.figures import Outlook
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.text import about_being_over
from naadsm_dist.analysis.outcomes import choose
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import read_with_censoring

_MOST_STEPS = 1000
# For each outcome that is a day: what has happened by then, and the name of a lone option's line.
_WORDS = {
    DURATION: ("the disease is over", "Known to be over"),
    FREE_DAY: ("disease-free status is regained", "Known to be free"),
}


def _in_a_forecast(shown: Shown) -> Figure:
    """Draw the chance that no unit is infected from each day of a forecast to its last."""
    forecast, (names, keys) = Forecast(shown.results, shown.options), shown.names()
    figure, [axes] = style.panels(1, 3.6)
    for number, name in enumerate(names):
        chances = Outlook(forecast, number).chance_over
        axes.plot(
            np.arange(1, len(chances) + 1),
            100 * chances,
            drawstyle="steps-post",
            **style.option_line(number, name or "Over"),
        )
    axes.set(xlim=(0, forecast.timeline.horizon), ylim=(-1, 101))
    style.day_axis(axes.xaxis, forecast.timeline, most=8)
    style.number_axis(axes.yaxis, "Chance that it is over (%)")
    style.caption(figure, f"Lines: {keys}." if keys else "", shown.remark, about_being_over(forecast))
    style.legend_below(figure)
    return figure


def chance_over(shown: Shown, ending: str = DURATION) -> Figure:
    """Draw the chance that the disease is over, or that freedom is regained, by each day. Each option has a line."""
    if shown.timeline and ending == DURATION:
        return _in_a_forecast(shown)
    [outcome], (event, alone) = choose(shown.results, ending), _WORDS[ending]
    names, keys = shown.names()
    ended, stopped = [], []  # for each option, the sorted days on which the disease ended or the iteration was stopped
    for _, values, censored in read_with_censoring(outcome, shown.options.positions):
        ended += [np.sort(own[~flags & ~np.isnan(own)]) for own, flags in zip(values, censored, strict=True)]
        stopped += [np.sort(own[flags]) for own, flags in zip(values, censored, strict=True)]
    last = max(1, *(days.max(initial=0) for days in (*ended, *stopped)))
    days = np.unique(np.linspace(0, np.ceil(1.08 * last), _MOST_STEPS).round())
    figure, [axes] = style.panels(1, 3.6)
    for number, (name, over, unknown) in enumerate(zip(names, ended, stopped, strict=True)):
        if ending == FREE_DAY and not len(over) + len(unknown):  # it has no rule of freedom
            continue
        total, colour = max(1, len(over) + len(unknown)), style.COLOURS[number]
        known, in_doubt = (100 * np.searchsorted(each, days, side="right") / total for each in (over, unknown))
        axes.plot(days, known, drawstyle="steps-post", **style.option_line(number, name or alone))
        if len(unknown):
            axes.fill_between(days, known, known + in_doubt, step="post", color=colour, alpha=0.2, linewidth=0)
    axes.set(xlim=(0, days[-1]), ylim=(0, 101))
    style.day_axis(axes.xaxis, shown.timeline)
    style.number_axis(axes.yaxis, f"Chance that {event} (%)")
    doubt = "Shading is where it is not known, since outbreaks were cut short." if any(map(len, stopped)) else ""
    style.caption(figure, f"Lines: {keys}." if keys else "", shown.remark, doubt, *shown.cautions())
    style.legend_below(figure)
    return figure


def plot_chance_over(results: xr.Dataset) -> Figure:
    """Plot the chance that the disease is over by each day.

    An iteration that was cut off counts as not over. From its last day on, shading shows how much higher the
    chance could be. In a forecast, over means that no unit is infected from that day to the last.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.

    Returns
    -------
    matplotlib.figure.Figure
        A line for each scenario or policy. Of more than six, six are shown.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> figure = nd.plot_chance_over(results)
    >>> [line.get_label().strip() for line in figure.axes[0].lines]
    ['baseline', 'no_vaccination', 'early_vaccination', 'ring_cull']
    >>> figure.savefig("chance_over.png")
    """
    return chance_over(Shown.of(results))
