"""Write a table as CSV, JSON, GeoJSON or Parquet, one batch of rows at a time."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, TextIO

import numpy as np
import pandas as pd

# A spreadsheet would run a cell that starts like this, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*(?![-+]?\d+(\.\d+)?\Z)[-+=@]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets split at semicolons and tabs too


def _text_cell(value: Any) -> str:
    """Format a value as a CSV cell: with an apostrophe if it could run as a formula, and quoted if need be."""
    text = str(value)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _as_text(column: pd.Series) -> list[Any]:
    """Format each value of a column as a CSV cell.

    Daily counts repeat a few values, so formatting each value once is several times faster than ``to_csv``.
    """
    positions, values = pd.factorize(column.to_numpy())  # NaN gets position -1
    cell = {"f": "{:.15g}".format, "O": _text_cell}.get(values.dtype.kind, str)
    return np.array([*map(cell, values.tolist()), ""], object)[positions].tolist()


def write_csv(batches: Iterable[pd.DataFrame], file: TextIO) -> None:
    """Write row batches as one CSV table, under a header. NaN is an empty cell."""
    for number, batch in enumerate(batches):
        if number == 0:
            file.write(",".join(map(_text_cell, batch.columns)) + "\n")
        columns = [_as_text(column) for _, column in batch.items()]
        file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)


def _rows(batches: Iterable[pd.DataFrame]) -> Iterator[dict[str, Any]]:
    """Yield each row as a dict by column name, with None for NaN."""
    for batch in batches:
        names = list(batch.columns)
        columns = [[None if value != value else value for value in column.tolist()] for _, column in batch.items()]
        yield from (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _write_list(items: Iterable[Any], file: TextIO) -> None:
    """Write a JSON list with one item on each line."""
    file.write("[")
    file.writelines(f"{',' if number else ''}\n{_ENCODER.encode(item)}" for number, item in enumerate(items))
    file.write("\n]")


def write_json(batches: Iterable[pd.DataFrame], file: TextIO) -> None:
    """Write row batches as a JSON list with an object for each row. NaN is null."""
    _write_list(_rows(batches), file)
    file.write("\n")


def _feature(row: dict[str, Any]) -> dict[str, Any]:
    point = {"type": "Point", "coordinates": [row.pop("longitude"), row.pop("latitude")]}
    return {"type": "Feature", "geometry": point, "properties": row}


def write_geojson(batches: Iterable[pd.DataFrame], file: TextIO) -> None:
    """Write row batches as GeoJSON, with a feature for each row at its ``longitude`` and ``latitude``."""
    file.write('{"type": "FeatureCollection", "features": ')
    _write_list(map(_feature, _rows(batches)), file)
    file.write("}\n")


def write_parquet(batches: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """Write row batches as one Parquet file, with the column types of the first batch."""
    import pyarrow.parquet  # an optional dependency

    tables = (pyarrow.Table.from_pandas(batch, preserve_index=False) for batch in batches)
    first = next(tables)
    with pyarrow.parquet.ParquetWriter(file, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))
