"""Introductions, kernels and index cases by region, against their exact chances."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from measures.small_cases import Case, found_on
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.compiled.thinning import power_at_least

from support.builders import DISEASE, population, scenario, simulate, unit
from support.random_scenarios import in_regions

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
ITERATIONS = 20_000
SHAPES = {
    "inverse": lambda km: 1 / km,
    "power": lambda km: 1 / (1 + (km / 2) ** 2.5),
    "exponential": lambda km: np.exp(-km / 2),
    "gaussian": lambda km: np.exp(-((km / 2) ** 2)),
}
NO_SPREAD = DISEASE | {"latent_days": 50}


def kernel(name, probability, km=1, **more):
    shape = {} if name == "inverse" else {"kernel_scale_km": 2} | ({"kernel_power": 2.5} if name == "power" else {})
    return {"kernel": name, "reference_probability": probability, "reference_distance_km": km} | shape | more


def assert_chances(parameters, herds, expected):
    """Each unit is infected as often as it should be, and independently of the others."""
    results = nd.simulate(parameters, herds, ITERATIONS, seed=1, daily=False)
    hits = (results.unit_risk.sel(fate="infected").values * ITERATIONS).round()[herds.state == 0]
    expected = expected[herds.state == 0]
    tails = np.minimum(stats.binom.cdf(hits, ITERATIONS, expected), stats.binom.sf(hits - 1, ITERATIONS, expected))
    assert tails.min() > 1e-6 and (expected == 0).any() and expected.max() > 0.1
    infected, variance = results.total_units_infected.sum(["production_type", "cause"]), expected @ (1 - expected)
    assert abs(infected.mean() - expected.sum()) < 4 * math.sqrt(variance / ITERATIONS)
    assert infected.var() == pytest.approx(variance, rel=0.05)


def field(count, sources=0):
    random = np.random.default_rng(3)
    places, sizes = random.normal(0, 3, (count, 2)), random.integers(5, 200, count)
    herds = population(*(unit("abc"[i % 3], *places[i], "SC"[i < sources], sizes[i]) for i in range(count)))
    return in_regions(herds, random.choice(["east", "north", "south", "west"], count, p=[0.1, 0.2, 0.3, 0.4]))


@pytest.mark.parametrize(
    ("rule", "km", "chance"),
    [
        (kernel("power", 0.5, 0), 2, 1 - 0.5**0.5),
        (kernel("power", 0.5, 2), 0, 0.75),
        (kernel("exponential", 0.5, 0), 2, 0.2251),
        (kernel("gaussian", 0.5, 0), 3, 0.0705),
        (kernel("gaussian", 0.2, 0), 0.001, 0.2),
        (kernel("inverse", 0.5, infectivity=4, susceptibility=3, day_multiplier=0.5), 2, 0.875),
        (kernel("inverse", 0.5, max_distance_km=2), 2.009, 0.2918),
        (kernel("inverse", 0.5, max_distance_km=2), 2.011, 0),
        (kernel("inverse", 1, day_multiplier=0), 0, 0),
        (kernel("inverse", 1, susceptibility=0), 0, 0),
    ],
)
def test_a_kernel_gives_the_chance_worked_by_hand(rules, rule, km, chance):
    parameters, herds = scenario(rules=rules, max_days=1, local_area=rule), population(unit(state="C"), unit(x=km))
    draws = max(1e-12, chance - 1e-4), chance + 1e-4
    infected = [simulate(parameters, herds, fixed_random=draw).total_units_infected.sum() for draw in draws]
    assert infected == [chance > 0, 0]


@pytest.mark.parametrize("by_size", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_each_kernel_agrees_with_all_pairs(name, by_size):
    herds, sizes = field(150, 2), {"reference_shedding_animals": 90, "reference_recipient_animals": 70}
    rule = kernel(name, 0.02, 1.5, max_distance_km=6, day_multiplier=[[1, 2], [3, 0.5]], **sizes if by_size else {})
    rule |= {"from": {"a": {"infectivity": 0.3}}, "to": {"b": {"susceptibility": 2.5}, "c": {"max_distance_km": 3}}}
    km = np.hypot(herds.x_km[:2, None] - herds.x_km[2:], herds.y_km[:2, None] - herds.y_km[2:])
    kinds = herds.type_number[2:]
    times = SHAPES[name](km) / SHAPES[name](1.5) * (km <= np.array([6.01, 6.01, 3.01])[kinds]) * (2 + 1.25 + 0.5)
    times *= np.outer([0.3, 1], np.array([1, 2.5, 1])[kinds])
    if by_size:
        times *= np.outer(herds.size[:2] / 90, herds.size[2:] / 70)
    expected = np.r_[0, 0, 1 - 0.98 ** times.sum(axis=0)]
    assert_chances(scenario(max_days=3, disease=NO_SPREAD, local_area=rule), herds, expected)


def test_introductions_agree_with_each_unit_s_chance_by_type_region_and_day(rules):
    herds = field(150)
    introductions = {
        "rate_per_unit_day": [[1, 0.01], [3, 0.03], [5, 0]],
        "for": {"b": {"rate_per_unit_day": [[2, 0], [3, 0.1], [4, 0]]}, "c": {"rate_per_unit_day": 0.002}},
        "regions": {"East": [[1, 0], [4, 6]], "north": 0, "south": 3},
        "other_regions": [[2, 1], [4, 0.2]],
    }
    by_type = np.array([[0.01, 0.02, 0.03, 0.015], [0, 0, 0.1, 0], [0.002] * 4])
    by_region = np.array([[0, 2, 4, 6], [0] * 4, [3] * 4, [1, 1, 0.6, 0.2]])
    expected = -np.expm1(-(by_type[herds.type_number] * by_region[herds.region_number]).sum(axis=1))
    assert_chances(scenario(rules=rules, max_days=4, disease=NO_SPREAD, introductions=introductions), herds, expected)


def assert_more_are_hit(weaker, stronger, herds):
    few, many = (simulate(scenario(max_days=2, **each), herds, 50).unit_state[:, -1] > 0 for each in (weaker, stronger))
    assert (many >= few).all() and many.sum() - 50 > few.sum() > 150


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize(
    "more", [{"infectivity": 2}, {"susceptibility": 2}, {"day_multiplier": 2}, {"max_distance_km": 9}], ids=str
)
def test_a_stronger_kernel_hits_the_same_units_and_more(name, more):
    rule = kernel(name, 0.4, max_distance_km=2.5)
    assert_more_are_hit({"local_area": rule}, {"local_area": rule | more}, field(150, 2))


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("change", [{"susceptibility": 9}, {"susceptibility": 0}, {"max_distance_km": 1}], ids=str)
def test_a_change_for_one_type_leaves_the_hits_among_the_others_as_they_were(name, change):
    herds, rule = field(150, 2), kernel(name, 0.3)
    before, after = (
        simulate(scenario(max_days=2, local_area=each), herds, 50).unit_state[:, -1].values
        for each in (rule, rule | {"to": {"b": change}})
    )
    is_changed = herds.type_number == 1
    assert (before == after)[:, ~is_changed].all() and (before != after)[:, is_changed].any()


@given(st.floats(1, 1e7), st.floats(0, 20))
def test_the_quick_power_is_never_too_large_and_never_far_too_small(x, power):
    assert 0.93 * (x / 1.0615) ** power <= power_at_least(x, power) <= x**power


def test_a_higher_rate_introduces_it_to_the_same_units_and_more():
    rates = ({"introductions": {"rate_per_unit_day": rate, "regions": {"east": 3}}} for rate in (0.03, 0.05))
    assert_more_are_hit(*rates, field(150))


def test_an_introduction_has_no_source_and_trade_stays_lost_through_the_gap_before_it(rules):
    case = Case(
        rules,
        [found_on(1), unit("index"), unit("a"), unit("index", state="D")],
        ["safe", "wet", "wet", "wet"],
        introductions={
            "for": {"index": {"rate_per_unit_day": [[19, 0], [20, 1], [21, 0], [39, 0]]}},
            "regions": {"wet": 50},
            "other_regions": 0,
        },
        freedom={"waiting_days": 10},
        costs={"trade_loss_per_day": 1},
    )
    assert case.when("infected", "introduction") == case.when("infected") == [(20, 2)]
    assert case.events.source[case.events.event == "infected"].tolist() == [""]
    assert (case["disease_duration"], case["last_day"], case["free_day"]) == (25, 26, 35)
    assert case["total_cost"] == pytest.approx(34)


@pytest.mark.parametrize(("rate", "last_day", "cut_off"), [([[1, 1e-12], [9, 0]], 9, 0), (1e-12, 30, 1)])
def test_the_disease_is_not_over_while_it_can_be_introduced(rules, rate, last_day, cut_off):
    case = Case(rules, [found_on(1), unit("a")], introductions={"rate_per_unit_day": rate}, max_days=30)
    assert (case["last_day"], case["cut_off"]) == (last_day, cut_off)
    assert math.isnan(case["disease_duration"]) if cut_off else case["disease_duration"] == 3


def test_index_cases_are_drawn_evenly_from_the_named_regions_and_types():
    herds, index_case = field(150), {"regions": ["East", "south"], "production_types": ["a", "c"], "count": 2}
    results = nd.simulate(scenario(max_days=1, index_case=index_case), herds, 5000, seed=1, daily=False)
    drawn = results.unit_risk.sel(fate="infected").values * 5000
    is_eligible = np.isin(herds.region_number, (0, 2)) & (herds.type_number != 1)
    assert not drawn[~is_eligible].any() and drawn.sum() == pytest.approx(10_000)
    assert stats.chisquare(drawn[is_eligible]).pvalue > 1e-3


@pytest.mark.parametrize(("name", "index_unit"), [("Habo", 0), ("Håbo", 1)])
def test_regions_whose_names_differ_in_an_accent_are_not_taken_for_each_other(name, index_unit):
    herds = in_regions(population(unit(), unit()), ["Habo", "Håbo"])
    assert (simulate(scenario(index_case={"regions": [name]}), herds, 20).index_unit == index_unit).all()
    with pytest.raises(nd.InputError, match=r"introductions\.regions\.habo.*could be any of 'Habo'.*'Håbo'"):
        simulate(scenario(introductions={"rate_per_unit_day": 0.1, "regions": {name: 2}}), herds)
