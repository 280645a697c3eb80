"""Write a store as NAADSM's or ADSM's table, as tidy CSV or Parquet, or as each unit's risk in GeoJSON.

examples:
  naadsm-dist export out.zarr -o daily.csv
  naadsm-dist export out.zarr --last-day --columns infcUAll,descUAll,outbreakDuration
  naadsm-dist export out.zarr --table totals --by production_type -o totals.parquet
  naadsm-dist export out.zarr --select policy=baseline -o risk.geojson

tables:
  naadsm  a row for each day of each iteration, with NAADSM's column names; the default for its model
  adsm    the same, with ADSM's column names
  totals  tidy: a row for each iteration; the default for Parquet
  daily   tidy: a row for each day of each iteration; the default for MHASpread
  risk    tidy: a row for each unit in each scenario; the only one for GeoJSON
"""

import argparse
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import chain
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments, listed, opened_results
from naadsm_dist.cli.output import add_output_arguments, format_for, opened_output
from naadsm_dist.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = ("csv", "json", "parquet", "geojson")
# The flags that apply to each table.
_FLAGS = {
    "naadsm": ("columns", "last_day"),
    "adsm": ("columns", "last_day"),
    "totals": ("columns", "by"),
    "daily": ("columns", "by"),
    "risk": (),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist export``."""
    add_store_arguments(parser)
    parser.add_argument("--table", choices=list(_FLAGS), help="see below")
    parser.add_argument("--format", choices=_FORMATS, help="default: by the ending of FILE, or csv")
    add_output_arguments(parser)
    parser.add_argument(
        "--columns", type=listed, metavar="A,B,...", help="besides those that name a row (default: all)"
    )
    parser.add_argument("--by", type=listed, metavar="DIM,...", help="in totals and daily: dimensions to keep, not sum")
    parser.add_argument(
        "--last-day", action="store_true", help="in naadsm and adsm: only the last row of each iteration"
    )


def _table(args: argparse.Namespace, kind: str, usual: str) -> str:
    """Choose the table to export in the format ``kind``, and refuse flags or a format that do not suit it."""
    table = args.table or {"geojson": "risk", "parquet": "totals"}.get(kind, usual)
    unused = [flag for flag in ("columns", "by", "last_day") if vars(args)[flag] and flag not in _FLAGS[table]]
    if unused:
        tables = " or ".join(name for name, flags in _FLAGS.items() if unused[0] in flags)
        raise InputError(
            f"--{unused[0].replace('_', '-')} does not apply to the table {table}; expected --table {tables}"
        )
    if kind == "geojson" and table != "risk":
        raise InputError(f"the table {table} has no places; expected --table risk for GeoJSON")
    if kind == "parquet" and not args.output:
        raise InputError("Parquet is not text; expected -o FILE")
    if kind == "parquet" and not find_spec("pyarrow"):
        raise InputError("Parquet needs pyarrow, which is not installed; run `pip install pyarrow`, or export CSV")
    return table


def _batches(args: argparse.Namespace, kind: str) -> Iterator["pd.DataFrame"]:
    """Open the store, and yield the chosen table in batches of rows."""
    from naadsm_dist.analysis.tidy import iteration_batches, risk_batches
    from naadsm_dist.results.adsm.table import table_batches as adsm_batches
    from naadsm_dist.results.naadsm.batches import is_of_herds
    from naadsm_dist.results.naadsm.table import table_batches as naadsm_batches
    from naadsm_dist.results.store.format import noticing_damage

    results = opened_results(args)
    columns = args.columns or None
    table = _table(args, kind, "naadsm" if is_of_herds(results) else "daily")
    if table == "risk":
        yield from risk_batches(results)
    elif table in ("naadsm", "adsm"):
        table_batches = adsm_batches if table == "adsm" else naadsm_batches
        with noticing_damage(args.store):
            yield from table_batches(results, columns, last_day_only=args.last_day)
    else:
        yield from iteration_batches(results, columns, args.by or (), daily=table == "daily")


def execute(args: argparse.Namespace) -> None:
    """Write the chosen table of the store, a batch of rows at a time."""
    from naadsm_dist.formats.export import write_csv, write_geojson, write_json

    kind = format_for(args, _FORMATS)
    rest = _batches(args, kind)
    batches = chain([next(rest)], rest)  # bad input is found before anything is written
    with opened_output(args.output, overwrite=args.overwrite) as file:
        if kind == "parquet":
            from naadsm_dist.formats.export import write_parquet

            write_parquet(batches, file.buffer)
        else:
            {"csv": write_csv, "json": write_json, "geojson": write_geojson}[kind](batches, file)
