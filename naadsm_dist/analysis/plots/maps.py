"""Plot maps of the units: each one's risk, and the course of one outbreak."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from naadsm_dist.analysis.outcomes import label_of, require_results
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.errors import InputError, suggest, wrong_type

_COLOUR_MAP = ListedColormap(colormaps["plasma_r"](np.linspace(0.15, 1, 200)))  # without yellow, lost on grey
_MARGIN_DEGREES = 0.02
_MARKS = {"vaccinated": ("s", style.COLOURS[2]), "destroyed": ("x", style.VERMILION)}
_MANY = 5000  # more marks than this are drawn as pixels, not as shapes


def _places(results: xr.Dataset) -> Values:
    """Give each unit's longitude and latitude, as [unit, 2], with no break in longitude at the 180th meridian."""
    longitude = loaded(results["unit_longitude"].variable)
    centre = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return np.column_stack([(longitude - centre + 180) % 360 - 180 + centre, loaded(results["unit_latitude"].variable)])


def _size(count: int) -> float:
    """Give the area of a mark in square points, which is smaller the more marks there are."""
    return float(np.clip(20_000 / max(count, 1), 1, 30))


def _ground(axes: Axes, places: Values, view: Values) -> None:
    """Draw the units in grey as a map's background, in a square frame round the places in ``view``."""
    centre = (view.min(axis=0) + view.max(axis=0)) / 2
    squeeze = max(0.05, math.cos(math.radians(view[:, 1].mean())))  # a degree of longitude over one of latitude
    half = (0.53 * (np.ptp(view, axis=0) * [squeeze, 1]).max() + _MARGIN_DEGREES) / np.array([squeeze, 1])
    seen = places[(np.abs(places - centre) <= half).all(axis=1)]
    look = {"markersize": 0.7 * math.sqrt(_size(len(seen))), "markeredgewidth": 0, "color": "#C8C8C8", "zorder": 0}
    axes.plot(*seen.T, "o", rasterized=True, label="Other units", **look)
    axes.set(xlim=centre[0] + half[0] * np.array([-1, 1]), ylim=centre[1] + half[1] * np.array([-1, 1]))
    axes.set(xlabel="Longitude (°)", aspect=1 / squeeze)
    if axes.get_subplotspec().is_first_col():
        axes.set_ylabel("Latitude (°)")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round((value + 180) % 360 - 180, 6):g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6):g}"))


def _mean_risk(shown: Shown, option: int, fate: str) -> Values:
    """Give each unit's risk of a fate under one option, averaged over some of its points."""
    risk, points = shown.results["unit_risk"].sel(fate=fate).variable, shown.some_points(option)
    return np.divide(sum(loaded(risk.isel(scenario=point)) for point in points), len(points))


def risk_map(shown: Shown, fate: str) -> Figure:
    """Draw a map of each unit's risk of a fate, such as ``"infected"``, for each option shown."""
    if "unit_risk" not in shown.results:
        raise InputError("these results have no unit_risk; expected all the iterations of a finished run")
    fates = shown.results["fate"].values.tolist()
    if not isinstance(fate, str):
        raise wrong_type("fate", fate, f"one of: {', '.join(fates)}")
    if fate not in fates:
        raise InputError(f"fate: found {fate!r}; {suggest(fate, fates)}")
    places, count = _places(shown.results), len(shown.options)
    risks = [_mean_risk(shown, option, fate) for option in range(count)]
    at_risk = np.any([risk > 0 for risk in risks], axis=0)
    lowest = min(risk[risk > 0].min(initial=0.1) for risk in risks)
    scale = LogNorm(lowest, max(10 * lowest, *(risk.max() for risk in risks)))
    names, keys = style.option_names(shown.options.labels)
    columns = 2 if count == 4 else min(count, 3)
    figure, every_axes = style.panels(count, (7, 4.2, 3.1)[columns - 1], columns, sharey=True)
    for axes, name, risk in zip(every_axes, names, risks, strict=True):
        _ground(axes, places, places[at_risk] if at_risk.any() else places)
        ranked = np.argsort(risk, kind="stable")  # so that the highest are drawn on top
        order = ranked[risk[ranked] > 0]
        look = {"cmap": _COLOUR_MAP, "norm": scale, "linewidths": 0, "rasterized": True}
        marks = axes.scatter(*places[order].T, s=max(1, 2 * _size(at_risk.sum()) / columns), c=risk[order], **look)
        axes.set_title(style.plain(name, 36), fontsize=10)
    bar = figure.colorbar(marks, ax=every_axes, shrink=0.8, label=f"Share of iterations in which the unit is {fate}")
    bar.locator = LogLocator(subs=(1, 2, 5) if scale.vmax <= 100 * lowest else (1,))
    bar.formatter, bar.minorformatter = FuncFormatter(lambda value, _: f"{100 * value:g}%"), NullFormatter()
    points, total = len(shown.some_points(0)), shown.options.points
    subset = f"From {points} of the design's {total:,} points." if points < total else ""
    grey = f"Grey units were never {fate}."
    style.caption(figure, f"Panels: {keys}." if keys else "", shown.remark, subset, grey, *shown.cautions())
    return figure


def plot_risk(results: xr.Dataset, fate: str = "infected") -> Figure:
    """Map each unit's risk: the share of iterations in which it is infected, detected, destroyed or vaccinated.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``, with all the iterations of a finished run.
    fate
        ``"infected"``, ``"detected"``, ``"destroyed"`` or ``"vaccinated"``.

    Returns
    -------
    matplotlib.figure.Figure
        A map for each scenario or policy, with one logarithmic colour scale. Of more than six, six are shown.
        A design's risks are averaged over at most 50 of its points.

    Raises
    ------
    InputError
        If the results lack ``unit_risk``, or the fate is unknown.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> figure = nd.plot_risk(results, "destroyed")
    >>> ground, colour_bar = figure.axes
    >>> colour_bar.get_ylabel()
    'Share of iterations in which the unit is destroyed'
    >>> figure.savefig("risk.png")
    """
    return risk_map(Shown.of(results), fate)


def plot_outbreak(results: xr.Dataset, events: pd.DataFrame) -> Figure:
    """Map one replayed outbreak: who infected whom, how and when, and the units destroyed and vaccinated.

    Parameters
    ----------
    results
        The results that were replayed, which give the units' places.
    events
        The table of events from ``replay``.

    Returns
    -------
    matplotlib.figure.Figure
        A map with a line from each infection's source to its unit, which is coloured by the day of infection.

    Raises
    ------
    InputError
        If ``events`` is not a table of events, or names units that the results lack.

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
    places, ids = _places(results), pd.Index(loaded(results["unit_id"].variable))

    def where(column: pd.Series) -> Values:
        """Give the longitude and latitude of each unit in a column of ids."""
        positions = ids.get_indexer(column)
        if (positions < 0).any():
            raise InputError("the events name units that the results lack; expected the results that were replayed")
        return places[positions]

    of_kind = {kind: events[events["event"] == kind] for kind in ("initially_infected", "infected", *_MARKS)}
    involved = where(pd.concat(of_kind.values())["unit"])
    figure, [axes] = style.panels(1, 7.6)
    _ground(axes, places, involved if len(involved) else places)
    infected = of_kind["infected"]
    is_introduced = infected["detail"] == "introduction"  # from outside, so with no source
    size, raster = 1.5 * _size(len(involved)), len(involved) > _MANY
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
        figure.colorbar(marks, ax=axes, shrink=0.7, label="Day of infection", ticks=MaxNLocator(integer=True))
    if is_introduced.any():
        ring = {"markersize": 2 * math.sqrt(size), "fillstyle": "none", "color": style.BLUE, "rasterized": raster}
        axes.plot(*where(infected["unit"][is_introduced]).T, "D", label="Introduced from outside", **ring)
    start = {"markersize": 15, "color": style.ORANGE, "markeredgecolor": "black", "zorder": 4}
    axes.plot(*where(of_kind["initially_infected"]["unit"]).T, "*", label="Infected at the start", **start)
    style.legend_below(figure)
    return figure
