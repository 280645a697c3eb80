"""A CSV file or a workbook, as rows of text."""

import csv
import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.formats.text import TextFile, Workbook

Rows = Iterator[tuple[int, list[str]]]  # each with its number, as an editor or a spreadsheet shows it
MOST_UNPACKED_BYTES = 2 * 10**9
_ROWS_AT_ONCE = 100


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a CSV file as it reads with one of the possible delimiters."""

    title: str  # empty for CSV
    place: str  # a row's number goes after it
    rows: Callable[[], Rows]


def _csv_rows(file: TextFile, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(file.text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{file.name}, line {line}: {error}; expected CSV with every quote closed") from None


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
            yield
    except Exception as error:  # a damaged workbook gives errors of many kinds
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{name}: cannot be read as a workbook ({cause}); expected xlsx or CSV") from None


def _worksheet_rows(name: str, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs state too small a size, and openpyxl would stop there
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _reading(name):
            some = [(number, list(map(_text, values))) for number, values in islice(rows, _ROWS_AT_ONCE)]
        if not some:
            return
        yield from some


def _worksheets(file: Workbook) -> list[Sheet]:
    import openpyxl  # slow to import

    with _reading(file.name):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(file.data)).infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to {unpacked:,} bytes, and the limit is {MOST_UNPACKED_BYTES:,}")
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        if not book.worksheets:
            raise ValueError("it has no worksheet")
    several = len(book.worksheets) > 1
    return [
        Sheet(
            sheet.title,
            f"{file.name}, {f'sheet {sheet.title!r}, ' * several}row",
            partial(_worksheet_rows, file.name, sheet),
        )
        for sheet in book.worksheets
    ]


def sheets_of(file: TextFile | Workbook) -> list[Sheet]:
    if isinstance(file, Workbook):
        return _worksheets(file)
    return [Sheet("", f"{file.name}, line", partial(_csv_rows, file, delimiter)) for delimiter in ",;\t|"]
