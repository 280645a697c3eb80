"""Runs to a precision, against plain runs of as many iterations."""

import json
import shutil
from contextlib import nullcontext

import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.rounds import rule, sizes
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.results.precision import PRECISION, recorded_precision
from naadsm_dist.results.store.upkeep import successors

from support.running import IN_ROUNDS, assert_stopped_as_ever, files_of
from support.spying import status
from support.studies import study_of

SMALL = ["population.units=200", "seed=5", "output.daily=false"]
ASKED = [*SMALL, "precision=0.15", "iterations=100000000"]


@pytest.fixture
def run(run, monkeypatch):
    """With a first round of 50, and no pilot."""
    monkeypatch.setattr(sizes, "_FIRST_OUTBREAKS", 50)
    monkeypatch.setattr(rule, "_FEWEST_WITH_A_VALUE", 25)
    monkeypatch.setattr(rule, "_FEWEST_DIFFERING", 20)
    monkeypatch.setattr("naadsm_dist.experiment.rounds.growing.pilot", lambda *_: nullcontext(Cost))
    return run


def stop_in(store):
    return recorded_precision(nd.open_results(store).attrs).stop


def assert_as_plain(run, store, *arguments):
    """Bit for bit, and in every attribute but the record."""
    results, plain = nd.open_results(store).load(), store.with_name("plain.zarr")
    assert run(*arguments, f"iterations={results.sizes['iteration']}", f"output.path={plain}") == 0
    del results.attrs[PRECISION]
    xr.testing.assert_identical(results, nd.open_results(plain).load())
    assert not [*store.glob("progress/round*"), *store.glob("progress/driver-*"), *successors.successors(store)]


def test_a_store_that_stopped_early_is_an_ordinary_one(run, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = tmp_path / "out.zarr"
    study = ["-m", "scenario=hpai", "population.units=300", "policy=baseline,ring_cull", "seed=5"]
    assert run(*study, "precision=0.1", "iterations=100000000", f"output.path={store}") == 0
    stop = stop_in(store)
    said = f"The precision of 10% was reached: the run stopped after {stop.iterations:,} iterations"
    assert said in capsys.readouterr().out and len(stop.rounds) > 1
    table = nd.compare(nd.open_results(store), "units_infected")
    margin = max(table.high[1] - table.difference[1], table.difference[1] - table.low[1])
    assert stop.reached == pytest.approx(margin / table["mean"][0]) and stop.reached <= 0.1
    assert_as_plain(run, store, *study)
    assert main(["pack", str(store), "-o", "out.zip"]) == 0
    found = status("out.zip", capsys)
    assert (found["state"], found["iterations_done"]) == ("finished", 2 * stop.iterations)
    assert found["precision"]["stop"] == stop.model_dump()
    assert main(["replay", str(store), "--scenario", "1", "--iteration", str(stop.iterations)]) == 0


def test_every_interruption_and_size_of_block_gives_the_same_stop(run, spy, scheduler, tmp_path, capsys, monkeypatch):
    whole, store = tmp_path / "whole.zarr", tmp_path / "out.zarr"
    assert run(*ASKED, f"output.path={whole}") == 0
    expected = stop_in(whole)
    again = [*ASKED, "chunk_size=25", f"output.path={store}"]

    def fail(*_):
        raise RunError("stopped on purpose")

    spy.reset()
    with monkeypatch.context() as patch:  # between rounds
        patch.setattr(rule.Rule, "decide", fail)
        assert run(*again) == 1
    assert status(store, capsys)["state"] == "stopped"
    with pytest.raises(nd.InputError, match="50 iterations are done, on the way to its precision"):
        nd.open_results(store)
    assert main(["resume", str(store), "cluster=slurm_array"]) == 2 and "needs a driver" in capsys.readouterr().err
    with monkeypatch.context() as patch:  # with a whole round that is not yet in place
        patch.setattr(successors, "take_place", fail)
        assert run(*again) == 1
    assert status(store, capsys)["iterations_done"] == expected.rounds[1]
    with monkeypatch.context() as patch:  # half-way into its place
        patch.setattr(successors, "discard_rounds", fail)
        assert run(*again) == 1
    assert successors.is_arriving(store)
    assert main(["resume", str(store), "cluster=existing", f"cluster.address={scheduler}"]) == 0
    assert spy.iterations <= expected.iterations + 25 * (len(expected.rounds) - 2)
    xr.testing.assert_identical(nd.open_results(store).load(), nd.open_results(whole).load())


@pytest.mark.slow
def test_a_new_goal_carries_on_and_keeps_the_earlier_results_until_it_stops(run, spy, tmp_path, capsys):
    store, fresh = tmp_path / "out.zarr", tmp_path / "fresh.zarr"
    common = [*SMALL, "chunk_size=50", f"output.path={store}"]
    assert run(*common, "precision=0.11", "iterations=100") == 0
    capped = stop_in(store)
    assert (capped.reason, capped.iterations) == ("iterations", 100) and "was not reached" in capsys.readouterr().out
    before = files_of(store, "last_day/*")
    assert run(*common, "precision=0.11") == run(*common) == 0 and files_of(store, "last_day/*") == before
    assert run(*common, "precision=0.11", "iterations=99") == 2 and stop_in(store) == capped
    spy.stops = lambda place: place[1] == 3
    assert run(*common, "precision=0.09", "iterations=5000") == 1 and stop_in(store) == capped
    spy.reset()
    assert run(*common, "precision=0.09", "iterations=5000") == 0 and min(first for _, first in spy.ran) > 100
    assert run(*SMALL, "precision=0.09", "iterations=5000", f"output.path={fresh}") == 0
    assert stop_in(store) == stop_in(fresh)
    spy.reset()
    assert run(*common, "precision=0.5") == 0 and not spy.ran and stop_in(store).iterations == stop_in(fresh).iterations
    assert run(*common, f"iterations={stop_in(fresh).iterations + 1}") == 0
    assert PRECISION not in nd.open_results(store).attrs


@pytest.mark.slow
def test_a_replacement_takes_the_place_only_once_it_has_stopped(run, spy, scheduler, tmp_path):
    store = tmp_path / "out.zarr"
    assert run(*SMALL, "iterations=3", f"output.path={store}") == 0
    spy.fails = lambda _, first: first > 50
    assert run(*ASKED, "chunk_size=50", "output.overwrite=true", f"output.path={store}") == 1
    with pytest.warns(nd.InputWarning, match="its replacement .* is not yet whole"):
        assert nd.open_results(store).sizes["iteration"] == 3
    spy.reset()
    assert main(["resume", str(store), "cluster=existing", f"cluster.address={scheduler}"]) == 0
    assert min(first for _, first in spy.ran) == 51
    assert_as_plain(run, store, *SMALL)
    stop = stop_in(store)
    shutil.rmtree(store / "total_cost")
    assert run(*ASKED, f"output.path={store}") == 0 and stop_in(store) == stop


@pytest.mark.slow
def test_a_command_without_a_path_finds_its_own_stopped_run(run, spy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spy.fails = lambda _, first: first > 50
    assert run(*ASKED, "chunk_size=50") == 1
    [store] = tmp_path.glob("outputs/*")
    spy.reset()
    assert run(*SMALL, "iterations=50") == run(*ASKED) == 0
    assert len([*tmp_path.glob("outputs/*")]) == 2 and stop_in(store).reason == "precision"


def test_from_python_mhaspread_warns_of_a_precision_that_it_lacks(run, tmp_path):
    scenario, population = nd.load_example("mhaspread")
    options = {"iterations": 70, "seed": 1, "daily": False, "precision_outcome": "total_animals_infected"}
    with pytest.warns(nd.InputWarning, match="1% was not reached: the run stopped at the limit of 70"):
        results = nd.run(scenario, population, tmp_path / "out.zarr", precision=0.01, **options)
    goal = {"precision": 0.01, "outcome": "animals_infected", "most_iterations": 70}
    assert json.loads(results.attrs[PRECISION])["goal"] == goal
    assert (results.unit_risk.values[0] == nd.simulate(scenario, population, 70, 1, daily=False).unit_risk).all()
    for wrong in ({"precision": "5%"}, {"precision": True}, {"precision": 0.1, "precision_outcome": ["cost"]}):
        with pytest.raises(nd.InputError, match=r"^precision"):
            nd.run(scenario, population, tmp_path / "never.zarr", **wrong)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *(([f"precision={value}"], "such as 0.05") for value in ("0", "1", "5", "-0.1", "nan", "inf", "true", "'5%'")),
        (["precision=0.1", "precision_outcome=units_infectd"], "precision_outcome: no outcome .* 'units_infected'"),
        (["precision=0.1", "precision_outcome=free_day"], "no outcome is called 'free_day'"),
        (["precision=0.1", "cluster=slurm_array"], "needs a driver"),
        (["precision=0.1", "design=lhs", "design.samples=8"], "needs 20 samples"),
    ],
)
def test_what_cannot_be_judged_is_refused_before_the_run(arguments, words):
    with pytest.raises(nd.InputError, match=words):
        study_of(*arguments)


@pytest.mark.slow
def test_a_driver_that_is_killed_in_a_round_resumes_to_the_same_stop(faults, capsys):
    driver = faults.start(*IN_ROUNDS, hold_after=1500)
    driver.kill()
    driver.wait()
    faults.release()
    found = status(faults.store, capsys)
    assert found["state"] == "stopped" and 2000 < found["iterations_done"] < found["iterations"]
    assert main(["resume", str(faults.store), "cluster.workers=1"]) == 0
    assert_stopped_as_ever(faults.store)
