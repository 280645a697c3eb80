"""Read a store's files by name, whether the store is a folder or a zip of one. Nothing here checks their contents."""

import errno
import io
import os
import re
import stat
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from naadsm_dist.errors import InputError, some_of
from naadsm_dist.paths.naming import length_fault
from naadsm_dist.paths.sharing import patiently

_ABSENT = (FileNotFoundError, NotADirectoryError, IsADirectoryError)
_SIGN_OF_A_STORE = re.compile(r"(?!__MACOSX/)(|.*?/)progress/(?:root|zarr\.json|receipts/[^/]+)")
_ENCRYPTED, _NAMED_IN_UTF8 = 0x1, 0x800  # among the flags of a zip's member
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_MOST_UNLISTED_BYTES = 2**30  # of a zip's member whose size no receipt gives


class _Reopened(io.RawIOBase):
    """A file that is open only during each read, so that it can be deleted or replaced, and is safe across a fork."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0

    def seekable(self) -> bool:
        """Say that the file can be read from any position."""
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to a position, and give it."""
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._path.stat().st_size
        if offset < 0:
            raise OSError("a position before the start of the file")
        self._position = offset
        return offset

    def read(self, size: int = -1) -> bytes:
        """Read this many bytes, or all that remain."""
        with self._path.open("rb") as file:
            file.seek(self._position)
            data = file.read(size)
        self._position += len(data)
        return data


def _plain_name(member: zipfile.ZipInfo) -> str:
    """Give a member's name as a receipt would write it. Some programs write UTF-8 without saying so, or backslashes."""
    name = member.filename
    if not member.flag_bits & _NAMED_IN_UTF8 and not name.isascii():
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _top_folder(path: Path, names: list[str]) -> str:
    """Find the folder of a zip that holds the store. It is "" if the store's files are at the top."""
    folders = {found[1] for found in map(_SIGN_OF_A_STORE.fullmatch, names) if found}
    outermost = sorted(one for one in folders if not any(one.startswith(other) for other in folders - {one}))
    if not outermost:
        raise InputError(f"{path}: is a zip that holds no naadsm-dist store; expected one made by `naadsm-dist pack`")
    if len(outermost) > 1:
        raise InputError(f"{path}: holds several stores ({some_of(outermost)}); unzip it, and name one of them")
    return outermost[0]


class _Zip:
    """The regular files of a zipped store, by their names within the store."""

    def __init__(self, path: Path) -> None:
        try:
            self._archive = zipfile.ZipFile(_Reopened(path))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            with path.open("rb") as file:
                if file.read(2) == b"PK":
                    raise InputError(f"{path}: is a zip that is cut short or damaged; copy or pack it again") from None
            raise InputError(
                f"{path}: is not a naadsm-dist store; expected the output.path of a run, or a zip of one"
            ) from None
        members = {_plain_name(member): member for member in self._archive.infolist()}
        top = _top_folder(path, list(members))
        self.members = {
            name.removeprefix(top): member
            for name, member in members.items()
            if name.startswith(top) and not name.endswith("/") and not stat.S_ISLNK(member.external_attr >> 16)
        }
        if any(member.flag_bits & _ENCRYPTED for member in self.members.values()):
            raise InputError(f"{path}: is a zip with a password; unzip it, and name the store's folder")
        if any(member.compress_type not in _METHODS for member in self.members.values()):
            raise InputError(
                f"{path}: is a zip compressed by a method other than Deflate; unzip it, and name the store's folder"
            )

    def member(self, name: str) -> zipfile.ZipInfo | None:
        """Give a file's entry in the zip's directory, or None if it has none."""
        return self.members.get(unicodedata.normalize("NFC", name))

    def read(self, name: str, size: int | None) -> bytes | None:
        """Read a file, or give None if it is absent, damaged, or not of this size."""
        member = self.member(name)
        if member and (member.file_size <= _MOST_UNLISTED_BYTES if size is None else member.file_size == size):
            damage = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
            with suppress(*damage), self._archive.open(member) as file:
                return file.read(member.file_size)
        return None


@lru_cache(maxsize=4)
def _zip_as_it_was(path: Path, _version: tuple[int, ...]) -> _Zip:
    """Read a zip's directory, once for each version of the file."""
    return _Zip(path)


def _zip_at(path: Path) -> _Zip | None:
    """Give the zipped store at a path, or None if no file is there. Raise ``InputError`` for any other file."""
    try:
        found = path.stat()
    except _ABSENT:
        return None
    except OSError as error:
        if error.errno == errno.EINVAL:  # as for *.zarr on Windows, whose shells leave a wildcard as it is
            raise InputError(f"{path}: does not exist, and is not a valid name; expected the path of a store") from None
        raise
    if not stat.S_ISREG(found.st_mode):
        return None
    return _zip_as_it_was(path.absolute(), (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns))


def require_readable(store: Path) -> None:
    """Refuse, with the cause, a path that is a file but not a zipped store that can be read."""
    _zip_at(store)


def is_packed(path: Path) -> bool:
    """Tell whether a path is a zip that holds a store."""
    try:
        return _zip_at(path) is not None
    except (InputError, OSError):
        return False


def _zip_instead(store: Path, name: str) -> _Zip | None:
    """Give the zipped store in which to look for a file that was not found, or None if the store is a folder.

    Windows reports a file whose path is too long as absent. That is refused, so that it is not taken for damage.
    """
    packed = _zip_at(store)
    fault = None if packed else length_fault(store, len(f"/{name}"))
    if fault and store.is_dir():
        raise InputError(f"{store}: {fault}")
    return packed


def file_size(store: Path, name: str) -> int | None:
    """Give the size of one of a store's files, or None if it is absent."""
    try:
        return os.stat(f"{store}/{name}").st_size  # noqa: PTH116 - making a Path takes longer than this call
    except _ABSENT:
        packed = _zip_instead(store, name)
    member = packed.member(name) if packed else None
    return member.file_size if member else None


def file_bytes(store: Path, name: str, size: int | None = None) -> bytes | None:
    """Read one of a store's files. Give None if it is absent or, when ``size`` is given, of another size."""
    file = store / name
    try:
        found = file.stat()
        if not stat.S_ISREG(found.st_mode) or size not in (None, found.st_size):
            return None
        return patiently(file.read_bytes, file)  # Windows refuses to open a file while a run is replacing it
    except _ABSENT:
        packed = _zip_instead(store, name)
    return packed.read(name, size) if packed else None


def is_own_file(folder: Path, name: str) -> bool:
    """Tell whether a store's folder has a regular file of this name, which is not reached through a link.

    A link in a store that someone else sent could lead to any of the user's own files.
    """
    try:
        file = folder.resolve() / name
        return file.resolve() == file and file.is_file()
    except (OSError, RuntimeError):  # the last: a loop of links
        return False


def record_in(store: Path, name: str) -> bytes | None:
    """Read a small file that no receipt lists, such as a log. Give None if it is absent or unreadable, or is a link."""
    with suppress(OSError, InputError):
        if store.is_file() or is_own_file(store, name):
            return file_bytes(store, name)
    return None


def is_litter(name: str) -> bool:
    """Tell whether a file's name is one of those that macOS and Windows leave in the folders that they show."""
    return name.startswith("._") or name.lower() in (".ds_store", "desktop.ini", "thumbs.db")


def names_in(store: Path, folder: str) -> list[str]:
    """List, by their names within the store, what lies directly in one of its folders, apart from any litter."""
    packed = _zip_at(store)
    if packed:
        names = [name for name in packed.members if name.rpartition("/")[0] == folder]
    else:
        names = [f"{folder}/{entry.name}" for entry in (store / folder).glob("*")]
    return sorted(name for name in names if not is_litter(name.rpartition("/")[2]))
