"""Files as people and their programs really write them: remarks, other headings, dates, ids and thousands."""

import datetime
import warnings

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.formats.files import text
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH
from naadsm_dist.population.projection import default_projection

from support.builders import scenario
from support.farm_builders import save

HEADER = "id,type,size,lat,lon"
HERDS = ["11,Beef,300,52.11,-8.21", "12,Sheep,45,52.13,-8.26", "13,Beef,80,52.15,-8.23"]
FARMS = "node,lat,lon,S_bov_pop,S_swi_pop\n301,-25.1,-50.2,40,0\n302,-25.2,-50.1,10,900\n100000,-25.3,-50.3,5,5\n"
EVENTS = "date,event_type,from,to,host,number\n"
pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


@pytest.fixture
def load(tmp_path):
    """Gives the population, and its notes as one text."""

    def load(*lines, events=None, **options):
        (tmp_path / "units.csv").write_text("\n".join(lines) + "\n", "utf-8")
        if events is not None:
            (tmp_path / "events.csv").write_text(events, "utf-8")
        with warnings.catch_warnings(record=True, action="always") as notes:
            found = nd.load_population(tmp_path / "units.csv", events and tmp_path / "events.csv", **options)
        return found, "\n".join(str(each.message) for each in notes)

    return load


def dated(*dates):
    return EVENTS + "".join(f'"{date}",1,301,302,cattle,1\n' for date in dates)


@pytest.mark.parametrize(
    ("at", "line", "quoted"),
    [
        (0, "Herd register,,as of 1 May", "Herd register, as of 1 May"),
        (1, ",,head,°N,°E", "head, °N, °E"),
        (1, "text,text,(animals),decimal degrees,decimal degrees", "(animals)"),
        (1, "---,---,---,---,---", "---"),
        (2, "# checked by phone", "checked by phone"),
        (2, HEADER, "id, type"),
        (3, ",Sheep Total,45,,", "Sheep Total"),
        (4, "TOTAL,,425,,", "TOTAL, 425"),
        (4, "Grand total,All,425,156.39,-24.7", "Grand total"),
        (4, "Mean,,141.7,52.13,-8.23", "Mean"),
        (4, ",,425,,", "425"),
        (4, "* provisional figures", "provisional"),
        (4, "Source: ministry, census unit, May, 2024, table 3, page 7", "page 7"),
        (4, '"Note: sizes are\nat the last census",,,,', "sizes are"),
        (4, "Printed on 2024-05-01,,,,", "Printed on"),
        (4, "END", "END"),
        (4, "(3 rows affected)", "3 rows"),
    ],
)
def test_a_remark_is_skipped_and_quoted(load, at, line, quoted):
    lines = [HEADER, *HERDS]
    herds, notes = load(*lines[:at], line, *lines[at:])
    assert (herds.id.tolist(), herds.size.tolist()) == (["11", "12", "13"], [300, 45, 80])
    assert f"line {at + 1}: " in notes and quoted in notes


@pytest.mark.parametrize(
    ("at", "line"),
    [
        (0, "10,Beef,9,52.1,-8.2"),
        (1, "10,Beef,unknown,unknown,unknown"),
        (1, ",,thousand head,,"),
        (2, "County Cork"),
        (4, "14"),
        (4, "14,Goats"),
        (4, "14,Goats,20,,"),
        (4, "Hill Farm,Beef,,,"),
        (4, "Hill Farm,Goats,some,,"),
        (4, "*Hill Farm,Goats,20,,"),
        (4, "Total,Beef,20,,"),
        (4, "Total Farming Ltd,,20,,"),
        (4, ",,20,,"),
        (4, ",,,52.2,-8.3"),
        (4, "14;Beef;20;52.2;-8.3"),
        (4, "Note: new,,20,52.2,-8.3"),
    ],
)
def test_what_may_be_a_herd_is_never_skipped(load, at, line):
    lines = [HEADER, *HERDS]
    with pytest.raises(nd.InputError, match=f"line {at + 1}: "):
        load(*lines[:at], line, *lines[at:])


def test_degrees_west_under_the_header_are_not_read_as_east(load):
    with pytest.raises(nd.InputError, match="line 2: lon: found '°W'"):
        load(HEADER, ",,,°N,°W", *(line.replace("-", "") for line in HERDS))
    assert len(load(HEADER, ",,,°N,°W", *HERDS)[0]) == 3


names = st.sampled_from(["Total", "Sum", "# 5", "Note: x", "* a", "(b)", "Source: c", "Mean", "END", "Hill Total"])


@given(st.lists(st.tuples(names, st.integers(1, 9)), min_size=1, max_size=5, unique_by=lambda row: row[0]))
def test_a_whole_herd_is_read_whatever_its_name(load, rows):
    herds, _ = load(HEADER, *HERDS, *(f"{name},Beef,{size},52.2,-8.3" for name, size in rows))
    assert herds.id.tolist()[3:] == [name for name, _ in rows]


@pytest.mark.parametrize(
    "last", ["Total,,6000,,", "Total,All,6000,52,-8", "Prepared by the registry,,,,", "--,--,--,--,--"]
)
def test_a_remark_is_found_at_the_end_of_a_long_file(load, last, monkeypatch):
    monkeypatch.setattr(text, "_AT_ONCE", 900)
    rows = [f"{number},Beef,2,52.1,-8.2" for number in range(3000)]
    assert len(load(HEADER, *rows, last)[0]) == 3000


def test_the_totals_of_farms_events_and_workbooks_are_skipped(load, tmp_path):
    events = dated(1, 2) + "Total,,,,,2\nExported by the state office,,,,,\n"
    farms, notes = load(FARMS + "Total,-75.6,-150.6,55,905", events=events)
    assert (len(farms), len(farms.event_day)) == (3, 2) and "Total, -75.6" in notes and "Exported by" in notes
    rows = [line.split(",") for line in (HEADER, *HERDS, "Total,,425")]
    assert len(nd.load_population(save(tmp_path / "herds.xlsx", rows))) == 3


@pytest.mark.parametrize(
    "header",
    [
        "UnitID,Production type ID,UnitSize,Lat,Lon,Initial State Code,DaysInInitialStatus,Days left in initial status",
        "ID del hato,Tipo de producción,Tamaño del hato,Latitud,Longitud,Estado,Días en ese estado,"
        "Días a permanacer en ese estado",
        "IDDELAUNIDAD,tipo de produccion,TAMANO DEL HATO,LATITUD,longitud,ESTADO,dias en ese estado,"
        "diasapermanacereneseestado",
    ],
)
def test_naadsms_other_headings(load, header):
    herds, notes = load(header, "a,1,5,20,-100,L,2,-1", "b,2,6,20.1,-100,V,-1,30")
    assert (herds.id.tolist(), herds.state.tolist(), notes) == (["a", "b"], [1, 5], "")
    assert (herds.days_in_state.tolist(), herds.days_left_in_state.tolist()) == ([2, 0], [0, 30])


def test_estado_can_still_be_a_province(load):
    herds, notes = load(f"{HEADER},estado", f"{HERDS[0]},Jalisco", f"{HERDS[1]},RS")
    assert not herds.state.any() and "ignored the columns estado" in notes
    with pytest.raises(nd.InputError, match="disease state or a province"):
        load(f"{HEADER},estado", f"{HERDS[0]},1", f"{HERDS[1]},2")


@pytest.mark.parametrize("stray", ["45.2,120.3", "-45.2,-120.3", "0,0"])
def test_one_stray_row_does_not_turn_the_wind(load, stray):
    random = np.random.default_rng(1)
    others = [f"{n},Swine,9,{45.1 + random.random()},{random.random() - 121},S" for n in range(500)]
    named = ["source,Swine,9,45,-120,C", "east,Swine,9,45,-119.987,S", "northeast,Swine,9,45.006,-119.991,S"]
    herds, notes = load(f"{HEADER},status", *named, *others, f"stray,Swine,9,{stray},S")
    wind = {"probability_at_1km": 0.9, "max_distance_km": 3, "wind_start_deg": 80, "wind_end_deg": 100}
    risk = nd.simulate(scenario(airborne_linear=wind), herds, 20, 1).unit_risk.sel(fate="infected")
    assert risk[1:3].values.tolist() == [1, 0] and "line 505" in notes


def test_a_continent_of_herds_keeps_naadsms_plane(load):
    places = np.random.default_rng(1).uniform([26, -123], [48, -70], (300, 2))
    herds, notes = load("type,size,lat,lon", *(f"a,1,{north},{east}" for north, east in places))
    assert (herds.projection, notes) == (default_projection(*places.T), "")


def test_a_stray_farm_does_not_stretch_the_distances_of_the_rest(load):
    farms, notes = load(FARMS + "9,-25.2,50.2,1,1")
    true_km = pyproj.Geod(ellps="WGS84").line_lengths(farms.longitude[:3], farms.latitude[:3]) / 1000
    assert np.hypot(np.diff(farms.x_km[:3]), np.diff(farms.y_km[:3])) == pytest.approx(true_km, rel=1e-3)
    assert "line 5: far from the other units; is a minus sign" in notes


FORMS = {
    "%d%m%y": "day_first", "%m%d%y": "month_first", "%y%m%d": "year_first", "%d%m%Y": "day_first",
    "%d/%m/%y": "day_first", "%m/%d/%y %H:%M": "month_first", "%d.%m.%y": "day_first", "%y-%m-%d": "year_first",
    "#%m/%d/%Y#": "month_first", "%d-%b-%y": None, "%d%b%Y": None, "%d%b%y:%H:%M:%S": None, "%B %d, %Y": None,
    "%A, %d %B %Y": None, "%b %d %Y %I:%M%p": None, "%Y-%b-%d": None, "%Y%m%d.0": None, "%Y-%m-%d %H:%M:%S UTC": None,
    "%Y-%m-%dT%H:%M:%S.000+03:00": None, "%a %b %d %H:%M:%S CET %Y": None, "%a, %d %b %Y %H:%M:%S -0300": None,
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
@given(st.lists(st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)), min_size=1, max_size=3))
def test_dates_as_programs_export_them(load, form, dates):
    farms, _ = load(FARMS, events=dated(*(date.strftime(form) for date in dates)), date_order=FORMS[form])
    days = sorted(date.toordinal() for date in dates)
    assert farms.event_day.tolist() == [day - days[0] + 1 for day in days]
    assert farms.events_first_date == min(dates).date().isoformat()


@pytest.mark.parametrize(
    ("dates", "order"),
    [
        (["50124", "170124"], "day_first"),
        (["5/1/24", "17/1/24"], None),
        (["24/01/05", "24/01/17"], None),
        (["5 de enero de 2024", "17 janeiro 2024"], None),
        (["45296", "45308"], None),
    ],
)
def test_dates_that_have_lost_a_zero_or_settle_their_own_order(load, dates, order):
    farms, _ = load(FARMS, events=dated(*dates), date_order=order)
    assert (farms.event_day.tolist(), farms.events_first_date) == ([1, 13], "2024-01-05")


@pytest.mark.parametrize("dates", [["050124", "060124"], ["5/1/24", "6/1/24"], ["March 2024"], ["5 March"]])
def test_dates_that_leave_something_open_are_refused(load, dates):
    with pytest.raises(nd.InputError, match="line 2: date"):
        load(FARMS, events=dated(*dates))


def test_a_spreadsheets_number_still_names_the_start(load, tmp_path):
    farms, _ = load(FARMS, events=dated(45296, 45298))
    (tmp_path / "s.yaml").write_text("model: mhaspread\nmax_days: 1\nstart: {day: 45298}\n")
    assert nd.simulate(nd.load_scenario(tmp_path / "s.yaml"), farms, seed=1).total_animals_moved.sum() == 1


@pytest.mark.parametrize(("name", "farm"), [("302.0", 1), ("3.02e+02", 1), ("1e+05", 2), ("4,107", 3), ("302.00", 1)])
def test_an_id_that_was_written_as_a_number_finds_its_farm(load, name, farm):
    farms, _ = load(
        f"{FARMS}4107,-25,-50,1,1", events=f'{EVENTS}1,1.0,301.0,"{name}",cattle,5.0\n2,2,301,nan,cattle,1\n'
    )
    assert (farms.event_from.tolist(), farms.event_to.tolist()) == ([0, 0], [farm, -1])


@pytest.mark.parametrize(
    ("other", "name", "words"),
    [("0302", "302.0", "could be '302' or '0302'"), ("123457000000", "1.23457E+11", "loses digits")],
)
def test_an_id_that_could_be_another_farms_is_refused(load, other, name, words):
    with pytest.raises(nd.InputError, match=words):
        load(f"{FARMS}{other},-25,-50,1,1", events=f"{EVENTS}1,1,301,{name},cattle,5\n")


@pytest.mark.parametrize(("small", "large"), [("2,500", "3,000,000"), ("2.500", "3.000.000"), ("2,500", "30,00,000")])
def test_one_number_anywhere_settles_the_thousands(load, small, large):
    rows = [f'{number},Beef,"{small}",52.1,-8.2' for number in range(2500)]
    assert set(load(HEADER, *rows, f'x,Beef,"{large}",52.1,-8.2')[0].size) == {2500, 3_000_000}


def test_a_northing_settles_the_thousands_of_an_easting(load):
    clean, _ = load("type,size,x,y", "a,1,512340,3706120", crs=32614)
    assert load("type,size,x,y", 'a,1,"512,340","3,706,120"', crs=32614)[0].longitude == clean.longitude


def test_empty_counts_and_ids_are_named(load):
    farms, notes = load(FARMS.replace("40,0", "40,").replace("10,900", "NA,900"))
    assert farms.size.tolist() == [40, 900, 10] and "line 2, 3: a count is empty" in notes
    herds, notes = load(HEADER, HERDS[0][2:], HERDS[1], HERDS[2][2:])
    assert herds.id.tolist() == ["#1", "12", "#3"] and "line 2, 4: id is empty" in notes


def test_a_setting_gives_a_field_that_has_no_column(load, tmp_path, capsys):
    events = "date,from,to,number\n4,301,302,7\n"
    with pytest.raises(nd.InputError, match=r"read.constants.event_type=movement read.constants.host=cattle"):
        load(FARMS, events=events)
    farms, _ = load(FARMS, events=events, constants={"event_type": 1, "host": "Small ruminants"})
    assert (farms.event_type.tolist(), farms.event_species.tolist()) == ([1], [2])
    files = [str(tmp_path / name) for name in ("units.csv", "events.csv")]
    assert main(["validate", *files, "read.constants.event_type=movement", "read.constants.host=Small ruminants"]) == 0
    assert load("size,lat,lon", "5,1,1", constants={"type": "Dairy"})[0].production_types == ("Dairy",)
    for constants, words in (({"type": "Dairy"}, "has both the column"), ({"lat": "1"}, "no such field to give")):
        with pytest.raises(nd.InputError, match=words):
            load(HEADER, *HERDS, constants=constants)


@pytest.mark.parametrize("constant", ["event_type", "to", "host", "number"])
def test_a_setting_gives_a_field_in_every_piece_of_a_long_file(load, constant):
    row, count = {"date": 4, "event_type": 1, "from": 301, "to": 302, "host": "swine", "number": 7}, 3 * ROWS_IN_A_BATCH
    constants = {constant: row.pop(constant)}
    line = ",".join(f'"{value}"' for value in row.values())  # a file with quotes is split by rows, not by bytes
    events = "\n".join([",".join(row), *[line] * count])
    farms, _ = load(FARMS, events=events, constants=constants)
    found = zip(farms.event_type, farms.event_to, farms.event_species, farms.event_animals, strict=True)
    assert list(found) == [(1, 1, 1, 7)] * count


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_file_with_no_header_says_so(load, delimiter):
    with pytest.raises(nd.InputError, match="has no header, only values such as '11, Beef"):
        load(*(line.replace(",", delimiter) for line in (*HERDS, "14,ID,3,52.1,-8.2")))


def test_a_setting_that_a_file_makes_idle_gets_a_note(load):
    assert "is Unicode" in load(HEADER, "1,Bœuf,1,1,1", encoding="cp1250")[1]
    assert "date_order has no effect" in load(FARMS, events=dated(1, 2), date_order="day_first")[1]


def test_animals_that_do_not_exist_and_a_late_start_are_pointed_out(load, run, tmp_path, capsys):
    load(FARMS, events=f"{EVENTS}2024-05-01,1,301,302,swine,70\n2024-05-01,2,302,,swine,30\n")
    study = "scenario=mhaspread", f"population_file={tmp_path}/units.csv", f"events_file={tmp_path}/events.csv"
    assert run(*study, "iterations=4", "seed=1", f"output.path={tmp_path}/out.zarr") == 0
    words, results = "70 of the 100 animals", nd.open_results(tmp_path / "out.zarr")
    assert capsys.readouterr().err.count(words) == 1 and words in nd.report(results)
    assert main(["validate", "-m", *study, "scenario.start.date=2024-01-01,2024-02-01"]) == 0
    said = capsys.readouterr().err
    assert "first 121 days" in said and said.count("is scenario.start right") == 1
