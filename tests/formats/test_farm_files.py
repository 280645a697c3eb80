"""MHASpread's population and events files, and workbooks in general."""

import datetime
import zipfile
from contextlib import suppress

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.formats.tables import body
from naadsm_dist.population.synthetic_farms import synthetic_farms

from support.farm_builders import EVENT_FIELDS, as_tables, save

FARMS = [
    ["node", "latitude", "longitude", "S_bov_pop", "I_bov_pop", "S_swi_pop"],
    [7, -29.5, -53.7, 750, 2, 0],
    ["007", -29.6, -53.8, 0, 0, 0],
    [9, -29.7, -53.9, 5, 0, 80],
]
HEADER = ["date", "event_type", "from", "to", "host", "number"]
EVENT = [3, 1, 7, 9, "Bovine", 2]


def load(folder, farms=FARMS, events=None, ending=".csv"):
    events_file = None if events is None else save(folder / f"events{ending}", [HEADER, *events])
    return nd.load_population(save(folder / f"farms{ending}", farms), events_file)


def events_of(population):
    return np.transpose([getattr(population, f"event_{name}") for name in EVENT_FIELDS]).tolist()


def changed(row, position, value):
    return [*row[:position], value, *row[position + 1 :]]


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_files_give_back_the_farms_and_events_that_were_saved(tmp_path, ending, monkeypatch):
    monkeypatch.setattr(body, "ROWS_IN_A_BATCH", 17)
    made = synthetic_farms(60, 1)
    farms, (_, *events) = as_tables(made)
    read = load(tmp_path, farms, events, ending)
    assert (read.animals == made.animals).all() and (read.id == made.id).all() and events_of(read) == events_of(made)
    assert read.latitude == pytest.approx(made.latitude, abs=1e-12) and (read.size == 0).any()


def test_the_published_files_load(shared):
    with pytest.warns(nd.InputWarning, match="ignored the columns long, lat"):
        read = nd.load_population(shared / "mhaspread/population.xlsx", shared / "mhaspread/events.xlsx")
    assert (len(read), (read.size == 0).sum(), len(read.event_day), read.event_day[-1]) == (1584, 103, 1000, 1093)
    true_km = pyproj.Geod(ellps="WGS84").line_lengths(read.longitude, read.latitude) / 1000
    assert np.hypot(np.diff(read.x_km), np.diff(read.y_km)) == pytest.approx(true_km, rel=1e-3)


@pytest.mark.parametrize(("north", "east"), [(0, -55), (-17, 180), (64, 20)])
def test_distances_are_true_anywhere(tmp_path, north, east):
    places = [(north + up, (east + across + 180) % 360 - 180) for up in (-8, -7.9, 8) for across in (-8, -7.9, 8)]
    read = load(tmp_path, [FARMS[0], *([n, *place, 1, 0, 0] for n, place in enumerate(places))])
    true_km = pyproj.Geod(ellps="WGS84").line_lengths(read.longitude, read.latitude) / 1000
    assert np.hypot(np.diff(read.x_km), np.diff(read.y_km)) == pytest.approx(true_km, rel=0.01)


def test_an_id_matches_however_its_accents_were_saved(tmp_path):
    read = load(tmp_path, [*FARMS, ["Jo\u00e3o", -29, -53, 1, 0, 0]], [changed(EVENT, 3, "Joa\u0303o")])
    assert read.event_to.tolist() == [3]


def test_a_remote_farm_is_pointed_out(tmp_path):
    with pytest.warns(nd.InputWarning, match="over 1% too long; the most remote is lost"):
        load(tmp_path, [*FARMS, ["lost", 1, 0, 1, 0, 0]])


def test_events_are_put_in_order_of_day_and_may_leave_out_what_they_do_not_need(tmp_path):
    events = [
        [9, 2, 9, "abattoir", "pigs", "1e+05"],
        [9, "Births", "NA", "007", "small_ruminants", 4],
        [2, 4, 7, "", "CATTLE", 0],
    ]
    assert events_of(load(tmp_path, events=events)) == [
        [2, 4, 0, -1, 0, 0],
        [9, 2, 2, -1, 1, 10**5],
        [9, 3, 1, -1, 2, 4],
    ]
    assert events_of(load(tmp_path, events=[])) == []


@pytest.mark.parametrize(
    ("dates", "ending"),
    [
        (["2024-03-01", "2024-02-28", "2024-03-01 14:30:00"], ".csv"),
        (["20240301", "28-Feb-2024", "1 MAR 2024"], ".csv"),
        (["01/03/2024", "28/02/2024", "1.3.2024"], ".csv"),
        (["3/1/2024", "2/28/2024", "3/1/2024 2:30 PM"], ".csv"),
        ([datetime.date(2024, 3, 1), "2024-02-28", datetime.datetime(2024, 3, 1, 14, 30)], ".xlsx"),
    ],
)
def test_dates_count_from_the_first(tmp_path, dates, ending):
    read = load(tmp_path, events=[changed(EVENT, 0, date) for date in dates], ending=ending)
    assert (read.event_day.tolist(), read.events_first_date) == ([1, 3, 3], "2024-02-28")


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (["01/03/2024", "02/03/2024"], "does not show whether the day or the month comes first"),
        (["13/03/2024", "03/13/2024"], "does not show whether the day or the month comes first"),
        (["2024-01-03", "13/03/2024"], "a spreadsheet may have turned only some"),
        (["2024-01-03", "2023-02-29"], "expected a real date"),
        (["2024-01-03", "5"], "expected a real date"),
        (["1", "1.5"], "expected a day number"),
    ],
)
def test_doubtful_dates_are_refused(tmp_path, dates, words):
    with pytest.raises(nd.InputError, match=f"events.csv, line 3: date: found '{dates[1]}'.*{words}"):
        load(tmp_path, events=[changed(EVENT, 0, date) for date in dates])


@pytest.mark.parametrize(("ending", "word"), [(".csv", "line"), (".xlsx", "row")])
def test_every_bad_event_is_refused_with_its_row(tmp_path, ending, word):
    bad = {
        "from: found '8'; expected the id of a farm in": changed(EVENT, 2, 8),
        "to: found nothing; expected the id of a farm in": changed(EVENT, 3, ""),
        "host: found 'Horse'; expected Bovine, Swine or Small ruminants": changed(EVENT, 4, "Horse"),
        "number: found '-2'; expected a whole number from 0": changed(EVENT, 5, -2),
        "number: found '2.5'": changed(EVENT, 5, 2.5),
        "event_type: found '5'": changed(EVENT, 1, 5),
        "to: found '9'; expected the same farm as in from": changed(EVENT, 1, 3),
        "date: found '-1'": changed(EVENT, 0, -1),
    }
    with pytest.raises(nd.InputError) as caught:
        load(tmp_path, events=[EVENT, [], *bad.values()], ending=ending)
    for row, (problem, words) in enumerate(zip(caught.value.problems, bad, strict=True), 4):
        assert f"events{ending}, {word} {row}: {words}" in problem


@pytest.mark.parametrize(
    ("row", "position", "value", "words"),
    [
        (3, 5, -1, "row 4: S_swi_pop: found '-1'; expected a whole number from 0"),
        (3, 3, "many", "row 4: S_bov_pop: found 'many'"),
        (3, 0, 7, "row 4: node: found '7'; expected each id once, but row 2 has it too"),
        (3, 0, None, "row 4: node: found nothing"),
        (1, 1, -120, "row 2: latitude: found '-120'.*swapped"),
        (0, 5, "S_horse_pop", "the counts in S_horse_pop would be lost"),
        (0, 5, "s bovine", "row 1: S_bov_pop and s bovine mean the same"),
        (0, 2, "where", "row 1: no column for longitude"),
    ],
)
@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_a_bad_farm_is_refused_with_its_row(tmp_path, row, position, value, words):
    with pytest.raises(nd.InputError, match=f"farms.xlsx.*{words}"):
        load(tmp_path, changed(FARMS, row, changed(FARMS[row], position, value)), ending=".xlsx")


def test_more_animals_than_can_be_counted_are_refused(tmp_path):
    with pytest.raises(nd.InputError, match="holds 3,000,000,000 animals"):
        load(tmp_path, [FARMS[0], [1, 0, 0, *[10**9] * 3]])
    with pytest.raises(nd.InputError, match="its births make 2,000,000,837 animals"):
        load(tmp_path, events=[[1, 3, 7, 7, "Swine", 10**9]] * 2)


def test_each_table_is_found_among_the_sheets_of_a_workbook(tmp_path):
    titled = [["Farms of the region"], [], *([None, *row] for row in FARMS)]
    book = save(tmp_path / "all.xlsx", [["Read me"]], [HEADER, EVENT], [], titled)
    assert events_of(read := nd.load_population(book, book)) == [[3, 1, 0, 2, 0, 2]]
    assert read.id.tolist() == ["7", "007", "9"] and read.type_number.tolist() == [0, -1, 1]
    with pytest.raises(nd.InputError, match="could each be the table"):
        nd.load_population(save(tmp_path / "two.xlsx", FARMS, FARMS))


def test_a_herd_list_can_be_a_workbook_but_takes_no_events(tmp_path):
    book = save(
        tmp_path / "herds.xlsx", [["ID", "Type", "Size", "Lat", "Lon", "Status"], [1, "Beef", 50.0, 1.5, 2, "L"]]
    )
    herds = nd.load_population(book)
    assert (herds.id[0], herds.size[0], herds.latitude[0], herds.state[0]) == ("1", 50, 1.5, 1)
    with pytest.raises(nd.InputError, match="is a herd list for NAADSM"):
        nd.load_population(book, book)


@given(
    st.sampled_from(["farms.csv", "events.csv", "farms.xlsx"]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=4),
)
@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_a_damaged_file_gives_farms_or_our_own_error(tmp_path, name, where, removed, added):
    def damaged(data):
        return data[: (at := int(where * len(data)))] + added + data[at + removed :]

    farms, events = (
        save(tmp_path / f"farms{name[name.index('.') :]}", FARMS),
        save(tmp_path / "events.csv", [HEADER, EVENT]),
    )
    if name.endswith("csv"):
        (tmp_path / name).write_bytes(damaged((tmp_path / name).read_bytes()))
    else:
        with zipfile.ZipFile(farms) as book:
            members = {member: book.read(member) for member in book.namelist()}
        with zipfile.ZipFile(farms, "w") as book:
            for member, data in members.items():
                book.writestr(member, damaged(data) if "sheet1" in member else data)
    with suppress(nd.InputError):
        read = nd.load_population(farms, events)
        assert (read.animals >= 0).all() and (read.event_from >= 0).all() and np.isfinite(read.x_km).all()
