"""Commands, and ``nd.run``, in processes that really are limited."""

import re
import signal
import subprocess
import sys

import psutil
import pytest

import naadsm_dist as nd

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces all these limits")

# `status` is replaced by some lines of Python.
STAND_IN = """
import logging, os, sys, threading, time
from naadsm_dist.cli import main, status
from naadsm_dist.ulimits import watcher
watcher._STUCK_SECONDS = 0.2
lines, sys.argv[1:] = sys.argv[1], ["status", "store"]
status.execute = lambda _: exec(lines, globals())
sys.exit(main.main())
"""


def started(limit, *arguments, cwd=None):
    command = ["bash", "-c", f'ulimit -c 0 {limit}; exec "$@"', "-", sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def ended(process):
    """Its exit status, and its lines on standard error without those that say how a run is going."""
    try:
        said = process.communicate(timeout=300)[1]
    finally:
        process.kill()
    usual = r"Scenario:|Population:|Store:|Compiling|Running|\d+ of \d+ iterations"
    return process.returncode, [line for line in said.splitlines() if not re.match(usual, line)]


def assert_named(limit, process):
    status, lines = ended(process)
    assert status == 1 and len(lines) == 1, lines
    assert re.fullmatch(rf"error: ulimit {limit} \(.*\) is too low .* in a job .* raise the limit.*", lines[0])


@pytest.mark.parametrize(
    ("limit", "lines"),
    [
        ("-v 800000", "bytearray(10**9)"),
        ("-d 800000", "bytearray(10**9)"),
        ("-v 800000", "os.write(2, b'terminate called\\n'); os.abort()"),
        ("-v 800000", "os.write(2, b'OpenBLAS error: Memory allocation still failed\\n'); os._exit(1)"),
        ("-v 800000", "threading.Thread(target=bytearray, args=[10**9]).start(); time.sleep(999)"),
        ("-v 800000", "logging.getLogger('asyncio').error('lost', exc_info=MemoryError()); time.sleep(999)"),
        ("-v 100000", "import numpy"),
        ("-n 20", "[os.pipe() for _ in range(20)]"),
        ("-f 1", "with open('large', 'w') as file: file.write(2000 * 'x')"),
        ("-t 1", "while True: pass"),
    ],
)
def test_however_a_limit_is_met_one_line_names_it(limit, lines, tmp_path):
    assert_named(limit, started(limit, "-c", STAND_IN, lines, cwd=tmp_path))


@pytest.mark.parametrize(
    ("lines", "status", "last"),
    [
        ("os.write(2, b'a remark\\n')", 0, "a remark"),
        ("raise main.InputError('out of memory is no type')", 2, "error: out of memory is no type"),
        ("raise main.RunError('the cluster was lost')", 1, "error: the cluster was lost"),
        ("{}['bug']", 1, "KeyError: 'bug'"),
    ],
)
def test_other_endings_are_as_without_a_limit(lines, status, last):
    found, said = ended(started("-v 800000", "-c", STAND_IN, lines))
    assert (found, said[-1]) == (status, last)


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_signal_to_the_command_ends_its_work(sent, status):
    lines = "import signal; signal.signal(2, signal.default_int_handler); print(os.getpid(), flush=True)"
    process = started("-v 800000", "-c", STAND_IN, f"{lines}; time.sleep(999)")
    worker = psutil.Process(int(process.stdout.readline()))
    assert worker.ppid() == process.pid
    process.send_signal(sent)
    assert ended(process)[0] == status  # which waits until the child too has closed its output


def test_scipy_is_refused_before_it_can_hang():
    script = """
import psutil, resource
from naadsm_dist.ulimits.thrift import thrifty
with thrifty():
    import scipy
    resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + 50 * 2**20] * 2)
    import scipy.linalg
"""
    assert ended(started("-v 4000000", "-c", script))[1][-1] == "MemoryError: there is no room to load scipy.linalg"


def run(limit, folder, workers):
    """Two workers are a cluster. One is the pilot's process, since the job is small."""
    settings = "iterations=4", f"cluster.workers={workers}", f"output.path=o{workers}"
    return started(limit, "-m", "naadsm_dist", "run", *settings, cwd=folder)


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "workers"), [("-v 200000", 2), ("-v 330000", 2), ("-n 18", 2), ("-v 280000", 1)])
def test_a_run_that_does_not_fit_says_so(limit, workers, tmp_path):
    assert_named(limit, run(limit, tmp_path, workers))


@pytest.mark.slow
def test_a_run_and_its_summary_fit_a_login_node(tmp_path):
    nd.simulate(*nd.load_example("fmd"), 1, seed=1)  # so that the engine is compiled
    assert ended(run("-v 800000", tmp_path, 2)) == ended(run("-v 800000", tmp_path, 1)) == (0, [])
    assert ended(started("-v 800000", "-m", "naadsm_dist", "summary", "o2", cwd=tmp_path)) == (0, [])


@pytest.mark.slow
def test_python_is_given_a_run_error(tmp_path):
    script = """
import sys, naadsm_dist as nd
try:
    nd.run("fmd.yaml", "herds.csv", "o")
except nd.RunError as error:
    sys.exit(f"error: {error}")
"""
    assert_named("-v 200000", started("-v 200000", "-c", script, cwd=tmp_path))
