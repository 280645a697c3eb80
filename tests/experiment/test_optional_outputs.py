"""A study in which only some scenarios use a measure holds that measure's outputs for all of them."""

import numpy as np
import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.models import model_for
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.labels import relabelled

from support.builders import EXAMPLE
from support.running import results_in

pytestmark = [pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning"), pytest.mark.usefixtures("run")]
SCENARIO, HERDS = nd.load_scenario(EXAMPLE, {"max_days": 90}), synthetic_population(300, 1)
POLICIES = {
    "plain": {},
    "slow": {"destruction.delay_days": 9},
    "tracing": {"tracing.capacity_per_day": 1},  # which brings variables and no label
    "trade": {"freedom.waiting_days": 30, "costs.trade_loss_per_day": 1000},
    "birds": {"introductions.rate_per_unit_day": 1e-4},  # which brings a label and no variable
}


def run_study(store, names, scenario=SCENARIO, **options):
    policies = {name: POLICIES[name] for name in names}
    return nd.run(scenario, HERDS, store, **{"iterations": 6, "seed": 2, "policies": policies} | options).load()


def by_policy(results):
    ordered = results.swap_dims(scenario="policy").sortby("policy")
    return ordered.drop_vars(["scenario", "scenario_changes"]).drop_attrs(deep=False)


@pytest.mark.parametrize("chunk_size", [3, 30])
@pytest.mark.parametrize("daily", [True, False])
def test_each_scenario_has_its_own_results_and_nothing_for_the_measures_of_others(chunk_size, daily, tmp_path):
    results = run_study(tmp_path / "out.zarr", POLICIES, chunk_size=chunk_size, daily=daily)
    for number, changes in enumerate(POLICIES.values()):
        own = nd.simulate(nd.load_scenario(SCENARIO, changes), HERDS, 6, 2, daily=daily)
        stored = results.isel(scenario=number)
        for name, values in own.items():
            part = stored[name].sel({dim: own[dim].values for dim in values.dims if dim in own.coords})
            np.testing.assert_array_equal(part, values, name)
        for name in set(results) - set(own):
            is_a_day = name.endswith("free_day")
            assert stored[name].isnull().all() if is_a_day else (stored[name] == 0).all(), name
        assert len(nd.replay(results, scenario=number, iteration=2))
    assert results.peak_traces_waiting[2].any() and (results.free_day[3] > 30).any()
    assert ("traces_waiting" in results) == daily


@pytest.mark.parametrize("chunk_size", [3, 12])
@pytest.mark.parametrize(
    ("first", "added"),
    [(["plain", "slow"], ["tracing"]), (["plain", "slow"], ["trade", "tracing"]), (["tracing", "trade"], ["plain"])],
)
def test_an_extension_is_the_study_run_at_once_and_repeats_nothing(
    first, added, chunk_size, tmp_path, spy, monkeypatch
):
    monkeypatch.setattr(Planner, "_rows", lambda *_: {"day": (8, 24), "focus": (8, 16)})
    monkeypatch.setattr("naadsm_dist.experiment.run.plan._PIECE_ITERATIONS", 2)
    extended, whole = tmp_path / "extended.zarr", tmp_path / "whole.zarr"
    run_study(extended, first, chunk_size=chunk_size)
    spy.reset()
    results = run_study(extended, added + first, chunk_size=chunk_size)
    assert spy.iterations == 6 * len(added)
    xr.testing.assert_identical(by_policy(results), by_policy(run_study(whole, added + first)))
    # Plain xarray shows the padding too. It is slow, so it reads only what the measures add or relabel.
    names = [name for name in results if name.endswith(("_waiting", "free_day", "cost", "last_day"))]
    xr.testing.assert_identical(*(by_policy(xr.open_zarr(store)[names].load()) for store in (extended, whole)))


def test_a_store_is_repaired_with_the_variables_of_all_its_scenarios(tmp_path):
    store = tmp_path / "out.zarr"
    run_study(store, ["plain", "tracing"], chunk_size=3)
    before = results_in(store)
    (store / "peak_traces_waiting/c.0.1").unlink()
    assert main(["resume", str(store)]) == 0 and results_in(store) == before


def test_a_measure_that_every_point_turns_off_adds_nothing(tmp_path):
    limited = nd.load_scenario(SCENARIO, POLICIES["tracing"])
    policies = {name: {"tracing.capacity_per_day": None, **POLICIES[name]} for name in ("plain", "slow")}
    results = nd.run(limited, HERDS, tmp_path / "out.zarr", iterations=2, seed=2, policies=policies)
    assert set(results) == set(nd.simulate(SCENARIO, HERDS, 1, 2))


def test_a_replay_checks_the_outputs_that_its_scenario_lacks(tmp_path):
    results = run_study(tmp_path / "out.zarr", ["plain", "tracing"], daily=False)
    with pytest.raises(nd.RunError, match="does not match the stored peak_traces_waiting"):
        nd.replay(results.assign(peak_traces_waiting=results.peak_traces_waiting + 1), scenario=0)


def test_results_that_lack_nothing_are_not_copied():
    model = model_for(HERDS)
    simulated, outputs = model.prepare(SCENARIO).run(1, 1, 2), model.outputs(SCENARIO)
    assert relabelled(simulated, outputs, model.outputs(SCENARIO)) is simulated
