"""Keep an entry point's machine code on disk, in files that many machines can read and write at once.

numba's own cache has an index for each function, which points to numbered files. Two writers can take the same number,
and the index of one then points to the code of the other. Here there is no index. An entry is one file, named by all
that its code depends on. It arrives by a rename, and starts with a checksum of that name and of its contents.
"""

import hashlib
import itertools
import os
import pickle
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event, serialize, sigutils
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from naadsm_dist.compiled import claims
from naadsm_dist.compiled.cache import WAITING
from naadsm_dist.paths.sharing import moved

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _number_functions_apart() -> None:
    """Make the symbols that this process compiles differ from those of every other process.

    numba tells functions and types of record apart by counting them. So entries from two processes could have one
    symbol for different code, and a process that loaded both would link the second to the functions of the first.
    """
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(60))


_number_functions_apart()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_number_functions_apart)


def _named(label: str, *identity: object) -> str:
    """Make a short name for a file or a folder, from a label for people and a hash of what identifies it."""
    digest = hashlib.sha256(repr(identity).encode()).hexdigest()
    return f"{re.sub(r'[^A-Za-z0-9_-]', '', label)[:24]}-{digest[:20]}"


def _checksum(entry: Path, contents: bytes) -> bytes:
    """Hash an entry's contents with its CPU and its name, so that a file that is copied elsewhere counts as damaged."""
    checksum = hashlib.sha256(f"{entry.parent.name}/{entry.name}".encode())
    checksum.update(contents)
    return checksum.digest()


def _read(entry: Path) -> bytes | None:
    """Give an entry's contents, or None if it is missing or damaged."""
    try:
        with entry.open("rb") as file:
            checksum, contents = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    return contents if checksum == _checksum(entry, contents) else None


def _publish(entry: Path, contents: bytes) -> None:
    """Put an entry in place, whole. If the disk refuses, the code still serves this process."""
    partial = entry.with_name(f"{secrets.token_hex(8)}.partial")
    try:
        with suppress(OSError):
            partial.write_bytes(_checksum(entry, contents) + contents)
            moved(partial, entry)
    finally:
        with suppress(OSError):
            partial.unlink()


class _Entries(NullCache):
    """The cache of one function, which numba asks before it compiles and tells afterwards."""

    def __init__(self, function: Callable[..., Any], source: bytes, folder: Path) -> None:
        self._folder, self._label = folder, function.__name__
        place = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        self._identity = *place, hashlib.sha256(source).hexdigest()
        self._held = ExitStack()

    def _entry(self, signature: Any, codegen: Any) -> Path:
        """Give the file for these types of argument, in the folder of the CPU that numba generates code for."""
        system, cpu, features = codegen.magic_tuple()
        kinds, returned = sigutils.normalize_signature(signature)
        name = _named(self._label, self._identity, [*map(str, kinds)], str(returned))
        return self._folder / _named(cpu, system, cpu, features) / name

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Surround an attempt to load or compile, and give up its claim however it ends."""
        with global_compiler_lock:
            outer = self._held  # a function can call itself with other types
            try:
                with ExitStack() as self._held:
                    yield
            finally:
                self._held = outer

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Give the compiled function, waiting if another process is compiling it. Give None to have it compiled."""
        rtsys.initialize(context)  # all that loading needs; numba does the rest of its slow start if it compiles
        entry = self._entry(signature, context.codegen())
        contents = _read(entry)
        if not contents:
            with suppress(OSError):
                entry.parent.mkdir(exist_ok=True)
            self._held.enter_context(claims.turn(entry, lambda: bool(_read(entry)), lambda: event.start_event(WAITING)))
            contents = _read(entry)
        return CompileResult._rebuild(context, *pickle.loads(contents)) if contents else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Publish a function that has been compiled, unless its code holds addresses of this process."""
        if not compiled.library.has_dynamic_globals and not compiled.lifted:
            _publish(self._entry(signature, compiled.codegen), serialize.dumps(compiled._reduce()))


def keep_on_disk(dispatcher: Any, folder: Path) -> None:
    """Have a numba function cache its code in a folder. One with a closure, or with no source file, is left alone."""
    function = dispatcher.py_func
    if function.__closure__:
        return
    try:
        source = Path(function.__code__.co_filename).read_bytes()
    except OSError:
        return
    entries, load_or_compile = _Entries(function, source, folder), dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with entries.attempt():
            return load_or_compile(signature)

    dispatcher._cache, dispatcher.compile = entries, compile_in_turn
