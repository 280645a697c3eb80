"""The general scenario's likelihood against a literal twin and against the engine, and what its fit refuses."""

import json

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.experiment.fitting.likelihood.cases import Likelihood, growth_rates
from naadsm_dist.experiment.fitting.likelihood.delays import delays_of
from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.experiment.fitting.likelihood.fit import fit_general
from naadsm_dist.experiment.fitting.likelihood.prior import Prior
from naadsm_dist.experiment.fitting.likelihood.sampling import sample
from naadsm_dist.experiment.fitting.likelihood.stated import cautions_about, general_defaults
from naadsm_dist.formats.outbreak.general import GENERAL

from support.builders import population, simulate, unit
from support.forecasts.synthetic import stated_facts

RANDOM = np.random.default_rng(3)
HERDS = population(*(unit("ab"[number % 2], *RANDOM.uniform(0, 12, 2)) for number in range(30)))
CONFIRMED, CULLED = {0: -20, 3: -11, 4: -11, 7: -6, 8: -2, 9: 0}, {0: -17, 3: -10, 4: -5, 7: -8, 12: -9}
FACTS = stated_facts(CONFIRMED, CULLED)


@pytest.fixture(scope="module")
def general():
    return nd.load_scenario(GENERAL, {"disease.for.b.subclinical_days": 1})


def literal_rate(general, drawn, farm, day):
    """The rate at which a farm is confirmed on a day, by the sums of docs/reference/forecasts.md."""
    keys, found = (
        ["ab"[number % 2] for number in range(30)],
        {i: min(d, CULLED.get(i, d)) for i, d in CONFIRMED.items()},
    )
    delays, rule = {key: delays_of(general, key, 99) for key in "ab"}, drawn.local_area.of("a", keys[farm])
    growth = dict(zip(found, growth_rates(np.array(list(found.values()))), strict=True))
    lags, confirmation = np.arange(121), delays[keys[farm]].to_confirmation
    rate = confirmation @ np.interp(
        day - lags, *np.transpose(drawn.introductions.of(keys[farm]).rate_per_unit_day.scaled)
    )
    for source, since in found.items():
        if source == farm or since > day:
            continue
        own, distance = delays[keys[source]], np.hypot(*(xy[farm] - xy[source] for xy in (HERDS.x_km, HERDS.y_km)))
        share = 1 if since < day else int(source < farm) if found.get(farm) == day else None
        for confirmed in (day, 2 * since - day):
            days = confirmed - lags
            shedding = np.where(
                days <= since,
                own.shed_before_when(growth[source])[np.minimum(abs(days - since), 120)],
                own.shed_after[abs(days - since) % 121],
            )
            hazard = rule.k * rule.kernel_at(distance) * np.interp(days, *np.transpose(rule.day_multiplier.scaled))
            rate += (
                (0.5 if share is None else share) * confirmation @ (hazard * shedding * (days <= CULLED.get(source, 1)))
            )
    return rate


def test_the_likelihood_is_that_of_the_scenario_that_a_draw_stands_for(general):
    farms, random = Farms(HERDS, general), np.random.default_rng(1)
    prior = Prior(farms, -27)
    rates = prior.rates(random.standard_normal((2, prior.size)))
    likelihood = Likelihood(farms, FACTS, prior)
    for draw, changes in enumerate(prior.changes(rates, 7, random)):
        drawn = nd.load_scenario(general, changes)
        last = [min(CONFIRMED.get(farm, 0), CULLED.get(farm, 0)) for farm in range(30)]
        expected = [
            sum(literal_rate(general, drawn, f, day) for f in range(30) if day <= last[f]) for day in range(-19, 1)
        ]
        np.testing.assert_allclose(likelihood.expected_cases(rates)[draw, 1:], expected, rtol=0.04)
        at_cases = sum(np.log(literal_rate(general, drawn, farm, last[farm])) for farm in CONFIRMED if farm)
        assert likelihood.logarithm(rates)[draw] == pytest.approx(
            at_cases - sum(expected), abs=0.03 * sum(expected) + 0.1
        )


def test_the_delays_are_the_engines(general):
    lone = nd.load_scenario(GENERAL, {"introductions": None, "index_case.count": 1, "max_days": 60})
    days = simulate(lone, population(unit("a")), 4000).first_detection_day.values  # as if exposed on day 0
    delays = delays_of(general, "a", 0)
    np.testing.assert_allclose(np.bincount(days.astype(int), minlength=121) / 4000, delays.to_confirmation, atol=0.02)
    assert delays.to_confirmation @ np.arange(121) == pytest.approx(days.mean(), abs=0.15)


def test_cases_are_younger_while_an_outbreak_grows(general):
    days = np.repeat(np.arange(-40, 1), np.round(50 * np.exp(0.1 * np.arange(41))).astype(int) // 10)
    assert growth_rates(days)[days > -20] == pytest.approx(0.1, abs=0.005)
    daily = nd.load_scenario(general, {"disease.for.a.subclinical_days": 0, "detection.signs_probability": 0.5})
    assert delays_of(daily, "a", 0).shed_before_when(np.log(2))[:3] == pytest.approx([1, 1 / 4, 1 / 16])


def test_the_sampler_finds_a_known_posterior():
    found = sample(lambda draws: -1.5 * ((draws - 2) ** 2).sum(axis=1), 3, 1000, np.random.default_rng(1))
    np.testing.assert_allclose(found.draws.mean(axis=0), 1.5, atol=0.06)
    np.testing.assert_allclose(found.draws.std(axis=0), 0.5, atol=0.04)


def fit(general, facts=FACTS):
    return fit_general(HERDS, facts, general, days=10, seed=1, say=len)


def test_a_fit_drifts_on_to_the_horizon(general):
    found = fit(general)
    assert found.posterior.shape == found.prior.shape == (len(found.changes), 7)
    assert found.cases.shape == found.reproduction.shape == (len(found.changes), 21)
    charts = np.array([json.loads(each)["local_area.day_multiplier"][-3:] for each in found.changes])
    assert charts[0, :, 0].tolist() == [0, 7, 14]
    weekly = np.diff(np.log(charts[:, :, 1])) / found.posterior[:, 1:2]
    assert weekly.std() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("confirmed", [{0: -3, 1: -2, 2: 0, 3: 0}, dict.fromkeys(range(6), -1)])
def test_too_few_cases_are_refused(general, confirmed):
    with pytest.raises(nd.InputError, match="too few cases to fit"):
        fit(general, stated_facts(confirmed))


@pytest.mark.parametrize("key", ["local_area.kernel_power", "introductions.other_regions"])
def test_spread_that_the_fit_would_not_know_is_refused(general, key):
    with pytest.raises(nd.InputError, match="fits all spread itself"):
        fit(nd.load_scenario(general, {key: 2}))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"vaccination.enabled": True}, "vaccinations so far"),
        ({"destruction.capacity_per_day": 0.1}, "backlog"),
        ({"disease.for.a.clinical_days": 1}, "many infected a farms"),
    ],
)
def test_what_the_likelihood_leaves_out_is_said(general, changes, said):
    facts = stated_facts(CONFIRMED, has_case_culls=False)
    assert not cautions_about(general, Farms(HERDS, general), facts)
    changed = nd.load_scenario(general, changes)
    assert said in cautions_about(changed, Farms(HERDS, changed), facts)[0]


def test_the_wait_for_a_cull_comes_from_the_cases():
    assert general_defaults(FACTS) == {"destruction.wait_days": 2}  # 3, 1 and 6 days; one was culled beforehand
    assert general_defaults(stated_facts(CONFIRMED)) == {}
