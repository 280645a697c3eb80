"""What must hold in any scenario. CI also runs these with numba's bounds checking on."""

from unittest import mock

import numpy as np
import xarray as xr
from builders import EXAMPLE, LETTERS, population, scenario, simulate, unit
from hypothesis import given, settings
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.herd import engine
from naadsm_dist.herd.categories import Cause
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.population.synthetic import synthetic_population

TYPES = ["a", "b", "c"]


def random_scenario(random, **fixed):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    def days(most):
        return pick(
            int(random.integers(most + 1)),
            {"dist": "uniform", "min": -1, "max": most},
            {"dist": "poisson", "mean": most / 2},
        )

    def chart(most):
        return [[x, random.uniform(0, most)] for x in range(0, 12, pick(4, 11, 12))]

    def by_type(values):
        return values() | {"for": {pick(*TYPES): values()}}

    def by_pair(values):
        return values() | {"from": {pick(*TYPES): values()}, "to": {pick(*TYPES): values()}}

    def contact():
        return {
            "rate_per_day": pick(0, 0.4, 1.5), "fixed_rate": pick(True, False), "delay_days": days(pick(0, 3)),
            "distance_km": {"dist": "exponential", "mean": 4}, "infection_probability": random.uniform(),
            "movement_multiplier": chart(1.5), "subclinical_can_infect": pick(True, False),
        }  # fmt: skip

    def wind():
        sector = {"wind_start_deg": random.uniform(0, 360), "wind_end_deg": random.uniform(0, 360)}
        return {
            "probability_at_1km": pick(None, 0.02, 0.2),
            "max_distance_km": 4,
            "delay_days": days(2),
            **pick({}, sector),
        }

    def local_area():
        sizes = dict.fromkeys(("reference_shedding_animals", "reference_recipient_animals"), pick(0, 50))
        case = {"reference_probability": pick(None, None, 0.003), "reference_distance_km": 2, **sizes}
        return case | {"delay_days": days(2), "wind_end_deg": pick(360, 90)}

    def programme():
        order = random.permutation(["reason", "production_type", "time_waiting"]).tolist()
        return {
            "capacity_per_day": chart(pick(2, 8)),
            "priority_order": order,
            "type_order": random.permutation(TYPES).tolist(),
        }

    def yes():
        return pick(True, True, False)

    sections = {
        "rules": pick("specification", "naadsm-3.2"),
        "max_days": pick(1, 25, 60, 60),
        "stop_at_disease_end": not yes(),
        "disease": by_type(
            lambda: {
                "latent_days": days(4),
                "subclinical_days": days(3),
                "clinical_days": days(9),
                "immune_days": days(12),
                "prevalence": (infected := pick(None, chart(1))),
                "shedding_prevalence": infected and pick(None, {"points": infected, "scale": random.uniform()}),
            }
        ),
        "direct_contact": by_pair(lambda: contact() | {"shipment_proportion": pick(None, 0, 0.1, 1)}),
        "indirect_contact": by_pair(contact),
        "airborne_linear": by_pair(wind),
        "airborne_exponential": by_pair(wind),
        "airborne_inverse": by_pair(local_area),
        "local_area": by_pair(local_area),
        "detection": by_type(
            lambda: {"signs_probability": chart(1), "reporting_probability": chart(1), "zone_focus": yes()}
        ),
        "tracing": by_type(
            lambda: {
                "trace": yes(),
                "success_probability": random.uniform(),
                "window_days": pick(0, 3, 20),
                "delay_days": days(2),
                "quarantine": yes(),
                "zone_focus": not yes(),
                "attempts": pick(1, 2),
            }
        ),
        "legacy_tracing": pick({}, {"direct": {"success_probability": 0.7, "quarantine_only": yes()}}),
        "exams": [by_type(lambda: {"examine": yes(), "test": yes()}) for _ in range(pick(0, 1, 2))],
        "testing": by_type(lambda: {"sensitivity": 0.8, "specificity": 0.9, "delay_days": days(3)}),
        "destruction": programme()
        | {
            "enabled": yes(),
            "delay_days": pick(0, 3),
            "detected": by_type(lambda: {"destroy": yes()}),
            "traced": by_type(lambda: {"destroy": not yes()}),
            "ring": by_pair(lambda: {"radius_km": pick(None, 0, 1)}),
        },
        "vaccination": programme()
        | {
            "start_after_detections": pick(0, 1, 4),
            "ring": by_pair(
                lambda: {
                    "radius_km": pick(None, 3),
                    "min_interval_days": pick(0, 5),
                    "detected_units": pick("skip", "vaccinate", "skip_centre"),
                }
            ),
        },
        "vaccine": by_type(lambda: {"delay_days": pick(0, 2), "immune_days": days(15)}),
        "zones": {
            f"zone{level}": {
                "radius_km": 0.8 * (level + 1),
                "direct_movement_multiplier": chart(1),
                "cost_per_animal_day": 0.1,
            }
            for level in range(pick(0, 1, 3))
        },
    }
    return scenario(**sections | fixed)


def random_population(random):
    count = random.integers(3, 120)
    states = ["C", *random.choice(list(LETTERS), count - 1, p=[0.82, *[0.03] * 6])]
    places, days = random.uniform(0, 15, (count, 2)).round(random.choice([0, 3])), random.choice([0, 0, 2], (count, 2))
    return population(
        *(unit(TYPES[i % 3], *places[i], states[i], random.integers(1, 99), *days[i]) for i in range(count))
    )


def case(seed, **fixed):
    random = np.random.default_rng(seed)
    return random_scenario(random, **fixed), random_population(random)


seeds = st.integers(0, 10**9)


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
        outbreak = prepared.new_outbreak(99, logged=True)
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
    used.prepare(case(seed + 1)[0]).run(seed, 1, 2)
    alone = HerdModel(herds, unit_states=True).prepare(parameters).run(seed, 6, 1)
    block = used.prepare(parameters).run(seed, 1, 6)
    for variable in used.outputs(parameters).variables:
        if variable.kind.value not in ("share", "setting"):
            ours, theirs = alone.values[variable.name], block.values[variable.name]
            np.testing.assert_array_equal(ours, theirs[len(theirs) - len(ours) :], variable.name)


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
