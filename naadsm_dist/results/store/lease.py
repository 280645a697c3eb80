"""The lease, by which one driver at a time writes to a store, and an earlier driver's workers cannot.

Each driver has its own folder in the store, its outbox. Every file is written there and then renamed into place.
A new driver first removes a dead driver's folder, so any worker that outlived that driver has nothing to rename.
This needs only that renaming is atomic: many cluster file systems have no locks that span their nodes.

A driver shows other machines that it is alive by a *beat*: it touches a file in its folder every second. A job array
has no driver, so its lease is handed over to its jobs.
"""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from naadsm_dist.errors import InputError
from naadsm_dist.paths.sharing import clear_away, moved
from naadsm_dist.results.store.files import is_litter
from naadsm_dist.results.store.format import PROGRESS
from naadsm_dist.results.store.outbox import Outbox, is_revoked
from naadsm_dist.results.store.safety import require_no_links
from naadsm_dist.results.store.upkeep.heirs import HEIRS, Heirs, heirs_of, view_of

_PREFIX, _OWNER = "driver-", "owner.json"
_BEAT_SECONDS = 1.0
_WATCH_SECONDS = 15.0  # for a beat, before a driver on another machine is taken for dead
_LONG_DEAD_SECONDS = 900.0  # more than the clocks of a cluster differ
_ATTEMPTS = 3


def _machine() -> str:
    """Identify this machine, by a text that is the same for processes that can see each other's ids."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    return socket.gethostname()


def _age_mark(pid: int) -> float:
    """Give a process's start time, which tells it from a later one with its id even if the clock is set meanwhile."""
    import psutil  # here and below, since a store that no run holds is read without it

    return psutil.Process(pid).create_time() - (psutil.boot_time() if psutil.LINUX else 0)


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


def _live_process(folder: Path) -> str | None:
    """Name the process that owns a driver's folder, or give None if it is dead or cannot be identified."""
    import psutil

    try:
        owner = json.loads((folder / _OWNER).read_bytes())
        if owner["machine"] == _machine():
            process = psutil.Process(owner["pid"])
            is_same = abs(_age_mark(process.pid) - owner["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
            alive = is_same and folder.stat().st_ino == owner["inode"]  # or this is a copy of its store
        else:
            alive = _still_beats(folder)
        return f"process {owner['pid']} on {owner['host']}" if alive else None
    except (OSError, ValueError, KeyError, TypeError, psutil.Error):
        return None


def _folders(store: Path) -> list[Path]:
    """List the drivers' folders in a store, whether their owners are alive or dead."""
    return sorted((store / PROGRESS).glob(f"{_PREFIX}*"))


def _unrevoked(folders: list[Path]) -> list[Path]:
    """Leave out the folders that have been revoked, perhaps by a process that lives on."""
    return [folder for folder in folders if not is_revoked(folder)]


def _live_owner(folder: Path) -> str | None:
    """Name the process or the SLURM jobs that own a driver's folder, or give None if they have ended."""
    process = _live_process(folder)
    heirs = None if process else heirs_of(folder)
    return view_of(heirs).holder if heirs else process


def live_process(store: Path) -> str | None:
    """Name the process that is running this store, or give None if there is none. SLURM is not asked."""
    return next(filter(None, map(_live_process, _unrevoked(_folders(store)))), None)


def live_driver(store: Path) -> str | None:
    """Name the process or the SLURM jobs that are running this store, or give None if there are none."""
    return next(filter(None, map(_live_owner, _unrevoked(_folders(store)))), None)


def handed_over(store: Path) -> list[tuple[Outbox, Heirs]]:
    """List the outboxes of a store that were handed to SLURM jobs, whether those are alive or not."""
    found = ((Outbox(store, folder), heirs_of(folder)) for folder in _unrevoked(_folders(store)))
    return [(outbox, heirs) for outbox, heirs in found if heirs]


def is_unused(folder: Path) -> bool:
    """Tell whether a folder is empty, apart from what a driver leaves if it dies before its first file."""
    entries = [entry for entry in folder.iterdir() if not is_litter(entry.name)]
    if entries != [folder / PROGRESS]:
        return not entries
    return entries[0].is_dir() and len(_folders(folder)) == len([*entries[0].iterdir()])


def leftovers(store: Path) -> Path:
    """Choose a new path in the store for something that this driver, or else the next, will remove."""
    return store / PROGRESS / f"{_PREFIX}{secrets.token_hex(8)}"


def _announce(outbox: Outbox) -> None:
    """Make the folder of this driver's outbox, with a file that says which process owns it."""
    me = os.getpid()
    try:
        outbox.folder.mkdir(parents=True)
        owner = {"host": socket.gethostname(), "machine": _machine(), "pid": me, "started": _age_mark(me)}
        (outbox.folder / _OWNER).write_text(json.dumps(owner | {"inode": outbox.folder.stat().st_ino}))
    except OSError as error:
        clear_away(outbox.folder)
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


@dataclass
class Handover:
    """The leases that a run holds, and the SLURM jobs, if any, that are to keep them when it ends."""

    outboxes: list[Outbox] = field(default_factory=list)  # the store's, and then that of any successor
    heirs: Heirs | None = None  # set once they have all been submitted

    def name(self, heirs: Heirs) -> None:
        """Record the jobs in each outbox. This comes before they are submitted, so that they can always be found."""
        for outbox in self.outboxes:
            with outbox.writing():
                own = replace(heirs, path=str(outbox.folder), inode=outbox.folder.stat().st_ino)
                draft = outbox.folder / f"{HEIRS}.new"
                draft.write_text(json.dumps(asdict(own)), "utf-8")
                moved(draft, outbox.folder / HEIRS)


def _refusal(store: Path, rival: str | None) -> InputError:
    advice = "`naadsm-dist cancel` it" if handed_over(store) else "stop it"
    return InputError(f"output.path: {store} is being written by another run ({rival}); wait for it, or {advice}")


@contextmanager
def lease(store: Path, handover: Handover | None = None) -> Iterator[Outbox]:
    """Take the sole right to write to a store, and yield the outbox. Raise ``InputError`` if another run has it.

    Each driver makes its folder before it looks for others, so two cannot both find themselves alone. The lease ends
    with the ``with``, unless the ``handover`` has been given heirs by then.
    """
    handover = handover or Handover()
    require_no_links(store)
    for _ in range(_ATTEMPTS):
        outbox = Outbox(store, leftovers(store))
        try:
            _announce(outbox)  # within the try, since a notebook's process lives on after an interrupt
            with _beating(outbox.folder):
                others = [folder for folder in _folders(store) if folder != outbox.folder]
                rival = next(filter(None, map(_live_owner, _unrevoked(others))), None)
                if not rival:
                    for folder in others:
                        Outbox(store, folder).revoke()
                    handover.outboxes.append(outbox)
                    yield outbox
                    return
        finally:
            if handover.heirs:
                (outbox.folder / _OWNER).unlink(missing_ok=True)
            elif os.path.isdir(outbox.folder):  # noqa: PTH112 (Path.is_dir raises if the store cannot be entered)
                outbox.revoke()
        time.sleep(secrets.randbelow(200) / 1000)  # two that started together have both stepped back
    raise _refusal(store, rival)
