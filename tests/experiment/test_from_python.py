"""``nd.run`` makes the command's store from Python values, on the user's own client."""

import logging
import threading
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from omegaconf import OmegaConf

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.display.progress import ProgressDisplay
from naadsm_dist.experiment.executors.hosting import silencing_dask, uninterrupted
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.running import assert_point, files_of, sweep_point

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
DELAY, CHANCE = "destruction.delay_days", "indirect_contact.infection_probability"
POPULATION = synthetic_population(300, 1)
POLICIES = {"baseline": {}, "no_vaccination": {"vaccination": {"enabled": False}}}


@pytest.fixture(scope="module")
def client(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        yield client


@pytest.fixture
def call(client, run, tmp_path, monkeypatch):
    """A small study in an empty folder. The fixture ``run`` spares it the pilot."""
    monkeypatch.chdir(tmp_path)
    usual = {"scenario": EXAMPLE, "population": POPULATION, "path": "a.zarr", "iterations": 4, "seed": 3}
    return lambda **arguments: nd.run(**usual | {"client": client} | arguments)


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        (
            {"sweep": {DELAY: np.array([1, 3]), "scenario.max_days": (50,)}, "policies": POLICIES},
            ["-m", "policy=baseline,no_vaccination", f"scenario.{DELAY}=1,3", "scenario.max_days=choice(50)"],
        ),
        (
            {"design": {"method": "lhs", "samples": 3, "ranges": {CHANCE: (0.1, 0.3)}}, "daily": False},
            ["design=lhs", "design.samples=3", f"scenario.{CHANCE}=interval(0.1,0.3)", "output.daily=false"],
        ),
        (
            {"points": pd.DataFrame({DELAY: [1, 4], CHANCE: [0.3, 0.1]}), "daily": False},
            ["design=table", "design.file=points.csv", "output.daily=false"],
        ),
    ],
    ids=["sweep", "design", "table"],
)
def test_the_command_makes_the_same_study_and_finds_nothing_left_to_run(call, run, arguments, settings, capsys):
    arguments.get("points", pd.DataFrame()).to_csv("points.csv", index=False)
    results = call(**arguments)
    settings = [*settings, "population.units=300", "iterations=4", "seed=3"]
    assert run(*settings, "output.path=b.zarr") == 0
    xr.testing.assert_equal(results.load(), nd.open_results("b.zarr").load())
    capsys.readouterr()
    assert run(*settings, "output.path=a.zarr") == 0
    call(**arguments, path="b.zarr")
    assert capsys.readouterr().err.count("Nothing to run") == 2
    assert main(["status", "a.zarr"]) == 0 and "'a.zarr', iterations=4, seed=3, " in capsys.readouterr().out


def test_a_config_gives_policies_whose_keys_can_follow_the_sweep(call):
    follows = {"vaccine": {"delay_days": f"${{scenario.{DELAY}}}"}, "max_days": "${days}"}
    config = OmegaConf.create(
        {"days": 40, "policies": {"tied": follows}, "sweep": {"destruction": {"delay_days": [7]}}}
    )
    OmegaConf.set_readonly(config, True)
    results = call(policies=config.policies, sweep=config.sweep)
    assert (results.policy.values.tolist(), results[DELAY].values.tolist()) == (["tied"], [7])
    scenario = nd.load_scenario(EXAMPLE, {DELAY: 7, "vaccine.delay_days": 7, "max_days": 40})
    assert_point(results, 0, nd.simulate(scenario, POPULATION, 4, seed=3))
    assert OmegaConf.to_container(config.policies) == {"tied": follows}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"scenario": POPULATION}, "scenario: found a value of type .*; expected the path of a scenario file, a"),
        ({"population": [1]}, "population: found a value of type list; expected .*DataFrame"),
        ({"path": None}, "path: found None; expected the store's folder"),
        ({"path": "s3://bucket/a.zarr"}, "^path: .*not an address"),
        ({"iterations": "4"}, "iterations: found the str '4'; expected a whole number"),
        ({"iterations": 0}, "^iterations: found 0; expected .*at least 1"),
        ({"seed": True}, "seed: found the bool 'True'; expected a whole number"),
        ({"overwrite": "false"}, "overwrite: found the str 'false'; expected True or False"),
        ({"progress": 1}, "progress: .*expected True or False"),
        ({"daily": False, "unit_states": True}, "unit_states=True keeps daily states; expected daily=True"),
        ({"sweep": [DELAY]}, "sweep: found a value of type list; expected a dict of lists"),
        ({"sweep": {DELAY: "1,3"}}, f"sweep: {DELAY}: found the str '1,3'; expected a list"),
        ({"sweep": {DELAY: {1, 3}}}, f"sweep: {DELAY}: found a value of type set; expected a list, tuple"),
        ({"sweep": {DELAY: []}}, "has no values"),
        ({"sweep": {DELAY: [1], f"scenario.{DELAY}": [2]}}, "expected each key once"),
        ({"sweep": {"destruction.delay": [1]}}, "did you mean 'delay_days'"),
        ({"policies": ["baseline"]}, "policies: found a value of type list; expected a dict of changes by name"),
        ({"policies": {DELAY: 3}}, f"policies: {DELAY}: found the int '3'; expected a dict of changes"),
        ({"sweep": {"vaccine": [nd.load_scenario(EXAMPLE).vaccine]}}, "not a part of another scenario"),
        ({"policies": {"other": nd.load_scenario(EXAMPLE)}}, "policies: other: .*expected a dict of changes"),
        ({"design": 100}, "design: found the int '100'; expected 'lhs', 'sobol'"),
        ({"design": {"samples": 4}}, "design: has no method"),
        ({"design": "lhs", "points": pd.DataFrame({DELAY: [1]})}, "takes the place of a design"),
        ({"points": [{DELAY: 1}]}, "points: found a value of type list; expected .*DataFrame"),
        ({"client": "tcp://127.0.0.1:8786"}, "client: .*expected an open dask.distributed.Client"),
        ({"workers": 2}, "expected either it or a client"),
        ({"seed": 1.5, "sweep": 3}, "seed: .*\nsweep: "),
    ],
)
def test_a_bad_argument_is_named_with_what_is_accepted(call, arguments, said, tmp_path):
    with pytest.raises(nd.InputError, match=said):
        call(**arguments)
    assert list(tmp_path.iterdir()) == []


def test_a_client_that_cannot_be_used_is_refused(call, scheduler):
    with Client(scheduler, set_as_default=False) as closed:
        pass
    with pytest.raises(nd.InputError, match="client: is closed"):
        call(client=closed)


def test_another_study_is_refused_in_the_words_of_python_and_the_store_is_untouched(call, tmp_path, capsys):
    call(daily=False, progress=False)
    assert capsys.readouterr() == ("", "")
    before = files_of(tmp_path)
    with pytest.raises(nd.InputError, match=r"\npath: choose a new path, or add overwrite=True to replace it"):
        call(daily=False, seed=4)
    assert files_of(tmp_path) == before
    assert call(daily=False, seed=4, overwrite=True).attrs["seed"] == 4


def test_a_point_that_fails_raises_run_error(call, monkeypatch):
    prepare = HerdModel.prepare
    monkeypatch.setattr(HerdModel, "prepare", lambda self, new: prepare(self, new) if new.max_days > 9 else 1 / 0)
    with pytest.raises(nd.RunError, match=r"(?s)max_days=5 failed: ZeroDivisionError.*the same call will run"):
        call(sweep={"max_days": [5, 50]}, daily=False)
    assert nd.open_results("a.zarr", partial=True)["max_days"].values.tolist() == [50]


def test_an_interrupt_leaves_the_client_idle_and_the_same_call_carries_on(call, client, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    arguments = {"sweep": {DELAY: [7]}, "iterations": 24, "chunk_size": 4}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt, match="the same call") as kept:
        patch.setattr(ProgressDisplay, "advanced", interrupt)
        call(**arguments)
    assert kept.tb and not client.futures  # even though the traceback is kept, as a notebook keeps it
    assert client.submit(abs, -1).result() == 1
    assert_point(call(**arguments), 0, sweep_point(7))


def test_what_must_not_be_cut_short_ends_before_the_interrupt_is_raised(monkeypatch):
    interrupted, done = threading.Event(), []

    def wait(*_):
        if not interrupted.is_set():
            interrupted.set()
            raise KeyboardInterrupt

    monkeypatch.setattr("naadsm_dist.experiment.executors.hosting.wait", wait)
    with pytest.raises(KeyboardInterrupt):
        uninterrupted(lambda: (interrupted.wait(), time.sleep(0.05), done.append(True)))
    assert done == [True]


def test_runs_that_overlap_put_logging_back_when_the_last_ends():
    logger = logging.getLogger("distributed")
    before = logger.level, [*logger.handlers]
    first, second = silencing_dask(), silencing_dask()
    first.__enter__()
    with second:
        logger.addHandler(logging.NullHandler())
        first.__exit__(None, None, None)
        assert logger.level == logging.CRITICAL != before[0]
    assert (logger.level, logger.handlers) == before
