"""Write a store as NAADSM's or ADSM's table, as ADSM's results database, as tidy tables, or as a map of risk.

examples:
  naadsm-dist export out.zarr -o daily.csv
  naadsm-dist export out.zarr --last-day --columns infcUAll,descUAll,outbreakDuration
  naadsm-dist export out.zarr --table totals --by production_type -o totals.parquet
  naadsm-dist export out.zarr --by region -o regions.csv
  naadsm-dist export out.zarr --select policy=baseline -o risk.geojson
  naadsm-dist export out.zarr -o results.db --database "Sample Scenario.db"
  naadsm-dist export forecast.zarr --table posterior -o posterior.csv

tables:
  naadsm  a row for each day of each iteration, with NAADSM's column names; the default for its model
  adsm    the same, with ADSM's column names
  totals  tidy: a row for each iteration; the default for Parquet, and with --by region, which gives a row for
          every iteration and region
  daily   tidy: a row for each day of each iteration; the default for MHASpread
  risk    tidy: a row for each unit in each scenario; the only one for GeoJSON

tables of a forecast, which has none of NAADSM's or ADSM's:
  forecast   new cases by day and by week, culling, vaccine and the chance that it is over; the default
  risk       the farms in order of their risk, or with --by region the regions
  fit        a row for each fitted quantity, with its prior and its posterior
  posterior  a row for each draw, which design=table runs; the only one for the format xlsx

The format db is a copy of the ADSM database that the study was run from, with its Results_ tables filled.
"""

import argparse
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import chain
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments, listed
from naadsm_dist.cli.export_database import write_database
from naadsm_dist.cli.opening import chosen_scenarios
from naadsm_dist.cli.output import add_output_arguments, format_for, opened_output
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = ("csv", "json", "parquet", "geojson", "db", "xlsx")
# The flags that apply to each table.
_FLAGS = {
    "naadsm": ("columns", "last_day"),
    "adsm": ("columns", "last_day"),
    "totals": ("columns", "by"),
    "daily": ("columns", "by"),
    "risk": (),
    "forecast": (),
    "fit": (),
    "posterior": (),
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
        "--last-day", action="store_true", help="in naadsm, adsm and db: only the last row of each iteration"
    )
    parser.add_argument("--scenario", type=int, metavar="S", help="only the scenario of this number, counted from 0")
    said = "for db: the study's ADSM database, if it is no longer where the run found it"
    parser.add_argument("--database", type=expanded, metavar="FILE", help=said)


def _table(args: argparse.Namespace, kind: str, usual: str, *, is_of_a_forecast: bool) -> str:
    """Choose the table to export in the format ``kind``, and refuse flags or a format that do not suit it."""
    if "region" in (args.by or ()):
        usual = "totals"
    table = args.table or {"geojson": "risk", "parquet": "totals"}.get(kind, usual)
    if is_of_a_forecast and not args.table and table == "forecast" and (args.columns or args.by or args.last_day):
        table = "naadsm" if args.last_day else "daily"
    allowed = ("by",) if is_of_a_forecast and table == "risk" else _FLAGS[table]
    unused = [flag for flag in ("columns", "by", "last_day") if vars(args)[flag] and flag not in allowed]
    if unused:
        tables = " or ".join(name for name, flags in _FLAGS.items() if unused[0] in flags)
        raise InputError(
            f"--{unused[0].replace('_', '-')} does not apply to the table {table}; expected --table {tables}"
        )
    if kind == "geojson" and table != "risk":
        raise InputError(f"the table {table} has no places; expected --table risk for GeoJSON")
    if kind == "geojson" and args.by:
        raise InputError("regions have no places; expected no --by for GeoJSON")
    if kind == "xlsx" and table != "posterior":
        raise InputError(
            f"{args.output or table}: cannot be written as xlsx; expected one of: {', '.join(_FORMATS[:-1])}"
        )
    if kind in ("parquet", "xlsx") and not args.output:
        raise InputError(f"{'Parquet' if kind == 'parquet' else 'a workbook'} is not text; expected -o FILE")
    if kind == "parquet" and not find_spec("pyarrow"):
        raise InputError("Parquet needs pyarrow, which is not installed; run `pip install pyarrow`, or export CSV")
    return table


def _batches(args: argparse.Namespace, kind: str) -> Iterator["pd.DataFrame"]:
    """Open the store, and yield the chosen table in batches of rows."""
    from naadsm_dist.analysis.forecast.table import TABLES, forecast_batches
    from naadsm_dist.analysis.tidy import iteration_batches, risk_batches
    from naadsm_dist.results.adsm.table import table_batches as adsm_batches
    from naadsm_dist.results.naadsm.batches import is_of_herds
    from naadsm_dist.results.naadsm.table import table_batches as naadsm_batches
    from naadsm_dist.results.store.format import noticing_damage
    from naadsm_dist.results.under_way import is_forecast

    results = chosen_scenarios(args)
    columns, is_of_a_forecast = args.columns or None, is_forecast(results.attrs)
    usual = "forecast" if is_of_a_forecast else "naadsm" if is_of_herds(results) else "daily"
    table = _table(args, kind, usual, is_of_a_forecast=is_of_a_forecast)
    if table == "risk" and not is_of_a_forecast:
        yield from risk_batches(results)
    elif table in TABLES:
        yield from forecast_batches(results, table, args.by)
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
    if kind == "db":
        write_database(args)
        return
    if args.database:
        raise InputError(f"--database does not apply to {kind}; expected -o with a name that ends in .db")
    rest = _batches(args, kind)
    batches = chain([next(rest)], rest)  # bad input is found before anything is written
    with opened_output(args.output, overwrite=args.overwrite) as file:
        if kind == "parquet":
            from naadsm_dist.formats.export import write_parquet

            write_parquet(batches, file.buffer)
        elif kind == "xlsx":
            next(batches).to_excel(file.buffer, index=False, engine="openpyxl")
        else:
            {"csv": write_csv, "json": write_json, "geojson": write_geojson}[kind](batches, file)
