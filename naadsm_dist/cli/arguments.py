"""The arguments that several commands share: those that say what to run, and those that say which results to read."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError

if TYPE_CHECKING:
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
