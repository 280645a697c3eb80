"""Map each unit's risk."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.map_parts import captions
from naadsm_dist.analysis.plots.map_parts.base_map import COLOUR_MAP, BaseMap
from naadsm_dist.analysis.plots.map_parts.frame import mark_size, places_of
from naadsm_dist.analysis.plots.map_parts.index_cases import Starts
from naadsm_dist.analysis.plots.map_parts.risks import Risks
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.formats.boundaries import BoundarySource

_STAR = "#7FFFD4"  # a pale green, which is unlike every colour of the scale
_LINE_INCHES = 0.17
_LEAST_COLOURED = 0.01  # of about the highest risk, on a forecast's map


def _require_fate(results: xr.Dataset, fate: str) -> None:
    """Refuse a fate that the results have no risk of."""
    if "unit_risk" not in results:
        raise InputError("these results have no unit_risk; expected all the iterations of a finished run")
    fates = results["fate"].values.tolist()
    if not isinstance(fate, str):
        raise wrong_type("fate", fate, f"one of: {', '.join(fates)}")
    if fate not in fates:
        raise InputError(f"fate: found {fate!r}; {suggest(fate, fates)}")


def _fit_text(figure: Figure, every_axes: list[Axes], columns: int) -> None:
    """Make a figure of square maps taller by the lines of its caption and titles, which would otherwise overlap."""
    title_lines = max(len(axes.get_title().splitlines()) for axes in every_axes)
    lines = len(figure.get_suptitle().splitlines()) + title_lines * math.ceil(len(every_axes) / columns)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * lines)
    figure.get_layout_engine().set(h_pad=0.08)


def _risks_ahead(forecast: Forecast, option: int, fate: str) -> Risks:
    """Give the risks of a forecast, which has no index cases. The known cases and culls have marks of their own."""
    shares = forecast.risks(option, fate).copy()
    shares[forecast.facts.unit] = 0
    return Risks(shares, np.zeros(len(shares), bool), sometimes_starts=False, most_included=0, is_known=True)


def _draw_known(axes: Axes, forecast: Forecast, places: Values, size: float) -> None:
    """Mark a forecast's known cases, and the other units that have been culled."""
    edge = {"markeredgecolor": "black", "markeredgewidth": 0.4}
    look = {"markersize": max(3.5, 1.1 * math.sqrt(size)), "rasterized": True, "zorder": 3}
    if len(forecast.other_culls):
        label = "Culled, and not a case"
        axes.plot(
            *places[forecast.other_culls].T, "x", color=style.COLOURS[2], markeredgewidth=0.7, label=label, **look
        )
    axes.plot(*places[forecast.cases].T, "^", color=_STAR, label="Known case", **edge, **look)


def risk_map(
    shown: Shown,
    fate: str,
    boundaries: BoundarySource | None = None,
    titles: Sequence[str] | None = None,
    width: float = style.WIDTH,
) -> Figure:
    """Draw a map of each unit's risk of a fate, such as ``"infected"``, for each option shown.

    ``titles`` names those options, in their order. Without it, they go by the values that vary between them.
    """
    results, count = shown.results, len(shown.options)
    _require_fate(results, fate)
    names, keys = style.option_names(shown.options.labels) if titles is None else (list(titles), "")
    places, starts = places_of(results), Starts(results)
    forecast = Forecast(results, shown.options) if shown.timeline else None
    risks = [
        _risks_ahead(forecast, option, fate) if forecast else Risks.of(results, starts, shown.some_points(option), fate)
        for option in range(count)
    ]
    weights = np.sum([risk.shares + risk.always_starts for risk in risks], axis=0)
    if forecast:
        weights[forecast.facts.unit] = 1
    common = BaseMap(results, places, weights, boundaries)
    lowest = min(risk.shares[risk.shares > 0].min(initial=0.1) for risk in risks)
    if forecast:  # infection from outside gives every unit a little risk, which would take up most of the colours
        lowest = max(
            lowest, _LEAST_COLOURED * 10 ** round(math.log10(max(lowest, *(risk.shares.max() for risk in risks))))
        )
    scale = LogNorm(lowest, max(10 * lowest, *(risk.shares.max() for risk in risks)))
    columns = 2 if count == 4 else min(count, 3)
    height = {1: 7, 2: 3.9, 4: 3.5}.get(count, 2.9)  # of a row of panels, in inches
    figure, every_axes = style.panels(count, height * width / style.WIDTH, columns, width, sharey=True)
    size = max(1, 2 * mark_size(int(np.count_nonzero(weights))) / columns)
    for axes, name, risk in zip(every_axes, names, risks, strict=True):
        ranked = np.argsort(risk.shares, kind="stable")  # so that the highest are drawn on top
        order = ranked[risk.shares[ranked] >= lowest]
        look = {"cmap": COLOUR_MAP, "norm": scale, "linewidths": 0, "rasterized": True}
        marks = axes.scatter(*places[order].T, s=size, c=risk.shares[order], **look)
        if forecast:
            _draw_known(axes, forecast, places, size)
            common.draw(axes, f"Under {100 * lowest:.2g}%", places[:0], "", _STAR)
        else:
            common.draw(axes, f"Never {fate}", places[risk.always_starts], "Always infected at the start", _STAR)
        axes.set_title(style.plain(name, (80, 48, 30)[columns - 1]), fontsize=10)
    bar = figure.colorbar(marks, ax=every_axes, shrink=0.8, label=captions.colour_label(fate, shown.timeline))
    bar.locator = LogLocator(subs=(1, 2, 5) if scale.vmax <= 100 * lowest else (1,))
    bar.formatter, bar.minorformatter = FuncFormatter(lambda value, _: f"{100 * value:g}%"), NullFormatter()
    panels = f"Panels: {keys}." if keys not in ("", "policy") else ""
    if forecast:
        about = [captions.about_forecast(fate, forecast.timeline), *common.remarks]
        style.legend_below(figure, scale=2)
    else:
        about = [*captions.about_marks(risks, fate), *common.remarks, *captions.about_outbreaks(shown, titles)]
    style.caption(figure, panels, shown.remark, *about)
    _fit_text(figure, every_axes, columns)
    return figure


def plot_risk(results: xr.Dataset, fate: str = "infected", *, boundaries: BoundarySource | None = None) -> Figure:
    """Map each unit's risk: the share of iterations in which it is infected, detected, destroyed or vaccinated.

    A unit's risk of infection leaves out the iterations in which it was drawn as an index case. For the other fates
    the results do not allow that, and the caption says so. A unit that always starts infected is a star.
    In a forecast, the risks are those of its own days, and the known cases and culls are marked.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``, with all the iterations of a finished run.
    fate
        ``"infected"``, ``"detected"``, ``"destroyed"`` or ``"vaccinated"``.
    boundaries
        Borders to draw: the path of a GeoJSON file, or its content as a dictionary.

    Returns
    -------
    matplotlib.figure.Figure
        A map for each scenario or policy, with one logarithmic colour scale. Of more than six, six are shown.
        A design's risks are averaged over at most 50 of its points.

    Raises
    ------
    InputError
        If the results lack ``unit_risk``, the fate is unknown, or the boundaries are unreadable or miss the units.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> figure = nd.plot_risk(results, "destroyed")
    >>> ground, colour_bar = figure.axes
    >>> print(colour_bar.get_ylabel())
    Share of simulated outbreaks
    in which the farm is destroyed
    >>> figure.savefig("risk.png")
    """
    return risk_map(Shown.of(results), fate, boundaries)
