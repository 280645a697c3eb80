"""The prevalence RFC: Table 3-1 and shipments."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.compiled.variates import chance_of_any

from support.builders import DISEASE, contact, population, run, scenario, unit


def stages(state, size, infected=None, shedding=None):
    disease = DISEASE | {"prevalence": infected, "shedding_prevalence": shedding}
    return run([unit(state=state, size=size)], disease=disease, max_days=1).animals_in_stage.values.ravel().tolist()


def test_the_rfcs_three_examples():
    assert stages("B", 10, 0.04) == [0, 1, 0]
    assert stages("L", 10, 0.3, 0.15) == [2, 1, 0]
    assert stages("C", 10, 0.3, 0.15) == [1, 0, 2]


def test_without_charts_the_whole_unit_is_in_its_state():
    assert [stages(state, 7) for state in "LBCNS"] == [[7, 0, 0], [0, 7, 0], [0, 0, 7], [0, 0, 0], [0, 0, 0]]


@given(st.sampled_from("LBC"), st.integers(1, 200), st.integers(0, 20), st.none() | st.integers(0, 20))
def test_the_table_in_exact_arithmetic(state, size, twentieths, shedding_twentieths):
    def rounded(share):
        return math.floor(share * size + Fraction(1, 2))

    infected, expected, own = Fraction(twentieths, 20), [0, 0, 0], "LBC".index(state)
    shedding = None if shedding_twentieths is None else min(infected, Fraction(shedding_twentieths, 20))
    if shedding is None:
        expected[own] = max(1, rounded(infected))
    else:
        expected[own] = max(1, rounded(infected - shedding if state == "L" else shedding))
        expected[state == "L"] = max(0, rounded(infected) - expected[own])
    assert stages(state, size, float(infected), None if shedding is None else float(shedding)) == expected


def test_each_chart_is_stretched_over_the_course_and_read_at_midday():
    charts = {"prevalence": [[0, 0], [1, 1]], "shedding_prevalence": [[10, 0], [30, 0.5]]}
    results = run([unit("a", state="L", size=100), unit("b", state="L")], disease=DISEASE | {"for": {"a": charts}})
    a, b = results.animals_in_stage.values[0].swapaxes(0, 1).tolist()
    assert a == [[5, 5, 0], [15, 15, 0], [25, 0, 25], [35, 0, 35], [45, 0, 45], [0, 0, 0]]
    assert b == [[10, 0, 0], [0, 10, 0], [0, 0, 10], [0, 0, 10], [0, 0, 10], [0, 0, 0]]


@pytest.mark.parametrize(
    ("charts", "words"),
    [
        ({"shedding_prevalence": 0.2}, "shedding_prevalence: is given alone"),
        ({"prevalence": 0.5, "shedding_prevalence": 0.2, "for": {"a": {"prevalence": None}}}, r"alone.*\(for a\)"),
        ({"prevalence": 0.5, "shedding_prevalence": [[0, 0], [1, 0.6], [4, 0]]}, "0.6 where prevalence is 0.5, 25% of"),
        ({"prevalence": [[0, 1], [5, 0.1], [10, 1]], "shedding_prevalence": [[0, 0.2], [99, 0.2]]}, "0.1, 50% of"),
        ({"prevalence": {"points": 0.5, "scale": 0.5}, "shedding_prevalence": 0.3}, "where prevalence is 0.25"),
    ],
)
def test_a_shedding_chart_needs_an_infected_one_above_it(charts, words):
    with pytest.raises(nd.InputError, match=words):
        scenario(disease=DISEASE | charts)


def exact_chance(draws, marked, total):
    few, many = sorted((draws, marked))
    none, every = math.perm(total - many, few), math.perm(total, few)
    return (every - none) / every


@pytest.mark.parametrize("total", [1, 2, 25, 330, 700, 1000, 10**6, 10**9])
def test_the_chance_of_an_infected_animal_is_accurate_in_any_herd(total):
    counts = {min(total, count) for count in (1, 2, 5, 10, 160, 161, 170, 1000, 6000)}
    for draws in counts:
        for marked in counts | {total // 5 + 1, total // 2 + 1, total - draws + 1, total}:
            expected = pytest.approx(exact_chance(draws, marked, total), rel=1e-9, abs=0)
            assert chance_of_any(draws, marked, total) == expected == chance_of_any(marked, draws, total)


def share_infected(size, disease, iterations=20_000, state="C", **direct):
    parameters = scenario(max_days=1, disease=DISEASE | disease, direct_contact=contact(5, 0.123, **direct))
    herds = population(unit(state=state, size=size), unit(x=5))
    return int(nd.simulate(parameters, herds, iterations, seed=1, daily=False).total_units_infected.sum()) / iterations


@pytest.mark.parametrize(
    ("size", "infected", "proportion", "shipped"),
    [(1000, 100, 0.001, 1), (1000, 100, 0.005, 5), (1000, 100, 0.01, 10), (10, 3, 0, 1), (10**6, 300, 0.002, 2000)],
)
def test_a_shipment_infects_with_the_hypergeometric_probability(size, infected, proportion, shipped):
    disease = {"prevalence": infected / size, "shedding_prevalence": infected / size / 3}
    expected = stats.hypergeom(size, infected, shipped).sf(0)
    assert share_infected(size, disease, shipment_proportion=proportion) == pytest.approx(expected, abs=0.012)


def test_each_shipment_draws_its_own_proportion_and_a_source_has_one_infected_animal():
    shipped = np.maximum(1, np.round(np.linspace(0, 0.6, 6001) * 10))
    found = share_infected(
        10, {"prevalence": 0}, state="L", shipment_proportion={"dist": "uniform", "min": 0, "max": 0.6}
    )
    assert found == pytest.approx(shipped.mean() / 10, abs=0.012)


def test_what_holds_without_a_proportion_or_a_chart():
    assert share_infected(10, {"prevalence": 0.34}) == pytest.approx(0.34, abs=0.012)
    assert share_infected(10, {"prevalence": 0.34}, use_prevalence=False) == pytest.approx(0.123, abs=0.01)
    with pytest.warns(nd.InputWarning, match="shipment_proportion has no effect from cattle"):
        assert share_infected(10, {}, shipment_proportion=1) == pytest.approx(0.123, abs=0.01)


@pytest.mark.parametrize(
    ("proportion", "words"),
    [
        (5, "reaches 5"),
        ({"dist": "uniform", "min": -0.1, "max": 1}, "reaches -0.1"),
        ({"dist": "normal", "mean": 0.1, "sd": 0.01}, "expected a bounded distribution"),
    ],
)
def test_a_proportion_lies_from_0_to_1(proportion, words):
    with pytest.raises(nd.InputError, match=words):
        scenario(direct_contact={"shipment_proportion": proportion})


def test_the_older_airborne_forms_follow_the_shedding_chart():
    def infected(**charts):
        herds, wind = [unit(state="C"), unit(x=1)], {"probability_at_1km": 0.8}
        return run(herds, 200, max_days=1, disease=DISEASE | charts, airborne_exponential=wind).total_units_infected

    assert infected(prevalence=0.9, shedding_prevalence=0.3).equals(infected(prevalence=0.3))
    assert infected(prevalence=0.9).sum() > 2 * infected(prevalence=0.3).sum()
