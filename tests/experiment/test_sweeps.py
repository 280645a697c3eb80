"""Each point of a sweep is the scenario that a run of its own would have."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.arguments import read_value
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.experiment.study.study import load_study
from naadsm_dist.paths import CONF
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.running import assert_point
from support.xml_builders import contact, disease, herds_xml, scenario_xml

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
SMALL = ["population.units=300", "iterations=5", "seed=2", "output.path=out.zarr"]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(*arguments, folder=None):
    return load_study(read_request(["population.units=300", *arguments], multirun=True, config_dir=folder))


def alone(overrides, seed=2):
    return nd.simulate(nd.load_scenario(EXAMPLE, overrides), synthetic_population(300, 1), 5, seed)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def test_a_grid_is_one_store_that_can_be_selected_and_unstacked(run, monkeypatch, capsys):
    monkeypatch.setattr("naadsm_dist.experiment.run.plan._PIECE_ITERATIONS", 15)
    keys = ["disease.for.swine.latent_days.shape", "destruction.capacity_per_day.scale", "max_days"]
    lists = [
        f"scenario.{key}={values}" for key, values in zip(keys, ["9,1", "range(0.1,0.3,0.1)", "9,99"], strict=True)
    ]
    assert run(*lists[:2], "-m", lists[2], *SMALL, "chunk_size=30") == 0
    assert (
        "disease.for.swine.latent_days.shape=1 destruction.capacity_per_day.scale=0.2 max_days=99"
        in capsys.readouterr().out
    )
    results = nd.open_results("out.zarr").load()
    grid = nd.unstack(results)
    assert grid.last_day.dims == (*keys, "iteration")
    for number, values in enumerate(product([9, 1], [0.1, 0.2], [9, 99])):
        point = dict(zip(keys, values, strict=True))
        assert_point(results, number, expected := alone(point))
        assert nd.select(results, point).scenario.values.tolist() == [number]
        np.testing.assert_array_equal(grid.total_cost.sel(point), expected.total_cost)
    assert nd.select(results, shape=1, max_days=9).scenario.values.tolist() == [4, 6]
    with pytest.raises(nd.InputError, match="expected one of: 9, 99"):
        nd.select(results, max_days=10)
    with pytest.raises(nd.InputError, match="one scenario for each combination"):
        nd.unstack(results.isel(scenario=[0, 3]))
    assert main(["export", "out.zarr", "--columns", "infcUAll,costsTotal", "-o", "out.csv"]) == 0
    table = pd.read_csv("out.csv").query("Scenario == 7").drop(columns="Scenario").reset_index(drop=True)
    pd.testing.assert_frame_equal(table, nd.naadsm_table(expected, ["infcUAll", "costsTotal"]), check_dtype=False)


def test_xml_scenarios_and_their_files_can_be_swept(run):
    write("a b.xml", scenario_xml(disease(), contact(contact="direct")))
    write("c.xml", scenario_xml(disease(), contact(contact="indirect")))
    write("herds.xml", herds_xml([(n, "Dairy", 5, 1, 1 + n / 50, "S" if n else "L") for n in range(30)]))
    files = ["scenario_file=a b.xml,c.xml", "population_file=herds.xml"]
    assert run("-m", "scenario.disease.latent_days=1,{dist:uniform,min:3,max:9}", *files, *SMALL[1:]) == 0
    results, periods = nd.open_results("out.zarr").load(), [1, {"dist": "uniform", "min": 3, "max": 9}]
    for number, (period, file) in enumerate(product(periods, ["a b.xml", "c.xml"])):
        scenario = nd.load_scenario(file, {"disease.latent_days": period})
        assert_point(results, number, nd.simulate(scenario, nd.load_population("herds.xml"), 5, 2))
        assert nd.select(results, latent_days=period, scenario_file=file).scenario.item() == number


def test_scenarios_with_different_zones_share_a_store(run):
    assert run("-m", "scenario.zones={},{protection:null,surveillance:null,wide:{radius_km:9}}", *SMALL) == 0
    results = nd.open_results("out.zarr").load()
    assert results.zone.values.tolist() == ["wide", "Background"] and np.isnan(results.zone_radius[0, 0])
    assert_point(results.sel(zone=["Background"]), 0, alone({"zones": {}}))
    assert_point(results, 1, wide := alone({"zones": {}, "zones.wide.radius_km": 9}))
    areas = nd.naadsm_table(results, ["zoneAreaWide"]).groupby("Scenario").zoneAreaWide.sum()
    assert areas.tolist() == pytest.approx([0, nd.naadsm_table(wide, ["zoneAreaWide"]).zoneAreaWide.sum()])


def test_scenarios_share_random_numbers_unless_told_not_to(run):
    assert run("-m", "scenario.ratio_period_days=7,8", *SMALL) == 0
    shared = nd.open_results("out.zarr")
    assert shared["ratio_period_days"].values.tolist() == [7, 8] and len(set(shared.scenario_seed.values)) == 1
    np.testing.assert_array_equal(*shared.total_cost.values)
    assert run("-m", "scenario.ratio_period_days=7,8", *SMALL, "common_random_numbers=false", "output.path=2.zarr") == 0
    apart = nd.open_results("2.zarr")
    assert not np.array_equal(*apart.total_cost.values)
    assert_point(apart, 1, alone({"ratio_period_days": 8}, int(apart.scenario_seed[1])))


def test_a_design_is_crossed_with_policies(run):
    ranges = ["scenario.destruction.delay_days=int(interval(1,7))", "design.ranges.vaccine.immune_days.mode=[130,200]"]
    assert run("-m", "design=morris", "design.samples=2", "policy=baseline,no_vaccination", *ranges, *SMALL) == 0
    results = nd.open_results("out.zarr").load()
    assert dict(nd.unstack(results).last_day.sizes) == {"policy": 2, "design_point": 6, "iteration": 5}
    point = {key: results[key].values[10].item() for key in results.parameter.values}
    assert list(point) == ["destruction.delay_days", "vaccine.immune_days.mode"]
    assert_point(results, 10, alone(point | {"vaccination.enabled": False}, int(results.scenario_seed[10])))
    xr.testing.assert_allclose(
        130 + 70 * results.design_quantile[:, 1].variable, results["vaccine.immune_days.mode"].variable
    )


def test_a_latin_hypercube_has_one_point_in_each_slice_of_every_scale():
    ranges = [
        "scenario.direct_contact.infection_probability=interval(0.2,0.8)",
        "scenario.destruction.capacity_per_day.scale=tag(log,interval(0.01,100))",
        "design.ranges.destruction.delay_days=int(interval(3,6))",
    ]
    _, uniform, log, whole = study("design=lhs", "design.samples=40", *ranges).varied.values()
    assert (
        sorted(((uniform - 0.2) / 0.6 * 40).astype(int))
        == sorted(((np.log10(log) + 2) * 10).astype(int))
        == [*range(40)]
    )
    assert np.bincount(whole).tolist() == [0, 0, 0, 10, 10, 10, 10]


@pytest.mark.parametrize(("method", "points"), [("lhs", 4), ("sobol", 28), ("morris", 24)])
def test_each_design_has_the_examples_ranges_and_the_same_points_every_time(method, points):
    first, again, moved = (
        study(f"design={method}", "design.samples=4", more).points for more in ("seed=1", "seed=2", "design.seed=2")
    )
    assert len(first) == points and first == again != moved and len(json.loads(first[0])["changes"]) == 5


def test_sobol_points_are_in_saltellis_order():
    rows = np.column_stack(list(study("design=sobol", "design.samples=4").varied.values())[1:]).reshape(4, 7, 5)
    for parameter in range(5):
        np.testing.assert_array_equal(
            rows[:, 1 + parameter], np.where(np.arange(5) == parameter, rows[:, -1], rows[:, 0])
        )


@pytest.mark.parametrize("name", [file.stem for file in sorted(CONF.glob("experiment/*.yaml"))])
def test_the_shipped_experiments_are_valid_sweeps(name):
    found = study(f"experiment={name}")
    assert len({found.scenario(number).model_dump_json() for number in range(len(found.points))}) > 3


def test_overrides_of_a_swept_section_keep_their_order():
    key = "disease.clinical_days"
    found = study(f"scenario.{key}.min=20", f"scenario.{key}.mode=21,25", f"scenario.{key}.max=26")
    expected = nd.load_scenario(EXAMPLE, {key: {"dist": "pert", "min": 20, "mode": 25, "max": 26}})
    assert found.scenario(1).to_data() == expected.to_data()


def test_a_users_configs_come_before_the_shipped_ones():
    write("my conf/policy/baseline.yaml", "vaccine:\n  immune_days: {dist: uniform, min: 1, max: 2}\n")
    write("my conf/scenario/short.yaml", "defaults: [fmd, _self_]\nmax_days: 50\n")
    for name, delay in (("slow", 9), ("fast", 1)):
        write(f"my conf/culling/{name}.yaml", f"# @package scenario.destruction\ndelay_days: {delay}\n")
    write("my conf/experiment/ours.yaml", "# @package _global_\ndefaults:\n  - override /scenario: short\n"
          "scenario:\n  destruction: {capacity_per_day: {scale: 2}}\n"
          "hydra: {sweeper: {params: {policy: 'baseline,ring_cull'}}}\n")  # fmt: skip
    found = study("+experiment=ours", "+culling=glob(*)", folder=Path("my conf"))
    assert found.varied["policy"].tolist() == ["baseline", "baseline", "ring_cull", "ring_cull"]
    assert found.varied["culling"].tolist() == ["fast", "slow"] * 2
    changes = {"max_days": 50, "destruction.capacity_per_day.scale": 2, "destruction.delay_days": 9}
    changes["vaccine.immune_days"] = {"dist": "uniform", "min": 1, "max": 2}
    assert found.scenario(1).to_data() == nd.load_scenario(EXAMPLE, changes).to_data()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"# @package _global_\nseed: 010\n", "e.yaml, line 2: Hydra would read 010 as 8"),
        (b"# @package _global_\ncluster: {walltime: 1:30:00}\n", "would read 1:30:00 as 5400"),
        (b"iterations: 5\n", "@package _global_"),
        (b"# @package _global_\n# caf\xe9\n", "e.yaml: is not UTF-8"),
        (b"# @package _global_\nseed: [1\n", "expected valid YAML"),
        (b"# @package _global_\niteration: 5\n", "did you mean 'iterations'"),
        (b"# @package _global_\ndefaults: [override /design: none]\n", "design/none"),
        (b"- 1\n", "@package _global_"),
    ],
)
def test_a_users_config_that_would_be_misread_is_refused(text, words, capsys):
    Path("experiment").mkdir()
    Path("experiment/e.yaml").write_bytes(text)
    assert main(["validate", "--config-dir", ".", "experiment=e"]) == 2 and words in capsys.readouterr().err


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 30))
def test_a_range_of_decimals_has_exactly_the_values_written(start, step, count):
    found = read_value("key", f"range({start / 100},{(start + count * step) / 100},{step / 100})").values
    assert found == [(start + number * step) / 100 for number in range(count)]


def test_a_dry_run_prints_the_points_and_estimates_and_writes_nothing(capsys):
    assert (
        main(["run", "-m", "scenario.destruction.delay_days=1,3", "policy=ring_cull,baseline", *SMALL, "dry_run=true"])
        == 0
    )
    said = capsys.readouterr().out
    assert "scenario 2: destruction.delay_days=3 policy=ring_cull\n" in said and "4 points of 5 iterations" in said
    assert all(f"\n{measure}: about " in said for measure in ("Time", "Memory", "Disk")) and not [*Path().iterdir()]


@pytest.fixture(scope="module")
def example():
    return study()


@given(st.integers(1, 20_000), st.integers(1, 10**6), st.floats(1e-5, 100))
def test_pieces_divide_blocks_and_blocks_are_not_too_long(example, points, iterations, seconds):
    example.points = [""] * points
    tiling = Planner(example, iterations, Cost(seconds, held_bytes=1e5)).tiling()
    assert all(whole % part == 0 for whole, part in zip(tiling.block, tiling.piece, strict=True))
    assert tiling.piece[0] == 1 or tiling.piece[1] == tiling.block[1]
    assert np.prod(tiling.piece) <= 256 and (np.prod(tiling.block) - 1) * seconds <= 330


@pytest.mark.parametrize("seconds", [1e-4, 1e-2, 0.3])
def test_many_points_with_few_iterations_make_few_files(example, seconds):
    example.points = [""] * 10_000
    planner = Planner(example, 10, Cost(seconds, held_bytes=1e5))
    assert planner.files(planner.tiling()) < 20_000


@given(st.floats(1e-5, 0.2), st.floats(1e4, 1e8))
def test_200_points_of_100_iterations_make_under_2500_files(example, seconds, held_bytes):
    example.points = [""] * 200
    planner = Planner(example, 100, Cost(seconds, held_bytes))
    assert planner.tiling().blocks >= 4 and planner.files(planner.tiling()) < 2_200  # the metadata adds about 200


def test_a_large_study_feeds_hundreds_of_workers_and_can_keep_its_columns(example):
    example.points = [""] * 1000
    planner = Planner(example, 1000, Cost(0.02, 1e5))
    assert 200 <= planner.tiling().blocks <= 400
    kept = planner.tiling(widths=(50, 25))
    assert (kept.block[1], kept.piece[1]) == (50, 25) and 200 <= kept.blocks <= 400
