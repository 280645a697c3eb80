"""compare, decide and sensitivity on forecasts whose right answers are known."""

import numpy as np
import pytest

import naadsm_dist as nd

from support.forecasts.stated import stated_fit, stated_forecast

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
TWO = {"baseline": {}, "ring": {"destruction.ring.radius_km": 1}}
ON_DAY_1 = np.eye(1, 10)[0]


def crossing(draws, iterations, noise=0.5):
    """The ring changes the cost by 30 - 40 x, with x even from 0 to 1. So it is the best above 0.75, and saves 1.25."""
    random = np.random.default_rng(3)
    posterior = np.column_stack([random.permutation((np.arange(draws) + 0.5) / draws), random.random(draws)])
    x = posterior[np.arange(iterations) % draws, 0]
    cost = 100 + 10 * x + np.array([0 * x, 30 - 40 * x]) + noise * random.standard_normal((2, iterations))
    values = cost[:, :, None] * ON_DAY_1
    return stated_forecast(iterations, fit=stated_fit(posterior), policies=TWO, cost=values, units_infected=values)


def test_a_comparison_names_a_winner_within_the_horizon_and_says_what_that_leaves_out():
    with pytest.warns(nd.InputWarning) as caught:
        table = nd.compare(crossing(200, 200))
    assert list(dict.fromkeys(table["outcome"])) == [
        *("units_infected", "units_first_detected", "units_destroyed", "animals_destroyed", "cost")
    ]
    cost = table[table["outcome"] == "cost"]
    assert cost["chance_best"].tolist() == [1, 0] and cost["difference"].iloc[1] == pytest.approx(10, abs=0.2)
    assert not table["censored"].any() and set(table["as_of"]) == {"2024-02-20"}
    text = " ".join(str(each.message) for each in caught)
    assert "compared only up to 1 Mar" in text and "culled before it is found" in text and "max_days" not in text
    assert nd.plot_comparison(cost).axes[0].get_xlabel().startswith("Cost by 1 Mar")


def test_a_duration_is_still_unknown():
    with pytest.warns(nd.InputWarning, match="cannot see beyond its last day"):
        table = nd.compare(crossing(50, 50), "disease_duration")
    assert set(table["no_winner"]) == {"censored"}
    assert "counted from 20 Feb" in nd.plot_comparison(table).axes[0].get_xlabel()


def test_running_the_same_draws_again_does_not_narrow_an_interval():
    once, often = (crossing(60, iterations, noise=0) for iterations in (60, 600))
    intervals = [nd.compare(each, "cost")[["low", "high"]].to_numpy() for each in (once, often)]
    errors = [nd.summary(each, "cost")["standard_error"][0] for each in (once, often)]
    assert np.allclose(*intervals) and errors == pytest.approx([10 * np.sqrt(61 / 12) / 60] * 2)


def test_policies_with_different_horizons_are_not_compared():
    with pytest.raises(nd.InputError, match=r"different numbers of days \(7, 10\)"):
        nd.compare(stated_forecast(policies={"long": {}, "short": {"max_days": 7}}))


@pytest.mark.parametrize(("draws", "iterations"), [(200, 650), (1000, 200)])
def test_decide_takes_the_draws_as_the_sampled_parameters(draws, iterations):
    results = crossing(draws, iterations)
    x = results["posterior"].values[:iterations, 0]
    table = nd.decide(results).set_index("measure")
    gain = np.maximum(0, 40 * x - 30).mean()
    assert table.loc["share_best", "value"].tolist() == pytest.approx([(x < 0.75).mean(), (x > 0.75).mean()], abs=0.02)
    assert table.loc["evpi", "value"] == pytest.approx(gain, abs=0.08)
    assert table.loc["regret", "value"].tolist() == pytest.approx([gain, gain + (30 - 40 * x).mean()], abs=0.15)
    assert table.loc["evppi", "value"].tolist() == pytest.approx([gain, 0], abs=0.08)
    switch = table.loc["switch"]
    assert (switch["parameter"], switch["policy_above"]) == ("q0", "ring") and switch["low"] < 0.75 < switch["high"]
    assert not table["censored"].any()


def test_a_selection_of_iterations_keeps_their_own_draws():
    table = nd.decide(crossing(100, 300).isel(iteration=slice(130, 230)))
    assert table.loc[table["measure"] == "switch", "value"].item() == pytest.approx(0.75, abs=0.02)


def test_without_costs_decide_says_what_it_judges_by_and_refuses_the_cost():
    results = crossing(30, 30)
    results["total_cost"] *= 0
    with pytest.warns(nd.InputWarning, match="judged by the units infected alone"):
        assert set(nd.decide(results)["outcome"]) == {"units_infected"}
    with pytest.raises(nd.InputError, match="prices nothing"):
        nd.decide(results, "cost")


def test_with_nothing_fitted_decide_points_to_compare():
    with pytest.raises(nd.InputError, match=r"nothing was fitted.*compare"):
        nd.decide(stated_forecast(policies=TWO), "units_infected")


def test_sensitivity_finds_the_fitted_quantity_that_matters_under_each_policy():
    table = nd.sensitivity(crossing(100, 200), "cost").set_index(["policy", "parameter"])["value"]
    assert table["baseline", "q0"] > 0.95 and table["ring", "q0"] < -0.95 and abs(table["ring", "q1"]) < 0.3
