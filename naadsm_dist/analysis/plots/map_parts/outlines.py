"""Draw the user's boundaries on a map, cut to its frame and no finer than can be seen."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from naadsm_dist.analysis.plots.map_parts.frame import Frame, near
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.errors import InputError
from naadsm_dist.formats.boundaries import Boundaries, Line

_FINEST = 1 / 2000  # of the frame's height: smaller detail is left out
_MOST_AS_SHAPES = 4000  # with more positions than this, the lines are drawn as pixels, which bounds a page's size
_NEARBY = 0.05  # of the units' extent: a border this far outside them still belongs on their map


def _unbroken(line: Line) -> list[Line]:
    """Give a line without jumps in longitude, and without the edges along which GeoJSON cuts at the 180th meridian."""
    on_cut = np.abs(np.abs(line[:, 0]) - 180) < 1e-6
    parts = np.split(line, np.flatnonzero(on_cut[:-1] & on_cut[1:]) + 1)
    return [np.column_stack([np.unwrap(part[:, 0], period=360), part[:, 1]]) for part in parts if len(part) > 1]


def _meeting(lines: list[Line], low: Values, high: Values) -> list[Line]:
    """Give the lines whose extent meets that between two corners, moved by whole turns of the earth to do so."""
    lows = np.array([line.min(axis=0) for line in lines]).reshape(-1, 2)
    highs = np.array([line.max(axis=0) for line in lines]).reshape(-1, 2)
    return [
        lines[number] + turn
        for turn in np.outer(range(-2, 3), [360, 0])
        for number in np.flatnonzero(((lows + turn <= high) & (highs + turn >= low)).all(axis=1))
    ]


def _extent(places: Values) -> str:
    """Say where some places lie, for a message."""
    (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
    west, east = near(np.array([west, east]), 0) if east - west < 360 else (-180, 180)
    return f"longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}"


def _require_overlap(boundaries: Boundaries, lines: list[Line], places: Values) -> None:
    """Refuse boundaries that lie nowhere near the units."""
    margin = _NEARBY * np.ptp(places, axis=0).max() + 0.02
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    if _meeting(lines, low, high):
        return
    expected = "expected boundaries that overlap the farms"
    if _meeting([line[:, ::-1] for line in boundaries.lines], low, high):
        expected = "are longitude and latitude swapped in one of them? GeoJSON has longitude first"
    raise InputError(
        f"{boundaries.name}: the boundaries lie at {_extent(np.concatenate(boundaries.lines))}, "
        f"but the farms at {_extent(places)}; {expected}"
    )


def outlines_in(frame: Frame, boundaries: Boundaries, places: Values) -> list[Line]:
    """Give the parts of the boundaries that cross a frame. ``places`` are all the units, which they must overlap."""
    lines = [part for line in boundaries.lines for part in _unbroken(line)]
    _require_overlap(boundaries, lines, places)
    shapes = [shapely.LineString(line) for line in _meeting(lines, frame.low, frame.high)]
    if not shapes:
        return []
    cut = shapely.get_parts(shapely.clip_by_rect(shapes, *frame.low, *frame.high))
    simple = shapely.simplify(cut, _FINEST * (frame.high - frame.low)[1], preserve_topology=False)
    return [shapely.get_coordinates(shape) for shape in simple if not shape.is_empty]


def draw_outlines(axes: Axes, lines: list[Line]) -> None:
    """Draw boundaries above the grey units, and below the coloured ones."""
    if lines:
        look = {"colors": "#666666", "linewidths": 0.6, "zorder": 0.5, "gid": "boundaries"}
        axes.add_collection(LineCollection(lines, rasterized=sum(map(len, lines)) > _MOST_AS_SHAPES, **look), False)
