"""A table of points is read exactly, from a file as people save it or from a DataFrame."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_dist import InputError, InputWarning
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.points import rows
from naadsm_dist.formats.points_table import read_points

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
DELAY, CHANCE = "destruction.delay_days", "testing.sensitivity"
BOTH = {DELAY: [1, 3], CHANCE: [0.25, 0.125]}


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "points.csv").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "points.csv", ReadOptions(**options))

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        f"{DELAY},{CHANCE}\n1,0.25\n3,0.125",
        f"\ufeffscenario.{DELAY} , {CHANCE.upper()}\r\n\r\n 1, .25\r\n,\r\n3.0,1.25e-1\r\n",
        f"sep=;\n{DELAY};{CHANCE};;\n1;0,25;;\n3;0,125;;\n",
        f"{DELAY}\t{CHANCE}\n1\t0,25\n3\t0,125\n",
        f",{DELAY},{CHANCE}\n0,1,0.25\n1,3,0.125\nmean,2,0.1875\n",
        f",{DELAY},{CHANCE}\nWorst: late,1,0.25\nmean,3,0.125\n",
        f",{DELAY},{CHANCE}\n,1,0.25\n,3,0.125\nTotal,4,0.375\n",
        f"Unnamed: 0,{DELAY},{CHANCE}\n0,1,0.25\n1,3,0.125\n",
        f'"","{DELAY}","{CHANCE}"\n"1",1,0.25\n"2",3,0.125\n',
        f'"{DELAY}","{CHANCE}"\n"17",1,0.25\n"40",3,0.125\n',
        f"# {DELAY},{CHANCE}\n1.000000000000000000e+00,2.5e-01\n3.000000000000000000e+00,1.25e-01\n",
        f"Posterior draws, 2024\n{DELAY},{CHANCE}\ndays,\n1,0.25\n#2,0.5\n{DELAY},{CHANCE}\n3,0.125\nSource: a, 2020\n",
        f"```\n{DELAY},{CHANCE}\n(days),-\n1,0.25\n3,0.125\n```\n",
        f"{DELAY},{CHANCE}\n1,0.25\n3,0.125\n-----\nThese are invented values\n",
    ],
)
def test_the_way_that_a_table_was_saved_makes_no_difference(read, text):
    assert read(text).columns == BOTH
    assert read(text.removeprefix("\ufeff"), "utf-16").columns == BOTH


def test_rows_are_named_by_their_lines_and_skipped_ones_are_quoted(read):
    with pytest.warns(InputWarning, match="not points: line 1: 'Draws', line 4: '# burn-in ends'"):
        table = read(f"Draws\n{CHANCE}\n0,25\n# burn-in ends\n\n0,125\n")
    assert table.columns == {CHANCE: [0.25, 0.125]}
    assert [place.rpartition("/")[2] for place in table.places] == ["points.csv, line 3", "points.csv, line 6"]


@pytest.mark.parametrize(
    ("key", "cell", "value"),
    [
        (DELAY, "9007199254740993", 9007199254740993),
        (DELAY, "null", None),
        (DELAY, "soon", "soon"),
        ("vaccination.enabled", "TRUE", True),
        ("index_case.units", "007", "007"),
        ("index_case.units", "[1.10, 007]", ["1.10", "007"]),
        ("description", "(a) 1.10", "(a) 1.10"),
        ("disease.latent_days", "{dist:uniform,min:1,max:2.5}", {"dist": "uniform", "min": 1, "max": 2.5}),
        ("disease.latent_days", "{'dist': 'point', 'value': np.float64(2.0)}", {"dist": "point", "value": 2.0}),
        ("destruction.capacity_per_day", "[(0, 1), (5, None)]", [[0, 1], [5, None]]),
    ],
)
def test_each_kind_of_cell(read, key, cell, value):
    [found] = read(f'{key},max_days\n"{cell}",1\n').columns[key]
    assert found == value and type(found) is type(value)


def test_thousands_are_read_only_where_the_table_or_a_setting_shows_them(read):
    assert read('costs.a,costs.b\n"1,500","1,250.5"\n').columns == {"costs.a": [1500], "costs.b": [1250.5]}
    assert read('costs.a,costs.b\n"1,500",2\n', thousands=",").columns["costs.a"] == [1500]
    assert read('costs.a,costs.b\n"1,500",2\n', thousands=".").columns["costs.a"] == [1.5]
    assert read("costs.a,costs.b\n1.125,0.5\n", thousands=".").columns["costs.a"] == [1.125]
    for text in ('costs.a,costs.b\n"1,500",2\n', "costs.a;costs.b\n1.500;0,5\n", "costs.a;costs.b\n1.500;2\n"):
        with pytest.raises(InputError, match=r"line 2: costs\.a: .*design\.thousands"):
            read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{DELAY},{CHANCE}\n1,0.5\n2,\n", f"line 3: {CHANCE}: found nothing"),
        (f"{DELAY},{CHANCE}\n1,0.5\n2\n", f"line 3: {CHANCE}: found nothing"),
        (f"{DELAY},{CHANCE}\nNA,NA\n1,0.5\n", f"line 2: {DELAY}: found 'NA'"),
        (f"{DELAY},{CHANCE}\n1,0.5\n#N/A,0.5\n", f"line 3: {DELAY}: found '#N/A'"),
        (f'{DELAY}\n1\n""\n2\n', f"line 3: {DELAY}: found nothing"),
        (f"{DELAY},{CHANCE}\n1,0,5\n2,0,6\n", "line 2: found 3 values; expected 2"),
        (f"{DELAY},{CHANCE}\n1,1e999\n", "expected a finite number"),
        (f"{DELAY},{CHANCE}\n1,[2\n", "expected a list such as"),
        (f"{DELAY},scenario.{DELAY}\n1,2\n", "line 1: .* mean the same"),
        (f"{DELAY},,{CHANCE}\n1,2,0.5\n", "column 2 has values but no heading"),
        (f"1,0.5\n{DELAY},{CHANCE}\n2,0.5\n", "line 1: looks like a point"),
        (f"{DELAY}\n0,3\n1,5\n2,7\n", "could be numbered, or have decimal commas"),
        (f"{DELAY},{CHANCE}\n", "has no rows"),
        ("1,0.5\n2,0.5\n", "has no header"),
    ],
)
def test_a_faulty_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_words_under_a_lone_column_are_a_cell_unless_they_stand_apart(read):
    assert read(f"{DELAY}\n1\nnot a number\n").columns == {DELAY: [1, "not a number"]}
    assert read(f"{DELAY}\n1\n\nThese are invented\n").columns == {DELAY: [1]}


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(rows, "MOST_POINTS", 2)
    assert len(read(f"{DELAY}\n1\n2\n")) == 2
    with pytest.raises(InputError, match="at most 2 points"):
        read(f"{DELAY}\n1\n2\n3\n")


def test_the_table_is_found_among_the_sheets_of_a_workbook(tmp_path):
    path, frame = tmp_path / "points.xlsx", pd.DataFrame(BOTH)
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Invented draws"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Draws", startrow=2, startcol=1)
    assert read_points(path).columns == BOTH
    with pd.ExcelWriter(path, mode="a") as book:
        frame.head(1).to_excel(book, sheet_name="Old")
    with pytest.raises(InputError, match=r"'Draws' and 'Old' could each be the table; set design\.sheet"):
        read_points(path)
    assert len(read_points(path, ReadOptions(sheet="old"))) == 1


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.floats(allow_nan=False, allow_infinity=False), st.integers(0, 2**62), st.booleans()), min_size=1
    ),
    st.sampled_from([{}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}]),
    st.integers(1, 3),
)
def test_a_frame_and_its_csv_give_the_same_points(values, saving, width):
    frame = pd.DataFrame(values, columns=[CHANCE, DELAY, "vaccination.enabled"]).iloc[:, :width]
    if width == 1 and "sep" in saving:
        saving = saving | {"index": True}
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "points.csv"), **saving)
        assert read_points(Path(folder, "points.csv")).columns == read_points(frame).columns == frame.to_dict("list")


def test_a_frames_values_become_plain_and_its_rows_go_by_their_labels():
    columns = {
        CHANCE: np.float32([0.1, 0.7]),
        "vaccination": pd.Series([None, {"delay_days": np.int8(2)}], ["a", "b"], object),
        "rules": pd.Categorical(["specification", "naadsm-3.2"]),
        DELAY: pd.array([1, 3], "Int64"),
    }
    frame = pd.DataFrame(columns, index=["a", "b"])
    table = read_points(frame)
    assert repr(table.columns) == repr(
        {CHANCE: [0.1, 0.7], "vaccination": [None, {"delay_days": 2}], "rules": list(frame["rules"]), DELAY: [1, 3]}
    )
    assert table.places == ["the table of points, row 'a'", "the table of points, row 'b'"]
    assert read_points(frame.set_index(DELAY)).columns == table.columns
    assert read_points(frame.assign(**{"Unnamed: 4": np.nan})).columns == table.columns
    assert read_points(frame.rename_axis("draw")).columns == table.columns


@pytest.mark.parametrize("column", [[1, None], pd.array([1, None], "Int64"), pd.Categorical(["a", None]), ["a", ""]])
def test_a_missing_value_in_a_frame_is_refused(column):
    with pytest.raises(InputError, match=f"row 11: {DELAY}: found (nan|nothing); expected a value"):
        read_points(pd.DataFrame({DELAY: column}, index=[10, 11]))
