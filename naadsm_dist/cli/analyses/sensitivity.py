"""Say which parameters matter, by the method that fits the sweep: Sobol, Morris, PRCC or main effects.

examples:
  naadsm-dist sensitivity out.zarr
  naadsm-dist sensitivity out.zarr --select policy=baseline --outcome cost -o indices.csv
  naadsm-dist sensitivity out.zarr --difference ring_cull,baseline --outcome cost
"""

import argparse

from naadsm_dist.cli.arguments import add_outcome_argument, add_store_arguments, listed
from naadsm_dist.cli.opening import difference_in, opened_results
from naadsm_dist.cli.output import add_table_arguments, cautions_once, write_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist sensitivity``."""
    add_store_arguments(parser)
    add_outcome_argument(parser, "units_infected,animals_destroyed,disease_duration,length_days,cost, and any free_day")
    said = "analyse policy A's outcome less policy B's; each can also be a listed KEY=VALUE"
    parser.add_argument("--difference", type=listed, metavar="A,B", help=said)
    add_table_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Measure how much each varied parameter matters to the outcomes, and write the table."""
    from naadsm_dist.analysis.cautions import about_results
    from naadsm_dist.analysis.sensitivity.table import sensitivity
    from naadsm_dist.analysis.text_tables import sensitivity_remarks, sensitivity_tables

    results = opened_results(args)
    with cautions_once(args):
        table = sensitivity(results, args.outcomes, difference=difference_in(results, args))
    write_table(args, table, sensitivity_tables(table), [*sensitivity_remarks(table), *about_results(results, table)])
