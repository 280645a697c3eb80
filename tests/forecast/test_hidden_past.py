"""A forecast from the facts of a simulated outbreak, with its true parameters, is a draw of that outbreak's future."""

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.scenario.calendar_charts import moved_later

from support.builders import simulate
from support.forecasts.synthetic import facts_in, under_way

AS_OF, DAYS = 30, 14


@pytest.fixture(scope="module")
def hpai():
    scenario, herds = nd.load_example("hpai")
    return nd.load_scenario(scenario, {"max_days": AS_OF + DAYS, "index_case.count": 15}), herds


def from_day(scenario, herds, results, iteration):
    facts = facts_in(nd.replay(results, iteration=iteration), herds, AS_OF)
    in_force = nd.load_scenario(moved_later(scenario.to_data(), -AS_OF), {"max_days": DAYS})
    return in_force, under_way(herds, facts, in_force)


def test_forecasts_match_what_followed_on_average(hpai):
    truth = nd.simulate(*hpai, 25, seed=1)
    cases = truth.units_first_detected.sum("production_type").fillna(0)
    kept = truth.iteration[cases.sel(day=slice(AS_OF)).sum("day") >= 5].values.tolist()
    assert len(kept) >= 20
    forecasts = [nd.simulate(*from_day(*hpai, truth, number), 15, seed=number) for number in kept]
    expected = np.array([each.total_units_first_detected.sum("production_type").values for each in forecasts])
    followed = cases.sel(iteration=kept, day=slice(AS_OF + 1, None)).sum("day").values
    error = np.sqrt(expected.var(axis=1).sum())
    assert abs(followed.sum() - expected.mean(axis=1).sum()) < 3 * error < 0.25 * followed.sum()


def test_policies_share_their_past_and_an_iteration_is_the_same_in_any_run(hpai):
    truth = nd.simulate(*hpai, 2, seed=1)
    in_force, herds = from_day(*hpai, truth, int(truth.total_units_first_detected.sum("production_type").idxmax()))
    changes = {"zones.protection.radius_km": 8, "destruction.ring.radius_km": 2, "vaccination.enabled": True}
    one, other = (simulate(each, herds, 6) for each in (in_force, nd.load_scenario(in_force, changes)))
    np.testing.assert_array_equal(one.unit_state.sel(day=1), other.unit_state.sel(day=1))
    assert len(np.unique(one.unit_state.sel(day=1), axis=0)) == 6
    assert other.total_units_vaccinated.sum() > one.total_units_vaccinated.sum() == 0
    events = nd.replay(other, iteration=5)  # which checks every total
    assert set(events[events["day"] < 1]["event"]) == {"initially_infected"}
    detected = other.unit_risk.sel(fate="detected").sum()
    assert detected == pytest.approx(other.total_units_first_detected.sum() / 6)
