"""Write a store as CSV with NAADSM's column names: a row for each day of each iteration.

examples:
  naadsm-dist export out.zarr -o daily.csv
  naadsm-dist export out.zarr --last-day --columns infcUAll,descUAll,outbreakDuration
"""

import argparse

from naadsm_dist.cli.output_file import add_output_arguments, opened_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="the output.path of a run")
    add_output_arguments(parser)
    parser.add_argument("--columns", metavar="A,B,...", help="after Run and Day (default: all)")
    parser.add_argument("--last-day", action="store_true", help="only the last row of each iteration")


def execute(options: argparse.Namespace) -> None:
    import csv

    from naadsm_dist.formats.table_csv import write_table
    from naadsm_dist.results.naadsm_table import table_pieces
    from naadsm_dist.results.reading import open_results
    from naadsm_dist.results.store import damaged

    # Read as CSV, so that a column named after a production type with a comma can be quoted.
    columns = next(csv.reader([options.columns], skipinitialspace=True)) if options.columns else None
    pieces = table_pieces(open_results(options.store), columns, last_day_only=options.last_day)
    with opened_output(options) as file:
        try:
            write_table(pieces, file)
        except RuntimeError as error:  # a chunk that fails its checksum
            raise damaged(options.store, error) from None
