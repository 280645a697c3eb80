"""Read the results of NAADSM or ADSM from a file of any kind."""

import os
from collections.abc import Iterable

from naadsm_dist.formats.files.text import DatabaseFile, read_file
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.output_tables.from_database import database_rows
from naadsm_dist.formats.output_tables.from_table import table_rows
from naadsm_dist.formats.output_tables.last_rows import LastRows
from naadsm_dist.formats.tables.headers import word_of
from naadsm_dist.limits import MOST_TABLE_BYTES


def read_last_rows(path: str | os.PathLike[str], outputs: Iterable[str], options: ReadOptions) -> LastRows:
    """Read each iteration's last row from a CSV file, a workbook or ADSM's database.

    Only the columns of these ``outputs`` are read, in whatever case and punctuation their headings have. Of the
    ``options``, only ``encoding``, ``thousands`` and ``sheet`` concern it.
    """
    known = set(map(word_of, outputs))
    file = read_file(path, MOST_TABLE_BYTES, options.encoding)
    return database_rows(file, known) if isinstance(file, DatabaseFile) else table_rows(file, known, options)
