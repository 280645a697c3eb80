"""When a run to a precision stops, on outcomes whose truth is known."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.experiment.rounds.figures import Figures
from naadsm_dist.experiment.rounds.rule import GoOn, Rule
from naadsm_dist.experiment.rounds.sizes import first_round
from naadsm_dist.results.precision import Goal, Precision, percent

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
MOST = 100_000


def results_of(values, policies=(), samples=1):
    """From the units infected, by scenario and iteration. A design's samples change fastest."""
    dims, numbers = ("scenario", "iteration"), np.arange(len(values))
    variables = {"total_units_infected": values, "last_day": np.ones(values.shape), "cut_off": np.zeros(values.shape)}
    coordinates = {"scenario_seed": numbers % samples}
    if policies:
        coordinates["policy"] = np.repeat(policies, samples)
    if samples > 1:
        coordinates["design_point"] = numbers % samples
    design = {"method": "lhs", "ranges": {}} if samples > 1 else None
    return xr.Dataset(
        {name: (dims, each) for name, each in variables.items()},
        {name: ("scenario", each) for name, each in coordinates.items()}
        | {"scenario": numbers, "iteration": np.arange(values.shape[1]) + 1},
        {"varied_json": json.dumps(["policy"] if policies else []), "sweep_json": json.dumps({"design": design})},
    )


def stop_of(values, precision, policies=(), samples=1, start=None):
    """The cap is the number of values."""
    goal = Goal(precision=precision, outcome="units_infected", most_iterations=values.shape[1])
    rule, decision = Rule(goal), GoOn(start or first_round(samples, goal.most_iterations), None)
    while isinstance(decision, GoOn):
        decision = rule.decide(results_of(values[:, : decision.iterations], policies, samples))
    return decision


def words(stop, precision=0.05):
    return Precision(goal=Goal(precision=precision, outcome="cost", most_iterations=MOST), stop=stop).in_words()


@pytest.fixture
def random():
    return np.random.default_rng(1)


def test_a_normal_mean_stops_near_the_textbook_number_with_students_interval(random):
    values = random.normal(10, 20, (1, MOST))
    stop = stop_of(values, 0.05)
    assert (stop.reason, stop.of) == ("precision", "mean") and 0.9 < stop.iterations / (1.96 * 2 / 0.05) ** 2 < 1.4
    ran = values[0, : stop.iterations]
    students = stats.t.ppf(0.975, len(ran) - 1) * stats.sem(ran) / ran.mean()
    assert students <= stop.reached <= min(0.05, 1.01 * students)


def test_the_cap_is_named_with_the_iterations_that_would_do(random):
    stop = stop_of(random.normal(10, 20, (1, 1234)), 0.05)
    assert (stop.reason, stop.rounds) == ("iterations", [1000, 1234]) and 4500 < stop.needed < 9000
    assert "was not reached: the run stopped at the limit of 1,234" in words(stop)


def test_differences_have_the_intervals_of_compare_and_the_scale_of_the_baseline(random):
    base = random.exponential(10, MOST)
    values, policies = np.array([base * random.exponential(0.5, MOST), base, base + 30]), ["cull", "baseline", "late"]
    values[2] += random.normal(0, 1, MOST)
    stop = stop_of(values, 0.03, policies)
    table = nd.compare(results_of(values[:, : stop.iterations], policies), "units_infected")
    widest = max((table.high - table.difference).max(), (table.difference - table.low).max())
    assert stop.of == "differences" and stop.reached == pytest.approx(widest / table["mean"][1], rel=1e-12)
    assert stop.reached <= 0.03 and len(stop.rounds) > 1


def test_without_policies_each_mean_is_judged_by_its_own_size(random):
    stop = stop_of(np.array([random.normal(1000, 10, MOST), random.normal(1, 2, MOST)]), 0.05)
    assert (stop.reason, stop.of) == ("precision", "means") and stop.iterations > 5000


@pytest.mark.parametrize("policies", [(), ("baseline", "other")])
def test_a_start_with_nothing_but_zeros_does_not_stop_the_run(random, policies):
    rare = 100.0 * (random.random(MOST) < 0.005) * (np.arange(MOST) >= 2000)
    base = random.exponential(10, MOST)
    stop = stop_of(np.array([base, base + rare] if policies else [rare]), 0.3, policies)
    assert stop.reason == "precision" and np.count_nonzero(rare[: stop.iterations]) >= 100


def test_a_cost_that_always_differs_waits_for_enough_outbreaks_whose_infections_do(random):
    infected = random.poisson(5, MOST) + np.array([[0], [1]]) * (random.random(MOST) < 0.03)
    results = results_of(infected, ["baseline", "other"])
    results["total_cost"] = results.total_units_infected + random.normal(100, 1, (2, MOST))
    rule = Rule(Goal(precision=0.1, outcome="cost", most_iterations=MOST))
    decision = rule.decide(results.isel(iteration=slice(1000)))
    assert isinstance(decision, GoOn) and 2500 <= decision.iterations <= 5000
    assert rule.decide(results.isel(iteration=slice(6000))).reason == "precision"


@pytest.mark.parametrize(
    ("value", "reason", "reached", "said"),
    [(0, "zero_mean", None, "mean of cost is 0"), (np.nan, "no_values", None, "no value"), (7, "precision", 0, "0%")],
)
def test_an_outcome_that_never_varies_stops_long_before_the_cap(value, reason, reached, said):
    stop = stop_of(np.full((1, MOST), float(value)), 0.05)
    assert (stop.reason, stop.rounds, stop.reached) == (reason, [1000, 3000], reached) and said in words(stop)
    assert stop_of(np.full((1, 2000), float(value)), 0.05).reason == "iterations"


def test_a_baseline_of_zero_is_no_scale_for_a_difference(random):
    stop = stop_of(np.array([np.zeros(MOST), random.exponential(5, MOST)]), 0.05, ["baseline", "vaccinate"])
    assert (stop.reason, stop.reached, stop.iterations) == ("zero_mean", None, 3000)


def test_missing_values_are_left_out_and_counted(random):
    values = np.where(random.random((1, MOST)) < 0.9, np.nan, random.normal(10, 1, (1, MOST)))
    stop = stop_of(values, 0.05)
    assert stop.missing == np.isnan(values[:, : stop.iterations]).sum() and stop.iterations - stop.missing >= 500


def test_one_iteration_gives_no_claim():
    stop = stop_of(np.array([[3.0]]), 0.5)
    assert (stop.reason, stop.reached) == ("iterations", None)


def test_a_store_from_another_goal_ends_where_a_new_run_would_unless_it_is_past_that(random):
    values = random.exponential(10, (1, MOST))
    fresh = stop_of(values, 0.01)
    assert [stop_of(values, 0.01, start=has) for has in (20, 1500, 12345)] == [fresh] * 3
    assert stop_of(values, 0.01, start=90_000).iterations == 90_000


@pytest.mark.parametrize(("between_points", "reason"), [(0.5, "precision"), (4, "design")])
def test_a_design_goes_on_only_while_iterations_can_help(random, between_points, reason):
    effects = random.normal(0, between_points, (40, 1)) + random.normal(0, 20, (40, 5000))
    base = random.normal(10, 1, (40, 5000))
    values, policies = np.vstack([base, base + effects]), ["baseline", "other"]
    stop = stop_of(values, 0.025, policies, samples=40)
    table = nd.compare(results_of(values[:, : stop.iterations], policies, 40), "units_infected").iloc[1]
    assert stop.reason == reason and 25 < stop.iterations < 5000
    margin = max(table.high - table.difference, table.difference - table.low)
    assert stop.reached == pytest.approx(margin / base[:, : stop.iterations].mean())
    if reason == "design":  # 1.96 x 4 / sqrt(samples) = 0.25
        assert 600 < stop.needed < 2000 and "was not reached" in words(stop) and "samples" in words(stop)


@pytest.mark.parametrize(("share", "text"), [(0.05, "5%"), (0.050001, "5.01%"), (0.0123, "1.23%"), (31.234, "3,130%")])
def test_a_precision_is_rounded_up(share, text):
    assert percent(share) == text


@pytest.mark.parametrize("policies", [(), ("baseline", "other")])
def test_stopping_early_keeps_the_coverage_with_rare_large_outbreaks(random, policies):
    """One outbreak in 250 is 40 times the usual, and the policy halves it. A first round of 300 covers under 90%."""
    held = []
    for _ in range(200):
        small, large = random.exponential(1, (2, 10_000)), 40 * (random.random(10_000) < 0.004)
        values = np.array([small[0] + large, 0.9 * small[0] + 0.1 * small[1] + large / 2][: len(policies) or 1])
        stop = stop_of(values, 0.25, policies)
        [figure] = Figures(results_of(values, policies), "units_infected").after(stop.iterations)
        assert stop.reason == "precision"
        held.append(figure.low <= (-0.08 if policies else 1.16) <= figure.high)
    assert np.mean(held) >= 0.92
