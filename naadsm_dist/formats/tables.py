"""Find the table in a CSV file or a workbook by its header, and read the columns that are known."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.cells import Problems
from naadsm_dist.formats.sheets import Sheet, sheets_of
from naadsm_dist.formats.text import TextFile, Workbook

_ROWS_ABOVE_HEADER = 20
_ROWS_IN_A_PIECE = 20_000


@dataclass(frozen=True)
class Columns:
    """A kind of table. Headers are compared in lower case, without spaces and punctuation."""

    spellings: Mapping[str, Sequence[str]]  # by field
    required: Sequence[str]
    expected: str  # the header, in words
    any_of: Sequence[str] = ()  # fields of which it has at least one
    fallbacks: Sequence[str] = ()  # spellings that count only if the field has no other column

    def fields_in(self, header: Sequence[str]) -> list[str | None]:
        known = {spelling: field for field, spellings in self.spellings.items() for spelling in spellings}
        words = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
        firm = {known.get(word) for word in words if word not in self.fallbacks}
        return [None if word in self.fallbacks and known[word] in firm else known.get(word) for word in words]


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    cells: list[str]
    columns: Columns
    fields: list[str | None]

    @property
    def missing(self) -> list[str]:
        any_of = self.columns.any_of
        one = any_of[:1] if set(any_of).isdisjoint(self.fields) else ()
        return [field for field in (*self.columns.required, *one) if field not in self.fields]

    @property
    def merit(self) -> tuple[bool, int]:
        return not self.missing, len(set(self.fields) - {None})


def find_header(file: TextFile | Workbook, *kinds: Columns) -> Header:
    """The row that best suits one of these kinds of table, even if it is not a whole header."""
    found = [
        Header(sheet, row, cells, kind, kind.fields_in(cells))
        for sheet in sheets_of(file)
        for row, cells in islice(sheet.rows(), _ROWS_ABOVE_HEADER)
        for kind in kinds
    ]
    if not found:
        raise InputError(f"{file.name}: is empty")
    best = max(found, key=lambda header: header.merit)
    if len(titles := dict.fromkeys(repr(header.sheet.title) for header in found if not header.missing)) > 1:
        raise InputError(f"{file.name}: the sheets {' and '.join(titles)} could each be the table; expected only one")
    return best


@dataclass
class Piece:
    """Some rows of a table, by column."""

    rows: Sequence[int]
    cells: dict[str, Sequence[str]]
    table: "Table"

    def read(
        self, field: str, parse: Callable[[str], Any], expected: str | Callable[[str], str], dtype: Any = np.int64
    ) -> NDArray[Any]:
        """``parse`` gives None for text that is refused. Such a cell reads as 0."""
        cells = self.cells[field]
        values = {text: parse(text) for text in set(cells)}
        if bad := {text for text, value in values.items() if value is None}:
            values |= dict.fromkeys(bad, 0)
            self.refuse(field, np.array([text in bad for text in cells]), expected)
        return np.fromiter(map(values.__getitem__, cells), dtype, len(cells))

    def refuse(self, field: str, wrong: NDArray[np.bool_], expected: str | Callable[[str], str]) -> None:
        for position in np.flatnonzero(wrong).tolist():
            text = self.cells[field][position]
            said = expected if isinstance(expected, str) else expected(text)
            self.table.problems.refuse(self.rows[position], self.table.headers[field], text, said)


class Table:
    def __init__(self, file: TextFile | Workbook, header: Header) -> None:
        self.name, self.sha256, self._header = file.name, file.sha256, header
        self.problems, place = Problems(file.name, header.sheet.place), f"{header.sheet.place} {header.row}"
        pairs = list(zip(header.cells, header.fields, strict=True))
        if header.missing:
            among = f"{', '.join(header.missing)} among {', '.join(header.cells)[:200]!r}"
            raise InputError(f"{place}: no column for {among}; expected a header with {header.columns.expected}")
        if repeated := [cell for cell, field in pairs if field and header.fields.count(field) > 1]:
            raise InputError(f"{place}: {' and '.join(repeated)} mean the same; expected each column once")
        self.headers = {field: cell for cell, field in pairs if field}
        self.ignored = [cell for cell, field in pairs if cell and not field]
        if self.ignored:
            note(f"{file.name}: ignored the columns {', '.join(self.ignored)}")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The cells under ``headers``, in each row that is not empty."""
        header = self._header
        positions = [position for position, field in enumerate(header.fields) if field]
        width = max(position for position, cell in enumerate(header.cells) if cell) + 1
        for row, cells in header.sheet.rows():
            if row <= header.row or not any(cells):
                continue
            cells += [""] * (width - len(cells))
            known = [cells[position] for position in positions]
            if any(cells[width:]):  # often a decimal comma that has pushed every later value one column along
                self.problems.complain(row, f"found {len(cells)} values; expected {width}, as in the header")
            elif "\n" in "".join(known):
                closed = "it on one line" if header.sheet.title else "its quote to be closed"
                self.problems.complain(row, f"a value runs over several lines; expected {closed}")
            else:
                yield row, known

    def pieces(self) -> Iterator[Piece]:
        rows = self.rows()
        while some := list(islice(rows, _ROWS_IN_A_PIECE)):
            numbers, cells = zip(*some, strict=True)
            yield Piece(numbers, dict(zip(self.headers, zip(*cells, strict=True), strict=True)), self)
