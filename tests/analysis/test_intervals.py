"""Intervals cover or say that there are too few, and a design's samples have their own random numbers.

benchmarks/intervals/outcomes.py measures the coverage with more trials, and for every method.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from SALib.analyze import morris
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.analysis.intervals import margins, source_of, wilson_interval
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.stated_results import PARAMETERS, designed, on, stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def measure(table, name):
    return table[table.measure == name].set_index("parameter").loc[PARAMETERS]


@pytest.fixture(scope="module")
def pool():
    """The engine's infections with and without vaccination. Most pairs are equal, and a few differ greatly."""
    scenarios = (nd.load_scenario(EXAMPLE, {"vaccination.enabled": enabled}) for enabled in (True, False))
    runs = (nd.simulate(scenario, synthetic_population(5000, 1), 3000, 1, daily=False) for scenario in scenarios)
    return np.array([nd.outcomes(results).units_infected for results in runs])


@pytest.mark.parametrize(("count", "least_given", "most_given"), [(20, 0, 0), (120, 0.05, 0.7), (400, 1, 1)])
def test_skewed_differences_are_covered_or_said_to_be_too_few(pool, count, least_given, most_given):
    random, truth = np.random.default_rng(1), np.diff(pool, axis=0).mean()
    rows = [nd.compare(stated(pool[:, random.integers(3000, size=count)]), "y").loc[1] for _ in range(100)]
    assert least_given <= np.mean([np.isnan(row.iterations_needed) for row in rows]) <= most_given
    assert np.mean([row.iterations_needed > count or row.low < truth < row.high for row in rows]) >= 0.92


def test_too_few_differing_pairs_give_no_interval_and_no_winner_but_say_how_many_would():
    values = np.zeros((2, 100))
    values[1, :6] = [3, 1, 4, 1, 5, 9]
    with pytest.warns(nd.InputWarning, match="too few iterations.*iterations=500.*as few as 6 pairs"):
        table = nd.compare(stated(values), "y")
    assert table.loc[1, ["low", "high", "chance_best", "iterations_worth"]].isna().all()
    assert np.isfinite(nd.compare(stated(np.tile(values, 5)), "y").loc[1, ["low", "chance_best"]].astype(float)).all()


def test_a_cost_that_always_differs_a_little_needs_enough_outbreaks_that_differ():
    random = np.random.default_rng(1)
    infected, cost = np.tile(random.poisson(5, 200), (2, 1)), random.normal(100, 1, (2, 200))
    infected[1, :3] += 1
    table = nd.compare(stated(cost, total_cost=cost, total_units_infected=infected), "cost")
    assert np.isnan(table.low[1]) and table.iterations_needed[1] == 2000


def test_pairing_is_given_no_worth_between_policies_that_are_all_but_equal():
    values = np.random.default_rng(1).exponential(1e6, 200) * np.array([[1], [1 + 1e-5]])
    row = nd.compare(stated(values), "y").loc[1]
    assert np.isnan(row.iterations_worth) and 0 < row.low < row.high


@given(arrays(float, (1, 12), elements=st.integers(-50, 5000)))
def test_an_interval_is_never_shorter_than_students_and_mirrors_with_its_values(values):
    with np.errstate(all="ignore"):
        found, mirrored = margins([source_of(values)]), margins([source_of(-values)])
    assert found.students[0] == pytest.approx(stats.t.ppf(0.975, 11) * values.std(ddof=1) / 12**0.5)
    assert min(found.below[0], found.above[0]) >= found.students[0] and found.below == pytest.approx(mirrored.above)


@pytest.mark.parametrize("count", [0, 7, 40])
def test_the_interval_of_a_chance_is_wilsons(count):
    assert wilson_interval(count / 40, 40) == pytest.approx(stats.binomtest(count, 40).proportion_ci(method="wilson"))


@pytest.mark.parametrize(("method", "width"), [("lhs", 1), ("morris", 5), ("sobol", 6)])
def test_each_sample_has_its_own_seed_which_the_policies_share(method, width):
    seeds = designed(method, 8, "policy=baseline,ring_cull").scenario_seed.values.reshape(2, 8, width)
    assert (seeds == seeds[:1, :, :1]).all() and len(set(seeds.ravel())) == 8
    apart = designed(method, 8, "policy=baseline,ring_cull", "common_random_numbers=false").scenario_seed.values
    assert len(set(apart)) == 2 * 8 * width


def test_a_design_whose_points_all_share_their_seed_says_how_few_outbreaks_it_holds():
    sweep, random = designed("lhs", 40, "policy=baseline,ring_cull"), np.random.default_rng(1)
    values = random.exponential(size=10) * random.uniform(1, 2, (80, 1))
    for analyse in (nd.summary, nd.compare, nd.sensitivity):
        with pytest.warns(nd.InputWarning, match="400 iterations hold only 10 distinct outbreaks"):
            table = analyse(on(sweep, values, paired=True), "y")
        assert set(table.distinct_outbreaks) == {10}
    assert table.low.isna().all() and table.iterations_needed.min() >= 50
    table = nd.compare(on(sweep, values), "y")
    assert set(table.distinct_outbreaks) == {400} and table.paired.all()


def test_scenarios_from_different_points_can_still_be_summarised():
    results = on(designed("lhs", 4, "policy=baseline,ring_cull"), np.arange(8.0)[:, None])
    assert nd.summary(results.isel(scenario=[0, 5]), "y")["mean"].tolist() == [0, 5]


def test_sobol_indices_are_unbiased_under_noise_that_a_sample_shares():
    sweep, random = designed("sobol", 256), np.random.default_rng(1)
    x = sweep.design_quantile.values - 0.5
    signal, found = 12**0.5 * x @ [[0.8], [0.6], [0], [0]], []
    for _ in range(30):
        shared = 3 * random.normal(size=(256, 10)).repeat(6, axis=0)  # in the means, nearly as large as the signal
        found.append(nd.sensitivity(on(sweep, signal + shared * (1 + x[:, 2:3])), "y").value)
    np.testing.assert_allclose(np.mean(found, axis=0), [0.64, 0.36, 0, 0] * 2, atol=0.04)


def test_morris_is_unbiased_under_noise_that_a_trajectory_shares_and_is_salibs_without():
    sweep, random = designed("morris", 200), np.random.default_rng(1)
    x = sweep.design_quantile.values
    signal = 6 * x[:, :1] * x[:, 1:2] + np.sin(9 * x[:, 2:3])
    theirs = morris.analyze({"num_vars": 4, "names": PARAMETERS}, x, signal[:, 0], num_levels=4, seed=1)
    exact = nd.sensitivity(on(sweep, signal.repeat(2, axis=1)), "y")
    shared = 4 * random.normal(size=(200, 30)).repeat(5, axis=0)
    noisy = nd.sensitivity(on(sweep, signal + shared * (1 + x[:, 3:])), "y")
    for name in ("mu_star", "mu", "sigma"):
        np.testing.assert_allclose(measure(exact, name).value, theirs[name], atol=1e-9)
        np.testing.assert_allclose(measure(noisy, name).value, theirs[name], atol=0.3 if name == "sigma" else 0.15)
    assert measure(noisy, "mu_star").noise.iloc[-1] > 0.5


@pytest.mark.parametrize(("method", "samples", "fewest"), [("sobol", 8, 32), ("morris", 6, 20), ("lhs", 12, 24)])
def test_too_few_samples_give_no_interval_but_say_how_many_would(method, samples, fewest):
    sweep = designed(method, samples)
    values = sweep.design_quantile.values[:, :1] + np.random.default_rng(1).normal(
        0, 0.1, (sweep.sizes["scenario"], 20)
    )
    with pytest.warns(nd.InputWarning, match=r"too few samples.*design.samples=\d+"):
        table = nd.sensitivity(on(sweep, values), "y")
    assert table.low.isna().all() and table.samples_needed.min() >= fewest


def test_prcc_says_when_noise_draws_it_towards_zero():
    sweep, random = designed("lhs", 200), np.random.default_rng(1)
    x = sweep.design_quantile.values
    signal = (x[:, :1] + 0.2 * np.sin(40 * x[:, 1:2])).repeat(400, axis=1)
    values = signal + random.normal(0, 0.4, signal.shape)
    exact, few = (nd.sensitivity(on(sweep, each[:, :4]), "y").iloc[0] for each in (signal, values))
    assert few.high < exact.value and 4 < few.iterations_needed <= 400
    enough = nd.sensitivity(on(sweep, values[:, : int(few.iterations_needed)]), "y").iloc[0]
    assert enough.low < exact.value < enough.high
