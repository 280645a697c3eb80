"""Read the boundaries that a map shows from GeoJSON: the rings of its polygons, and its lines."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.formats.files.text import TextFile, read_file
from naadsm_dist.limits import DEEPEST, MOST_BOUNDARY_BYTES
from naadsm_dist.population.reference_systems import from_system

Line = NDArray[np.float64]  # [position, east or north]

_LARGEST = 1e12  # of a coordinate
_CONVERT = "expected GeoJSON, to which QGIS or ogr2ogr can convert it"
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}  # of the lists around each line
_MEMBERS = {"FeatureCollection": ("features", "feature"), "GeometryCollection": ("geometries", "geometry")}
_POINTS = ("Point", "MultiPoint")
_TYPES = {name.lower(): name for name in (*_MEMBERS, "Feature", *_DEPTHS, *_POINTS)}
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")
_CODE = re.compile(r"(?i)\b(EPSG|ESRI)\b.*?(\d+)$")
_IN_DEGREES = re.compile(r"(?i)(CRS:?84h?|WGS ?84|\b4326)$")


@dataclass(frozen=True)
class Boundaries:
    """Lines to draw on a map, as longitudes and latitudes in WGS 84. ``name`` is their file's, for messages."""

    name: str
    lines: tuple[Line, ...]


BoundarySource = str | os.PathLike[str] | Mapping[str, Any] | Boundaries


class _Found(NamedTuple):
    """A line as the file gives it, with its place there. ``system`` is empty for longitude and latitude."""

    line: Line
    place: str
    system: str


def _shown(value: object) -> str:
    """Write the start of a JSON value for a message."""
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return f"[{', '.join('[...]' if isinstance(each, list | tuple) else _shown(each) for each in value[:4])}]"
    return "nothing" if value is None else repr(value)[:40]


def _values_in(file: TextFile) -> list[Any]:
    """Parse a file's JSON: one value, or one on each line, as in a GeoJSON sequence."""
    if file.is_xml:
        raise InputError(f"{file.name}: is XML, such as KML or GML; {_CONVERT}")
    text, decoder, values, end = "".join(file.segments("\n, ")), json.JSONDecoder(strict=False), [], 0
    try:
        while (start := _BETWEEN_VALUES.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            values.append(value)
    except json.JSONDecodeError as error:
        place = f"{file.name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON ({error.msg.removesuffix(' at')}); expected GeoJSON") from None
    except (RecursionError, ValueError):
        raise InputError(f"{file.name}: is nested too deeply, or has a huge number; expected GeoJSON") from None
    return values


def _parsed(path: str | os.PathLike[str]) -> tuple[str, Any]:
    """Read a file, and give its name and its JSON. Several values are given as a list."""
    file = read_file(path, MOST_BOUNDARY_BYTES, "latin-1")  # the encoding cannot alter a coordinate
    if not isinstance(file, TextFile):
        raise InputError(f"{file.name}: is a zip archive or a database, such as a GeoPackage; {_CONVERT}")
    values = _values_in(file)
    return file.name, values[0] if len(values) == 1 else values


def _system_of(member: Any, place: str) -> str:
    """Read the ``crs`` member of older GeoJSON as a code such as ``EPSG:27700``. Gives "" for WGS 84."""
    name = member
    if isinstance(member, Mapping) and isinstance(member.get("properties"), Mapping):
        properties = member["properties"]
        name = f"EPSG:{properties['code']}" if "code" in properties else properties.get("name", properties.get("urn"))
    if isinstance(name, str):
        if _IN_DEGREES.search(name.strip()):
            return ""
        code = _CODE.search(name.strip()[-200:])
        if code:
            return f"{code[1].upper()}:{code[2]}"
    raise InputError(f"{place}: crs: found {_shown(name)}; expected a name such as EPSG:27700, or a file in WGS 84")


def _is_position(value: Any) -> bool:
    """Say whether a value starts with two finite numbers, which may be in quotes. A height may follow them."""
    try:
        return isinstance(value, list | tuple) and abs(float(value[0])) < _LARGEST and abs(float(value[1])) < _LARGEST
    except (TypeError, ValueError, IndexError, OverflowError):
        return False


def _line(positions: list[Any], place: str) -> Line:
    """Read a list of positions."""
    try:
        line = np.array([(position[0], position[1]) for position in positions])
        if line.ndim == 2 and line.dtype.kind in "if" and (np.abs(line) < _LARGEST).all():
            return line.astype(float)
    except (TypeError, ValueError, LookupError):
        pass
    for number, position in enumerate(positions, 1):
        if not _is_position(position):
            expected = "two numbers, as [longitude, latitude]"
            raise InputError(f"{place}, position {number:,}: found {_shown(position)}; expected {expected}")
    return np.array([(float(position[0]), float(position[1])) for position in positions])


def _listed(value: Any, place: str, what: str) -> list[Any]:
    """Pass on a list, and refuse anything else."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{place}: found {_shown(value)}; expected a list of {what}")
    return list(value)


def _lines_of(kind: str, coordinates: Any, place: str) -> Iterator[tuple[Line, str]]:
    """Yield each line or ring of a geometry, with its place. A ring that was left open is closed."""
    is_area = kind.endswith("Polygon")
    parts = [(coordinates, place)]
    for noun in ("polygon", "ring" if is_area else "line")[2 - _DEPTHS[kind] :]:
        parts = [
            (inner, f"{where}, {noun} {number}")
            for outer, where in parts
            for number, inner in enumerate(_listed(outer, where, f"{noun}s"), 1)
        ]
    for positions, where in parts:
        line = _line(_listed(positions, where, "positions"), where)
        if len(line) > 1:
            yield (np.vstack([line, line[:1]]) if is_area and (line[0] != line[-1]).any() else line), where


def _type_of(value: Any, place: str) -> str:
    """Give a GeoJSON object's type, and refuse anything else."""
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: found {_shown(value)}; expected a GeoJSON object")
    kind = value.get("type")
    if kind == "Topology" or (kind is None and value.keys() & {"geometryType", "spatialReference"}):
        raise InputError(f"{place}: is {'TopoJSON' if kind else 'Esri JSON'}; {_CONVERT}")
    if not isinstance(kind, str) or kind.lower() not in _TYPES:
        raise InputError(f"{place}: type: found {_shown(kind)}; {suggest(str(kind)[:40], _TYPES.values())}")
    return _TYPES[kind.lower()]


def _walk(value: Any, place: str, system: str = "", depth: int = 0) -> Iterator[_Found]:
    """Yield every line in a GeoJSON object. ``system`` is that of the object around it."""
    kind = _type_of(value, place)
    if depth > DEEPEST:
        raise InputError(f"{place}: is nested too deeply; expected at most {DEEPEST} levels")
    if value.get("crs") is not None:
        system = _system_of(value["crs"], place)
    if kind in _MEMBERS:
        key, noun = _MEMBERS[kind]
        for number, member in enumerate(_listed(value.get(key), f"{place}: {key}", key), 1):
            if member is not None:
                yield from _walk(member, f"{place}, {noun} {number:,}", system, depth + 1)
    elif kind == "Feature":
        if "geometry" not in value:
            raise InputError(f"{place}: has no geometry; expected one, or null")
        if value["geometry"]:
            yield from _walk(value["geometry"], place, system, depth + 1)
    elif kind not in _POINTS:
        yield from (_Found(*each, system) for each in _lines_of(kind, value.get("coordinates"), place))


def _require_degrees(found: _Found) -> None:
    """Refuse a line with a position that cannot be a longitude and a latitude. Longitudes may run to 360."""
    wrong = (np.abs(found.line) > (360, 90.001)).any(axis=1)  # rounding can put a pole a little beyond 90
    if wrong.any():
        east, north = found.line[wrong.argmax()]
        hint = "Projected coordinates need a crs member that names their system, or else saving in WGS 84"
        if abs(east) <= 90 and abs(north) <= 360:
            hint = "Are the two swapped?"
        raise InputError(
            f"{found.place}, position {wrong.argmax() + 1:,}: found [{east:.10g}, {north:.10g}]; "
            f"expected [longitude, latitude] in degrees. {hint}"
        )


def _in_degrees(found: list[_Found]) -> list[Line]:
    """Convert lines that share a reference system to longitude and latitude."""
    system, lines = found[0].system, [each.line for each in found]
    if not system:
        for each in found:
            _require_degrees(each)
        return lines
    try:
        latitude, longitude = from_system(system, *np.concatenate(lines).T, on_plane=True)
    except ValueError as error:
        problem = str(error)
        if not problem.startswith("found"):  # the rest of that message is about tables of units
            problem = f"the positions do not lie where {system} is used; expected [east, north] in that system's unit"
        raise InputError(f"{found[0].place}: crs: {problem}") from None
    lines = np.split(np.column_stack([longitude, latitude]), np.cumsum([len(line) for line in lines])[:-1])
    for each, line in zip(found, lines, strict=True):
        if not (np.abs(line) <= (360, 90)).all():
            raise InputError(f"{each.place}: lies off the earth; expected positions in {system}")
    return lines


def load_boundaries(source: BoundarySource) -> Boundaries:
    """Read boundaries from a GeoJSON file, or from a mapping with the same content. Points are passed over.

    Boundaries that are already read are given back. Raises ``InputError`` if there is no line to draw.
    """
    if isinstance(source, Boundaries):
        return source
    if isinstance(source, Mapping):
        name, value = "boundaries", source
    elif not isinstance(source, str | os.PathLike):
        raise wrong_type("boundaries", source, "the path of a GeoJSON file, or its content as a dictionary")
    elif os.fspath(source).lower().endswith(".shp"):
        raise InputError(f"{source}: is a shapefile; {_CONVERT}")
    elif os.fspath(source).lstrip().startswith('{"'):
        raise InputError("boundaries: found JSON text; expected a file's path, or the dictionary from json.loads")
    else:
        name, value = _parsed(source)
    by_system = defaultdict(list)
    for found in _walk({"type": "FeatureCollection", "features": value} if isinstance(value, list) else value, name):
        by_system[found.system].append(found)
    if not by_system:
        raise InputError(f"{name}: has no polygons or lines; expected boundaries to draw, not only points")
    return Boundaries(name, tuple(line for each in by_system.values() for line in _in_degrees(each)))
