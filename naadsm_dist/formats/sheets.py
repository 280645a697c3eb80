"""Rows of text, and how a CSV file gives them."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, islice

from naadsm_dist.errors import InputError
from naadsm_dist.formats.text import TextFile

Batch = tuple[Sequence[int], list[list[str]]]  # rows, and their numbers as an editor or a spreadsheet shows them


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a CSV file as it reads with one of the possible delimiters."""

    place: str  # a row's number goes after it
    batches: Callable[[int], Iterator[Batch]]  # of that many rows
    title: str = ""
    delimiter: str = ""


def _batches(file: TextFile, delimiter: str, size: int) -> Iterator[Batch]:
    lines = chain.from_iterable(piece.removesuffix("\n").split("\n") for piece in file.pieces())
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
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
            yield numbers[:-1], rows
        if failure:
            raise InputError(f"{file.name}, line {numbers[-1]}: {failure}; expected CSV with every quote closed")
        if not rows:
            return


def csv_sheets(file: TextFile) -> list[Sheet]:
    return [Sheet(f"{file.name}, line", partial(_batches, file, mark), delimiter=mark) for mark in ",;\t|"]
