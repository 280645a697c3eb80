"""Random numbers, every sampler against scipy, and charts."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import stats

from naadsm_dist.compiled.curves import CurveBuilder, Curves, look_up, sample, whole
from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.random import fork, iteration_key, uniform
from naadsm_dist.compiled.structs import pack, unpacker
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.scenario.distributions import FAMILIES, Distribution

DRAWS = 200_000
LEVEL = 1e-4
unpack = unpacker(Curves)
parse = TypeAdapter(Distribution).validate_python


@entry_point
def draw_many(packed, number, count):
    curves, values = unpack(packed), np.empty(count)
    for i in range(count):
        values[i] = sample(curves, number, iteration_key(12345, i))
    return values


@entry_point
def look_up_one(packed, number, x):
    return look_up(unpack(packed), number, x)


def draws(spec):
    builder = CurveBuilder()
    builder.polyline([(0, 1), (1, 1)])  # so that the distribution is not the first
    number = add_distribution(builder, parse(spec))
    return draw_many(pack(builder.build()), number, DRAWS)


def spec(dist, **parameters):
    return {"dist": dist, **parameters}


CONTINUOUS = [
    (spec("uniform", min=-1, max=4), stats.uniform(-1, 5)),
    (spec("triangular", min=1, mode=2, max=6), stats.triang(0.2, 1, 5)),
    (spec("triangular", min=0, mode=0, max=2), stats.triang(0, 0, 2)),
    (spec("normal", mean=5, sd=2), stats.norm(5, 2)),
    (spec("inverse_gaussian", mean=3, shape=1.5), stats.invgauss(2, scale=1.5)),
    (spec("beta", alpha=2, beta=5, min=1, max=11), stats.beta(2, 5, 1, 10)),
    (spec("beta", alpha=0.5, beta=0.6, min=0, max=1), stats.beta(0.5, 0.6)),
    (spec("pert", min=2, mode=3, max=10), stats.beta(1.5, 4.5, 2, 8)),
    (spec("gamma", shape=4, scale=0.7), stats.gamma(4, scale=0.7)),
    (spec("gamma", shape=0.2, scale=3), stats.gamma(0.2, scale=3)),
    (spec("weibull", shape=2.2, scale=18), stats.weibull_min(2.2, scale=18)),
    (spec("exponential", mean=14), stats.expon(scale=14)),
    (spec("pearson5", shape=3, scale=7), stats.invgamma(3, scale=7)),
    (spec("logistic", location=4, scale=1.5), stats.logistic(4, 1.5)),
    (spec("loglogistic", location=1, scale=3, shape=2.5), stats.fisk(2.5, 1, 3)),
    (spec("lognormal", log_mean=2.7, log_sd=0.35), stats.lognorm(0.35, scale=math.exp(2.7))),
    (spec("pareto", shape=2.5, min=2), stats.pareto(2.5, scale=2)),
    (spec("piecewise", points=[[1, 0], [2, 7], [4, 7], [6, 0]]), stats.trapezoid(0.2, 0.6, 1, 5)),
    (spec("piecewise", points=[[0, 0], [0.1, 10], [0.2, 0]]), stats.triang(0.5, 0, 0.2)),  # a peak above 1
    (
        spec("histogram", edges=[0, 1, 4, 5, 9], weights=[2, 1, 0, 5]),
        stats.rv_histogram(([2, 1, 0, 5], [0, 1, 4, 5, 9]), density=False),
    ),
]
DISCRETE = [
    *((spec("poisson", mean=mean), stats.poisson(mean)) for mean in (0.05, 1, 12.5, 31, 4000.5)),
    *((spec("binomial", n=n, p=p), stats.binom(n, p)) for n, p in ((7, 0.3), (5, 0.99), (1_000_000, 0.002))),
    *((spec("binomial", n=n, p=p), stats.binom(n, p)) for n, p in ((63, 0.15), (10**9, 5e-9), (300, 0.98), (40, 0.5))),
    (spec("negative_binomial", successes=3, p=0.4), stats.nbinom(3, 0.4)),
    (spec("negative_binomial", successes=0.5, p=0.02), stats.nbinom(0.5, 0.02)),
    (spec("discrete_uniform", min=-2, max=3), stats.randint(-2, 4)),
    (spec("hypergeometric", draws=10, marked=7, total=30), stats.hypergeom(30, 7, 10)),
    (spec("hypergeometric", draws=25, marked=22, total=30), stats.hypergeom(30, 22, 25)),
    (spec("bernoulli", p=0.3), stats.bernoulli(0.3)),
]


def test_every_family_is_tested():
    assert {case["dist"] for case, _ in CONTINUOUS + DISCRETE} | {"point"} == set(FAMILIES)


@pytest.mark.parametrize(("case", "reference"), CONTINUOUS, ids=lambda case: getattr(case, "get", str)("dist"))
def test_continuous_samplers_follow_scipy(case, reference):
    assert stats.kstest(draws(case), reference.cdf).pvalue > LEVEL
    assert [parse(case).quantile(q) for q in (0.1, 0.5, 0.9)] == pytest.approx(reference.ppf([0.1, 0.5, 0.9]))


@pytest.mark.parametrize(("case", "reference"), DISCRETE, ids=lambda case: getattr(case, "get", str)("dist"))
def test_discrete_samplers_follow_scipy(case, reference):
    values = draws(case)
    assert (values == values.round()).all() and reference.pmf(np.unique(values)).min() > 0
    tops = np.unique(reference.ppf(np.linspace(0.001, 0.999, 200)))[:-1]
    expected = np.diff([0, *reference.cdf(tops), 1]) * DRAWS
    assert stats.chisquare(np.bincount(np.searchsorted(tops, values), minlength=len(expected)), expected).pvalue > LEVEL
    assert parse(case).quantile(0.7) == reference.ppf(0.7)


@pytest.mark.parametrize(
    ("case", "value"),
    [
        (2.5, 2.5),
        (spec("uniform", min=3, max=3), 3),
        (spec("triangular", min=4, mode=4, max=4), 4),
        (spec("pert", min=4, mode=4, max=4), 4),
        (spec("normal", mean=7, sd=0), 7),
        (spec("poisson", mean=0), 0),
        (spec("binomial", n=6, p=1), 6),
        (spec("negative_binomial", successes=2, p=1), 0),
        (spec("hypergeometric", draws=5, marked=3, total=5), 3),
    ],
)
def test_a_distribution_of_no_width_is_a_constant(case, value):
    assert set(draws(case)) == {value}


@pytest.mark.parametrize(
    ("case", "value"),
    [
        (spec("exponential", mean=2), 2 * math.log(2)),
        (spec("discrete_uniform", min=1, max=4), 2),
        (spec("binomial", n=1, p=0.5), 0),
        (spec("histogram", edges=[0, 5], weights=[1]), 3),
        (spec("poisson", mean=9), 0),
    ],
)
def test_test_mode_gives_what_naadsm_gives(case, value):
    assert parse(case).in_test_mode(0.5) == pytest.approx(value)


def test_periods_round_halves_up_and_are_never_negative():
    assert [whole(value) for value in (-3.0, 0.49, 0.5, 2.5, math.nan, math.inf)] == [0, 0, 1, 3, 0, 10**9]


def test_forks_are_the_splitmix64_sequence():
    state, expected = 1234567, []
    for _ in range(3):
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        expected.append(z ^ z >> 31)
    assert [fork(1234567, number) % 2**64 for number in range(3)] == expected


def test_neighbouring_seeds_share_no_iteration():
    assert len({iteration_key(seed, iteration) for seed in range(20) for iteration in range(1000)}) == 20_000


def test_neighbouring_keys_are_uncorrelated():
    table = np.array([[uniform(fork(fork(7, unit), day)) for day in range(200)] for unit in range(200)])
    assert stats.kstest(table.ravel(), "uniform").pvalue > LEVEL
    for one, other in (
        (table[1:], table[:-1]),
        (table[:, 1:], table[:, :-1]),
        (np.triu(table, 1), np.triu(table.T, 1)),
    ):
        assert stats.pearsonr(one[one > 0], other[one > 0]).pvalue > LEVEL


@given(st.dictionaries(st.integers(-20, 50), st.floats(0, 100), min_size=1, max_size=6), st.floats(-30, 60))
def test_charts_interpolate_and_hold_their_ends(points, x):
    builder = CurveBuilder()
    number = builder.polyline(sorted(points.items()))
    expected = np.interp(x, *zip(*sorted(points.items()), strict=True))
    assert look_up_one(pack(builder.build()), number, x) == pytest.approx(expected, abs=1e-9)
