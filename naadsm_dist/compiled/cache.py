"""Choose the folder in which compiled code is cached, and notice when code has to be compiled afresh."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import event

from naadsm_dist import code_hash

WAITING = "naadsm_dist:waiting"  # the event, among numba's, of waiting while another process compiles


def _folder_name() -> str:
    """Name the cache's folder by a hash of the compiled code's source, and of the compiler's versions and settings.

    numba alone does not notice a change to a callee in another file.
    """
    config = numba.config
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = config.BOUNDSCHECK, repr(config.OPT), config.DEBUGINFO_DEFAULT, config.USING_SVML
    return hashlib.sha256(repr((*versions, *settings, code_hash.compiled_hash())).encode()).hexdigest()[:20]


@cache
def cache_folder() -> Path | None:
    """Give the first cache folder that can be made and written to, or None to compile in every process."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen, "naadsm-dist")] if chosen else []
    roots += [platformdirs.user_cache_path("naadsm-dist"), Path(tempfile.gettempdir(), f"naadsm-dist-{user}")]
    for root in roots:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.lstat().st_uid != user:  # the cache holds code, so another user's folder will not do
                continue
            folder = root / _folder_name()
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call ``announce`` once if anything has to be compiled, by this process or by one that it waits for."""

    class Listener(event.Listener):
        """A listener to numba that announces only its first compilation."""

        announced = False

        def on_start(self, _: object) -> None:
            """Announce this compilation if it is the first."""
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            """Ignore the end of a compilation. numba requires the method."""

    listener = Listener()
    with event.install_listener("numba:compile", listener), event.install_listener(WAITING, listener):
        yield
