"""Adding values, policies and rows to a study, against the same study run in one go."""

import json

import numpy as np
import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.store.upkeep import successors

from support.builders import EXAMPLE
from support.running import assert_point, files_of
from support.spying import status

pytestmark = pytest.mark.slow

SMALL = ["-m", "population.units=200", "scenario.max_days=70", "iterations=6", "seed=5"]
DELAY = "scenario.destruction.delay_days"
OUTER_ZONE = "zones:\n  far: {name: Far, radius_km: 30}\n"


def assert_same_points(extended, whole, names):
    """Each point of the extended store is the one with its coordinates in the other, bit for bit."""
    extended, whole = (nd.open_results(path).load() for path in (extended, whole))
    keys = [list(zip(*(results[name].values.tolist() for name in names), strict=True)) for results in (extended, whole)]
    assert sorted(keys[0]) == sorted(keys[1])
    arranged = whole.isel(scenario=[keys[1].index(key) for key in keys[0]]).assign_coords(scenario=extended.scenario)
    extended, arranged = (results.drop_vars("scenario_changes") for results in (extended, arranged))
    xr.testing.assert_identical(extended.drop_attrs(deep=False), arranged.drop_attrs(deep=False))
    return extended


@pytest.fixture
def extend(run, spy, tmp_path):
    """Runs one study, then a larger one into the same store and into another. Gives what the extension simulated."""

    def both(first, second, names, *common):
        store, whole = tmp_path / "out.zarr", tmp_path / "whole.zarr"
        assert run(*SMALL, *common, *first, f"output.path={store}") == 0
        before = nd.open_results(store).load()
        spy.reset()
        assert run(*SMALL, *common, *second, f"output.path={store}") == 0
        simulated = spy.iterations
        assert run(*SMALL, *common, *second, f"output.path={whole}") == 0
        results = assert_same_points(store, whole, names)
        earlier = results.isel(scenario=slice(before.sizes["scenario"]), iteration=slice(before.sizes["iteration"]))
        assert (earlier.total_cost.values == before.total_cost.values).all()
        assert not successors.successors(store) and not [*store.glob("progress/driver-*")]
        plain = xr.open_zarr(store)
        assert (plain.units_infected.values == results.units_infected.values).all()
        return results, simulated

    return both


@pytest.mark.parametrize("blocks", ["chunk_size=3", "chunk_size=18"])
def test_added_values_run_alone_and_earlier_scenarios_keep_their_places(extend, run, spy, tmp_path, blocks):
    policies, second = "policy=baseline,ring_cull", [f"{DELAY}=1,3,7"]
    results, simulated = extend([f"{DELAY}=1,7"], second, ["policy", "destruction.delay_days"], blocks, policies)
    assert results["destruction.delay_days"].values.tolist() == [1, 7, 1, 7, 3, 3] and simulated == 2 * 6
    before = files_of(tmp_path / "out.zarr")
    spy.reset()
    for values in ("1,3,7", "7,3,1"):
        assert run(*SMALL, policies, f"{DELAY}={values}", f"output.path={tmp_path / 'out.zarr'}") == 0
    assert files_of(tmp_path / "out.zarr") == before and spy.ran == []


def test_a_policy_with_another_zone_is_added_before_the_others(extend, tmp_path):
    (tmp_path / "conf/policy").mkdir(parents=True)
    (tmp_path / "conf/policy/far.yaml").write_text(OUTER_ZONE + "max_days: 150\n")
    first, second = ["policy=baseline,no_vaccination"], ["policy=far,baseline,no_vaccination"]
    results, simulated = extend(first, second, ["policy"], "-cd", tmp_path / "conf", "output.unit_states=true")
    assert results.policy.values.tolist() == ["baseline", "no_vaccination", "far"] and simulated == 6
    assert np.isnan(results.zone_radius.sel(zone="Far")).values.tolist() == [True, True, False]
    assert "far" not in json.loads(results.attrs["scenario_json"])["zones"]  # it is still that of scenario 0
    stored = nd.open_results(tmp_path / "out.zarr")
    for number in range(3):  # a replay that differs from the stored totals raises an error
        assert len(nd.replay(stored, scenario=number, iteration=2))


def test_a_run_that_was_no_sweep_becomes_the_first_point_of_one(extend):
    results, simulated = extend([f"{DELAY}=4"], [f"{DELAY}=2,4"], ["destruction.delay_days"])
    assert results["destruction.delay_days"].values.tolist() == [4, 2] and simulated == 6


def test_many_added_rows_get_taller_blocks_and_repeat_nothing(extend, tmp_path, capsys):
    rows = [f"{1 + row % 7},{0.05 + row / 500}" for row in range(60)]
    for name, count in (("few", 3), ("many", 60)):
        text = "destruction.delay_days,indirect_contact.infection_probability\n" + "\n".join(rows[:count])
        (tmp_path / f"{name}.csv").write_text(text)
    first, second = ([f"design.file={tmp_path / name}.csv"] for name in ("few", "many"))
    results, simulated = extend(first, second, ["design_point"], "design=table")
    assert results.design_point.values.tolist() == list(range(60)) and simulated == 57 * 6
    assert status(tmp_path / "out.zarr", capsys)["blocks"] <= 40


def test_points_and_iterations_can_be_added_at_once(extend):
    second = [f"{DELAY}=1,2,7", "iterations=9"]
    _, simulated = extend([f"{DELAY}=1,7"], second, ["destruction.delay_days"], "chunk_size=3")
    assert simulated == 3 * 9 - 2 * 6


def test_a_sobol_design_takes_more_samples(extend):
    design = ["design=sobol", "scenario.indirect_contact.infection_probability=interval(0.05,0.2)", "iterations=2"]
    first, second = ["design.samples=2"], ["design.samples=4"]
    _, simulated = extend(first, second, ["policy", "design_point"], "policy=baseline,ring_cull", *design)
    assert simulated == 2 * 2 * 3 * 2


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (["design=lhs", "design.samples=2"], ["design.samples=3"], "a Latin hypercube of another size"),
        (["common_random_numbers=false", f"{DELAY}=1,7"], [f"{DELAY}=1,3,7"], "seeds go by a point's position"),
        (["design=table", "design.file=few.csv"], ["design.file=inserted.csv"], "seeds go by a row's position"),
        (["design=table", "design.file=few.csv"], ["design.file=edited.csv"], "lacks 1 of its 2 points, such as scen"),
        (["policy=baseline,ring_cull"], ["policy=baseline,no_vaccination"], "such as scenario 1: policy=ring_cull"),
    ],
)
def test_what_would_change_an_earlier_point_is_refused(run, first, second, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, values in (("few", "1\n7"), ("inserted", "1\n3\n7"), ("edited", "1\n6\n8")):
        (tmp_path / f"{name}.csv").write_text(f"destruction.delay_days\n{values}\n")
    arguments = [*SMALL, "iterations=1", "output.daily=false", "output.path=out.zarr", *first]
    assert run(*arguments) == 0
    before = files_of(tmp_path)
    assert run(*arguments, *second) == 2 and words in capsys.readouterr().err
    assert files_of(tmp_path) == before


@pytest.fixture
def stopped(run, spy, tmp_path):
    """A finished study, its results, and its command, after an extension of it was stopped."""
    store = tmp_path / "out.zarr"
    arguments = [*SMALL, "chunk_size=4", f"output.path={store}"]
    assert run(*arguments) == 0
    before = nd.open_results(store).load()
    spy.stops = lambda place: place == (0, 3)
    assert run(*arguments, "iterations=20") == 1
    spy.reset()
    return store, before, arguments


def test_a_finished_study_stays_whole_until_its_extension_is(stopped, run, spy, capsys):
    store, before, arguments = stopped
    xr.testing.assert_identical(nd.open_results(store).load(), before)
    found = status(store, capsys)
    [extension] = found["successors"]
    assert (found["state"], extension["kind"], extension["state"]) == ("finished", "extension", "stopped")
    assert run(*arguments) == 0 and "a stopped extension is kept" in capsys.readouterr().err
    assert main(["resume", str(store)]) == 0 and spy.ran == []  # the latest command asked for the first study
    xr.testing.assert_identical(nd.open_results(store).load(), before)
    assert run(*arguments, "iterations=20") == 0 and spy.iterations == 20 - extension["iterations_done"]
    assert nd.open_results(store).sizes["iteration"] == 20


def test_a_larger_extension_keeps_the_work_of_a_stopped_one(stopped, run, spy, capsys):
    store, _, arguments = stopped
    [extension] = status(store, capsys)["successors"]
    assert run(*arguments, "iterations=24") == 0 and spy.iterations == 24 - extension["iterations_done"]
    expected = nd.simulate(nd.load_scenario(EXAMPLE, {"max_days": 70}), synthetic_population(200, 1), 24, seed=5)
    assert_point(nd.open_results(store), 0, expected)


@pytest.mark.parametrize("moves", [1, 2, 40, "all but the root"])
def test_an_extension_that_is_stopped_as_it_moves_in_is_finished_later(stopped, spy, moves, monkeypatch):
    store, before, _ = stopped
    made, moved = [], successors.moved

    def stopping(source, target):
        if len(made) == moves or target == store / "zarr.json":
            raise KeyboardInterrupt
        made.append(target)
        return moved(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(successors, "moved", stopping)
        assert main(["resume", str(store)]) == 130
    spy.reset()
    assert main(["resume", str(store)]) == 0 and spy.ran == []
    results = nd.open_results(store)
    assert results.sizes["iteration"] == 20 and not (store / "progress/arriving").exists()
    assert (results.total_cost.isel(iteration=slice(6)).values == before.total_cost.values).all()


def test_an_extension_needs_no_hard_links_and_keeps_the_users_files(run, spy, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    arguments = [*SMALL, "chunk_size=3", f"output.path={tmp_path}"]
    assert run(*arguments) == 0
    (tmp_path / "notes.txt").write_text("mine")
    monkeypatch.setattr("os.link", refuse)
    spy.reset()
    assert run(*arguments, "iterations=9") == 0 and spy.iterations == 3
    assert (tmp_path / "notes.txt").read_text() == "mine"
