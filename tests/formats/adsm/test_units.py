"""The units of a database, their labels, and the herd list that ``import`` writes."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.formats.population.herd_csv import write_herd_csv
from naadsm_dist.results.population import population_hashes

from support.adsm_builders import AdsmScenario


def with_units(*units):
    built = AdsmScenario("Hens")
    for values in units:
        built.unit("Hens", **values)
    return built


def test_units_are_in_order_of_their_rows_with_adsms_reading_of_each_value(read, notes):
    built = with_units(
        {"id": 9, "state": "clinical", "days_in_initial_state": 2, "days_left_in_initial_state": -1},
        {"id": 0, "state": "B", "days_left_in_initial_state": 4.0, "initial_size": 3, "longitude": 370.0},
        {"id": 4, "state": "4"},
    )
    units = read(built, load=nd.load_population)
    assert units.id.tolist() == ["u0", "u4", "u9"] and units.state.tolist() == [2, 0, 3]
    assert (units.days_in_state.tolist(), units.days_left_in_state.tolist()) == ([0, 0, 2], [4, 0, 0])
    assert (units.size.tolist(), units.longitude.tolist()) == ([3, 100, 100], [10, 10, 10])
    assert notes[0].startswith("unit, row 0: column longitude") and notes[1].startswith(
        "unit, row 4: column initial_st"
    )


def test_labels_that_are_empty_or_repeated_get_their_rows_ids(read, notes):
    labels = ["007", "twin", None, "twin", "", "#3"]
    built = with_units(*({"unit_id": label} for label in labels), {"unit_id": None, "user_notes": "id=x, Unit_ID=42b"})
    assert read(built, load=nd.load_population).id.tolist() == ["007", "twin#2", "##3", "twin#4", "#5", "#3", "42"]
    assert len(notes) == 1 and notes[0].startswith("unit, row 2, 3, 4, 5: column unit_id: is empty or repeated")


def test_with_no_labels_at_all_units_go_by_their_rows(read, notes):
    built = with_units({"id": 12, "unit_id": None}, {"id": 30, "unit_id": None})
    assert read(built, "3.3", nd.load_population).id.tolist() == ["12", "30"] and len(notes) == 1


@pytest.mark.parametrize(
    ("column", "value", "found"),
    [
        ("production_type_id", 8, "8"),
        ("initial_size", 0, "0"),
        ("initial_size", 2.5, "2.5"),
        ("initial_size", None, "nothing"),
        ("latitude", "1,5", "'1,5'"),
        ("longitude", float("inf"), "inf"),
        ("initial_state", b"L", "binary data"),
        ("days_in_initial_state", "soon", "'soon'"),
    ],
)
def test_a_bad_cell_is_named(column, value, found, refusal):
    [problem] = refusal(with_units({}, {"id": 17, column: value}), load=nd.load_population)
    assert problem.startswith(f"unit, row 17: column {column}: found {found}; expected")


def test_settings_for_tables_are_refused(refusal):
    assert "expected no read setting" in refusal(with_units({}), load=nd.load_population, crs="EPSG:32614")[0]


AWKWARD = st.sampled_from(["Total", "id", "NA", "=1+1", '="7"', "-", "# x", "note: x", "1.0", "1,200", "a;b", "(x)"])
TEXT = AWKWARD | st.text("a1 ,;\t\n\"'=#-+*\ufeffe\u0301\xa0\x1c", max_size=4)


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
@settings(max_examples=25)
@given(st.lists(TEXT, min_size=1, max_size=3), TEXT, st.floats(-60, 60), st.floats(-180, 180))
@example(["a", "b", "Total"], "Hens", 1.234, 1e-7)
@example(['="7"', "# x"], "Sum", 0, 0)
def test_the_herd_list_gives_the_same_population_whatever_the_labels(tmp_path, labels, kind, latitude, longitude):
    units = [
        {"unit_id": label, "latitude": latitude + row / 7, "longitude": longitude} for row, label in enumerate(labels)
    ]
    built = with_units(*units).set("productiontype", name=kind).set("unit", len(units), initial_size=200)
    try:
        population = nd.load_population(built.save(tmp_path / "study.db"))
    except nd.InputError as error:
        assert "table ScenarioCreator_productiontype, row 1, column name" in str(error)
        return
    with (tmp_path / "herds.csv").open("w", encoding="utf-8", newline="") as file:
        write_herd_csv(population, file)
    assert population_hashes(nd.load_population(tmp_path / "herds.csv")) == population_hashes(population)
