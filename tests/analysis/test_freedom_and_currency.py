"""The day of freedom as a censored outcome, and the label of costs."""

import json

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.analysis.text_tables import comparison_tables, summary_tables
from naadsm_dist.results.points import point_text

from support.stated_results import on, stated, swept

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
NAN = np.nan


def freed(days, earliest=None, sweep=None, **variables):
    """Where ``days`` is NaN, ``earliest`` is its bound."""
    days = np.array(days, float)
    variables |= {"free_day": days, "earliest_free_day": days if earliest is None else np.array(earliest, float)}
    variables.setdefault("total_cost", 10 * np.nan_to_num(variables["earliest_free_day"]))
    return stated(days, **variables) if sweep is None else on(sweep, days, **variables)


def test_a_bound_below_finished_days_leaves_only_the_lower_percentiles_exact():
    results = freed([[0, 40, NAN, 90, 400]], [[0, 40, 50, 90, 400]], first_detection_day=[[NAN, 5, 5, 5, 5]])
    table = nd.summary(results).set_index("outcome")
    assert nd.outcomes(results).free_day.values.tolist() == [[0, 40, 50, 90, 400]]
    assert table.loc["free_day", ["mean", "censored", "missing", "exact_to_percentile"]].tolist() == [116, 1, 0, 25]
    assert table.loc["cost", ["censored", "cut_off", "is_lower_bound"]].tolist() == [1, 0, True]
    [text] = summary_tables(nd.summary(results, "free_day"), 0.05)
    assert text.rows[0][:2] + text.rows[0][3:8] == ["Freedom regained (day)", "≥116", "8", "40", "≥50", "≥90", "≥338"]
    assert "day 0 in 1 iterations that never detected" in text.remarks[-1] and "earliest day" in text.remarks[-1]


def test_a_policy_that_is_free_sooner_only_by_its_bounds_is_not_named():
    earliest = np.random.default_rng(1).integers([[60], [70]], [[80], [100]], (2, 200))
    days = np.where(np.arange(200) < [[20], [0]], NAN, earliest)
    with pytest.warns(nd.InputWarning, match="without stop_at_first_detection or stop_at_disease_end"):
        table = nd.compare(freed(days, earliest)).set_index("outcome")
    for name in ("free_day", "cost"):
        assert table.loc[name].no_winner.tolist() == ["censored"] * 2 and table.loc[name].could_reverse.iloc[1]
    assert table.loc["free_day", "difference"].iloc[1] == pytest.approx(np.diff(earliest.mean(axis=1))[0])


def test_a_scenario_with_no_rule_of_freedom_is_missing_and_not_censored():
    days = np.random.default_rng(1).integers(60, 80, (2, 60)) * [[NAN], [1]]
    results = freed(days, sweep=swept("scenario.destruction.delay_days=1,2"))
    with pytest.warns(nd.InputWarning, match="60 iterations that have no rule of freedom"):
        table = nd.compare(results, "free_day")
    assert (table.missing.tolist(), table.censored.tolist(), table.no_winner[0]) == ([60, 0], [0, 0], "missing")
    assert nd.summary(results, "cost").censored.tolist() == [0, 0]
    assert "free_day" not in {*nd.summary(results.isel(scenario=0)).outcome, *nd.sensitivity(results).outcome}
    with pytest.raises(nd.InputError, match="no rule of freedom"):
        nd.sensitivity(results, "free_day")


def test_the_wait_changes_no_outbreak_so_its_effect_needs_no_infections_to_differ():
    days = np.random.default_rng(1).integers(0, 2, 100) * [[60], [90]]
    results = freed(days, sweep=swept("scenario.freedom.waiting_days=30,60"), total_units_infected=days * 0)
    effect = nd.sensitivity(results).query("outcome == 'free_day' and measure == 'main_effect'").iloc[0]
    assert effect.low < effect.value == pytest.approx(30 * (days[0] > 0).mean())


def test_the_bound_is_no_outcome_and_cannot_be_dropped():
    results = freed([[5, NAN]], [[5, 7]])
    with pytest.raises(nd.InputError, match="no outcome is called"):
        nd.summary(results, "earliest_free_day")
    with pytest.raises(nd.InputError, match="expected both"):
        nd.summary(results.drop_vars("earliest_free_day"), "free_day")


def test_the_peak_of_a_backlog_only_grows():
    results = stated([[0, 0]], cut_off=[[1, 0]], peak_tests_waiting=[[3, 4]], final_tests_waiting=[[3, 0]])
    assert nd.summary(results, ["peak_tests_waiting", "final_tests_waiting"]).is_lower_bound.tolist() == [True, False]


def priced(*points):
    costs = np.random.default_rng(1).random((len(points), 100)) + np.arange(len(points))[:, None]
    bases = {"scenario_json": json.dumps({"costs": {"currency": "EUR"}}), "other_scenarios_json": "[{}]"}
    changes = np.array([point_text(*point) for point in points], object)
    return stated(costs, total_cost=costs).assign_coords(scenario_changes=("scenario", changes)).assign_attrs(bases)


def test_each_scenario_has_the_currency_of_its_base_and_its_changes():
    changes = {"costs.currency": "USD"}, {"costs": {"currency": "£"}}, {"costs": None}, {"costs.test_per_unit": 1}
    results = priced((0, {}), (1, {}), *((0, each) for each in changes))
    with pytest.warns(nd.InputWarning, match=r"different currencies \(EUR, none, USD, £\)"):
        table = nd.summary(results, ["cost", "y"])
    assert table.currency[::2].tolist() == ["EUR", "", "USD", "£", "", "EUR"] and not table.currency[1::2].any()
    assert "currency" not in nd.summary(results.isel(scenario=1))


def test_a_weighted_cost_has_the_caution_about_currencies_too():
    with pytest.warns(nd.InputWarning, match=r"different currencies \(EUR, none\)"):
        nd.summary(priced((0, {}), (1, {})), "cost + 2*y")


def test_a_cost_has_its_label_and_none_is_best_across_currencies():
    results = priced((0, {}), (1, {"costs.currency": "EUR"}), (0, {"costs.currency": "$US$"}))
    same, mixed = nd.compare(results.isel(scenario=[0, 1]), "cost"), nd.compare(results, "cost")
    assert [each.title for table in (same, mixed) for each in comparison_tables(table)] == [
        "Cost (EUR)",
        "Cost (mixed currencies)",
    ]
    assert same.chance_best[0] == 1 and mixed.chance_best.isna().all() and set(mixed.no_winner) == {"currency"}
    assert nd.plot_comparison(same).axes[0].get_xlabel().startswith("Cost (EUR)")
    assert nd.plot_outcomes(results.isel(scenario=2), "cost").axes[0].get_xlabel() == r"Cost (\$US\$)"
