"""Let one process do a piece of work while others wait for it, on a disk that has no locks.

A claim is a folder, since only one process can make it. Its holder keeps rewriting a file there, the heartbeat. A claim
whose holder is killed or frozen is not removed, since two processes might each remove the other's. It is succeeded by
the claim with the next number. Each process uses only its own clock, so the nodes' clocks may differ.

Claims only save work. Two processes can both come to do it, and that must be harmless.
"""

import os
import shutil
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil

_BEAT_SECONDS, _SILENT_SECONDS = 1.0, 20.0
_FIRST_LOOK_SECONDS, _LONGEST_LOOK_SECONDS = 0.05, 1.0
# A holder can beat and yet never finish. And if every holder fails, as on a full disk, taking turns only adds delay.
_LONGEST_WAIT_SECONDS, _MOST_HOLDERS = 600.0, 2
_HEARTBEAT = "heartbeat"


def _numbered(stem: Path, number: int) -> Path:
    return stem.with_name(f"{stem.name}.claim{number}")


def _beat(claim: Path, beats: int) -> None:
    """Write the heartbeat: who holds the claim, and on a second line a number that changes."""
    with suppress(OSError):
        (claim / _HEARTBEAT).write_text(f"{socket.gethostname()} {os.getpid()}\n{beats}", "utf-8")


def _has_ended(holder: str) -> bool:
    """Say whether a holder was a process on this machine that has ended, as after Ctrl-C in a first run."""
    host, _, process = holder.rpartition(" ")
    try:
        return host == socket.gethostname() and not psutil.pid_exists(int(process))
    except (ValueError, OverflowError):
        return False


class _Watch:
    """What a waiting process has seen of the claims."""

    def __init__(self) -> None:
        self.holders: set[str] = set()
        self._last: tuple[Path, str] | None = None
        self._changed = time.monotonic()

    def is_abandoned(self, claim: Path) -> bool:
        """Read a claim's heartbeat, and say whether its holder has ended or has been silent for too long."""
        text = ""
        with suppress(OSError):  # it is opened each time, since NFS can remember an old time of modification
            text = (claim / _HEARTBEAT).read_text("utf-8", "replace")
        if (claim, text) != self._last:
            self._last, self._changed = (claim, text), time.monotonic()
        holder, is_whole, _ = text.partition("\n")
        if is_whole:
            if _has_ended(holder):
                return True
            self.holders.add(holder)
        return time.monotonic() - self._changed > _SILENT_SECONDS


def _take(stem: Path, is_done: Callable[[], bool], on_wait: Callable[[], None]) -> int | None:
    """Wait for a claim, and give its number. Give None if the work gets done, or waiting is of no use."""
    watch, pause = _Watch(), _FIRST_LOOK_SECONDS
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline and len(watch.holders) <= _MOST_HOLDERS:
        try:
            free = next(number for number in count() if not _numbered(stem, number).exists())
            if free == 0 or watch.is_abandoned(_numbered(stem, free - 1)):
                _numbered(stem, free).mkdir()
                return free
        except FileExistsError:
            pass
        except OSError:
            return None
        on_wait()
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_LOOK_SECONDS)
        if is_done():
            return None
    return None


@contextmanager
def _beating(claim: Path) -> Iterator[None]:
    """Keep up a claim's heartbeat from another thread."""
    ended = threading.Event()

    def keep_beating() -> None:
        beats = count(1)
        while not ended.wait(_BEAT_SECONDS):
            _beat(claim, next(beats))

    _beat(claim, 0)
    thread = threading.Thread(target=keep_beating, name="naadsm-dist-claim", daemon=True)
    with suppress(RuntimeError):  # no thread can be started, so another process may come to do the work as well
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()  # Windows cannot remove a file that is open


@contextmanager
def turn(stem: Path, is_done: Callable[[], bool], on_wait: Callable[[], None]) -> Iterator[None]:
    """Wait until some work is done, or it is this process's turn to do it. Others then wait until the block ends.

    The block must look again whether the work is done. Claims are named after ``stem``, and lie beside it.
    ``on_wait`` is called before each pause.
    """
    number = _take(stem, is_done, on_wait)
    if number is None:
        yield
        return
    try:
        with _beating(_numbered(stem, number)):
            yield
    finally:
        for earlier in range(number + 1):
            shutil.rmtree(_numbered(stem, earlier), ignore_errors=True)
