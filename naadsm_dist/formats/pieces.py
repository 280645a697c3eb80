"""Some rows of a table or a herd file, by column, and the checks that every kind of table needs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.formats.cells import thousands_mark, ungrouped, whole_number
from naadsm_dist.formats.options import setting
from naadsm_dist.formats.problems import MOST_TOLD, Problems

ROWS_IN_A_PIECE = 2000  # few enough to stay in the processor's cache
Arrays = dict[str, NDArray[Any]]
Expected = str | Callable[[str], str]  # in words, or from the text that was found


def about_thousands(text: str) -> str:
    mark = thousands_mark(text)
    return f". If {mark!r} separates thousands, {setting('thousands', mark)}" if mark in (".", ",") else ""


@dataclass
class Piece:
    rows: Sequence[int]
    cells: Mapping[str, Sequence[str]]  # by field
    headings: Mapping[str, str]  # likewise
    problems: Problems
    thousands: str | None = None

    def read(self, field: str, parse: Callable[[str], int | None], expected: Expected) -> NDArray[np.int64]:
        """``parse`` gives None for text that is refused. Such a cell reads as 0."""
        cells = self.cells[field]
        values = {text: parse(text) for text in dict.fromkeys(cells)}
        if bad := {text for text, value in values.items() if value is None}:
            values |= dict.fromkeys(bad, 0)
            self.refuse(field, np.array([text in bad for text in cells]), expected)
        return np.fromiter(map(values.__getitem__, cells), np.int64, len(cells))

    def counts(self, field: str, lowest: int, highest: int, unknown: Sequence[str] = ()) -> NDArray[np.int64]:
        """Text that stands for ``unknown`` reads as 0."""

        def parse(text: str) -> int | None:
            return 0 if text in unknown else whole_number(ungrouped(text, self.thousands), lowest, highest)

        return self.read(field, parse, lambda text: f"a whole number from {lowest} to {highest}{about_thousands(text)}")

    def refuse(self, field: str, wrong: NDArray[np.bool_], expected: Expected) -> None:
        positions = np.flatnonzero(wrong)
        for position in positions[:MOST_TOLD].tolist():
            text = self.cells[field][position]
            said = expected if isinstance(expected, str) else expected(text)
            self.problems.refuse(self.rows[position], self.headings[field], text, said)
        self.problems.count += len(positions[MOST_TOLD:])


class Gathered:
    """What has been read from each piece."""

    def __init__(self) -> None:
        self._parts: dict[str, list[NDArray[Any]]] = defaultdict(list)

    def add(self, piece: Piece, arrays: Arrays) -> None:
        for name, values in {"row": np.fromiter(piece.rows, np.int32), **arrays}.items():
            self._parts[name].append(values)

    def joined(self) -> Arrays:
        """With each one's ``row``. Empty if there were none."""
        return {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}


def refuse_repeats(ids: NDArray[np.object_], rows: Iterable[int], heading: str, problems: Problems) -> None:
    if len(set(ids.tolist())) == len(ids):
        return
    first: dict[str, int] = {}
    for text, row in zip(ids.tolist(), rows, strict=True):
        if text in first:
            problems.refuse(row, heading, text, f"each id once, but {problems.as_row(first[text])} has it too")
        elif text:
            first[text] = row
