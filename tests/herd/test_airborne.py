"""Thinned airborne spread, against the formula applied to every pair."""

import numpy as np
import pytest
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.herd.spread import plumes

from support.builders import DISEASE, histories, population, run, scenario, unit

ITERATIONS = 30_000


def literal_risk(herds, rules, prevalence, *, linear):
    """[source, target] for one day."""
    size = herds.size
    factor = np.array([2 * ((size < own).sum() + (size == own).sum() / 2) / len(size) for own in size])
    risk = np.zeros((len(size), len(size)))
    for source in np.flatnonzero(herds.state):
        for target in np.flatnonzero(herds.state == 0):
            rule = rules.of(*(herds.type_keys[herds.type_number[number]] for number in (source, target)))
            east, north = herds.x_km[target] - herds.x_km[source], herds.y_km[target] - herds.y_km[source]
            distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360
            start, end, chance = rule.wind_start_deg, rule.wind_end_deg, rule.probability_at_1km
            if chance and (start <= bearing <= end if start < end else not end < bearing < start):
                falls_to = (
                    chance * (rule.max_distance_km - distance) / (rule.max_distance_km - 1)
                    if linear
                    else chance**distance
                )
                risk[source, target] = np.clip(prevalence * factor[source] * falls_to * factor[target], 0, 1)
    return risk


@pytest.mark.parametrize("prevalence", [1, 0.35])
def test_thinning_gives_every_target_its_own_independent_risk(prevalence):
    random = np.random.default_rng(3)
    targets = [unit("ab"[i % 2], *random.normal(0, 2, 2), size=random.integers(1, 20)) for i in range(80)]
    herds = population(unit("a", state="C", size=18), unit("b", 1, 1, "C", size=4), *targets, unit("a", 0.05, size=19))
    parameters = scenario(
        max_days=1,
        disease=DISEASE | {"prevalence": prevalence},
        airborne_linear={
            "max_distance_km": 4,
            "from": {"a": {"probability_at_1km": 0.05, "wind_start_deg": 300, "wind_end_deg": 100}},
            "to": {"b": {"max_distance_km": 2.5}},
        },
        airborne_exponential={"probability_at_1km": 0.2, "to": {"b": {"wind_start_deg": 90, "wind_end_deg": 270}}},
    )
    risks = [
        literal_risk(herds, parameters.airborne_linear, prevalence, linear=True),
        literal_risk(herds, parameters.airborne_exponential, prevalence, linear=False),
    ]
    expected = (1 - np.prod([1 - risk for risk in risks], axis=(0, 1)))[2:]
    results = nd.simulate(parameters, herds, ITERATIONS, seed=1, daily=False)

    hits = (results.unit_risk.sel(fate="infected").values[2:] * ITERATIONS).round().astype(int)
    assert min(stats.binomtest(k, ITERATIONS, p).pvalue for k, p in zip(hits, expected, strict=True)) > 1e-5
    infected = results.total_units_infected.sum(["production_type", "cause"])
    assert infected.var() == pytest.approx((expected * (1 - expected)).sum(), rel=0.04)


def test_an_iteration_waits_for_exposures_that_infect_nobody():
    wind = {"probability_at_1km": 1e-9, "max_distance_km": 5, "delay_days": 4}
    assert histories(run([unit(state="C"), unit(x=3)], airborne_linear=wind))[0] == "CCCNNNNN"
    assert histories(run([unit(state="C"), unit(x=6)], airborne_linear=wind))[0] == "CCCN"
    assert histories(run([unit(state="C"), unit(x=3, state="D")], airborne_linear=wind))[0] == "CCCN"


def test_that_wait_is_the_latest_of_all_the_delays():
    wind = {"probability_at_1km": 1e-9, "max_distance_km": 5, "delay_days": {"dist": "poisson", "mean": 3}}
    last_days = run([unit(state="C"), unit(x=3), unit(y=2)], 5000, airborne_linear=wind).last_day
    for last_day in range(5, 12):
        all_arrived = np.prod([stats.poisson(3).cdf(last_day - 1 - sent) ** 2 for sent in (1, 2, 3)])
        assert (last_days <= last_day).mean() == pytest.approx(all_arrived, abs=0.025)


def test_forgetting_plumes_to_make_room_changes_nothing(monkeypatch):
    random = np.random.default_rng(5)
    others = [unit("a", *random.normal(0, 3, 2), size=random.integers(1, 20)) for _ in range(60)]
    herds = population(unit("a", state="C"), *others)
    parameters = scenario(max_days=40, airborne_linear={"max_distance_km": 6, "probability_at_1km": 0.03})
    roomy = nd.simulate(parameters, herds, 20, seed=1)
    monkeypatch.setattr(plumes, "_LEAST_ROOM", 1)  # which leaves room for about three
    assert roomy.total_units_infected.sum() > 20 * 10
    assert nd.simulate(parameters, herds, 20, seed=1).equals(roomy)
