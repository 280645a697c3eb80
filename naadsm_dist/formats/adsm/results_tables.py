"""Fill the ``Results_`` tables in a copy of a scenario's database.

Someone else may have made the database, so nothing that it holds is run: no trigger, constraint or default value, and
no formula of an index. All but the ``Results_`` tables is left as it is.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.formats.adsm.database import Database, opened, quoted_name
from naadsm_dist.formats.adsm.results_subjects import Subjects, subjects_of
from naadsm_dist.limits import MOST_DATABASE_OBJECTS

_PREFIX = "Results_"
_DAILY = ("iteration", "day", "last_day")
# Each table, and the columns without which its rows would mean nothing. Other columns differ between ADSM's releases.
_NEEDED = {
    "dailycontrols": _DAILY,
    "dailybyproductiontype": (*_DAILY, "production_type_id"),
    "dailybyzone": (*_DAILY, "zone_id"),
    "dailybyzoneandproductiontype": (*_DAILY, "zone_id", "production_type_id"),
    "unitstats": ("unit_id",),
    "resultsversion": (),
}
_OF_OLDER_LAYOUTS = ("dailyreport",)  # which is only emptied
# The copy is thrown away if anything fails, so it needs no journal.
_SETTINGS = ("journal_mode = OFF", "foreign_keys = OFF", "ignore_check_constraints = ON")
_HARMLESS = (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_DELETE, sqlite3.SQLITE_TRANSACTION)
_AN_EXPRESSION = -2  # in place of a column's number, in the description of an index


def _columns(database: Database) -> dict[str, list[str]]:
    """Give the columns of each ``Results_`` table, in lower case. Refuse a database that lacks what is needed."""
    found = {}
    for table in (*_NEEDED, *_OF_OLDER_LAYOUTS):
        columns = [column.lower() for column in database.columns(_PREFIX + table)]
        if columns:
            found[table] = columns
        elif table in _NEEDED:
            raise InputError(f"{database.name}: has no table {_PREFIX}{table}; expected a scenario that ADSM saved")
    for table, needed in _NEEDED.items():
        for column in ("id", *needed):
            if column not in found[table]:
                place = f"{database.name}, table {_PREFIX}{table}"
                raise InputError(f"{place}: has no column {column}; expected one, as in ADSM")
    return found


def _what_would_run(connection: sqlite3.Connection, table: str) -> Iterator[tuple[str, str]]:
    """Yield the kind and name of each trigger of a table, and of each index that has a formula or a condition."""
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE LIMIT ?"
    for (name,) in connection.execute(query, [table, MOST_DATABASE_OBJECTS]).fetchall():
        yield "trigger", name
    for _, name, _, _, is_partial in connection.execute(f"PRAGMA index_list({quoted_name(table)})").fetchall():
        keys = connection.execute(f"PRAGMA index_info({quoted_name(name)})").fetchall()
        if is_partial or any(column == _AN_EXPRESSION for _, column, _ in keys):
            yield "index", name


def _authorize(action: int, _table: str | None, _column: str | None, _schema: str | None, trigger: str | None) -> int:
    """Allow a statement to add and remove rows, but not to call a function or to set off a trigger."""
    return sqlite3.SQLITE_OK if action in _HARMLESS and trigger is None else sqlite3.SQLITE_DENY


class ResultsTables:
    """The empty ``Results_`` tables of a copy, which are named here without that prefix."""

    def __init__(self, connection: sqlite3.Connection, columns: dict[str, list[str]], subjects: Subjects) -> None:
        self._connection, self._columns, self.subjects = connection, columns, subjects
        self._rows = dict.fromkeys(columns, 0)

    def add(self, table: str, rows: int, values: Mapping[str, Any]) -> None:
        """Add rows, with ids that count from 1. ``values`` has, by column, an array or else one value for all.

        A column that the table lacks is left out, and one that ``values`` lacks is NULL.
        """
        first = self._rows[table] + 1
        self._rows[table] += rows
        given = {name.lower(): value for name, value in values.items()} | {"id": np.arange(first, first + rows)}
        terms, bound = [], []
        for column in self._columns[table]:
            value = given.get(column)
            if value is None:
                terms.append("NULL")
            elif isinstance(value, np.ndarray) and not value.any():  # as many are, and binding takes most of the time
                terms.append("0")
            else:
                terms.append("?")
                bound.append(value.tolist() if isinstance(value, np.ndarray) else repeat(value, rows))
        names = ", ".join(map(quoted_name, self._columns[table]))
        # Without OR ABORT, the table's own definition could have a row dropped in silence.
        statement = f"INSERT OR ABORT INTO {quoted_name(_PREFIX + table)} ({names}) VALUES ({', '.join(terms)})"
        self._connection.executemany(statement, zip(*bound, strict=True))


def _empty(connection: sqlite3.Connection, tables: list[str], name: str) -> None:
    """Remove the old results, after whatever would run as rows come and go. ``name`` is the original's, for a note."""
    dropped = [found for table in tables for found in _what_would_run(connection, table)]
    for kind, own_name in dropped:
        connection.execute(f"DROP {kind} {quoted_name(own_name)}")
    if dropped:
        listed = some_of([f"{kind} {own_name[:60]!r}" for kind, own_name in dropped])
        note(f"{name}: the copy lacks what would have been run as its results were written: {listed}")
    connection.set_authorizer(_authorize)
    for table in tables:
        connection.execute(f"DELETE FROM {quoted_name(table)}")


@contextmanager
def copy_for_results(original: Path, copy: Path) -> Iterator[ResultsTables]:
    """Copy a database to a new file, and give its emptied ``Results_`` tables to fill.

    The original is held only while it is copied. The copy is whole, and closed, if the block ends without an error.
    """
    try:
        with closing(sqlite3.connect(copy.absolute(), isolation_level=None)) as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            with opened(original) as database:
                columns, subjects = _columns(database), subjects_of(database)
                database.copy_into(connection)
            for setting in _SETTINGS:
                connection.execute(f"PRAGMA {setting}").fetchall()
            connection.execute("BEGIN")
            _empty(connection, [_PREFIX + table for table in columns], str(original))
            yield ResultsTables(connection, columns, subjects)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
            raise OSError(f"the results database cannot be written in {copy.absolute().parent} ({error})") from None
        reason = f"{str(error)[:200]!a}"
        raise InputError(f"{original}: cannot take results ({reason}); expected its tables as ADSM made them") from None
