"""On a command's PYTHONPATH, this gives all its processes the faults that ``running.Faults`` asks for."""

import ctypes
import os
import signal
import time
from pathlib import Path

from naadsm_dist.herd.model import HerdModel

FOLDER = Path(os.environ["FAULTS"])
prepare = HerdModel.prepare


def setting(name):
    try:
        return int((FOLDER / name).read_text())
    except (FileNotFoundError, ValueError):
        return None


def crash():
    """Die of a bad address, without a core file or a dialogue box."""
    if os.name == "nt":
        no_dialogue, kernel = 2, ctypes.windll.kernel32
        kernel.SetErrorMode(no_dialogue)
        kernel.CreateThread(None, 0, ctypes.c_void_p(8), None, 0, None)  # in this thread, ctypes would catch it
        time.sleep(60)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), signal.SIGSEGV)


class Engine:
    def __init__(self, model, scenario):
        self.engine, self.delay_days = prepare(model, scenario), scenario.destruction.delay_days

    def run(self, seed, first, count, *limit):
        if self.delay_days == setting("crash_at_delay_days"):
            crash()
        is_the_pilot = seed != 3  # which has seeds of its own
        if not is_the_pilot and first > (setting("hold_after_iteration") or first):
            (FOLDER / f"held.{os.getpid()}").touch()
            while setting("hold_after_iteration"):
                time.sleep(0.05)
        return self.engine.run(seed, first, count, *limit)


HerdModel.prepare = lambda model, scenario: Engine(model, scenario)
