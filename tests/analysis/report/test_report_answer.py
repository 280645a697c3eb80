"""The first page's sentences, on results whose right answer is known."""

import functools
import re

import numpy as np
import pytest

from naadsm_dist.results.precision import Goal, Precision, Stop, with_precision

from support.reports.reading import FirstLines
from support.stated_results import on, swept

BOTH = ["cost", "units_infected"]
POLICIES = "policy=baseline,ring_cull,no_vaccination"
KEY = "indirect_contact.infection_probability"
sweep_of = functools.cache(swept)


def noise(*shape, seed=0):
    """Noise with a mean of exactly 0 in each scenario, so that the means are as stated."""
    values = np.random.default_rng(seed).normal(size=shape)
    return values - values.mean(axis=-1, keepdims=True)


def compared(costs, farms, *arguments, iterations=400, **more):
    """Options with these means, and an error of about 0.07 in any gap."""
    sweep, shape = sweep_of(*(arguments or (POLICIES, "scenario.costs.currency=EUR"))), (len(costs), iterations)
    totals = {
        "total_cost": np.array(costs)[:, None] + noise(*shape),
        "total_units_infected": np.array(farms)[:, None] + noise(*shape, seed=1),
    }
    return on(sweep, np.zeros(shape), **totals | more)


def test_a_trade_is_told_and_the_beaten_option_is_named():
    said = FirstLines(compared([5000, 9000, 9500], [30, 20, 25]), BOTH)
    assert said.headline == "No option is best on every count: the choice is between the baseline and “Ring cull”."
    assert said.answer == (
        "The baseline has the lowest cost, EUR 5,000 on average. "
        "Against the baseline, “Ring cull” means 10 fewer farms infected, but EUR 4,000 more in cost. "
        "“No vaccination” is beaten on every count by “Ring cull”."
    )
    assert "cannot tell when the answer would change" in said.conditions


def test_an_option_that_is_lower_on_every_count_is_the_best():
    said = FirstLines(compared([5000, 4000, 6000], [30, 29.5, 31]), BOTH)
    assert said.headline.startswith("“Ring cull” is the best") and "<1 fewer farms infected" in said.answer


def test_a_count_that_is_too_close_to_tell_beats_nobody():
    said = FirstLines(compared([5000, 9000, 5000.01], [30, 30.01, 30.01]), BOTH)
    assert (said.standing.beaten, said.standing.behind) == ({}, {1: 0})
    assert said.headline.startswith("No option is clearly the best")
    assert "the gap to “No vaccination” is too close to tell" in said.answer
    assert "“Ring cull” is clearly worse than the baseline on cost, with no clear gain on the rest" in said.answer


@pytest.mark.parametrize(
    ("reason", "start"), [("precision", "went on until"), ("iterations", "stopped short of its aim, before")]
)
def test_a_run_to_a_precision_says_whether_it_came_to_it(reason, start):
    goal = Goal(precision=0.025, outcome="units_infected", most_iterations=400)
    stop = Stop(reason=reason, iterations=400, reached=0.02, of="differences", rounds=[400])
    results = compared([5000, 9000, 9500], [30, 20, 25])
    results.attrs = with_precision(results.attrs, Precision(goal=goal, stop=stop))
    aim = "each gap to the baseline in farms infected was known to 2.5% of the baseline's average."
    assert f"The run {start} {aim}" in FirstLines(results, BOTH).grounds
    assert aim not in FirstLines(results.isel(iteration=slice(100)), BOTH).grounds


def test_a_turning_point_in_a_narrow_range_has_enough_figures():
    sweep = swept("policy=baseline,ring_cull", "design=lhs", "scenario.testing.specificity=interval(0.999,1)")
    gaps = 1e7 * (sweep["testing.specificity"].values - 0.9993) * (sweep["policy"].values == "ring_cull")
    results = on(sweep, np.zeros((200, 3)), total_cost=1e5 + gaps[:, None] + noise(200, 3))
    assert "is below 99.93%" in FirstLines(results, ["cost"]).conditions


def test_ties_are_said_to_be_ties():
    same = np.tile(30 + noise(1, 1000), (3, 1))
    said = FirstLines(
        compared([5, 9, 9], [0] * 3, iterations=1000, total_units_infected=same, total_cost=same * [[1], [2], [1]]),
        BOTH,
    )
    assert said.headline == "The baseline and “No vaccination” come out ahead, with the same results."
    assert "“Ring cull” is beaten or equalled on every count" in said.answer
    said = FirstLines(compared([0] * 3, [0] * 3, iterations=1000, total_units_infected=same, total_cost=same), BOTH)
    assert said.headline == "The options gave the same results on every count."


def test_too_few_outbreaks_beat_nobody():
    said = FirstLines(compared([5000, 4000, 6000], [30, 20, 40], iterations=25), BOTH)
    assert said.headline == "No option can be named the best: too few outbreaks were simulated."
    assert not said.standing.beaten and "It would take about 50 outbreaks for each option" in said.grounds


def test_an_option_that_is_low_because_it_was_cut_short_is_not_the_best():
    cut_off = np.zeros((3, 400), "i1")
    cut_off[1, :100] = 1
    said = FirstLines(compared([5000, 4000, 6000], [30, 20, 40], cut_off=cut_off), BOTH)
    assert said.standing.beaten == {2: 0} and sorted(said.standing.remaining) == [0, 1]
    assert "On cost, “Ring cull” cannot be ranked against" in said.answer and "lowest" not in said.answer
    assert "cut short 100 of the 1,200 outbreaks (8%; 0% to 25% by option)" in said.grounds


def test_costs_in_other_currencies_beat_nobody():
    said = FirstLines(compared([5000, 900_000], [20, 30], "scenario.costs.currency=EUR,JPY"), BOTH)
    assert len(said.standing.remaining) == 2 and "different currencies" in said.answer and "895,000" not in said.answer


def test_equal_options_are_seldom_said_to_lose():
    results, losses = compared([50] * 3, [30] * 3, iterations=100), 0
    for seed in range(6):
        values = np.random.default_rng(seed).lognormal(3, 1, (2, 3, 100))
        totals = {f"total_{name}": (results.y.dims, each) for name, each in zip(BOTH, values, strict=True)}
        losses += len(FirstLines(results.assign(totals), BOTH).standing.beaten)
    assert losses == 0


def test_a_weighted_sum_can_decide():
    said = FirstLines(compared([5000, 9000, 9500], [30, 20, 25]), "cost + 1000*units_infected")
    assert said.headline.startswith("“Ring cull” is the best") and "EUR 29,000 on average" in said.answer


def test_of_many_options_few_are_listed_and_luck_is_pointed_out():
    costs = 1000 + 10 * np.abs(np.arange(40) - 17)
    said = FirstLines(compared(costs, costs / 10, "scenario.destruction.delay_days=range(0,40)"), BOTH)
    assert said.headline.startswith("“Delay before culling starts: 17 days” is the best")
    assert said.standing.listed[0] == 17 and 0 in said.standing.listed and len(said.standing.listed) == 7
    assert "partly lucky" in said.grounds


def test_an_assumption_is_not_taken_for_a_policy():
    said = FirstLines(compared([5000, 9000], [20, 30], f"scenario.{KEY}=0.1,0.2"), BOTH)
    assert said.answer.startswith("The options differ in what is assumed (chance that indirect contacts carry")


def uncertain(gap):
    """Two policies over a design. ``gap`` gives the second's excess cost, and it always infects fewer farms."""
    ranges = f"scenario.{KEY}=interval(0,1)", "scenario.testing.sensitivity=interval(0.5,0.9)"
    sweep = sweep_of("policy=baseline,ring_cull", "design=lhs", "design.samples=80", *ranges)
    is_second, shape = (sweep.policy == "ring_cull").values, (160, 10)
    costs = 5000 + is_second * gap(sweep[KEY].values)
    totals = {
        "total_cost": costs[:, None] + 20 * noise(*shape),
        "total_units_infected": (30 - 9 * is_second)[:, None] + noise(*shape, seed=1),
    }
    return FirstLines(on(sweep, np.zeros(shape), **totals), BOTH)


def test_a_pooled_mean_does_not_hide_that_its_winner_usually_loses():
    said = uncertain(lambda chance: np.minimum(100, 15_000 * (0.8 - chance)))
    assert (
        said.headline
        == "Which option has the lowest cost depends on the chance that indirect contacts carry infection."
    )
    shares = re.search(
        r"But “Ring cull” is the lowest in only about (\d+)% .* the baseline in about (\d+)%", said.answer
    )
    assert [int(each) for each in shares.groups()] == pytest.approx([20, 80], abs=4)
    turning_point = re.search(r"“Ring cull” has the lowest cost if the chance .*? is above ([\d.]+)%", said.conditions)
    assert float(turning_point[1]) == pytest.approx(80, abs=4)
    saving = re.search(r"finding out: the chance that indirect .*? would save (\d+) in cost", said.conditions)
    assert int(saving[1]) == pytest.approx(80, rel=0.2)
    assert "elsewhere: “Ring cull” is usually the lowest on farms infected" in said.conditions
    assert "carry infection (0% to 100%); chance that a test finds an infected farm (50% to 90%)" in said.grounds


def test_a_policy_that_always_wins_has_no_conditions():
    said = uncertain(lambda chance: -100 - 500 * chance)
    assert said.headline.startswith("“Ring cull” is the best") and "elsewhere" not in said.conditions
    assert said.conditions.startswith("No conditions were found in which another option beats “Ring cull” on cost.")


def test_one_option_has_its_averages_and_its_worst_outbreaks():
    values = np.arange(1, 102)[None]
    said = FirstLines(on(sweep_of(), values, total_units_infected=values, total_cost=values * 0))
    assert said.headline == "An average outbreak means 51 farms infected."
    assert "one in twenty reach at least 96 farms infected" in said.answer and "Not for a real decision" in said.grounds
