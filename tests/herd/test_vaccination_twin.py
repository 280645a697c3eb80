"""Vaccination's triggers and queue of units, against their literal twin and against the queue of bundles."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_dist.compiled.random import iteration_key
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.herd.setup import vaccination

from support.builders import contact, population, scenario, simulate, unit
from support.random_scenarios import TYPES, case, random_vaccination
from support.vaccination_twin import Twin

# Traces show the order in which detections are answered. Delayed tests detect some units twice, or falsely.
OUTBREAK = {
    "max_days": 45,
    "disease": {"latent_days": {"dist": "uniform", "min": 1, "max": 9}, "subclinical_days": 1, "clinical_days": 6,
                "immune_days": 9},
    "indirect_contact": contact({"dist": "uniform", "min": 0, "max": 12}, 0.35, rate_per_day=0.3, fixed_rate=False),
    "detection": {"signs_probability": 0.5},
    "tracing": {"indirect_out": {"trace": True, "success_probability": 0.5, "window_days": 5}},
    "exams": {"examine": True, "detection_multiplier": 0, "test": True},
    "testing": {"sensitivity": 0.8, "specificity": 0.8, "delay_days": 1},
    "destruction": {"detected": {"destroy": True}, "capacity_per_day": 1},
    "vaccine": {"delay_days": 6, "immune_days": 5},
}  # fmt: skip


def herds_for(random):
    """On a grid, so that distances tie, or a few metres off it, so that they nearly do, or anywhere."""
    places = random.uniform(0, 12, (60, 2))
    places = [places.round(), places.round() + random.uniform(0, 0.012, places.shape), places][random.integers(3)]
    sizes = random.choice([10, 20, 30], 60)
    return population(*(unit(TYPES[i % 3], *places[i], "L" if i < 4 else "S", sizes[i]) for i in range(60)))


def compare(seed, rules):
    """Assert that the engine and the twin agree on every day of two outbreaks, and give what the twin has seen."""
    random = np.random.default_rng(seed)
    parameters = scenario(**OUTBREAK, rules=rules, vaccination=random_vaccination(random))
    herds, seen = herds_for(random), set()
    engine = HerdModel(herds).prepare(parameters)
    for iteration in (1, 2):
        simulated, events = engine.replay_in_detail(seed, iteration)
        twin, daily = Twin(parameters, herds, iteration_key(seed, iteration)), simulated.values
        for day in range(1, simulated.lengths["day"][0] + 1):
            destroyed, detected, vaccinated = (
                events.unit[(events.day == day) & (events.event == kind)].tolist()
                for kind in ("destroyed", "trace_started", "vaccinated")
            )
            assert daily["vaccination_days"][day - 1] == twin.board.on, day
            done = twin.run_day(day, destroyed, detected)
            if engine._parameters.vaccination.order.ranks_units:
                assert vaccinated == [number for number, _ in done], day
            assert sorted(vaccinated) == sorted(number for number, _ in done), day
            assert daily["vaccination_wait"][day - 1].sum() == sum(waited for _, waited in done), day
            assert daily["units_awaiting_vaccination"][day - 1].sum() == len(twin.waiting), day
            requests = sum(len(waiter.requests) for waiter in twin.waiting.values())
            assert daily["units_in_vaccination_requests"][day - 1].sum() == requests, day
            assert daily["vaccination_trigger"][day - 1] == twin.board.fired, day
        seen |= twin.seen
    return seen


@pytest.mark.parametrize("rules", ["adsm-3.5", "specification"])
def test_the_engine_vaccinates_the_twin_s_units_in_the_twin_s_order(rules):
    seen = [event for seed in range(25) for event in compare(seed, rules)]
    assert min(seen.count(event) for event in ("holed", "rescued", "restarted", "retrospective")) >= 3


@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_the_two_queues_give_the_same_results_where_either_can_serve(seed):
    random = np.random.default_rng(seed)
    order = random.permutation(["reason", "production_type", "time_waiting"]).tolist()
    programme = random_vaccination(random) | {"priority_order": order, "retrospective_days": 0}
    programme["ring"] = {"radius_km": 3, "min_interval_days": 0, "from": {"a": {"detected_units": "vaccinate"}}}
    programme["ring"]["to"] = {"b": {"min_interval_days": 4}}
    # A vaccine that works would let the order within a day change the order of the day's other chances.
    parameters, herds = case(seed, rules="naadsm-3.2", vaccination=programme, vaccine={"effective": False})
    in_bundles, usual = simulate(parameters, herds, 3, seed), vaccination._order
    with mock.patch.object(vaccination, "_order", lambda *given: replace(usual(*given), ranks_units=True)):
        xr.testing.assert_identical(simulate(parameters, herds, 3, seed), in_bundles)
