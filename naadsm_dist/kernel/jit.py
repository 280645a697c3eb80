"""The settings for all compiled code, and where it is cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event, types

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent.parent
# Everything that compiled code calls or reads a constant from.
COMPILED_SOURCES = ("kernel/*.py", "herd/*.py", "multihost/*.py", "states.py", "hosts.py")
# The NumPy error model leaves out the checks for division by zero.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _widened(kind: Any) -> Any:
    is_whole = isinstance(kind, types.IntEnumMember) or (isinstance(kind, types.Integer) and kind.signed)
    return types.int64 if is_whole else types.unliteral(kind)


def jit(function: Function) -> Function:
    """Compile a function that is called from compiled code. Every whole number reaches it as 64 bits.

    numba alone would compile it again for each width of integer, each enum and each constant.
    It counts no references, so it can neither make an array nor return one (see ``structs``).
    """
    compiled = numba.njit(_nrt=False, **_OPTIONS)(function)
    if as_typed := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: as_typed(tuple(map(_widened, kinds)), named)
    return compiled


def allocating(function: Function) -> Function:
    """Compile a function that gives compiled code a new array, for a field of a struct."""
    return numba.njit(_nrt=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Like ``jit``, for a function near the top that has one caller.

    numba optimises everything below a function again at each level, so these levels would cost a
    fifth of the time that compiling takes.
    """
    return numba.njit(inline="always", **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk together with all it calls."""
    folder = cache_folder()
    # numba reads this global setting while it decorates; other packages keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def source_hash() -> str:
    """Names the cache folder: numba alone does not notice a change to a callee in another file."""
    digest = hashlib.sha256(repr((sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)).encode())
    for pattern in COMPILED_SOURCES:
        for source in sorted(PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written to, or None to compile in every process."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen, "naadsm-dist")] if chosen else []
    roots += [platformdirs.user_cache_path("naadsm-dist"), Path(tempfile.gettempdir(), f"naadsm-dist-{user}")]
    for root in roots:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.lstat().st_uid != user:  # the cache holds code, so another user's folder will not do
                continue
            folder = root / source_hash()
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call ``announce`` once if anything has to be compiled, rather than loaded from the cache."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
