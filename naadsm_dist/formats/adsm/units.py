"""Read the population in an ADSM database."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.formats.adsm.database import opened
from naadsm_dist.formats.adsm.production_types import ProductionTypes, as_label, is_renamed
from naadsm_dist.formats.adsm.tables import PREFIX, Tables, shown
from naadsm_dist.formats.files.text import DatabaseFile
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.population.herds import STATE_LETTERS, HerdReader
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH, RowBatch
from naadsm_dist.limits import LONGEST_LABEL, MOST_ANIMALS_IN_A_CELL, MOST_DAYS, MOST_UNITS
from naadsm_dist.population.units import Herds

_TABLE = PREFIX + "unit"
_LABEL_IN_NOTES = re.compile(r"id=([0-9]+)", re.IGNORECASE)
# By NAADSM's name for a field of a herd: ADSM's column.
_COLUMNS = {
    "production-type": "production_type_id",
    "size": "initial_size",
    "latitude": "latitude",
    "longitude": "longitude",
    "status": "initial_state",
    "days-in-status": "days_in_initial_state",
    "days-left-in-status": "days_left_in_initial_state",
}
_HEADINGS = {field: f"column {column}" for field, column in _COLUMNS.items()}


class _RefusedError(Exception):
    """A cell that cannot be used. The arguments are what was expected, and the text that stands in for it."""


class _ChangedError(Exception):
    """A cell that ADSM takes for another value. The arguments are a note on that, and the other value as text."""


def _is_whole(value: Any) -> bool:
    return isinstance(value, int) or (isinstance(value, float) and value.is_integer())


def _size(value: Any) -> str:
    if not _is_whole(value) or not 1 <= value <= MOST_ANIMALS_IN_A_CELL:
        raise _RefusedError(f"a whole number from 1 to {MOST_ANIMALS_IN_A_CELL:,}", "1")
    return str(int(value))


def _days(value: Any) -> str:
    """Read the days in a state or left in it. Null, 0 and a negative number all mean that they are not given."""
    if value is None:
        return "0"
    if not _is_whole(value) or value > MOST_DAYS:
        raise _RefusedError(f"a whole number of at most {MOST_DAYS:,}, or nothing", "0")
    return str(max(int(value), 0))


def _degrees(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise _RefusedError("decimal degrees", "0")
    return value


def _latitude(value: Any) -> str:
    if abs(_degrees(value)) > 90:
        raise _ChangedError("as in ADSM, a value beyond 90 or -90 is taken for the pole", "90" if value > 0 else "-90")
    return repr(value)


def _longitude(value: Any) -> str:
    if abs(_degrees(value)) > 180:
        raise _ChangedError("as in ADSM, a value beyond 180 or -180 wraps round", repr((value + 180) % 360 - 180))
    return repr(value)


def _state(value: Any) -> str:
    if not isinstance(value, str):
        raise _RefusedError(f"one of {', '.join(STATE_LETTERS)}", "S")
    letter = value[:1].upper()
    if letter not in STATE_LETTERS:
        raise _ChangedError(f"is none of {', '.join(STATE_LETTERS)}, so as in ADSM the unit starts susceptible", "S")
    return letter


class _UnitTable:
    """Turns the rows of ADSM's units into the text of a herd list, so that they get its checks and its projection."""

    def __init__(self, file: DatabaseFile, tables: Tables) -> None:
        self._tables, self._types = tables, ProductionTypes(tables)
        self._ids: list[int] = []
        self._labels: list[str] = []
        # Rows are numbered from 1 here, and named by their ids.
        self._problems = Problems(file.name, f"{file.name}, table {_TABLE}, row", lambda row: str(self._ids[row - 1]))
        self._changed: dict[str, list[int]] = defaultdict(list)  # by note: the rows
        self._reader = HerdReader(file, self._problems, ReadOptions())

    def _type(self, value: Any) -> str:
        if value not in self._types.labels:
            raise _RefusedError(f"the id of a row in {PREFIX}productiontype", "unknown")
        return self._types.labels[value]

    def _texts(self, field: str, rows: range, values: Sequence[Any], read: Callable[[Any], str]) -> list[str]:
        """Read one column of a row batch."""
        texts = []
        for row, value in zip(rows, values, strict=True):
            try:
                texts.append(read(value))
            except _RefusedError as error:
                self._problems.complain(row, f"{_HEADINGS[field]}: found {shown(value)}; expected {error.args[0]}")
                texts.append(error.args[1])
            except _ChangedError as change:
                self._changed[f"{_HEADINGS[field]}: {change.args[0]}"].append(row)
                texts.append(change.args[1])
        return texts

    def _add_label(self, notes: Any, stated: Any = None) -> None:
        """Keep a unit's label: its ``unit_id``, or else the digits after ``id=`` in its notes, or else nothing."""
        label = "" if stated is None or isinstance(stated, bytes) else as_label(str(stated))
        in_notes = _LABEL_IN_NOTES.search(notes) if not label and isinstance(notes, str) else None
        label = in_notes[1] if in_notes else label
        if len(label) > LONGEST_LABEL:
            column, expected = "user_notes" if in_notes else "unit_id", f"at most {LONGEST_LABEL:,} characters"
            self._problems.refuse(len(self._labels) + 1, f"column {column}", label, expected)
        self._labels.append(label[:LONGEST_LABEL])

    def _add(self, batch: list[tuple[Any, ...]]) -> None:
        """Read a row batch, whose columns are the id, those of ``_COLUMNS`` and those that may hold the label."""
        rows = range(len(self._ids) + 1, len(self._ids) + len(batch) + 1)
        for values in batch:
            self._tables.require_id(_TABLE, values[0], self._ids[-1] if self._ids else None)
            self._ids.append(values[0])
            self._add_label(*values[len(_COLUMNS) + 1 :])
        readers = self._type, _size, _latitude, _longitude, _state, _days, _days
        columns = list(zip(*batch, strict=True))[1:]
        cells = {
            field: self._texts(field, rows, values, read)
            for field, read, values in zip(_COLUMNS, readers, columns, strict=False)
        }
        self._reader.add(RowBatch(rows, cells, _HEADINGS, self._problems))

    def read(self) -> None:
        """Read every row, while the database is open."""
        labels = ["user_notes", "unit_id"] if "unit_id" in self._tables.columns("unit") else ["user_notes"]
        rows = self._tables.database.rows(_TABLE, ["id", *_COLUMNS.values(), *labels], MOST_UNITS)
        while batch := list(islice(rows, ROWS_IN_A_BATCH)):
            self._add(batch)

    def _unique_labels(self) -> list[str]:
        """Give each unit an id of its own: its label, with ``#`` and its row's id added if that is empty or shared."""
        if not any(self._labels):
            note(f"{self._problems.name}, table {_TABLE}: no unit has a label, so each goes by the id of its row")
            return list(map(str, self._ids))
        counts, labels = Counter(self._labels), list(self._labels)
        positions = [position for position, label in enumerate(labels) if not label or counts[label] > 1]
        for position in positions:
            label = f"{labels[position]}#{self._ids[position]}"
            while label in counts:
                label = f"#{label}"
            labels[position], counts[label] = label, 1
        called = some_of([labels[position] for position in positions])
        said = f"column unit_id: is empty or repeated, so the results call these units {called}"
        self._problems.point_out([position + 1 for position in positions], said)
        return labels

    def population(self) -> Herds:
        """Make the population of the rows that were read, or raise their faults."""
        self._tables.raise_any()
        if not self._ids:
            raise InputError(f"{self._problems.name}, table {_TABLE}: holds no units; expected at least one")
        self._problems.raise_any()
        for remark, rows in self._changed.items():
            self._problems.point_out(rows, remark)
        for number, label in self._types.labels.items():
            row = self._types.rows[number]
            if is_renamed(row, label):
                said = f"is too like that of another production type, so it is called {label!r}"
                note(f"{self._problems.name}, {row.place('name')}: {said}")
        return replace(self._reader.population(), id=np.array(self._unique_labels(), object))


def read_units(file: DatabaseFile, options: ReadOptions) -> Herds:
    """Read the units of an ADSM database, in the order of their rows' ids."""
    if options != ReadOptions():
        raise InputError(f"{file.name}: is an ADSM database, which leaves nothing open; expected no read setting")
    with opened(file.path) as database:
        table = _UnitTable(file, Tables(database))
        table.read()
    return table.population()
