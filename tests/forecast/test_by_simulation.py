"""Fitting a scenario by simulation: stretches, summaries, the fit, its cautions, resuming and bad input."""

import json
import os
import subprocess
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from distributed import Client
from scipy.stats import norm

import naadsm_dist as nd
from naadsm_dist.experiment.config.clusters import Local, SlurmArray, cluster_from
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.display.progress import NoDisplay
from naadsm_dist.experiment.fitting.simulation import fit as fitting
from naadsm_dist.experiment.fitting.simulation import rounds
from naadsm_dist.experiment.fitting.simulation.cautions import about_the_posterior
from naadsm_dist.experiment.fitting.simulation.fit import Fitting, fit_by_simulation
from naadsm_dist.experiment.fitting.simulation.priors import Priors
from naadsm_dist.experiment.fitting.simulation.simulating import Simulator
from naadsm_dist.experiment.fitting.simulation.smc import Posterior
from naadsm_dist.experiment.fitting.simulation.stretches import stretches_of
from naadsm_dist.experiment.fitting.simulation.summaries import Summaries
from naadsm_dist.paths import CONF
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.under_way import Fitted

from support.forecasts.synthetic import stated_facts
from support.mock_slurm import MockSlurm, option

FARMS = synthetic_population(2000, 1, index_units=0)
RATE = "introductions.rate_per_unit_day"
# Every infection comes from outside and is found at once, so the cases of a day are nearly a Poisson count.
OUTSIDE = {
    "disease": {"latent_days": 0, "subclinical_days": 0, "clinical_days": 5, "immune_days": 1000},
    "detection": {"signs_probability": 1},
    "introductions": {"rate_per_unit_day": 0.001},
}
CULLING = {"destruction": {"capacity_per_day": 100, "detected": {"destroy": True}}}
TWO_A_DAY = stated_facts({unit: unit // 2 - 14 for unit in range(30)})  # 24 cases in the 12 days that are fitted
BROAD = {RATE: Range(min=1e-4, max=1e-2, scale="log")}
ARRAY = SlurmArray.model_construct(kind="slurm_array")


def fitted(ranges=BROAD, facts=TWO_A_DAY, changes=None, simulations=200):
    scenario = nd.load_scenario(OUTSIDE | (changes or {}))
    return Fitting(FARMS, facts, scenario, ranges, seed=1, simulations=simulations).fit()


class Listener(NoDisplay):
    """Counts the simulations that are run, and presses Ctrl-C after some."""

    def __init__(self, stop_after=np.inf):
        super().__init__()
        self.lines, self.simulated, self._stop_after = [], 0, stop_after

    def say(self, text):
        self.lines.append(text)

    def advanced(self, iterations):
        self.simulated += iterations
        if self.simulated >= self._stop_after:
            raise KeyboardInterrupt


@pytest.fixture
def few_draws(monkeypatch):
    monkeypatch.setattr(fitting, "DRAWS", 50)


@pytest.fixture
def on_cluster(scheduler, tmp_path, monkeypatch, few_draws):
    monkeypatch.setattr(rounds, "compiling", lambda *_: nullcontext(lambda: None))
    with Client(scheduler, set_as_default=False) as client:

        def fit(observer, facts=TWO_A_DAY, ranges=BROAD, **others):
            stated = {"seed": 1, "simulations": 200, "folder": tmp_path / "fit", "cluster": Local(), "client": client}
            return fit_by_simulation(
                FARMS, facts, nd.load_scenario(OUTSIDE), ranges, observer=observer, **stated | others
            )

        yield fit


def assert_same(one, other):
    assert one.changes == other.changes
    np.testing.assert_array_equal(one.cases, other.cases)


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ([-30, -20, -12, -11, -10, *[0] * 5], [(-10, 0)]),
        ([*[-22] * 5, *[0] * 5], [(-22, -15), (-15, -8), (-8, 0)]),
        ([*[-200] * 5, *[0] * 5], [(-63, -42), (-42, -21), (-21, 0)]),
        ([-15, -3], [(-15, -8), (-8, 0)]),
        ([0, 0], []),
    ],
)
def test_the_stretches_follow_the_fifth_case_and_end_on_day_0(days, expected):
    assert list(stretches_of(stated_facts(dict(enumerate(days))))) == expected


def test_the_summaries_of_a_small_outbreak_are_those_worked_out_by_hand():
    farms = synthetic_population(10, 1)
    farms = replace(farms, x_km=np.array([0, 2, 2.5, 50, *range(100, 106)]), y_km=np.zeros(10))
    facts = stated_facts({0: -14, 1: -10, 2: -5, 3: -1}, {0: -11, 1: -5, 2: -7, 8: -3, 9: -14})
    summaries = Summaries(farms, facts, stretches_of(facts), with_culls=True)
    real = summaries.observed[None]
    assert {name: value.item() for name, value in summaries.counts(real).items()} == {
        "the number of new cases": 3,
        "the number of new cases from day 87 to day 93": 1,
        "the time that cases spent waiting to be culled from day 87 to day 93": 2 + 4,
        "the number of preventive culls from day 87 to day 93": 1,  # of unit 2, which was confirmed later
        "the number of new cases from day 94 to day 100": 2,
        "the time that cases spent waiting to be culled from day 94 to day 100": 1 + 2,
        "the number of preventive culls from day 94 to day 100": 1,
    }
    traits = summaries.traits(real)
    assert traits["the share of new cases within 1 km of an earlier one"] == pytest.approx(1 / 3)
    assert traits["the distance of new cases from earlier ones"] == pytest.approx(np.log([2.1, 0.6, 48.1]).mean())
    assert traits["the distance of new cases from their nearest other case"] == pytest.approx(
        np.log([2.1, 0.6, 47.6]).mean()
    )


def test_a_rate_of_introductions_has_its_gamma_posterior():
    fit = fitted(simulations=1000)
    exposure = 12 * (len(FARMS) - 18)  # the days of the farms at risk
    assert fit.posterior.shape == fit.prior.shape == (1000, 1)
    assert fit.posterior.mean() * exposure == pytest.approx(24, abs=1.5)
    assert fit.posterior.std() * exposure == pytest.approx(24**0.5, rel=0.2)
    assert np.quantile(np.log10(fit.prior), [0.25, 0.75]) == pytest.approx([-3.5, -2.5], abs=0.01)
    assert [json.loads(each)[RATE] for each in fit.changes] == fit.posterior[:, 0].tolist()
    assert np.isnan(fit.cases[:, :3]).all()
    assert fit.cases[:, 3:].mean(axis=0) == pytest.approx([2] * 12, abs=0.25)
    assert (fit.method, fit.fitted[0].name, fit.fitted[0].is_log, fit.cautions) == ("simulation", RATE, True, ())


def test_a_whole_number_of_days_is_found_from_the_culls(few_draws):
    confirmed = {unit: unit // 2 - 14 for unit in range(30)}
    facts = stated_facts(confirmed, {unit: day + 4 for unit, day in confirmed.items() if day <= -4})
    fit = fitted({"destruction.wait_days": Range(min=0, max=9, scale="integer")}, facts, CULLING)
    assert np.median(fit.posterior) == 3  # a cull comes on the day after its order, at the soonest
    assert isinstance(json.loads(fit.changes[0])["destruction.wait_days"], int)


def test_a_fitted_key_is_named_in_plain_words_with_its_unit():
    ranges = {"destruction.delay_days": Range(min=0, max=9, scale="integer")}
    priors = Priors(ranges, nd.load_scenario(OUTSIDE | CULLING), FARMS)
    assert priors.fitted == (Fitted("destruction.delay_days", "delay before culling starts, in days", False),)


def test_a_chart_by_day_keeps_the_day_after_as_of_as_its_day_1(few_draws):
    fit = fitted({}, changes={"introductions": {"rate_per_unit_day": [[0, 0], [1, 0.5]]}})
    assert (fit.method, fit.fitted, set(fit.changes)) == ("none", (), {"{}"})
    assert not fit.cases[:, 3:].any()
    assert "stated scenario does not reproduce the number of new cases from day 89 to day 100" in fit.cautions[0]
    assert "higher than in all of 50 simulations" in fit.cautions[0]


def test_a_range_that_misses_the_truth_is_reported(few_draws):
    fit = fitted({RATE: Range(min=0.004, max=0.02)}, simulations=160)
    assert fit.posterior.min() >= 0.004
    text = " ".join(fit.cautions)
    assert "piled at the lower end of its range, 0.004" in text
    assert "fitted scenario does not reproduce the number of new cases" in text
    assert "Fit with more simulations" in text


@pytest.mark.parametrize(
    ("bounds", "places", "is_piled"),
    [
        ((0.2, 0.9), (0, 0.1), True),
        ((0.2, 0.9), (0.9, 1), True),
        ((0.2, 0.9), (0.05, 0.07), False),  # near the end, but clear of it
        ((0.2, 0.9), (0, 1), False),
        ((0, 0.9), (0, 0.1), False),
        ((0.2, 1), (0.9, 1), False),  # no share is greater
    ],
)
def test_only_a_range_that_can_be_widened_is_said_to_be_too_narrow(bounds, places, is_piled):
    priors = Priors({"vaccine.efficacy": Range(min=bounds[0], max=bounds[1])}, nd.load_scenario(OUTSIDE), FARMS)
    scores = norm.ppf(np.linspace(*places, 202)[1:-1, None])
    said = list(about_the_posterior(Posterior(scores, np.full(200, 1 / 200)), scores, priors))
    assert len(said) == is_piled


def test_a_simulation_that_runs_away_skips_its_later_stretches(monkeypatch):
    seen, add = [], Simulator._add
    monkeypatch.setattr(Simulator, "_add", lambda *given: (seen.append(given[3]), add(*given)))
    facts = stated_facts({unit: unit - 29 for unit in range(30)})
    with pytest.raises(nd.InputError, match="cannot reproduce the cases: nearly all of 100 simulations"):
        fitted({RATE: Range(min=0.02, max=0.03)}, facts, simulations=100)
    assert set(seen) == {stretches_of(facts)[0]}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ranges": {"introductions.rate_per_unit": Range(min=0, max=1)}}, f"unknown key; did you mean '{RATE}'"),
        ({"ranges": {"max_days": Range(min=1, max=9)}}, "the range of max_days: has no bearing on the cases"),
        ({"ranges": {"vaccine.efficacy": Range(min=0, max=1.5)}}, r"the ranges allow vaccine.efficacy=1.5\)"),
        ({"ranges": {"destruction.delay_days": Range(min=0, max=2)}}, "whole number.*scale: integer"),
        (
            {
                "changes": {"disease": OUTSIDE["disease"] | {"latent_days": {"dist": "uniform", "min": 1, "max": 6}}},
                "ranges": {
                    "disease.latent_days.min": Range(min=0, max=5),
                    "disease.latent_days.max": Range(min=4, max=9),
                },
            },
            "allow disease.latent_days.min=5, disease.latent_days.max=4",
        ),
        ({"facts": stated_facts(dict.fromkeys(range(9), -9))}, "too few cases to fit: found 9 by as_of=100"),
        ({"facts": stated_facts(dict.fromkeys(range(20), -2))}, "too few days to fit"),
        ({"simulations": 99}, "found 99; expected from 100"),
        ({"changes": {"detection": {"signs_probability": 0}}}, "finds no unit by its signs"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(given, message, monkeypatch):
    monkeypatch.delattr(Simulator, "tallies")
    with pytest.raises(nd.InputError, match=message):
        fitted(**given)


def test_a_fit_resumes_to_the_result_of_one_process_and_mends_its_folder(on_cluster, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        on_cluster(Listener(stop_after=75))
    resumed, whole = Listener(), fitted()
    assert_same(on_cluster(resumed), whole)
    assert 125 <= resumed.simulated <= 175  # of 250, and one batch may have ended unseen

    cut, swapped, other = sorted((tmp_path / "fit").glob("*.batch"))[:3]
    cut.write_bytes(cut.read_bytes()[:-8])
    swapped.write_bytes(other.read_bytes())
    mended = Listener()
    assert_same(on_cluster(mended), whole)
    assert mended.simulated == 50
    assert any(line.startswith("Damaged, and so simulated again") for line in mended.lines)


def test_the_batches_of_other_facts_are_not_used(on_cluster):
    on_cluster(Listener(), ranges={})
    moved, listener = replace(TWO_A_DAY, unit=TWO_A_DAY.unit + 1), Listener()
    on_cluster(listener, moved, {})
    assert listener.simulated == 50
    assert "holds a fit with other inputs" in listener.lines[0]


def test_a_job_array_can_check_a_scenario_but_not_fit_it(on_cluster, tmp_path):
    with pytest.raises(nd.InputError, match="cluster=slurm_array has none; expected cluster=slurm"):
        on_cluster(Listener(), cluster=ARRAY, client=None)
    assert_same(on_cluster(Listener(), ranges={}, cluster=ARRAY, client=None), fitted({}))
    assert not (tmp_path / "fit").exists()


@pytest.mark.slow
def test_workers_in_slurm_jobs_give_the_same_fit(on_cluster, monkeypatch):
    """The stand-in for SLURM runs each job's real script on this machine, by loopback."""
    site, processes = MockSlurm(monkeypatch), []
    accept = site._sbatch

    def accept_and_run(words, script):
        answer, job = accept(words, script), site.jobs[-1]
        assert Path(option(words, "output")).parent.is_dir()
        processes.append(subprocess.Popen(["bash", "-c", script], env=os.environ | {"SLURM_JOB_ID": job.id}))
        job.state = "RUNNING"
        return answer

    site._sbatch = accept_and_run
    stated = yaml.safe_load((CONF / "cluster/slurm.yaml").read_text()) | {"workers": 2, "host": "127.0.0.1"}
    try:
        assert_same(on_cluster(Listener(), cluster=cluster_from(stated), client=None), fitted())
    finally:
        for process in processes:
            process.terminate()
            process.wait()
    assert [job.state for job in site.jobs] == ["CANCELLED"] * 2
