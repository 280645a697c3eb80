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
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from naadsm_dist.ulimits.blame import naming_limits
from naadsm_dist.ulimits.thrift import child_stderr, thrifty

_START = (
    "import pickle, sys; sys.path[:], parent, *call = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as m; m.serve(parent, call)"
)
_WATCH_SECONDS = 0.25
# The child has a process group of its own, so Ctrl-C reaches only its parent, which then ends it.
OWN_GROUP: dict[str, Any] = {"process_group": 0}
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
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
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        # Windows has no zombies, and finds a process's status only by listing all that are running.
        while process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE):
            time.sleep(_WATCH_SECONDS)
    os._exit(1)


def serve(parent: int, call: list[bytes]) -> None:
    """Make the pickled call in the child process, send its messages to the parent, and exit.

    The call comes in a list so that it can be taken out and freed, since a pickled population can be large.
    """
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a stray print cannot be taken for a message

    def send(kind: int, value: Any) -> None:
        pipe.write(pickle.dumps((kind, value)))
        pipe.flush()

    try:
        with naming_limits(), thrifty():
            threading.Thread(target=end_with, args=(parent,), daemon=True).start()
            function, arguments = pickle.loads(call.pop())
            send(_RETURNED, function(lambda value: send(_TOLD, value), *arguments))
    except BrokenPipeError:
        pass
    except Exception as error:
        send(_RAISED, error)
    os._exit(0)


def _messages(process: subprocess.Popen[bytes]) -> Iterator[Any]:
    """Yield what the child process tells, then what it returns. Raise its exception, or ``CrashError`` if it dies."""
    assert process.stdout
    while True:
        try:
            kind, value = pickle.load(process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise CrashError(process.wait()) from None
        if kind == _RAISED:
            raise value
        yield value
        if kind == _RETURNED:
            return


@contextmanager
def isolated(function: Callable[..., Any], *arguments: Any) -> Iterator[Iterator[Any]]:
    """Start ``function(tell, *arguments)`` at once in a new process, and give an iterator of its messages.

    The messages are what it passes to ``tell``, then what it returns. The process is killed afterwards.
    """
    command = [sys.executable, "-P", "-c", _START]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=child_stderr(), **OWN_GROUP)
    assert process.stdin
    try:
        with suppress(OSError):  # its death is found when its messages are read
            pickle.dump((sys.path, os.getpid(), pickle.dumps((function, arguments))), process.stdin)
            process.stdin.flush()
        yield _messages(process)
    finally:
        process.kill()
        with suppress(OSError):  # a pipe to a dead process, which Windows reports as an invalid argument
            process.communicate()
