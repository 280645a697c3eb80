"""Run iterations again from the store alone, check them against the stored totals, and list their events.

examples:
  naadsm-dist replay out.zarr
  naadsm-dist replay out.zarr --scenario 2 --iteration 17 -o replayed.csv --map outbreak.png
  naadsm-dist replay out.zarr --iteration 17 --daily -o units.csv
  naadsm-dist replay out.zarr --iteration 1-10,17 --table adsm_exposures -o daily_exposures.csv
"""

import argparse
import re
import sys
from itertools import chain
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_store_arguments
from naadsm_dist.cli.opening import opened_results
from naadsm_dist.cli.output import PICTURES, add_table_arguments, check_free, write_batches, write_figure
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    import pandas as pd

    from naadsm_dist.analysis.text_tables import Table

_ADSM_TABLES = ("adsm_events", "adsm_exposures", "adsm_states")
_PLACES = ["latitude", "longitude", "Lat", "Lon", "S_Lat", "S_Lon", "R_Lat", "R_Lon"]


def _spans(text: str) -> list[range]:
    """Read numbers and ranges of iterations, such as ``1-10,17``. The word ``all`` gives an empty list."""
    if text == "all":
        return []
    spans = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([-+]?\d{1,18})(?:-(\d{1,18}))?\s*", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else None
        if not span:
            raise argparse.ArgumentTypeError(f"found {text!r}; expected a number, several as in 1-10,17, or all")
        spans.append(span)
    return spans


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist replay``."""
    add_store_arguments(parser)
    parser.add_argument("--scenario", type=int, metavar="S", help="counted from 0 (default: the first)")
    said = "counted from 1; several as in 1-10,17, or all (default: the first)"
    parser.add_argument("--iteration", type=_spans, metavar="I", help=said)
    parser.add_argument("--map", type=expanded, metavar="PICTURE", help="also draw the outbreak, as .png, .svg or .pdf")
    parser.add_argument("--boundaries", metavar="FILE", help="GeoJSON with borders to draw on that map")
    said = "list instead each day's state of the units in the events, or their animals by species and compartment"
    parser.add_argument("--daily", action="store_true", help=said)
    parser.add_argument("--table", choices=_ADSM_TABLES, help="list instead the rows of a supplemental file of ADSM")
    add_table_arguments(parser)


def _as_text(table: "pd.DataFrame", title: str) -> "Table":
    """Give a replay's table as text, without the units' latitudes and longitudes."""
    from naadsm_dist.analysis.text_tables import Table

    shown = table.drop(columns=_PLACES, errors="ignore")
    text_columns = shown.columns.get_loc(shown.select_dtypes(exclude="number").columns[-1]) + 1
    return Table(title, [list(shown)], shown.astype(str).to_numpy().tolist(), text_columns)


def _numbered(table: "pd.DataFrame", iteration: int) -> "pd.DataFrame":
    return table.assign(iteration=iteration)[["iteration", *table.columns]]


def _chosen(spans: list[range] | None, stored: list[int]) -> list[int]:
    """List, once each, the iterations that ``--iteration`` names. ``stored`` are those that the results have."""
    if spans is None:
        return stored[:1]
    # One more than are stored is enough for a range that runs past them to be refused.
    return list(dict.fromkeys(number for span in spans for number in span[: len(stored) + 1])) or stored


def execute(args: argparse.Namespace) -> None:
    """Replay the chosen iterations, write their events or another of their tables, and draw a map if asked."""
    if args.boundaries and not args.map:
        raise InputError("--boundaries are drawn on a map; expected --map with it")
    if args.map:
        if args.map.suffix.lower() not in PICTURES or args.map == args.output:
            raise InputError(f"--map {args.map}: expected a name of its own that ends in {', '.join(PICTURES)}")
        check_free(args.map, overwrite=args.overwrite)

    from naadsm_dist.experiment.replay import replayed
    from naadsm_dist.experiment.rerun import Rerun

    results = opened_results(args)
    rerun = Rerun(results, args.scenario)
    iterations = _chosen(args.iteration, results["iteration"].values.tolist())
    if args.map and len(iterations) > 1:
        raise InputError("--map draws one outbreak; expected one number for --iteration")
    rest = replayed(rerun, iterations, daily=args.daily, table=args.table)
    each = chain([next(rest)], rest)  # bad input is found before anything is written
    scenario = f"Scenario {rerun.stored['scenario'].item()}"
    # ADSM's tables have the iteration anyway. The others get it unless a single number was asked for.
    is_one = args.iteration is None or [len(span) for span in args.iteration] == [1]
    write_batches(
        args,
        (table if is_one or args.table else _numbered(table, number) for number, table in each),
        (_as_text(table, f"{scenario}, iteration {number}") for number, table in each),
    )
    if len(iterations) > 1:
        print(f"{scenario}: all {len(iterations):,} iterations match every stored total.", file=sys.stderr)
        return
    title = f"{scenario}, iteration {iterations[0]}"
    hint = "" if args.map else " Add --map outbreak.png for a map."
    print(f"{title} matches every stored total.{hint}", file=sys.stderr)
    if args.map:
        from naadsm_dist.analysis.plots.outbreak_map import plot_outbreak

        figure = plot_outbreak(results, next(replayed(rerun, iterations))[1], boundaries=args.boundaries)
        figure.suptitle(title)
        write_figure(figure, args.map, overwrite=args.overwrite)
