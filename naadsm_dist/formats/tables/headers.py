"""Find the table in a CSV file, a workbook or a DataFrame by its header, and what each of its columns holds."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.formats.files.text import TextFile, Workbook
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.tables.cells import decimal
from naadsm_dist.formats.tables.frames import Frame
from naadsm_dist.formats.tables.sheets import Sheet, csv_sheets
from naadsm_dist.formats.tables.workbooks import worksheets
from naadsm_dist.limits import MOST_ROWS_ABOVE_HEADER

DEGREES, PLANE = ("latitude", "longitude"), ("y", "x")
# This field only groups the rows. It has no part in finding the header or in telling records from remarks, so it is
# not among a header's `fields`, and its column may serve another field too.
REGION = "region"
Source = TextFile | Workbook | Frame  # what a table can be read from


def word_of(heading: str) -> str:
    """Reduce a heading to the form in which it is compared: lower case, without spaces, accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFD", heading.lower())) or heading.strip()


@dataclass(frozen=True)
class Columns:
    """A kind of table, such as herds or events: its fields, and the headings by which they are recognised."""

    spellings: Mapping[str, Sequence[str]]  # by field: its other headings, as word_of gives them
    required: Sequence[str]
    expected: str  # the header in words, for a message
    rows: str  # what the rows are called, such as "farms"
    most_rows: int
    counts: Sequence[str]  # the fields that hold numbers of animals
    constants: Mapping[str, str]  # the fields that a setting can give, each with an example
    any_of: Sequence[str] = ()  # fields of which a table must have at least one
    fallbacks: Sequence[str] = ()  # spellings that count only if the field has no other column, the best first
    known: dict[str, str] = field(default_factory=dict)  # the field of each spelling

    def __post_init__(self) -> None:
        self.known.update({word: name for name, words in self.spellings.items() for word in (word_of(name), *words)})

    def chosen(self, options: ReadOptions) -> dict[str, str | None]:
        """Give, by field, the heading that ``read.columns`` names, or None for a field that is to be left out."""
        return {self.known[word_of(key)]: cell for key, cell in options.columns.items() if word_of(key) in self.known}

    def given(self, options: ReadOptions) -> dict[str, str]:
        """Give, by field, the value that ``read.constants`` sets for every row."""
        fields = {key: self.known.get(word_of(key), "") for key in options.constants}
        return {name: options.constants[key] for key, name in fields.items() if name in self.constants}

    def _order(self, word: str) -> int:
        """Give a spelling's place among the fallbacks, or -1 for an ordinary one. The lowest is preferred."""
        return self.fallbacks.index(word) if word in self.fallbacks else -1

    def fields_in(self, header: Sequence[str], options: ReadOptions) -> list[str | None]:
        """Give the field that each cell of a header stands for, or None for a column that is not used."""
        chosen, words = self.chosen(options) | {REGION: None}, list(map(word_of, header))
        known = {word: self.known[word] for word in words if word in self.known and self.known[word] not in chosen}
        # Of several columns for one field, only those with its most preferred spelling are used.
        best = {known[word]: self._order(word) for word in sorted(known, key=self._order, reverse=True)}
        fields = [known[word] if word in known and self._order(word) == best[known[word]] else None for word in words]
        for name, cell in ((name, cell) for name, cell in chosen.items() if cell):
            texts, wanted = (header, cell) if cell in header else (words, word_of(cell))
            fields = [name if text == wanted else other for text, other in zip(texts, fields, strict=True)]
        on_plane = set(PLANE) <= set(fields) and (options.crs or not set(DEGREES) <= set(fields))
        unused = DEGREES if on_plane else (*PLANE, "crs")
        return [None if name in unused else name for name in fields]


@dataclass(frozen=True)
class Header:
    """A row of a sheet, taken as the header of one kind of table."""

    sheet: Sheet
    row: int
    cells: list[str]
    columns: Columns
    fields: list[str | None]  # of each cell; None for a column that is not used
    below: Sequence[Sequence[str]]  # the first few rows under it
    given: Mapping[str, str]  # by field: a value for every row, in place of a column
    others: Sequence[str] = ()  # the titles of the other sheets that hold anything

    @property
    def place(self) -> str:
        """The file and the row of the header, for a message."""
        return f"{self.sheet.place} {self.sheet.label(self.row)}"

    @property
    def missing(self) -> list[str]:
        """The required fields that have neither a column nor a constant."""
        any_of = self.columns.any_of
        one = any_of[:1] if set(any_of).isdisjoint(self.fields) else ()
        present = {*self.fields, *self.given, *(DEGREES if "x" in self.fields else ())}
        return [name for name in (*self.columns.required, *one) if name not in present]

    @property
    def merit(self) -> tuple[bool, int]:
        """How well the row suits its kind of table: whether it lacks no field, then how many fields it names."""
        return not self.missing, len(set(self.fields) - {None})

    def region_columns(self, options: ReadOptions) -> list[int]:
        """List the positions of the columns that could give the regions: those named, or else any called region."""
        chosen = self.columns.chosen(options)
        wanted = chosen.get(REGION, REGION)
        if not wanted or REGION not in self.columns.spellings:
            return []
        if REGION in chosen and wanted in self.cells:
            return [at for at, cell in enumerate(self.cells) if cell == wanted]
        alike = [at for at, cell in enumerate(self.cells) if word_of(cell) == word_of(wanted)]
        return [at for at in alike if REGION in chosen or not self.fields[at]]

    def about_repeats(self, name: str, same: Sequence[str]) -> str:
        """Word the message for several columns, with these headings, that stand for one field."""
        advice = setting(f"columns.{name}", "HEADING") if len(set(same)) > 1 else "rename one"
        return f"{self.place}: {' and '.join(same[:5])} mean the same; expected each column once, so {advice}"

    def _about_missing(self) -> str:
        missing, examples = self.missing, self.columns.constants
        said = (
            f"{self.place}: no column for {', '.join(missing)} among {', '.join(self.cells)[:200]!r}; expected a "
            f"header with {self.columns.expected}. For another name, {setting(f'columns.{missing[0]}', 'HEADING')}"
        )
        if all(name in examples for name in missing):
            keys = " ".join(f"read.constants.{name}={examples[name]}" for name in missing)
            said += f". If all rows have one value, give it as in {keys} (constants= in Python)"
        return said

    def problems(self, options: ReadOptions) -> Iterator[str]:
        """Yield a message for each column that is missing, repeated or at odds with the settings."""
        pairs = list(zip(self.cells, self.fields, strict=True))
        for name, cell in self.columns.chosen(options).items():
            if cell and word_of(cell) not in map(word_of, self.cells):
                yield f"{self.place}: no column {cell!r} for {name}; {suggest(cell, filter(None, self.cells))}"
        if self.missing:
            yield self._about_missing()
        for cell, name in ((cell, name) for cell, name in pairs if name and name in self.given):
            advice = f"expected one or the other, or read.columns.{name}=null"
            yield f"{self.place}: {name} has both the column {cell!r} and a value in read.constants; {advice}"
        for name in dict.fromkeys(filter(None, self.fields)):
            same = [cell for cell, other in pairs if other == name]
            if len(same) > 1:
                yield self.about_repeats(name, same)


def sheets_of(file: Source, title: str | None) -> list[Sheet]:
    """List the sheets to look in: the one with this title, or else all of them."""
    if not isinstance(file, Workbook):
        if title:
            raise InputError(f"{file.name}: has no sheet {title!r}, since it is not a workbook")
        return [file.sheet] if isinstance(file, Frame) else csv_sheets(file)
    sheets = worksheets(file)
    wanted = [sheet for sheet in sheets if not title or sheet.title.strip().lower() == title.strip().lower()]
    if not wanted:
        raise InputError(f"{file.name}: has no sheet {title!r}; {suggest(str(title), (each.title for each in sheets))}")
    return wanted


def first_rows(sheet: Sheet) -> dict[int, list[str]]:
    """Give the rows of a sheet among which its header must be, by number, with the space stripped from their cells."""
    size = MOST_ROWS_ABOVE_HEADER + 1
    every = (pair for batch in sheet.batches(size) for pair in zip(batch.numbers, batch.rows(), strict=True))
    return {number: list(map(str.strip, row)) for number, row in islice(every, size)}


def _candidates(sheets: Iterable[Sheet], kinds: Sequence[Columns], options: ReadOptions) -> Iterator[Header]:
    """Yield each row near the top of each sheet as a possible header of each kind of table."""
    for sheet in sheets:
        first = first_rows(sheet)
        rows = list(first.values())
        for at, (number, cells) in enumerate(first.items()):
            for kind in kinds if any(cells) else ():
                yield Header(
                    sheet, number, cells, kind, kind.fields_in(cells, options), rows[at + 1 :], kind.given(options)
                )


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(not math.isnan(decimal(cell)) for cell in cells)


def _require_a_header(name: str, best: Header, found: Sequence[Header]) -> None:
    """Refuse a file that has only values, and no header.

    A value such as ID, for Idaho, may look like a heading, so it is the rows' numbers that show there is none.
    """
    if not best.missing or (best.merit[1] > 1 and _numbers_in(best.cells) < 2):
        return
    widest = max(found, key=lambda header: (_numbers_in(header.cells) > 1, len(header.cells)))
    above = [each for each in found if each.sheet is widest.sheet and each.row < widest.row]
    if _numbers_in(widest.cells) > 1 and all(2 * sum(map(bool, each.cells)) < len(widest.cells) for each in above):
        raise InputError(
            f"{name}: has no header, only values such as {', '.join(widest.cells)[:100]!r}; "
            f"expected a first row that names the columns: {widest.columns.expected}"
        )


def find_header(file: Source, kinds: Sequence[Columns], options: ReadOptions, key: str) -> Header:
    """Find the row that best suits one of these kinds of table, even if it is not a whole header.

    ``key`` is the setting that names the table's sheet: ``sheet`` or ``events_sheet``.
    """
    found = list(_candidates(sheets_of(file, getattr(options, key)), kinds, options))
    if not found:
        raise InputError(f"{file.name}: has no header; expected one in its first {MOST_ROWS_ABOVE_HEADER + 1} rows")
    best = max(found, key=lambda header: header.merit)
    _require_a_header(file.name, best, found)
    rivals = (each for each in found if not each.missing or (each.columns is best.columns and len(each.missing) == 1))
    titles = dict.fromkeys(repr(header.sheet.title) for header in rivals)
    if not best.missing and len(titles) > 1:
        said = f"the sheets {' and '.join(titles)} could each be the table"
        raise InputError(f"{file.name}: {said}; {setting(key, 'NAME')}")
    return replace(
        best, others=list(dict.fromkeys(each.sheet.title for each in found if each.sheet.title != best.sheet.title))
    )
