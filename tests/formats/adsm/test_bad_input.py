"""A database that cannot be used gets an error with its table, row and column, and never a traceback."""

import gzip
import lzma
import sqlite3
import zipfile
from contextlib import closing
from copy import deepcopy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import naadsm_dist as nd

from support.adsm_builders import LAYOUTS, TABLES, busy_scenario, plain_scenario

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
LOADERS = (nd.load_scenario, nd.load_population)


def assert_refused(path, said):
    for load in LOADERS:
        with pytest.raises(nd.InputError, match=said) as raised:
            load(path)
        assert str(raised.value).startswith(str(path))


def test_a_database_of_another_program(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE herds (id, size)")
    assert_refused(path, "has no table ScenarioCreator_unit; expected a scenario that ADSM saved")


def test_a_file_that_is_no_database(path):
    path.write_bytes(bytes(16) + plain_scenario().save(path).read_bytes()[16:])
    assert_refused(path, "is not an SQLite database, or its start is damaged")


def test_a_preview_version(path):
    assert_refused(plain_scenario().drop("diseasedetection", "restart_only").save(path), "from a preview version")
    assert_refused(plain_scenario().drop("diseasedetection").save(path), "from a preview version")


@pytest.mark.parametrize("kept", [6, 50, 1024, 20_000, -1024, -1])
def test_a_file_that_is_cut_short(kept, path):
    path.write_bytes(busy_scenario().save(path).read_bytes()[:kept])
    assert_refused(path, "is cut short")


def test_a_page_that_has_lost_a_row(path):
    with closing(sqlite3.connect(plain_scenario().save(path))) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'ScenarioCreator_unit'")
    data = bytearray(path.read_bytes())
    data[(page - 1) * 1024 + 4] -= 1  # its count of rows
    path.write_bytes(data)
    assert_refused(path, "table ScenarioCreator_unit: is damaged")


def test_a_file_that_is_still_packed(path):
    data = plain_scenario().save(path).read_bytes()
    for pack in (lzma.compress, gzip.compress):
        path.write_bytes(pack(data))
        assert_refused(path, "is compressed; expected it unpacked")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("study.db", data)
    assert_refused(path, "zip archive")


def test_a_database_is_no_table_of_events(path):
    with pytest.raises(nd.InputError, match="is a database; expected a table"):
        nd.load_population(plain_scenario().save(path), path)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "said"),
    [
        ("outputsettings", 1, "days", 0, "found 0; expected a number of at least 1"),
        ("disease", 1, "include_airborne_spread", "False", "found 'False'; expected 0 or 1"),
        ("diseaseprogression", 2, "disease_immune_period_id", None, "found nothing; expected the id of a row in"),
        ("probabilitydensityfunction", 1, "mode", None, "found nothing; expected a number"),
        ("probabilitydensityfunction", 1, "equation_type", "Triangle", "found 'Triangle'; did you mean 'Triangular'?"),
        ("relationalpoint", 2, "y", 80, "found 80; expected a probability from 0 to 1"),
        ("relationalpoint", 2, "x", 0, "found 0; expected each x of a chart once, but row 1 has it too"),
        ("directspread", 1, "contact_rate", b"\1", "found binary data; expected a number"),
        ("directspread", 1, "movement_control_id", 404, "found 404; expected the id of a row in"),
        ("airbornespread", 1, "spread_1km_probability", float("inf"), "found inf"),
        ("protocolassignment", 2, "control_protocol_id", 404, "found 404; expected the id of a row in"),
        ("protocolassignment", 2, "production_type_id", 404, "found 404; expected the id of a row in"),
        ("controlprotocol", 2, "test_sensitivity", None, "found nothing; expected a number"),
        ("controlprotocol", 2, "days_to_immunity", 2.5, "found 2.5; expected a whole number"),
        ("controlprotocol", 1, "exam_direct_forward_success_multiplier", None, "found nothing"),
        ("destructionglobal", 1, "destruction_priority_order", "reason", "found 'reason'; expected reason, time"),
        ("vaccinationglobal", 1, "vaccination_priority_order", '{"Size": [', "expected a JSON object"),
        ("vaccinationglobal", 1, "vaccination_priority_order", '{"Size": []}', "expected a list of words under 'Size'"),
        ("stopvaccination", 1, "days", 0, "found 0; expected a number of at least 1"),
        ("zone", 2, "radius", 0.001, "found 0.001; expected at least 0.01 km"),
        ("zoneeffectassignment", 1, "zone_id", 404, "found 404"),
        ("productiontype", 2, "name", " ", "found ' '; expected a name"),
    ],
)
def test_a_bad_value_is_named_by_table_row_and_column(table, row, column, value, said, refusal):
    [problem] = refusal(busy_scenario().set(table, row, **{column: value}))
    assert problem.startswith(f"{table}, row {row}, column {column}: ") and said in problem


def test_every_problem_is_told_under_the_names_that_the_file_has(refusal):
    built = busy_scenario().set("directspread", latent_units_can_infect_others=None)
    built.set("probabilitydensityfunction", min=None).set("destructionglobal", destruction_program_delay=-1)
    assert [problem.partition(":")[0] for problem in refusal(built, "3.3")] == [
        "probabilityfunction, row 1, column min",
        "directspread, row 1, column latent_animals_can_infect_others",
        "controlmasterplan, row 1, column destruction_program_delay",
    ]


def test_values_that_do_not_fit_together_are_named_too(refusal):
    built = plain_scenario()
    distance = built.distribution("Uniform", min=-1, max=3)
    built.contact("direct", ("Goats", "Pigs"), distance_distribution_id=distance, movement_control_id=built.chart())
    built.contact("indirect", ("Goats", "Pigs"), transport_delay_id=built.distribution("Gamma", alpha=2, beta=0))
    assert [problem.partition(":")[0] for problem in refusal(built)] == [
        f"probabilitydensityfunction, row {distance}, column min or max",
        "directspread, row 1, column movement_control_id",
        "probabilitydensityfunction, row 7, column beta",
    ]
    built = plain_scenario()
    built.contact("indirect", ("Goats", "Pigs"), contact_rate=900, movement_control_id=built.chart(2))
    assert refusal(built)[0].startswith("indirectspread, row 1, column contact_rate: indirect_contact.rate_per_day")


def test_two_rows_where_one_must_decide(refusal):
    built = plain_scenario()
    built.progression("Pigs")
    built.add("outputsettings")
    assert [problem.partition(":")[0] for problem in refusal(built)] == [
        "outputsettings, row 2, column id",
        "diseaseprogressionassignment, row 3, column progression_id",
    ]


@pytest.mark.parametrize(
    ("dropped", "said"),
    [
        (["zone"], "has no table ScenarioCreator_zone"),
        (["vaccinationglobal"], "controlmasterplan: has no column disable_all_controls"),
        (["vaccinationringrule"], "controlprotocol: has no column trigger_vaccination_ring"),
        (["directspread", "contact_rate"], "directspread: has no column contact_rate"),
    ],
)
def test_a_missing_table_or_column_is_never_taken_for_an_empty_one(dropped, said, refusal):
    assert said in refusal(busy_scenario().drop(*dropped))[0]


def test_half_filled_rows_that_nothing_uses_are_no_error(read, notes):
    built = busy_scenario()
    whole = read(built)
    unused = "diseaseprogression directspread airbornespread controlprotocol zoneeffect probabilitydensityfunction"
    for table in (*unused.split(), "vaccinationringrule", "relationalpoint", "protocolassignment", "productiongroup"):
        built.add(table)
    built.add("diseasespreadassignment", source_production_type_id=404)
    built.set("controlprotocol", exam_direct_back_success_multiplier="?", destruction_ring_radius=-3)
    assert read(built.set("probabilitydensityfunction", alpha="stale", graph_id=404)) == whole and not notes


BUSY = busy_scenario()
CELLS = [(table, column) for table, columns in TABLES.items() if BUSY.rows[table] for column in columns]
VALUES = st.sampled_from(
    [None, "", "x", b"\xff", "{", "[" * 9, -1, 0, 1, 2, 0.5, 1e-300, 1e300, 2**63 - 1, -float("inf")]
)


def loads_or_is_refused(path):
    for load in LOADERS:
        try:
            load(path)
        except nd.InputError as error:
            yield from error.problems


@given(
    st.lists(st.tuples(st.sampled_from(CELLS), st.integers(0, 20), VALUES), min_size=1, max_size=6), st.integers(0, 3)
)
@settings(max_examples=40)
def test_any_values_in_any_cells_give_a_result_or_name_a_cell(path, changes, age):
    built = deepcopy(BUSY)
    for (table, column), place, value in changes:
        numbers = list(built.rows[table])
        built.set(table, numbers[place % len(numbers)], **{column: value})
    for problem in loads_or_is_refused(built.save(path, LAYOUTS[age])):
        assert problem.startswith(f"{path}, table ScenarioCreator_") and ", row" in problem and "column" in problem


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return BUSY.save(tmp_path_factory.mktemp("whole") / "study.db").read_bytes()


@given(st.randoms(use_true_random=True), st.sampled_from([1, 10, 300]), st.booleans())
@settings(max_examples=30)
def test_any_damage_to_the_bytes_gives_a_result_or_an_error(path, whole, random, count, is_cut):
    data = bytearray(whole)
    for _ in range(count):
        data[random.randrange(len(data))] = random.randrange(256)
    path.write_bytes(data[: random.randrange(len(data))] if is_cut else data)
    problems = list(loads_or_is_refused(path))
    assert all(problem.startswith(str(path)) for problem in problems) and (problems or not is_cut)
