"""Collect and report what is wrong with the rows of one file."""

from collections.abc import Collection

from naadsm_dist.errors import InputError, note, some_of

MOST_TOLD = 25


class Problems:
    """The problems in one file. All are counted, and the first few, by row, are told in full.

    ``place`` is what goes before a row's number in a message, such as ``herds.csv, line``.
    """

    def __init__(self, name: str, place: str) -> None:
        self.name, self.place, self.count = name, place, 0
        self._first: list[tuple[int, str]] = []

    def complain(self, row: int, problem: str) -> None:
        """Record a problem with a row. Row 0 is the file as a whole."""
        self.count += 1
        self._first.append((row, f"{self.place} {row}: {problem}" if row else f"{self.name}: {problem}"))
        if len(self._first) > 2 * MOST_TOLD:
            self._first = self._earliest()

    def refuse(self, row: int, field: str, text: str, expected: str) -> None:
        """Record that a cell holds ``text``, and what was expected there."""
        self.complain(row, f"{field}: found {repr(text[:60]) if text else 'nothing'}; expected {expected}")

    def point_out(self, rows: Collection[int], remark: str) -> None:
        """Give the user a note about these rows, if there are any. It does not count as a problem."""
        if len(rows):
            note(f"{self.place} {some_of(rows)}: {remark}")

    def as_row(self, row: int) -> str:
        """Name a row without its file: ``line 7`` in a text file, ``row 7`` in a workbook."""
        return f"{self.place.rpartition(' ')[2]} {row}"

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
