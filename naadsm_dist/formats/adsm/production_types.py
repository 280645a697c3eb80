"""The production types of an ADSM database, and what is assigned to them."""

import unicodedata
from collections.abc import Iterable, Mapping

from naadsm_dist.errors import InputError
from naadsm_dist.formats.adsm.tables import PREFIX, Row, Tables
from naadsm_dist.formats.population.herd_csv import FORMULA_STARTS
from naadsm_dist.limits import LONGEST_LABEL, MOST_TYPES, MOST_UNITS
from naadsm_dist.names import key_of

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\ufeff"))


def as_label(text: str) -> str:
    """Tidy a name so that it reads the same from a CSV file: on one line, with its accents composed."""
    if text.isascii() and text.isalnum():  # a shortcut for most labels
        return text
    label = " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())
    return label.replace('"', "'") if label.startswith(FORMULA_STARTS) else label  # so that it can be written as text


def distinct_labels(rows: Iterable[Row], reserved: Iterable[str] = ()) -> dict[int, str]:
    """Give each row's name as a label, by id. One whose key is taken already, or reserved, gets its id added."""
    labels, taken = {}, set(map(key_of, reserved))
    for row in rows:
        label = as_label(row["name"]) if isinstance(row["name"], str) else ""
        if not 0 < len(label) <= LONGEST_LABEL:
            row.refuse("name", f"a name of 1 to {LONGEST_LABEL:,} characters")
            label = str(row.id)
        while key_of(label) in taken:
            label = f"{label} ({row.id})"
        labels[row.id] = label
        taken.add(key_of(label))
    return labels


def is_renamed(row: Row, label: str) -> bool:
    """Tell whether ``distinct_labels`` had to change a row's name."""
    return isinstance(row["name"], str) and label != as_label(row["name"])


class ProductionTypes:
    """The production types that have units, or all of them in a database with no units.

    ``labels`` and ``keys`` are by the type's id, in order. ``without_units`` lists the rows of the other types.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables, self.rows = tables, tables.rows("productiontype")
        of_units = (kind for (kind,) in tables.database.rows(PREFIX + "unit", ["production_type_id"], MOST_UNITS))
        in_use = set(filter(self.rows.__contains__, of_units)) or set(self.rows)
        if len(in_use) > MOST_TYPES:
            said = f"has {len(in_use):,} production types; expected at most {MOST_TYPES}"
            raise InputError(f"{tables.file}, table {PREFIX}productiontype: {said}")
        self.without_units = [row for row in self.rows.values() if row.id not in in_use]
        self.labels = distinct_labels(row for row in self.rows.values() if row.id in in_use)
        self.keys = {number: key_of(label) for number, label in self.labels.items()}

    def key_in(self, row: Row, column: str) -> str | None:
        """Give the key of the type that a column refers to, or None if there is none or it has no units."""
        kind = row.link(column, "productiontype")
        return self.keys.get(kind.id) if kind else None

    def labels_of(self, keys: Iterable[str]) -> list[str]:
        """Turn keys into labels."""
        by_key = {key: self.labels[number] for number, key in self.keys.items()}
        return [by_key[key] for key in keys]

    def members(self, table: str, owner_column: str, owner: Row) -> list[str]:
        """List the keys of the types that a table of memberships gives to one row of another table."""
        rows = self._tables.rows_with(table, owner_column, owner.id)
        found = {self.key_in(row, "productiontype_id") for row in rows}
        return [key for key in self.keys.values() if key in found]

    def assigned(self, rows: Iterable[Row], column: str, table: str, *type_columns: str) -> dict[tuple[str, ...], Row]:
        """Give the rows of ``table`` that some assignments refer to in ``column``, by the keys of their types.

        They are in the order of the assignments. A missing assignment and a null one mean the same.
        """
        first: dict[tuple[str, ...], Row] = {}
        for row in rows:
            if row[column] is None:
                continue
            keys = tuple(filter(None, (self.key_in(row, each) for each in type_columns)))
            if len(keys) == len(type_columns) and first.setdefault(keys, row)[column] != row[column]:
                row.refuse(column, f"one assignment for the same production types, but row {first[keys].id} has one")
        linked = {keys: row.link(column, table) for keys, row in first.items()}
        return {keys: row for keys, row in linked.items() if row}

    def assigned_by_type(self, assignments: str, column: str, table: str) -> Mapping[str, Row]:
        """Give the row of ``table`` that each type is assigned, such as its protocol, by the type's key."""
        found = self.assigned(self._tables.rows(assignments).values(), column, table, "production_type_id")
        return {key: row for (key,), row in found.items()}
