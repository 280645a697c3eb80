"""What holds of every MHASpread outbreak."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.multihost import engine

from support.farm_builders import MOVE, SPECIES, busy_farms, event, farm, farms, simulate

HERD = st.just([0] * 5) | st.lists(st.integers(0, 40), min_size=5, max_size=5) | st.integers(0, 300)
LIVELY = {"kernel.probability": 0.4, "index_case.species": "swine", "detection.silent_days": 14}


@st.composite
def populations(draw):
    place = st.integers(0, 9)
    each = [farm(cattle=20), *draw(st.lists(st.builds(farm, place, place, HERD, HERD, HERD), max_size=9))]
    which = st.integers(0, len(each) - 1)
    rows = st.tuples(st.integers(0, 30), st.integers(1, 4), which, which, st.integers(0, 90), st.integers(0, 2))
    events = [
        event(day, kind, a, b if kind == MOVE else -1, *rest)
        for day, kind, a, b, *rest in draw(st.lists(rows, max_size=60))
    ]
    return farms(*each, events=events)


FEW, SWITCH = st.integers(0, 4), st.booleans()
CHANGES = st.fixed_dictionaries(
    {
        "max_days": st.integers(1, 50),
        "start.day": FEW,
        "kernel.probability": st.sampled_from([0.044, 1]),
        "kernel.decay_per_km": st.sampled_from([0, 0.6, 1e12]),
        "disease.cattle.beta_to_swine": st.sampled_from([0, 1e12, {"dist": "pareto", "shape": 1e-9, "min": 1}]),
        "disease.swine.latent_days": st.sampled_from([0, 3, {"dist": "normal", "mean": 0, "sd": 5}]),
        "detection.silent_days": FEW,
        "tracing.steps": FEW,
        "tracing.only_infected": SWITCH,
        "standstill.duration_days": FEW,
        "depopulation.farms_per_day": FEW,
        "depopulation.delay_days": FEW,
        "depopulation.whole_infected_zone": SWITCH,
        "vaccination.delay_days": FEW,
        "vaccination.species": st.lists(st.sampled_from(SPECIES), max_size=3),
        "vaccination.infected_zone_farms_per_day": FEW,
        "vaccination.herd_days": st.integers(1, 9),
    }
)


@given(populations(), CHANGES)
def test_animals_are_conserved_and_the_totals_are_those_of_the_farms(population, changes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "FIRST_ROOM", 1)
        results = simulate(changes, population, 3, unit_states=True)
    on_farms, state = results.unit_animals.values, results.animals_in_state.values
    assert (on_farms >= 0).all() and (on_farms.sum(axis=2) == state).all()
    flows = {
        name: results[f"animals_{name}"].values.cumsum(axis=1) for name in ("born", "died", "slaughtered", "destroyed")
    }
    assert (
        state.sum(axis=-1) == population.animals.sum(axis=(0, 2)) + flows["born"] - flows["died"] - flows["slaughtered"]
    ).all()
    assert (state[..., 5] == flows["destroyed"]).all()
    infected = on_farms[..., 1:3].any(axis=(-1, -2))
    assert (infected.sum(axis=-1) == results.units_with_infection).all()
    assert (results.units_in_zone.sum("zone") == len(population)).all()
    assert (results.peak_prevalence == results.prevalence.max("day")).all()
    assert (results.peak_day == results.prevalence.idxmax("day")).all()
    assert (results.total_animals_protected <= results.total_animals_vaccinated).all()
    assert (results.units_destroyed.sum("reason") <= changes["depopulation.farms_per_day"]).all()
    ended = results.isel(iteration=results.cut_off == 0)
    assert not (ended.final_units_with_infection + ended.final_units_awaiting_destruction).any()
    totals = [
        results.final_size_units,
        *(results[f"total_units_{fate}"] for fate in ("detected", "destroyed", "vaccinated")),
    ]
    assert results.unit_risk.sum("unit").values * 3 == pytest.approx([total.values.sum() for total in totals])


@pytest.fixture(scope="module")
def population():
    return busy_farms(400, 0.15, events_per_unit=12, days=100)


def test_an_iteration_depends_only_on_the_seed_and_its_number(population, monkeypatch):
    whole = simulate(LIVELY, population, 12)
    monkeypatch.setattr("naadsm_dist.experiment.simulate._LARGEST_GROUP", 1)
    monkeypatch.setattr(engine, "FIRST_ROOM", 1)
    xr.testing.assert_identical(simulate(LIVELY, population, 12), whole)
    assert not set(simulate(LIVELY, population, 12, seed=2).peak_prevalence.values) & set(whole.peak_prevalence.values)


def test_policies_have_the_same_outbreak_until_they_act_differently(population):
    usual, other = (simulate(LIVELY | {"vaccination.enabled": on}, population, 30) for on in (True, False))
    for name in ("animals_in_state", "units_detected", "units_destroyed", "shipments_blocked"):
        going = (other.last_day >= 30).values
        assert going.sum() > 10
        xr.testing.assert_equal(*(each[name][going].sel(day=slice(29)) for each in (usual, other)))
    assert usual.animals_protected.sel(day=30).any()


def test_the_event_log_and_the_daily_series_are_those_of_the_stored_iteration(population):
    results = simulate(LIVELY, population, 20, unit_states=True)
    one = results.sel(iteration=int(results.total_units_reinfected.sum("cause").idxmax()))
    events, series = nd.replay(one), nd.replay(one, daily=True)
    dims = {"infected": "cause", "reinfected": "cause", "detected": "means", "destroyed": "reason"}
    for kind, dim in (dims | {"traced": None, "vaccinated": None}).items():
        counts = one[f"units_{kind}"].to_series()
        found = events[events.event == kind].groupby(["day", *["detail"] * bool(dim)]).size()
        assert len(found) and found.to_dict() == counts[counts > 0].to_dict(), kind
    assert (events.event == "shipment_blocked").sum() == one.total_shipments_blocked.sum() > 0
    stored = one.unit_animals.swap_dims(unit="unit_id").sel(day=slice(int(one.last_day)), unit_id=series.unit.unique())
    rows = stored.to_series().unstack("state")[list(one.state.values)]
    assert set(series.unit) == set(events.unit) and series.iloc[:, 3:].sum().equals(rows.sum().rename_axis(None))
    assert (rows.loc[list(series.iloc[:, :3].itertuples(index=False))].values == series.iloc[:, 3:].values).all()


@pytest.mark.parametrize(
    ("key", "weaker", "stronger"),
    [
        ("detection.enabled", False, True),
        ("detection.silent_days", 25, 10),
        ("detection.first_share", 0, 1),
        ("detection.inspect_one_in", 20, 1),
        ("detection.test_sensitivity", 0.2, 1),
        ("tracing.steps", 0, 2),
        ("zones.surveillance_km", 7, 30),
        ("standstill.enabled", False, True),
        ("depopulation.enabled", False, True),
        ("depopulation.farms_per_day", 1, 20),
        ("depopulation.delay_days", 15, 0),
        ("depopulation.whole_infected_zone", False, True),
        ("vaccination.enabled", False, True),
        ("vaccination.delay_days", 30, 0),
        ("vaccination.efficacy", 0.2, 1),
        ("vaccination.herd_days", 40, 1),
        ("vaccination.species", "cattle", list(SPECIES)),
        ("vaccination.infected_zone_farms_per_day", 0, 40),
        ("vaccination.buffer_zone_farms_per_day", 0, 40),
    ],
)
def test_each_control_makes_outbreaks_smaller(population, key, weaker, stronger):
    rules = LIVELY | {"vaccination.species": ["cattle", "swine"], "vaccination.delay_days": 2, "max_days": 100}
    rules |= {"depopulation.farms_per_day": 1, "vaccination.herd_days": 4} if "vaccination" in key else {}
    rules |= {"depopulation.farms_per_day": 30} if "whole" in key or "tracing" in key else {}  # they cull healthy farms
    large, small = (simulate(rules | {key: each}, population, 300, daily=False) for each in (weaker, stronger))
    saved = np.log(large.final_size_units / small.final_size_units).values
    assert saved.mean() > 3 * saved.std() / np.sqrt(300) > 0
