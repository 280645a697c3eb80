"""Write one self-contained HTML page for a decision maker.

examples:
  naadsm-dist report out.zarr
  naadsm-dist report out.zarr --baseline policy=baseline --title "Vaccination options" -o options.html
  naadsm-dist report out.zarr --outcome "cost + 20*animals_destroyed,units_infected" --boundaries counties.geojson
"""

import argparse

from naadsm_dist.cli import arguments as store
from naadsm_dist.cli.opening import baseline_in, opened_results
from naadsm_dist.cli.output import add_output_arguments, check_free, opened_output
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist report``."""
    store.add_store_arguments(parser)
    store.add_baseline_argument(parser)
    store.add_outcome_argument(
        parser,
        "any cost, units_infected,animals_destroyed,disease_duration, and any free_day; the first is the main one",
    )
    parser.add_argument("--boundaries", metavar="FILE", help="GeoJSON with borders to draw on the maps")
    parser.add_argument("--title", metavar="TEXT", help="the page's heading")
    add_output_arguments(parser, "beside the store, with the ending .html")


def execute(args: argparse.Namespace) -> None:
    """Write the store's report as a web page, by default beside the store."""
    from naadsm_dist.analysis.report.page import report

    results = opened_results(args)
    place = expanded(args.store).resolve()
    path = args.output or place.with_name(f"{place.name.removesuffix('.zip').removesuffix('.zarr')}.html")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report is a web page; expected a name that ends in .html")
    check_free(path, overwrite=args.overwrite)
    baseline = baseline_in(results, args)
    page = report(results, baseline=baseline, title=args.title, outcomes=args.outcomes, boundaries=args.boundaries)
    with opened_output(path, overwrite=args.overwrite) as file:
        file.write(page)
