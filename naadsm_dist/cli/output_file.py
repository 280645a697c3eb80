"""The text that a command writes: to standard output, or to a file that appears only when it is whole."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

_TABLE_ENDINGS = ("parquet", "geojson", "xlsx", "xls")  # a file with such a name must not hold another format


def add_output_arguments(parser: argparse.ArgumentParser, usual: str = "standard output") -> None:
    parser.add_argument("-o", "--output", type=expanded, metavar="FILE", help=f"default: {usual}")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def format_for(options: argparse.Namespace, formats: Sequence[str]) -> str:
    """As asked, or by the ending of the file, or the first."""
    ending = options.output.suffix[1:].lower() if options.output else ""
    if not options.format and ending in _TABLE_ENDINGS and ending not in formats:
        raise InputError(f"{options.output}: cannot be written as {ending}; expected one of: {', '.join(formats)}")
    return options.format or (ending if ending in formats else formats[0])


def check_free(path: Path, *, overwrite: bool) -> None:
    if path.exists() and not (overwrite and path.is_file()):
        raise InputError(f"{path}: exists; choose a new name{', or add --overwrite' * path.is_file()}")


@contextmanager
def opened_output(path: Path | None, *, overwrite: bool) -> Iterator[TextIO]:
    if path is None:
        yield sys.stdout
        return
    check_free(path, overwrite=overwrite)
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
