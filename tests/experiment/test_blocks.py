"""A study's blocks follow from the study alone, and a worker's memory is bounded without changing any value."""

import re
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.models import model_for
from naadsm_dist.experiment.run import costs
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.herd.engine import HerdEngine
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.arrays import arrays_for, iterations_in
from naadsm_dist.results.store import shards, spool, writing
from naadsm_dist.results.store.format import require_store, tiling_of
from naadsm_dist.results.store.lease import lease
from naadsm_dist.results.store.spool import Spool, SpooledShard
from naadsm_dist.results.store.tiling import Tiling

from support import builders
from support.running import assert_point, sweep_point

DELAYS = (1, 4, 7)
SWEEP = ["-m", "scenario.destruction.delay_days=1,4,7", "population.units=300", "iterations=6", "seed=3"]


def results_files(store):
    """The bytes of every array's chunks, and of the blocks' parts."""
    return {file.relative_to(store): file.read_bytes() for file in [*store.glob("*/c.*"), *store.glob("*/parts/*")]}


@pytest.fixture
def small_shards(monkeypatch):
    monkeypatch.setattr(Planner, "_rows", lambda *_: {"day": (16, 48), "focus": (8, 16)})


def hold_at_most(monkeypatch, size):
    monkeypatch.setattr(writing, "MOST_HELD_BYTES", size)
    monkeypatch.setattr(spool, "MOST_IN_MEMORY", 500)


@pytest.mark.parametrize(
    ("held", "study"),
    [
        (1, [*SWEEP, "chunk_size=18", "output.unit_states=true"]),
        (200_000, [*SWEEP, "chunk_size=18"]),
        (200_000, [*SWEEP, "chunk_size=18", "output.daily=false"]),
        (50_000, ["scenario=mhaspread", "population.units=300", "iterations=7", "seed=3", "chunk_size=7"]),
    ],
)
def test_the_files_are_the_same_however_little_is_held_in_memory(run, tmp_path, monkeypatch, held, study):
    assert run(*study, f"output.path={tmp_path}/usual.zarr") == 0
    hold_at_most(monkeypatch, held)
    set_aside, calls = writing.BlockFiles._set_aside, []
    monkeypatch.setattr(writing.BlockFiles, "_set_aside", lambda files: calls.append(set_aside(files)))
    assert run(*study, f"output.path={tmp_path}/little.zarr") == 0
    usual = results_files(tmp_path / "usual.zarr")
    assert len(calls) > 1 and len(usual) > 40 and results_files(tmp_path / "little.zarr") == usual


def test_a_failed_point_joins_the_kept_ones_through_the_disk(run, spy, tmp_path, monkeypatch, small_shards):
    hold_at_most(monkeypatch, 1)
    command = *SWEEP, "chunk_size=18", f"output.path={tmp_path}/out.zarr"
    spy.fails = lambda delay_days, first: delay_days == 4 and first == 3  # once some of it has been set aside
    assert run(*command) != 0
    spy.reset()
    assert run(*command) == 0
    assert spy.ran == [(4, first) for first in range(1, 7)]
    results = nd.open_results(tmp_path / "out.zarr").load()
    for number, delay_days in enumerate(DELAYS):
        assert_point(results, number, sweep_point(delay_days, 6))


@pytest.mark.parametrize("where", ["simulating", "compressing"])
def test_running_out_of_memory_names_the_point_and_spares_the_others(run, tmp_path, monkeypatch, capsys, where):
    simulate, close_piece = HerdEngine.run, writing.BlockFiles.close_piece

    def simulating(engine, *arguments):
        if engine._parameters.destruction_delay == 4:
            np.empty(2**60, np.uint8)
        return simulate(engine, *arguments)

    def compressing(files):
        if files._corner[0] == 1:
            raise MemoryError
        close_piece(files)

    with monkeypatch.context() as patch:
        if where == "simulating":
            patch.setattr(HerdEngine, "run", simulating)
        else:
            patch.setattr(writing.BlockFiles, "close_piece", compressing)
        assert run(*SWEEP, "chunk_size=6", f"output.path={tmp_path}/out.zarr") != 0
    assert "scenario 1: destruction.delay_days=4 failed: MemoryError" in capsys.readouterr().err
    assert nd.open_results(tmp_path / "out.zarr", partial=True)["destruction.delay_days"].values.tolist() == [1, 7]


def test_a_block_of_long_outbreaks_takes_far_less_memory_than_its_results(tmp_path, monkeypatch):
    hold_at_most(monkeypatch, 1e6)
    scenario = nd.load_scenario(builders.EXAMPLE, {"disease.for": {}, "disease.latent_days": 5000, "max_days": 256})
    model = model_for(synthetic_population(30, 1), unit_states=False)
    engine, outputs = model.prepare(scenario), model.outputs(scenario)
    arrays, sizes = arrays_for(outputs.variables, daily=True), outputs.sizes(model.population)

    def peak(iterations):
        tiling = Tiling(1, iterations, (1, iterations), (1, iterations), {"day": (64, 256), "focus": (30, 30)})
        tracemalloc.start()
        with closing(writing.BlockFiles(arrays, sizes, tiling, (0, 0), tmp_path)) as files:
            done = 0
            while done < iterations:
                simulated = engine.run(1, done + 1, iterations - done, files.make_room())
                files.add(0, done, simulated)
                done += iterations_in(simulated)
            files.close_piece()
            assert files.rows["day"] == 256
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(3)  # loads the compiled code
    assert peak(40) < 40 * 256 * 2700 / 4  # a day's row is 2,776 bytes


def test_simulate_gives_the_same_totals_in_small_groups(monkeypatch):
    usual = nd.simulate(*nd.load_example("fmd"), 9, seed=2, daily=False)
    monkeypatch.setattr("naadsm_dist.experiment.simulate._BYTES_IN_A_GROUP", 100_000)
    assert nd.simulate(*nd.load_example("fmd"), 9, seed=2, daily=False).identical(usual)


def test_simulate_says_which_argument_has_the_wrong_type():
    scenario, population = nd.load_example("fmd")
    with pytest.raises(nd.InputError, match=r"^scenario: .* expected a scenario from load_scenario"):
        nd.simulate(population, scenario)
    with pytest.raises(nd.InputError, match=r"^daily: found the str 'false'; expected True or False"):
        nd.simulate(scenario, population, daily="false")


@given(st.dictionaries(st.integers(0, 9), st.binary(min_size=1, max_size=300)), st.integers(0, 10))
def test_a_spooled_shard_is_the_one_that_is_joined_in_memory(chunks, kept):
    earlier = {place: chunks[place] if place % 2 else b"old" for place in chunks if place < kept}
    with closing(Spool(None)) as held:
        held.put(b"something else")
        shard = SpooledShard(held, 10, held.put(shards.join(earlier, 10)))
        for place in chunks:
            if shard.get(place) != chunks[place]:
                assert shard.get(place) == earlier.get(place)
                shard.put(place, chunks[place])
        assert b"".join(shard.stream()) == shards.join(chunks, 10)
    assert shards.split(shards.join(chunks, 10), 10) == chunks


def test_a_lease_whose_removal_was_interrupted_bars_no_later_run(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("shutil.rmtree", lambda *_, **__: None)
        with lease(tmp_path):
            pass
    assert len([*tmp_path.glob("progress/*/owner.json")]) == 1
    with lease(tmp_path) as outbox:
        assert [*tmp_path.glob("progress/*")] == [outbox.folder]


def test_the_pilot_counts_without_a_clock_and_stops_after_one_heavy_iteration(spy, monkeypatch):
    monkeypatch.setattr(costs, "time", None)
    scenario, population = nd.load_example("fmd")
    model = model_for(population, unit_states=False)
    cost = costs.counted_cost(model, scenario, 0, 0.02)
    days = nd.simulate(scenario, population, spy.iterations, seed=0).last_day
    assert 1 < len(days) < 256 and cost.rows >= days.max()
    assert cost.held_bytes == pytest.approx(2776 * float(days.mean()), rel=0.01)
    spy.reset()
    costs.counted_cost(model, scenario, 0, cost.work / 1000)
    assert spy.iterations == 1


@pytest.mark.slow
def test_workers_and_seed_change_no_chunk_and_the_dry_run_counts_the_files(scheduler, tmp_path, capsys):
    study = ["run", "design=lhs", "design.samples=7", "iterations=30", "population.units=300"]
    stores = tmp_path / "a.zarr", tmp_path / "b.zarr"
    assert main([*study, "seed=1", f"output.path={stores[0]}", "cluster.workers=300", "dry_run=true"]) == 0
    foretold = re.search(r"in ([\d,]+) files", capsys.readouterr().out)[1]
    assert main([*study, "seed=1", f"output.path={stores[0]}", "cluster.workers=1"]) == 0
    assert main([*study, "seed=2", f"output.path={stores[1]}", "cluster=existing", f"cluster.address={scheduler}"]) == 0
    assert tiling_of(stores[0], require_store(stores[0])) == tiling_of(stores[1], require_store(stores[1]))
    for store in stores:
        assert f"{sum(file.is_file() for file in store.rglob('*')):,}" == foretold
