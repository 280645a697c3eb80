"""The values in a user's table, and what is wrong with them."""

import math
import re

from naadsm_dist.errors import InputError

_MOST_PROBLEMS = 25
# Not "1.000" or "1,500", which are thousands in one country and decimals in another. R writes 100000 as 1e+05.
_WHOLE = re.compile(r"\+?(\d{1,12})(?:[.,]00?)?|(\d(?:\.\d+)?[eE]\+?\d\d?)", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def whole_number(text: str, lowest: int, highest: int) -> int | None:
    value = float(match[1] or match[2]) if (match := _WHOLE.fullmatch(text)) else math.nan
    return int(value) if lowest <= value <= highest and value.is_integer() else None


def whole_expected(lowest: int, highest: int) -> str:
    return f"a whole number from {lowest} to {highest}, with no separators"


def coordinate(text: str, limit: int) -> float | None:
    text = text.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return value if _NUMBER.fullmatch(text) and abs(value := float(text)) <= limit else None


def coordinate_expected(name: str, text: str, limit: int, unit: str = "decimal degrees") -> str:
    swapped = name == "latitude" and coordinate(text, 180) is not None
    return f"{unit} from -{limit} to {limit}" + "; are latitude and longitude swapped?" * swapped


class Problems:
    """Those of one file. The first few, by row, are told in full."""

    def __init__(self, name: str, place: str) -> None:
        self._name, self._place, self.count = name, place, 0
        self._first: list[tuple[int, str]] = []

    def complain(self, row: int, problem: str) -> None:
        """Row 0 is the file as a whole."""
        self.count += 1
        self._first.append((row, f"{self._place} {row}: {problem}" if row else f"{self._name}: {problem}"))
        if len(self._first) > 2 * _MOST_PROBLEMS:
            self._first = self._earliest()

    def refuse(self, row: int, field: str, text: str | None, expected: str) -> int:
        self.complain(row, f"{field}: found {repr(text[:60]) if text else 'nothing'}; expected {expected}")
        return 0

    def as_row(self, row: int) -> str:
        return f"{self._place.rpartition(' ')[2]} {row}"

    def _earliest(self) -> list[tuple[int, str]]:
        return sorted(self._first, key=lambda problem: problem[0])[:_MOST_PROBLEMS]

    def told(self) -> list[str]:
        hidden = self.count - _MOST_PROBLEMS
        return [text for _, text in self._earliest()] + [f"{self._name}: and {hidden:,} more problems"] * (hidden > 0)

    def raise_any(self) -> None:
        if self.count:
            raise InputError(*self.told())
