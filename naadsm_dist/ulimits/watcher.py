"""Watch a command from a parent process, since one that meets a limit often cannot say so.

It may be killed, abort in native code, or hang because a thread has died. So under a low limit the command forks. The
child does the work and shows its progress as usual. Its errors, and whatever its libraries and children print, go to
the parent, which shows them at the end unless a limit explains them.
"""

import ctypes
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import redirect_stderr, suppress
from typing import TextIO

from naadsm_dist.ulimits.blame import blamed_for_text, too_low
from naadsm_dist.ulimits.in_force import Limit, low_limits, memory_within

_LOOK_SECONDS = 0.1
_STUCK_SECONDS, _STOP_SECONDS = 3.0, 10.0  # for the child to end by itself once it meets a limit; and when told to
_FULL_BYTES, _MOST_HELD_BYTES = 2**20, 2**16
_PR_SET_PDEATHSIG = 1  # in Linux's prctl.h
_FAILED, _SIGNALLED = 1, 128


def _become_watched(parent: int, pipe: int) -> TextIO:
    """Send all but Python's ``sys.stderr`` to the parent, end with the parent, and give the stream that goes to it."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(_FAILED)
    held = sys.stderr
    sys.stderr = os.fdopen(os.dup(2), "w", 1, held.encoding, held.errors)
    os.dup2(pipe, 2)
    os.close(pipe)

    def holding(hook: Callable[..., object]) -> Callable[..., None]:
        def call(*arguments: object) -> None:
            try:
                with redirect_stderr(held):
                    hook(*arguments)
            except MemoryError:
                os.write(2, b"MemoryError\n")

        return call

    threading.excepthook = holding(threading.excepthook)
    sys.excepthook, sys.unraisablehook = holding(sys.excepthook), holding(sys.unraisablehook)
    logging.lastResort = logging.StreamHandler(held)
    logging.lastResort.setLevel(logging.WARNING)
    return held


class _Watcher:
    """The parent, which passes signals on to its child, and ends one that is stuck at a limit."""

    def __init__(self, child: int, pipe: int, signals: set[signal.Signals]) -> None:
        self._child, self._pipe, self._signals = child, pipe, signals
        self._held = b""
        self._stopped_for: list[Limit] = []
        os.set_blocking(pipe, False)

    def _said(self) -> str:
        """Give the end of all that the child has sent."""
        with suppress(BlockingIOError):
            self._held = (self._held + os.read(self._pipe, _MOST_HELD_BYTES))[-_MOST_HELD_BYTES:]
        return self._held.decode(errors="replace")

    def _pause(self) -> None:
        """Wait briefly, and pass on any signal. The terminal has sent its Ctrl-C to the child too."""
        got = signal.sigtimedwait(self._signals, _LOOK_SECONDS)
        if got and got.si_signo != signal.SIGCHLD and (got.si_signo != signal.SIGINT or got.si_pid):
            os.kill(self._child, got.si_signo)

    def _wait(self) -> int:
        """Wait for the child to end, and give its exit status. A negative one is the signal that ended it."""
        since = time.monotonic()
        while True:
            ended, status = os.waitpid(self._child, os.WNOHANG)
            if ended:
                return os.waitstatus_to_exitcode(status)
            self._pause()
            met = blamed_for_text(self._said()) or memory_within(_FULL_BYTES, self._child)
            waited = time.monotonic() - since
            if self._stopped_for:
                if waited > _STOP_SECONDS:
                    os.kill(self._child, signal.SIGKILL)
            elif not met:
                since = time.monotonic()
            elif waited > _STUCK_SECONDS:
                self._stopped_for, since = met, time.monotonic()
                os.kill(self._child, signal.SIGTERM)  # so that it cancels its jobs

    def watch(self) -> int:
        """Wait for the child, show its errors or the limit that explains them, and give the exit status."""
        status = self._wait()
        said = self._said()
        named = [line for line in said.splitlines() if line.startswith("error: ulimit ")]
        found = self._stopped_for
        if status < 0:
            found = found or blamed_for_text(f"{said}\ndied ({signal.strsignal(-status)})")
        elif status in (_FAILED, 127):  # the latter is the dynamic loader's
            found = found or blamed_for_text(said)
        if status and (named or found):
            print(named[-1] if named else f"error: {too_low(found)}", file=sys.stderr)
            return _FAILED
        if status or not blamed_for_text(said):
            sys.stderr.write(said)
        return _SIGNALLED - status if status < 0 else status


def watched() -> TextIO:
    """Under a low limit on Linux, fork, and return only in the child. Give the stream for the command's errors."""
    if sys.platform != "linux" or not low_limits() or not sys.stderr:
        return sys.stderr
    signals = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGCHLD}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # were it ignored, the child's status would be lost
    parent, (reading, writing) = os.getpid(), os.pipe()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    child = os.fork()
    if not child:
        os.close(reading)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return _become_watched(parent, writing)
    os.close(writing)
    raise SystemExit(_Watcher(child, reading, signals).watch())
