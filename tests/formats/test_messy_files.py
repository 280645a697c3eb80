"""Herd lists as they come out of spreadsheets and registers, and the settings that resolve what they leave open."""

import csv
import io
import re
import warnings
from contextlib import suppress

import numpy as np
import openpyxl
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.formats.files import text
from naadsm_dist.formats.tables import cells

from support.farm_builders import save
from support.xml_builders import herds_xml, tag

HEADER = ["id", "type", "size", "lat", "lon", "status"]
ROWS = [["007", "Beef", 1500, 33.5, -99.25, "L"], ["8", "Swine", 20, 33.75, -99.5, "S"], ["9", "Beef", 3, 34, -99, "S"]]
FIELDS = ("id", "type_number", "size", "state", "days_in_state", "days_left_in_state")
quietly = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def written(rows, **dialect):
    csv.writer(file := io.StringIO(), **{"lineterminator": "\n"} | dialect).writerows(rows)
    return file.getvalue()


def on_plane(crs, rows=ROWS, digits=4):
    forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return [[*row[:3], *(round(value, digits) for value in forward(row[4], row[3])[::-1]), row[5]] for row in rows]


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        content = written(content) if isinstance(content, list) else content
        (tmp_path / "herds.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return nd.load_population(tmp_path / "herds.csv", **options)

    return load


@pytest.fixture
def is_clean(load):
    clean = load([HEADER, *ROWS])

    def check(herds):
        assert herds.production_types == clean.production_types
        assert all((getattr(herds, field) == getattr(clean, field)).all() for field in FIELDS)
        assert np.hypot(herds.x_km - clean.x_km, herds.y_km - clean.y_km).max() < 1e-3
        return True

    return check


def test_every_published_population_loads_or_is_refused_with_its_row_and_field(shared):
    with warnings.catch_warnings(action="ignore"):
        sizes = {path.name: len(nd.load_population(path)) for path in (shared / "populations").glob("*.*")}
    assert sizes.items() >= {"flaps.csv": 199, "grid.xml": 21, "naadsm.csv": 35, "user-notes.xml": 1}.items()
    faults = {"adsm-invalid": "<herd>", "not-a-population": "production-type"}
    for path in (paths := list((shared / "populations/invalid").iterdir())):
        with pytest.raises(
            nd.InputError, match=rf"(?i){re.escape(path.name)}, line \d+: .*{faults.get(path.stem, path.stem)}"
        ):
            nd.load_population(path)
    assert len(paths) >= 8


@pytest.mark.parametrize(
    "content",
    [
        written([HEADER, *ROWS], lineterminator="\r"),
        written([HEADER, *ROWS], lineterminator="\r\r\n", quoting=csv.QUOTE_ALL),
        written([HEADER, *ROWS]).rstrip() + "\x1a",
        "sep=;\n" + written([HEADER, *ROWS], delimiter=";"),
        written([["Census, 2024"], [], *([None, *row[::-1], None] for row in (HEADER, ROWS[0], [""] * 6, *ROWS[1:]))]),
        written([["Farm ID", "Species", "No.", "Latitude (°N)", "LONGITUDE_DD", "State"], *ROWS])
        .replace("No.", "Head count")
        .replace(",L\n", ",Latent\n"),
        written([HEADER, *ROWS], delimiter=";").replace("007", '="007"').replace("1500", "1\u202f500"),
        written([HEADER, *ROWS]).replace("-99", "\N{MINUS SIGN}99").replace(",20,", ", 20.0 ,"),
        written([[*HEADER, "notes"], *([*row, "two\nlines, with a comma"] for row in ROWS)]),
        written([[*HEADER, "x", "y"], *([*row, 1, 2] for row in ROWS)]),
    ],
    ids=range(10),
)
@quietly
def test_a_messy_file_is_the_clean_one(load, is_clean, content):
    assert is_clean(load(content))


@pytest.mark.parametrize(
    ("content", "words", "options"),
    [
        (written([HEADER, *ROWS]).replace("1500", '"1,500"'), "line 2: size.*read.thousands=,", {"thousands": ","}),
        (written([HEADER, *ROWS]).replace("1500", "1.500"), r"read.thousands=\.", {"thousands": "."}),
        (written([HEADER, *ROWS]).replace("size", "Têtes"), "read.columns.size=", {"columns": {"size": "Têtes"}}),
        (
            written([[*HEADER, "Herd ID"], *([*row, 1] for row in ROWS)]),
            "id and Herd ID mean the same.*read.columns.id=",
            {"columns": {"id": "id"}},
        ),
        (
            written([HEADER, *ROWS]).replace("status", "state"),
            "could be the disease state or a province; set read.columns.status=state",
            {"columns": {"status": "state"}},
        ),
        (
            written([[*HEADER[:3], "northing", "easting", "status"], *on_plane(32614)]),
            "need a projection; set read.crs=",
            {"crs": 32614},
        ),
        (
            written([HEADER, *on_plane(3857)]),
            "columns x and y",
            {"crs": "EPSG:3857", "columns": {"x": "lon", "y": "lat"}},
        ),
    ],
    ids=range(7),
)
@quietly
def test_an_ambiguous_file_names_the_setting_that_resolves_it(load, is_clean, content, words, options):
    with pytest.raises(nd.InputError, match=words):
        load(content)
    assert is_clean(load(content, **options))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"sise": "size"}}, "did you mean 'size'"),
        ({"columns": {"status": "staus"}}, "no column 'staus' for status"),
        ({"sheet": "2024"}, "is not a workbook"),
        ({"crs": "UTM 14"}, "expected a code such as"),
        ({"crs": 32614}, "expected x and y with it"),
        ({"encoding": "rot13"}, "expected a code page"),
        ({"date_order": "day_first"}, "expected an events_file"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(load, options, words):
    with pytest.raises(nd.InputError, match=words):
        load([HEADER, *ROWS], **options)


def test_the_settings_are_taken_as_typed_on_the_command_line(tmp_path, capsys):
    rows = [["id", "type", "No. of head (é)", "y", "x", "status"], *on_plane(32614)]
    book = save(tmp_path / "données 2.1, v=3.xlsx", [HEADER, *ROWS], rows, [HEADER, *ROWS])
    assert main(["validate", str(book)]) == 2 and "set read.sheet=NAME" in capsys.readouterr().err
    settings = ["read.sheet=sheet1", "read.crs=+proj=utm +zone=14", "read.columns.size=No. of head (é)"]
    assert main(["validate", str(book), *settings]) == 0
    assert "Latitude 33.50 to 34.00, longitude -99.50 to -99.00" in capsys.readouterr().out


def test_each_row_can_state_its_own_system(load, is_clean):
    rows = [[*on_plane(crs)[n], f"EPSG:{crs}"] for n, crs in enumerate((32614, 2276, 4326))]
    assert is_clean(load([[*HEADER[:3], "y", "x", "status", "CRS"], *rows]))


@pytest.mark.parametrize(
    "rows",
    [
        [[*row[:3], row[4], row[3], row[5]] for row in on_plane(32614)],
        [[*row[:3], row[3] / 1000, row[4] / 1000, row[5]] for row in on_plane(32614)],
    ],
    ids=["swapped", "km"],
)
def test_coordinates_that_do_not_suit_their_system_are_refused(load, rows):
    with pytest.raises(nd.InputError, match=r"do not lie where WGS 84 / UTM zone 14N is used.*metre"):
        load([[*HEADER[:3], "y", "x", "status"], *rows], crs=32614)


def test_a_herd_file_in_metres_is_read_so_only_when_that_is_certain(load, is_clean):
    def in_metres(proj4):
        top = tag("spatial_reference", tag("PROJ4", proj4))
        return herds_xml(on_plane(proj4), top).replace("latitude", "y").replace("longitude", "x")

    with pytest.warns(nd.InputWarning, match="too large for kilometres"):
        assert is_clean(load(in_metres("+proj=utm +zone=14 +datum=WGS84 +units=m")))
    near = "+proj=aeqd +lat_0=33.7 +lon_0=-99.2 +datum=WGS84 +units=m"
    with pytest.raises(nd.InputError, match=r"set read.crs="):
        load(in_metres(near))
    assert is_clean(load(in_metres(near), crs=near))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [(48, 2), (48.1, 2.2), (2.1, 48.2), (47.9, 2)],
            "line 4: far from the other units; are latitude and longitude swapped",
        ),
        ([(-80, 40), (-80.5, 41)], "where nobody farms; are latitude and longitude swapped"),
        ([(48, 2), (0, 0), (47.9, 2)], "line 3: at latitude 0 and longitude 0"),
    ],
)
def test_places_that_look_wrong_are_pointed_out(load, rows, words):
    with pytest.warns(nd.InputWarning, match=words):
        load([HEADER[1:5], *(["a", 1, *place] for place in rows)])


@pytest.mark.parametrize("places", [[(-17, 179.9), (-17, -179.9), (-16.9, 179.8)], [(-53, -70), (-52, -69)]])
@pytest.mark.filterwarnings("error")
def test_real_places_bring_no_remark(load, places):
    assert np.ptp(load([HEADER[1:5], *(["a", 1, *place] for place in places)]).x_km) < 100


@pytest.mark.parametrize("stray", [(-52.5, 5), (-21, 55), (0, 1)])
@quietly
def test_a_remote_unit_does_not_distort_the_distances_of_the_rest(load, stray):
    places = [(52, 5), (52.036, 5), (52, 5.029), stray]
    with pytest.warns(nd.InputWarning, match="misstates distances.*most remote unit is on line 5"):
        herds = load([HEADER[1:5], *(["a", 1, *place] for place in places)])
    assert np.hypot(herds.x_km - herds.x_km[0], herds.y_km - herds.y_km[0])[1:3] == pytest.approx([4, 2], rel=0.01)


def test_no_sheet_is_passed_over_in_silence(tmp_path):
    with pytest.raises(nd.InputError, match="could each be the table"):
        nd.load_population(save(tmp_path / "a.xlsx", [HEADER, *ROWS], [["id", "type", "No. pigs", "lat", "lon"]]))
    with pytest.warns(nd.InputWarning, match="read units from the sheet Sheet, not Sheet1$"):
        nd.load_population(save(tmp_path / "b.xlsx", [HEADER, *ROWS], ROWS, []))


def test_a_formula_that_was_never_worked_out_is_named(tmp_path):
    with pytest.raises(nd.InputError, match="size"), pytest.warns(nd.InputWarning, match="formulas with no saved"):
        nd.load_population(save(tmp_path / "a.xlsx", [HEADER, [1, "a", "=2+3", 1, 1, "S"]]))


def test_the_extent_of_a_population_across_the_180th_meridian(tmp_path, capsys):
    path = save(tmp_path / "a.csv", [HEADER[1:5], ["a", 1, -17, 179.8], ["a", 1, -17, -179.9]])
    assert main(["validate", str(path)]) == 0 and "longitude 179.80 to -179.90" in capsys.readouterr().out


def test_every_status_spelling(load):
    spellings = [
        ("s", "0", "SUSCEPTIBLE", "Susc"),
        ("L", "1.0", "Incubating", "latent"),
        ("b", "Infectious Subclinical", "InapparentShedding", "sub-clinical"),
        ("C", "infectious_clinical", "Infectious (clinical)", "3"),
        ("N", "Naturally Immune", "NaturallyImmune", "NImm"),
        ("v", "vaccine-immune", "VImm", "5"),
        ("D", "Dead", "destroyed", "6"),
    ]
    herds = load([HEADER[1:], *(["a", 1, 1, 1, word] for words in spellings for word in words)])
    assert herds.state.tolist() == np.repeat(range(7), 4).tolist()


@pytest.mark.parametrize("notes", [('"big', "small", "new"), ('"big', '"small', "new"), ('"', '"', "new")])
@quietly
def test_an_open_quote_in_an_ignored_column_loses_no_herd(load, notes):
    lines = written([[*HEADER, "notes"], *([*row, "{}"] for row in ROWS)]).format(*notes)
    with pytest.raises(nd.InputError, match="line 2: a value runs over several lines"):
        load(lines)


def test_rows_keep_their_numbers_across_pieces_and_quoted_lines(load, monkeypatch):
    monkeypatch.setattr(text, "_AT_ONCE", 500)
    for notes, lines_in_a_row in (("plain", 1), ("two\nlines", 2)):
        rows = [[n, "a", "x" if n % 1000 == 999 else 1, 1, 1, "S", notes] for n in range(4000)]
        with pytest.raises(nd.InputError) as caught, pytest.warns(nd.InputWarning, match="ignored the columns notes"):
            load([[*HEADER, "notes"], *rows])
        found = [int(re.search(r"line (\d+): size", problem)[1]) for problem in caught.value.problems]
        assert found == [2 + lines_in_a_row * n for n in range(999, 4000, 1000)]


def test_a_column_with_no_heading_is_named_when_it_is_ignored(load):
    with pytest.warns(nd.InputWarning, match="ignored column 1, which has no heading"):
        load([["", *HEADER], *([n, *row] for n, row in enumerate(ROWS))])


def test_a_workbook_keeps_the_zeros_that_it_shows(tmp_path, is_clean):
    book = openpyxl.Workbook()
    for row in (HEADER, [7, *ROWS[0][1:]], *ROWS[1:]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["C2"].number_format = "000", "#,##0"
    book.save(tmp_path / "herds.xlsx")
    assert is_clean(nd.load_population(tmp_path / "herds.xlsx"))
    book.active["A2"].number_format = r"00\/000"
    book.save(tmp_path / "herds.xlsx")
    assert nd.load_population(tmp_path / "herds.xlsx").id[0] == "00/007"


@pytest.mark.parametrize("declared", ["UTF-8", "UTF-16", "ISO-8859-1", "ANSI", "unicode_escape"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
@quietly
def test_a_wrong_xml_declaration_changes_nothing(load, declared, encoding):
    content = f'<?xml version="1.0" encoding="{declared}"?>' + herds_xml([(1, "Bœuf", 1, 1, 1, "S")]).replace("\n", "")
    assert load(content.encode(encoding)).production_types == ("Bœuf",)


def test_another_code_page_is_a_setting(load):
    content = written([HEADER, [1, "Bydło", 1, 1, 1, "S"]]).encode("cp1250")
    with pytest.warns(nd.InputWarning, match="read as Windows-1252.*read.encoding="):
        load(content)
    assert load(content, encoding="cp1250").production_types == ("Bydło",)


@quietly
def test_events_have_their_own_sheet_and_order_of_dates(tmp_path):
    farms = [["node", "x", "y", "S_bov_pop"], ["007", 500_000, 3_700_000, 9]]
    events = [["date", "event_type", "from", "to", "host", "number"], ["01/03/2024", 3, "007", "", "Bovine", 1]]
    book = save(tmp_path / "all.xlsx", farms, events, [*events, ["02/03/2024", *events[1][1:]]])
    for words, options in (("read.events_sheet=", {}), ("read.date_order=", {"events_sheet": "Sheet2"})):
        with pytest.raises(nd.InputError, match=words):
            nd.load_population(book, book, crs=32614, **options)
    for order, days in (("day_first", [1, 2]), ("month_first", [1, 32])):
        read = nd.load_population(book, book, crs=32614, events_sheet="Sheet2", date_order=order)
        assert read.event_day.tolist() == days and read.longitude == pytest.approx([-99])
    lost = save(tmp_path / "events.csv", [events[0], [1, 3, 7, "", "Bovine", 1]])
    with pytest.raises(nd.InputError, match="has '007', so were leading zeros lost"):
        nd.load_population(book, lost, crs=32614)


@given(st.lists(st.text("0123456789.,-+eE_ nai\n\N{MINUS SIGN}٣", max_size=5), min_size=1, max_size=3))
def test_a_column_of_decimals_is_read_as_its_cells_are(texts):
    np.testing.assert_array_equal(cells.decimals(texts), list(map(cells.decimal, texts)))


names = st.text("aé ,;/()[]\"'", max_size=5).map(lambda text: f"x{text}x")
herds = st.tuples(st.integers(1, 10**9), st.floats(10, 12), st.floats(-20, -18), st.integers(0, 6), st.integers(0, 99))


@given(names, st.lists(herds, min_size=1, max_size=6), st.data())
@quietly
def test_any_way_of_saving_gives_back_the_herds_and_damage_gives_our_own_error(tmp_path, name, units, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    mark, order = pick(".", ","), data.draw(st.permutations(range(7)))
    rows = [
        [f"0{n}", name, size, *(repr(each).replace(".", mark) for each in (north, east)), state, days]
        for n, (size, north, east, state, days) in enumerate(units)
    ]
    rows = [*pick([], [["Title"], []]), *([row[at] for at in order] for row in ([*HEADER, "Days Left"], *rows))]
    if pick("csv", "csv", "xlsx") == "xlsx":
        path = save(tmp_path / "herds.xlsx", [["Read me"]], rows)
    else:
        dialect = {"delimiter": pick(*",;\t"), "lineterminator": pick("\n", "\r\n", "\r"), "quoting": pick(0, 1, 2)}
        encoding = pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
        (path := tmp_path / "herds.csv").write_bytes(written(rows, **dialect).encode(encoding))
    read = nd.load_population(path)
    assert (
        list(zip(read.size, read.latitude, read.longitude, read.state, read.days_left_in_state, strict=True)) == units
    )
    assert read.production_types == (name,) and read.id.tolist() == [f"0{n}" for n in range(len(units))]
    content = path.read_bytes()
    at = round(data.draw(st.floats(0, 1)) * len(content))  # a workbook's length changes with the time of saving
    path.write_bytes(content[:at] + data.draw(st.binary(max_size=3)) + content[at + pick(0, 1, 9) :])
    with suppress(nd.InputError):
        assert np.isfinite(nd.load_population(path).x_km).all()
