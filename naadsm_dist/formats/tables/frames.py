"""Read a pandas DataFrame as a table."""

import datetime
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from naadsm_dist.formats.files.text import File
from naadsm_dist.formats.tables.sheets import Cells, RawBatch, Rows, Sheet

_HEADER_ROW, _FIRST_ROW = 1, 2  # rows are numbered as in the file that the DataFrame would be saved as
_LISTED_EXACTLY = ("float64", "int64", "object", "str")  # `tolist` is quick, but would give a float32 more digits


def row_label(index: Any, position: int) -> str:
    """Name a row of a DataFrame by its label, and by its position too if other rows have that label."""
    label = index[position]
    parts = label if isinstance(label, tuple) else (label,)
    shown = ", ".join(repr(str(part)) if isinstance(part, str) else str(part) for part in parts)
    if len(parts) > 1:
        shown = f"({shown})"
    return shown if index.is_unique else f"{shown} (position {position})"


def _text(value: Any) -> str:
    """Write a value as a file would have it. A whole number has no decimals, since pandas makes floats of ids."""
    if isinstance(value, float | np.floating):
        is_exact = value.is_integer() and abs(value) < 2 ** (np.finfo(type(value)).nmant + 1)
        return str(int(value)) if is_exact else str(value)
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return unicodedata.normalize("NFC", str(value)).replace("\ufeff", "")


def _texts(column: Any) -> list[str]:
    """Write the cells of a Series or an index as text. A missing value of any kind is an empty cell."""
    values = column.tolist() if str(column.dtype) in _LISTED_EXACTLY else column.array
    return [
        "" if is_missing else _text(value) for value, is_missing in zip(values, column.isna().tolist(), strict=True)
    ]


def _heading(name: Any) -> str:
    """Write a column's name as text. That of a column with several levels is their words together."""
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(_text(part) for part in parts if part is not None).strip()


@dataclass
class _Columns:
    """A row batch that is held column by column."""

    numbers: Sequence[int]
    cells: Cells

    def rows(self) -> Cells:
        """Give the cells row by row."""
        return list(map(list, zip(*self.cells, strict=True)))

    def columns(self) -> Cells | None:
        """Give the cells column by column."""
        return self.cells


@dataclass(frozen=True, eq=False)
class Frame(File):
    """A DataFrame that stands in for a file. It has no bytes, and so no checksum."""

    frame: Any

    @cached_property
    def sha256(self) -> str:
        """Empty, since there is no file to check."""
        return ""

    @property
    def sheet(self) -> Sheet:
        """The DataFrame as rows of text. The named levels of its index come first, unless they are columns too."""
        return Sheet(f"{self.name}, row", self._batches, label=self._label)

    def _label(self, number: int) -> str:
        return "of headings" if number == _HEADER_ROW else row_label(self.frame.index, number - _FIRST_ROW)

    def _batches(self, size: int) -> Iterator[RawBatch]:
        frame, headings = self.frame, list(map(_heading, self.frame.columns))
        levels = {
            at: _heading(name) for at, name in enumerate(frame.index.names) if _heading(name) not in ("", *headings)
        }
        yield Rows([_HEADER_ROW], [[*levels.values(), *headings]])
        for start in range(0, len(frame) if levels or headings else 0, size):
            part = frame.iloc[start : start + size]
            columns = [*map(part.index.get_level_values, levels), *(column for _, column in part.items())]
            yield _Columns(range(_FIRST_ROW + start, _FIRST_ROW + start + len(part)), list(map(_texts, columns)))
