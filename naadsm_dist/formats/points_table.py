"""Read a user's table of points: a row for each point, and a column for each parameter."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class PointsTable:
    """The rows of a table of points, as plain values that have yet to be checked against a scenario."""

    name: str  # of the file, or "the table of points"
    columns: dict[str, list[Any]]  # by the parameter's dotted key, without `scenario.`
    places: list[str]  # where each row is, for a message, such as "points.csv, line 7"

    def __len__(self) -> int:
        return len(self.places)
