"""Where a scenario's values came from, so that a message can point at them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from naadsm_dist.names import key_of

KeyPath = tuple[str | int, ...]


def normal_path(path: Sequence[str | int]) -> tuple[str, ...]:
    """Spell a path in the standard way: with labels as keys, and without the 0 that a lone layer can omit."""
    return tuple(key_of(str(part)) for part in path if str(part) != "0")


@dataclass
class Origin:
    """The file, lines and overrides that a scenario's values came from.

    No field takes part in comparisons, so scenarios with the same parameters are equal.
    """

    file: str = field(default="scenario", compare=False)
    sha256: str = field(default="", compare=False)
    lines: dict[tuple[str, ...], int] = field(default_factory=dict, compare=False)
    # The line and spelling of each production type's first mention, by its key, for files whose `lines` lack them.
    type_mentions: dict[str, tuple[int, str]] = field(default_factory=dict, compare=False)
    overridden: set[tuple[str, ...]] = field(default_factory=set, compare=False)

    def place(self, path: KeyPath) -> str:
        """Say where a parameter was set, for a message: in an override, or at the nearest known line of the file."""
        dotted = ".".join(map(str, path))
        normal = normal_path(path)
        if any(normal[: len(key)] == key[: len(normal)] for key in self.overridden) and path:
            return f"override scenario.{dotted}"
        line = next((self.lines[normal[:end]] for end in range(len(normal), 0, -1) if normal[:end] in self.lines), None)
        return self.at(line) + (f": {dotted}" if path else "")

    def at(self, line: int | None) -> str:
        """Name the file for a message, with the line if it is known."""
        return f"{self.file}, line {line}" if line else self.file
