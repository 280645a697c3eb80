"""The arguments that several commands share: those that say what to run, and those that say which results to read."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError, note

if TYPE_CHECKING:
    import xarray as xr

    from naadsm_dist.experiment.config.request import Request


def add_study_arguments(parser: argparse.ArgumentParser, metavar: str, meaning: str) -> None:
    """Add the arguments that say what study to run. ``metavar`` and ``meaning`` describe the overrides in the help."""
    parser.add_argument("overrides", nargs="*", metavar=metavar, help=meaning)
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over the keys that have several values")
    parser.add_argument(
        "-cd", "--config-dir", type=Path, metavar="FOLDER", help="your own configs, laid out like conf/"
    )
    said = "like --config-dir, and its config.yaml is the primary config unless --config-name names another"
    parser.add_argument("-cp", "--config-path", type=Path, metavar="FOLDER", help=said)
    said = "your own primary config, in that folder or by its path"
    parser.add_argument("-cn", "--config-name", metavar="NAME", help=said)
    said = "print the composed config as YAML, and do nothing else"
    parser.add_argument("-c", "--cfg", choices=("job", "hydra", "all"), metavar="job", help=said)
    parser.add_argument("--resolve", action="store_true", help="with --cfg, resolve the interpolations")
    parser.add_argument("-p", "--package", metavar="KEY", help="with --cfg, print only this part, such as scenario")


def config_flags(args: argparse.Namespace) -> dict[str, Any]:
    """Check the flags that say how to compose the config, and give them as keywords for the reader of a request."""
    if not args.cfg and (args.resolve or args.package):
        raise InputError("--resolve and --package say how to print the config; expected --cfg job with them")
    if args.config_path and args.config_dir and args.config_path.resolve() != args.config_dir.resolve():
        raise InputError("--config-path and --config-dir name two folders; expected one folder of your own configs")
    name = args.config_name or ("config" if args.config_path else None)
    folder = args.config_path or args.config_dir
    return {"multirun": args.multirun, "config_dir": folder, "config_name": name}


def requested(args: argparse.Namespace, overrides: Sequence[str]) -> "Request":
    """Read the study that these overrides and the command's flags ask for."""
    from naadsm_dist.experiment.config.request import read_request

    return read_request(overrides, **config_flags(args))


def print_config(request: "Request", args: argparse.Namespace) -> None:
    """Print the composed config, as ``--cfg`` asks, once its first point's scenario is found to be valid."""
    from naadsm_dist.experiment.study.points import check_first_point

    check_first_point(request)
    print_composed(request.composed(args.resolve), args)


def print_composed(data: dict[str, Any], args: argparse.Namespace) -> None:
    """Print the part of a composed config that ``--cfg`` and ``--package`` ask for."""
    from naadsm_dist.experiment.config.printing import as_yaml

    if args.cfg == "hydra":  # the only one of Hydra's own settings that has an effect is the sweep
        data = {"hydra": data.get("hydra", {"sweeper": {"params": None}})}
    print(as_yaml(data, args.package), end="")


def listed(text: str) -> list[str]:
    """Split an argument at its commas. It is read as CSV, so that a name with a comma can be quoted."""
    return next(csv.reader([text], skipinitialspace=True), [])


def add_store_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that say which results to read: the store, ``--select`` and ``--partial``."""
    parser.add_argument("store", metavar="STORE", help="the output.path of a run, or a zip of it")
    parser.add_argument(
        "--select",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="only the scenarios with this value; may be repeated",
    )
    parser.add_argument("--partial", action="store_true", help="use the finished part of an unfinished store")


def add_outcome_argument(parser: argparse.ArgumentParser, usual: str) -> None:
    """Add ``--outcome``. ``usual`` describes the default outcomes in the help."""
    keywords: dict[str, Any] = {"action": "extend", "type": listed, "metavar": "A,B,..."}
    parser.add_argument("--outcome", dest="outcomes", help=f"default: {usual}", **keywords)


def add_baseline_argument(parser: argparse.ArgumentParser) -> None:
    """Add ``--baseline``, which says what the other scenarios are compared with."""
    said = "a scenario's number, or KEY=VALUE, which may be repeated (default: the policy baseline, or the first)"
    parser.add_argument("--baseline", action="append", metavar="SCENARIO", help=said)


def _values(results: "xr.Dataset", texts: list[str], flag: str) -> dict[str, Any]:
    """Read the KEY=VALUE texts given with a flag, each value as its parameter's type."""
    from naadsm_dist.results.selection import typed_value

    pairs = [text.partition("=") for text in texts]
    bad = [key for key, equals, _ in pairs if not equals]
    if bad:
        raise InputError(f"{flag} {bad[0]}: expected KEY=VALUE, such as delay_days=3 or policy=baseline")
    if len({key for key, _, _ in pairs}) < len(pairs):
        raise InputError(f"{flag}: a key is given twice; expected one value for each")
    return {key: typed_value(results, key, text) for key, _, text in pairs}


def baseline_in(results: "xr.Dataset", args: argparse.Namespace) -> int | dict[str, Any] | None:
    """Read ``--baseline`` as a scenario's number or as values of parameters. None means that it was not given."""
    if not args.baseline:
        return None
    if len(args.baseline) == 1 and args.baseline[0].isdecimal():
        return int(args.baseline[0])
    return _values(results, args.baseline, "--baseline")


def difference_in(results: "xr.Dataset", args: argparse.Namespace) -> list[dict[str, Any]] | None:
    """Read ``--difference`` as the values that pick each of two options. None means that it was not given."""
    if args.difference is None:
        return None
    if len(args.difference) != 2:
        raise InputError("--difference: expected two policies with a comma between them, such as ring_cull,baseline")
    return [_values(results, [side if "=" in side else f"policy={side}"], "--difference") for side in args.difference]


def opened_results(args: argparse.Namespace, *, with_dask: bool = True) -> "xr.Dataset":
    """Open the store that the command names, and apply any ``--select``. Add a note if its run has not finished."""
    from naadsm_dist.results.selection import select
    from naadsm_dist.results.store.reading import open_store

    results = open_store(args.store, partial=args.partial, with_dask=with_dask)
    if not results.attrs["finished"]:
        sizes = results.sizes
        note(f"the run has not finished: this is {sizes['iteration']:,} iterations of {sizes['scenario']:,} scenarios")
    return select(results, _values(results, args.select, "--select")) if args.select else results
