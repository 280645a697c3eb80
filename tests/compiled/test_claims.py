"""Claims on a piece of work. The waiter's clock is simulated, so no test depends on the speed of the machine."""

import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from naadsm_dist.compiled import claims


@pytest.fixture
def wait(tmp_path, monkeypatch):
    """Waits for a turn, and gives the simulated seconds that it took and the claims that there then were."""
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(claims, "time", clock)

    def wait(meanwhile=lambda now: None, done_at=float("inf")):
        with claims.turn(tmp_path / "work", lambda: clock.now >= done_at, lambda: meanwhile(clock.now)):
            return clock.now, sorted(claim.suffix for claim in tmp_path.iterdir())

    return wait


def beat(folder, text, number=0):
    (folder / f"work.claim{number}").mkdir(exist_ok=True)
    (folder / f"work.claim{number}/heartbeat").write_text(text)


def test_free_work_is_claimed_at_once(wait, tmp_path):
    assert wait() == (0, [".claim0"]) and list(tmp_path.iterdir()) == []


def test_a_holder_that_beats_is_waited_for(wait, tmp_path):
    beat(tmp_path, "elsewhere 1\n0")
    seconds, held = wait(lambda now: beat(tmp_path, f"elsewhere 1\n{now}"), done_at=200)
    assert 200 <= seconds < 202 and held == [".claim0"] and (tmp_path / "work.claim0").exists()


@pytest.mark.parametrize("text", ["elsewhere 1\n7", "", f"{socket.gethostname()} x\n"])
def test_a_silent_holder_is_succeeded(text, wait, tmp_path):
    beat(tmp_path, text)
    seconds, held = wait()
    assert 20 < seconds < 22 and held == [".claim0", ".claim1"] and list(tmp_path.iterdir()) == []


def test_a_successor_is_waited_for_in_its_turn(wait, tmp_path):
    beat(tmp_path, "elsewhere 1\n0")
    seconds, held = wait(lambda now: now > 15 and beat(tmp_path, f"elsewhere 2\n{now}", 1), done_at=100)
    assert seconds >= 100 and held == [".claim0", ".claim1"]


def test_a_holder_that_was_killed_on_this_machine_is_succeeded_at_once(wait, tmp_path):
    script = "import os, pathlib; from naadsm_dist.compiled.claims import turn\n"
    script += "with turn(pathlib.Path('work'), bool, bool): os._exit(0)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert wait() == (0, [".claim0", ".claim1"])


def test_a_holder_that_never_finishes_is_not_waited_for_for_ever(wait, tmp_path):
    beat(tmp_path, "elsewhere 1\n0")
    seconds, _ = wait(lambda now: beat(tmp_path, f"elsewhere 1\n{now}"))
    assert 600 <= seconds < 602


def test_waiting_ends_when_one_holder_after_another_fails(wait, tmp_path):
    beat(tmp_path, "elsewhere 0\n0")
    seconds, _ = wait(lambda now: beat(tmp_path, f"elsewhere {now // 60:.0f}\n{now}"))
    assert 120 <= seconds < 125


def test_a_holder_keeps_beating(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "_BEAT_SECONDS", 0.001)
    seen = set()
    with claims.turn(tmp_path / "work", bool, bool):
        for _ in range(3000):
            seen.add((tmp_path / "work.claim0/heartbeat").read_text())
            if len(seen) > 3:
                break
            time.sleep(0.01)
    assert len(seen) > 3
