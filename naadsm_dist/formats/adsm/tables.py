"""The input tables of an ADSM database, in any released layout, and the checked values in their rows.

A value is checked only when it is asked for, since unused rows are often half filled. A fault is recorded and a
harmless value is given in its place, so that one reading finds every fault.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from naadsm_dist.errors import InputError, some_of
from naadsm_dist.formats.adsm.database import Database
from naadsm_dist.formats.tables.problems import MOST_TOLD
from naadsm_dist.limits import MOST_DATABASE_ROWS, MOST_SCENARIO_BYTES
from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.messages import explain

PREFIX = "ScenarioCreator_"
NEEDED: Any = object()  # in place of a default: the value may not be null
# By the name in the last release: the name in the layouts that lack it.
_OLDER_TABLES = {
    "vaccinationglobal": "controlmasterplan",
    "destructionglobal": "controlmasterplan",
    "probabilitydensityfunction": "probabilityfunction",
}
_OLDER_COLUMNS = {
    f"{state}_units_can_infect_others": f"{state}_animals_can_infect_others" for state in ("latent", "subclinical")
}
_PROSE = ("notes", "disease_description")  # columns that are never read, however long they are


def shown(value: object) -> str:
    """Write a cell's value for a message."""
    if value is None:
        return "nothing"
    if isinstance(value, bytes):
        return "binary data"
    return repr(value[:60]) if isinstance(value, str) else repr(value)


@cache
def adapter_for(kind: Any) -> TypeAdapter[Any]:
    """Give the checker for a kind of value, such as ``Probability``."""
    return TypeAdapter(kind)


@dataclass(eq=False)
class Row:
    """One row of a table. Columns go by their names in the last release."""

    tables: "Tables"
    table: str  # as the file names it
    values: Mapping[str, Any]

    @property
    def id(self) -> int:
        """The row's ``id``, by which messages name it."""
        return self.values["id"]

    def has(self, column: str) -> bool:
        """Tell whether the table has this column."""
        return column in self.values

    def _stored_as(self, column: str) -> str:
        older = _OLDER_COLUMNS.get(column, column)
        return older if not self.has(column) and self.has(older) else column

    def __getitem__(self, column: str) -> Any:
        """Give a value unchecked. A column that the table lacks is refused at once."""
        stored = self._stored_as(column)
        if not self.has(stored):
            raise self.tables.no_column(self.table, column)
        return self.values[stored]

    def place(self, column: str) -> str:
        """Name a cell of this row, without the file."""
        return f"table {self.table}, row {self.id}, column {self._stored_as(column)}"

    def complain(self, column: str, problem: str) -> None:
        """Record a problem with a cell, and carry on reading."""
        self.tables.complain(f"{self.place(column)}: {problem}")

    def refuse(self, column: str, expected: str) -> None:
        """Record what a cell holds, and what was expected there."""
        self.complain(column, f"found {shown(self[column])}; expected {expected}")

    def remark(self, column: str, remark: str) -> None:
        """Keep a note about a value that is usable, but may not mean what it seems to."""
        self.tables.remark([self], column, remark)

    def flag(self, column: str) -> bool:
        """Read a tick box."""
        if self[column] not in (0, 1):
            self.refuse(column, "0 or 1")
        return self[column] == 1

    def number(self, column: str, kind: Any, default: Any = NEEDED) -> Any:
        """Read a number of some kind, such as ``Probability`` or ``Days``. ``default`` stands for null."""
        value = self[column]
        if value is None and default is not NEEDED:
            return default
        if not isinstance(value, int | float):
            self.refuse(column, "a number")
            return 1
        try:
            return adapter_for(kind).validate_python(value)
        except ValidationError as failure:
            self.complain(column, explain(failure, Frozen)[0][1])
            return 1

    def text(self, column: str, default: Any = NEEDED) -> str | None:
        """Read some text. ``default`` stands for null, and None is given for a fault."""
        value = self[column]
        if value is None and default is not NEEDED:
            return default
        if not isinstance(value, str):
            self.refuse(column, "text")
            return None
        return value

    def link(self, column: str, table: str, *, is_needed: bool = False) -> "Row | None":
        """Give the row of another table whose id is in this column, or None if it is null or at fault."""
        if self[column] is None and not is_needed:
            return None
        row = self.tables.rows(table).get(self[column])
        if row is None:
            self.refuse(column, f"the id of a row in {self.tables.stored_name(table)}")
        return row


class Tables:
    """The input tables of an open database, with the problems and the notes met so far.

    Tables go by their names in the last release, without ``ScenarioCreator_``. Each is read when it is first needed.
    """

    def __init__(self, database: Database) -> None:
        self.database, self.file = database, database.name
        self.faults = 0  # counts a fault each time that it is met
        self._problems: dict[str, None] = {}
        self._remarks: dict[tuple[str, str, str], dict[int, None]] = defaultdict(dict)  # the rows of each
        self._rows: dict[str, dict[int, Row]] = {}
        self._groups: dict[tuple[str, str], dict[Any, list[Row]]] = {}
        self._characters = 0
        self._require_released_layout()

    def _require_released_layout(self) -> None:
        if not any(map(self.has, ("scenario", "unit", "productiontype"))):
            raise InputError(
                f"{self.file}: is a database, but has no table {PREFIX}unit; expected a scenario that ADSM saved"
            )
        if "restart_only" not in self.columns("diseasedetection"):
            raise InputError(
                f"{self.file}, table {PREFIX}diseasedetection: has no column restart_only, so the file is from a "
                "preview version of ADSM; expected one from ADSM 3.3 or later, which can open and upgrade it"
            )

    def has(self, table: str) -> bool:
        """Tell whether the file has a table of exactly this name."""
        return self.database.has(PREFIX + table)

    def stored_name(self, table: str) -> str:
        """Give the full name under which this file keeps a table."""
        older = _OLDER_TABLES.get(table, table)
        return PREFIX + (older if not self.has(table) and self.has(older) else table)

    def columns(self, table: str) -> list[str]:
        """List a table's columns, in lower case. There are none if the file lacks the table."""
        return [column.lower() for column in self.database.columns(self.stored_name(table))]

    def no_column(self, stored_name: str, column: str) -> InputError:
        """Make the error for a column that is missing."""
        return InputError(f"{self.file}, table {stored_name}: has no column {column}; expected one, as in ADSM")

    def require_id(self, stored_name: str, found: object, previous: int | None) -> None:
        """Refuse a row's id unless it is a whole number above that of the row before."""
        if not isinstance(found, int) or (previous is not None and found <= previous):
            row = "the first row" if previous is None else f"the row after row {previous}"
            raise InputError(
                f"{self.file}, table {stored_name}, {row}, column id: found {shown(found)}; "
                "expected a whole number that no other row has"
            )

    def _read(self, table: str) -> dict[int, Row]:
        name = self.stored_name(table)
        columns = [column for column in self.columns(table) if column not in _PROSE]
        rows: dict[int, Row] = {}
        for values in self.database.rows(name, columns, MOST_DATABASE_ROWS):
            self._characters += sum(len(value) if isinstance(value, str | bytes) else 1 for value in values)
            if self._characters > MOST_SCENARIO_BYTES:
                most = f"{MOST_SCENARIO_BYTES / 1e6:,.0f} MB"
                raise InputError(f"{self.file}, table {name}: is too large; expected at most {most} of parameters")
            row = Row(self, name, dict(zip(columns, values, strict=True)))
            self.require_id(name, row.id, next(reversed(rows), None))
            rows[row.id] = row
        return rows

    def rows(self, table: str) -> Mapping[int, Row]:
        """Give a table's rows by id, in order."""
        if table not in self._rows:
            self._rows[table] = self._read(table)
        return self._rows[table]

    def rows_with(self, table: str, column: str, value: int) -> list[Row]:
        """List the rows of a table that have this id in a column, such as the points of one chart."""
        if (table, column) not in self._groups:
            groups = defaultdict(list)
            for row in self.rows(table).values():
                groups[row[column]].append(row)
            self._groups[table, column] = groups
        return self._groups[table, column].get(value, [])

    def single(self, table: str, defaults: Mapping[str, Any]) -> Row:
        """Give the row of a table that has only one. ADSM makes it on first use, so ``defaults`` may stand for it."""
        rows, name = list(self.rows(table).values()), self.stored_name(table)
        for column in defaults:
            if column not in self.columns(table):
                raise self.no_column(name, column)
        for extra in rows[1:2]:
            extra.complain("id", f"is a second row, after row {rows[0].id}; expected only one in this table")
        return rows[0] if rows else Row(self, name, {"id": 1, **defaults})

    def complain(self, problem: str) -> None:
        """Record a problem, which starts with its place in the file."""
        self.faults += 1
        self._problems[f"{self.file}, {problem}"] = None

    def raise_any(self) -> None:
        """Raise an ``InputError`` if any problem has been recorded."""
        problems = list(self._problems)
        if len(problems) > MOST_TOLD:
            problems[MOST_TOLD:] = [f"{self.file}: and {len(problems) - MOST_TOLD:,} more problems"]
        if problems:
            raise InputError(*problems)

    def remark(self, rows: Collection[Row], column: str, remark: str) -> None:
        """Keep a note about a column of some rows, if there are any. Those with the same words become one."""
        for row in rows:
            self._remarks[row.table, column, remark][row.id] = None

    def remarks(self) -> list[str]:
        """List the notes that have been kept, each with its place."""
        return [
            f"{self.file}, {place_of(table, ids, column)}: {remark}"
            for (table, column, remark), ids in self._remarks.items()
        ]


def place_of(stored_name: str, ids: Collection[int], column: str) -> str:
    """Name a column of some rows of a table."""
    return f"table {stored_name}, {'row' if len(ids) == 1 else 'rows'} {some_of(sorted(ids))}, column {column}"
