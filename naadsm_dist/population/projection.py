"""The plane on which distances are measured."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

Coordinates = NDArray[np.float64]


def unbroken(longitude: Coordinates) -> Coordinates:
    """From 0 to 360, if the units lie across the 180th meridian."""
    is_across = np.ptp(longitude) > 180 and np.ptp(longitude % 360) < np.ptp(longitude) - 1e-9
    return longitude % 360 if is_across else longitude


def default_projection(latitude: Coordinates, longitude: Coordinates) -> str:
    """An equal-area projection centred on the units, chosen as NAADSM chooses it."""
    south, north = latitude.min(), latitude.max()
    longitude = unbroken(longitude)
    centre = (longitude.min() + longitude.max()) / 2
    if south < 0 < north or (south > -1 and north < 1):
        return f"+ellps=WGS84 +units=km +lon_0={centre:g} +proj=cea"
    inset = (north - south) / 6
    parallels = f"+lat_0={south:g} +lat_1={south + inset:g} +lat_2={north - inset:g}"
    return f"+ellps=WGS84 +units=km +lon_0={centre:g} +proj=aea {parallels}"


def equidistant_projection(latitude: Coordinates, longitude: Coordinates) -> str:
    """Centred on the units. Within 1,500 km of the centre, it stretches no distance by more than 1%."""
    east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    offsets = (longitude - east + 180) % 360 - 180
    north, east = (latitude.min() + latitude.max()) / 2, (east + (offsets.min() + offsets.max()) / 2 + 180) % 360 - 180
    return f"+ellps=WGS84 +units=km +proj=aeqd +lat_0={north:.3f} +lon_0={east:.3f}"


def applied(transform: Callable[..., Any], east: Coordinates, north: Coordinates) -> tuple[Coordinates, Coordinates]:
    """A point is added, since pyproj takes an array of one for a number."""
    east, north = transform(np.append(east, 0), np.append(north, 0))
    return east[:-1], north[:-1]


def _projector(projection: str) -> pyproj.Proj:
    try:
        projector = pyproj.Proj(projection)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"found {projection!r}; expected a PROJ string such as +proj=utm +zone=14 +units=km") from None
    if not projector.crs.is_projected:
        raise ValueError(f"found {projection!r}; expected a projection onto a plane")
    return projector


def _km(projector: pyproj.Proj) -> float:
    return projector.crs.axis_info[0].unit_conversion_factor / 1000


def km_in_unit(projection: str) -> float:
    return _km(_projector(projection))


def _factors(projection: str, latitude: Coordinates, longitude: Coordinates) -> Any:
    """At up to a thousand of the units."""
    step = len(latitude) // 1000 + 1
    return _projector(projection).get_factors(longitude[::step].tolist(), latitude[::step].tolist())


def turning(projection: str, latitude: Coordinates, longitude: Coordinates) -> float:
    """The median angle, in degrees, between true north and the plane's."""
    angles = np.abs(_factors(projection, latitude, longitude).meridian_convergence)
    return float(np.median(np.nan_to_num(angles, posinf=0)))


def distortion(projection: str, latitude: Coordinates, longitude: Coordinates) -> float:
    """The share by which it may misstate a short distance, at three quarters of the units."""
    factors = _factors(projection, latitude, longitude)
    errors = np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max(axis=0)
    return float(np.quantile(np.nan_to_num(errors, nan=np.inf, posinf=np.inf), 0.75, method="lower"))


def to_plane(projection: str, latitude: Coordinates, longitude: Coordinates) -> tuple[Coordinates, Coordinates]:
    km = _km(projector := _projector(projection))
    x, y = applied(projector, longitude, latitude)
    return x * km, y * km


def to_degrees(projection: str, x_km: Coordinates, y_km: Coordinates) -> tuple[Coordinates, Coordinates]:
    km = _km(projector := _projector(projection))
    longitude, latitude = applied(partial(projector, inverse=True), x_km / km, y_km / km)
    return latitude, longitude
