"""Write an analysis as text for people, or as CSV or JSON with every digit."""

import argparse
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from naadsm_dist.cli.output_file import add_output_arguments, format_for, opened_output

if TYPE_CHECKING:
    import pandas as pd

    from naadsm_dist.analysis.text_tables import Table

FORMATS = ("text", "csv", "json")
_WIDTH = 110


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=FORMATS, help="default: by the ending of FILE, or text")
    add_output_arguments(parser)


def cautions_once(options: argparse.Namespace) -> AbstractContextManager[None]:
    """Text has an analysis's cautions beside its figures. With CSV or JSON they are notes."""
    from naadsm_dist.analysis.cautions import unspoken

    return unspoken() if format_for(options, FORMATS) == "text" else nullcontext()


def _lines(table: "Table") -> Iterator[str]:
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


def write_table(
    options: argparse.Namespace, table: "pd.DataFrame", as_text: Iterable["Table"], remarks: Iterable[str] = ()
) -> None:
    from naadsm_dist.formats.table_csv import write_csv
    from naadsm_dist.formats.table_json import write_json

    kind = format_for(options, FORMATS)
    with opened_output(options.output, overwrite=options.overwrite) as file:
        if kind == "text":
            paragraphs = ["\n".join(_lines(each)) for each in as_text]
            paragraphs.append("\n".join(textwrap.fill(remark, _WIDTH) for remark in remarks if remark))
            print(*filter(None, paragraphs), sep="\n\n", file=file)
        else:
            (write_csv if kind == "csv" else write_json)([table], file)
