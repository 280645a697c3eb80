"""Give each scenario's outcomes: mean, standard error, percentiles, and the iterations that a precision needs.

examples:
  naadsm-dist summary out.zarr
  naadsm-dist summary out.zarr --outcome units_infected,cost --precision 0.01 --format csv
"""

import argparse

from naadsm_dist.cli.store import add_outcome_argument, add_store_arguments, listed, opened_results
from naadsm_dist.cli.tables import add_table_arguments, write_table


def numbers(text: str) -> list[float]:
    return list(map(float, listed(text)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add_outcome_argument(parser, "length, units and animals infected, destroyed and vaccinated, first detection, cost")
    parser.add_argument(
        "--percentiles", type=numbers, default="5,25,50,75,95", metavar="P,Q,...", help="default: %(default)s"
    )
    said = "wanted half-width of the mean's 95%% interval, as a share of the mean (default: %(default)s)"
    parser.add_argument("--precision", type=float, default=0.05, metavar="SHARE", help=said)
    add_table_arguments(parser)


def execute(options: argparse.Namespace) -> None:
    from naadsm_dist.analysis.display import summary_tables
    from naadsm_dist.analysis.summary import summary

    results = opened_results(options)
    table = summary(results, options.outcomes, percentiles=options.percentiles, precision=options.precision)
    write_table(options, table, summary_tables(table, options.precision))
