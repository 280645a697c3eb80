"""The lease, by which one driver at a time writes to a store, and an earlier driver's workers cannot.

Each driver has its own folder in the store, its outbox. Every file is written there and then renamed into place.
A new driver first removes a dead driver's folder, so any worker that outlived that driver has nothing to rename.
This needs only that renaming is atomic: many cluster file systems have no locks that span their nodes.

A driver shows other machines that it is alive by a *beat*: it touches a file in its folder every second.
"""

import json
import os
import secrets
import shutil
import socket
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.paths import moved
from naadsm_dist.results.store.format import PROGRESS, ROOT
from naadsm_dist.results.store.safety import require_no_links

_PREFIX, _REVOKED, _OWNER = "driver-", "-", "owner.json"
_BEAT_SECONDS = 1.0
_WATCH_SECONDS = 15.0  # for a beat, before a driver on another machine is taken for dead
_LONG_DEAD_SECONDS = 900.0  # more than the clocks of a cluster differ
_ATTEMPTS = 3


@dataclass(frozen=True)
class Outbox:
    """The folder in which the holder of the lease writes files, before they are renamed into the store."""

    store: Path
    folder: Path

    def require_open(self) -> None:
        """Raise ``RunError`` if the outbox has been revoked, or the store has been moved."""
        if not self.folder.is_dir():
            raise RunError(f"{self.store}: was moved, or another run has taken it over") from None

    def within(self, name: str) -> "Outbox":
        """Make an outbox inside this one, as a driver does for its workers.

        It can be revoked alone, and is also revoked with this one.
        """
        (self.folder / name).mkdir()
        return Outbox(self.store, self.folder / name)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Report a failure to write in the outbox or the store, as when the disk is full, as a ``RunError``."""
        try:
            yield
        except OSError as error:
            self.require_open()
            raise RunError(f"{self.store}: cannot be written ({error.strerror})") from None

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
                for name, temporary in temporaries.items():
                    moved(temporary, self.store / name)
            except Exception:
                for temporary in temporaries.values():
                    temporary.unlink(missing_ok=True)
                raise

    def revoke(self) -> None:
        """Remove the outbox, so that nothing more is published from it, even by a writer that is half-way."""
        with suppress(FileNotFoundError):
            gone = moved(self.folder, self.folder.with_name(self.folder.name + _REVOKED))
            shutil.rmtree(gone, ignore_errors=True)


def _machine() -> str:
    """Identify this machine, by a text that is the same for processes that can see each other's ids."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    return socket.gethostname()


def _age_mark(process: psutil.Process) -> float:
    """Give a process's start time, which tells it from a later one with its id even if the clock is set meanwhile."""
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)


def _last_beat(folder: Path) -> float:
    """Give the time at which the driver that owns this folder last showed that it was alive."""
    with (folder / _OWNER).open("rb") as file:  # NFS reads a file's times afresh only when it is opened
        return os.fstat(file.fileno()).st_mtime


def _still_beats(folder: Path) -> bool:
    """Wait a while for a beat from a driver on another machine, and tell whether one came."""
    first, deadline = _last_beat(folder), time.monotonic() + _WATCH_SECONDS
    while time.time() - first < _LONG_DEAD_SECONDS and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
        if _last_beat(folder) != first:
            return True
    return False


def _live_owner(folder: Path) -> str | None:
    """Name the process that owns a driver's folder, or give None if it is dead or cannot be identified."""
    if folder.name.endswith(_REVOKED):  # its removal was interrupted, perhaps in a process that lives on
        return None
    try:
        owner = json.loads((folder / _OWNER).read_bytes())
        if owner["machine"] == _machine():
            process = psutil.Process(owner["pid"])
            is_same = abs(_age_mark(process) - owner["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
            alive = is_same and folder.stat().st_ino == owner["inode"]  # or this is a copy of its store
        else:
            alive = _still_beats(folder)
        return f"process {owner['pid']} on {owner['host']}" if alive else None
    except (OSError, ValueError, KeyError, TypeError, psutil.Error):
        return None


def _folders(store: Path) -> list[Path]:
    """List the drivers' folders in a store, whether their owners are alive or dead."""
    return sorted((store / PROGRESS).glob(f"{_PREFIX}*"))


def live_driver(store: Path) -> str | None:
    """Name the process that is running this store, or give None if there is none."""
    return next(filter(None, map(_live_owner, _folders(store))), None)


def is_unused(folder: Path) -> bool:
    """Tell whether a folder is empty, apart from what a driver leaves if it dies before its first file."""
    entries = [*folder.iterdir()]
    if entries != [folder / PROGRESS]:
        return not entries
    return entries[0].is_dir() and len(_folders(folder)) == len([*entries[0].iterdir()])


def leftovers(store: Path) -> Path:
    """Choose a new path in the store for something that this driver, or else the next, will remove."""
    return store / PROGRESS / f"{_PREFIX}{secrets.token_hex(8)}"


def _announce(outbox: Outbox) -> None:
    """Make the folder of this driver's outbox, with a file that says which process owns it."""
    me = psutil.Process()
    try:
        outbox.folder.mkdir(parents=True)
        owner = {"host": socket.gethostname(), "machine": _machine(), "pid": me.pid, "started": _age_mark(me)}
        (outbox.folder / _OWNER).write_text(json.dumps(owner | {"inode": outbox.folder.stat().st_ino}))
    except OSError as error:
        shutil.rmtree(outbox.folder, ignore_errors=True)
        raise InputError(f"output.path: {outbox.store} cannot be written ({error.strerror})") from None


@contextmanager
def _beating(folder: Path) -> Iterator[None]:
    """Keep touching the owner's file from a thread, to show other machines that this driver is alive."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(folder / _OWNER)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


@contextmanager
def lease(store: Path) -> Iterator[Outbox]:
    """Take the sole right to write to a store, and yield the outbox. Raise ``InputError`` if another run has it.

    Each driver makes its folder before it looks for others, so two cannot both find themselves alone.
    """
    require_no_links(store)
    for _ in range(_ATTEMPTS):
        outbox = Outbox(store, leftovers(store))
        try:
            _announce(outbox)  # within the try, since a notebook's process lives on after an interrupt
            with _beating(outbox.folder):
                others = [folder for folder in _folders(store) if folder != outbox.folder]
                rival = next(filter(None, map(_live_owner, others)), None)
                if not rival:
                    for folder in others:
                        Outbox(store, folder).revoke()
                    yield outbox
                    return
        finally:
            if os.path.isdir(outbox.folder):  # noqa: PTH112 (Path.is_dir raises if the store cannot be entered)
                outbox.revoke()
        time.sleep(secrets.randbelow(200) / 1000)  # two that started together have both stepped back
    raise InputError(f"output.path: {store} is being written by another run ({rival}); wait for it, or stop it")
