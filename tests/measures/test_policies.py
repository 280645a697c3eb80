"""Each measure moves its outcome the right way, and changes nothing until it first acts."""

from dataclasses import replace

import numpy as np
import pytest
from measures.stories import Story, drawn

from naadsm_dist.herd.model import HerdModel
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

from support.builders import scenario
from support.random_scenarios import in_regions

ITERATIONS = 100
HERDS = synthetic_population(600, 1, index_units=4)
HERDS = in_regions(HERDS, np.where(HERDS.x_km < np.median(HERDS.x_km), "west", "east"))
MODEL = HerdModel(HERDS)
ANIMALS = int(HERDS.size.mean())


def contact(mean_km):
    return {"rate_per_day": 0.05, "distance_km": {"dist": "exponential", "mean": mean_km}, "infection_probability": 0.5}


LIVELY = {
    "max_days": 60,
    "disease": {"latent_days": 3, "subclinical_days": 3, "clinical_days": 12, "immune_days": 999},
    "direct_contact": contact(6),
    "indirect_contact": contact(2),
    "detection": {"signs_probability": 0.2},
}
CULLING = {"destruction": {"detected": {"destroy": True}, "capacity_per_day": 100}}
TRACING = CULLING | {"tracing": {"trace": True, "window_days": 20, "success_probability": 1}}
TESTS = TRACING | {"exams": {"examine": True, "test": True}, "testing": {"sensitivity": 1, "specificity": 1}}
VACCINATION = {"vaccination": {"capacity_per_day": 100, "ring": {"radius_km": 5}}, "vaccine.immune_days": 999}
STANDSTILL = {"standstill": {"duration_days": 10, "indirect_movement_multiplier": 0}}
REGIONAL = STANDSTILL | {"standstill.scope": "regional"}
ZONE = CULLING | {"zones.near": {"radius_km": 5, "direct_movement_multiplier": 0, "indirect_movement_multiplier": 0}}
VISITS = CULLING | {"zones.near": {"radius_km": 9, "visit_interval_days": 2}, "visits.sensitivity": 1}
WILD = {"introductions.rate_per_unit_day": 0.001}
LOCAL = {"local_area": {"kernel": "exponential", "kernel_scale_km": 2, "reference_distance_km": 0}}
LOCAL |= {"local_area.reference_probability": 0.03}
ENDED = CULLING | {"max_days": 400, "freedom.waiting_days": 20, "costs.trade_loss_per_day": 1}
TO_LIVE = ENDED | VACCINATION | {"freedom.vaccinated_waiting_days": 90}


def policy(rules, *changes):
    draft = Draft(LIVELY | {"rules": rules}, Origin())
    for each in changes:
        draft = with_overrides(draft, each)
    return validate(draft)


def totals(parameters, name):
    simulated = MODEL.prepare(parameters).run(1, 1, ITERATIONS)
    values, days = simulated.values[name], simulated.lengths["day"]
    return (
        values if name == "free_day" else np.add.reduceat(values.reshape(len(values), -1).sum(1), days.cumsum() - days)
    )


def ids(value):
    return value if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("in_force", "key", "more", "less", "outcome"),
    [
        (STANDSTILL, "standstill.duration_days", 0, 20, "units_infected"),
        (REGIONAL, "standstill.duration_days", 0, 20, "units_infected"),
        (REGIONAL, "standstill.renew", False, True, "units_infected"),
        (STANDSTILL | {"standstill.renew": True}, "standstill.delay_days", 15, 0, "units_infected"),
        (STANDSTILL, "standstill.direct_movement_multiplier", 1, 0, "units_infected"),
        (STANDSTILL, "standstill.indirect_movement_multiplier", 1, 0, "units_infected"),
        (STANDSTILL | {"costs.standstill_per_unit_day": 1}, "standstill.duration_days", 20, 5, "cost"),
        (ZONE, "zones.near.lift_after_days", 1, 30, "units_infected"),
        (ZONE | {"zones.near.cost_per_animal_day": 1}, "zones.near.lift_after_days", 30, 1, "cost"),
        (CULLING, "destruction.animals_per_day", ANIMALS // 4, 50 * ANIMALS, "units_infected"),
        (VACCINATION, "vaccination.doses", 10 * ANIMALS, 600 * ANIMALS, "units_infected"),
        (VACCINATION, "vaccine.efficacy", 0.2, 0.9, "units_infected"),
        (TRACING, "tracing.capacity_per_day", [[0, 0], [40, 1]], 50, "units_infected"),
        (TESTS, "testing.capacity_per_day", [[0, 0], [40, 1]], 50, "units_infected"),
        (TESTS, "costs.test_per_unit", 2, 1, "cost"),
        (VISITS, "visits.sensitivity", 0.05, 1, "units_infected"),
        (VISITS, "visits.capacity_per_day", 1, 500, "units_infected"),
        (VISITS, "zones.near.visit_interval_days", 30, 1, "units_infected"),
        (VISITS, "costs.visit_per_unit", 2, 1, "cost"),
        (TO_LIVE, "vaccination.remove_vaccinated", False, True, "free_day"),
        (TO_LIVE, "vaccination.remove_vaccinated", True, False, "units_destroyed"),
        (ENDED, "freedom.waiting_days", 60, 20, "cost"),
        (WILD, "introductions.rate_per_unit_day", 0.002, 0.0002, "units_infected"),
        (WILD, "introductions.regions.west", 5, 0, "units_infected"),
        (LOCAL, "local_area.kernel_scale_km", 4, 1, "units_infected"),
        (LOCAL, "local_area.day_multiplier", 1, [[1, 1], [9, 0]], "units_infected"),
    ],
    ids=ids,
)
def test_each_measure_moves_its_outcome_the_right_way(rules, in_force, key, more, less, outcome):
    larger, smaller = (1 + totals(policy(rules, in_force, {key: value}), outcome) for value in (more, less))
    saved = np.log(larger / smaller)
    assert saved.mean() > 3 * saved.std() / np.sqrt(ITERATIONS) > 0


def first_day(story, *kinds):
    return min((event.day for event in story.all(*kinds)), default=np.inf)


def after_detection(days):
    return lambda story: story.first_detection + days


@pytest.mark.parametrize(
    ("in_force", "change", "first_acts"),
    [
        ({}, STANDSTILL | {"standstill.delay_days": 9}, after_detection(10)),
        ({}, REGIONAL | {"standstill.delay_days": 9}, after_detection(10)),
        (ZONE, {"zones.near.lift_after_days": 2}, ["zone_lifted"]),
        (CULLING, {"destruction.animals_per_day": [[9, 10**7], [10, 1]]}, after_detection(11)),
        (VACCINATION, {"vaccination.doses": 90 * ANIMALS}, ["no_doses"]),
        (VACCINATION, {"vaccine.efficacy": 0.97}, ["vaccine_failed"]),
        (TRACING, {"tracing.capacity_per_day": 3}, ["trace_queued"]),
        (TESTS, {"testing.capacity_per_day": 2}, ["test_queued"]),
        (VISITS | {"visits.enabled": False}, {"visits.enabled": True}, ["visited"]),
        (TO_LIVE, {"vaccination.remove_vaccinated": True}, lambda story: story["disease_duration"] + 1),
        ({}, {"introductions.rate_per_unit_day": [[14, 0], [15, 0.01]]}, lambda _: 15),
        (LOCAL, {"local_area.day_multiplier": [[14, 1], [15, 3]]}, lambda _: 15),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) and value else "",
)
def test_paired_policies_have_the_same_events_until_the_measure_first_acts(rules, in_force, change, first_acts):
    without, with_it = policy(rules, in_force), policy(rules, in_force, change)
    shared = parted = 0
    for seed in range(4):
        one, other = Story(without, HERDS, seed), Story(with_it, HERDS, seed)
        day = first_acts(other) if callable(first_acts) else first_day(other, *first_acts)
        ours, theirs = ([e for e in story.events if not e.event.startswith("standstill")] for story in (one, other))
        before = [event for event in ours if event.day < day and event.event != "freedom"]
        assert before == [event for event in theirs if event.day < day and event.event != "freedom"]
        shared, parted = shared + len(before), parted + (ours != theirs)
    assert shared > 100 and parted


def assert_same(one, other, but=()):
    """In all that the first has, which lacks the labels of any measure that it does not use."""
    for name in set(one.values) - set(but):
        ours, theirs = one.values[name], other.values[name]
        np.testing.assert_array_equal(
            ours, theirs[tuple(map(slice, (None, *ours.shape[1:])))] if ours.ndim else theirs, name
        )
    assert one.events == other.events


def test_limits_that_are_never_reached_and_multipliers_of_1_change_nothing(rules):
    busy = 0
    for seed in range(10):
        sections, herds = drawn(seed, rules, share=0)
        sections["local_area"] = {"reference_probability": 0.005, "reference_distance_km": 1}
        idle = {
            "destruction": {"animals_per_day": 10**6},
            "vaccination": {"doses": 10**7},
            "vaccine": {"efficacy": 1},
            "tracing": {"capacity_per_day": 10**4},
            "testing": {"capacity_per_day": 10**4},
            "introductions": {"rate_per_unit_day": 0},
            "local_area": {"infectivity": 1, "susceptibility": 1, "day_multiplier": 1, "max_distance_km": 999},
        }
        changed = sections | {name: sections.get(name, {}) | values for name, values in idle.items()}
        plain = Story(scenario(**sections), herds, seed)
        assert_same(plain, Story(scenario(**changed), herds, seed))
        busy += all(plain.all(kind) for kind in ("destroyed", "vaccinated", "traced", "test_result"))
    assert busy >= 3


def test_a_column_of_regions_changes_nothing(rules):
    for seed in range(10):
        sections, herds = drawn(seed, rules)
        sections |= {"introductions": {}, "standstill": sections.get("standstill", {}) | {"scope": "national"}}
        without = replace(herds, regions=(), region_number=herds.region_number[:0])
        assert_same(*(Story(scenario(**sections), each, seed) for each in (without, herds)))


def test_the_wait_for_freedom_and_the_new_prices_change_nothing_else(rules):
    for seed in range(10):
        sections, herds = drawn(seed, rules)
        prices = dict.fromkeys(("trade_loss_per_day", "test_per_unit", "visit_per_unit", "standstill_per_unit_day"), 3)
        plain = Story(scenario(**sections | {"freedom": {}, "costs": {}}), herds, seed)
        priced = Story(scenario(**sections | {"freedom": {"waiting_days": 9}, "costs": prices}), herds, seed)
        priced.events = [event for event in priced.events if event.event != "freedom"]
        regional = [name for name in plain.values if name.startswith(("reached", "shared"))]
        assert_same(plain, priced, but=["free_day", "earliest_free_day", *regional])
