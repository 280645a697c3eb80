"""Read the worksheets of an xlsx file as rows of text."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import IO, Any, NoReturn
from xml.parsers import expat

from naadsm_dist import limits
from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.files.text import Workbook
from naadsm_dist.formats.tables.sheets import RawBatch, Rows, Sheet

_ROWS_AT_ONCE = 100  # each may have 16,384 cells
_OF_AN_ID = re.compile(r"0[0/-]*")
_UNSAVED_FORMULA = re.compile(rb"</f>(</c>|<v ?/>|<v></v>)")


def _as_shown(digits: str, form: str) -> str:
    """Write a whole number as its cell shows it, since an id's leading zeros may be only in a format like 00/000."""
    if not _OF_AN_ID.fullmatch(form) or len(digits) > form.count("0"):
        return digits
    return form.replace("0", "{}").format(*digits.zfill(form.count("0")))


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and value >= 0 and cell.has_style:
        return _as_shown(str(value), cell.number_format.replace("\\", "").replace('"', ""))
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return unicodedata.normalize("NFC", str(value))


def _texts(row: Sequence[Any]) -> list[str]:
    """Give a row's cells as text, up to its last value, since a format alone can make a row very wide."""
    filled = {cell.column: _text(cell) for cell in row if cell.value is not None}
    return [filled.get(column, "") for column in range(1, max(filled, default=0) + 1)]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn any failure to read a workbook into an ``InputError``, and silence openpyxl's warnings."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
            yield
    except Exception as error:  # a damaged workbook gives errors of many kinds
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        expected = "expected xlsx or CSV, or any other zip archive unpacked"
        raise InputError(f"{name}: cannot be read as a workbook ({cause}); {expected}") from None


def _batches(name: str, sheet: Any, size: int) -> Iterator[RawBatch]:
    sheet.reset_dimensions()  # some programs state too small a size, and openpyxl would stop there
    rows, first, cells = sheet.iter_rows(), 1, 0
    while True:
        with _reading(name):
            spans = list(islice(rows, min(size, _ROWS_AT_ONCE)))
            some = list(map(_texts, spans))
            if first + len(some) > limits.MOST_SHEET_ROWS + 1:
                raise ValueError(f"a sheet has over {limits.MOST_SHEET_ROWS:,} rows")
            cells += sum(map(len, spans))
            if cells > limits.MOST_SHEET_CELLS:
                raise ValueError(f"a sheet spans over {limits.MOST_SHEET_CELLS:,} cells")
        if not some:
            return
        yield Rows(range(first, first + len(some)), some)
        first += len(some)


def _refuse_entities(part: IO[bytes]) -> None:
    """Refuse a part of a workbook that declares XML entities, which would expand further than the archive says.

    Only the start of a part can declare them.
    """

    def doctype(*_: object) -> NoReturn:
        raise ValueError("it declares XML entities")

    parser, elements = expat.ParserCreate(), list[str]()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = doctype, lambda tag, _: elements.append(tag)
    with suppress(expat.ExpatError):  # a picture, or damage that openpyxl will meet if it matters
        while not elements and (data := part.read(4096)):
            parser.Parse(data)
            if part.tell() > limits.LONGEST_LINE:
                raise ValueError("one of its parts does not start like XML")


def _has_unsaved_formulas(archive: zipfile.ZipFile) -> bool:
    """Say whether a formula near the top of a sheet has no saved value, as when a script wrote it."""
    sheets = (name for name in archive.namelist() if "/worksheets/" in name)
    return any(_UNSAVED_FORMULA.search(archive.open(name).read(limits.LONGEST_LINE)) for name in sheets)


def _check_expansion(archive: zipfile.ZipFile, size: int) -> None:
    """Refuse a workbook of ``size`` bytes that would unpack to more than the limits allow."""
    unpacked = sum(member.file_size for member in archive.infolist())  # zipfile gives no more than is stated
    most = min(limits.MOST_UNPACKED_BYTES, max(limits.MOST_EXPANSION * size, limits.ANY_EXPANSION_BYTES))
    if unpacked > most:
        raise ValueError(f"it unpacks to {unpacked:,} bytes, and the limit for its size is {most:,}")
    for member in archive.infolist():
        with archive.open(member) as part:
            _refuse_entities(part)


def worksheets(file: Workbook) -> list[Sheet]:
    """Open a workbook, and give its worksheets, whose rows are read when they are asked for."""
    import openpyxl  # slow to import

    with _reading(file.name):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        _check_expansion(archive, len(file.data))
        is_unsaved = _has_unsaved_formulas(archive)
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        if not book.worksheets:
            raise ValueError("it has no worksheet")
    if is_unsaved:
        note(f"{file.name}: has formulas with no saved value, which read as empty; open it and save it again")
    several = len(book.worksheets) > 1
    sheets = []
    for sheet in book.worksheets:
        place = f"{file.name}, sheet {sheet.title!r}, row" if several else f"{file.name}, row"
        sheets.append(Sheet(place, partial(_batches, file.name, sheet), sheet.title))
    return sheets
