from functools import cache

import numpy as np
import pytest
from SALib.analyze import sobol
from scipy import stats

import naadsm_dist as nd

from support.stated_results import PARAMETERS, designed, on, swept

# Of Ishigami's function with a = 7 and b = 0.1, and a fourth parameter that it ignores.
FIRST_ORDER, TOTAL, VARIANCE = [0.3139, 0.4424, 0, 0], [0.5576, 0.4424, 0.2437, 0], 13.845
design = cache(designed)


def ishigami(sweep):
    x = (sweep.design_quantile.values.T - 0.5) * 2 * np.pi
    return (np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0]))[:, None]


def measure(table, name):
    return table[table.measure == name].set_index("parameter").loc[PARAMETERS]


def assert_ishigamis(table, tolerance):
    for name, truth in (("first_order", FIRST_ORDER), ("total", TOTAL)):
        rows = measure(table, name)
        np.testing.assert_allclose(rows.value, truth, atol=tolerance)
        assert ((rows.low - 1e-9 <= truth) & (truth <= rows.high + 1e-9)).all()


def test_sobol_indices_without_noise_are_salibs_and_ishigamis():
    sweep = design("sobol", 1024)
    table = nd.sensitivity(on(sweep, ishigami(sweep).repeat(3, axis=1)), "y")
    assert_ishigamis(table, 0.02)
    theirs = sobol.analyze({"num_vars": 4, "names": PARAMETERS}, ishigami(sweep)[:, 0], calc_second_order=False, seed=1)
    np.testing.assert_allclose(measure(table, "total").value, theirs["ST"], atol=1e-9)
    np.testing.assert_allclose(table[["chance_share", "noise_share"]], 0, atol=1e-12)


@pytest.mark.parametrize("shared", [0, 0.7])
def test_noise_is_reported_and_not_read_as_sensitivity(shared):
    sweep, random = design("sobol", 1024), np.random.default_rng(1)
    noise = 8 * (shared**0.5 * random.normal(size=25) + (1 - shared) ** 0.5 * random.normal(size=(6144, 25)))
    table = nd.sensitivity(on(sweep, ishigami(sweep) + noise, paired=bool(shared)), "y")
    assert_ishigamis(table, 0.05)
    left = 64 * (1 - shared) / 25
    assert table.chance_share[0] == pytest.approx(
        noise.var(axis=1).mean() / (noise.var(axis=1).mean() + VARIANCE), abs=0.02
    )
    assert table.noise_share[0] == pytest.approx(left / (left + VARIANCE), rel=0.1)
    dummy = measure(table, "total").iloc[-1]
    assert abs(dummy.value) < 0.02 < dummy.noise


def test_intervals_allow_for_the_luck_of_shared_iterations():
    """Each iteration has its own slope for the last parameter, and these average to nothing."""
    sweep, random, covered = design("lhs", 200), np.random.default_rng(3), 0
    x = sweep.design_quantile.values
    for _ in range(40):
        values = x[:, :1] + x[:, 3:] * random.normal(size=20) + 0.3 * random.normal(size=(200, 20))
        row = measure(nd.sensitivity(on(sweep, values, paired=True), "y"), "prcc").iloc[-1]
        covered += row.low < 0 < row.high
    assert covered >= 32


def test_prcc_is_the_correlation_of_the_ranks_residuals():
    sweep = design("lhs", 200)
    x = sweep.design_quantile.values
    y = np.exp(3 * x[:, 0]) - 4 * x[:, 1] + np.random.default_rng(1).normal(size=200)
    rows, ranks = measure(nd.sensitivity(on(sweep, y[:, None]), "y"), "prcc"), stats.rankdata(np.c_[x, y], axis=0)
    for number in range(4):
        others = np.c_[np.ones(200), np.delete(ranks, [number, 4], axis=1)]
        residuals = ranks[:, [number, 4]] - others @ np.linalg.lstsq(others, ranks[:, [number, 4]])[0]
        assert rows.value.iloc[number] == pytest.approx(np.corrcoef(residuals.T)[0, 1])
    assert rows.chance_share.isna().all()


def test_prcc_intervals_hold_zero_for_dummy_parameters_19_times_in_20():
    sweep, random = design("lhs", 200), np.random.default_rng(1)
    trials = (sweep.design_quantile.values[:, :1] + random.normal(size=(200, 1)) / 3 for _ in range(100))
    holds = np.array(
        [(table.low < 0) & (table.high > 0) for y in trials for table in [nd.sensitivity(on(sweep, y), "y")]]
    )
    assert not holds[:, 0].any()
    assert 0.92 < holds[:, 1:].mean() < 0.985


def test_morris_gives_the_slopes_and_what_noise_alone_would():
    sweep = design("morris", 200)
    y = sweep.design_quantile.values @ [[10], [-5], [2], [0]]
    exact = nd.sensitivity(on(sweep, y), "y")
    np.testing.assert_allclose(measure(exact, "mu").value, [10, -5, 2, 0], atol=1e-9)
    np.testing.assert_allclose(measure(exact, "mu_star").value, [10, 5, 2, 0], atol=1e-9)
    noisy = nd.sensitivity(on(sweep, y + np.random.default_rng(1).normal(size=(1000, 16)), paired=False), "y")
    dummy, means = measure(noisy, "mu_star").iloc[-1], measure(noisy, "mu")
    assert dummy.low < dummy.noise < dummy.high < 0.6
    assert ((means.low < [10, -5, 2, 0]) & (means.high > [10, -5, 2, 0])).all()


@pytest.mark.parametrize("paired", [True, False])
def test_a_grid_has_main_effects(paired):
    sweep = swept("scenario.destruction.delay_days=1,2,4", "policy=baseline,ring_cull", "scenario.max_days=50,60")
    y = (2 * sweep["destruction.delay_days"] - 3 * (sweep.policy == "ring_cull")).values
    random, covered = np.random.default_rng(1), []
    for _ in range(40):
        table = nd.sensitivity(
            on(
                sweep,
                y[:, None] + 3 * random.normal(size=(12, 50)) + 9 * paired * random.normal(size=50),
                paired=paired,
            ),
            "y",
        )
        truth = [6.222 / 8.472, 2.25 / 8.472, 0, 2, 6, -3, 0]
        covered.append((table.low < truth) & (truth < table.high))
    assert table.level[3:].tolist() == ["2", "4", "ring_cull", "60"]
    assert 0.92 < np.mean(covered) < 0.99
    assert (table.high - table.low)[3:].max() < 1.5
    with pytest.raises(nd.InputError, match="each combination"):
        nd.sensitivity(on(sweep, y[:, None]).isel(scenario=slice(1, None)), "y")


def test_each_policy_of_a_design_has_its_own_indices_and_broken_samples_are_left_out():
    sweep = design("sobol", 64, "policy=baseline,ring_cull")
    x = sweep.design_quantile.values
    results = on(sweep, np.where(sweep.policy == "baseline", x[:, 0], x[:, 1])[:, None])
    with pytest.warns(nd.InputWarning, match="left out"):
        table = nd.sensitivity(results.isel(scenario=slice(1, None)), "y")
    total = table[table.measure == "total"]
    assert total[total.value > 0.5][["policy", "parameter"]].values.tolist() == [
        ["baseline", PARAMETERS[0]],
        ["ring_cull", PARAMETERS[1]],
    ]


@pytest.mark.parametrize(("method", "samples"), [("sobol", 64), ("lhs", 200)])
def test_an_outcome_that_never_varies_has_no_indices(method, samples):
    sweep = design(method, samples)
    assert nd.sensitivity(on(sweep, np.full((sweep.sizes["scenario"], 3), 0.1)), "y").value.isna().all()


def test_missing_values_are_counted_and_never_read_as_zero():
    sweep = design("morris", 200)
    y = (100 + sweep.design_quantile.values[:, :1]).repeat(4, axis=1)
    y[::3, 0] = np.nan
    table = nd.sensitivity(on(sweep, y), "y")
    np.testing.assert_allclose(measure(table, "mu_star").value, [1, 0, 0, 0], atol=1e-9)
    assert set(table.missing) == {334}
    y[0] = np.nan
    with pytest.raises(nd.InputError, match="no value in any iteration"):
        nd.sensitivity(on(sweep, y), "y")


def test_a_parameter_that_the_model_ignores_comes_out_at_zero(run, tmp_path):
    ranges = "indirect_contact.infection_probability=interval(0,0.4)", "costs.cleaning_per_unit=interval(0,9000)"
    study = "design=sobol", "design.samples=16", "iterations=10", "seed=1", "population.units=300", "output.daily=false"
    assert run(*study, *(f"scenario.{each}" for each in ranges), f"output.path={tmp_path / 'out.zarr'}") == 0
    table = nd.sensitivity(nd.open_results(tmp_path / "out.zarr"), "units_infected")
    real, dummy = table[table.measure == "total"].value
    assert real > 0.6
    assert dummy == 0


def test_the_main_effects_of_one_list_are_its_comparison(policies):
    results = nd.open_results(policies)
    effects, differences = nd.sensitivity(results, "cost")[1:], nd.compare(results, "cost", baseline=0)[1:]
    np.testing.assert_allclose(effects[["value", "low", "high"]], differences[["difference", "low", "high"]])
