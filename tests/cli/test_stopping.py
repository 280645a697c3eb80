"""A signal ends a run wherever in the program it lands."""

import signal
import sys
import time

import pytest

from naadsm_dist.cli.stopping import Stopped, stopping_in_order


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_that_lands_in_a_finaliser_is_not_lost(number):
    class Interrupted:
        def __del__(self):
            signal.raise_signal(number)

    hook = sys.unraisablehook
    with pytest.raises(Stopped, match=number.name), stopping_in_order():
        Interrupted()
        for _ in range(500):
            time.sleep(0.01)
    assert sys.unraisablehook is hook
