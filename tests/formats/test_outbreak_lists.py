"""Lists of cases and culls give the facts as they stood on as_of."""

import datetime
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.errors import keeping_notes, kept_notes
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.outbreak.facts import read_facts
from naadsm_dist.population.under_way import NOT_YET

from support.builders import population, unit

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
FARMS = population(*(unit(x=number) for number in range(30)))  # with the ids 1 to 30
AS_OF = datetime.date(2026, 1, 20)
CASES = """farm_id,date_confirmed,cull_start
7,2026-01-13,2026-01-15
3,2026-01-18,2026-01-17
9,2026-01-19,
5,2026-01-20,2026-01-22
8,2026-01-21,2026-01-23
"""
CULLS = "farm_id,cull_start\n3,2026-01-17\n12,2026-01-20\n13,2026-01-21\n"
EXPECTED = {"3": (-2, -3), "5": (0, NOT_YET), "7": (-7, -5), "9": (-1, NOT_YET), "12": (NOT_YET, 0)}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, content):
    if not isinstance(content, str):
        return content
    Path(name).write_text(content, "utf-8")
    return name


def facts_of(cases=CASES, culls=CULLS, as_of=AS_OF, **options):
    return read_facts(FARMS, saved("cases.csv", cases), saved("culls.csv", culls), str(as_of), ReadOptions(**options))


def by_id(facts):
    days = zip(facts.confirmed_day.tolist(), facts.culled_day.tolist(), strict=True)
    return dict(zip(FARMS.id[facts.unit], days, strict=True))


def notes_of(*arguments, **keywords):
    with keeping_notes():
        facts_of(*arguments, **keywords)
        return "\n".join(kept_notes())


def test_the_facts_are_those_of_as_of_in_the_order_of_the_population():
    facts = facts_of()
    assert list(by_id(facts).items()) == list(EXPECTED.items())
    assert (facts.as_of, facts.has_case_culls, facts.has_preventive_culls) == ("2026-01-20", True, True)
    assert notes_of().splitlines() == [
        "cases.csv, line 6: left out, since date_confirmed is after as_of, 2026-01-20",
        "culls.csv, line 4: left out, since cull_start is after as_of, 2026-01-20",
        "cases.csv, line 5: taken to be still waiting, since cull_start is after as_of, 2026-01-20",
    ]


def test_cases_need_only_an_id_and_a_day():
    facts = facts_of("id,day\n4.0,-2\n2,0\n6,3\n1,4\n", None, 3)
    assert by_id(facts) == {"2": (-3, NOT_YET), "4": (-5, NOT_YET), "6": (0, NOT_YET)}
    assert (facts.as_of, facts.has_case_culls, facts.has_preventive_culls) == ("3", False, False)


def test_a_list_of_no_culls_says_that_there_were_none():
    facts = facts_of(culls="id,cull_start\n")
    assert facts.has_preventive_culls and facts.is_case.all()


def test_as_of_chooses_between_dates_and_day_numbers():
    both = "id,day,date_confirmed\n1,10,2026-01-19\n"
    assert [by_id(facts_of(both, None, as_of))["1"][0] for as_of in (AS_OF, 14)] == [-1, -4]


def test_farm_id_is_preferred_to_the_number_of_the_case():
    assert list(by_id(facts_of("id,farm_id,day\n1,20,5\n", None, 5))) == ["20"]


def test_the_list_of_culls_gives_the_cull_of_a_case():
    facts = facts_of("id,day,cull_start\n1,5,\n2,5,9\n", "id,cull_start\n1,3\n2,4\n", 5)
    assert by_id(facts) == {"1": (0, -2), "2": (0, -1)}


@pytest.mark.parametrize("as_of", ["20 Jan 2026", "20260120", "2026/1/20", "20.01.2026", "2026-01-20 17:30:00"])
def test_as_of_may_have_any_certain_spelling(as_of):
    assert facts_of(as_of=as_of).as_of == "2026-01-20"


def test_one_column_shows_the_order_of_the_other_and_a_setting_that_of_both():
    assert by_id(facts_of("id,date,cull_start\n1,12/01/2026,14/01/2026\n", None)) == {"1": (-8, -6)}
    cases = "id,date\n1,01/02/2026\n"
    days = [by_id(facts_of(cases, None, "03/03/2026", date_order=order)) for order in ("day_first", "month_first")]
    assert [each["1"][0] for each in days] == [-30, -60]


def test_each_column_may_have_its_own_spelling():
    assert by_id(facts_of("id,date,cull_start\n1,2026-01-12,14/01/2026\n", None)) == {"1": (-8, -6)}


def test_the_settings_of_the_population_do_not_reach_the_lists():
    columns = {"size": "capacity", "id": "Holding", "production-type": "cull_start"}
    options = {"columns": columns, "sheet": "farms", "crs": "EPSG:32626", "constants": {"status": "S"}}
    assert by_id(facts_of(**options)) == EXPECTED
    assert by_id(facts_of(CASES.replace("farm_id", "Holding"), **options)) == EXPECTED


def test_other_headings_can_be_named():
    cases = CASES.replace("farm_id,date_confirmed,cull_start", "CPH,Lab result,Killed")
    assert (
        by_id(facts_of(cases, columns={"farm": "CPH", "date_confirmed": "Lab result", "cull_start": "Killed"}))
        == EXPECTED
    )


def test_one_workbook_can_hold_both_lists_and_dataframes_serve_too():
    frames = {
        name: pd.read_csv(saved("x.csv", text), parse_dates=["cull_start"])
        for name, text in (("Culls", CULLS), ("Cases", CASES))
    }
    assert by_id(facts_of(frames["Cases"].astype({"farm_id": float}), frames["Culls"].set_index("farm_id"))) == EXPECTED
    with pd.ExcelWriter("both.xlsx") as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    assert by_id(facts_of(Path("both.xlsx"), Path("both.xlsx"))) == EXPECTED
    book = openpyxl.load_workbook("both.xlsx")
    book["Cases"].title = "Week 3"
    book.save("both.xlsx")
    with pytest.raises(nd.InputError, match="could each be the table; expected the right one to be called cases"):
        facts_of(Path("both.xlsx"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cases": CASES + "99,2026-01-14,\n"}, "cases.csv, line 7: farm_id: found '99'; expected the id of a farm"),
        ({"cases": CASES + ",2026-01-14,\n"}, "cases.csv, line 7: farm_id: found nothing; expected the id of a farm"),
        ({"cases": CASES + "7.0,2026-01-14,\n"}, "line 7: farm_id: found '7.0'; expected each farm once, but line 2"),
        ({"culls": CULLS + "12,2026-01-14\n"}, "culls.csv, line 5: farm_id: found '12'; expected each farm once"),
        ({"culls": CULLS + "012,2026-01-14\n"}, "culls.csv, line 5: .*were leading zeros lost"),
        ({"culls": CULLS + "7,2026-01-14\n"}, "culls.csv, line 5: .* expected 2026-01-15, as cases.csv, line 2 has"),
        ({"cases": CASES + "1,2026-02-30,\n"}, "line 7: date_confirmed: found '2026-02-30'; expected a real date"),
        ({"cases": CASES + "1,2026-01-14,soon\n"}, "line 7: cull_start: found 'soon'"),
        ({"cases": CASES + "1,2016-01-14,\n"}, "line 7: date_confirmed: found '2016-01-14'; expected at most 730 days"),
        ({"as_of": "2062-01-20"}, "expected at most 730 days before as_of, 2062-01-20"),
        ({"as_of": "2026-01-12"}, "has no case by as_of, 2026-01-12; its first was confirmed on 2026-01-13"),
        ({"cases": "id,day\n"}, "cases.csv: has no confirmed case"),
        ({"as_of": 20}, "line 2: date_confirmed: found '2026-01-13'; expected a day number, since as_of is"),
        ({"cases": "id,day\n1,4\n2,5\n"}, "^cases.csv, line 2: day: found '4'; expected a date .* as a day number$"),
        ({"cases": "id,date\n1,01/02/2026\n"}, "does not show whether the day or the month comes first"),
        ({"as_of": "01/02/2026"}, "could be 2026-01-02 or 2026-02-01"),
        ({"as_of": "yesterday"}, "as_of: found 'yesterday'; expected one real date"),
        ({"cases": "id,onset\n1,2026-01-02\n"}, "no column for date_confirmed"),
        ({"culls": "id,status\n1,done\n"}, "culls.csv, line 1: no column for cull_start"),
        ({"columns": {"cull_start": "Killed"}}, "read.columns.cull_start: found 'Killed'; expected a heading of"),
    ],
)
def test_a_fault_is_named_with_its_place(changes, message):
    with pytest.raises(nd.InputError, match=message):
        facts_of(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"as_of": "2026-01-28"}, "its last case is of 2026-01-21, .* give as_of=2026-01-21"),
        ({"cases": "id,day\n" + "".join(f"{n},1\n" for n in range(1, 29)), "culls": None, "as_of": 4}, "as_of=1"),
        ({"cases": CASES + "1,2025-01-14,2025-01-15\n"}, "line 7: nothing follows for 363 days"),
        ({"cases": CASES + "1,,\n"}, "line 7: left out, since date_confirmed is empty"),
        ({"cases": CASES + "1,2025-12-20,\n"}, "line 7: confirmed over 21 days ago, and taken to be still waiting"),
        ({"cases": CASES + "1,2026-01-22,2026-01-19\n"}, "line 7: not a case by as_of, so its cull is left out too"),
    ],
)
def test_what_may_be_a_mistake_has_a_note(changes, message):
    with pytest.warns(nd.InputWarning, match=message):
        facts_of(**changes)


DAYS = st.integers(-25, 12)
ROWS = st.dictionaries(st.integers(1, 30), st.tuples(st.none() | DAYS, st.none() | DAYS, st.booleans()), max_size=12)
SPELLINGS = {"%Y-%m-%d": None, "%d %b %Y": None, "%Y%m%d": None, "%d/%m/%Y": "day_first", "%m/%d/%y": "month_first"}


def lists_of(rows, spell, last=99):
    """Write each farm's confirmation and cull, without anything after the ``last`` day."""

    def known(day):
        return day is not None and day <= last

    cases = [
        (farm, spell(day), spell(cull) if known(cull) else "") for farm, (day, cull, _) in rows.items() if known(day)
    ]
    culls = [(farm, spell(cull)) for farm, (_, cull, is_listed) in rows.items() if is_listed and known(cull)]
    texts = ("".join(";".join(map(str, row)) + "\n" for row in each) for each in (cases, culls))
    return f"id;date_confirmed;cull_start\n{next(texts)}", f"id;cull_start\n{next(texts)}"


@given(ROWS, st.sampled_from([None, *SPELLINGS]))
def test_any_lists_give_the_facts_of_their_truncated_copies(rows, spelling):
    cases = {farm for farm, (day, _, _) in rows.items() if day is not None and day <= 0}
    assume(cases)

    def spell(day):
        return (AS_OF + datetime.timedelta(day)).strftime(spelling) if spelling else str(day + 10)

    expected = {}
    for farm, (day, cull, is_listed) in rows.items():
        is_culled = cull is not None and cull <= 0 and (is_listed or farm in cases)
        if is_culled or farm in cases:
            expected[str(farm)] = (day if farm in cases else NOT_YET, cull if is_culled else NOT_YET)
    for last in (0, 99):
        facts = facts_of(*lists_of(rows, spell, last), spell(0), date_order=SPELLINGS.get(spelling))
        assert by_id(facts) == expected and (np.diff(facts.unit) > 0).all()


CELLS = st.sampled_from(
    ["1", "2", "-3", "", "NA", "2026-01-19", "19/01/26", "0001-01-01", "46041", "1e400", '"', "Total"]
)


@given(st.lists(st.lists(CELLS | st.text(max_size=6), max_size=4), max_size=5), st.sampled_from([AS_OF, 2]))
def test_any_cells_are_read_or_refused(rows, as_of):
    text = "id,date,cull_start\n" + "".join(",".join(row) + "\n" for row in rows)
    with warnings.catch_warnings(action="ignore"):
        try:
            facts = facts_of(text, None, as_of)
        except nd.InputError as error:
            assert all("cases.csv" in problem for problem in error.problems)
        else:
            assert facts.is_case.all() and -730 <= facts.first_day <= 0
