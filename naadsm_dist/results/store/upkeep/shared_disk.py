"""See files that another machine has just written. NFS remembers for up to a minute that a name was not found."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMORY_SECONDS = 65.0  # NFS's usual acdirmax is 60
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


def refresh(folder: Path) -> None:
    """Make this machine forget the names that it failed to find in a folder, if that has changed since.

    NFS asks its server about a folder whenever it is opened, unless it is mounted with ``nocto``.
    """
    with suppress(OSError), os.scandir(folder) as entries:
        next(entries, None)


def looks(folder: Path, *, is_expected: bool = True) -> Iterator[bool]:
    """Yield before each look for something in or below a folder, until it cannot be only NFS that hides it.

    What is yielded is whether that look is the last. The caller leaves the loop once it has found what it wants. If
    that is not firmly expected, there are just two looks.
    """
    yield False
    # The wait is counted from the end of the first look, which can itself leave NFS with a failure to remember.
    deadline, pause = time.monotonic() + (MEMORY_SECONDS if is_expected else 0), _FIRST_PAUSE
    while True:
        is_last = time.monotonic() >= deadline
        for above in (*reversed(folder.parents), folder):
            refresh(above)
        with suppress(OSError):
            for below in folder.iterdir():
                refresh(below)
        yield is_last
        if is_last:
            return
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)
