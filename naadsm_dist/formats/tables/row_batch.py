"""Row batches of a table or a herd file, held by column, and the checks that every kind of table needs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.formats.options import setting
from naadsm_dist.formats.tables.cells import thousands_mark, ungrouped, whole_number
from naadsm_dist.formats.tables.problems import MOST_TOLD, Problems

ROWS_IN_A_BATCH = 2000  # few enough to stay in the processor's cache
_REFUSED = -(2**63)
Arrays = dict[str, NDArray[Any]]
Expected = str | Callable[[str], str]  # what a cell should hold: words, or a function of the text found


def about_thousands(text: str) -> str:
    """Word a hint to set ``read.thousands``, if a point or comma in this text could separate them, or give ""."""
    mark = thousands_mark(text)
    return f". If {mark!r} separates thousands, {setting('thousands', mark)}" if mark in (".", ",") else ""


class _Values(dict[str, int]):
    """The value of each text in a column, filled in on demand so that each different text is parsed once."""

    def __init__(self, parse: Callable[[str], int | None]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> int:
        parsed = self._parse(text)
        value = self[text] = _REFUSED if parsed is None else int(parsed)
        return value


@dataclass
class RowBatch:
    """Some consecutive rows as text, by field, with the means to read a column and record its faults."""

    rows: Sequence[int]  # their numbers in the file
    cells: Mapping[str, Sequence[str]]  # by field
    headings: Mapping[str, str]  # by field, for messages
    problems: Problems
    thousands: str | None = None

    def read(self, field: str, parse: Callable[[str], int | None], expected: Expected) -> NDArray[np.int64]:
        """Read a column as integers. ``parse`` gives None for text that is refused, and such a cell reads as 0."""
        values = np.fromiter(map(_Values(parse).__getitem__, self.cells[field]), np.int64, len(self.rows))
        wrong = values == _REFUSED
        self.refuse(field, wrong, expected)
        return np.where(wrong, 0, values)

    def counts(self, field: str, lowest: int, highest: int, unknown: tuple[str, ...] = ()) -> NDArray[np.int64]:
        """Read a column of whole numbers from ``lowest`` to ``highest``. Any text in ``unknown`` reads as 0."""

        def parse(text: str) -> int | None:
            if text.isascii() and text.isdigit() and len(text) < 20:  # a shortcut for most cells
                value = int(text)
                return value if lowest <= value <= highest else None
            return 0 if text in unknown else whole_number(ungrouped(text, self.thousands), lowest, highest)

        return self.read(field, parse, lambda text: f"a whole number from {lowest} to {highest}{about_thousands(text)}")

    def refuse(self, field: str, wrong: NDArray[np.bool_], expected: Expected) -> None:
        """Record a problem for each cell of a column that ``wrong`` marks."""
        positions = np.flatnonzero(wrong)
        for position in positions[:MOST_TOLD].tolist():
            text = self.cells[field][position]
            said = expected if isinstance(expected, str) else expected(text)
            self.problems.refuse(self.rows[position], self.headings[field], text, said)
        self.problems.count += len(positions[MOST_TOLD:])


class Gathered:
    """The arrays that have been read from each row batch, until they are joined."""

    def __init__(self) -> None:
        self._parts: dict[str, list[NDArray[Any]]] = defaultdict(list)

    def add(self, batch: RowBatch, arrays: Arrays) -> None:
        """Keep the arrays that were read from a row batch, and its row numbers."""
        rows = batch.rows
        numbers = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)
        for name, values in {"row": numbers, **arrays}.items():
            self._parts[name].append(values)

    def joined(self) -> Arrays:
        """Hand over each array joined across the batches, with the row numbers as ``row``. Empty if there were none."""
        return {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}


def refuse_repeats(ids: NDArray[np.object_], rows: Iterable[int], heading: str, problems: Problems) -> None:
    """Record a problem for each row whose id an earlier row has. Empty ids do not count."""
    # Sorting the hashes shows that all the ids differ faster than a set would.
    if np.diff(np.sort(np.fromiter(map(hash, ids), np.int64, len(ids)))).all():
        return
    first: dict[str, int] = {}
    for text, row in zip(ids.tolist(), rows, strict=True):
        if text in first:
            problems.refuse(row, heading, text, f"each id once, but {problems.as_row(first[text])} has it too")
        elif text:
            first[text] = row
