"""Some rows of a table or a herd file, by column, and the checks that every kind of table needs."""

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
Expected = str | Callable[[str], str]  # in words, or from the text that was found


def about_thousands(text: str) -> str:
    mark = thousands_mark(text)
    return f". If {mark!r} separates thousands, {setting('thousands', mark)}" if mark in (".", ",") else ""


class _Values(dict[str, int]):
    """Each different text is parsed once."""

    def __init__(self, parse: Callable[[str], int | None]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> int:
        value = self[text] = _REFUSED if (parsed := self._parse(text)) is None else int(parsed)
        return value


@dataclass
class RowBatch:
    rows: Sequence[int]
    cells: Mapping[str, Sequence[str]]  # by field
    headings: Mapping[str, str]  # likewise
    problems: Problems
    thousands: str | None = None

    def read(self, field: str, parse: Callable[[str], int | None], expected: Expected) -> NDArray[np.int64]:
        """``parse`` gives None for text that is refused. Such a cell reads as 0."""
        values = np.fromiter(map(_Values(parse).__getitem__, self.cells[field]), np.int64, len(self.rows))
        self.refuse(field, wrong := values == _REFUSED, expected)
        return np.where(wrong, 0, values)

    def counts(self, field: str, lowest: int, highest: int, unknown: tuple[str, ...] = ()) -> NDArray[np.int64]:
        """Text that stands for ``unknown`` reads as 0."""

        def parse(text: str) -> int | None:
            if text.isascii() and text.isdigit() and len(text) < 20:  # most, and faster so
                return value if lowest <= (value := int(text)) <= highest else None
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

    def add(self, piece: RowBatch, arrays: Arrays) -> None:
        rows = piece.rows
        numbers = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)
        for name, values in {"row": numbers, **arrays}.items():
            self._parts[name].append(values)

    def joined(self) -> Arrays:
        """With each one's ``row``. Empty if there were none."""
        return {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}


def refuse_repeats(ids: NDArray[np.object_], rows: Iterable[int], heading: str, problems: Problems) -> None:
    if np.diff(np.sort(np.fromiter(map(hash, ids), np.int64, len(ids)))).all():  # faster than a set
        return
    first: dict[str, int] = {}
    for text, row in zip(ids.tolist(), rows, strict=True):
        if text in first:
            problems.refuse(row, heading, text, f"each id once, but {problems.as_row(first[text])} has it too")
        elif text:
            first[text] = row
