"""Collect and report what is wrong with the rows of one file."""

from collections.abc import Callable, Collection
from itertools import islice

from naadsm_dist.errors import InputError, note

MOST_TOLD = 25
_MOST_NAMED = 5  # rows in a note


class Problems:
    """The problems in one file. All are counted, and the first few, by row, are told in full.

    ``place`` is what goes before a row's number in a message, such as ``herds.csv, line``. ``label`` writes the
    number, for a table whose rows have names of their own.
    """

    def __init__(self, name: str, place: str, label: Callable[[int], str] = str) -> None:
        self.name, self._place, self._label, self.count = name, place, label, 0
        self._first: list[tuple[int, str]] = []

    def complain(self, row: int, problem: str) -> None:
        """Record a problem with a row. Row 0 is the file as a whole."""
        self.count += 1
        self._first.append((row, f"{self.at(row)}: {problem}" if row else f"{self.name}: {problem}"))
        if len(self._first) > 2 * MOST_TOLD:
            self._first = self._earliest()

    def refuse(self, row: int, field: str, text: str, expected: str) -> None:
        """Record that a cell holds ``text``, and what was expected there."""
        self.complain(row, f"{field}: found {repr(text[:60]) if text else 'nothing'}; expected {expected}")

    def point_out(self, rows: Collection[int], remark: str) -> None:
        """Give the user a note about these rows, if there are any. It does not count as a problem."""
        if len(rows):
            named = ", ".join(map(self._label, islice(rows, _MOST_NAMED)))
            more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
            note(f"{self._place} {named}{more}: {remark}")

    def at(self, row: int) -> str:
        """Name a row with its file, as in ``herds.csv, line 7``."""
        return f"{self._place} {self._label(row)}"

    def as_row(self, row: int) -> str:
        """Name a row without its file: ``line 7`` in a text file, ``row 7`` in a workbook."""
        return f"{self._place.rpartition(' ')[2]} {self._label(row)}"

    def _earliest(self) -> list[tuple[int, str]]:
        return sorted(self._first, key=lambda problem: problem[0])[:MOST_TOLD]

    def told(self) -> list[str]:
        """List the messages of the first problems, and then how many more there are."""
        messages = [text for _, text in self._earliest()]
        hidden = self.count - MOST_TOLD
        if hidden > 0:
            messages.append(f"{self.name}: and {hidden:,} more problems")
        return messages

    def raise_any(self) -> None:
        """Raise an ``InputError`` if any problem has been recorded."""
        if self.count:
            raise InputError(*self.told())
