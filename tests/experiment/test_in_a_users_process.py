"""``nd.run`` starts its own workers from a script, from standard input and from a notebook's kernel."""

import subprocess
import sys

import psutil
import pytest

from support.running import PATIENCE_SECONDS, assert_is_the_sweep, blocks_in, is_alive, sweep_point, wait_for

pytestmark = pytest.mark.slow

SET_UP = """
import logging, os, signal, sys, warnings
import dask, psutil
import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population

logging.basicConfig(level=logging.INFO)
logging.getLogger("distributed").setLevel(logging.DEBUG)
scenario, population = nd.load_example()[0], synthetic_population(300, 1)

def surroundings():
    names = "", "distributed", "distributed.client", "distributed.scheduler", "tornado", "tornado.application", "bokeh"
    return {
        "logging": [(each.level, each.propagate, [*each.handlers]) for each in map(logging.getLogger, names)],
        "signals": [*map(signal.getsignal, (signal.SIGINT, signal.SIGTERM)), signal.pthread_sigmask(0, [])],
        "filters": [*warnings.filters],
        "environment": dict(os.environ),
        "scheduler": dask.config.get("scheduler", None),
        "failures": dask.config.get("distributed.scheduler.allowed-failures", 3),
        "children": psutil.Process().children(),
    }

def study(workers=2):
    before = surroundings()
    try:
        sweep = {"destruction.delay_days": [1, 7]}
        nd.run(scenario, population, "out.zarr", iterations=24, seed=3, sweep=sweep, chunk_size=4, workers=workers)
    finally:
        print("changed:", [name for name, now in surroundings().items() if now != before[name]])
"""
IN_A_THREAD = "import threading; thread = threading.Thread(target=study); thread.start(); thread.join()"


@pytest.fixture(autouse=True, scope="module")
def compiled():
    sweep_point(1)


def test_a_script_with_no_guard_runs_once_even_if_a_worker_is_started_again(faults):
    (faults.folder / "script.py").write_text(f"{SET_UP}\nprint('top level', flush=True)\nstudy()")
    faults.set("hold_after_iteration", 12)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "script.py"], cwd=faults.folder, env=faults.env, **pipes) as script:
        try:
            wait_for(lambda: blocks_in(faults.store) and faults.held())[0].kill()
        finally:
            faults.release()
        printed, said = script.communicate(timeout=PATIENCE_SECONDS)
    assert printed == "top level\nchanged: []\n" and "Traceback" not in said and "distributed" not in said
    assert_is_the_sweep(faults.store)


def test_it_runs_from_standard_input_and_in_another_thread(tmp_path):
    options = {"capture_output": True, "text": True, "timeout": PATIENCE_SECONDS}
    done = subprocess.run([sys.executable, "-"], input=SET_UP + IN_A_THREAD, cwd=tmp_path, check=True, **options)
    assert done.stdout == "changed: []\n" and "Traceback" not in done.stderr
    assert_is_the_sweep(tmp_path / "out.zarr")


@pytest.fixture
def kernel(faults):
    """The manager of a Jupyter kernel, and a client of it."""
    manager = pytest.importorskip("jupyter_client").KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=faults.folder, env=faults.env)
    client = manager.blocking_client()
    client.start_channels()
    try:
        client.wait_for_ready(PATIENCE_SECONDS)
        yield manager, client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def outputs_of(client, request):
    """What a cell shows, by the kind of message, once the cell has ended."""
    shown = {}
    while True:
        message = client.get_iopub_msg(timeout=PATIENCE_SECONDS)
        if message["parent_header"].get("msg_id") == request:
            if message["content"].get("execution_state") == "idle":
                return shown
            shown.setdefault(message["content"].get("name", message["msg_type"]), []).append(message["content"])


@pytest.mark.parametrize("count", [2, None], ids=["on a cluster", "as a small job"])
def test_an_interrupted_kernel_is_left_clean_and_carries_on_with_one_bar(faults, kernel, count):
    manager, client = kernel
    faults.set("hold_after_iteration", 12)
    request = client.execute(SET_UP + f"study({count})", stop_on_error=False)
    wait_for(lambda: faults.held() and blocks_in(faults.store))
    workers = psutil.Process(manager.provisioner.pid).children(recursive=True)
    manager.interrupt_kernel()
    shown = outputs_of(client, request)
    assert [error["ename"] for error in shown["error"]] == ["KeyboardInterrupt"] and "stderr" not in shown
    assert "".join(part["text"] for part in shown["stdout"]) == "changed: []\n"
    assert workers and not any(map(is_alive, workers))
    before = blocks_in(faults.store)
    faults.release()
    shown = outputs_of(client, client.execute(f"study({count})"))
    assert len(shown["display_data"]) == 1 and not {"error", "stderr"} & shown.keys()
    assert '<progress value="48" max="48"' in shown["update_display_data"][-1]["data"]["text/html"]
    assert before.items() < blocks_in(faults.store).items()
    assert_is_the_sweep(faults.store)
