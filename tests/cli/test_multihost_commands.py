"""The runner and the analyses, on the MHASpread model."""

import datetime
import io
import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic_farms import synthetic_farms

from support.builders import EXAMPLE as HERD_EXAMPLE
from support.farm_builders import EXAMPLE, as_tables, farm, farms, save, simulate
from support.running import assert_point, files_of

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
SMALL = "scenario=mhaspread", "population.units=200", "seed=1", "output.path=out.zarr"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Its events are dated, from 1 March 2024."""
    monkeypatch.chdir(tmp_path)
    rows, (header, *events) = as_tables(synthetic_farms(80, 1, days=400))
    dated = [[datetime.date(2024, 3, 1) + datetime.timedelta(day - events[0][0]), *rest] for day, *rest in events]
    save(Path("farms.xlsx"), rows)
    save(Path("events.csv"), [header, *dated])
    return "scenario=mhaspread", "population_file=farms.xlsx", "events_file=events.csv"


def printed(capsys, *arguments):
    capsys.readouterr()
    assert main(list(arguments)) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


@pytest.mark.slow
def test_a_sweep_of_files_is_resumed_and_analysed_from_its_store_alone(run, files, capsys):
    sweep = *files, "-m", "policy=baseline,cull_infected_zone", "scenario.start.date=2024-03-11", "chunk_size=5"
    sweep += "scenario.index_case.species=swine", "seed=1", "output.path=out.zarr", "output.unit_states=true"
    assert run(*sweep, "iterations=5") == 0
    before = files_of(Path("out.zarr"), "units_infected/c.*")
    assert run(*sweep, "iterations=10") == 0 and before and before.items() < files_of(Path("out.zarr")).items()
    changes = {"start.day": 11, "index_case.species": "swine", "depopulation.whole_infected_zone": True}
    changes |= {"depopulation.detected_first": True}
    inputs = nd.load_scenario(EXAMPLE, changes), nd.load_population("farms.xlsx", "events.csv")
    expected = nd.simulate(*inputs, 10, seed=1, unit_states=True)
    assert_point(nd.open_results("out.zarr"), 1, expected)

    Path("events.csv").write_text(Path("events.csv").read_text().replace("2024-", "2020-").replace("2025-", "2021-"))
    assert run(*sweep) == 2 and "(farms.xlsx) in its events" in capsys.readouterr().err
    Path("farms.xlsx").unlink()
    means = printed(capsys, "summary", "out.zarr", "--format", "csv").set_index(["scenario", "outcome"])["mean"]
    assert means[1, "peak_prevalence"] == pytest.approx(expected.peak_prevalence.mean())
    compared = printed(capsys, "compare", "out.zarr", "--outcome", "units_destroyed", "--format", "csv")
    assert compared.difference[1] == pytest.approx(means[1, "units_destroyed"] - means[0, "units_destroyed"])
    series = printed(capsys, "replay", "out.zarr", "--scenario", "1", "--daily", "--format", "csv", "--map", "map.png")
    assert series.query("day == day.max()").destroyed.sum() == expected.total_animals_destroyed[0].sum()
    days = printed(capsys, "export", "out.zarr")
    assert days.query("scenario == 1").animals_infected.sum() == expected.total_animals_infected.sum()
    assert main(["export", "out.zarr", "-o", "risk.geojson"]) == main(["report", "out.zarr"]) == 0
    units = [feature["properties"] for feature in json.loads(Path("risk.geojson").read_text())["features"]]
    assert {unit["production_type"] for unit in units if not unit["size"]} == {""}
    assert all(
        words in Path("out.html").read_text()
        for words in ("Shipments blocked", "local spread", "mhaspread", "no reference")
    )
    assert main(["export", "out.zarr", "--table", "naadsm"]) == 2 and "of mhaspread" in capsys.readouterr().err


def test_a_design_with_no_ranges_samples_the_models_own(run):
    assert run(*SMALL, "design=lhs", "design.samples=40", "iterations=30", "output.daily=false") == 0
    table = nd.sensitivity(nd.open_results("out.zarr"), "first_detection_day").set_index("parameter")
    assert len(table) == 5 and table.value["detection.silent_days"] > 0.99


def test_farms_without_events_make_a_store(run, files, capsys):
    assert run(*files[:2], "iterations=3", "seed=1", "output.path=out.zarr") == 0
    assert "there is no events_file" in capsys.readouterr().err
    assert nd.replay(nd.open_results("out.zarr")).event[0] == "initially_infected"


def test_the_published_files_run(run, shared):
    given = (f"{kind}_file={shared}/mhaspread/{kind}.xlsx" for kind in ("population", "events"))
    assert run("scenario=mhaspread", *given, "iterations=200", "seed=1", "output.path=out.zarr") == 0
    results = nd.open_results("out.zarr")
    assert (results.unit_initial_animals.values[results.index_unit.values[0], 0, 0] > 0).all()
    assert results.total_units_destroyed.sum() > 20


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("scenario=fmd", "is for the naadsm model, but farms.xlsx is for mhaspread; expected scenario=mhaspread"),
        ("population_file=null", "events_file names farms; expected their population_file"),
        ("events_file=farms.xlsx", "no column for date"),
        ("scenario.model=mhasprd", "did you mean 'mhaspread'?"),
        ("scenario.index_case.units=999", "farms.xlsx has no farm with the id '999'"),
        ("scenario.index_case.species=horses", "found 'horses'"),
        ("scenario.destruction.delay_days=1", "scenario.destruction: unknown key"),
        ("scenario.zones.buffer_km=2", "expected infected_km <= buffer_km <= surveillance_km, found 3, 2, 15"),
        ("scenario.disease.swine.beta_to_cattle.min=-1", "beta_to_cattle: expected a distribution that starts at 0"),
        ("scenario.disease.swine.latent=3", "did you mean 'latent_days'?"),
        ("scenario.start.date=01/03/2024", "expected a date such as 2024-03-31"),
    ],
)
def test_bad_input_is_named(files, change, words, capsys):
    assert main(["validate", *files, change]) == 2 and words in capsys.readouterr().err


def test_validate_tells_the_files_apart(capsys):
    assert main(["validate", "events.csv", str(EXAMPLE), "farms.xlsx"]) == 0
    assert "(80 farms and 320 events) are valid" in capsys.readouterr().out


def test_what_the_farms_cannot_give_is_refused():
    population = farms(farm(cattle=5), farm())
    for changes, words in (
        ({"index_case.units": 1}, "farm 1 has no susceptible cattle"),
        ({"index_case.species": "swine"}, "has no susceptible swine"),
        ({"start.date": "2024-01-01"}, "the events have no dates"),
    ):
        with pytest.raises(nd.InputError, match=words):
            simulate(changes, population)
    with pytest.raises(nd.InputError, match="NAADSM's test mode"):
        simulate({}, population, fixed_random=0.5)
    with pytest.raises(nd.InputError, match="is for the naadsm model"):
        nd.simulate(nd.load_scenario(HERD_EXAMPLE), population)


@pytest.mark.parametrize(("start", "words"), [(100, "in an outbreak that outlasts it"), (900, "none of its events")])
def test_events_that_end_too_soon_are_pointed_out(files, start, words, capsys):
    assert main(["validate", *files, f"scenario.start.day={start}"]) == 0 and words in capsys.readouterr().err


def test_a_scenario_file_keeps_the_defaults_that_it_does_not_state():
    Path("own.yaml").write_text("model: mhaspread\ndisease:\n  swine: {latent_days: 2}\nstart: {date: 2024-03-11}\n")
    own, usual = nd.load_scenario("own.yaml"), nd.load_scenario(EXAMPLE)
    assert own.disease.swine == usual.disease.swine.model_copy(update={"latent_days": own.disease.swine.latent_days})
    assert main(["import", "own.yaml", "-o", "whole.yaml"]) == 0 and "efficacy: 0.9" in Path("whole.yaml").read_text()
    population = nd.load_population("farms.xlsx", "events.csv")
    xr.testing.assert_equal(*(nd.simulate(each, population, 3, 1) for each in (own, nd.load_scenario("whole.yaml"))))
