import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import naadsm_dist as nd
from naadsm_dist.analysis import streaming

from support.stated_results import stated


def test_the_figures_are_xarrays_own_however_the_store_is_read(policies, monkeypatch):
    results = nd.open_results(policies)
    table = nd.summary(results)
    assert table.outcome.nunique() == 14
    infected = results.total_animals_infected.sum(["production_type", "cause"]).compute()
    rows = table[table.outcome == "animals_infected"]
    assert rows.policy.tolist() == ["ring_cull", "baseline", "no_vaccination"]
    np.testing.assert_allclose(rows["mean"], infected.mean("iteration"))
    np.testing.assert_allclose(rows.standard_error, infected.std("iteration", ddof=1) / np.sqrt(60))
    np.testing.assert_allclose(rows[["p5", "p50", "p95"]].T, infected.quantile([0.05, 0.5, 0.95], "iteration"))
    assert rows.cut_off.tolist() == results.cut_off.sum("iteration").values.tolist() != [0, 0, 0]
    xr.testing.assert_equal(nd.outcomes(results).animals_infected, infected)
    monkeypatch.setattr(streaming, "MOST_VALUES", 1)
    assert nd.summary(results).equals(table)


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=st.integers(0, 9) | st.just(np.nan)))
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_missing_values_are_counted_and_never_read_as_zero(days):
    results = stated(days, first_detection_day=days)
    table = nd.summary(results, "first_detection_day")
    assert table.missing.tolist() == table.never_detected.tolist() == np.isnan(days).sum(axis=1).tolist()
    np.testing.assert_allclose(table["mean"], results.y.mean("iteration"))
    np.testing.assert_allclose(table.p25, results.y.quantile(0.25, "iteration"))
    np.testing.assert_allclose(
        table.standard_error, results.y.std("iteration", ddof=1) / np.sqrt(results.y.count("iteration"))
    )


def test_the_iterations_needed_give_the_precision_asked_for():
    random = np.random.default_rng(1)
    [needed] = nd.summary(stated(random.exponential(10, (1, 20_000))), "y", precision=0.1).iterations_needed
    assert np.mean(abs(random.exponential(10, (4000, int(needed))).mean(axis=1) - 10) < 1) == pytest.approx(
        0.95, abs=0.015
    )
    assert np.isnan(nd.summary(stated([[0, 0, 0]]), "y").iterations_needed[0])


def test_a_selection_or_one_scenario_is_summarised_as_it_stands(policies):
    results = nd.open_results(policies)
    whole = nd.summary(results, "units_destroyed")
    assert nd.summary(results.isel(scenario=1), "total_units_destroyed")["mean"][0] == whole["mean"][1]
    by_type = [
        nd.summary(results.sel(production_type=kind), "units_destroyed")["mean"] for kind in results.production_type
    ]
    np.testing.assert_allclose(sum(by_type), whole["mean"])
    short = nd.summary(results[["last_day", "cut_off", "total_cost"]].where(results.cut_off == 0), "cost")
    assert short.missing.tolist() == whole.cut_off.tolist()


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (nd.unstack, {}, "unstacked along policy"),
        (lambda results: results.mean("iteration"), {}, "reduced over iteration"),
        (lambda results: results.isel(iteration=[]), {}, "empty"),
        (lambda results: results.last_day, {}, "expected the results of"),
        (lambda results: results, {"outcomes": "final_units_in_state"}, "no outcome is called"),
        (lambda results: results, {"outcomes": "unit_infected"}, "did you mean 'units_infected'"),
        (lambda results: results, {"precision": 5}, "between 0 and 1"),
        (lambda results: results, {"percentiles": [150]}, "from 0 to 100"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(policies, change, options, words):
    with pytest.raises(nd.InputError, match=words):
        nd.summary(change(nd.open_results(policies)), **options)


def test_work_that_has_not_run_is_refused_when_opened_with_plain_xarray():
    with pytest.raises(nd.InputError, match="has not run"):
        nd.summary(stated([[1, -1]], last_day=[[5, -1]]).assign_attrs(finished=False), "y")
