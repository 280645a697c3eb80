"""A map's frame in longitude and latitude, with the units in grey and a scale bar."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyproj
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from naadsm_dist.analysis.streaming import Values, loaded

BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}  # behind text that lies on a map
_EARTH = pyproj.Geod(ellps="WGS84")
_MARGIN_DEGREES = 0.02
_FOOT = 0.1  # the share of the frame's height that is added below the units, for the scale bar
_EVEN_SCALE = 1.03  # if a frame's scale varies by more than this factor, the bar says where it holds


def near(longitude: Values, centre: float) -> Values:
    """Renumber longitudes so that they lie within 180 degrees of a centre."""
    return (longitude - centre + 180) % 360 - 180 + centre


def places_of(results: xr.Dataset) -> Values:
    """Give each unit's longitude and latitude, as [unit, 2], with no break in longitude at the 180th meridian."""
    longitude = loaded(results["unit_longitude"].variable)
    centre = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return np.column_stack([near(longitude, centre), loaded(results["unit_latitude"].variable)])


def mark_size(count: int) -> float:
    """Give the area of a mark in square points, which is smaller the more marks there are."""
    return float(np.clip(20_000 / max(count, 1), 1, 30))


@dataclass(frozen=True)
class Frame:
    """The part of the earth that a map shows."""

    low: Values  # the longitude and latitude of its south-west corner
    high: Values  # those of its north-east corner
    squeeze: float  # the drawn length of a degree of longitude, over that of a degree of latitude
    foot: float  # the latitude of the scale bar, which is near the units' so that it has their scale

    @classmethod
    def around(cls, places: Values) -> Self:
        """Make a square frame around some places, with room for the scale bar below them."""
        centre = (places.min(axis=0) + places.max(axis=0)) / 2
        squeeze = max(0.01, math.cos(math.radians(centre[1])))
        width, height = np.ptp(places, axis=0) * [squeeze, 1]
        half = 0.53 * max(width, height / (1 - _FOOT)) + _MARGIN_DEGREES
        centre[1] -= _FOOT * half
        reach = np.array([min(half / squeeze, 190), half])
        low, high = np.maximum(centre - reach, [-np.inf, -90]), np.minimum(centre + reach, [np.inf, 90])
        return cls(low, high, squeeze, max(low[1] + 0.05 * half, places[:, 1].min() - 2 * _FOOT * half))

    def holds(self, places: Values) -> NDArray[np.bool_]:
        """Mark the places that lie in the frame."""
        return np.asarray(((places >= self.low) & (places <= self.high)).all(axis=1))


def draw_ground(axes: Axes, frame: Frame, places: Values, label: str) -> None:
    """Set up a map's axes, and draw the units in grey as its background. ``label`` is theirs in a legend."""
    seen = places[frame.holds(places)]
    look = {"markersize": 0.7 * math.sqrt(mark_size(len(seen))), "markeredgewidth": 0, "color": "#C8C8C8", "zorder": 0}
    axes.plot(*seen.T, "o", rasterized=True, label=label, **look)
    axes.set(xlim=(frame.low[0], frame.high[0]), ylim=(frame.low[1], frame.high[1]))
    axes.set(xlabel="Longitude (°)", aspect=1 / frame.squeeze)
    if axes.get_subplotspec().is_first_col():
        axes.set_ylabel("Latitude (°)")
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{near(np.array(value), 0).round(6) + 0:.9g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6):.9g}"))


def _km_between(west: float, east: float, latitude: float) -> float:
    """Measure the shortest distance over the earth between two places at one latitude."""
    return _EARTH.inv(west, latitude, east, latitude)[2] / 1000


def draw_scale_bar(axes: Axes, frame: Frame) -> list[Artist]:
    """Draw a bar whose ends are a round number of km apart on the earth. Give what was drawn.

    A degree of longitude shrinks towards the poles. So on a tall map the label gives the bar's latitude, and a second
    bar gives the same distance to the north, which holds anywhere.
    """
    width = frame.high[0] - frame.low[0]
    west, latitude = frame.low[0] + 0.025 * width, frame.foot
    degrees = min(0.3 * width, 60)
    most = _km_between(west, west + degrees, latitude)
    power = 10.0 ** math.floor(math.log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most)
    for _ in range(4):  # distance is so nearly proportional to longitude that this converges at once
        degrees *= km / _km_between(west, west + degrees, latitude)
    look = {"color": "black", "linewidth": 1.5, "markersize": 5, "solid_capstyle": "butt", "zorder": 6}
    bars = axes.plot([west, west + degrees], [latitude, latitude], marker="|", gid="scale-bar", **look)
    text, scales = f"{km:,g} km", np.cos(np.radians(np.linspace(latitude, frame.high[1], 9)))
    if scales.max() > _EVEN_SCALE * scales.min():
        text += f" at {abs(latitude):.0f}°{'N' if latitude >= 0 else 'S'}"
        north = _EARTH.fwd(west, latitude, 0, 1000 * km)[1]
        bars += axes.plot([west, west], [latitude, north], marker="_", gid="scale-bar-north", **look)
    above = {"xytext": (4, 4), "textcoords": "offset points", "va": "bottom", "in_layout": False}
    return [*bars, axes.annotate(text, (west, latitude), fontsize=8, bbox=BACKING, zorder=6, **above)]
