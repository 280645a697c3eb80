"""Rows of text, and how a CSV file gives them."""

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


class Batch(Protocol):
    """Some rows, and their numbers as an editor or a spreadsheet shows them."""

    numbers: Sequence[int]

    def rows(self) -> Cells: ...

    def columns(self) -> Cells | None:
        """None unless the rows are of one width."""


@dataclass
class Rows:
    numbers: Sequence[int]
    cells: Cells

    def rows(self) -> Cells:
        return self.cells

    def columns(self) -> Cells | None:
        flat, width = list(chain.from_iterable(self.cells)), len(self.cells[0])
        return [flat[at::width] for at in range(width)] if set(map(len, self.cells)) == {width} else None


@dataclass
class _Lines:
    """Of a file without quotes. Splitting them all at once takes half the time of the csv module."""

    numbers: Sequence[int]
    text: str  # without its last line ending
    delimiter: str

    def rows(self) -> Cells:
        return [line.split(self.delimiter) for line in self.text.split("\n")]

    def columns(self) -> Cells | None:
        flat = f"{self.text}\n".replace("\n", f"{self.delimiter}\n{self.delimiter}").split(self.delimiter)[:-1]
        step = flat.index("\n") + 1
        is_even = len(flat) == step * len(self.numbers) and flat[step - 1 :: step].count("\n") == len(self.numbers)
        return [flat[at::step] for at in range(step - 1)] if is_even else None


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a CSV file as it reads with one of the possible delimiters."""

    place: str  # a row's number goes after it
    batches: Callable[[int], Iterator[Batch]]  # of about that many rows, or more
    title: str = ""
    delimiter: str = ""


def _plain_batches(file: TextFile, delimiter: str, _: int) -> Iterator[Batch]:
    first = 1
    for text in (piece.removesuffix("\n") for piece in file.pieces() if piece):
        yield _Lines(range(first, first := first + text.count("\n") + 1), text, delimiter)


def _quoted_batches(file: TextFile, delimiter: str, size: int) -> Iterator[Batch]:
    reader = csv.reader(
        chain.from_iterable(map(io.StringIO, file.pieces())), delimiter=delimiter, skipinitialspace=True
    )
    while True:
        first, rows, failure = reader.line_num + 1, list[list[str]](), None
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
    batches = _quoted_batches if b'"' in file.data else _plain_batches
    return [Sheet(f"{file.name}, line", partial(batches, file, mark), delimiter=mark) for mark in ",;\t|"]
