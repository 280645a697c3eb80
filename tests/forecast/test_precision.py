"""When a forecast that runs to a precision stops. Its iterations share the fit's draws, which set a floor."""

import numpy as np
import pytest
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.experiment.rounds.rule import GoOn, Rule
from naadsm_dist.results.precision import Goal, Precision

from support.forecasts.stated import stated_fit, stated_forecast

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
DRAWS, MOST, MEAN, BETWEEN_DRAWS = 200, 20_000, 1000, 100
FLOOR = 1.96 * BETWEEN_DRAWS / np.sqrt(DRAWS) / MEAN  # 1.4%


def forecast_with(chance):
    """One policy, whose units infected have this standard deviation at each draw."""
    random = np.random.default_rng(1)
    effects = random.normal(size=DRAWS)
    effects *= BETWEEN_DRAWS / effects.std()
    infected = MEAN + np.tile(effects, MOST // DRAWS) + random.normal(0, chance, MOST)
    return stated_forecast(MOST, 1, fit=stated_fit(np.ones((DRAWS, 1))), units_infected=infected.round()[:, None])


def stop_of(results, precision, start=1000, most=MOST):
    rule, decision = Rule(Goal(precision=precision, outcome="units_infected", most_iterations=most)), GoOn(start, None)
    while isinstance(decision, GoOn):
        decision = rule.decide(results.isel(iteration=slice(decision.iterations)))
    return decision


@pytest.mark.parametrize("chance", [50, 200])
def test_a_goal_below_the_floor_is_given_up_at_once_with_the_draws_that_it_would_take(chance):
    stop = stop_of(forecast_with(chance), FLOOR / 2)
    assert (stop.reason, stop.iterations) == ("design", 1000) and 4 * DRAWS <= stop.needed < 9 * DRAWS
    said = Precision(goal=Goal(precision=FLOOR / 2, outcome="cost", most_iterations=4000), stop=stop).in_words()
    assert f"from the fit's {DRAWS:,} draws" in said and said.endswith("Ask for a coarser precision.")
    assert "sample" not in said and "points" not in said


def test_a_goal_above_the_floor_is_given_the_iterations_that_it_takes():
    """A margin of 1.2 floors leaves 0.44 of the draws' variance to chance, so 4 / 0.44 iterations at each draw."""
    results, enough = forecast_with(2 * BETWEEN_DRAWS), 4 / 0.44 * DRAWS
    short = stop_of(results, 1.2 * FLOOR, most=1000)
    assert short.reason == "iterations" and 0.8 * enough < short.needed < 2 * enough
    assert stop_of(results, 1.2 * FLOOR).reason == "precision"


def test_a_store_with_more_iterations_than_the_first_round_is_judged_by_the_means_of_its_draws():
    results = forecast_with(200).isel(iteration=slice(4000))
    stop, means = stop_of(results, 0.05, start=4000), results.total_units_infected.values.sum(axis=(0, 2, 3))
    means = means.reshape(-1, DRAWS).mean(axis=0)
    students = stats.t.ppf(0.975, DRAWS - 1) * stats.sem(means) / means.mean()
    assert (stop.reason, stop.rounds) == ("precision", [1000, 4000]) and students <= stop.reached < 1.05 * students


def test_a_summary_by_region_promises_no_precision_from_more_iterations_than_draws():
    plain = nd.simulate(*nd.load_example("hpai"), iterations=60, seed=1)
    over_draws = plain.assign_coords(draw=np.arange(30), fitted=["rate"])
    usual, found = (
        nd.summary(each, "units_infected", by="region", precision=0.9)["iterations_needed"]
        for each in (plain, over_draws)
    )
    assert (usual > 30).any() and (usual <= 30).any() and found.equals(usual.where(usual <= 30))
