"""Read the units' coordinates, point out those that look wrong, and choose the plane on which to measure distance."""

import re
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.options import setting
from naadsm_dist.formats.tables.cells import decimal, decimals, ungrouped
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import Arrays, RowBatch, about_thousands
from naadsm_dist.population.projection import (
    Coordinates,
    default_projection,
    distortion,
    equidistant_projection,
    turning,
)
from naadsm_dist.population.reference_systems import from_system
from naadsm_dist.population.units import places_hash

_IN_DEGREES = ("", "dd", "deg", "degree", "degrees", "decimal", "decimaldegrees", "wgs84")
SPELLINGS = {
    "latitude": [*map("".join, product(("latitude", "lat"), (*_IN_DEGREES, "n"))), "decimallatitude", "latitud"],
    "longitude": [
        *map("".join, product(("longitude", "lon", "long", "lng"), (*_IN_DEGREES, "e"))),
        *("decimallongitude", "longitud"),
    ],
    "x": ("easting", "eastings", "xcoord", "xcoordinate", "pointx", "utmx"),
    "y": ("northing", "northings", "ycoord", "ycoordinate", "pointy", "utmy"),
    "crs": ("epsg", "srid"),
}
_LIMITS = {"latitude": 90, "longitude": 180}
_FARTHEST_ON_A_PLANE = 10**9
# A unit is far if its distance from the middle is over _FAR_DEGREES, and over either multiple in _FAR_TIMES.
_FAR_DEGREES = 2
_FAR_TIMES = {50: 10, 90: 4}  # by percentile of the units' distances: the multiple of it


def _degrees(batch: RowBatch, field: str) -> Coordinates:
    """Read a column of latitudes or longitudes, and refuse the values that are out of range."""

    def expected(text: str) -> str:
        hint = ""
        if field == "latitude" and abs(decimal(text)) <= 180:
            hint = "; are latitude and longitude swapped?"
        elif abs(decimal(text)) > 360:
            hint = f". Projected coordinates go in columns x and y; then {setting('crs', 'EPSG:CODE')}"
        return f"decimal degrees from -{_LIMITS[field]} to {_LIMITS[field]}{hint}"

    values = decimals(batch.cells[field])
    batch.refuse(field, ~(np.abs(values) <= _LIMITS[field]), expected)
    return values


def _distances(batch: RowBatch, field: str) -> Coordinates:
    """Read a column of projected coordinates, whose thousands may be separated."""
    values = decimals(batch.cells[field])
    if batch.thousands or np.isnan(values).any():
        values = decimals([ungrouped(text, batch.thousands) for text in batch.cells[field]])
    batch.refuse(field, ~(np.abs(values) <= _FARTHEST_ON_A_PLANE), lambda text: f"a coordinate{about_thousands(text)}")
    return values


def read_places(batch: RowBatch) -> Arrays:
    """Read a row batch's ``latitude`` and ``longitude``, or else its ``x`` and ``y`` with any ``crs``."""
    if "x" not in batch.cells:
        return {field: _degrees(batch, field) for field in _LIMITS}
    places: Arrays = {field: _distances(batch, field) for field in ("x", "y")}
    if "crs" in batch.cells:
        same = {text: text for text in batch.cells["crs"]}
        places["crs"] = np.array([same[text] for text in batch.cells["crs"]], object)
    return places


def _converted(places: Arrays, crs: str | None, problems: Problems) -> tuple[Coordinates, Coordinates]:
    """Give the latitude and longitude of each place, converted from ``crs`` or else from its own row's system."""
    on_plane = "x" in places
    east, north = (places[field] for field in (("x", "y") if on_plane else ("longitude", "latitude")))
    if not on_plane and not crs:
        return north, east
    stated = places["crs"] if "crs" in places and not crs else np.array([crs or ""], object)
    latitude, longitude = np.empty(len(east)), np.empty(len(east))
    for system in dict.fromkeys(stated.tolist()):
        these = np.broadcast_to(stated == system, len(east))
        place = problems.at(places["row"][these.argmax()]) if len(stated) > 1 else problems.name
        if not system:
            raise InputError(
                f"{place}: x and y need a projection; {setting('crs', 'EPSG:CODE')}; degrees are EPSG:4326"
            )
        try:
            latitude[these], longitude[these] = from_system(system, east[these], north[these], on_plane=on_plane)
        except ValueError as error:
            raise InputError(f"{place}: crs: {error}") from None
    for row in places["row"][~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 180))].tolist():
        problems.complain(row, "x and y: lie off the earth; expected a place in their coordinate system")
    problems.raise_any()
    return latitude, longitude


def _standard(system: str) -> str:
    """Spell a reference system in one way, so that 32614 is EPSG:32614. Plain latitude and longitude give ""."""
    spelled = re.sub(r"\s|^(\+init=)?epsg:", "", system.lower())
    return "" if spelled in ("4326", "wgs84") else spelled


def given_places_hash(places: Arrays, crs: str | None, plane: str = "") -> str:
    """Hash where the file says that its units are. Gives "" for plain latitudes and longitudes with no ``plane``."""
    systems = places["crs"].tolist() if "crs" in places and not crs else [crs or ""]
    standard = {system: _standard(system) for system in set(systems)}
    distinct = set(standard.values())
    stated = [*(distinct if len(distinct) == 1 else map(standard.__getitem__, systems)), _standard(plane)]
    east, north = ("x", "y") if "x" in places else ("longitude", "latitude")
    return places_hash(places[east], places[north], stated) if any(stated) else ""


def _apart(latitude: Coordinates, longitude: Coordinates, centre: tuple[float, float]) -> Coordinates:
    """Give the rough distance of each place from a centre, in degrees of latitude."""
    return np.hypot(latitude - centre[0], ((longitude - centre[1] + 180) % 360 - 180) * np.cos(np.radians(centre[0])))


class Outliers:
    """The units that lie far from the rest, and the likely slips that put them there."""

    def __init__(self, latitude: Coordinates, longitude: Coordinates) -> None:
        self.latitude, self.longitude = latitude, longitude
        middle = len(latitude) // 2
        self.centre = np.partition(latitude, middle)[middle], np.partition(longitude, middle)[middle]
        self.distance = _apart(latitude, longitude, self.centre)
        limits = np.percentile(self.distance, list(_FAR_TIMES)) * list(_FAR_TIMES.values())
        self.far = self.distance > max(_FAR_DEGREES, limits.min())

    def _would_be_near(self, latitude: Coordinates, longitude: Coordinates) -> NDArray[np.bool_]:
        """Mark the far units that would be over four times nearer to the middle with these coordinates instead."""
        return self.far & (4 * _apart(latitude, longitude, self.centre) < self.distance)

    @cached_property
    def mistakes(self) -> dict[str, NDArray[np.bool_]]:
        """A mask of the units that seem to have each kind of slip, by the question to ask the user about them."""
        if not self.far.any():
            return {}
        north, east, near = self.latitude, self.longitude, self._would_be_near
        return {
            "far from the other units; are latitude and longitude swapped there?": near(east, north),
            "far from the other units; is a minus sign lost or added there?": (
                near(north, -east) | near(-north, east) | near(-north, -east)
            ),
            "at latitude 0 and longitude 0; does that stand for a missing location?": (
                self.far & (north == 0) & (east == 0)
            ),
        }


def checked_places(places: Arrays, crs: str | None, problems: Problems) -> Outliers:
    """Convert places that were read without fault to latitude and longitude, and note those that look wrong."""
    outliers = Outliers(*_converted(places, crs, problems))
    north, east = outliers.centre
    in_patagonia = north > -56 and -76 < east < -57
    if (north > 72 or (north < -48 and not in_patagonia)) and abs(east) <= 90:
        where = f"latitude {north:.0f}, longitude {east:.0f}, where nobody farms"
        note(f"{problems.name}: its units lie around {where}; are latitude and longitude swapped?")
    for question, wrong in outliers.mistakes.items():
        problems.point_out(places["row"][wrong], question)
    return outliers


_TOLERATED = 0.05  # the relative error in distances
_TOLERATED_TURN, _NOTED_TURN = 5, 20  # degrees that north is turned: by remote units alone, and in all


def _for_true_distances(
    latitude: Coordinates, longitude: Coordinates, far: NDArray[np.bool_], error: float, said: str, remote: str
) -> str | None:
    """Give an equidistant projection centred on most units, or None unless it at least halves the ``error``.

    ``said`` starts the note on the change, and ``remote`` names the row of the most remote unit.
    """
    better = equidistant_projection(latitude[~far], longitude[~far])
    left = distortion(better, latitude, longitude)
    if left > error / 2:
        return None
    note(f"{said}, so one that is true to {max(left, 0.01):.0%} is used; the most remote unit is on {remote}")
    return better


def _without_strays(usual: str, outliers: Outliers, name: str, remote: str) -> str:
    """Give NAADSM's plane for the other units if remote ones look mistaken or turn its north, or else ``usual``."""
    rest = outliers.latitude[~outliers.far], outliers.longitude[~outliers.far]
    own = default_projection(*rest)
    turn = turning(usual, *rest) - turning(own, *rest)
    if own == usual or (turn <= _TOLERATED_TURN and not any(rows.any() for rows in outliers.mistakes.values())):
        return usual
    effect = f"turn north by {turn:.0f}°" if turn > _TOLERATED_TURN else "shift the map"
    note(
        f"{name}: units far from the rest would {effect} on the projection that NAADSM would choose, "
        f"so it is chosen without them; the most remote unit is on {remote}"
    )
    return own


def plane_for(outliers: Outliers, rows: NDArray[np.int64], stated: str, problems: Problems) -> str:
    """Choose the projection on which distances are measured: the one ``stated`` in the file, or else NAADSM's.

    NAADSM's is replaced if it is wrong for most herds. It follows the extreme ones, so one stray row can spoil it.
    """
    latitude, longitude, far = outliers.latitude, outliers.longitude, outliers.far
    plane = stated or default_projection(latitude, longitude)
    remote = problems.as_row(rows[outliers.distance.argmax()])
    which = f"{problems.name}: {'its PROJ4' if stated else 'the projection that NAADSM would choose'}"
    error = distortion(plane, latitude, longitude)
    if error > _TOLERATED:
        said = f"{which} misstates distances by up to {error:.0%}"
        better = None if stated else _for_true_distances(latitude, longitude, far, error, said, remote)
        if better:
            return better
        note(said)
    if not stated and far.any():
        plane = _without_strays(plane, outliers, problems.name, remote)
    turn = turning(plane, latitude, longitude)
    if turn > _NOTED_TURN:
        note(f"{which} turns north by about {turn:.0f}° at most units, and any wind sector with it")
    return plane
