"""Which limit a failure is put down to, and what changes under a limit. The limits are stated here, not set."""

import errno
import os
import pickle
import subprocess
import sys
from contextlib import nullcontext

import pytest

from naadsm_dist.errors import InputError, LimitError, RunError
from naadsm_dist.experiment.executors.dask import worker_process
from naadsm_dist.experiment.run import pilot
from naadsm_dist.experiment.run.isolation import CrashError
from naadsm_dist.ulimits import blame, in_force
from naadsm_dist.ulimits.thrift import thrifty

resource = pytest.importorskip("resource")
ALL = {"AS": 800_000 * 1024, "NOFILE": 64, "FSIZE": 10 * 1024, "CPU": 10**6}


@pytest.fixture
def limit(monkeypatch):
    def state(**values):
        stated = {getattr(resource, f"RLIMIT_{name}"): value for name, value in values.items()}
        monkeypatch.setattr(resource, "getrlimit", lambda kind: (stated.get(kind, resource.RLIM_INFINITY),) * 2)
        monkeypatch.setattr(blame, "memory_within", lambda *_, **__: [])  # the tests' own process is large

    return state


def refusal(number):
    return OSError(number, os.strerror(number))


def caused(error, cause):
    error.__context__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "named"),
    [
        (MemoryError(), "-v 800000"),
        (ImportError("a.so: failed to map segment from shared object"), "-v 800000"),
        (caused(ImportError("pyarrow is needed"), refusal(errno.ENOMEM)), "-v 800000"),
        (RuntimeError("can't start new thread"), "-v 800000"),
        (RunError("scenario 1 failed: its process died (Aborted)"), "-v 800000"),
        (refusal(errno.EMFILE), "-n 64"),
        (RunError(f"a worker failed: OSError: {refusal(errno.EFBIG)}"), "-f 10"),
        (InputError(f"seed=1: {refusal(errno.EFBIG)}: 'config.yaml'"), "-f 10"),
        (CrashError(-24), "-t 1000000"),
    ],
)
def test_a_refusal_is_put_down_to_its_limit_if_that_is_set(error, named, limit):
    limit(**ALL)
    line = str(blame.explained(error))
    assert line.startswith(f"ulimit {named} (") and line.count("ulimit") == 1 and "in a job" in line
    limit()
    assert blame.explained(error) is None


@pytest.mark.parametrize(
    "error",
    [
        InputError("there is no production type 'out of memory'"),
        MemoryError("an outbreak has over 67 million contacts or tasks in hand at once; check its rates"),
        refusal(errno.ENOSPC),
        refusal(errno.ENFILE),
        CrashError(-9),  # long before the limit on time
        KeyError("x"),
    ],
)
def test_other_failures_are_not(error, limit):
    limit(**ALL)
    assert blame.explained(error) is None


def test_a_job_that_ran_out_of_memory_is_not_put_down_to_the_login_nodes_limit(limit):
    limit(**ALL)
    assert blame.explained(RunError("SLURM jobs keep ending. SLURM job 7: out of memory")) is None


def test_a_killed_child_is_put_down_to_time_though_less_than_the_limit_is_reported(limit, monkeypatch):
    limit(CPU=20)
    monkeypatch.setattr(os, "times", lambda: os.times_result((0, 0, 16, 1, 0)))
    assert "ulimit -t 20 (" in str(blame.explained(CrashError(-9)))


def test_a_generous_limit_is_not_blamed_for_a_crash_or_a_thread(limit):
    limit(AS=64 * 2**30)
    assert blame.explained(CrashError(-11)) is None
    limit(NPROC=10**7)
    assert sys.platform != "linux" or blame.explained(RuntimeError("can't start new thread")) is None
    limit(NPROC=100)
    assert "ulimit -u 100 (" in str(blame.explained(RuntimeError("can't start new thread")))


def test_a_worker_names_its_limit_by_its_exit_status(limit, monkeypatch):
    limit(**ALL)
    statuses = []
    monkeypatch.setattr(os, "_exit", statuses.append)
    for error in (refusal(errno.EMFILE), KeyError(), MemoryError()):
        worker_process._end_if_limited(error)
    met = [[each.flag for each in worker_process.limits_met(status)] for status in [*statuses, 1, 127, -9]]
    assert met == [["n"], ["v"], [], [], []]


@pytest.mark.parametrize("is_ready", [False, True])
def test_a_pilot_that_a_limit_ends_stops_the_run_only_while_it_compiles(is_ready, limit, monkeypatch):
    def messages():
        if is_ready:
            yield pilot._READY
        raise CrashError(-6)

    limit(**ALL)
    monkeypatch.setattr(pilot, "isolated", lambda *_: nullcontext(messages()))
    with pilot.compiling(None, None, None, print) as result:
        if is_ready:
            assert result() == pilot.Cost()
        else:
            with pytest.raises(LimitError, match="ulimit -v 800000") as raised:
                result()
            assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_thrift_needs_a_low_limit_keeps_the_users_settings_and_is_undone(limit, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    before = dict(os.environ)
    limit(NPROC=60_000, NOFILE=1024)
    with thrifty():
        assert os.environ == before and in_force.low_limits() == []
    limit(NPROC=100)
    with thrifty():
        assert (os.environ["OPENBLAS_NUM_THREADS"], os.environ["OMP_NUM_THREADS"]) == ("1", "7")
    assert os.environ == before


def test_the_command_needs_no_resource_module_on_windows():
    script = """
import argparse, ctypes, logging, subprocess, sys, pathlib, mmap, signal, threading
sys.platform, sys.modules["resource"] = "win32", None
from naadsm_dist.cli.main import main
sys.argv[1:] = ["nonsense"]
print(main())
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "2\n"
