"""Give each scenario's outcomes: mean, standard error, percentiles, and the iterations that a precision needs.

Text pools the points of a design, with a table for each policy. CSV and JSON have a row for each point.
For a forecast, text gives the forecast itself, the farms most at risk, the fit and what it assumes.

examples:
  naadsm-dist summary out.zarr
  naadsm-dist summary out.zarr --over-by 28,56
  naadsm-dist summary out.zarr --by region
  naadsm-dist summary design.zarr --pooled -o policies.csv
  naadsm-dist summary out.zarr --outcome units_infected,cost --precision 0.01 --format csv
"""

import argparse

from naadsm_dist.cli.analyses.sparing import spare_dask
from naadsm_dist.cli.arguments import add_outcome_argument, add_store_arguments, listed
from naadsm_dist.cli.opening import opened_results
from naadsm_dist.cli.output import (
    FORMATS,
    add_region_argument,
    add_table_arguments,
    cautions_once,
    format_for,
    write_batches,
    write_table,
)

_PERCENTILES = "5,25,50,75,95"


def numbers(text: str) -> list[float]:
    """Read an argument that lists numbers, with commas between them."""
    return list(map(float, listed(text)))


def days(text: str) -> list[int]:
    """Read an argument that lists whole days, with commas between them."""
    return list(map(int, listed(text)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist summary``."""
    add_store_arguments(parser)
    usual = "duration, length, freedom, units and animals infected, destroyed and vaccinated, first detection, cost"
    add_outcome_argument(parser, usual)
    said = "give the chance that the disease is over by these days (default: 30,90,180)"
    parser.add_argument("--over-by", type=days, metavar="N,M,...", help=said)
    parser.add_argument(
        "--percentiles", type=numbers, default=_PERCENTILES, metavar="P,Q,...", help="default: %(default)s"
    )
    said = "wanted half-width of the mean's 95%% interval, as a share of the mean (default: %(default)s)"
    parser.add_argument("--precision", type=float, default=0.05, metavar="SHARE", help=said)
    said = "pool the points of a design or a table, for each policy (default: in text, but not in CSV or JSON)"
    parser.add_argument("--pooled", action=argparse.BooleanOptionalAction, help=said)
    add_region_argument(parser)
    add_table_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Summarise each scenario's outcomes, and write the table."""
    with_dask = not spare_dask(args)

    from naadsm_dist.analysis.cautions import about_results
    from naadsm_dist.analysis.regions import text as regional
    from naadsm_dist.analysis.summary import summary
    from naadsm_dist.analysis.text_tables import about_too_few, pooling_remarks, summary_tables
    from naadsm_dist.results.under_way import is_forecast

    results = opened_results(args, with_dask=with_dask)
    is_usual = not (args.outcomes or args.over_by or args.by) and args.percentiles == numbers(_PERCENTILES)
    if is_forecast(results.attrs) and is_usual and format_for(args, FORMATS) == "text":
        from naadsm_dist.analysis.forecast.terminal import forecast_tables

        write_batches(args, [], list(forecast_tables(results, in_full=True)))
        return
    asked = {name: vars(args)[name] for name in ("percentiles", "precision", "over_by", "by")}
    pooled = format_for(args, FORMATS) == "text" if args.pooled is None else args.pooled
    with cautions_once(args):
        table = summary(results, args.outcomes, pooled=pooled, **asked)
    if args.by:
        in_full = args.outcomes is not None
        as_text, remarks = (
            regional.summary_tables(table, in_full=in_full),
            regional.summary_remarks(table, in_full=in_full),
        )
    else:
        as_text, remarks = summary_tables(table, args.precision), [about_too_few(table)]
    write_table(args, table, as_text, [*pooling_remarks(table), *remarks, *about_results(results, table)])
