"""What must hold in any scenario. CI also runs these with numba's bounds checking on."""

from unittest import mock

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.compiled.log import new_log
from naadsm_dist.herd import engine
from naadsm_dist.herd.categories import Cause
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.population.synthetic import synthetic_population

from support import random_scenarios
from support.builders import EXAMPLE, LETTERS, simulate

seeds = st.integers(0, 10**9)


def case(seed, **fixed):
    """Three in four have regions and response measures."""
    return (random_scenarios.case_with_measures if seed % 4 else random_scenarios.case)(seed, **fixed)


@given(seeds)
def test_units_and_animals_are_conserved(seed):
    parameters, herds = case(seed)
    results = simulate(parameters, herds, 4, seed)
    in_state = (results.unit_state.values[..., None] == np.arange(7)).astype(int)
    of_type = herds.type_number[:, None] == np.arange(3)
    assert (results.units_in_state.values == np.einsum("idus,ut->idts", in_state, of_type)).all()
    assert (results.animals_in_state.values == np.einsum("idus,ut,u->idts", in_state, of_type, herds.size)).all()
    assert (results.units_in_zone.sum("zone") == of_type.sum(axis=0)).all() and (results.units_in_zone >= 0).all()
    living = results.animals_in_state.drop_sel(state="destroyed").sum("state") * (results.day <= results.last_day)
    assert (results.animal_days_in_zone.sum("zone") == living).all()
    active = {"state": ["latent", "subclinical", "clinical"]}
    assert (results.animals_in_stage.values >= results.units_in_state.sel(active).values).all()
    assert (results.animals_in_stage.sum("stage") <= results.animals_in_state.sel(active).sum("state")).all()
    destroyed = results.units_in_state.sel(state="destroyed")
    shown_next_day = destroyed.shift(day=-1) - destroyed == results.units_destroyed.sum("reason")
    assert (shown_next_day | (results.day >= results.last_day)).all()
    for fate, total in (("destroyed", results.total_units_destroyed), ("detected", results.total_units_first_detected)):
        assert round(float(results.unit_risk.sel(fate=fate).sum()) * 4) == total.sum()
    assert all((results[name] >= 0).all() for name in results.data_vars if "awaiting" in name or "requests" in name)


@given(seeds)
def test_only_legal_transitions_happen(seed):
    # A period of no days lets a unit skip a state, but never go back to an earlier one without being susceptible.
    legal = {"S": "SLBCNVD", "L": "LBCNSD", "B": "BCNSD", "C": "CNSD", "N": "NSD", "V": "VSD", "D": "D"}
    results = simulate(*case(seed), 4, seed)
    states = results.unit_state.values
    seen = set(zip(states[:, :-1].ravel().tolist(), states[:, 1:].ravel().tolist(), strict=True))
    assert all(LETTERS[after] in legal[LETTERS[before]] for before, after in seen)
    fell_ill = ((states[:, :-1] == 0) & (states[:, 1:] >= 1) & (states[:, 1:] <= 4)).sum(axis=2)
    assert (fell_ill <= results.units_infected.sum(["production_type", "cause"]).values[:, :-1]).all()


@given(seeds)
def test_capacity_is_never_exceeded(seed):
    parameters, herds = case(seed)
    parameters = nd.load_scenario(parameters, {"vaccination.stop": None})  # a restart's capacity is the twin's to test
    results = simulate(parameters, herds, 4, seed)
    since = (results.day - results.first_detection_day.fillna(10**6)).transpose("iteration", "day").values
    for done, programme, delay in (
        (results.units_destroyed.sum("reason"), parameters.destruction, parameters.destruction.delay_days),
        (results.units_vaccinated, parameters.vaccination, 0),
    ):
        capacity = np.floor(np.interp(since - 1, *zip(*programme.capacity_per_day.points, strict=True)) + 0.5)
        assert (done.sum("production_type").values <= capacity * (since > delay)).all()


def contacts_and_quarantine(parameters, herds, seed):
    """The engine's log of contacts, and the day on which each unit that it names was ordered into quarantine."""
    prepared = HerdModel(herds).prepare(parameters)
    with mock.patch.object(engine, "FIRST_ROOM", 20_000):  # so the log stays where it is
        outbreak = prepared.new_outbreak(99, log=new_log(99))
    with mock.patch.object(prepared, "new_outbreak", return_value=outbreak):
        events = prepared.replay(seed, 1)[1]
    ordered = np.full(len(herds), np.inf)
    ordered[events.unit[events.event == "quarantined"]] = events.day[events.event == "quarantined"]
    assert not outbreak.contacts["day"][-1]
    return outbreak.contacts[outbreak.contacts["day"] > 0], ordered[outbreak.sites["number"]]


def test_there_is_no_direct_contact_under_quarantine():
    seen = {Cause.DIRECT: 0, Cause.INDIRECT: 0}
    contact = {"rate_per_day": 1, "distance_km": {"dist": "exponential", "mean": 4}, "infection_probability": 0.3}
    every_contact_logged = {"trace": True, "success_probability": 0.5, "window_days": 99}
    for seed in range(40):
        parameters, herds = case(
            seed, direct_contact=contact, indirect_contact=contact, tracing=every_contact_logged, max_days=30
        )
        log, ordered = contacts_and_quarantine(parameters, herds, seed)
        involved = log["day"] > np.minimum(ordered[log["sender"]], ordered[log["recipient"]])
        seen = {kind: count + involved[log["kind"] == kind].sum() for kind, count in seen.items()}
    assert seen[Cause.DIRECT] == 0 and seen[Cause.INDIRECT] > 1000


@given(seeds)
def test_an_iteration_is_unaffected_by_the_iterations_and_scenarios_before_it(seed):
    parameters, herds = case(seed)
    used = HerdModel(herds, unit_states=True)
    with mock.patch.object(engine, "FIRST_ROOM", 1):  # so that buffers grow, and leave their first arrays dirty
        used.prepare(case(seed + 4)[0]).run(seed, 1, 2)
        used.prepare(nd.load_scenario(parameters, {"max_days": 9})).run(seed + 2, 1, 2)  # ends with work in hand
        used.prepare(parameters).run(seed + 1, 1, 2)
    alone = HerdModel(herds, unit_states=True).prepare(parameters).run(seed, 6, 1)
    block = used.prepare(parameters).run(seed, 1, 6)
    for variable in used.outputs(parameters).variables:
        if variable.kind.value not in ("share", "setting"):
            ours, theirs = alone.values[variable.name], block.values[variable.name]
            np.testing.assert_array_equal(ours, theirs[len(theirs) - len(ours) :], variable.name)
    assert all(lengths[0] == block.lengths[along][-1] for along, lengths in alone.lengths.items())


@settings(max_examples=30)
@given(seeds)
def test_no_event_is_dropped_when_the_buffers_grow(seed):
    with mock.patch.object(engine, "FIRST_ROOM", 100_000):
        roomy = simulate(*case(seed), 3, seed)
    with mock.patch.object(engine, "FIRST_ROOM", 1):
        xr.testing.assert_identical(simulate(*case(seed), 3, seed), roomy)


def test_two_policies_share_their_outbreak_until_they_first_act_differently():
    herds = synthetic_population(2000, seed=1)
    soon, late = (simulate(nd.load_scenario(EXAMPLE, {"destruction.delay_days": days}), herds, 40) for days in (1, 10))
    soon, late = xr.align(soon, late)
    same = (soon.unit_state == late.unit_state).all("unit")
    acted = soon.day > soon.first_detection_day + 2
    assert same.where(~acted, True).all() and not same.where(acted, True).all("day").any()


def test_different_seeds_give_different_outbreaks():
    parameters, herds = nd.load_scenario(EXAMPLE), synthetic_population(2000, seed=1)
    costs = [
        nd.simulate(parameters, herds, 50, seed, daily=False).total_cost.sum(["production_type", "cost_item"])
        for seed in (1, 2)
    ]
    assert len(set(np.concatenate(costs))) == 100
