"""The forecast command and nd.forecast: what is in force, what is refused, and resuming without fitting again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.errors import keeping_notes, kept_notes
from naadsm_dist.experiment.config.forecast.request import read_forecast
from naadsm_dist.experiment.fitting.simulation import rounds
from naadsm_dist.experiment.forecast import running
from naadsm_dist.experiment.forecast.inputs import load_inputs
from naadsm_dist.experiment.forecast.planning import planned, stored_fit

from support.forecasts.commands import SCENARIO, forecast_command, write_files

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
FILES = ("population_file=farms.csv", "cases_file=cases.csv", "as_of=2026-03-16")
RING, RATE = "scenario.destruction.ring.radius_km", "scenario.local_area.reference_probability"
OWN = ("scenario_file=own.yaml", "days=7")
RANGED = (*OWN, f"{RATE}=tag(log,interval(0.002,0.05))", "fit.simulations=100")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files()


@pytest.fixture
def forecast(run, scheduler, monkeypatch):
    return forecast_command(scheduler, monkeypatch, *FILES)


GENERAL = ("-m", "policy=baseline,ring_cull", f"{RING}=1.2", "days=7", "output.path=out.zarr")


@pytest.fixture(scope="module")
def general_store(scheduler, tmp_path_factory):
    folder = tmp_path_factory.mktemp("general")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_files()
        assert forecast_command(scheduler, patch, *FILES)(*GENERAL, "iterations=20", "seed=3") == 0
    return folder / "out.zarr"


@pytest.fixture
def store(general_store):
    return shutil.copytree(general_store, Path("out.zarr"))


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(running, "_fitted", lambda *_: pytest.fail("it was fitted"))


def plan_of(*arguments, **flags):
    return planned(load_inputs(read_forecast([*FILES, *arguments], multirun=True, **flags).outline))


def notes_of(*arguments):
    with keeping_notes():
        plan_of(*arguments)
        return "\n".join(kept_notes())


def scenarios_of(plan):
    """The scenario in force, and then each policy's."""
    return [plan.inputs.in_force.scenario, *map(plan.study.scenario, range(len(plan.study.points)))]


def radii(plan):
    return [each.destruction.ring[0].radius_km if each.destruction.ring else None for each in scenarios_of(plan)]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((f"{RING}=1", "policy=baseline,ring_cull"), [1, 1, 2]),
        (("policy=baseline,ring_cull", f"{RING}=1"), [1, 1, 2]),
        (("policy=ring_cull",), [None, 2]),
        ((f"{RING}=3,5",), [None, 3, 5]),
        ((f"{RING}=3,5", f"{RING}=1"), [1, 3, 5]),
        ((f"{RING}=1", f"{RING}=3,5", "policy=ring_cull"), [1, 3, 5]),
        ((f"{RING}=${{scenario.vaccine.delay_days}}", "scenario.vaccine.delay_days=3,5"), [7, 3, 5]),
    ],
)
def test_single_values_are_in_force_and_policies_come_after_them(arguments, expected):
    assert radii(plan_of(*arguments)) == expected


def test_the_defaults_are_28_days_4000_iterations_and_the_wait_of_the_cases():
    plan = plan_of()
    in_force, policy = scenarios_of(plan)
    assert plan.inputs.outline.is_general and plan.destination.iterations == 4000
    assert (policy.max_days, in_force.destruction.wait_days) == (28, 2) and not Path("outputs").exists()
    in_force, policy = scenarios_of(plan_of("scenario=general", "days=9", "scenario.destruction.wait_days=0"))
    assert (policy.max_days, in_force.destruction.wait_days) == (9, 0)
    assert scenarios_of(plan_of(*OWN))[0].destruction.wait_days == 0


def test_the_bundled_policies_suit_the_general_scenario():
    names = "baseline,ring_cull,vaccinate_to_live,no_vaccination,halve_spread"
    controls = ("scenario.destruction.capacity_per_day=7", "scenario.zones.protection.radius_km=3")
    policies = scenarios_of(plan_of(f"policy={names}", *controls))[1:]
    assert [each.vaccination.enabled for each in policies] == [False, False, True, False, False]
    assert [each.local_area.infectivity for each in policies] == [1, 1, 1, 1, 0.5]
    assert {each.destruction.capacity_per_day.highest for each in policies} == {7}


def test_ranges_are_read_in_every_form_without_a_design():
    ranges = plan_of(
        *RANGED, "scenario.destruction.wait_days=int(interval(0,4))", "design.ranges.disease.latent_days=[1,3]"
    ).inputs.outline.ranges
    assert {key: (each.min, each.max, each.scale) for key, each in ranges.items()} == {
        "local_area.reference_probability": (0.002, 0.05, "log"),
        "destruction.wait_days": (0, 4, "integer"),
        "disease.latent_days": (1, 3, "uniform"),
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("culls_file=culls.csv",), r"2 preventive culls, .* assumes that they stop.*ring\.radius_km=1\.2\."),
        (("scenario.destruction.capacity_per_day=5,9",), "Up to as_of it is taken to have been 100000;"),
        ((f"{RING}=1,2",), "Up to as_of it is taken to have been not set;"),
        (("iterations=999",), "ranking farms takes about 4,000"),
        (OWN, "nothing is fitted"),
        (("policy=baseline,national_standstill",), "the general scenario has no movements"),
        (("scenario.index_case.count=3",), "index_case is left out, since a forecast starts from the list of cases"),
        ((*OWN, "scenario.stop_at_first_detection=true"), "scenario.stop_at_first_detection is left out"),
        (("precision=0.01",), "samples are the 1,000 draws from its fit"),
    ],
)
def test_an_assumption_has_a_note(arguments, message):
    with pytest.warns(nd.InputWarning, match=message):
        plan_of(*arguments)


def test_there_is_no_such_note_once_the_controls_are_stated():
    notes = notes_of("culls_file=culls.csv", f"{RING}=1", f"{RING}=1,2", "iterations=1000")
    assert [line for line in notes.splitlines() if not line.startswith("cases.csv")] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("scenario=mhaspread", "cases_file=absent.csv"), "an MHASpread scenario cannot be forecast"),
        (("events_file=cases.csv",), "events_file: is for MHASpread"),
        (("design=lhs",), "so it has no design"),
        ((f"{RATE}=interval(0.001,0.01)",), "the general scenario has its own priors"),
        ((f"{RATE}=0.01",), "the general scenario fits all spread itself"),
        ((f"{RATE}=0.001,0.01",), "is fitted, so a policy cannot set it"),
        ((*RANGED, f"{RATE}=0.01,0.02"), "has a range, so it is fitted, and a policy cannot set it"),
        ((*RANGED, f"scenario.detection.signs_probability=${{{RATE}}}"), "refers to a key that is fitted"),
        ((f"{RING}=1,-1",), "radius_km: found -1"),
        (("scenario.index_case.count=1,3",), "scenario.index_case.count: a policy cannot change it"),
        (("scenario.stop_at_first_detection=true,false",), "since a forecast starts after the first detection"),
        (("scenario.max_days=5",), "expected days= in its place"),
        (("scenario=general,fmd",), "a forecast fits one"),
        (("scenario=general", *OWN), "expected one or the other"),
        (("dayz=5",), "did you mean 'days'?"),
        (("days=0",), "setting days: found 0"),
        (("as_of=null",), "as_of: is not given"),
        (("population_file=null",), "population_file: is not given"),
        (("output.path=farms.csv",), "exists and is not a store"),
    ],
)
def test_a_fault_is_refused_before_the_fit(arguments, message, no_fit, capsys):
    assert main(["forecast", "-m", *FILES, *arguments]) == 2
    assert message in capsys.readouterr().err and not Path("outputs").exists()


def test_the_farms_of_mhaspread_are_refused_by_name():
    Path("farms.csv").write_text("node,latitude,longitude,S_bov_pop\n65,1,1,10\n")
    with pytest.raises(nd.InputError, match="holds MHASpread's farms, which cannot be forecast"):
        plan_of()


def test_run_points_to_forecast_and_has_none_of_its_settings(capsys):
    assert main(["run", "cases_file=cases.csv"]) == 2 and "naadsm-dist forecast" in capsys.readouterr().err
    assert main(["run", "--cfg", "job"]) == 0
    assert {"cases_file", "culls_file", "as_of", "days", "fit"}.isdisjoint(yaml.safe_load(capsys.readouterr().out))


@pytest.mark.parametrize(
    "arguments",
    [
        (f"{RING}=1", "policy=ring_cull", "~scenario.vaccine.efficacy"),
        ("policy=baseline,ring_cull", "scenario.vaccine.delay_days=2", "scenario.vaccine.delay_days=3,4"),
        (*RANGED, f"{RING}=1", "policy=baseline,ring_cull"),
    ],
)
def test_the_printed_config_is_the_same_forecast(arguments, capsys):
    assert main(["forecast", "-m", "--cfg", "job", *FILES, *arguments]) == 0
    Path("printed.yaml").write_text(capsys.readouterr().out)
    asked, again = plan_of(*arguments), planned(load_inputs(read_forecast([], config_name="printed.yaml").outline))
    assert again.inputs.sha256(1) == asked.inputs.sha256(1) and scenarios_of(again) == scenarios_of(asked)


def test_the_store_is_a_forecast_whose_fit_sets_the_keys_that_were_checked(store):
    results = nd.open_results(store)
    assert results.attrs["as_of"] == "2026-03-16" and results.sizes["day"] == 7
    assert results["policy"].values.tolist() == ["baseline", "ring_cull"]
    in_force = json.loads(json.loads(results.attrs["forecast_json"])["in_force"])
    assert in_force["destruction"]["ring"] == {"radius_km": 1.2}
    destroyed = results.total_units_destroyed.sum(
        [dim for dim in results.total_units_destroyed.dims if dim != "scenario"]
    )
    assert destroyed[1] > destroyed[0] > 0
    checked = json.loads(plan_of().inputs.unfitted.changes[0])
    assert set(checked) == set(json.loads(stored_fit(store)[1].changes[0]))


def test_a_store_is_extended_with_its_own_fit_and_seed(store, forecast, no_fit):
    before = nd.open_results(store).units_first_detected.load()
    assert forecast(*GENERAL, "policy=baseline,ring_cull,halve_spread", "iterations=30") == 0
    after = nd.open_results(store)
    assert (after.sizes["scenario"], after.sizes["iteration"], after.attrs["seed"]) == (3, 30, 3)
    assert (after.units_first_detected[:2, :20].values == before.values).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("as_of=2026-03-15", "as_of is 2026-03-16 in the store and 2026-03-15 now"),
        ("culls_file=culls.csv", "the cases or the culls up to 2026-03-16 differ"),
        ("days=8", "days is 7 in the store and 8 now"),
        (f"{RING}=3", "radius_km is 1.2 in the store and 3.0 now"),
        ("seed=4", "seed is 3 in the store and 4 now"),
        ("policy=baseline", "lacks 1 of its 2 points"),
    ],
)
def test_another_forecast_is_refused_with_what_differs(change, message, store, forecast, no_fit, capsys):
    assert forecast(*GENERAL, change) == 2
    assert message in capsys.readouterr().err


def test_run_does_not_carry_on_with_a_forecast(store, run, capsys):
    assert run("-m", "scenario=general", FILES[0], "scenario.max_days=7", GENERAL[1], GENERAL[-1]) == 2
    assert "it is a forecast" in capsys.readouterr().err


def test_python_finds_the_same_forecast_in_truncated_dataframes(store, run, no_fit):
    cases = pd.read_csv("cases.csv")
    cases.loc[cases.cull_start > "2026-03-16", "cull_start"] = None
    policies = {"baseline": {}, "ring_cull": {"destruction.ring": {"radius_km": 2, "from": {}}}}
    stated = {"days": 7, "overrides": {"destruction.ring.radius_km": 1.2}, "policies": policies, "progress": False}
    results = nd.forecast("farms.csv", cases, store, as_of=pd.Timestamp("2026-03-16"), **stated)
    assert results.sizes["iteration"] == 20
    with pytest.raises(nd.InputError, match=r"as_of is 2026-03-16 in the store(.|\n)*add overwrite=True"):
        nd.forecast("farms.csv", cases, store, as_of="2026-03-15", **stated)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"as_of": 2.5}, "as_of: found the float"),
        ({"days": "7"}, "days: found the str"),
        ({"culls": []}, "culls: found a value of type list"),
        ({"ranges": [1, 2]}, "ranges: found a value of type list"),
        ({"scenario": SCENARIO, "ranges": {"destruction.wait_days": (3, 1)}}, "^ranges.destruction.wait_days: found 3"),
        ({"scenario": {"model": "mhaspread"}}, "MHASpread"),
        ({"date_order": "dmy"}, "^date_order"),
    ],
)
def test_python_refuses_a_wrong_argument(changes, message, no_fit):
    with pytest.raises(nd.InputError, match=message):
        nd.forecast("farms.csv", "cases.csv", "out.zarr", **{"as_of": "2026-03-16"} | changes)


def test_a_folder_of_the_users_is_never_taken_for_the_fits(forecast, capsys):
    Path("out.zarr.fit").mkdir()
    Path("out.zarr.fit/notes.txt").write_text("mine")
    assert forecast(*RANGED, "output.path=out.zarr") == 2
    assert "is in the way" in capsys.readouterr().err and Path("out.zarr.fit/notes.txt").exists()


@pytest.mark.slow
def test_a_stopped_fit_carries_on_with_its_seed_and_its_folder_then_goes(forecast, monkeypatch, capsys):
    whole_round = rounds.FitDriver.run

    def stop_after_one(self, round_):
        whole_round(self, round_)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(rounds.FitDriver, "run", stop_after_one)
        assert forecast(*RANGED, "iterations=10") == 130
    (folder,) = Path("outputs").iterdir()
    path, seed = folder.with_suffix(""), json.loads((folder / "fit.json").read_text())["seed"]
    assert main(["resume", str(path)]) == 2 and "fit.simulations=100" in capsys.readouterr().err
    assert forecast(*RANGED, "iterations=10") == 0
    assert "Already simulated: round 1" in capsys.readouterr().err and list(Path("outputs").iterdir()) == [path]
    ranges = {"local_area.reference_probability": {"min": 0.002, "max": 0.05, "scale": "log"}}
    stated = {"scenario": SCENARIO, "ranges": ranges, "simulations": 100, "days": 7, "iterations": 10, "seed": seed}
    at_once = nd.forecast("farms.csv", "cases.csv", "once.zarr", as_of="2026-03-16", **stated)
    xr.testing.assert_equal(nd.open_results(path).units_first_detected, at_once.units_first_detected)
    assert forecast(*RANGED, "fit.simulations=200", f"output.path={path}") == 2
    assert "it has another fit" in capsys.readouterr().err


@pytest.mark.slow
def test_a_forecast_runs_to_a_precision(store, forecast, no_fit):
    assert forecast(*GENERAL, "precision=0.001", "iterations=60") == 0
    results = nd.open_results(store)
    assert results.sizes["iteration"] == 60 and "precision_json" in results.attrs
