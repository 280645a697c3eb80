"""Read the rows under a header, in row batches that hold only the known columns."""

import re
from collections.abc import Iterator, Sequence

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.files.text import File, TextFile
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.tables.cells import settled_mark, ungrouped
from naadsm_dist.formats.tables.frames import Frame
from naadsm_dist.formats.tables.headers import PLANE, REGION, Header
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.remarks import Remarks
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH, RowBatch
from naadsm_dist.formats.tables.sheets import Cells, RawBatch

_AS_TEXT = re.compile(r'="([^"]*)"')
_AMBIGUOUS = re.compile(r"[.,]\d{3}$(?<!\d{4}[.,]\d{3})", re.MULTILINE)  # thousands, or three decimals


def as_typed(text: str) -> str:
    """Remove any ``="..."`` from around a cell, by which a program keeps a spreadsheet from dropping leading zeros."""
    match = _AS_TEXT.fullmatch(text)
    return match[1] if match else text


def _cleaned(column: Sequence[str], joined: str) -> Sequence[str]:
    """Strip the space and any ``="..."`` from a column's cells. ``joined``, all their text, shows if there is any."""
    if joined.split(maxsplit=1) != [joined]:
        column = list(map(str.strip, column))
    if '="' not in joined:
        return column
    return list(map(as_typed, column))


def _region_column(header: Header, options: ReadOptions) -> int | None:
    """Find the column of regions, if there is just one. Several are an error only if the user asked for them."""
    found = header.region_columns(options)
    if len(found) > 1:
        said = header.about_repeats(REGION, [header.cells[at] for at in found])
        if REGION in header.columns.chosen(options):
            raise InputError(said)
        note(f"{said}. Until then the population has no regions")
    return found[0] if len(found) == 1 else None


class Table:
    """The body of a table, ready to be read. Making one refuses a header at fault, and notes the ignored columns."""

    def __init__(self, file: File, header: Header, options: ReadOptions) -> None:
        problems = list(header.problems(options))
        if problems:
            raise InputError(*problems)
        self.file, self.options, self._header = file, options, header
        kind = header.columns
        lines = (file.count("\n") or file.count("\r")) if isinstance(file, TextFile) else 0
        rows = len(file.frame) if isinstance(file, Frame) else lines - header.row
        if rows > kind.most_rows:
            raise InputError(f"{file.name}: has {rows:,} rows; expected at most {kind.most_rows:,} {kind.rows}")
        self.problems = Problems(file.name, header.sheet.place, header.sheet.label)
        pairs = list(zip(header.cells, header.fields, strict=True))
        self.headings = {field: cell for cell, field in pairs if field}
        self.headings |= {field: f"read.constants.{field}" for field in header.given}
        self._region = _region_column(header, options)
        if self._region is not None:
            self.headings[REGION] = header.cells[self._region]
        self._remarks = Remarks(header, self.problems, self._every_row)
        self._marks: dict[tuple[str, ...], str | None] = {}  # the thousands separator of each group of fields
        self.ignored = [cell for at, (cell, field) in enumerate(pairs) if cell and not field and at != self._region]
        self._width = max(position for position, cell in enumerate(header.cells) if cell) + 1
        self._unnamed = [position for position in range(self._width) if not header.cells[position]]
        if header.others:
            note(f"{file.name}: read {kind.rows} from the sheet {header.sheet.title}, not {', '.join(header.others)}")
        if self.ignored:
            note(f"{file.name}: ignored the columns {', '.join(self.ignored)[:500]}")

    def _hides_rows(self, cell: str) -> bool:
        """Say whether a cell seems to hold whole rows.

        A quote that is never closed takes in the rows after it, even in a column that is ignored.
        """
        parts = cell.split(self._header.sheet.delimiter or "\0")
        return "\n" in cell and len(parts) >= self._width and sum(part[-1:].isdigit() for part in parts) > 1

    def _known(self, cells: Sequence[str]) -> str:
        """Join a row's text in the known columns."""
        return "".join(cell for cell, field in zip(cells, self._header.fields, strict=False) if field)

    def _fault(self, as_saved: Sequence[str], cells: Sequence[str]) -> str | None:
        """Say why a row cannot be read, or give None if it can. ``cells`` is ``as_saved`` with the space stripped."""
        if "\n" in "".join(as_saved) and ("\n" in self._known(cells) or any(map(self._hides_rows, as_saved))):
            closed = "its quote to be closed" if self._header.sheet.delimiter else "it on one line"
            return f"a value runs over several lines; expected {closed}"
        if any(cells[self._width :]):
            said = f"found {len(cells)} values; expected {self._width}, as in the header"
            if self._header.sheet.delimiter == ",":
                said += ". A name or a number with a comma needs quotes"
            return said
        return None

    def _every_row(self) -> Iterator[list[str]]:
        """Yield every row below the header, read afresh from the file."""
        for batch in self._header.sheet.batches(ROWS_IN_A_BATCH):
            pairs = zip(batch.numbers, batch.rows(), strict=True)
            yield from (list(map(str.strip, row)) for number, row in pairs if number > self._header.row)

    def _tidied(self, batch: RawBatch) -> tuple[list[int], Cells]:
        """Go through a batch row by row, and give the numbers and the cells of its records, all of one width.

        The header, remarks, and rows that are empty or cannot be read are left out.
        """
        numbers, rows = [], []
        for number, row in zip(batch.numbers, batch.rows(), strict=True):
            if number == self._header.row or not "".join(row).strip():
                continue
            cells = list(map(str.strip, row))
            if number < self._header.row:
                self._remarks.above_header(number, cells)
                continue
            if not any(map(self._hides_rows, row)) and self._remarks.skips(number, cells):
                continue
            fault = self._fault(row, cells)
            if fault:
                self.problems.complain(number, fault)
            else:
                numbers.append(number)
                rows.append(cells[: self._width] + [""] * (self._width - len(cells)))
        return numbers, rows

    def _columns(self, batch: RawBatch) -> tuple[Sequence[int], list[Sequence[str]]]:
        """Give the row numbers and the columns of a batch's records.

        A batch that needs no tidying is split into columns as a whole, which is several times faster.
        """
        columns = batch.columns() if batch.numbers[0] > self._header.row else None
        if columns and len(columns) >= self._width:
            texts = list(map("".join, columns))
            if not any("\n" in text for text in texts):
                cleaned = list(map(_cleaned, columns, texts))
                if not any(map(any, cleaned[self._width :])) and self._remarks.are_all_records(cleaned, texts):
                    self._remarks.records_follow()
                    return batch.numbers, cleaned
        numbers, rows = self._tidied(batch)
        return numbers, [_cleaned(column, "".join(column)) for column in zip(*rows, strict=True)]

    def _ungroup(self, cells: dict[str, Sequence[str]], fields: Sequence[str]) -> None:
        """Read ``1,200`` as thousands, if another number in these columns, anywhere in the file, shows that it is."""
        fields = tuple(field for field in fields if field in self._header.fields)
        if self.options.thousands or not any(_AMBIGUOUS.search("\n".join(cells[field])) for field in fields):
            return
        if fields not in self._marks:
            places = list(map(self._header.fields.index, fields))
            self._marks[fields] = settled_mark(row[at] for row in self._every_row() for at in places if at < len(row))
        mark = self._marks[fields]
        if mark:
            cells |= {field: [ungrouped(text, mark) for text in cells[field]] for field in fields}

    def batches(self) -> Iterator[RowBatch]:
        """Yield the table's records in row batches, and then note the rows that were skipped."""
        for numbers, columns in map(self._columns, self._header.sheet.batches(ROWS_IN_A_BATCH)):
            if not numbers:
                continue
            for position in [position for position in self._unnamed if any(columns[position])]:
                note(f"{self.file.name}: ignored column {position + 1}, which has no heading")
                self._unnamed.remove(position)
            cells = {field: column for field, column in zip(self._header.fields, columns, strict=False) if field}
            if self._region is not None:
                cells[REGION] = columns[self._region]
            self._ungroup(cells, self._header.columns.counts)
            self._ungroup(cells, PLANE)
            cells |= {field: [value] * len(numbers) for field, value in self._header.given.items()}
            yield RowBatch(numbers, cells, self.headings, self.problems, self.options.thousands)
        self._remarks.tell()
