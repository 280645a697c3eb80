"""Write a table as CSV, a piece at a time."""

import re
from collections.abc import Iterable
from typing import Any, TextIO

import numpy as np
import pandas as pd

# A spreadsheet would run a cell that starts like this, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*(?![-+]?\d+(\.\d+)?\Z)[-+=@]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets split at semicolons and tabs too


def _text_cell(value: Any) -> str:
    text = "'" * bool(_FORMULA.match(str(value))) + str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _as_text(column: pd.Series) -> list[Any]:
    """Daily counts repeat a few values, so formatting each value once is several times faster than ``to_csv``."""
    positions, values = pd.factorize(column.to_numpy())  # NaN gets position -1
    cell = {"f": "{:.15g}".format, "O": _text_cell}.get(values.dtype.kind, str)
    return np.array([*map(cell, values.tolist()), ""], object)[positions].tolist()


def write_csv(pieces: Iterable[pd.DataFrame], file: TextIO) -> None:
    """NaN is an empty cell."""
    for number, piece in enumerate(pieces):
        if number == 0:
            file.write(",".join(map(_text_cell, piece.columns)) + "\n")
        columns = [_as_text(column) for _, column in piece.items()]
        file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
