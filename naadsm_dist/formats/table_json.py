"""Write a table as JSON or GeoJSON, a row at a time. NaN is null."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

import pandas as pd

_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)


def _rows(pieces: Iterable[pd.DataFrame]) -> Iterator[dict[str, Any]]:
    for piece in pieces:
        names = list(piece.columns)
        columns = [[None if value != value else value for value in column.tolist()] for _, column in piece.items()]
        yield from (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _write_list(items: Iterable[Any], file: TextIO) -> None:
    file.write("[")
    file.writelines(f"{',' * bool(number)}\n{_ENCODER.encode(item)}" for number, item in enumerate(items))
    file.write("\n]")


def write_json(pieces: Iterable[pd.DataFrame], file: TextIO) -> None:
    _write_list(_rows(pieces), file)
    file.write("\n")


def _feature(row: dict[str, Any]) -> dict[str, Any]:
    point = {"type": "Point", "coordinates": [row.pop("longitude"), row.pop("latitude")]}
    return {"type": "Feature", "geometry": point, "properties": row}


def write_geojson(pieces: Iterable[pd.DataFrame], file: TextIO) -> None:
    """A point for each row, at its ``longitude`` and ``latitude``."""
    file.write('{"type": "FeatureCollection", "features": ')
    _write_list(map(_feature, _rows(pieces)), file)
    file.write("}\n")
