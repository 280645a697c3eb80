"""The MHASpread engine against the overview's formulas, and against its literal twin."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import naadsm_dist as nd

from support.farm_builders import NO_CONTROL, NO_KERNEL, SPECIES, busy_farms, disease, farm, farms, scenario, simulate
from support.multihost_twin import Twin

PUBLISHED = {  # mean and quartiles of the latent period, then of the infectious period
    "cattle": ((3.6, 2, 3, 5), (4.4, 3, 4, 6)),
    "swine": ((3.1, 2, 2, 4), (5.7, 5, 5, 6)),
    "small_ruminants": ((4.8, 3, 5, 6), (3.3, 2, 3, 4)),
}


def assert_shares(counts, trials, chances):
    """Within 4.5 standard errors, and exactly where the chance is 0."""
    assert (np.abs(counts - trials * chances) <= 4.5 * np.sqrt(trials * chances * (1 - chances))).all()


@pytest.mark.parametrize("swine_to_swine", [0.7, 40], ids=["uncapped", "capped"])
def test_a_large_farm_follows_the_daily_recursion(swine_to_swine):
    beta = np.array([[0.5, 0.2, 0.3], [0.9, swine_to_swine, 0.1], [0.05, 0.02, 0.4]])
    latent, infectious, changes = np.array([3.6, 0.5, 4.8]), np.array([4.4, 5.7, 3.3]), {"max_days": 80}
    for k, key in enumerate(SPECIES):
        betas = {f"beta_to_{other}": beta[k, j] for j, other in enumerate(SPECIES)}
        changes[f"disease.{key}"] = {"latent_days": latent[k], "infectious_days": infectious[k], **betas}
    herds = np.array([[60, 0, 1, 0, 20], [30, 1, 0, 5, 0], [40, 0, 0, 0, 0]]) * 10**6
    found = simulate(changes | NO_CONTROL, farms(farm(0, 0, *herds))).animals_in_state.values[0, ..., :5]
    expected, highest = herds.astype(float), 0
    for day in found:
        chance = np.minimum(1, expected[:, 2] @ beta / herds.sum())
        flows = expected[:, :3] * np.column_stack([chance, np.minimum(1, 1 / latent), 1 / infectious])
        expected[:, :3] -= flows
        expected[:, 1:4] += flows
        highest = max(highest, chance.max())
        assert np.abs(day - expected).max() < 2e-4 * herds.sum()
    assert len(found) == 80 and (highest == 1) == (swine_to_swine > 1)


def test_a_large_farm_reaches_the_known_final_size():
    """The daily steps are small enough for the equation 1 - z = exp(-R0 z) of continuous time."""
    changes = disease(latent=20, infectious=40, beta=0.05) | NO_CONTROL | {"max_days": 9999, "index_case.animals": 100}
    results = simulate(changes, farms(farm(cattle=10**7)), 5, daily=False)
    share = optimize.brentq(lambda z: 1 - z - np.exp(-2 * z), 0.1, 1)
    assert results.final_size_animals.values / 10**7 == pytest.approx(share, abs=0.002)
    assert (
        results.final_size_animals == results.final_animals_in_state.sel(state="recovered").sum("production_type")
    ).all()


def test_the_default_periods_have_the_published_means_and_the_nearest_quartiles():
    for key, periods in PUBLISHED.items():
        host = getattr(scenario({}).disease, key)
        for law, (mean, *quartiles) in zip((host.latent_days, host.infectious_days), periods, strict=True):
            shapes = np.arange(0.5, 80, 0.01)[:, None]
            errors = ((stats.gamma.ppf([0.25, 0.5, 0.75], shapes, scale=mean / shapes) - quartiles) ** 2).sum(axis=1)
            assert law.shape * law.scale == pytest.approx(mean, rel=1e-4)
            assert law.shape == pytest.approx(shapes[errors.argmin(), 0], abs=0.011)


def test_each_iteration_draws_its_own_periods_and_coefficients():
    """On a huge farm, the first day's flows show what was drawn."""
    many, usual = 10**8, scenario({}).disease
    herds = farms(farm(cattle=[many, 0, 0], swine=[many, 0, 0], small=[many, many, many]))
    day = simulate({"max_days": 1}, herds, 1500).isel(day=0)
    small = day.animals_in_state.sel(production_type="Small ruminants").values / many
    betas, infectious = day.animals_infected.values / many * 5, 1 / small[:, 3]
    latent = 1 / (small[:, 2] - 1 + small[:, 3])
    drawn = {"latent_days": latent, "infectious_days": infectious}
    for name, values in (drawn | {f"beta_to_{key}": betas[:, j] for j, key in enumerate(SPECIES)}).items():
        law = getattr(usual.small_ruminants, name).scipy()
        lowest = 1.01 if name in drawn else 0  # a period under a day acts as one day
        shares = (law.cdf(values[values > lowest]) - law.cdf(lowest)) / law.sf(lowest)
        assert stats.kstest(shares, "uniform").pvalue > 1e-3, name
    assert np.abs(np.corrcoef([latent, infectious, *betas.T]) - np.eye(5)).max() < 0.1


@pytest.mark.parametrize(("phi", "alpha", "reach"), [(0.044, 0.6, 40), (0.9, 0.05, 40), (1, 0, 5)])
def test_kernel_infections_match_the_formula_by_distance(phi, alpha, reach):
    km, angles, iterations = np.array([0, 0.5, 1, 2, 3, 4.9, 8, 20, 39.9, 40.1]), np.arange(20), 3000
    rings = [farm(r * np.cos(a), r * np.sin(a), cattle=5) for r in km for a in angles]
    sources = farm(cattle=[10, 0, 30], swine=[0, 0, 20, 0, 40]), farm(x=6, small=[0, 0, 7, 21])
    kernel = {"kernel": {"probability": phi, "decay_per_km": alpha, "max_km": reach}, "max_days": 1}
    population = farms(*sources, *rings)
    results = simulate(disease() | kernel, population, iterations)
    apart = np.hypot(population.x_km[2:] - np.array([[0], [6]]), population.y_km[2:])
    each = np.array([[0.5], [0.25]]) * phi * np.exp(-alpha * apart) * (apart <= reach)
    expected, found = 1 - (1 - each).prod(axis=0), results.unit_risk.sel(fate="infected").values[2:] * iterations
    totals, variances = (values.reshape(len(km), -1).sum(axis=1) for values in (expected, expected * (1 - expected)))
    errors = np.abs(found.reshape(len(km), -1).sum(axis=1) - iterations * totals)
    assert (errors <= 4 * np.sqrt(iterations * variances) + (totals > 0)).all()
    assert not found[expected == 0].any()
    assert results.total_units_infected.sum("cause").var() == pytest.approx(variances.sum(), rel=0.12)


def test_the_kernel_exposes_one_animal_of_an_uninfected_farm_in_proportion_to_the_susceptibles():
    certain, sources = {"kernel": {"probability": 1}, "max_days": 1}, [farm(cattle=[0, 0, 9])] * 2
    others = farm(cattle=[10, 0, 0, 99], swine=60, small=30), farm(), farm(cattle=[0, 0, 0, 5, 5]), farm(swine=[50, 1])
    results = simulate(disease(latent=1e12) | certain, farms(*sources, *others), 2000)
    assert (results.total_animals_infected.sum("production_type") == 1).all()
    assert results.unit_risk.sel(fate="infected").values.tolist() == [1, 1, 1, 0, 0, 1]
    assert_shares(results.total_animals_infected.sum("iteration").values, 2000, np.array([0.1, 0.6, 0.3]))
    named = [nd.replay(results, iteration=n).query("event == 'infected'").source.item() for n in range(1, 13)]
    assert set(named) == {"0", "1"}


def test_the_infected_farms_among_those_inspected_are_hypergeometric():
    """The first detection is of one of 13 infected farms. That leaves 12 of them among 32, and 10 are inspected."""
    population = farms(*[farm(cattle=[5, 0, 1])] * 13, *[farm(cattle=5)] * 20)
    rules = disease() | NO_KERNEL | {"max_days": 2, "detection.silent_days": 0, "detection.first_share": 0}
    for sensitivity in (1, 0.6):
        results = simulate(rules | {"detection.test_sensitivity": sensitivity}, population, 4000)
        assert (results.total_units_inspected == 10).all()
        counts, sizes = np.bincount(results.total_units_detected.sel(means="surveillance"), minlength=11), np.arange(11)
        chances = stats.binom.pmf(sizes[:, None], sizes, sensitivity) @ stats.hypergeom.pmf(sizes, 32, 12, 10)
        assert_shares(counts[1:7], 4000, chances[1:7])
        assert np.ptp(results.unit_risk.sel(fate="detected").values[:13]) < 0.05


BUSY = {
    "max_days": 45,
    "start.day": 8,
    "kernel.probability": 0.25,
    "index_case.species": "swine",
    "zones": {"infected_km": 1.5, "buffer_km": 3.5, "surveillance_km": 6},
    "detection": {"silent_days": 11, "first_share": 0.3, "test_sensitivity": 0.7},
    "tracing": {"steps": 1, "window_days": 14},
    "standstill.duration_days": 6,
    "depopulation.farms_per_day": 1,
    "vaccination": {"delay_days": 3, "herd_days": 6, "efficacy": 0.7}
    | {"infected_zone_farms_per_day": 1, "buffer_zone_farms_per_day": 2},
}
OTHER_WAYS = {
    "tracing": {"steps": 2, "window_days": 20, "only_infected": True},
    "depopulation": {"farms_per_day": 2, "delay_days": 4, "whole_infected_zone": True, "order": "species"},
    "depopulation.detected_first": True,
    "vaccination.species": ["cattle", "swine"],
    "vaccination.detected_farms": False,
}


def twin_against_engine(changes, iterations):
    """For each figure, the difference of the means in standard errors, and the p-value of a test of the whole law."""
    population, random = busy_farms(60, 0.15, events_per_unit=6, days=50), np.random.default_rng(1)
    rules = scenario(changes)
    slow = pd.DataFrame(Twin(rules, population, random).run() for _ in range(iterations)).fillna(0)
    results = simulate(changes, population, 20 * iterations, daily=False)
    parts = {
        **{cause: results.total_units_infected.sel(cause=cause) for cause in ("kernel", "movement")},
        "trace": results.total_units_detected.sel(means="trace"),
        "recovered": results.final_animals_in_state.sel(state="recovered"),
        "in_zones": results.final_units_in_zone.drop_sel(zone="background"),
    }
    figures = {name: parts.get(name, results.get(name, results.get(f"total_{name}"))) for name in slow}
    fast = pd.DataFrame({name: values.values.reshape(len(values), -1).sum(axis=1) for name, values in figures.items()})
    errors = (slow.mean() - fast.mean()) / (fast.std() * np.sqrt(1.05 / iterations))
    laws = {name: stats.ks_2samp(slow[name], fast[name], method="asymp").pvalue for name in slow}
    return pd.DataFrame({"mean": fast.mean(), "errors": errors, "p": laws})


@pytest.mark.parametrize("changes", [BUSY, BUSY | OTHER_WAYS], ids=["usual", "other ways"])
def test_the_literal_twin_agrees_in_distribution_with_every_control_on(changes):
    table = twin_against_engine(changes, 300)
    assert len(table) == 17 and (table["mean"] > 0.3).all(), table
    assert (table.errors.abs() < 4).all() and (table.p > 1e-4).all(), table
