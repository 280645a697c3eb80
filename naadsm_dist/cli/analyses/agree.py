"""Test whether a store's outbreaks agree with those that NAADSM or ADSM gave for the same scenario.

examples:
  naadsm-dist agree out.zarr naadsm_output.csv
  naadsm-dist agree out.zarr "Sample Scenario.db" -o agreement.csv
  naadsm-dist agree sweep.zarr runs.xlsx read.sheet=baseline --select policy=baseline

TABLE has every day of each iteration, or only its last. CSV and JSON have a row for each of its columns.
The exit status is 0 if no difference is found, 1 if one is, and 2 if the two cannot be compared.
"""

import argparse
import sys
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments
from naadsm_dist.cli.opening import opened_results
from naadsm_dist.cli.output import FORMATS, add_table_arguments, check_free, format_for, print_text, write_table
from naadsm_dist.errors import InputError, RunError
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    from naadsm_dist.formats.options import ReadOptions

_SETTINGS = ("read.sheet", "read.encoding", "read.thousands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist agree``."""
    add_store_arguments(parser)
    said = "the other program's output, as CSV or xlsx, or a database that ADSM has run"
    parser.add_argument("table", metavar="TABLE", help=said)
    said = f"how to read TABLE, if it is not clear: {', '.join(_SETTINGS)}"
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help=said)
    add_table_arguments(parser)


def _read_options(overrides: list[str]) -> "ReadOptions":
    """Check the settings that say how to read the table."""
    from naadsm_dist.formats.options import ReadOptions
    from naadsm_dist.scenario.messages import checked

    given = {}
    for key, equals, value in (override.partition("=") for override in overrides):
        if key not in _SETTINGS or not equals:
            raise InputError(f"{key}: expected one table, and then only KEY=VALUE for {', '.join(_SETTINGS)}")
        given[key.removeprefix("read.")] = value
    return checked(ReadOptions, given, "read")


def execute(args: argparse.Namespace) -> None:
    """Compare the store with the table, write what was found, and fail if they differ."""
    from naadsm_dist.analysis.agreement import text
    from naadsm_dist.analysis.agreement.table import agreement
    from naadsm_dist.analysis.agreement.verdicts import DIFFERS
    from naadsm_dist.results.store.format import noticing_damage

    is_text, options = format_for(args, FORMATS) == "text", _read_options(args.overrides)
    if args.output:
        check_free(args.output, overwrite=args.overwrite)
        if args.output.exists() and args.output.resolve() == expanded(args.table).resolve():
            raise InputError(f"{args.output}: is the table to compare, which is never changed; choose a new name")
    results = opened_results(args)
    with noticing_damage(args.store):
        found = agreement(results, args.table, options)
    remarks = [text.conclusion(found), *text.remarks(found)]
    write_table(args, found.table, text.tables(found), remarks)
    if not is_text:
        print_text([], remarks, sys.stderr)
    if not found.rows(DIFFERS).empty:
        sys.stdout.flush()
        raise RunError(f"our outbreaks do not agree with those of {args.table}")
