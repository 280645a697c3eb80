"""Let SIGTERM, a hang-up and Windows' Ctrl-Break end a run in order, as Ctrl-C does."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_AGAIN_SECONDS = 0.05


class Stopped(KeyboardInterrupt):
    """The interruption of a run by a signal, whose number is kept for the exit status."""

    def __init__(self, number: int) -> None:
        super().__init__(f"interrupted by {signal.Signals(number).name}; the same command carries on from here")
        self.signal = number


@contextmanager
def stopping_in_order() -> Iterator[None]:
    """Raise ``Stopped`` on Ctrl-C, Ctrl-Break, SIGTERM or a hang-up, so that a run can clean up as it ends.

    After the first signal the others are ignored, so that none cuts short the cancelling of jobs.
    """
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # not under nohup
        numbers.append(signal.SIGHUP)
    if hasattr(signal, "SIGBREAK"):
        numbers.append(signal.SIGBREAK)
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        if not received:
            received.append(number)
            raise Stopped(number)

    def stop_again(dropped: "sys.UnraisableHookArgs") -> None:
        """Send the signal again if it landed in a finaliser, from which Python lets no exception out."""
        if isinstance(dropped.exc_value, Stopped):
            repeats.append(threading.Timer(_AGAIN_SECONDS, signal.raise_signal, [received.pop()]))
            repeats[-1].start()
        else:
            their_hook(dropped)

    repeats: list[threading.Timer] = []
    their_hook, sys.unraisablehook = sys.unraisablehook, stop_again
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    except Exception:
        if received:  # a library that is interrupted can raise something else
            raise Stopped(received[0]) from None
        raise
    finally:
        for repeat in repeats:
            repeat.cancel()
        sys.unraisablehook = their_hook
        for number, handler in before.items():
            signal.signal(number, handler)
