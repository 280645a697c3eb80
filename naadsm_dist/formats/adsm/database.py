"""Open a user's SQLite database for reading, without changing it and without running anything that it holds.

ADSM may have the file open, and someone else may have made it. So nothing is written to it or beside it, all that is
read comes from one moment, and only the stored columns of ordinary tables can be asked for.
"""

import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.limits import LONGEST_LINE, MOST_DATABASE_OBJECTS
from naadsm_dist.paths import expanded
from naadsm_dist.paths.sharing import clear_away

_PATIENCE_SECONDS = 10.0  # for a writer to finish saving
_HEADER_BYTES = 100
_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")
_ORDINARY_TABLE = re.compile(r"CREATE\s+TABLE\b", re.IGNORECASE)
_HARMLESS = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_TRANSACTION, sqlite3.SQLITE_PRAGMA)
_SETTINGS = (
    "query_only = ON",
    "trusted_schema = OFF",
    "cell_size_check = ON",
    "mmap_size = 0",
    "ignore_check_constraints = ON",
)


def quoted_name(name: str) -> str:
    """Write the name of a table or a column for SQL, so that it stays a name whatever it holds."""
    return "`" + name.replace("`", "``") + "`"  # in double quotes, an unknown name would be taken for text


def _authorize(action: int, _table: str | None, _column: str | None, _schema: str | None, view: str | None) -> int:
    """Allow a statement to read, but not to call a function or to pass through a view or a trigger."""
    return sqlite3.SQLITE_OK if action in _HARMLESS and view is None else sqlite3.SQLITE_DENY


class Database:
    """A database as it was at one moment. ``name`` is the file's name, for messages.

    As in SQL, the case of a table's name does not matter.
    """

    def __init__(self, name: str, connection: sqlite3.Connection) -> None:
        self.name, self._connection = name, connection
        query = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') LIMIT ?"
        listed = connection.execute(query, [MOST_DATABASE_OBJECTS + 1]).fetchall()
        if len(listed) > MOST_DATABASE_OBJECTS:
            raise InputError(f"{name}: has too many tables; expected at most {MOST_DATABASE_OBJECTS:,}")
        self._definitions = {str(table).lower(): str(sql) for table, sql in listed}
        self._sound: set[str] = set()

    def has(self, table: str) -> bool:
        """Tell whether there is a table of this name, or something else that stands in its place."""
        return table.lower() in self._definitions

    def columns(self, table: str) -> list[str]:
        """Give the names of a table's columns, or none if there is no such table.

        A view, a virtual table and a computed column are refused, since to read them is to run what they hold.
        """
        if not self.has(table):
            return []
        if not _ORDINARY_TABLE.match(self._definitions[table.lower()]):
            raise InputError(
                f"{self.name}, table {table}: is a view or a virtual table, which is never run; "
                "expected an ordinary table, as ADSM writes"
            )
        described = self._connection.execute(f"PRAGMA table_xinfo({quoted_name(table)})").fetchall()
        for _, column, *_, is_computed in described:
            if is_computed:
                raise InputError(
                    f"{self.name}, table {table}, column {column}: is computed by a formula, which is never run; "
                    "expected stored values, as ADSM writes"
                )
        return [column for _, column, *_ in described]

    def _require_sound(self, table: str) -> None:
        """Refuse a table whose pages are damaged, since a query can pass over the rows that it has lost."""
        if table.lower() not in self._sound:
            for (finding,) in self._connection.execute(f"PRAGMA quick_check({quoted_name(table)})").fetchall():
                if finding.startswith("***"):  # the other findings are about single values, which may be unused
                    raise sqlite3.DatabaseError(finding.splitlines()[-1])
            self._sound.add(table.lower())

    def rows(self, table: str, columns: Sequence[str], most: int) -> Iterator[tuple[Any, ...]]:
        """Yield some columns of each row, in order of ``id``. A table of more than ``most`` rows is refused."""
        try:
            present = {column.lower() for column in self.columns(table)}
            if not present:
                raise InputError(f"{self.name}: has no table {table}; expected a scenario that ADSM saved")
            for column in ("id", *columns):
                if column.lower() not in present:
                    raise InputError(f"{self.name}, table {table}: has no column {column}; expected one, as in ADSM")
            self._require_sound(table)
            source = f"{quoted_name(table)} NOT INDEXED"
            if self._connection.execute(f"SELECT 1 FROM {source} LIMIT 1 OFFSET ?", [most]).fetchone():
                raise InputError(f"{self.name}, table {table}: has too many rows; expected at most {most:,}")
            cursor = self._connection.execute(
                f"SELECT {', '.join(map(quoted_name, columns))} FROM {source} ORDER BY id"
            )
            while batch := cursor.fetchmany(100):
                yield from batch
        except (sqlite3.Error, UnicodeError) as error:
            raise _refusal(f"{self.name}, table {table}", error) from None

    def copy_into(self, target: sqlite3.Connection) -> None:
        """Copy the whole database, page by page, with any views and triggers that it holds."""
        self._connection.backup(target)


def _code_of(error: Exception) -> str:
    """Give SQLite's name for an error, such as ``SQLITE_BUSY``, or nothing if the error is Python's own."""
    return getattr(error, "sqlite_errorname", "")


def _refusal(place: str, error: Exception) -> InputError:
    """Put an error of SQLite's in the user's terms."""
    code = _code_of(error)
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL")):
        return InputError(f"{place}: is locked by a program that is writing to it; try again when ADSM has finished")
    if code == "SQLITE_TOOBIG":
        return InputError(f"{place}: holds a value that is too long; expected at most {LONGEST_LINE:,} bytes")
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_IOERR", "SQLITE_PERM", "SQLITE_READONLY")):
        return InputError(f"{place}: cannot be read ({error}); expected a file that may be read, on a local disk")
    reason = "it cannot be decoded" if isinstance(error, UnicodeError) else str(error)[:200]
    return InputError(f"{place}: is damaged ({reason!a}); expected a whole database, as ADSM saved it")


def _uri(file: Path, options: str) -> str:
    """Write a path as SQLite's URI, in which ``?``, ``#`` and ``%`` are escaped and a Windows server is not a host."""
    address = file.as_uri()
    if not address.startswith("file:///"):
        address = "file:////" + address.removeprefix("file://")
    return f"{address}?{options}"


def _beside(file: Path, ending: str) -> Path:
    """Give the path of one of the files that SQLite keeps beside a database."""
    return file.with_name(file.name + ending)


def _size(file: Path) -> int:
    """Give a file's size in bytes, or 0 if it is not there."""
    try:
        return file.stat().st_size
    except OSError:
        return 0


def _stamp(*files: Path) -> list[tuple[int, int]]:
    """Give what changes whenever one of these files is written."""
    return [(found.st_size, found.st_mtime_ns) for found in map(Path.stat, files)]


def _changed(name: str) -> InputError:
    return InputError(f"{name}: changed while it was being read; try again when ADSM has finished")


def _header(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(_HEADER_BYTES)


def _require_whole(name: str, file: Path, header: bytes) -> None:
    """Refuse a file that is cut short. SQLite itself would read the missing part of a last page as zeros."""
    page_bytes = int.from_bytes(header[16:18])
    page_bytes = 65536 if page_bytes == 1 else max(page_bytes, 512)
    is_count_current = header[24:28] == header[92:96] and not _size(_beside(file, "-wal"))
    size = _size(file)
    pages = max(int.from_bytes(header[28:32]) if is_count_current else 1, -(-size // page_bytes))
    if size < pages * page_bytes:
        raise InputError(
            f"{name}: is cut short or damaged, at {size:,} bytes; expected {pages * page_bytes:,}. Copy it again"
        )


def _connect(file: Path, options: str) -> sqlite3.Connection:
    """Connect, and start the transaction that keeps every later query at the same moment."""
    connection = sqlite3.connect(_uri(file, options), uri=True, timeout=_PATIENCE_SECONDS, isolation_level=None)
    try:
        connection.text_factory = lambda data: data.decode(errors="replace")
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_LINE)
        connection.set_authorizer(_authorize)
        for setting in _SETTINGS:
            connection.execute(f"PRAGMA {setting}")
        connection.execute("BEGIN")
        connection.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()
    except BaseException:
        connection.close()
        raise
    return connection


def _names_another_file(journal: Path) -> bool:
    """Tell whether a journal ends with the name of a further file, which SQLite would delete after recovering."""
    with journal.open("rb") as stream:
        stream.seek(max(_size(journal) - len(_JOURNAL_MARK), 0))
        return stream.read() == _JOURNAL_MARK


def _recovered(name: str, file: Path, ending: str, stack: ExitStack) -> sqlite3.Connection:
    """Connect to a temporary copy of a database and of the journal or log that a writer left, which SQLite mends."""
    folder = Path(tempfile.mkdtemp(prefix="naadsm-dist-")).absolute()
    stack.callback(clear_away, folder)
    copy, log = folder / "copy.db", _beside(file, ending)
    before = _stamp(file, log)
    shutil.copyfile(file, copy)
    shutil.copyfile(log, _beside(copy, ending))
    if _stamp(file, log) != before:
        raise _changed(name)
    if ending == "-journal" and _names_another_file(_beside(copy, ending)):
        raise InputError(f"{name}: was left half saved, by a program other than ADSM; expected a whole database")
    return _connect(copy, "mode=rw")


def _snapshot(name: str, file: Path, stack: ExitStack) -> tuple[sqlite3.Connection, bool]:
    """Connect in the way that leaves the folder as it is, and say whether a lock holds the snapshot still.

    Even a read-only connection makes a write-ahead log and its index where they are missing, so it is used for such
    a database only if both are there.
    """
    header = _header(file)  # before connecting, since on POSIX to close a file is to give up its locks
    if _size(_beside(file, "-wal")):
        _require_whole(name, file, header)
        if _size(_beside(file, "-shm")):
            return _connect(file, "mode=ro&readonly_shm=1"), True
        return _recovered(name, file, "-wal", stack), True
    if header[18:19] == b"\x02":  # it uses a log, but all has been moved from there to the file
        _require_whole(name, file, header)
        return _connect(file, "mode=ro&immutable=1"), False
    if not _size(_beside(file, "-journal")):
        _require_whole(name, file, header)
    try:
        connection = _connect(file, "mode=ro")
    except sqlite3.Error as error:
        if _code_of(error) != "SQLITE_READONLY_ROLLBACK":
            raise
        connection = _recovered(name, file, "-journal", stack)
    return connection, True


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Database]:
    """Open a database for reading. A file that cannot be read becomes an ``InputError``.

    It shows what had been saved at the moment of opening. ADSM cannot save until the block ends, so keep it short.
    """
    name = os.fsencode(path).decode(errors="replace")
    file = Path(os.path.realpath(expanded(path)))  # SQLite looks for a journal beside the file, not beside a link
    with ExitStack() as stack:
        try:
            before = _stamp(file)
            connection, is_locked = _snapshot(name, file, stack)
            stack.enter_context(closing(connection))
            database = Database(name, connection)
        except OSError as error:
            raise InputError(f"{name}: cannot be read ({error.strerror}); expected a file") from None
        except (sqlite3.Error, UnicodeError) as error:
            raise _refusal(name, error) from None
        yield database
        if not is_locked and _stamp(file) != before:
            raise _changed(name)
