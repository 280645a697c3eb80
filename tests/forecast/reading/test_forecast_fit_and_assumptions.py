"""What is said of a forecast's fit, and of what it assumes."""

from dataclasses import replace

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.forecast.fit import FALSE_ALARMS, Check, fit_table
from naadsm_dist.analysis.forecast.table import forecast_table
from naadsm_dist.analysis.forecast.terminal import forecast_tables
from naadsm_dist.analysis.plots.forecast import plot_fit

from support.forecasts.stated import FACTS, stated_fit, stated_forecast
from support.reports.reading import JARGON, words_of

EVEN = np.linspace(0, 1, 101)[:, None]
RING = {"destruction.ring.radius_km": 1.5}


def said(results):
    tables = list(forecast_tables(results, in_full=False))
    return " ".join(text for table in tables for text in (table.title, *table.remarks))


@pytest.mark.parametrize(("is_log", "is_identified"), [(True, True), (False, False)])
def test_width_is_judged_on_the_priors_scale(is_log, is_identified):
    """The prior runs from 1 to 10,000, and the posterior over its last power of ten."""
    [row] = fit_table(stated_fit(10 ** (3 + EVEN), 10 ** (4 * EVEN), is_log=is_log)).to_dict("records")
    linear = (10**3.95 - 10**3.05) / (10**3.8 - 10**0.2)
    assert row["width_kept"] == pytest.approx(0.25 if is_log else linear) and row["is_identified"] == is_identified
    assert (row["prior_p50"], row["posterior_p50"]) == pytest.approx((100, 10**3.5))


def test_only_the_quantity_that_the_cases_do_not_narrow_is_called_not_identified():
    results = stated_forecast(fit=stated_fit(np.hstack([0.7 * EVEN, 0.9 * EVEN]), np.hstack([EVEN, EVEN])))
    assert "Not identified: “quantity 1”." in said(results)
    assert [axes.get_title() for axes in plot_fit(results).axes[1:]] == ["quantity 0", "quantity 1\n(not identified)"]


def test_weeks_end_on_day_0_and_leave_out_the_days_that_the_model_takes_as_given():
    cases = np.ones((30, 14))
    cases[:, :2] = np.nan
    check = Check.of(stated_fit(cases=cases), np.arange(14))
    assert check.spans == [(-11, -7), (-6, 0), (-11, 0)]
    assert check.observed.tolist() == [20, 70, 90] and check.simulated[0].tolist() == [5, 7, 12]


def outbreaks(random, count, factor=1):
    """Ten weeks of cases, from none a day to many, in which whole outbreaks differ as well as days."""
    return random.poisson(factor * np.geomspace(0.02, 8, 70) * random.lognormal(0, 0.2, (count, 1)))


def test_the_check_keeps_to_its_false_alarms_and_finds_a_model_that_is_out_threefold():
    random = np.random.default_rng(1)

    def alarms(trials, factor):
        fits = (stated_fit(cases=outbreaks(random, 99)) for _ in range(trials))
        return np.mean([Check.of(fit, outbreaks(random, 1, factor)[0]).fails for fit in fits])

    assert abs(alarms(1000, 1) - FALSE_ALARMS) < 3 * np.sqrt(0.05 * 0.95 / 1000)
    assert alarms(50, 3) > 0.85 and alarms(50, 1 / 3) > 0.85  # each is 0.95, as measured in 300 trials


def test_a_model_that_cannot_reproduce_the_cases_is_the_first_thing_said_everywhere():
    cases = np.tile([[3.0], [4.0]], (20, 14))
    cases[:, :7] = FACTS.daily_cases[:7]
    results = stated_forecast(fit=stated_fit(EVEN[:40], cases=cases, cautions=("It settled <slowly>.",)))
    alarm = "cannot reproduce the cases so far, so do not rely on this forecast. For 14 Feb to 20 Feb it gives 21 to 28"
    text, page = said(results), words_of(nd.report(results))
    for each in (text, page):
        assert each.index(alarm) < each.index("It settled <slowly>.") < each.index("the 10 days from")
    with pytest.warns(nd.InputWarning) as caught:
        forecast_table(results)
    assert alarm in str(caught[0].message) and len(caught) == 2


def test_too_few_draws_are_not_taken_for_a_pass():
    text = said(stated_forecast(fit=stated_fit(cases=np.full((18, 14), 50))))
    assert "Nothing was fitted" in text and "too little to check" in text and "within what" not in text


def test_the_reproduction_number_is_that_of_the_last_day():
    reproduction = np.hstack([np.full((101, 13), 9), 1 + EVEN])
    results = stated_forecast(fit=stated_fit(EVEN, method="likelihood", reproduction=reproduction))
    assert "on 20 Feb is about 1.50 (90% range 1.05 to 1.95)" in said(results) and "drifting" in said(results)
    assert plot_fit(results).axes[1].lines[0].get_ydata()[-2:].tolist() == [9, 1.5]


@pytest.mark.parametrize(
    ("in_force", "facts", "present", "absent"),
    [
        (
            {},
            {},
            [
                "They include no ring culling, ring vaccination, tracing or control zones.",
                "Yet 1 farm with no confirmed case was culled",
                "culled 2 days after it is listed, with no limit on capacity",
                # the median of gamma(6, 0.5) is 2.835; signs go unseen for 3 days with a chance of 0.9 x 0.775 x 0.65
                "about 2.8 days after it is infected, shows signs about 2.8 days later",
                "confirmed by them after about 2 days more. These delays are assumed",
                "starts with the 1 case not yet culled.",
                "is stocked",
                "tend to overshoot",
            ],
            ["were simulated", "Vaccination can", "still rising", "drifting"],
        ),
        (
            RING | {"destruction.capacity_per_day": [[0, 0], [13, 2], [31, 6]]},
            {},
            ["ring culling within 1.5 km. ", "capacity is 2 to 4 farms a day", "that the list of culls lacks"],
            ["Yet", "were simulated"],
        ),
        (
            RING | {"vaccination.enabled": True, "vaccination.capacity_per_day": 3},
            {"has_case_culls": False, "has_preventive_culls": False},
            [
                "ring vaccination within 3 km",
                "Vaccination can reach 3 farms a day",
                "the culls of the cases, the preventive culls and the vaccinations are not known, and were simulated",
            ],
            ["queue"],
        ),
        (
            {"destruction.enabled": False},
            {"confirmed_day": np.array([-2, -1, 1])},
            ["No control", "rising here: 2"],
            ["queue"],
        ),
    ],
)
def test_the_assumptions_follow_from_the_controls_in_force_and_the_facts(in_force, facts, present, absent):
    facts = replace(FACTS, **facts)
    fit = stated_fit(cases=np.full((1, len(facts.daily_cases)), np.nan))
    text = said(stated_forecast(in_force=in_force, facts=facts, fit=fit))
    assert [each for each in present if each not in text] == [] and [each for each in absent if each in text] == []


def test_a_delay_that_was_fitted_is_not_given_its_placeholder():
    fit = replace(stated_fit(EVEN), changes=('{"disease.latent_days.scale": 1}',) * 101)
    assert "spread the disease a fitted time after it is infected" in said(stated_forecast(fit=fit))


def test_a_lone_policy_that_changes_the_controls_says_so():
    results = stated_forecast(policies={"wide": RING})
    assert "The policy wide changes from 21 Feb: radius of culling around a detected farm: 1.5 km" in said(results)
    assert "The policy that is shown changes from 21 Feb" in words_of(nd.report(results))


def test_the_report_leads_with_the_forecast_in_plain_words_and_calls_nothing_invented_or_cut_short():
    random = np.random.default_rng(2)
    infections = random.poisson(np.array([3, 1])[:, None, None], (2, 101, 10))
    results = stated_forecast(
        101,
        fit=stated_fit(EVEN),
        policies={"baseline": {}, "ring": RING},
        units_first_detected=np.arange(101)[:, None] * np.eye(1, 10, dtype=int),
        units_infected=infections,
        units_destroyed=4 - infections.clip(0, 4),
        risk={"detected": [0, 0, 0, 0.5, 0, 0, 0, 0]},
    )
    page = nd.report(results)
    words = words_of(page)
    headline = (
        "With the baseline, expect about 50 new cases (90% range 5 to 95) in the 10 days from 21 Feb to 1 Mar 2024."
    )
    parts = [
        headline,
        "What it assumes",
        "Up to 1 Mar only. No option is best",
        "1 <b> hens 10 50%",
        "How the model fits",
    ]
    places = [words.index(each) for each in parts]
    assert places == sorted(places) and "<td>&lt;b&gt;</td>" in page
    assert not JARGON.search(words) and "invented" not in words and "cut short" not in words
