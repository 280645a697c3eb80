"""Compare scenarios with a baseline: differences with intervals, the tail, and the chance that each is best.

examples:
  naadsm-dist compare out.zarr
  naadsm-dist compare out.zarr --baseline delay_days=3 --outcome cost --format json
  naadsm-dist compare out.zarr --by region --outcome reached
"""

import argparse

from naadsm_dist.cli import arguments as store
from naadsm_dist.cli.analyses.sparing import spare_dask
from naadsm_dist.cli.opening import baseline_in, opened_results
from naadsm_dist.cli.output import add_region_argument, add_table_arguments, cautions_once, write_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist compare``."""
    store.add_store_arguments(parser)
    store.add_baseline_argument(parser)
    store.add_outcome_argument(
        parser, "units_infected,animals_destroyed,disease_duration,length_days,cost, and any free_day"
    )
    add_region_argument(parser)
    add_table_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Compare the store's scenarios with the baseline, and write the table."""
    with_dask = not spare_dask(args)

    from naadsm_dist.analysis import text_tables
    from naadsm_dist.analysis.cautions import about_results
    from naadsm_dist.analysis.compare import compare
    from naadsm_dist.analysis.regions import text as regional

    results = opened_results(args, with_dask=with_dask)
    with cautions_once(args):
        table = compare(results, args.outcomes, baseline=baseline_in(results, args), by=args.by)
    text = regional if args.by else text_tables
    write_table(
        args, table, text.comparison_tables(table), [*text.comparison_remarks(table), *about_results(results, table)]
    )
