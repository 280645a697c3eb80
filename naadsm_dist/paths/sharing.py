"""Read, rename and remove files that another program may have open.

Windows refuses to rename, replace or remove an open file, or to rename a folder that has one at any depth. A virus
scanner, a search index or a reader of a store holds a file only for a moment, so there each is tried again for a while.
"""

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
_WINDOWS = os.name == "nt"
_PATIENCE_SECONDS, _PAUSE_SECONDS = 5.0, 0.05


class InUseError(PermissionError):
    """Windows went on refusing a file or a folder. It gives the same reason for one that is open or is protected."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}"


def patiently(action: Callable[[], Result], path: Path) -> Result:
    """Do something to a path, and on Windows try again while it is refused. Raise ``InUseError`` if that lasts."""
    deadline = None
    while True:
        try:
            return action()
        except PermissionError as error:
            if not _WINDOWS:
                raise
            deadline = deadline or time.monotonic() + _PATIENCE_SECONDS  # from now, since the action may be slow
            if time.monotonic() >= deadline:
                reason = "in use by another program, or protected; close whatever has it open, and try again"
                raise InUseError(errno.EACCES, reason, str(path)) from error
        time.sleep(_PAUSE_SECONDS)


def moved(source: Path, target: Path) -> Path:
    """Rename ``source`` to ``target``, replacing any file there, and return the new path."""
    try:
        return patiently(lambda: source.replace(target), source)
    except InUseError as error:
        if os.path.lexists(target):  # Windows does not say which of the two it is, and this is the likelier
            error.filename = str(target)
        raise


def remove(file: Path) -> None:
    """Remove a file, if it is there."""
    patiently(lambda: file.unlink(missing_ok=True), file)


def _of_any_length(folder: Path) -> str:
    """Write a folder's path so that what is in it can be reached, even beyond Windows' limit on length."""
    text = os.path.abspath(folder)  # noqa: PTH100 (Path.resolve would follow a link)
    if os.name != "nt" or text.startswith("\\\\?\\"):
        return text
    return f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}"


def _unprotect(folder: str) -> None:
    """Take the read-only mark from all that is in a folder, since Windows removes nothing that has it."""
    for parent, _, files in os.walk(folder):
        for path in (Path(parent), *(Path(parent, name) for name in files)):
            with suppress(OSError):
                path.chmod(stat.S_IRWXU)


def clear_away(folder: Path) -> None:
    """Remove a folder that is no longer needed, with all that is in it. What cannot be removed is left in silence."""

    def attempt() -> None:
        shutil.rmtree(_of_any_length(folder), ignore_errors=True)
        if _WINDOWS and folder.is_dir():
            _unprotect(_of_any_length(folder))
            raise PermissionError

    with suppress(OSError):
        patiently(attempt, folder)
