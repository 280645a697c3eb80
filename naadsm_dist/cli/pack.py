"""Pack a finished store into one zip, which open_results and every command read as it is.

examples:
  naadsm-dist pack out.zarr
  naadsm-dist pack out.zarr -o study.zip

Every file is checked as it is packed. To extend or repair the study, unzip it into a folder of its own.
"""

import argparse
from pathlib import Path

from naadsm_dist.cli.output import add_output_arguments, opened_output
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist pack``."""
    parser.add_argument("store", type=expanded, metavar="STORE", help="the output.path of a run")
    add_output_arguments(parser, "beside the store, with the ending .zip")


def _lies_in(path: Path, store: Path) -> bool:
    """Tell whether a path is the store or is inside it. Names cannot tell, since macOS ignores their case."""
    return any(each.exists() and each.samefile(store) for each in (path, *path.parents))


def execute(args: argparse.Namespace) -> None:
    """Write the store as a zip, by default beside it."""
    from naadsm_dist.results.store.reading import note_replacement
    from naadsm_dist.results.store.upkeep.packing import pack, packable

    root = packable(args.store)
    note_replacement(args.store)
    place = args.store.resolve()
    path = args.output or place.with_name(f"{place.name.removesuffix('.zip').removesuffix('.zarr')}.zip")
    if _lies_in(path.resolve(), place) or _lies_in(path.parent.resolve(), place):
        raise InputError(f"{path}: is the store or lies inside it; expected -o with a path outside {args.store}")
    with opened_output(path, overwrite=args.overwrite) as file:
        pack(root, file.buffer)
