"""Write a table of numbers as CSV, a piece at a time."""

import csv
from collections.abc import Iterable
from typing import Any, TextIO

import numpy as np
import pandas as pd


def _as_text(column: pd.Series) -> list[Any]:
    """Daily counts repeat a few values, so formatting each value once is several times faster than ``to_csv``."""
    positions, values = pd.factorize(column.to_numpy())  # NaN gets position -1
    pattern = "{:.15g}" if values.dtype.kind == "f" else "{}"
    return np.array([*map(pattern.format, values.tolist()), ""], object)[positions].tolist()


def write_table(pieces: Iterable[pd.DataFrame], file: TextIO) -> None:
    """NaN is an empty cell."""
    for number, piece in enumerate(pieces):
        if number == 0:
            csv.writer(file, lineterminator="\n").writerow(piece.columns)
        columns = [_as_text(column) for _, column in piece.items()]
        file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
