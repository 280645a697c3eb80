"""Run a function in a process of its own, so that a crash in compiled code ends nothing else.

``multiprocessing`` will not do: a cluster's workers may be daemons, which it allows no children.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO, Any

from naadsm_dist.experiment.executors.on_nodes import worker_environment
from naadsm_dist.ulimits.blame import naming_limits
from naadsm_dist.ulimits.thrift import child_stderr, spare_the_processor, thrifty

_START = (
    "import pickle, sys; sys.path[:], *arguments = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as m; m.serve(*arguments)"
)
_WATCH_SECONDS = 0.25
# The child has a process group of its own, so Ctrl-C reaches only its parent, which then ends it.
OWN_GROUP: dict[str, Any] = {"process_group": 0}
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
_READS_BLOCK_CTRL_C = sys.platform == "win32"  # there, only a wait that times out lets it through
_TOLD, _RAISED, _RETURNED = range(3)
# Windows has no signals to end a process with. Its exit status is then one of the system's codes of failure.
_FIRST_FAILURE, _CONTROL_BREAK = 0xC0000000, 0xC000013A
_FAILURES = {
    0xC0000005: "access violation",
    0xC0000017: "out of memory",
    0xC000001D: "illegal instruction",
    0xC0000094: "division by zero",
    0xC00000FD: "stack overflow",
    0xC000012D: "out of memory",
    0xC0000135: "a library is missing",
    _CONTROL_BREAK: "interrupted",
    0xC0000142: "a library could not start",
    0xC0000374: "corrupt heap",
    0xC0000409: "aborted",
}


def cause_of_death(status: int) -> str:
    """Put a process's exit status into words. A negative one is the signal that ended it."""
    if status >= _FIRST_FAILURE:
        return f"{_FAILURES.get(status, 'Windows error')}, 0x{status:X}"
    if status >= 0:
        return f"exit status {status}"
    hint = ", most often for lack of memory" if status == -9 else ""
    return f"{signal.strsignal(-status)}{hint}"


class CrashError(Exception):
    """An isolated process died before its function returned. A negative ``status`` is the signal that ended it."""

    def __init__(self, status: int) -> None:
        self.was_asked_to_stop = status in (-signal.SIGTERM, _CONTROL_BREAK)
        super().__init__(f"its process died ({cause_of_death(status)})")


def end_with(parent: int) -> None:
    """End this process once its parent has ended.

    It must not wait on standard input instead: on Windows a blocked read stops NumPy's libraries from loading.
    """
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(parent)
        # Windows has no zombies, and finds a process's status only by listing all that are running.
        while process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE):
            time.sleep(_WATCH_SECONDS)
    os._exit(1)


def serve(parent: int, preparation: bytes) -> None:
    """Make the parent's calls in the child process, one after another, and send it their messages.

    The pickled ``preparation`` is called first. If that fails, it is left to the calls to meet the same failure.
    """
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a stray print cannot be taken for a message

    def send(kind: int, value: Any) -> None:
        pipe.write(pickle.dumps((kind, value)))
        pipe.flush()

    def make_next_call() -> None:
        """Read all of a call before importing what it needs, so that the parent is not kept waiting."""
        function, arguments = pickle.loads(pickle.load(sys.stdin.buffer))
        send(_RETURNED, function(lambda value: send(_TOLD, value), *arguments))

    spare_the_processor()
    try:
        with naming_limits(), thrifty():
            threading.Thread(target=end_with, args=(parent,), daemon=True).start()
            if preparation:
                with suppress(Exception):
                    pickle.loads(preparation)()
            while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
                make_next_call()
    except BrokenPipeError:
        pass
    except Exception as error:
        with suppress(BrokenPipeError):
            send(_RAISED, error)
    os._exit(0)


def _next_message(pipe: IO[bytes]) -> tuple[int, Any]:
    """Wait for the child's next message, in a way that Ctrl-C can interrupt."""
    if not _READS_BLOCK_CTRL_C:
        return pickle.load(pipe)
    from concurrent.futures import ThreadPoolExecutor, wait

    reader = ThreadPoolExecutor(1)
    reading = reader.submit(pickle.load, pipe)
    reader.shutdown(wait=False)  # its thread ends with the read, and so at the latest with the child
    while not reading.done():
        wait([reading], _WATCH_SECONDS)
    return reading.result()


class Isolated:
    """A process of its own, which makes calls one after another until one fails. It must be closed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        """Whether it has been started, and has neither died nor been closed."""
        return self._process is not None and self._process.poll() is None

    def start(self, preparation: Callable[[], None] | None = None) -> None:
        """Start the process ahead of its first call. It calls ``preparation`` meanwhile."""
        self.close()
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": child_stderr()}
        command = [sys.executable, "-P", "-c", _START]
        self._process = subprocess.Popen(command, env=worker_environment(), **pipes, **OWN_GROUP)
        self._send((sys.path, os.getpid(), pickle.dumps(preparation) if preparation else b""))

    def _send(self, message: object) -> None:
        assert self._process and self._process.stdin
        with suppress(OSError):  # its death is found when its messages are read
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """Start ``function(tell, *arguments)`` at once, and give an iterator of its messages.

        The messages are what it passes to ``tell``, then what it returns. They must all be read before the next call.
        """
        if not self.is_running:
            self.start()
        self._send(pickle.dumps((function, arguments)))
        return self._messages()

    def _messages(self) -> Iterator[Any]:
        """Yield what the process tells, then what it returns. Raise its exception, or ``CrashError`` if it dies."""
        process = self._process
        assert process and process.stdout
        while True:
            try:
                kind, value = _next_message(process.stdout)
            except (EOFError, pickle.UnpicklingError):
                self._let_end()
                raise CrashError(process.wait()) from None
            if kind == _RAISED:
                self.close()
                raise value
            yield value
            if kind == _RETURNED:
                return

    def close(self) -> None:
        """Kill the process, if it has been started."""
        if self._process:
            self._process.kill()
            self._let_end()

    def _let_end(self) -> None:
        """Close the pipes, which tells a process that lives that no call follows, and wait for it to end."""
        assert self._process
        with suppress(OSError):  # a pipe to a dead process, which Windows reports as an invalid argument
            self._process.communicate()
        self._process = None


@contextmanager
def isolated(function: Callable[..., Any], *arguments: Any) -> Iterator[Iterator[Any]]:
    """Make one call in a new process, as ``Isolated.call`` does. The process is killed afterwards."""
    with closing(Isolated()) as process:
        yield process.call(function, *arguments)
