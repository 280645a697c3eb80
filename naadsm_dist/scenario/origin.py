"""Where a scenario's values came from, so that a message can point at them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from naadsm_dist.names import key_of

KeyPath = tuple[str | int, ...]
_IN_AN_OVERRIDE = "override scenario."


def normal_path(path: Sequence[str | int]) -> tuple[str, ...]:
    """Spell a path in the standard way: with labels as keys, and without the 0 that a lone layer can omit."""
    return tuple(key_of(str(part)) for part in path if str(part) != "0")


def overridden_key_in(problem: str) -> tuple[str, str] | None:
    """Split a problem that ``Origin.place`` puts in an override into its key and its fault. Any other gives None."""
    place, colon, fault = problem.partition(": ")
    return (place.removeprefix(_IN_AN_OVERRIDE), fault) if colon and place.startswith(_IN_AN_OVERRIDE) else None


@dataclass
class Origin:
    """The file, lines or tables, and overrides that a scenario's values came from.

    No field takes part in comparisons, so scenarios with the same parameters are equal.
    """

    file: str = field(default="scenario", compare=False)
    sha256: str = field(default="", compare=False)
    lines: dict[tuple[str, ...], int] = field(default_factory=dict, compare=False)
    # For a database, in place of lines: the table, rows and column, in words. Its reader checks each value by itself,
    # so only the values that may not fit with others are here.
    cells: dict[tuple[str, ...], str] = field(default_factory=dict, compare=False)
    # The line or cell, and the spelling, of each production type's first mention, by its key, if `lines` lacks them.
    type_mentions: dict[str, tuple[int | str, str]] = field(default_factory=dict, compare=False)
    overridden: set[tuple[str, ...]] = field(default_factory=set, compare=False)

    def place(self, path: KeyPath) -> str:
        """Say where a parameter was set, for a message: in an override, or at the nearest known line or cell."""
        dotted = ".".join(map(str, path))
        normal = normal_path(path)
        if any(normal[: len(key)] == key[: len(normal)] for key in self.overridden) and path:
            return _IN_AN_OVERRIDE + dotted
        known: Mapping[tuple[str, ...], int | str] = self.lines or self.cells
        line = next((known[normal[:end]] for end in range(len(normal), 0, -1) if normal[:end] in known), None)
        return self.at(line) + (f": {dotted}" if path else "")

    def at(self, line: int | str | None) -> str:
        """Name the file for a message, with the line, or the cell of a database, if it is known."""
        if isinstance(line, str):
            return f"{self.file}, {line}"
        return f"{self.file}, line {line}" if line else self.file
