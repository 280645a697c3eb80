"""Convert a file's coordinates from their reference system to latitude and longitude."""

import re

import numpy as np
import pyproj

from naadsm_dist.population.projection import Coordinates, applied

# A code, WGS 84, a PROJ string or WKT. PROJ would take any other text for a system's name, and choose the nearest.
_EXACT = re.compile(r"(\w+:)?\d+|(?i:wgs ?84)|.*\b(proj|init)=.*|\w+\s*\[.*\]", re.DOTALL)
_MARGIN_DEGREES = 1
_FEW_METRES = 10_000


def _system(text: str) -> pyproj.CRS:
    """Read a coordinate reference system from its code, PROJ string or WKT."""
    try:
        system = pyproj.CRS(text.replace("+init=", "") if _EXACT.fullmatch(text) else "")
        if system.is_projected or system.is_geographic:
            return system
    except pyproj.exceptions.ProjError:
        pass
    raise ValueError(f"found {text[:100]!r}; expected a code such as EPSG:32614, a PROJ string or WKT")


def _check_area(system: pyproj.CRS, latitude: Coordinates, longitude: Coordinates, largest: float) -> None:
    """Refuse units that do not lie where the system is used.

    A wrong zone, a wrong unit or swapped axes would still give places, at the wrong distances. ``largest`` is the
    largest magnitude of any coordinate in the file, which is too small if km are taken for metres.
    """
    area = system.area_of_use
    if not area:
        return
    width = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        inside = (longitude - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    inside &= (latitude >= area.south - _MARGIN_DEGREES) & (latitude <= area.north + _MARGIN_DEGREES)
    axis = system.axis_info[0]
    if not inside.any() or (system.is_projected and largest * axis.unit_conversion_factor < _FEW_METRES):
        raise ValueError(
            f"the units do not lie where {system.name} is used; expected x east and y north, with the {axis.unit_name} "
            "as unit. For another unit or area, give a PROJ string, such as +proj=utm +zone=14 +units=km. "
            "If a point or comma separates their thousands, set read.thousands"
        )


def from_system(text: str, east: Coordinates, north: Coordinates, *, on_plane: bool) -> tuple[Coordinates, Coordinates]:
    """Convert coordinates in the reference system that ``text`` names to latitude and longitude in WGS 84.

    ``on_plane`` says that the file gives them as x and y. Raises ``ValueError`` if the system is unknown or does not
    suit the coordinates.
    """
    system = _system(text)
    if system.is_projected and not on_plane:
        raise ValueError(f"found {text[:100]!r}, a projection; expected x and y with it, not latitude and longitude")
    try:
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"found {text[:100]!r}; expected a system that can be turned into WGS 84") from None
    longitude, latitude = applied(transformer.transform, east, north)
    _check_area(system, latitude, longitude, max(np.abs(east).max(), np.abs(north).max()))
    return latitude, longitude
