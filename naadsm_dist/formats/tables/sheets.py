"""Sheets and their rows of text, and how a CSV file is split into them."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, islice
from typing import Protocol

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile

Cells = list[list[str]]


class RawBatch(Protocol):
    """A row batch as the file has it, with the rows' numbers as an editor or a spreadsheet shows them."""

    numbers: Sequence[int]

    def rows(self) -> Cells:
        """Give the cells row by row."""

    def columns(self) -> Cells | None:
        """Give the cells column by column, or None unless the rows are all of one width."""


@dataclass
class Rows:
    """A row batch that is already split into cells."""

    numbers: Sequence[int]
    cells: Cells

    def rows(self) -> Cells:
        """Give the cells row by row."""
        return self.cells

    def columns(self) -> Cells | None:
        """Give the cells column by column, or None unless the rows are all of one width."""
        flat, width = list(chain.from_iterable(self.cells)), len(self.cells[0])
        return [flat[at::width] for at in range(width)] if set(map(len, self.cells)) == {width} else None


@dataclass
class _Lines:
    """A row batch of a CSV file without quotes. Splitting its lines all at once takes half the csv module's time."""

    numbers: Sequence[int]
    text: str  # without its last line ending
    delimiter: str

    def rows(self) -> Cells:
        """Give the cells row by row."""
        return [line.split(self.delimiter) for line in self.text.split("\n")]

    def columns(self) -> Cells | None:
        """Give the cells column by column, or None unless the rows are all of one width."""
        # Each line ending becomes a cell of its own, which shows where the rows end.
        flat = f"{self.text}\n".replace("\n", f"{self.delimiter}\n{self.delimiter}").split(self.delimiter)[:-1]
        step = flat.index("\n") + 1
        is_even = len(flat) == step * len(self.numbers) and flat[step - 1 :: step].count("\n") == len(self.numbers)
        return [flat[at::step] for at in range(step - 1)] if is_even else None


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a DataFrame, or a CSV file as it reads with one of the possible delimiters."""

    place: str  # what goes before a row's number in a message
    batches: Callable[[int], Iterator[RawBatch]]  # reads the sheet afresh, given a rough size for the batches
    title: str = ""
    delimiter: str = ""
    label: Callable[[int], str] = str  # writes a row's number for a message


def _plain_batches(file: TextFile, delimiter: str, _: int) -> Iterator[RawBatch]:
    """Yield a row batch for each segment of a CSV file that has no quotes."""
    first = 1
    for text in (segment.removesuffix("\n") for segment in file.segments() if segment):
        count = text.count("\n") + 1
        yield _Lines(range(first, first + count), text, delimiter)
        first += count


def _quoted_batches(file: TextFile, delimiter: str, size: int) -> Iterator[RawBatch]:
    """Yield row batches of a CSV file that has quotes. Each row has the number of the line on which it starts."""
    reader = csv.reader(
        chain.from_iterable(map(io.StringIO, file.segments())), delimiter=delimiter, skipinitialspace=True
    )
    while True:
        first = reader.line_num + 1
        rows: Cells = []
        failure = None
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            failure = error
        numbers: Sequence[int] = range(first, first + len(rows) + 1)
        if reader.line_num + 1 != numbers[-1]:  # a quoted value runs over several lines
            numbers = list(accumulate(("".join(row).count("\n") + 1 for row in rows), initial=first))
        if rows:
            yield Rows(numbers[:-1], rows)
        if failure:
            raise InputError(f"{file.name}, line {numbers[-1]}: {failure}; expected CSV with every quote closed")
        if not rows:
            return


def csv_sheets(file: TextFile) -> list[Sheet]:
    """Give a CSV file as one sheet for each possible delimiter, so that its header can show which is right."""
    batches = _quoted_batches if b'"' in file.data else _plain_batches
    return [Sheet(f"{file.name}, line", partial(batches, file, mark), delimiter=mark) for mark in ",;\t|"]
