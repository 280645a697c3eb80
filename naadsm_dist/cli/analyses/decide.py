"""Say where the best policy changes, and what is worth finding out, for policies crossed with a design.

examples:
  naadsm-dist decide out.zarr --figure decision.png
  naadsm-dist decide out.zarr --outcome "cost + 20*animals_destroyed" -o decision.csv
"""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments
from naadsm_dist.cli.opening import opened_results
from naadsm_dist.cli.output import (
    FORMATS,
    PICTURES,
    add_table_arguments,
    cautions_once,
    check_free,
    format_for,
    write_figure,
    write_table,
)
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    import xarray as xr

    from naadsm_dist.analysis.decision.table import Decision
    from naadsm_dist.analysis.text_tables import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist decide``."""
    add_store_arguments(parser)
    said = 'an outcome, or a weighted sum such as "cost + 20*animals_destroyed" (default: cost'
    said += ", or in a forecast without costs, units_infected)"
    parser.add_argument("--outcome", action="append", metavar="NAME", help=said)
    parser.add_argument("--figure", type=expanded, metavar="FILE", help="also draw the decision, as PNG, SVG or PDF")
    add_table_arguments(parser)


def _checked_outcome(args: argparse.Namespace) -> str | None:
    """Refuse arguments that cannot be met, before any work is done, and give any outcome."""
    given = args.outcome or []
    if len(given) > 1 or "," in "".join(given):
        raise InputError('--outcome: expected one, or a sum with no commas, such as "cost + 2000*units_infected"')
    format_for(args, FORMATS)
    if args.figure and args.figure.suffix.lower() not in PICTURES:
        raise InputError(f"{args.figure}: expected a name that ends in one of: {', '.join(PICTURES)}")
    if args.figure and args.figure == args.output:
        raise InputError(f"{args.figure}: is named for both the figure and the table; expected two files")
    for path in filter(None, (args.figure, args.output)):
        check_free(path, overwrite=args.overwrite)
    return given[0] if given else None


def _tables(results: "xr.Dataset", decision: "Decision") -> Iterator["Table"]:
    """Yield the decision's tables, and then the sensitivity of the difference between its two leading options."""
    from naadsm_dist.analysis.cautions import unspoken
    from naadsm_dist.analysis.decision.text import decision_tables
    from naadsm_dist.analysis.sensitivity.table import sensitivity
    from naadsm_dist.analysis.text_tables import METHODS, Table, sensitivity_tables

    yield from decision_tables(decision)
    study = decision.study
    sides = [study.values_of(option) for option in (decision.rival, study.excesses.leader)]
    try:
        with unspoken():
            table = sensitivity(results, study.outcome, difference=sides)
    except InputError as error:
        yield Table(f"What moves the difference between the two leading policies is not known: {error}.", [], [])
        return
    for each in sensitivity_tables(table):
        each.title = f"What moves the difference {table['difference'].iloc[0]}"
        each.remarks.insert(0, METHODS[table["method"].iloc[0]])
        yield each


def execute(args: argparse.Namespace) -> None:
    """Analyse the decision, and write its table and any figure."""
    from naadsm_dist.analysis.cautions import warn
    from naadsm_dist.analysis.decision.table import cautions_of, decision_of
    from naadsm_dist.analysis.decision.text import meanings

    outcome = _checked_outcome(args)
    results = opened_results(args)
    decision = decision_of(results, outcome)
    limits = cautions_of(results, decision.study)
    with cautions_once(args):
        warn(*limits)
    write_table(args, decision.table, _tables(results, decision), [meanings(decision), *limits])
    if args.figure:
        from naadsm_dist.analysis.plots.decision import decision_figure, own_words

        write_figure(decision_figure(decision, own_words(decision)), args.figure, overwrite=args.overwrite)
