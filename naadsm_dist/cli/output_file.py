"""The text that a command writes: to standard output, or to a file that appears only when it is whole."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from naadsm_dist.errors import InputError


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


@contextmanager
def opened_output(options: argparse.Namespace) -> Iterator[TextIO]:
    path: Path | None = options.output
    if path is None:
        yield sys.stdout
        return
    if path.exists() and not (options.overwrite and path.is_file()):
        raise InputError(f"{path}: exists; choose a new name{', or add --overwrite' * path.is_file()}")
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        file = draft.open("x", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
    try:
        with file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    print(f"Wrote {path}", file=sys.stderr)
