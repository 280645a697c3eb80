"""Plot maps of the units: each one's risk, and the course of one outbreak."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.outcomes import label_of, require_results
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.map_parts import captions
from naadsm_dist.analysis.plots.map_parts.frame import Frame, draw_ground, draw_scale_bar, mark_size, places_of
from naadsm_dist.analysis.plots.map_parts.index_cases import Starts
from naadsm_dist.analysis.plots.map_parts.outlines import draw_outlines, outlines_in
from naadsm_dist.analysis.plots.map_parts.region_names import RegionNames, names_in
from naadsm_dist.analysis.plots.map_parts.risks import Risks
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.formats.boundaries import BoundarySource, load_boundaries

_COLOUR_MAP = ListedColormap(colormaps["plasma_r"](np.linspace(0.15, 1, 200)))  # without yellow, lost on grey
_MARKS = {"vaccinated": ("s", style.COLOURS[2]), "destroyed": ("x", style.VERMILION)}
_STAR = "#7FFFD4"  # a pale green, which is unlike every colour of the scale
_MANY = 5000  # more marks than this are drawn as pixels, not as shapes
_LINE_INCHES = 0.17
_LEAST_COLOURED = 0.01  # of about the highest risk, on a forecast's map
_FEW_NAMES = 4  # of regions, which always find room
_FEW_STARS = 20  # more than this are drawn smaller, and names may cover them


class _Map:
    """What the panels of one figure share: the frame, the boundaries in it, and the names of its regions."""

    def __init__(self, results: xr.Dataset, places: Values, weights: Values, boundaries: BoundarySource | None) -> None:
        """Frame the units that have some weight, or else all. The regions with most weight are named first."""
        self._places = places
        self._frame = Frame.around(places[weights > 0] if weights.any() else places)
        self._names = names_in(self._frame, results, places, weights)
        self._lines = [] if boundaries is None else outlines_in(self._frame, load_boundaries(boundaries), places)
        self.remarks = [
            "Regions are named where there is room." if len(self._names) > _FEW_NAMES else "",
            "No boundary crosses the area shown." if boundaries is not None and not self._lines else "",
        ]

    def draw(self, axes: Axes, others: str, starts: Values, start_label: str, start_colour: str) -> None:
        """Draw all but a panel's own marks. ``others`` labels the grey units, and ``starts`` are marked by stars."""
        draw_ground(axes, self._frame, self._places, others)
        draw_outlines(axes, self._lines)
        keep_clear = draw_scale_bar(axes, self._frame)
        star = {"color": start_colour, "markeredgecolor": "black", "markeredgewidth": 0.7, "label": start_label}
        if len(starts) > _FEW_STARS:
            axes.plot(*starts.T, "*", markersize=7, zorder=4, rasterized=len(starts) > _MANY, **star)
        else:
            keep_clear += [axes.plot(*place, "*", markersize=12, zorder=4, **star)[0] for place in starts]
        RegionNames(axes, self._names, keep_clear)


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
    common = _Map(results, places, weights, boundaries)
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
        look = {"cmap": _COLOUR_MAP, "norm": scale, "linewidths": 0, "rasterized": True}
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


def plot_outbreak(results: xr.Dataset, events: pd.DataFrame, *, boundaries: BoundarySource | None = None) -> Figure:
    """Map one replayed outbreak: who infected whom, how and when, and the units destroyed and vaccinated.

    Parameters
    ----------
    results
        The results that were replayed, which give the units' places.
    events
        The table of events from ``replay``.
    boundaries
        Borders to draw: the path of a GeoJSON file, or its content as a dictionary.

    Returns
    -------
    matplotlib.figure.Figure
        A map with a line from each infection's source to its unit, which is coloured by the day of infection.

    Raises
    ------
    InputError
        If ``events`` is not a table of events, or names units that the results lack, or the boundaries are
        unreadable or miss the units.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> figure = nd.plot_outbreak(results, nd.replay(results, iteration=2))
    >>> ground, colour_bar = figure.axes
    >>> ground.get_xlabel(), colour_bar.get_ylabel()
    ('Longitude (°)', 'Day of infection')
    >>> figure.savefig("outbreak.png")
    """
    require_results(results)
    if not isinstance(events, pd.DataFrame):
        raise wrong_type("events", events, "the table that replay gives, which is a DataFrame")
    if "unit_id" not in results.coords or not {"day", "event", "unit", "source", "detail"} <= set(events):
        raise InputError("expected the results, then the table that replay gives")
    places, ids = places_of(results), pd.Index(loaded(results["unit_id"].variable))

    def where(column: pd.Series) -> Values:
        """Give the longitude and latitude of each unit in a column of ids."""
        positions = ids.get_indexer(column)
        if (positions < 0).any():
            raise InputError("the events name units that the results lack; expected the results that were replayed")
        return places[positions]

    of_kind = {kind: events[events["event"] == kind] for kind in ("initially_infected", "infected", *_MARKS)}
    drawn = pd.concat(of_kind.values())["unit"]
    involved = where(drawn)
    common = _Map(results, places, ids.isin(drawn).astype(float), boundaries)
    figure, [axes] = style.panels(1, 7.6)
    infected, timeline = of_kind["infected"], Timeline.of(results)
    is_introduced = infected["detail"] == "introduction"  # from outside, so with no source
    size, raster = 1.5 * mark_size(len(involved)), len(involved) > _MANY
    for kind, (marker, colour) in _MARKS.items():
        look = {"markersize": 1.5 * math.sqrt(size), "markeredgewidth": 0.8, "fillstyle": "none", "zorder": 2}
        axes.plot(
            *where(of_kind[kind]["unit"]).T, marker, color=colour, label=label_of(kind), rasterized=raster, **look
        )
    for number, (cause, rows) in enumerate(infected[~is_introduced].groupby("detail")):
        lines = np.stack([where(rows["source"]), where(rows["unit"])], axis=1)
        line_look = {
            "linestyles": style.LINES[number % 4],
            "colors": style.COLOURS[(7, 0, 3, 1)[number % 4]],
            "linewidths": 0.9,
        }
        axes.add_collection(
            LineCollection(
                list(lines), label=f"Spread: {label_of(str(cause)).lower()}", rasterized=raster, **line_look
            ),
            False,
        )
    dots = {"cmap": _COLOUR_MAP, "edgecolors": "black", "linewidths": 0.3, "zorder": 3, "rasterized": raster}
    marks = axes.scatter(*where(infected["unit"]).T, s=size, c=infected["day"], label="Infected", **dots)
    if len(infected):
        bar = figure.colorbar(marks, ax=axes, shrink=0.7, label="Day of infection", ticks=MaxNLocator(integer=True))
        if timeline:
            bar.formatter = FuncFormatter(lambda day, _: timeline.name(round(day)))
    if is_introduced.any():
        ring = {"markersize": 2 * math.sqrt(size), "fillstyle": "none", "color": style.BLUE, "rasterized": raster}
        axes.plot(*where(infected["unit"][is_introduced]).T, "D", label="Introduced from outside", **ring)
    starts = where(of_kind["initially_infected"]["unit"])
    at_start = f"Infected on {timeline.name(0)}, known or not" if timeline else "Infected at the start"
    common.draw(axes, "Other units", starts, at_start, style.ORANGE)
    style.caption(figure, *common.remarks)
    style.legend_below(figure)
    return figure
