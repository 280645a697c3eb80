"""Herd lists as XML and CSV."""

import contextlib

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd

from support.xml_builders import herds_xml, tag

ROWS = [
    ("007", "Bœuf", 10, 48.1, -1.5, "Latent"),
    ("8", "Porcs", 200, 48.25, -1.75, "infectious subclinical"),
    ("9", "bœuf", 3, 48.0, -1.0, "0"),
]
HEADER = "id,production-type,size,latitude,longitude,status"


def as_csv(rows):
    return "\n".join([HEADER, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "herds").write_bytes(text.encode(encoding))
        return nd.load_population(tmp_path / "herds")

    return load


def listed(herds):
    kinds = [herds.production_types[number] for number in herds.type_number]
    return list(zip(herds.id, kinds, herds.size, herds.latitude, herds.longitude, herds.state, strict=True))


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        as_csv(ROWS),
        as_csv(ROWS).replace("\n", "\r\n"),
        as_csv(ROWS).replace(",", ";").replace(".", ","),
        as_csv(ROWS).replace(",", "\t"),
        "Farm census\n\n" + as_csv(ROWS).replace("\n", ",,\n") + ",,,,\n",
        as_csv(ROWS).replace(HEADER, "HerdID, Production Type, Herd Size, Lat, Lon, STATUS"),
        herds_xml(ROWS),
        '<?xml version="1.0" encoding="UTF-16"?>\n' + herds_xml(ROWS),
    ],
    ids=range(8),
)
def test_files_as_people_save_them(load, text, encoding):
    expected = [("007", "Bœuf", 10, 48.1, -1.5, 1), ("8", "Porcs", 200, 48.25, -1.75, 2), ("9", "Bœuf", 3, 48, -1, 0)]
    assert listed(load(text, encoding)) == expected


def test_days_in_state_and_ignored_columns(load):
    with pytest.warns(nd.InputWarning, match="ignored the columns owner"):
        herds = load("type,size,lat,lon,status,daysinstate,daysleftinstate,owner\na,1,0,0,C,2,,x\na,1,0,0,V,-1,9,y\n")
    assert (herds.days_in_state.tolist(), herds.days_left_in_state.tolist()) == ([2, 0], [0, 9])


@pytest.mark.parametrize("write", [as_csv, herds_xml])
def test_every_bad_row_is_reported(load, write):
    rows = [(1, "a", 0, 1, 1, "S"), (2, "", 1, 120, 1, "S"), (2, "a", "1.500", 1, "nan", "sick")]
    with pytest.raises(nd.InputError) as caught:
        load(write(rows))
    places = [problem.partition("herds, ")[2].partition(": found")[0] for problem in caught.value.problems]
    fields = {2: ["size"], 3: ["production-type", "latitude"], 4: ["size", "longitude", "status", "id"]}
    assert places == [f"line {line}: {field}" for line in fields for field in fields[line]]
    assert "swapped" in caught.value.problems[2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "is empty"),
        (HEADER, "holds no units"),
        ("id,size\n1,2", "no column for production-type, latitude, longitude"),
        (HEADER + ",lat\n", "latitude and lat mean the same"),
        (HEADER + "\n1,a,5,48,1,1,5,S", "found 8 values; expected 6"),
        (HEADER + '\n1,"a,5,1,1,S\n2,a",5,1,1,S', "quote to be closed"),
        (as_csv([(1, "Beef cattle", 1, 1, 1, "S"), (2, "Beef-cattle", 1, 1, 1, "S")]), "'Beef cattle' as above"),
        ("<herds><herd></herds>", "line 1: mismatched tag"),
        ("<scenario/>", "expected <herds>"),
        (herds_xml(ROWS).replace("latitude", "y").replace("longitude", "x"), "need a projection"),
        (herds_xml(ROWS, tag("spatial_reference", tag("PROJ4", "+proj=nonsense"))), "expected a PROJ string"),
        ("PK\x03\x04", "a workbook"),
    ],
)
def test_bad_files_are_refused(load, text, words):
    with pytest.raises(nd.InputError, match=words):
        load(text)


def test_mixed_encodings_are_refused(tmp_path):
    (tmp_path / "herds.csv").write_bytes(as_csv(ROWS).encode() + "10,Bœuf,1,1,1,S".encode("cp1252"))
    with pytest.raises(nd.InputError, match="line 5: is not UTF-8"):
        nd.load_population(tmp_path / "herds.csv")


def test_a_missing_file_suggests_the_nearest(tmp_path):
    (tmp_path / "herds.csv").touch()
    with pytest.raises(nd.InputError, match=r"herd\.csv: no such file; did you mean 'herds\.csv'"):
        nd.load_population(tmp_path / "herd.csv")


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 10), (-0.5, 10), (45, -96), (-40, 179.95), (70, 20)])
def test_distances_on_the_plane_are_close_to_those_on_the_earth(load, latitude, longitude):
    far_longitude = (longitude + 0.2 + 180) % 360 - 180
    herds = load(as_csv([(1, "a", 1, latitude, longitude, "S"), (2, "a", 1, latitude + 0.1, far_longitude, "S")]))
    metres = pyproj.Geod(ellps="WGS84").inv(longitude, latitude, far_longitude, latitude + 0.1)[2]
    assert np.hypot(np.ptp(herds.x_km), np.ptp(herds.y_km)) == pytest.approx(metres / 1000, rel=1e-4)


def test_a_files_own_projection_is_used(load):
    utm = tag("spatial_reference", tag("PROJ4", "+proj=utm +zone=31 +ellps=WGS84 +units=km"))
    rows = [(1, "a", 1, 0, 3, "S")]
    for text in (herds_xml(rows, utm), herds_xml(rows, utm.replace("=km", "=m"))):
        assert load(text).x_km == pytest.approx([500])
    on_plane = herds_xml([(1, "a", 1, 0, 500, "S")], utm).replace("latitude", "y").replace("longitude", "x")
    assert load(on_plane).longitude == pytest.approx([3])


unit_rows = st.tuples(
    st.sampled_from(["a", "Ü b"]), st.integers(1, 10**9), st.floats(-60, 60), st.floats(-80, 80), st.integers(0, 6)
)


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
@given(st.lists(unit_rows, min_size=1, max_size=9), st.sampled_from([as_csv, herds_xml]), st.data())
def test_a_file_gives_back_its_units_and_a_damaged_one_gives_our_own_error(tmp_path_factory, units, write, data):
    rows = [(str(number), *values) for number, values in enumerate(units)]
    (path := tmp_path_factory.mktemp("herds") / "herds").write_bytes(content := write(rows).encode())
    assert listed(nd.load_population(path)) == rows
    start = data.draw(st.integers(0, len(content)))
    path.write_bytes(
        content[:start] + data.draw(st.binary(max_size=3)) + content[start + data.draw(st.integers(0, 9)) :]
    )
    with contextlib.suppress(nd.InputError):
        assert np.isfinite(nd.load_population(path).x_km).all()
