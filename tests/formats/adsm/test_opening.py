"""A user's database is never changed, nothing is made beside it, and nothing in it is run."""

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

import naadsm_dist as nd
from naadsm_dist.formats.adsm import database
from naadsm_dist.formats.files import text

from support.adsm_builders import busy_scenario, plain_scenario

GROW = "UPDATE ScenarioCreator_unit SET initial_size = 7"
CHECK = "PRAGMA ignore_check_constraints = OFF; PRAGMA quick_check"
SPILL = "PRAGMA cache_size = 1; BEGIN; " + GROW + ", user_notes = hex(zeroblob(100000))"  # more than the cache holds


def contents(folder):
    """Every file's bytes, but for the index of a log, which is memory that SQLite shares."""
    return {file.name: file.name.endswith("-shm") or file.read_bytes() for file in folder.iterdir()}


def sizes_without_a_trace(path):
    before = contents(path.parent)
    sizes = nd.load_population(path).size.tolist()
    assert nd.load_scenario(path).rules == "adsm-3.5" and contents(path.parent) == before
    return sizes


@pytest.fixture
def writer(path):
    """A connection to a small scenario, as ADSM's own would be."""
    with closing(sqlite3.connect(plain_scenario().save(path), isolation_level=None)) as connection:
        yield connection


def as_after_a_crash(path, *endings):
    """Copy a database, with some of the files beside it, from under its writer."""
    folder = path.parent / "crashed"
    folder.mkdir()
    for ending in ("", *endings):
        shutil.copyfile(f"{path}{ending}", folder / f"{path.name}{ending}")
    return folder / path.name


@pytest.mark.parametrize("name", ["São João #2 100%25.sqlite3", "no ending", "what?mode=rwc&x=.yaml"])
def test_any_name_will_do_in_a_folder_that_cannot_be_written(name, tmp_path):
    if os.name == "nt" and "?" in name:
        pytest.skip("Windows has no such names")
    path = plain_scenario().save(tmp_path / name)
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    try:
        assert sizes_without_a_trace(path) == [100, 100]
    finally:
        tmp_path.chmod(0o755)


def test_windows_paths_become_addresses_without_a_host():
    assert database._uri(PureWindowsPath(r"C:\My Études\a#b.db"), "x") == "file:///C:/My%20%C3%89tudes/a%23b.db?x"
    assert database._uri(PureWindowsPath(r"\\lab\share\a.db"), "x") == "file:////lab/share/a.db?x"


def test_what_a_writer_has_not_saved_is_not_seen_and_it_can_still_save(writer, path):
    writer.executescript(f"BEGIN; {GROW}")
    assert sizes_without_a_trace(path) == [100, 100]
    writer.execute("COMMIT")
    assert sizes_without_a_trace(path) == [7, 7]


def test_a_file_that_stays_locked_is_refused(writer, path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 0.01)
    writer.execute("BEGIN EXCLUSIVE")
    with pytest.raises(nd.InputError, match="is locked by a program that is writing to it; try again"):
        nd.load_scenario(path)


def test_a_half_saved_change_is_undone_in_a_copy(writer, path):
    before = path.read_bytes()
    writer.executescript(SPILL)
    crashed = as_after_a_crash(path, "-journal")
    assert crashed.read_bytes() != before and sizes_without_a_trace(crashed) == [100, 100]


def test_a_journal_that_names_another_file_is_not_followed(writer, path):
    writer.executescript(SPILL)
    crashed = as_after_a_crash(path, "-journal")
    with crashed.with_name(f"{crashed.name}-journal").open("ab") as journal:
        journal.write(bytes.fromhex("d9d505f920a163d7"))
    with pytest.raises(nd.InputError, match="was left half saved"):
        nd.load_scenario(crashed)


@pytest.mark.parametrize("left", [None, ("-wal", "-shm"), ("-wal",)])
def test_what_is_saved_in_a_write_ahead_log_is_seen(left, writer, path):
    writer.executescript(f"PRAGMA journal_mode = WAL; {GROW}")
    assert sizes_without_a_trace(as_after_a_crash(path, *left) if left else path) == [7, 7]


def test_no_log_is_made_for_a_closed_database_that_uses_one(writer, path):
    writer.executescript(f"PRAGMA journal_mode = WAL; {GROW}")
    writer.close()
    assert sizes_without_a_trace(path) == [7, 7] and list(path.parent.iterdir()) == [path]


def test_everything_is_read_from_one_moment(writer, path):
    writer.executescript("PRAGMA journal_mode = WAL; UPDATE ScenarioCreator_scenario SET description = 'new'")
    with database.opened(path) as opened:
        writer.execute(GROW)
        assert list(opened.rows("ScenarioCreator_unit", ["initial_size"], 2)) == [(100,), (100,)]


def test_a_change_is_noticed_where_no_lock_keeps_it_out(writer, path):
    writer.execute("PRAGMA journal_mode = WAL")
    writer.close()
    with pytest.raises(nd.InputError, match="changed while it was being read"), database.opened(path):
        os.utime(path, (0, 0))


@pytest.mark.parametrize(
    ("stand_in", "said"),
    [
        ("CREATE VIEW {} AS WITH RECURSIVE c(id) AS (SELECT 1 UNION ALL SELECT 1 FROM c) SELECT id FROM c", "a view"),
        ("CREATE VIRTUAL TABLE {} USING fts4(id, name, radius)", "a view or a virtual table"),
        ("CREATE TABLE {} (id integer PRIMARY KEY, name, radius AS (id * 2))", "column radius: is computed"),
    ],
)
def test_what_would_have_to_be_run_is_refused(stand_in, said, writer, path):
    writer.executescript("DROP TABLE ScenarioCreator_zone; " + stand_in.format("scenariocreator_ZONE"))
    with pytest.raises(nd.InputError, match=f"table ScenarioCreator_zone.*{said}.*never run"):
        nd.load_scenario(path)


def test_checks_and_indexes_by_formula_are_not_run(writer, path):
    writer.executescript(
        "CREATE INDEX mine ON ScenarioCreator_unit (abs(initial_size)) WHERE abs(id) > 1; "
        "ALTER TABLE ScenarioCreator_unit ADD COLUMN extra CHECK (abs(-9223372036854775806 - id * (extra IS 1)))"
        "; PRAGMA ignore_check_constraints = ON; UPDATE ScenarioCreator_unit SET extra = 1"
    )
    with pytest.raises(sqlite3.Error, match="overflow"):  # which shows that to run the check is to fail
        writer.executescript(CHECK)
    assert sizes_without_a_trace(path) == [100, 100]


def test_other_views_and_triggers_are_passed_over(writer, path):
    writer.executescript(
        "CREATE VIEW mine AS SELECT load_extension('x'); "
        "CREATE TRIGGER t AFTER UPDATE ON ScenarioCreator_unit BEGIN DELETE FROM ScenarioCreator_unit; END"
    )
    assert sizes_without_a_trace(path) == [100, 100]


def test_old_results_are_not_read_and_do_not_count_against_the_limits(writer, path, monkeypatch):
    start = path.stat().st_size
    writer.executescript("CREATE TABLE Results_dailycontrols AS SELECT 1 AS id, zeroblob(3000000) AS x")
    with path.open("r+b") as file:
        file.seek(start + 100_000)
        file.write(b"\xff" * 100_000)  # SQLite would call this damage, if it came to it
    for limit in ("MOST_SCENARIO_BYTES", "MOST_TABLE_BYTES"):
        monkeypatch.setattr(f"naadsm_dist.formats.load.{limit}", 1000)
    assert sizes_without_a_trace(path) == [100, 100]


def test_the_file_is_hashed_once_for_both_parts_and_again_when_it_changes(writer, path):
    text._checksum.cache_clear()
    nd.load_scenario(path)
    assert nd.load_population(path).sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert text._checksum.cache_info().misses == 1
    writer.execute(GROW)
    assert nd.load_population(path).sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("limit", "value", "said"),
    [
        ("production_types.MOST_UNITS", 59, "table ScenarioCreator_unit: has too many rows; expected at most 59"),
        ("production_types.MOST_TYPES", 2, "has 3 production types; expected at most 2"),
        ("tables.MOST_DATABASE_ROWS", 10, "has too many rows; expected at most 10"),
        ("tables.MOST_SCENARIO_BYTES", 300, "is too large"),
        ("zones.MOST_ZONES", 1, "ScenarioCreator_zone, row 2, column id: makes 2 zones; expected at most 1"),
        ("triggers.MOST_TRIGGERS", 0, "ScenarioCreator_diseasedetection, row 1, column id: .* expected at most 0"),
        ("database.MOST_DATABASE_OBJECTS", 5, "has too many tables"),
    ],
)
def test_the_limits_apply(limit, value, said, path, monkeypatch):
    monkeypatch.setattr(f"naadsm_dist.formats.adsm.{limit}", value)
    with pytest.raises(nd.InputError, match=said):
        nd.load_scenario(busy_scenario().save(path))


def test_a_huge_value_is_refused_unless_it_is_only_a_note(read, refusal):
    built = plain_scenario()
    built.set("diseaseprogression", disease_prevalence_id=built.chart(1))
    assert read(built.set("relationalfunction", notes="x" * 2_000_000)).disease.prevalence.highest == 1
    assert refusal(built.set("scenario", description="x" * 2_000_000)) == [
        "scenario: holds a value that is too long; expected at most 1,000,000 bytes"
    ]
