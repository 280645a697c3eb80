"""A forecast's tables and figures, from stated results."""

from dataclasses import replace

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.forecast.table import forecast_table
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.plots.forecast import plot_forecast
from naadsm_dist.analysis.plots.style import drawn
from naadsm_dist.analysis.tidy import iteration_batches

from support.forecasts.stated import FACTS, IDS, stated_forecast
from support.stated_results import stated

EACH = np.arange(5)[:, None]  # iteration i, from 0, has i of something on every day


def rows(results, quantity, period="all"):
    table = forecast_table(results)
    return table[(table["quantity"] == quantity) & (table["period"] == period)]


def test_cases_have_their_bands_by_day_by_week_and_in_all_with_dates_across_a_leap_day():
    results = stated_forecast(units_first_detected=EACH)
    columns = ["mean", "p2.5", "p5", "p25", "p50", "p75", "p95", "p97.5"]
    daily = np.array([2, 0.1, 0.2, 1, 2, 3, 3.8, 3.9])
    assert np.allclose(rows(results, "new_cases", "day")[columns], daily)
    assert np.allclose(rows(results, "new_cases")[columns], 10 * daily)
    assert np.allclose(rows(results, "cases_so_far", "day")[columns], np.arange(1, 11)[:, None] * daily)
    weeks = rows(results, "new_cases", "week")
    assert np.allclose(weeks[columns], [7 * daily, 3 * daily])
    assert weeks[["first_date", "last_date"]].to_numpy().tolist() == [
        ["2024-02-21", "2024-02-27"],
        ["2024-02-28", "2024-03-01"],
    ]


def test_a_weeks_band_is_of_the_weeks_sums_and_not_the_sum_of_the_days_bands():
    one_case_each = np.eye(5, 10, dtype=int)
    week = rows(stated_forecast(units_first_detected=one_case_each), "new_cases", "week").iloc[0]
    assert (week["p2.5"], week["p97.5"]) == (1, 1)


def test_day_numbers_are_the_users_own():
    results = stated_forecast(facts=replace(FACTS, as_of="-3"))
    assert rows(results, "new_cases", "week")[["first_day_number", "last_day_number"]].to_numpy().tolist() == [
        [-2, 4],
        [5, 7],
    ]
    daily = next(iteration_batches(results, ["units_infected"], daily=True))
    assert daily["day_number"][:3].tolist() == [-2, -1, 0]
    assert Timeline.of(results).period == "the 10 days from day -2 to day 7"


@pytest.mark.parametrize(
    ("days", "milestones"),
    [(1, [1]), (10, [7, 10]), (28, [7, 14, 21, 28]), (60, [21, 42, 60]), (365, [77, 175, 273, 365])],
)
def test_the_milestones_are_few_and_end_with_the_forecast(days, milestones):
    assert Timeline("0", days).milestones == milestones


def test_days_after_every_iteration_has_ended_have_no_cases_and_are_over():
    results = stated_forecast(last_day=3, cut_off=0, disease_duration=2, infected=[1, 1] + [0] * 8).isel(day=slice(3))
    assert rows(results, "new_cases", "day")["p97.5"].tolist() == [0] * 10
    assert rows(results, "over", "day")["mean"].tolist() == [0, 0] + [1] * 8


def test_peaks_are_of_each_iteration_and_the_backlog_counts_the_first_days_culls():
    results = stated_forecast(
        units_destroyed=6 * np.eye(5, 10, dtype=int),
        units_awaiting_destruction=[4] + [1] * 9,
        animals_vaccinated=[0, 300, 200] + [0] * 7,
    )
    assert rows(results, "peak_units_destroyed")["p5"].item() == 6
    assert rows(results, "cull_backlog")[["p50", "mean"]].to_numpy().tolist() == [[4, 4 + 6 / 5]]
    assert rows(results, "final_units_awaiting_destruction")["p50"].item() == 1
    assert [rows(results, name)["p50"].item() for name in ("animals_vaccinated", "peak_animals_vaccinated")] == [
        500,
        300,
    ]


def test_the_undetected_are_those_of_day_0():
    results = stated_forecast(units_undetected=[0, 1, 2, 3, 4])
    assert rows(results, "undetected")[["mean", "p25", "p75"]].to_numpy().tolist() == [[2, 1, 3]]


def comings_and_goings():
    infected, new = np.zeros((2, 5, 10), int)
    infected[0, :2] = 1  # over from day 3
    infected[1, :2] = infected[1, 6:8] = 1  # and brought back from outside, until day 8
    infected[2] = 1  # never over
    infected[3, :4], new[3, 9] = 1, 1  # a farm is infected on the last day, and is latent only on the next
    return stated_forecast(infected=infected, units_infected=new)


def test_it_is_over_only_if_no_farm_is_infected_from_then_on_and_every_reading_agrees():
    results, expected = comings_and_goings(), [0.2, 0.2] + [0.4] * 6 + [0.6, 0.6]
    assert rows(results, "over", "day")["mean"].tolist() == expected
    assert np.allclose(nd.plot_chance_over(results).axes[0].lines[0].get_ydata(), 100 * np.array(expected))
    table = nd.summary(results).set_index("outcome")
    assert table.loc[["over_by_day_7", "over_by_day_10"], "mean"].tolist() == [0.4, 0.6]
    assert not table["censored"].any() and "first_detection_day" not in table.index


def test_beyond_the_horizon_nothing_is_known():
    with pytest.warns(nd.InputWarning, match="settled"):
        table = nd.summary(comings_and_goings(), ["over_by_day_11", "disease_duration"])
    assert table["censored"].tolist() == [5, 5]


def test_farms_are_ranked_by_becoming_a_case_then_by_infection_and_the_known_are_not():
    detected, infected = [0, 0, 0.9, 0.2, 0.6, 0.2, 0.2, 0], [0, 0, 0, 0.2, 0.6, 0.4, 0.2, 0]
    table = forecast_table(stated_forecast(risk={"detected": detected, "infected": infected}), "risk")
    assert table["unit"].tolist() == ["e", "f", "<b>", "g", "h", *IDS[:3]]
    assert table["rank"].fillna(0).tolist() == [1, 2, 3, 3, 5, 0, 0, 0]
    assert table["status"].tolist()[4:] == ["", "culled case", "case", "culled"]


def test_the_map_marks_the_known_and_colours_only_the_rest():
    results = stated_forecast(risk={"detected": [0, 0, 0.9, 0.2, 0.6, 0, 0, 0]})
    figure = nd.plot_risk(results, "detected")
    ground, bar = figure.axes
    assert ground.collections[0].get_array().tolist() == [0.2, 0.6]
    marks = {
        line.get_label(): (111 * line.get_xdata()).round().tolist() for line in ground.lines if line.get_gid() is None
    }
    assert (marks["Known case"], marks["Culled, and not a case"]) == ([0, 1], [2])
    assert bar.get_ylabel().endswith("confirmed as a case by 1 Mar") and "start" not in figure.get_suptitle()


def test_the_plot_follows_the_cases_so_far_with_the_forecast_under_real_dates():
    results = stated_forecast(units_first_detected=EACH, policies={"$a$": {}, "b": {}})
    figure = plot_forecast(results, cumulative=True)
    drawn(figure, "png")
    axes = figure.axes[0]
    assert [bar.get_height() for bar in axes.patches] == [1] * 12 + [2, 2]
    assert axes.lines[0].get_ydata().tolist() == list(range(4, 24, 2))
    assert "20 Feb" in [label.get_text() for label in axes.get_xticklabels()] and axes.get_title() == r"\$a\$"


@pytest.mark.parametrize(
    ("change", "table", "said"),
    [
        (lambda _: stated([[1]]), "forecast", "needs the results of a forecast"),
        (lambda each: each, "risks", "table: found 'risks'"),
        (lambda each: each, "posterior", "nothing was fitted"),
        (lambda each: each.isel(day=slice(4)), "forecast", "needs every day"),
        (lambda each: each.isel(day=slice(1, None)), "forecast", "needs every day"),
        (lambda each: each.isel(unit=slice(2, None)), "risk", "no selection of unit"),
        (lambda each: each.isel(cause=[0]), "forecast", "no selection of cause"),
        (lambda each: each.drop_vars("unit_risk"), "risk", "finish the run"),
        (lambda each: each.drop_vars("known_unit"), "fit", "lacks"),
    ],
)
def test_results_that_would_give_a_wrong_table_are_refused(change, table, said):
    with pytest.raises(nd.InputError, match=said):
        forecast_table(change(stated_forecast()), table)


@pytest.mark.parametrize("table", [nd.naadsm_table, nd.adsm_table])
def test_the_tables_of_naadsm_and_adsm_are_refused_by_name(table):
    with pytest.raises(nd.InputError, match=r"A?ADSM's table .* a forecast has none"):
        table(stated_forecast())


def test_with_totals_only_there_are_totals_and_no_guess_at_when_it_is_over():
    results = stated_forecast(units_first_detected=EACH).drop_dims("day")
    assert rows(results, "new_cases")["p50"].item() == 20 and set(forecast_table(results)["period"]) == {"all"}
    assert not nd.summary(results)["outcome"].str.startswith("over").any()
    assert "Expect about 20 new cases" in nd.report(results)
    for reading in (plot_forecast, nd.plot_chance_over, lambda each: nd.summary(each, over_by=[7])):
        with pytest.raises(nd.InputError, match=r"output\.daily="):
            reading(results)
