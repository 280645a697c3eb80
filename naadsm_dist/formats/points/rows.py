"""Find a table of points in a CSV file or a workbook, and tell its rows from the remarks around them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.formats.files.text import TextFile, Workbook
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.points.values import holds_text
from naadsm_dist.formats.tables.body import as_typed
from naadsm_dist.formats.tables.cells import NOTHING, is_number
from naadsm_dist.formats.tables.headers import first_rows, sheets_of
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.remarks import COMMENT, TOTAL
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH
from naadsm_dist.formats.tables.sheets import Sheet
from naadsm_dist.limits import MOST_POINTS, MOST_ROWS_ABOVE_HEADER
from naadsm_dist.scenario.kinds import KINDS
from naadsm_dist.scenario.merging import normal_key, section_of
from naadsm_dist.scenario.messages import fields_by_key

A_HEADER = "a header of scenario keys, such as destruction.delay_days"
_OF_AN_INDEX = re.compile(r"(Unnamed: \d+|\.\.\.1)?")  # no heading, as pandas and R's readr fill it in
_WORD = re.compile(r"(?<![\d.])[^\W\d]")  # a letter, but not the e of 1e5
_RULE = re.compile(r"[-=_`]{3}")
_LIKE_A_KEY = re.compile(r"[^\W\d][\w-]*([._][\w-]+)+")
_UNIT = re.compile(
    r"[(\[]?(days?|d|km|kilomet(re|er)s|units?|herds|farms|animals|head|probability|[$€£]|per day|-|)[)\]]?", re.I
)
_WORDS_IN_PROSE, _LONGEST_QUOTE = 3, 200
Row = tuple[int, list[str]]  # its number in the file, and its cells


def key_in(heading: str) -> str:
    """Give the scenario key that a heading stands for, or "" for a column with no heading, such as an index."""
    if _OF_AN_INDEX.fullmatch(heading.strip()):
        return ""
    return normal_key(heading.strip()).removeprefix("scenario.")


def starts_like_a_key(heading: str) -> bool:
    """Say whether a heading starts with the name of a section or a parameter of any model's scenario."""
    key = key_in(heading)
    return bool(key) and any(section_of(key) in fields_by_key(kind) for kind in KINDS.values())


def require_few_points(name: str, count: int) -> None:
    """Refuse a table that has more rows than a study can have points."""
    if count > MOST_POINTS:
        raise InputError(f"{name}: has too many rows; expected at most {MOST_POINTS:,} points")


@dataclass(frozen=True)
class _Header:
    """A row of a sheet, taken as the header of a table of points."""

    sheet: Sheet
    row: int
    cells: list[str]

    @property
    def merit(self) -> tuple[bool, bool, int, int, int]:
        """How much the row looks like a header. One that is a comment, as NumPy writes it, is a last resort."""
        named = [cell.lstrip("# ") for cell in self.cells if cell and not is_number(cell)]
        known = [cell for cell in named if starts_like_a_key(cell)]
        like_keys = sum(bool(_LIKE_A_KEY.fullmatch(cell)) for cell in named)
        is_plain = not COMMENT.match(self.cells[0])
        return bool(known or like_keys), is_plain, len(known) + like_keys, len(named), len(self.cells)


def _find_header(file: TextFile | Workbook, options: ReadOptions) -> _Header:
    """Find the row near the top of a sheet that looks most like scenario keys."""
    sheets = sheets_of(file, options.sheet)
    found = [_Header(sheet, *row) for sheet in sheets for row in first_rows(sheet).items() if any(row[1])]
    best = max(found, key=lambda header: header.merit, default=None)
    if best is None or not any(_WORD.search(cell) for cell in best.cells):
        raise InputError(
            f"{file.name}: has no header; expected {A_HEADER}, in its first {MOST_ROWS_ABOVE_HEADER + 1} rows"
        )
    rivals = [each for each in found if any("." in key_in(cell) and starts_like_a_key(cell) for cell in each.cells)]
    rivals += [each for each in found if all(starts_like_a_key(c) and "_" in c for c in each.cells if c)]
    titles = dict.fromkeys(repr(header.sheet.title) for header in (best, *rivals))
    if len(titles) > 1:
        said = f"the sheets {' and '.join(titles)} could each be the table"
        raise InputError(f"{file.name}: {said}; set design.sheet=NAME, or in Python pass a DataFrame")
    others = dict.fromkeys(each.sheet.title for each in found if each.sheet.title != best.sheet.title)
    if others:
        note(f"{file.name}: read points from the sheet {best.sheet.title}, not {', '.join(others)}")
    return best


def _is_a_value(text: str) -> bool:
    """Say whether text is plainly a cell's value, or the lack of one, and not a word of a remark."""
    is_a_word = text.lower() in ("true", "false") or (text in NOTHING and text not in ("", "-")) or text == "#N/A"
    return is_a_word or is_number(text) or text.startswith(("[", "{"))


def _gives_units(cells: Sequence[str]) -> bool:
    """Say whether a row holds only the units that scenario keys have, such as days. Dashes alone are empty cells."""
    return all(map(_UNIT.fullmatch, cells)) and any(cell.strip("-") for cell in cells)


class FileRows:
    """The headings and the rows of a table of points in a file. Every row is as wide as the headings."""

    def __init__(self, file: TextFile | Workbook, options: ReadOptions) -> None:
        self._file, self._header = file, _find_header(file, options)
        self.sheet = self._header.sheet
        self.problems = Problems(file.name, self.sheet.place)
        self.header_row = self._header.row
        self.headings = [self._header.cells[0].lstrip("# "), *self._header.cells[1:]]
        while not self.headings[-1] and len(self.headings) > 1:
            self.headings.pop()
        self._skipped: list[Row] = []
        rows = self._below_header()
        if self._have_row_names(rows):
            self.headings.insert(0, "")
        self._keys = list(map(key_in, self.headings))
        # Among rows with names, such as low and high, one that is called mean is a point like the others.
        self._are_named = bool(rows) and not self._keys[0] and bool(rows[0][1][0])
        self.rows = [(number, self._fitted(number, cells)) for number, cells in self._records(rows)]

    def _below_header(self) -> list[Row]:
        """List the rows under the header that hold anything, and skip those above it."""
        rows: list[Row] = []
        for batch in self.sheet.batches(ROWS_IN_A_BATCH):
            for number, as_saved in zip(batch.numbers, batch.rows(), strict=True):
                cells = [as_typed(cell.strip()) for cell in as_saved]
                if number > self.header_row and (any(cells) or (cells == [""] and self._quotes_empty_cells)):
                    rows.append((number, cells))
                elif number < self.header_row and any(cells):
                    self._above_header(number, cells)
            require_few_points(self._file.name, len(rows) - MOST_ROWS_ABOVE_HEADER)
        return rows

    @cached_property
    def _quotes_empty_cells(self) -> bool:
        """Whether the file has a row ``""``, which is how pandas tells a lone column's empty cell from a blank line."""
        return len(self.headings) == 1 and isinstance(self._file, TextFile) and '\n""' in self._file.text

    def _above_header(self, number: int, cells: list[str]) -> None:
        """Skip a row above the header, or refuse it if it looks like a point."""
        filled = list(filter(None, cells))
        if len(filled) >= sum(map(bool, self.headings)) and all(map(_is_a_value, filled)):
            self.problems.complain(number, "looks like a point, but is above the header; expected that first")
        elif not cells[0].lower().startswith("sep="):  # Excel's note of the delimiter
            self._skipped.append((number, cells))

    def _have_row_names(self, rows: Sequence[Row]) -> bool:
        """Say whether each row starts with a name that has no place in the header, as R's ``write.table`` saves it.

        Between commas the names must be in quotes, or they could be the whole parts of numbers with decimal commas.
        """
        names, mark = [cells[0] for _, cells in rows], self.sheet.delimiter
        if not rows or not isinstance(self._file, TextFile) or len(set(names)) < len(names):
            return False
        if any(len(cells) != len(self.headings) + 1 or not cells[-1] for _, cells in rows):
            return False
        if f'\n"{names[0]}"{mark}' in self._file.text:
            return True
        is_counted = any(names == [str(first + at) for at in range(len(names))] for first in (0, 1))
        if is_counted and mark == "," and len(self.headings) == 1 and len(names) > 2:
            said = "the rows could be numbered, or have decimal commas; expected decimal points, and no row numbers"
            self.problems.complain(0, said)
        return is_counted and mark != ","

    def _is_a_remark(self, cells: Sequence[str], holds_values: Sequence[bool]) -> bool:
        """Say whether a row is a comment, a total, a rule or the header again. It may stand anywhere.

        ``holds_values`` says of each column whether it has numbers or the like, among which words stand out.
        """
        at, first = next(((at, cell) for at, cell in enumerate(cells) if cell), (0, ""))
        if not first or _is_a_value(first):
            return False
        if first.startswith(("# ", "//")) or [*filter(None, cells)] == [*filter(None, self._header.cells)]:
            return True
        if _RULE.search(first) and not any(map(str.isalnum, "".join(cells))):
            return True
        if at >= len(self._keys) or holds_values[at] or not (self._keys[at] or self._are_named):
            is_marked = COMMENT.match(first) or first.startswith(("*", "†", "©"))
            return bool(TOTAL.fullmatch(first) or (is_marked and not first.endswith(("!", "?"))))  # not #REF!
        return bool(COMMENT.match(first)) and sum(map(bool, cells)) < sum(map(bool, self._keys))

    def _is_prose(self, cells: Sequence[str], holds_values: Sequence[bool]) -> bool:
        """Say whether a row is several words and no value, as a footnote is, in a table that has values."""
        is_long = len(cells[0].split()) >= _WORDS_IN_PROSE and not is_number(cells[0].split()[0])
        return is_long and any(holds_values) and not any(map(_is_a_value, cells)) and not self._is_whole(cells)

    def _is_whole(self, cells: Sequence[str]) -> bool:
        """Say whether a row fills every column of a table that has several."""
        named = [at for at, key in enumerate(self._keys) if key]
        return len(named) > 1 and all(at < len(cells) and cells[at] for at in named)

    def _records(self, rows: list[Row]) -> list[Row]:
        """Leave out the remarks. A row that may be a point is kept, and so is refused if it is not whole."""
        holds_values = [
            not holds_text(key) and any(at < len(cells) and _is_a_value(cells[at]) for _, cells in rows)
            for at, key in enumerate(self._keys)
        ]
        records: list[Row] = []
        for row in rows:
            (self._skipped if self._is_a_remark(row[1], holds_values) else records).append(row)
        if len(records) > 1 and _gives_units(records[0][1]):
            self._skipped.append(records.pop(0))
        while len(records) > 1 and self._is_prose(records[-1][1], holds_values):
            if sum(map(bool, self._keys)) == 1 and records[-1][0] == records[-2][0] + 1:
                break  # straight under a lone column, it may be a cell at fault
            self._skipped.append(records.pop())
        return records

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """Give a row a cell for each heading, and refuse it if it has values beyond them."""
        width = len(self.headings)
        if any(cells[width:]):
            if width == 1 and self.sheet.delimiter == ",":  # a lone column has no delimiter, so needs no quotes
                return [",".join(cells).rstrip(",")]
            said = f"found {len(cells)} values; expected {width}, as in the header"
            if self.sheet.delimiter == ",":
                said += ". A list or a number with a comma needs quotes"
            self.problems.complain(number, said)
        return cells[:width] + [""] * (width - len(cells))

    def tell(self) -> None:
        """Give the user a note that quotes the rows that were skipped."""
        quoted = [
            f"{self.problems.as_row(number)}: {', '.join(filter(None, cells))[:_LONGEST_QUOTE]!r}"
            for number, cells in sorted(self._skipped)
        ]
        if quoted:
            note(f"{self._file.name}: skipped rows that are not points: {some_of(quoted, 10)}")
