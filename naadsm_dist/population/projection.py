"""Map projections, between latitude and longitude and the plane on which distances are measured."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyproj

Coordinates = NDArray[np.float64]


def unbroken(longitude: Coordinates) -> Coordinates:
    """Renumber longitudes from 0 to 360 if the units lie across the 180th meridian, so that they have no jump."""
    is_across = np.ptp(longitude) > 180 and np.ptp(longitude % 360) < np.ptp(longitude) - 1e-9
    return longitude % 360 if is_across else longitude


def default_projection(latitude: Coordinates, longitude: Coordinates) -> str:
    """Choose an equal-area projection centred on the units, as NAADSM does, and give its PROJ string."""
    south, north = latitude.min(), latitude.max()
    longitude = unbroken(longitude)
    centre = (longitude.min() + longitude.max()) / 2
    if south < 0 < north or (south > -1 and north < 1):
        return f"+ellps=WGS84 +units=km +lon_0={centre:g} +proj=cea"
    inset = (north - south) / 6
    parallels = f"+lat_0={south:g} +lat_1={south + inset:g} +lat_2={north - inset:g}"
    return f"+ellps=WGS84 +units=km +lon_0={centre:g} +proj=aea {parallels}"


def equidistant_projection(latitude: Coordinates, longitude: Coordinates) -> str:
    """Give the PROJ string of an azimuthal equidistant projection centred on the units.

    Within 1,500 km of the centre, it stretches no distance by more than 1%.
    """
    mean_east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))  # the mean around the circle
    offsets = (longitude - mean_east + 180) % 360 - 180
    north = (latitude.min() + latitude.max()) / 2
    east = (mean_east + (offsets.min() + offsets.max()) / 2 + 180) % 360 - 180
    return f"+ellps=WGS84 +units=km +proj=aeqd +lat_0={north:.3f} +lon_0={east:.3f}"


def applied(transform: Callable[..., Any], east: Coordinates, north: Coordinates) -> tuple[Coordinates, Coordinates]:
    """Apply a pyproj transformation to arrays of coordinates, and give the new east and north.

    A dummy position is added and then dropped, since pyproj takes an array of length 1 for a number.
    """
    east, north = transform(np.append(east, 0), np.append(north, 0))
    return east[:-1], north[:-1]


def _projector(projection: str) -> "pyproj.Proj":
    """Read a PROJ string. Raises ``ValueError`` unless it is a projection onto a plane."""
    import pyproj  # here, since a store is read without it

    try:
        projector = pyproj.Proj(projection)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"found {projection!r}; expected a PROJ string such as +proj=utm +zone=14 +units=km") from None
    if not projector.crs.is_projected:
        raise ValueError(f"found {projection!r}; expected a projection onto a plane")
    return projector


def _km(projector: "pyproj.Proj") -> float:
    """Give the length in km of the projector's unit of distance."""
    return projector.crs.axis_info[0].unit_conversion_factor / 1000


def km_in_unit(projection: str) -> float:
    """Give the length in km of a projection's unit of distance, such as 0.001 for metres."""
    return _km(_projector(projection))


def _factors(projection: str, latitude: Coordinates, longitude: Coordinates) -> Any:
    """Compute how the projection stretches and turns the map, at up to a thousand of the units."""
    step = len(latitude) // 1000 + 1
    return _projector(projection).get_factors(longitude[::step].tolist(), latitude[::step].tolist())


def turning(projection: str, latitude: Coordinates, longitude: Coordinates) -> float:
    """Measure the median angle at the units, in degrees, between true north and the plane's north."""
    angles = np.abs(_factors(projection, latitude, longitude).meridian_convergence)
    return float(np.median(np.nan_to_num(angles, posinf=0)))


def distortion(projection: str, latitude: Coordinates, longitude: Coordinates) -> float:
    """Measure the share by which the projection may misstate a short distance.

    The error is no larger than this at three quarters of the units.
    """
    factors = _factors(projection, latitude, longitude)
    errors = np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max(axis=0)
    return float(np.quantile(np.nan_to_num(errors, nan=np.inf, posinf=np.inf), 0.75, method="lower"))


def to_plane(projection: str, latitude: Coordinates, longitude: Coordinates) -> tuple[Coordinates, Coordinates]:
    """Project latitude and longitude onto the plane, and give x and y in km."""
    projector = _projector(projection)
    km = _km(projector)
    x, y = applied(projector, longitude, latitude)
    return x * km, y * km


def are_same_places(
    projection: str, latitude: Coordinates, longitude: Coordinates, x: Coordinates, y: Coordinates
) -> bool:
    """Say whether x and y, in km, are these latitudes and longitudes on the plane, to within about a metre."""
    try:
        east, north = to_plane(projection, latitude, longitude)
        if (np.hypot(east - x, north - y) < 1e-3).all():
            return True
        north, east = to_degrees(projection, x, y)  # far from its centre, a projection may not undo its own inverse
    except ValueError:
        return False
    return bool((np.hypot(east - longitude, north - latitude) < 1e-5).all())


def to_degrees(projection: str, x_km: Coordinates, y_km: Coordinates) -> tuple[Coordinates, Coordinates]:
    """Convert x and y on the plane, in km, back to latitude and longitude."""
    projector = _projector(projection)
    km = _km(projector)
    longitude, latitude = applied(partial(projector, inverse=True), x_km / km, y_km / km)
    return latitude, longitude
