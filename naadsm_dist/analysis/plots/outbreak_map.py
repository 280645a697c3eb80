"""Map the course of one outbreak."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.outcomes import label_of, require_results
from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.map_parts.base_map import COLOUR_MAP, MANY, BaseMap
from naadsm_dist.analysis.plots.map_parts.frame import mark_size, places_of
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.errors import InputError, wrong_type
from naadsm_dist.formats.boundaries import BoundarySource

_MARKS = {"vaccinated": ("s", style.COLOURS[2]), "destroyed": ("x", style.VERMILION)}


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
    common = BaseMap(results, places, ids.isin(drawn).astype(float), boundaries)
    figure, [axes] = style.panels(1, 7.6)
    infected, timeline = of_kind["infected"], Timeline.of(results)
    is_introduced = infected["detail"] == "introduction"  # from outside, so with no source
    size, raster = 1.5 * mark_size(len(involved)), len(involved) > MANY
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
    dots = {"cmap": COLOUR_MAP, "edgecolors": "black", "linewidths": 0.3, "zorder": 3, "rasterized": raster}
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
