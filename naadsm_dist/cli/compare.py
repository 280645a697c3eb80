"""Compare scenarios with a baseline: differences with intervals, the tail, and the chance that each is best.

examples:
  naadsm-dist compare out.zarr
  naadsm-dist compare out.zarr --baseline delay_days=3 --outcome cost --format json
"""

import argparse

from naadsm_dist.cli import arguments as store
from naadsm_dist.cli.output import add_table_arguments, cautions_once, write_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist compare``."""
    store.add_store_arguments(parser)
    store.add_baseline_argument(parser)
    store.add_outcome_argument(parser, "units_infected,animals_destroyed,disease_duration,length_days,cost")
    add_table_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Compare the store's scenarios with the baseline, and write the table."""
    from naadsm_dist.analysis.cautions import about_design
    from naadsm_dist.analysis.compare import compare
    from naadsm_dist.analysis.text_tables import comparison_remarks, comparison_tables

    results = store.opened_results(args)
    with cautions_once(args):
        table = compare(results, args.outcomes, baseline=store.baseline_in(results, args))
    write_table(args, table, comparison_tables(table), [*comparison_remarks(table), about_design(results)])
