import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_dist.errors import InputError
from naadsm_dist.formats.boundaries import load_boundaries

RING = [[5, 52], [6, 52], [6, 53], [5, 52]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}


def feature(geometry):
    return {"type": "Feature", "properties": {"name": "Skåne"}, "geometry": geometry}


def collection(*geometries, **members):
    return {"type": "FeatureCollection", "features": list(map(feature, geometries)), **members}


def line(*positions):
    return {"type": "LineString", "coordinates": list(positions)}


def named(name):
    return {"type": "name", "properties": {"name": name}}


def lines_in(source):
    return [each.tolist() for each in load_boundaries(source).lines]


# Each strategy gives a GeoJSON value, and the lines in it.
POSITIONS = st.tuples(st.floats(-180, 180) | st.integers(-180, 180), st.floats(-90, 90)).map(list)
PATHS = st.lists(POSITIONS, min_size=2, max_size=4)


def with_heights(paths):
    return st.builds(lambda path, z: ([[*each, *z[: n % 3]] for n, each in enumerate(path)], [path]), paths, HEIGHTS)


def several(parts):
    pairs = st.lists(parts, max_size=3)
    return pairs.map(lambda each: ([value for value, _ in each], [line for _, lines in each for line in lines]))


def typed(kind, key, parts):
    return parts.map(lambda pair: ({"type": kind, key: pair[0]}, pair[1]))


HEIGHTS = st.sampled_from([[], [12.5], [0, None]])
RINGS = with_heights(PATHS.map(lambda path: [*path, path[0]]))
GEOMETRIES = st.recursive(
    typed("LineString", "coordinates", with_heights(PATHS))
    | typed("MultiLineString", "coordinates", several(with_heights(PATHS)))
    | typed("Polygon", "coordinates", several(RINGS))
    | typed("MultiPolygon", "coordinates", several(several(RINGS)))
    | typed("Point", "coordinates", st.tuples(POSITIONS, st.just([]))),
    lambda inner: typed("GeometryCollection", "geometries", several(inner)),
    max_leaves=4,
)
FEATURES = typed("Feature", "geometry", GEOMETRIES | st.just((None, [])))
DOCUMENTS = GEOMETRIES | FEATURES | typed("FeatureCollection", "features", several(FEATURES))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(DOCUMENTS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]), st.sampled_from([None, 1]))
def test_every_line_is_read_as_written(tmp_path_factory, document, encoding, indent):
    (value, expected), file = document, tmp_path_factory.getbasetemp() / "any.geojson"
    file.write_text(json.dumps(value | {"name": "Skåne"}, ensure_ascii=False, indent=indent), encoding, newline="\r\n")
    for source in (value, file):
        if expected:
            assert lines_in(source) == expected
        else:
            with pytest.raises(InputError, match="has no polygons or lines"):
                load_boundaries(source)


KINDS = st.sampled_from(["Feature", "FeatureCollection", "GeometryCollection", "LineString", "MultiPolygon"])
KEYS = st.sampled_from(["features", "geometry", "geometries", "coordinates", "crs", "properties", "name", "code"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | PATHS,
    lambda inner: st.lists(inner, max_size=3) | st.builds(dict, st.dictionaries(KEYS, inner, max_size=3), type=KINDS),
    max_leaves=8,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(KINDS, ANYTHING)
def test_anything_gives_places_on_the_earth_or_a_clear_error(kind, value):
    with suppress(InputError):
        lines = load_boundaries({"type": kind} | dict.fromkeys(["features", "geometry", "coordinates"], value)).lines
        assert all(len(each) > 1 and (np.abs(each) <= (360, 90.001)).all() for each in lines)


@pytest.mark.parametrize(
    "crs",
    [
        named("urn:ogc:def:crs:EPSG::32631"),
        named("urn:ogc:def:crs:EPSG:6.6:32631"),
        named("http://www.opengis.net/def/crs/EPSG/0/32631"),
        {"type": "EPSG", "properties": {"code": 32631}},
    ],
)
def test_a_projected_file_is_converted(crs):
    meridian = line([500_000, 0], [500_000, 4_982_950.4])  # zone 31's is 3° east, and this far north is 45°
    for value in (collection(meridian, crs=crs), collection(meridian | {"crs": crs})):
        np.testing.assert_allclose(lines_in(value), [[[3, 0], [3, 45]]], atol=1e-6)


@pytest.mark.parametrize("name", ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326", "urn:ogc:def:crs:EPSG::4258"])
def test_longitude_comes_first_in_any_system_of_degrees(name):
    np.testing.assert_allclose(lines_in(collection(POLYGON, crs=named(name))), [RING], atol=1e-4)


def test_a_sequence_a_long_line_an_open_ring_and_quoted_numbers_are_read(tmp_path):
    file = tmp_path / "a.geojsonl"
    open_ring = feature({"type": "Polygon", "coordinates": [[["5.0", "52"], *RING[1:-1]]]})
    file.write_text(f"{json.dumps(open_ring)}\n\x1e{json.dumps(line(*RING * 50_000), separators=(',', ':'))}\n")
    assert lines_in(file) == [RING, RING * 50_000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"type": "Polygon",\n"coordinates": [[', r"b.json, line 2, column \d+: is not valid JSON"),
        ("<kml/>", "b.json: is XML"),
        ("PK\x03\x04", "b.json: is a zip archive"),
        ("[" * 100_000, "b.json: is nested too deeply"),
        ({"type": "Topology"}, "b.json: is TopoJSON"),
        ({"geometryType": "esriGeometryPolygon"}, "b.json: is Esri JSON"),
        (collection(None, {"type": "Poligon"}), "b.json, feature 2: type: found 'Poligon'; did you mean 'Polygon'"),
        (collection(line([5, 52], ["6,5", 52])), r"feature 1, position 2: found \['6,5', 52\]; expected two numbers"),
        (collection(line([5, 52], [6, float("nan")])), r"feature 1, position 2: found \[6, nan\]"),
        (POLYGON | {"coordinates": RING}, "b.json, ring 1, position 1: found 5; expected two numbers"),
        (POLYGON | {"coordinates": [[RING]]}, r"ring 1, position 1: found \[\[...\], "),
        (line([40, -100], [41, -100]), r"b.json, position 1: found \[40, -100\].* swapped"),
        (line([5e5, 5e6], [6e5, 5e6]), r"found \[500000, 5000000\].* need a crs member"),
        (collection(POLYGON, crs=named("EPSG:27700")), "crs: the positions do not lie where EPSG:27700 is used"),
        (collection(POLYGON, crs=named("EPSG:99")), "crs: found 'EPSG:99'"),
        (collection(POLYGON, crs={"type": "link", "properties": {"href": "a.prj"}}), "b.json: crs: found nothing"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, content, message):
    (tmp_path / "b.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_boundaries(tmp_path / "b.json")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("none.geojson", "no such file"),
        ("a.shp", "shapefile"),
        (3, "found the int"),
        (json.dumps(POLYGON), "JSON text"),
    ],
)
def test_so_is_what_is_no_geojson_file(source, message):
    with pytest.raises(InputError, match=message):
        load_boundaries(source)
