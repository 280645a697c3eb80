"""The installed command, on two workers of its own, in a folder with spaces and accents."""

import os
import shutil
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import naadsm_dist as nd

from support.running import (
    SWEEP,
    Faults,
    assert_is_the_sweep,
    assert_point,
    blocks_in,
    is_alive,
    results_in,
    sweep_point,
    wait_for,
)

pytestmark = pytest.mark.slow

PROGRAM = shutil.which("naadsm-dist", path=sysconfig.get_path("scripts"))
STORE = "résultats de Łódź.zarr"  # no one code page of Windows has all these letters
PATIENCE_SECONDS = 600
PIPED = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "encoding": "utf-8", "errors": "replace"}


@pytest.fixture(autouse=True, scope="module")
def compiled():
    sweep_point(1)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Fièvre aphteuse").mkdir()
    return tmp_path / "Fièvre aphteuse"


def said_by(arguments, folder, status=0, **options):
    """Give standard output and standard error together. The arguments may be a line for the shell."""
    command = arguments if options.get("shell") else [PROGRAM, *arguments]
    done = subprocess.run(
        command, cwd=folder, stderr=subprocess.STDOUT, timeout=PATIENCE_SECONDS, check=False, **PIPED, **options
    )
    assert done.returncode == status and "Traceback" not in done.stdout, done.stdout
    return done.stdout


def test_the_example_and_the_commands_that_it_suggests(folder):
    said = said_by(["run", "seed=1", "iterations=200", "cluster.workers=2", f"output.path={STORE}"], folder)
    assert "on 2 workers" in said and nd.open_results(folder / STORE).total_units_infected.sum() > 1000
    suggested = [line.strip() for line in said.splitlines() if line.startswith("  naadsm-dist ")]
    assert [line.split()[1] for line in suggested] == ["summary", "report", "export"]
    environment = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    summary, _, _ = (said_by(line, folder, shell=True, env=environment) for line in suggested)
    assert "Of 200 iterations" in summary
    assert "data:image/" in (folder / STORE).with_suffix(".html").read_text("utf-8")
    assert (folder / "daily.csv").read_bytes().startswith(b"Run,Day,")


def test_a_killed_run_resumes_to_the_store_of_an_unbroken_one(folder):
    arguments = ["run", *SWEEP, "cluster.workers=2"]
    said_by([*arguments, "output.path=entière.zarr"], folder)
    store = folder / STORE
    with ThreadPoolExecutor(1) as reader, Faults(folder) as faults:
        faults.set("hold_after_iteration", 12)
        command = [PROGRAM, *arguments, f"output.path={STORE}"]
        driver = psutil.Popen(command, cwd=folder, env=faults.env, stderr=subprocess.STDOUT, **PIPED)
        said = reader.submit(driver.stdout.read)
        try:
            wait_for(lambda: (len(faults.held()) == 2 and blocks_in(store)) or said.done())
            assert not said.done(), said.result()
            assert f"{STORE}: running" in said_by(["status", STORE], folder)
            processes = [*driver.children(recursive=True), *faults.held()]
        finally:
            driver.kill()
        wait_for(lambda: not any(map(is_alive, processes)))
    assert f"{STORE}: stopped" in said_by(["status", STORE], folder)
    before = blocks_in(store)
    assert "of 48 are already done" in said_by([*arguments, f"output.path={STORE}"], folder)
    assert before.items() < blocks_in(store).items()
    assert results_in(store) == results_in(folder / "entière.zarr")
    assert_is_the_sweep(store)


def test_a_point_that_crashes_is_named_with_the_cause(folder):
    with Faults(folder) as faults:
        faults.set("crash_at_delay_days", 7)
        said = said_by(faults.arguments("chunk_size=48"), folder, status=1, env=faults.env)
    cause = "access violation" if os.name == "nt" else "Segmentation fault"
    assert f"destruction.delay_days=7 failed: its process died ({cause}" in said
    assert_point(nd.open_results(faults.store, partial=True), 0, sweep_point(1))
