"""The last rows of NAADSM's and ADSM's output are found, however the table was saved."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.output_tables.last_rows import last_positions
from naadsm_dist.formats.output_tables.reading import read_last_rows

from support.adsm_results import execute, saved_with_results_tables, small_outbreak

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
OUTPUTS = ["infcU", "firstDetection", "deswUTimeAvg", "infcUDairyGoats", "infcUPorcé", "unitsInZoneBackground", "detcU"]
HEADER = "Run,Day,infcU,firstDetection,deswUTimeAvg\n"
FIRST, SECOND = "1,1,0,,\n1,2,7,,\n1,3,1200,3,1.5\n", "2,1,0,,\n2,2,4,,\n"
DAILY = HEADER + FIRST + SECOND
OF_UNITS = "\nunit,infected,zone_focus,vaccinated,destroyed\n19,1,0,0,1\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "out.csv").write_bytes(text.encode(encoding))
        return read_last_rows(tmp_path / "out.csv", OUTPUTS, ReadOptions(**options))

    return read


def assert_is_the_daily_table(found):
    assert found.days.tolist() == [3, 2] and found.iterations == 2
    np.testing.assert_array_equal(list(found.columns.values()), [[1200, 4], [3, np.nan], [1.5, np.nan]])


FORMS = {
    "as written": DAILY,
    "last days": HEADER + "1,3,1200,3,1.5\n2,2,4,,\n",
    "no Run": "Day,infcU,firstDetection,deswUTimeAvg\n1,0,,\n2,7,,\n3,1200,3,1.5\n1,0,,\n2,4,,\n",
    "sorted": HEADER + "1,3,1200,3,1.5\n2,2,4,,\n1,2,7,,\n2,1,0,,\n1,1,0,,\n",
    "a process for each": HEADER + FIRST + OF_UNITS + HEADER + "1,1,0,,\n1,2,4,,\n" + OF_UNITS,
    "semicolons": DAILY.replace(",", ";").replace("1.5", "1,5").replace("\n", "\r\n"),
    "title": "Baseline, 2019\n\n" + DAILY.replace(",", "\t") + "\n\n",
    "currency": DAILY.replace("1200", '"$1,200.00"'),
    "exponent": DAILY.replace("1200", "1.2e+03"),
    "R": '"","iteration","day","INFCU","first.detection","deswUTimeAvg"\n"1",1,3,1200,3,1.5\n"2",2,2,4,NA,NA\n',
    "from the database": "iteration,day,last_day,production_type_id,infcU,firstDetection,deswUTimeAvg\n"
    "1,3,1,,1200,3,1.5\n1,3,1,7,9,3,\n3,5,0,,9,-1,-1\n2,2,1,,4,-1,-1\n1,2,0,,7,-1,-1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(form, read):
    assert_is_the_daily_table(read(FORMS[form]))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_accents_in_a_heading(encoding, read):
    assert read("Day,infcUPorcé\n5,2\n", encoding).columns["infcUPorcé"].tolist() == [2]


def test_a_workbook_and_the_choice_of_its_sheet(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("ring")):
        sheet.append(HEADER.strip().split(","))
    for row in ([1, 3, 1200, 3, 1.5], [2, 2, 4]):
        book["ring"].append(row)
    book.save(tmp_path / "out.xlsx")
    assert_is_the_daily_table(read_last_rows(tmp_path / "out.xlsx", OUTPUTS, ReadOptions(sheet="ring")))
    with pytest.raises(nd.InputError, match=r"'Sheet' and 'ring' could each be the table; set read\.sheet=NAME"):
        read_last_rows(tmp_path / "out.xlsx", OUTPUTS, ReadOptions())


def test_unknown_and_repeated_columns_are_named_and_not_read(read):
    found = read('infcU,zoneShape,detcU,detcU\n3,"POLYGON(1,2)",1,2\n')
    assert (list(found.columns), found.unknown, found.repeated) == (["infcU"], ["zoneShape"], ["detcU"])
    assert found.days is None


def test_a_number_with_two_readings_needs_a_setting(read):
    with pytest.raises(nd.InputError, match=r"line 2: infcU: found '1,200'.*read\.thousands"):
        read('Day,infcU\n5,"1,200"\n')
    assert read('Day,infcU\n5,"1,200"\n', thousands=",").columns["infcU"].tolist() == [1200]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAILY.replace("1,2,7,,\n", ""), "has day 3 after day 1 in iteration 1"),
        (HEADER + "1,3,5,,\n1,3,4,,\n2,2,1,,\n2,2,0,,\n", "has day 3 after day 3 in iteration 1"),
        (HEADER + "1,3,5,,\n2,8,4,,\n3,9,1,,\n" * 2, "has each iteration more than once"),
        ("Day,infcU\n" + "".join(f"{day},1\n" for day in range(7, 99, 7)) * 2, "not one for each day"),
        ("Run,infcU\n1,0\n1,2\n2,0\n", "expected a column Day"),
        (DAILY + "Mean,2.5,602,3,1.5\n", "line 7: Run: found 'Mean'; expected a whole number"),
        (DAILY[:-4], "line 6: found 3 values; expected 5"),
        (DAILY.replace("1200", "many"), "line 4: infcU: found 'many'; expected a number"),
        (DAILY.replace("1200", "-999"), "found '-999'; expected a number that is not negative"),
        (DAILY + "Run,Day,firstDetection,infcU,deswUTimeAvg\n", "line 7: is another header"),
        ("Field Name,Mean,StdDev\ninfcU,31.8,4\n", "not a summary"),
        ("Scenario,Run,Day,infcU\n0,1,5,2\n1,1,6,2\n", "several values of Scenario"),
        ("iteration,day,production_type_id,infcU\n1,5,3,2\n", "no rows for all production types together"),
        (HEADER, "has no rows"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(text, message, read):
    with pytest.raises(nd.InputError, match=message):
        read(text)


@given(st.lists(st.integers(1, 30), min_size=1, max_size=12), st.randoms(use_true_random=False))
def test_the_last_days_are_found_in_any_order_or_without_the_runs(lengths, random):
    rows = [(run, day) for run, length in enumerate(lengths, 1) for day in range(1, length + 1)]
    days = np.array([day for _, day in rows])
    assert days[last_positions("out.csv", len(rows), None, days)].tolist() == lengths
    random.shuffle(rows)
    found = last_positions("out.csv", len(rows), *np.array(rows).T)
    assert sorted(rows[at] for at in found) == list(enumerate(lengths, 1))


def test_the_tables_of_a_database_are_joined_under_the_names_of_the_daily_table(tmp_path):
    path = saved_with_results_tables(small_outbreak(), tmp_path / "run.db")
    with pytest.raises(nd.InputError, match="holds no results"):
        read_last_rows(path, OUTPUTS, ReadOptions())
    execute(
        path,
        """
        INSERT INTO Results_dailybyproductiontype (iteration, day, last_day, production_type_id, infcU, firstDetection)
        VALUES (2, 9, 1, NULL, 5, -1), (2, 9, 1, 7, 4, NULL), (1, 5, 0, NULL, 1, 2), (1, 6, 1, NULL, 8, 2),
               (1, 6, 1, 7, 0, NULL), (3, 4, 1, NULL, 7, 1);
        INSERT INTO Results_dailybyzoneandproductiontype (iteration, day, last_day, unitsInZone)
        VALUES (1, 6, 1, 3), (2, 9, 1, 5);
        """,
    )
    with pytest.warns(nd.InputWarning, match="ignored 1 iterations"):
        found = read_last_rows(path, OUTPUTS, ReadOptions())
    assert found.days.tolist() == [6, 9]
    np.testing.assert_equal(
        {name.lower(): values for name, values in found.columns.items()},
        {"infcu": [8, 5], "firstdetection": [2, np.nan], "infcudairygoats": [0, 4], "unitsinzonebackground": [3, 5]},
    )
    execute(path, "UPDATE Results_dailybyproductiontype SET infcU = 'five' WHERE infcU = 5")
    with pytest.raises(nd.InputError, match=r"iteration 2, column \w+: found 'five'"):
        read_last_rows(path, OUTPUTS, ReadOptions())
