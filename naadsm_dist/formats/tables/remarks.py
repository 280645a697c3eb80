"""Tell the rows of a table from what people write around them: titles, units, totals and footnotes.

A row is skipped only if it is plainly not a herd, a farm or an event. In any doubt it is read, and so refused
with its line if it is incomplete.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from functools import cached_property

from naadsm_dist.errors import note
from naadsm_dist.formats.tables.cells import decimal, is_number
from naadsm_dist.formats.tables.headers import DEGREES, PLANE, Header, word_of
from naadsm_dist.formats.tables.problems import Problems

_SUM = r"(?:(?:grand|sub)[ -]?)?(?:total(?:s|es|e|ais)?|sum|suma|soma|summe|gesamt|totaal|mean|average|count)"
TOTAL = re.compile(rf"{_SUM}(?: (?:animals|head|herds|farms|units|size|general|geral))?(?: ?\(.*\))?[:.]?", re.I)
_TOTAL_OF = re.compile(rf"{_SUM}(?: for| of)?:? (.+?):?|(.+) {_SUM}:?", re.I)
_HINTS = ("total", "sum", "soma", "gesamt", "totaal", "mean", "average")  # quick to look for in a whole column
COMMENT = re.compile(r"#|//|[^\W\d][\w .]*:(\s|$)")  # a comment's commas may put a year among the numbers
_MARKED = re.compile(rf"{COMMENT.pattern}|[*(\[†©]|--")
_UNITS = re.compile(
    r"[°º]|^[(\[].*[)\]]$|^(n|m|dd|no\.?|#)$|\b(heads?|animals?|birds|cabezas|cabeças|deg|degrees?|grados|graus|decimal"
    r"|met(re|er)s?|km|numbers?|count|int|integer|float|double|real|numeric|days?|yyyy|wgs ?84|lat|lon|latitude?)\b",
    re.I,
)
_OTHER_UNITS = re.compile(r"\b(thousands?|hundreds?|millions?|km|kilomet\w+|rad|radians?)\b|000", re.I)
_REVERSED = re.compile(r"^(?!.*(\b(e|east|n|north)\b|neg)).*\b(w|west|s|south)\b", re.I)
_ENDS = ("from", "to")  # an event may leave either empty
_MOST_QUOTED, _LONGEST_QUOTE, _WORDS_IN_PROSE = 10, 200, 4


class _Kind(Enum):
    """What a row is taken for. A record is a herd, a farm or an event."""

    RECORD = auto()
    REMARK = auto()  # skipped wherever it stands
    TEXT = auto()  # a remark if it is above or below all the records


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def names_a_total(text: str) -> bool:
    """Say whether a cell could be the label of a row of totals."""
    return bool(TOTAL.fullmatch(text) or _TOTAL_OF.fullmatch(text))


def _count(text: str) -> int:
    """Read the whole part of a count, whatever separates its thousands. Text with no digits is 0."""
    return int(re.sub(r"\D", "", re.sub(r"[.,]\d\d?$", "", text), flags=re.ASCII)[:20] or 0)


def _holds_a_place(cells: Sequence[str]) -> bool:
    """Say whether a row seems to hold coordinates somewhere.

    A record does so even if it was saved with another delimiter, or has slipped out of its columns.
    """
    numbers = [part for cell in cells for part in re.split(r"[;|\s]+|,(?=.*\.)", cell) if is_number(part)]
    return len(numbers) > 2 and sum(not number.lstrip("+-").isdigit() for number in numbers) > 1


class Remarks:
    """Decides which rows of a table are remarks, and keeps them for a note. It must be shown the rows in order.

    ``every_row`` gives all the rows again, for the rare total that must be added up.
    """

    def __init__(self, header: Header, problems: Problems, every_row: Callable[[], Iterable[Sequence[str]]]) -> None:
        self._header, self._problems, self._every_row = header, problems, every_row
        self._known = {field: at for at, field in enumerate(header.fields) if field}  # each field's column
        self._places = [at for field, at in self._known.items() if field in (*DEGREES, *PLANE)]
        self._counts = [at for field, at in self._known.items() if field in header.columns.counts]
        needed = [at for field, at in self._known.items() if field in header.columns.required and field not in _ENDS]
        self._needed = sorted({*needed, *self._places})  # the columns that a record must fill
        self._numbers = self._places or self._counts  # those in which it must have numbers
        self._names = [at for at in {0, *self._known.values()} if at not in (*self._places, *self._counts)]
        self._skipped: list[str] = []
        self._skipped_count = 0
        self._after_a_record: list[int] = []  # the rows of text since the last record
        self._has_started = False

    def _is_whole(self, cells: Sequence[str]) -> bool:
        """Say whether a row fills every needed column, with numbers for its location (or, if none, its counts)."""
        return all(cells[at] for at in self._needed) and all(is_number(cells[at]) for at in self._numbers)

    def _padded(self, cells: Sequence[str]) -> list[str]:
        return [*cells, *[""] * (len(self._header.cells) - len(cells))]

    @cached_property
    def _usual(self) -> list[set[str]]:
        """Each column's values in the first records."""
        rows = [row for row in map(self._padded, self._header.below) if self._is_whole(row)]
        return [{row[at] for row in rows} - {""} for at in range(len(self._header.cells))]

    def _label(self, cells: Sequence[str]) -> str:
        """Give the cell that calls the row a total, or "" if none does."""
        return next(filter(names_a_total, (cells[at] for at in self._names)), "")

    @cached_property
    def _sums(self) -> list[int]:
        """The sum of each column of counts, over the whole rows that are not labelled as totals."""
        sums = [0] * len(self._counts)
        for row in map(self._padded, self._every_row()):
            if self._is_whole(row) and not TOTAL.fullmatch(self._label(row)):
                sums = [total + _count(row[at]) for total, at in zip(sums, self._counts, strict=True)]
        return sums

    def _adds_up(self, cells: Sequence[str]) -> bool:
        """Say whether a row's counts are the sums of the table's."""
        return any(self._sums) and [_count(cells[at]) for at in self._counts] == self._sums

    def _shares_a_name(self, cells: Sequence[str]) -> bool:
        """Say whether a row has a name, such as a production type, that the first records have in that column."""
        texts = ((at, cells[at]) for at in self._known.values() if any(map(str.isalpha, cells[at])))
        return any(text in self._usual[at] for at, text in texts)

    def _is_a_total(self, cells: Sequence[str], label: str) -> bool:
        """Say whether a row with a total's label is one.

        A farm may be called Total, so a row that could be a record must also add up.
        """
        if self._is_whole(cells) or self._shares_a_name(cells):
            return self._adds_up(cells)
        group = _TOTAL_OF.fullmatch(label)
        of_a_group = bool(group) and any((group[1] or group[2]) in values for values in self._usual)  # type: ignore[index]
        return bool(TOTAL.fullmatch(label)) or of_a_group or self._adds_up(cells)

    def _is_like_its_column(self, at: int, text: str) -> bool:
        """Say whether text could be a value of the column at this position, by its digits and number of words."""
        words, usual = len(text.split()), self._usual[at] if at < len(self._usual) else set()
        most = max((len(value.split()) for value in usual), default=0)
        if words == 1 and _has_digit(text):
            return True
        return words <= most + (most > 1) and _has_digit(text) in map(_has_digit, usual)

    def _gives_units(self, cells: Sequence[str]) -> bool:
        """Say whether a row above the first record gives units of measure, such as head or degrees."""
        stated = [cells[at] for at in (*self._places, *self._counts) if cells[at]]
        return not self._has_started and not any(map(is_number, stated)) and any(map(_UNITS.search, stated))

    def _check_units(self, number: int, cells: Sequence[str]) -> None:
        """Refuse units of measure that would change what the numbers mean, such as thousands or degrees west."""
        for at in (*self._places, *self._counts):
            is_reversed = _REVERSED.search(cells[at]) and not any(decimal(text) < 0 for text in self._usual[at])
            if _OTHER_UNITS.search(cells[at]) or (at in self._places and is_reversed):
                expected = "single animals" if at in self._counts else "degrees east and north, or the unit of the crs"
                self._problems.refuse(number, self._header.cells[at], cells[at], f"values in {expected}")

    def _kind_of_text(self, cells: Sequence[str]) -> _Kind:
        """Classify a row that is neither whole nor a total."""
        at, first = next((at, cell) for at, cell in enumerate(cells) if cell)
        known = [position for position in self._known.values() if cells[position]]
        if self._places and all(is_number(cells[place]) for place in self._places):
            return _Kind.RECORD
        has_a_number = any(is_number(cells[position]) for position in (*self._places, *self._counts))
        if (COMMENT if has_a_number else _MARKED).match(first) and not self._is_like_its_column(at, first):
            return _Kind.REMARK
        if known and set(known) <= set(self._counts) and at in known and self._adds_up(cells):
            return _Kind.TEXT  # totals with no label
        if has_a_number or (len(known) > 2 and len(first.split()) < _WORDS_IN_PROSE):
            return _Kind.RECORD
        return _Kind.RECORD if (at == 0 or at in known) and self._is_like_its_column(at, first) else _Kind.TEXT

    def _kind(self, number: int, cells: Sequence[str]) -> _Kind:
        """Classify a row below the header."""
        label = self._label(cells)
        if label and self._is_a_total(cells, label):
            return _Kind.REMARK
        if self._is_whole(cells):
            if TOTAL.fullmatch(label):
                note(f"{self._problems.at(number)}: {label!r} is not the sum of the rest, so it is read like them")
            return _Kind.RECORD
        is_the_header = [word_of(cell) for cell in cells if cell] == [word_of(c) for c in self._header.cells if c]
        if is_the_header or not any(map(str.isalnum, "".join(cells))):
            return _Kind.REMARK
        if label or _holds_a_place(cells) or self._shares_a_name(cells):
            return _Kind.RECORD
        if self._gives_units(cells):
            self._check_units(number, cells)
            return _Kind.REMARK
        return self._kind_of_text(cells)

    def _skip(self, number: int, cells: Sequence[str]) -> None:
        self._skipped_count += 1
        if len(self._skipped) < _MOST_QUOTED:
            text = ", ".join(filter(None, cells))[:_LONGEST_QUOTE]
            self._skipped.append(f"{self._problems.as_row(number)}: {text!r}")

    def records_follow(self) -> None:
        """Take note that a record comes next, and refuse any rows of text since the last one.

        Text between records may be a record that is incomplete, or a heading that says something about them.
        """
        for number in self._after_a_record:
            said = f"is text among the {self._header.columns.rows}; expected a whole row, or # before a remark"
            self._problems.complain(number, said)
        self._after_a_record = []
        self._has_started = True

    def are_all_records(self, columns: Sequence[Sequence[str]], texts: Sequence[str]) -> bool:
        """Test quickly whether many rows are all records, from their columns and the joined text of each.

        False means only that the rows must be looked at one by one.
        """
        if not all(all(columns[at]) for at in self._needed):
            return False
        # A remark has words or dashes in every column that it fills. A setting may give the only number.
        numbers = texts[self._numbers[0]] if self._numbers else ""
        if numbers.lower().replace("e", "").islower() or "--" in numbers:
            return False
        hinted = (columns[at] for at in self._names if any(map(texts[at].lower().__contains__, _HINTS)))
        return not any(names_a_total(text) for column in hinted for text in set(column))

    def above_header(self, number: int, cells: Sequence[str]) -> None:
        """Skip a row above the header, or refuse it if it looks like a record."""
        padded = self._padded(cells)
        if self._is_whole(padded) and all(is_number(padded[at] or "0") for at in self._counts):
            said = f"looks like one of the {self._header.columns.rows}, but is above the header; expected that first"
            self._problems.complain(number, said)
        elif not cells[0].lower().startswith("sep="):  # Excel's note of the delimiter
            self._skip(number, cells)

    def skips(self, number: int, cells: Sequence[str]) -> bool:
        """Decide whether a row below the header is left out, and keep it for the note if so."""
        kind = self._kind(number, self._padded(cells))
        if kind is _Kind.RECORD:
            self.records_follow()
            return False
        if kind is _Kind.TEXT and self._has_started:
            self._after_a_record.append(number)
        self._skip(number, cells)
        return True

    def tell(self) -> None:
        """Give the user a note that quotes the skipped rows, unless the file has problems."""
        if self._skipped and not self._problems.count:
            more = self._skipped_count - len(self._skipped)
            quoted = "; ".join([*self._skipped, f"and {more:,} more"] if more else self._skipped)
            note(f"{self._problems.name}: skipped rows that are not {self._header.columns.rows}: {quoted}")
