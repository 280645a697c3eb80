"""Run one iteration again from the store alone, check it against the stored totals, and list its events.

examples:
  naadsm-dist replay out.zarr
  naadsm-dist replay out.zarr --scenario 2 --iteration 17 -o replayed.csv --map outbreak.png
  naadsm-dist replay out.zarr --iteration 17 --daily -o units.csv
"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments, opened_results
from naadsm_dist.cli.output import add_table_arguments, check_free, opened_output, write_table
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    import pandas as pd

    from naadsm_dist.analysis.text_tables import Table

_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist replay``."""
    add_store_arguments(parser)
    parser.add_argument("--scenario", type=int, metavar="S", help="counted from 0 (default: the first)")
    parser.add_argument("--iteration", type=int, metavar="I", help="counted from 1 (default: the first)")
    parser.add_argument("--map", type=expanded, metavar="PICTURE", help="also draw the outbreak, as .png, .svg or .pdf")
    said = "list instead each day's state of the units in the events, or their animals by species and compartment"
    parser.add_argument("--daily", action="store_true", help=said)
    add_table_arguments(parser)


def _as_text(table: "pd.DataFrame", title: str) -> Iterator["Table"]:
    """Yield the replay's table as text, without the units' latitudes and longitudes."""
    from naadsm_dist.analysis.text_tables import Table

    shown = table.drop(columns=["latitude", "longitude"], errors="ignore")
    figures = shown.drop(columns="day").select_dtypes("number").shape[1]
    yield Table(title, [list(shown)], shown.astype(str).to_numpy().tolist(), shown.shape[1] - figures)


def execute(args: argparse.Namespace) -> None:
    """Replay one iteration, write its events or its daily states, and draw its map if asked."""
    if args.map:
        if args.map.suffix.lower() not in _PICTURES or args.map == args.output:
            raise InputError(f"--map {args.map}: expected a name of its own that ends in {', '.join(_PICTURES)}")
        check_free(args.map, overwrite=args.overwrite)

    from naadsm_dist.experiment.replay import replay

    results = opened_results(args)
    again = partial(replay, results, scenario=args.scenario, iteration=args.iteration)
    table = again(daily=args.daily)
    scenario, iteration = (
        results[dim].values[0] if vars(args)[dim] is None else vars(args)[dim] for dim in ("scenario", "iteration")
    )
    title = f"Scenario {scenario}, iteration {iteration}"
    write_table(args, table, _as_text(table, title))
    hint = "" if args.map else " Add --map outbreak.png for a map."
    print(f"{title} matches every stored total.{hint}", file=sys.stderr)
    if args.map:
        from naadsm_dist.analysis.plots.maps import plot_outbreak
        from naadsm_dist.analysis.plots.style import drawn

        figure = plot_outbreak(results, again() if args.daily else table)
        figure.suptitle(title)
        with opened_output(args.map, overwrite=args.overwrite) as file:
            file.buffer.write(drawn(figure, args.map.suffix[1:].lower()))
