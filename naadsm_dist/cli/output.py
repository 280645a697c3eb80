"""What a command writes: text for people, CSV or JSON, to standard output or to a file that appears only when whole."""

import argparse
import os
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded
from naadsm_dist.paths.naming import length_fault, name_fault
from naadsm_dist.paths.sharing import InUseError, moved, remove

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from naadsm_dist.analysis.text_tables import Table

FORMATS = ("text", "csv", "json")
PICTURES = (".png", ".svg", ".pdf")
_WIDTH = 110
_TABLE_ENDINGS = ("parquet", "geojson", "xlsx", "xls", "db")  # such a file must not hold another format
_SAME_ENDINGS = {"sqlite": "db", "sqlite3": "db"}


def add_output_arguments(parser: argparse.ArgumentParser, usual: str = "standard output") -> None:
    """Add ``--output`` and ``--overwrite``. ``usual`` says in the help where the output goes by default."""
    parser.add_argument("-o", "--output", type=expanded, metavar="FILE", help=f"default: {usual}")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def format_for(args: argparse.Namespace, formats: Sequence[str]) -> str:
    """Choose the output's format: that of ``--format``, or else the file's ending, or else the first of ``formats``."""
    ending = args.output.suffix[1:].lower() if args.output else ""
    ending = _SAME_ENDINGS.get(ending, ending)
    if not args.format and ending in _TABLE_ENDINGS and ending not in formats:
        raise InputError(f"{args.output}: cannot be written as {ending}; expected one of: {', '.join(formats)}")
    return args.format or (ending if ending in formats else formats[0])


def _partial(name: str) -> str:
    """Give the name that a file has until it is whole."""
    return f".{name}.{os.getpid()}.partial"


def check_free(path: Path, *, overwrite: bool) -> None:
    """Refuse a path that Windows cannot write to, or that exists, unless ``overwrite`` allows replacing a file."""
    fault = name_fault(path) or length_fault(path, len(_partial("")))
    if fault:
        raise InputError(f"{path}: {fault}")
    if path.exists() and not (overwrite and path.is_file()):
        advice = ", or add --overwrite" if path.is_file() else ""
        raise InputError(f"{path}: exists; choose a new name{advice}")


@contextmanager
def appearing_whole(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Give a new, empty file to write and close, which is then moved to the path. On an error it is removed."""
    check_free(path, overwrite=overwrite)
    temporary = path.with_name(_partial(path.name))
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
    try:
        yield temporary
        moved(temporary, path)
    finally:
        with suppress(InUseError):  # which would hide the error that matters
            remove(temporary)
    print(f"Wrote {path}", file=sys.stderr)


@contextmanager
def opened_output(path: Path | None, *, overwrite: bool) -> Iterator[TextIO]:
    """Open a file for writing, which appears at the path only when it is whole. With None, yield standard output."""
    if path is None:
        yield sys.stdout
        return
    with (
        appearing_whole(path, overwrite=overwrite) as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        yield file


def write_figure(figure: "Figure", path: Path, *, overwrite: bool) -> None:
    """Draw a figure into a file, in the format of its ending, which is one of ``PICTURES``."""
    from naadsm_dist.analysis.plots.style import drawn

    with appearing_whole(path, overwrite=overwrite) as temporary:
        temporary.write_bytes(drawn(figure, path.suffix[1:].lower()))


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of a command that writes a table: ``--format``, ``--output`` and ``--overwrite``."""
    parser.add_argument("--format", choices=FORMATS, help="default: by the ending of FILE, or text")
    add_output_arguments(parser)


def add_region_argument(parser: argparse.ArgumentParser) -> None:
    """Add ``--by``, with which an analysis has rows for each region."""
    said = "give each region's figures, with the chance that it is reached; text shows those most at risk"
    parser.add_argument("--by", metavar="region", help=said)


def cautions_once(args: argparse.Namespace) -> AbstractContextManager[None]:
    """Give the context to run an analysis in, so that its cautions are said only once.

    Text has the cautions beside its figures, so the context silences them. With CSV or JSON they are notes.
    """
    from naadsm_dist.analysis.cautions import unspoken

    return unspoken() if format_for(args, FORMATS) == "text" else nullcontext()


def _lines(table: "Table") -> Iterator[str]:
    """Yield a table as lines of text: its title, its rows in aligned columns, and its remarks."""
    from naadsm_dist.analysis.wording import printable

    rows = [list(map(printable, row)) for row in (*table.headers, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield printable(table.title)
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        yield "  ".join(
            (cell.ljust if n < table.text_columns else cell.rjust)(width) for n, (cell, width) in cells
        ).rstrip()
    yield from (textwrap.fill(remark, _WIDTH) for remark in table.remarks)


def _paragraphs(tables: Iterable["Table"], remarks: Iterable[str]) -> Iterator[str]:
    yield from ("\n".join(_lines(table)) for table in tables)
    yield "\n".join(textwrap.fill(remark, _WIDTH) for remark in remarks if remark)


def print_text(tables: Iterable["Table"], remarks: Iterable[str] = (), file: TextIO | None = None) -> None:
    """Print some tables and then some remarks, with blank lines between them."""
    for number, paragraph in enumerate(filter(None, _paragraphs(tables, remarks))):
        print(f"\n{paragraph}" if number else paragraph, file=file)


def write_batches(
    args: argparse.Namespace, batches: Iterable["pd.DataFrame"], as_text: Iterable["Table"], remarks: Iterable[str] = ()
) -> None:
    """Write ``batches`` of rows as one table in CSV or JSON, or else ``as_text`` and ``remarks`` as text.

    Only what is written is gone through, one item at a time.
    """
    from naadsm_dist.formats.export import write_csv, write_json

    kind = format_for(args, FORMATS)
    with opened_output(args.output, overwrite=args.overwrite) as file:
        if kind == "text":
            print_text(as_text, remarks, file)
        elif kind == "csv":
            write_csv(batches, file)
        else:
            write_json(batches, file)


def write_table(
    args: argparse.Namespace, table: "pd.DataFrame", as_text: Iterable["Table"], remarks: Iterable[str] = ()
) -> None:
    """Write an analysis in the format asked for: ``table`` as CSV or JSON, or ``as_text`` and ``remarks`` as text."""
    write_batches(args, [table], as_text, remarks)
