"""Run the command in processes of its own, stop it at a known point, and look at what it left."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.experiment.rounds.rule import Rule
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.precision import recorded_precision

from support.builders import EXAMPLE

COMMAND = [sys.executable, "-m", "naadsm_dist"]
# Two scenarios of six blocks each.
SWEEP = ["-m", "scenario.destruction.delay_days=1,7", "population.units=300", "iterations=24", "seed=3", "chunk_size=4"]
PATIENCE_SECONDS = 150  # for something that should take a few
# The same sweep in two rounds, of which the second has four blocks for each scenario.
IN_ROUNDS = ["precision=0.04", "iterations=100000", "chunk_size=500", "output.daily=false"]


def command(*arguments, cwd, env=None):
    options = {"capture_output": True, "text": True, "timeout": PATIENCE_SECONDS}
    return subprocess.run([*COMMAND, *arguments], cwd=cwd, env=env, check=False, **options)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def files_of(store, pattern="**/*"):
    """A file that was written again has another inode or time."""
    found = ((file, file.stat()) for file in store.glob(pattern) if file.is_file())
    return {str(file.relative_to(store)): (status.st_ino, status.st_mtime_ns) for file, status in found}


def blocks_in(store):
    """Those with a receipt. A block that was stopped between its files and its receipt is not done."""
    found = files_of(store, "progress/receipts/*.[0-9]*")
    for receipt in list(found):
        found |= files_of(store, f"units_infected/c.{Path(receipt).name}.*")
    return found


def results_in(store):
    """The bytes of every file but those of the records of its runs."""
    files = {file.relative_to(store).as_posix(): file for file in store.rglob("*") if file.is_file()}
    records = ("progress/logs/", "progress/command.json", "progress/config.yaml")
    return {name: file.read_bytes() for name, file in files.items() if not name.startswith(records)}


def assert_point(results, number, expected):
    """Bit for bit. The store's days, foci and rows by region go on to the longest of all its scenarios."""
    found = results.isel(
        scenario=number,
        **{dim: slice(expected.sizes[dim]) for dim in ("day", "focus", "reached") if dim in expected.dims},
    )
    found = found.reset_coords(
        [name for name in found.coords if name not in expected.coords and name not in found.dims], drop=True
    )
    found = found.drop_dims("parameter", errors="ignore").load()
    xr.testing.assert_identical(found.drop_attrs(deep=False), expected.drop_attrs(deep=False))


@cache
def sweep_point(delay_days, iterations=24):
    scenario = nd.load_scenario(EXAMPLE, {"destruction.delay_days": delay_days})
    return nd.simulate(scenario, synthetic_population(300, 1), iterations, seed=3)


def assert_is_the_sweep(store, iterations=24):
    results = nd.open_results(store).load()
    assert results.sizes["day"] == results.last_day.max()
    for number, delay_days in enumerate((1, 7)):
        assert_point(results, number, sweep_point(delay_days, iterations))


def assert_stopped_as_ever(store):
    """It is the sweep, with the rounds that the rule asks for of those very iterations."""
    results = nd.open_results(store)
    record = recorded_precision(results.attrs)
    assert record.is_reached and len(record.stop.rounds) > 1 and Rule(record.goal).decide(results) == record.stop
    for number, delay_days in enumerate((1, 7)):
        scenario = nd.load_scenario(EXAMPLE, {"destruction.delay_days": delay_days})
        expected = nd.simulate(scenario, synthetic_population(300, 1), record.stop.iterations, seed=3, daily=False)
        assert_point(results, number, expected)


class Faults:
    """Starts commands with ``injected/sitecustomize.py``, and ends whatever is left of them."""

    def __init__(self, folder):
        self.folder, self.store, self._started = folder, folder / "out.zarr", []
        paths = filter(None, [str(Path(__file__).with_name("injected")), os.environ.get("PYTHONPATH")])
        self.env = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "FAULTS": str(folder)}
        self.before = []  # a command that the driver is started through

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.release()
        for process in filter(is_alive, self._started):
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def set(self, name, value):
        (self.folder / name).write_text(str(value))

    def release(self):
        (self.folder / "hold_after_iteration").unlink(missing_ok=True)

    def held(self):
        """The workers that are waiting in the middle of a block."""
        found = []
        for file in self.folder.glob("held.*"):
            with suppress(psutil.NoSuchProcess):
                found.append(psutil.Process(int(file.suffix[1:])))
        return list(filter(is_alive, found))

    def arguments(self, *more):
        return ["run", *SWEEP, f"output.path={self.store}", "cluster.workers=2", *more]

    def run(self, *more):
        return command(*self.arguments(*more), cwd=self.folder, env=self.env)

    def start(self, *more, hold_after=12, held=2):
        """Give the driver, once it has done some blocks and so many of its workers are held."""
        self.set("hold_after_iteration", hold_after)
        with (self.folder / "said.txt").open("w") as said:
            options = {"cwd": self.folder, "env": self.env, "stdout": said, "stderr": said, "start_new_session": True}
            driver = psutil.Popen([*self.before, *COMMAND, *self.arguments(*more)], **options)
        self._started.append(driver)
        wait_for(lambda: (len(self.held()) >= held and blocks_in(self.store)) or driver.poll() is not None)
        assert driver.poll() is None, self.said()
        self._started += driver.children(recursive=True)
        return driver

    def said(self):
        return (self.folder / "said.txt").read_text()
