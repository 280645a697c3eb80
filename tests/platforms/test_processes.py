"""Processes end, and their ends are reported, in the ways of each system."""

import os
import signal
import time
from contextlib import closing

import psutil
import pytest

from naadsm_dist.cli.stopping import Stopped, stopping_in_order
from naadsm_dist.experiment.run import isolation
from naadsm_dist.experiment.run.isolation import CrashError, Isolated, isolated

from support.running import is_alive


@pytest.mark.parametrize(
    ("status", "cause", "was_asked"),
    [
        (3, "exit status 3", False),
        (0xC0000005, "access violation, 0xC0000005", False),
        (0xC0000096, "Windows error, 0xC0000096", False),
        (0xC000013A, "interrupted, 0xC000013A", True),
    ],
)
def test_an_exit_status_is_put_into_words(status, cause, was_asked):
    crash = CrashError(status)
    assert (str(crash), crash.was_asked_to_stop) == (f"its process died ({cause})", was_asked)


class Call:
    """A function for another process, given as the text of its body."""

    def __init__(self, body):
        self.body = body

    def __reduce__(self):
        return eval, (f"lambda tell, os=__import__('os'), time=__import__('time'): {self.body}",)


@pytest.mark.parametrize("reads_in_a_thread", [False, True], ids=["as on Linux", "as on Windows"])
def test_one_process_makes_call_after_call_until_one_fails(reads_in_a_thread, monkeypatch):
    monkeypatch.setattr(isolation, "_READS_BLOCK_CTRL_C", reads_in_a_thread)
    with closing(Isolated()) as process:
        [first] = process.call(Call("os.getpid()"))
        assert list(process.call(Call("tell(time.sleep(0.3)) or os.getpid()"))) == [None, first]
        with pytest.raises(ZeroDivisionError):
            list(process.call(Call("1 / 0")))
        assert not process.is_running
        with pytest.raises(CrashError, match="exit status 3"):
            list(process.call(Call("os._exit(3)")))


def test_an_isolated_process_is_ended_even_behind_a_launcher():
    """In a virtual environment on Windows, the process that is started only starts the real one."""
    started = time.monotonic()
    with isolated(Call("(tell(os.getpid()), time.sleep(100))")) as messages:
        process = psutil.Process(next(messages))
        assert is_alive(process) and process.pid != os.getpid()
    psutil.wait_procs([process], 10)
    assert not is_alive(process) and time.monotonic() - started < 60


@pytest.mark.skipif(os.name != "nt", reason="only Windows has Ctrl-Break")
def test_ctrl_break_stops_a_run_in_order():
    with pytest.raises(Stopped, match="interrupted by SIGBREAK"), stopping_in_order():
        signal.raise_signal(signal.SIGBREAK)
