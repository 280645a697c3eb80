"""An outcome that was cut off is censored, and never dropped."""

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE, contact, unit
from support.builders import run as simulated
from support.stated_results import designed, on, stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def stopped_at(day, durations, **variables):
    """Results in which these true durations are seen up to ``day``."""
    durations = np.asarray(durations, float)
    cut_off = durations >= day
    return stated(
        durations,
        last_day=np.minimum(durations + 1, day).astype(int),
        cut_off=cut_off.astype("i1"),
        disease_duration=np.where(cut_off, np.nan, durations),
        **variables,
    )


@pytest.fixture(scope="module")
def durations():
    """Under the first policy, six outbreaks in ten last a year. Under the second, all end within 95 days."""
    random = np.random.default_rng(1)
    is_large = random.random(300) < 0.6
    return np.where(is_large, random.integers([[300], [60]], [[400], [95]], (2, 300)), random.integers(5, 15, 300))


def test_the_policy_that_lets_outbreaks_run_on_does_not_look_shorter(durations):
    with pytest.warns(nd.InputWarning, match="stopped before this was settled"):
        table = nd.compare(stopped_at(100, durations), "disease_duration")
    np.testing.assert_allclose(table["mean"], np.minimum(durations, 100).mean(axis=1))
    assert table.missing.tolist() == [0, 0] and table.censored.tolist() == [(durations[0] > 100).sum(), 0]
    assert table.cut_off_share.tolist() == [(durations[0] > 100).mean(), 0]
    assert table.high[1] < 0 and table.chance_best[1] > 0.99 and not table.could_reverse.any()


def test_no_winner_is_named_if_the_leader_was_cut_off_too(durations):
    with pytest.warns(nd.InputWarning, match="No option is named the best.*larger scenario.max_days"):
        table = nd.compare(stopped_at(80, durations), "disease_duration")
    assert set(table.no_winner) == {"censored"} and table.could_reverse[1]
    assert table[["chance_best", "share_best"]].isna().all(axis=None)


def test_a_policy_that_is_cheaper_only_so_far_is_not_named():
    days = np.random.default_rng(1).integers(20, 40, (2, 200))
    days[0, :20] = 500
    cost = np.minimum(days, 50) * [[1], [1.5]]
    table = nd.compare(stopped_at(50, days, total_cost=cost), "cost")
    assert table.low[1] > 0 and table.chance_best.isna().all()


def test_a_rare_cut_off_leaves_a_wide_lead_standing():
    days = np.random.default_rng(1).integers([[10], [60]], [[20], [90]], (2, 2000))
    days[0, 0] = 500
    table = nd.compare(stopped_at(100, days), "disease_duration")
    assert table.censored[0] == 1 and table.chance_best[0] > 0.99


def test_infections_are_settled_once_the_disease_is_over_though_control_is_cut_off():
    infected = np.random.default_rng(1).poisson([[50], [20]], (2, 100))
    variables = {"disease_duration": infected * 1.0, "total_units_infected": infected, "total_cost": infected}
    table = nd.compare(stated(infected, cut_off=np.ones((2, 100), "i1"), **variables), ["units_infected", "cost"])
    assert table.censored.tolist() == [0, 0, 100, 100] and table.no_winner.tolist() == ["", "", "censored", "censored"]


def test_a_summary_says_which_percentiles_are_exact(durations):
    row = nd.summary(stopped_at(100, durations), "disease_duration").iloc[0]
    levels = np.arange(0, 100.0)
    is_exact = np.percentile(np.minimum(durations[0], 100), levels) == np.percentile(durations[0], levels)
    np.testing.assert_array_equal(levels <= row.exact_to_percentile, is_exact)


def test_the_chance_of_being_over_is_exact_before_the_cut_off_and_a_bound_after(durations):
    results = stopped_at(80, durations)
    table = nd.summary(results, "disease_duration", over_by=[10, 70, 200]).query("scenario == 1")[1:]
    assert table["mean"].tolist() == [(durations[1] <= day).mean() for day in (10, 70, 79)]
    assert table.censored.tolist() == [0, 0, (durations[1] >= 80).sum()]
    line = nd.plot_chance_over(results).axes[0].lines[1]
    expected = [100 * (durations[1] <= min(day, 79)).mean() for day in line.get_xdata()]
    np.testing.assert_allclose(line.get_ydata(), expected)
    assert nd.compare(results, "ongoing_after_day_70")["mean"][1] == pytest.approx((durations[1] > 70).mean())
    with pytest.raises(nd.InputError, match="ongoing_after_day_70"):
        nd.compare(results, "over_by_day_70")
    with pytest.raises(nd.InputError, match="expected days from 1"):
        nd.summary(results, over_by=[0.5])


def test_a_first_detection_that_may_yet_come_is_censored_and_one_that_never_will_is_missing():
    days = np.array([[4, 6, np.nan, np.nan]])
    results = stopped_at(50, [[20, 20, 9, 99]], first_detection_day=days)
    row = nd.summary(results, "first_detection_day").iloc[0]
    assert (row["mean"], row.censored, row.missing, row.never_detected) == (20, 1, 1, 2)


def test_a_policy_that_misses_outbreaks_does_not_win_on_the_day_of_detection():
    days = np.random.default_rng(1).integers(3, 20, 200) + np.array([[0.0], [1.0]]) * (np.arange(200) % 2)
    days[1, days[1] > 10] = np.nan
    table = nd.compare(stated(days, first_detection_day=days), "first_detection_day")
    assert table.difference[1] < 0 and set(table.no_winner) == {"missing"} and table.chance_best.isna().all()


def test_sensitivity_does_not_read_a_cut_off_as_a_short_outbreak():
    sweep, random = designed("lhs", 100), np.random.default_rng(1)
    is_large = random.random((100, 20)) < sweep.design_quantile.values[:, :1]
    results = stopped_at(100, np.where(is_large, 200, random.integers(5, 15, (100, 20))))
    with pytest.warns(nd.InputWarning, match="parameters could rank otherwise"):
        table = nd.sensitivity(
            on(sweep, results.y.values, **{k: results[k].values for k in results}), "disease_duration"
        )
    assert table.low[0] > 0.8 and set(table.censored) == {is_large.sum()} and not table.missing.any()


@pytest.mark.parametrize("stop", ["stop_at_first_detection", "stop_at_disease_end"])
def test_a_duration_that_a_stop_left_open_is_censored_too(stop):
    population = synthetic_population(300, 1)
    whole, stopped = (
        nd.simulate(nd.load_scenario(EXAMPLE, changes), population, 30, 1, daily=False)
        for changes in ({}, {stop: True})
    )
    names = ["disease_duration", "outbreak_duration"]
    table = nd.summary(stopped, names)
    assert not table.missing.any() and table.censored[1] > 25 and not table.cut_off.any()
    assert (nd.outcomes(stopped, names) <= nd.outcomes(whole, names)).to_array().all()


def test_units_that_are_vaccinated_again_count_once_among_the_distinct():
    vaccination = {"capacity_per_day": 9, "ring": {"radius_km": 5, "min_interval_days": 1}}
    units = [unit("index", state="C"), unit("index", state="L"), unit(x=1), unit(x=2)]
    sections = {"detection": {"for": {"index": {"signs_probability": 1}}}, "vaccine": {"immune_days": 9}}
    results = simulated(units, vaccination=vaccination, direct_contact=contact(1, 0), **sections)
    means = nd.summary(results).set_index("outcome")["mean"]
    assert (means.units_vaccinated, means.units_first_vaccinated) == (5, 3)
    assert results.unit_risk.sel(fate="vaccinated").sum() == 3


def test_the_commands_figures_and_report_show_what_was_cut_off(run, tmp_path, capsys):
    store = tmp_path / "out.zarr"
    sweep = "-m", "scenario.max_days=15,30", "population.units=300", "iterations=60", "seed=1", f"output.path={store}"
    assert run(*sweep) == 0
    results = nd.open_results(store)
    shares = [f"{share:.0%}" for share in results.cut_off.mean("iteration").values]
    for command in ("compare", "summary", "report"):
        assert main([command, str(store)]) == 0
    text, page = " ".join(capsys.readouterr().out.split()), (tmp_path / "out.html").read_text("utf-8")
    assert "No option is named the best" in text and "≥15" in text and all(share in text for share in shares)
    assert "cannot be ranked against" in page and "has the lowest" not in page and "comes out ahead" not in page
    curves = nd.plot_curves(results)
    assert [axes.lines[0].get_xdata()[-1] for axes in curves.axes] == [15, 30]
    figures = [plot(results) for plot in (nd.plot_outcomes, nd.plot_costs, nd.plot_risk, nd.plot_chance_over)]
    for figure in (curves, *figures, nd.plot_comparison(nd.compare(results))):
        assert f"{shares[0]} with 15; {shares[1]} with 30" in " ".join(figure.get_suptitle().split())
    assert main(["compare", str(store), "--format", "csv"]) == 0
    assert "note: Cost: No option is named the best" in capsys.readouterr().err
