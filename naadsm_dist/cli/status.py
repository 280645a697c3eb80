"""Show the command, the progress and the failures of a store, whether its run is live, broken or finished.

examples:
  naadsm-dist status out.zarr
  naadsm-dist status out.zarr --quick --format json

The state is finished, running, failed, damaged or stopped. The exit status is 0 for any of them.
A job array counts as running while SLURM has any of its jobs, and SLURM's view of them is shown.
"""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.experiment.display.quantities import counted, size
from naadsm_dist.paths import expanded
from naadsm_dist.paths.quoting import quoted

if TYPE_CHECKING:
    from naadsm_dist.results.store.status import Status

_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist status``."""
    parser.add_argument("store", type=Path, metavar="STORE", help="the output.path of a run, or a zip of it")
    parser.add_argument("--quick", action="store_true", help="check the sizes of its files, not their contents")
    parser.add_argument("--format", choices=["text", "json"], default="text")


def _print_list(title: str, lines: list[str]) -> None:
    """Print the first lines of a list under its title, or nothing if it is empty."""
    if lines:
        more = [f"and {len(lines) - _MOST_LISTED:,} more; see --format json"] if len(lines) > _MOST_LISTED else []
        print(f"{title} ({len(lines):,}):", *lines[:_MOST_LISTED], *more, sep="\n  ")


def _printable(text: str) -> str:
    """Escape what a terminal would act on, since the store may come from someone else."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


def _print_failures(failures: list[dict[str, Any]]) -> None:
    lines = [(f"scenario {each['scenario']}", each["values"], each["reason"]) for each in failures]
    _print_list("Failed", [": ".join(filter(None, parts)) for parts in lines])


def _print_jobs(jobs: list[dict[str, Any]]) -> None:
    for job in jobs:
        print(f"SLURM job {job['id']}, which {job['purpose']}: {job['standing']}")


def _print_last_error(error: str | None) -> None:
    if error:
        print("The last run ended with:", "\n  ".join(map(_printable, error.splitlines())))


def _print_precision(record: dict[str, Any] | None) -> None:
    if record:
        from naadsm_dist.results.precision import Precision

        print(_printable(Precision.model_validate(record).in_words()))


def _print_text(path: Path, status: "Status") -> None:
    print(f"{path}: {status.state}" + (f" ({status.driver})" if status.driver else ""))
    done = percent(status.iterations_done / status.iterations)
    print(f"{status.iterations_done:,} of {status.iterations:,} iterations done ({done})")
    print(f"{status.blocks_done:,} of {counted(status.blocks, 'block')}", end=", ")
    print(f"{status.scenarios_done:,} of {counted(status.scenarios, 'scenario')}")
    print(f"{size(status.bytes)} in {counted(status.files, 'file')}; seed {status.seed}")
    _print_precision(status.precision)
    _print_jobs(status.jobs)
    if status.command:
        print(f"Command: {_printable(status.command)}\nGiven in: {_printable(status.folder or '')}")
    _print_failures(status.failures)
    _print_list("Missing or damaged files", status.damaged_files)
    if not status.failures:
        _print_last_error(status.last_error)
    if status.state == "running" and status.jobs:
        print(f"To stop it: naadsm-dist cancel {quoted(path)}")
    if status.state not in ("finished", "running"):
        if expanded(path).is_file():
            print("Unzip it, and `naadsm-dist resume` will run what is missing.")
        else:
            print(f"To run what is missing: naadsm-dist resume {quoted(path)}")
    for successor in status.successors:
        _print_successor(successor)


def _print_successor(status: dict[str, Any]) -> None:
    """Print how an extension or a replacement stands, which has yet to take the store's place."""
    print(f"\nThe figures above are those of the earlier study. Its {status['kind']} is not yet whole:")
    print(f"{status['path']}: {status['state']}")
    print(f"{status['iterations_done']:,} of {status['iterations']:,} iterations done")
    _print_precision(status["precision"])
    if status["command"]:
        print(f"Command: {_printable(status['command'])}")
    _print_failures(status["failures"])
    if not status["failures"]:
        _print_last_error(status["last_error"])
    if status["state"] != "running":
        print(f"To finish it: naadsm-dist resume {quoted(status['path'])}")


def execute(args: argparse.Namespace) -> None:
    """Check the store's files, and print its status as text or JSON."""
    from dataclasses import asdict

    from naadsm_dist.results.store.receipts import Check
    from naadsm_dist.results.store.status import status_of

    status = status_of(expanded(args.store), Check.SIZES if args.quick else Check.CONTENTS)
    if args.format == "json":
        print(json.dumps(asdict(status), indent=2, ensure_ascii=False))
    else:
        _print_text(args.store, status)
