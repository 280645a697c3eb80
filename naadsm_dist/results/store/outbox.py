"""The outbox, in which the holder of a store's lease writes each file before it is renamed into place."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from naadsm_dist.errors import RunError
from naadsm_dist.paths.sharing import clear_away, moved
from naadsm_dist.results.store.format import ROOT

_REMOVING = "-"  # ends the name of an outbox that is being removed
_CLOSED = "revoked"  # a file in an outbox that could not be renamed


class DiskError(RunError):
    """A file of the store could not be read or written. It may work later, or on another machine."""


class FullDiskError(DiskError):
    """The disk or the user's quota is full."""


def is_revoked(folder: Path) -> bool:
    """Tell whether a folder is what is left of an outbox, whose removal was interrupted or refused."""
    return folder.name.endswith(_REMOVING) or (folder / _CLOSED).exists()


@dataclass(frozen=True)
class Outbox:
    """The folder in which the holder of the lease writes files, before they are renamed into the store."""

    store: Path
    folder: Path

    def require_open(self) -> None:
        """Raise ``RunError`` if the outbox has been revoked, or the store has been moved."""
        if not self.folder.is_dir() or is_revoked(self.folder):
            raise RunError(f"{self.store}: was moved, or another run has taken it over") from None

    def within(self, name: str) -> "Outbox":
        """Make an outbox inside this one, as a driver does for its workers.

        It can be revoked alone, and is also revoked with this one.
        """
        (self.folder / name).mkdir()
        return Outbox(self.store, self.folder / name)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Report a failure to write in the outbox or the store, as when the disk is full, as a ``DiskError``."""
        try:
            yield
        except OSError as error:
            self.require_open()
            kind = FullDiskError if error.errno in (errno.ENOSPC, errno.EDQUOT) else DiskError
            raise kind(f"{self.store}: cannot be written ({error.strerror})") from None

    def publish(self, files: Mapping[str, bytes | Iterable[bytes]]) -> None:
        """Put these files in the store, in order. None is moved until all are written. A file may come as a stream."""
        token = secrets.token_hex(8)
        temporaries = {name: self.folder / f"{token}.{number}" for number, name in enumerate(files)}
        with self.writing():
            try:
                for name, contents in files.items():
                    with temporaries[name].open("wb") as file:
                        file.writelines([contents] if isinstance(contents, bytes) else contents)
                        if name == ROOT:  # the one file that cannot be made again after a power cut
                            file.flush()
                            os.fsync(file.fileno())
                self.require_open()
                for name, temporary in temporaries.items():
                    moved(temporary, self.store / name)
            except Exception:
                for temporary in temporaries.values():
                    with suppress(OSError):  # it goes with the outbox
                        temporary.unlink()
                raise

    def revoke(self) -> None:
        """Remove the outbox, so that nothing more is published from it, even by a writer that is half-way."""
        with suppress(FileNotFoundError):
            try:
                gone = moved(self.folder, self.folder.with_name(self.folder.name + _REMOVING))
            except PermissionError:
                self._close_in_place()
            else:
                clear_away(gone)

    def _close_in_place(self) -> None:
        """Mark the outbox as revoked, with those inside it, and empty them as far as can be.

        Windows renames no folder while a file in it is open. The next driver removes what is left.
        """
        entries = list(self.folder.rglob("*"))
        for folder in (self.folder, *filter(Path.is_dir, entries)):
            (folder / _CLOSED).touch()
        for entry in entries:
            if entry.name != _CLOSED:
                with suppress(OSError):
                    entry.unlink()
