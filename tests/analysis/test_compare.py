import numpy as np
import pytest
import xarray as xr
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.analysis import streaming
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.stated_results import designed, on, stated


def correlated(shifts, iterations, seed=1):
    random = np.random.default_rng(seed)
    return 3 * random.normal(size=iterations) + random.normal(size=(len(shifts), iterations)) + np.c_[shifts]


def assert_is_students_or_a_little_wider(row, test):
    students = np.array(test.confidence_interval()) - row.difference
    assert students[0] == pytest.approx(-students[1])
    assert all(1 - 1e-9 <= ratio < 1.25 for ratio in (np.array([row.low, row.high]) - row.difference) / students)


def test_paired_differences_with_no_skew_are_students(monkeypatch):
    values = correlated([0, 0.1, 2], 80)
    table = nd.compare(stated(values), "y", baseline=1)
    assert table.is_baseline.tolist() == [False, True, False]
    for row in (0, 2):
        assert_is_students_or_a_little_wider(table.loc[row], stats.ttest_rel(values[row], values[1]))
        assert table.correlation[row] == pytest.approx(np.corrcoef(values[row], values[1])[0, 1])
        assert table.iterations_worth[row] == pytest.approx(
            80 * values[[row, 1]].var(axis=1).sum() / (values[row] - values[1]).var()
        )
    np.testing.assert_allclose(table.p95, np.percentile(values, 95, axis=1))
    np.testing.assert_allclose(table.share_best, np.bincount(values.argmin(axis=0), minlength=3) / 80)
    assert table.chance_best[0] == pytest.approx(
        stats.ttest_rel(values[0], values[1], alternative="greater").pvalue, abs=0.02
    )
    monkeypatch.setattr(streaming, "MOST_VALUES", 1)
    assert nd.compare(stated(values), "y", baseline=1).equals(table)


def test_scenarios_that_were_run_independently_are_never_paired():
    values = correlated([0, 0.5], 80)
    table = nd.compare(stated(values, paired=False), "y")
    welch = stats.ttest_ind(values[1], values[0], equal_var=False)
    assert_is_students_or_a_little_wider(table.loc[1], welch)
    assert table.chance_best[0] == pytest.approx(stats.t.cdf(welch.statistic, welch.df), abs=0.02)
    assert not table.paired.any()
    assert table[["share_best", "correlation", "iterations_worth"]].isna().all(axis=None)


def test_a_store_or_joined_results_say_whether_they_can_be_paired(run, tmp_path):
    sweep = "-m", "scenario.destruction.delay_days=1,9", "population.units=100", "iterations=5", "output.daily=false"
    assert run(*sweep, "common_random_numbers=false", f"output.path={tmp_path / 'out.zarr'}") == 0
    assert not nd.compare(nd.open_results(tmp_path / "out.zarr")).paired.any()
    scenario, population = nd.load_scenario(EXAMPLE), synthetic_population(100, 1)
    for seeds, paired in (((1, 1), True), ((1, 2), False)):
        parts = [nd.simulate(scenario, population, 5, seed, daily=False) for seed in seeds]
        joined = xr.concat(parts, xr.Variable("scenario", [0, 1]), coords="different", compat="equals")
        assert set(nd.compare(joined).paired) == {paired}


def test_equal_scenarios_share_being_best():
    values = correlated([0, 5], 300)[[0, 1, 0]]
    table = nd.compare(stated(values), "y")
    np.testing.assert_allclose(table[["chance_best", "share_best"]].T, [[0.5, 0, 0.5]] * 2, atol=0.002)
    assert table.loc[2, ["difference", "low", "high"]].tolist() == [0, 0, 0]


@pytest.mark.parametrize("paired", [True, False])
def test_one_iteration_gives_no_interval(paired):
    table = nd.compare(stated([[1], [2]], paired=paired), "y")
    assert table.difference[1] == 1
    assert table.loc[1, ["low", "high", "chance_best"]].isna().all()


def test_intervals_cover_the_truth_when_values_are_missing():
    values = np.concatenate([correlated([0, 1], 60, seed) for seed in range(300)])
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    rows = [nd.compare(stated(pair), "y").loc[1] for pair in np.split(values, 300)]
    assert sum(row.missing for row in rows) == np.isnan(values[1::2]).sum()
    assert 0.92 < np.mean([row.low < 1 < row.high for row in rows]) < 0.98


@pytest.mark.parametrize("paired", [True, False, None])
def test_policies_are_compared_over_a_design_and_the_interval_allows_for_both_kinds_of_sampling(paired):
    sweep, random, covered = designed("lhs", 25, "policy=ring_cull,baseline"), np.random.default_rng(2), []
    for _ in range(150):
        effects = random.normal(size=(2, 25, 1)) + random.normal(size=(2, 1 if paired else 25, 30))
        table = nd.compare(on(sweep, (effects + np.reshape([2, 0], (2, 1, 1))).reshape(50, 30), paired=paired), "y")
        covered.append(table.low[0] < 2 < table.high[0])
    assert table[["policy", "is_baseline", "iterations"]].values.tolist() == [
        ["ring_cull", False, 750],
        ["baseline", True, 750],
    ]
    assert 0.9 < np.mean(covered) < 0.99


def test_a_baseline_is_one_scenario(policies):
    results = nd.open_results(policies)
    assert nd.compare(results, "cost").is_baseline.tolist() == [False, True, False]
    assert nd.compare(results, "cost", baseline={"policy": "no_vaccination"}).is_baseline.tolist() == [
        False,
        False,
        True,
    ]
    for baseline, words in ((7, "no scenario 7"), ({"policy": "none"}, "no scenario has"), ({}, "give policy too")):
        with pytest.raises(nd.InputError, match=words):
            nd.compare(results, baseline=baseline)
    with pytest.raises(nd.InputError, match="nothing to compare"):
        nd.compare(results.isel(scenario=0))


@pytest.mark.parametrize(
    ("key", "values", "act"),
    [("destruction.delay_days", (1, 10), "destroyed"), ("vaccination.start_after_detections", (1, 30), "vaccinated")],
)
def test_two_policies_have_identical_outbreaks_until_they_first_act_differently(key, values, act):
    population, differed = synthetic_population(1000, 1), 0
    pair = [nd.simulate(nd.load_scenario(EXAMPLE, {key: value}), population, 12, 1, daily=False) for value in values]
    for iteration in range(1, 13):
        early, late = (nd.replay(results, iteration=iteration) for results in pair)
        first_act = early.day[early.event == act].to_numpy().min(initial=10**6)
        assert early[early.day < first_act].equals(late[late.day < first_act])
        differed += not early.equals(late)
    assert differed > 6


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_outbreak_sizes_on_naadsms_sample_correlate_between_delays(shared):
    population, sizes = nd.load_population(shared / "naadsm/sample/population.xml"), []
    for delay in (1, 10):
        scenario = nd.load_scenario(shared / "naadsm/sample/scenario.xml", {"destruction.delay_days": delay})
        sizes.append(nd.outcomes(nd.simulate(scenario, population, 1000, 1, daily=False)).units_infected)
    assert nd.compare(stated(sizes), "y").correlation[1] > 0.5
