"""The rows by region, and the population's regions, in every form that results take."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.provenance import NAMES
from naadsm_dist.results.store import writing

from support import farm_builders
from support.builders import EXAMPLE
from support.farm_builders import busy_farms, in_regions
from support.running import assert_point

pytestmark = [pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning"), pytest.mark.usefixtures("run")]
FARMS = in_regions(busy_farms(300, 0.15, events_per_unit=8, days=60), 40)
LIVELY = {"kernel.probability": 0.4, "index_case.species": "swine", "max_days": 50}
HERDS = in_regions(synthetic_population(300, 1), 40)
STUDIES = {
    "farms": (farm_builders.scenario(LIVELY), FARMS, "detection.silent_days"),
    "herds": (nd.load_scenario(EXAMPLE, {"max_days": 50}), HERDS, "destruction.delay_days"),
}


def run_study(kind, store, values=(2, 12), iterations=8, **options):
    scenario, population, key = STUDIES[kind]
    options = {"iterations": iterations, "seed": 3, "sweep": {key: list(values)}, "chunk_size": 4} | options
    return nd.run(scenario, options.pop("population", population), store, **options)


def assert_as_simulated(results, kind, values=(2, 12), *, daily=True):
    scenario, population, key = STUDIES[kind]
    for number, value in enumerate(values):
        expected = nd.simulate(
            nd.load_scenario(scenario, {key: value}), population, len(results.iteration), 3, daily=daily
        )
        assert expected.sizes["reached"] > 2
        assert_point(results, number, expected)
        beyond = results.isel(scenario=number, reached=slice(expected.sizes["reached"], None))
        assert (beyond.reached_region == -1).all() and beyond.reached_figures.isnull().all()


@pytest.mark.parametrize("kind", STUDIES)
@pytest.mark.parametrize("daily", [True, False])
def test_a_store_and_its_zip_hold_what_simulate_gives(kind, daily, tmp_path, monkeypatch):
    rows = {"reached": (2, 4)} | ({"day": (16, 32), "focus": (8, 16)} if daily else {})
    cut = Planner._rows
    monkeypatch.setattr(Planner, "_rows", lambda *given: {dim: rows[dim] for dim in cut(*given)})
    monkeypatch.setattr(writing, "MOST_HELD_BYTES", 30_000)  # so that some rows are set aside
    results = run_study(kind, tmp_path / "out.zarr", daily=daily)
    assert_as_simulated(results, kind, daily=daily)
    assert ("day" in results.dims) == daily
    assert results.region.values.tolist() == list(STUDIES[kind][1].regions)
    assert "Region 17" not in str(results.attrs)
    assert main(["pack", str(tmp_path / "out.zarr"), "-o", str(tmp_path / "out.zip")]) == 0
    packed, plain = nd.open_results(tmp_path / "out.zip"), xr.open_zarr(tmp_path / "out.zarr")
    xr.testing.assert_identical(packed, results)
    for name in ("reached_region", "reached_figures", "unit_region", "region"):
        np.testing.assert_array_equal(plain[name], results[name])
    assert len(nd.replay(packed, scenario=1, iteration=5))


@pytest.mark.parametrize("kind", STUDIES)
def test_a_store_is_extended_read_in_part_and_resumed(kind, tmp_path, spy):
    store = tmp_path / "out.zarr"
    run_study(kind, store, [2], 4, daily=False)
    spy.reset()
    whole = run_study(kind, store, daily=False).load()
    assert kind != "herds" or spy.iterations == 12  # the spy watches only that engine
    assert_as_simulated(whole, kind, daily=False)
    (store / "reached_figures/c.1.1.0.0").unlink()
    with pytest.raises(nd.InputError, match="is damaged"):
        nd.open_results(store)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("naadsm_dist.experiment.run.worker._Points._simulate", lambda *_: 1 / 0)
        assert main(["resume", str(store)]) != 0
    part = nd.open_results(store, partial=True)
    assert part.sizes["scenario"] * part.sizes["iteration"] == 8
    same = whole.sel(scenario=part.scenario, iteration=part.iteration, reached=part.reached)
    xr.testing.assert_equal(part.reached_figures, same.reached_figures)
    assert main(["resume", str(store)]) == 0
    xr.testing.assert_identical(nd.open_results(store), whole)


@pytest.mark.parametrize("daily", [True, False])
def test_outbreaks_that_reach_no_region_have_no_rows(daily, tmp_path):
    healthy = replace(HERDS, state=np.zeros_like(HERDS.state))
    scenario = nd.load_scenario(EXAMPLE, {"index_case": None, "max_days": 20})
    options = {"iterations": 4, "seed": 3, "chunk_size": 2, "daily": daily}
    none = nd.run(scenario, healthy, tmp_path / "out.zarr", policies={"none": {}}, **options)
    assert none.sizes["reached"] == 0 == xr.open_zarr(tmp_path / "out.zarr").reached_figures.values.size
    assert_point(none, 0, nd.simulate(scenario, healthy, 4, 3, daily=daily))
    assert nd.replay(none).empty
    policies = {"none": {}, "some": {"index_case.count": 2}}
    both = nd.run(scenario, healthy, tmp_path / "out.zarr", policies=policies, **options)
    assert (both.reached_region >= 0).any("reached").values.tolist() == [[False] * 4, [True] * 4]
    assert nd.replay(both, scenario=0).empty and len(nd.replay(both, scenario=1))


@pytest.mark.parametrize(
    ("population", "words"),
    [
        (in_regions(FARMS, 41), "in its regions"),
        (replace(FARMS, regions=(), region_number=FARMS.region_number[:0]), "regions, which only the store has"),
    ],
)
def test_a_store_is_not_carried_on_with_other_regions(population, words, tmp_path):
    run_study("farms", tmp_path / "out.zarr", [2], 2)
    with pytest.raises(nd.InputError, match=f"the population differs.*{words}"):
        run_study("farms", tmp_path / "out.zarr", [2], 4, population=population)


def test_a_replay_checks_the_rows_and_needs_every_region():
    results = farm_builders.simulate(LIVELY, FARMS, 4, daily=False)
    longest = int((results.reached_region >= 0).sum("reached").idxmax())
    for name in ("reached_region", "reached_figures"):
        with pytest.raises(nd.RunError, match=f"does not match the stored {name}"):
            nd.replay(results.assign({name: results[name] + 1}))
    with pytest.raises(nd.InputError, match="lack some of the dimension reached"):
        nd.replay(results.isel(reached=[0]), iteration=longest)
    for part in (0, slice(5)):
        with pytest.raises(nd.InputError, match="expected every region"):
            nd.replay(results.isel(region=part))


def test_a_column_of_points_cannot_take_the_name_of_the_regions():
    results = farm_builders.simulate(LIVELY, FARMS, 1, daily=False)
    assert {name for name in results.coords if "region" in name or name == "reached"} <= NAMES
