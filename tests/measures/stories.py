"""Random outbreaks with many measures in force, as the events and daily figures that the twins are held against."""

import math
from collections import defaultdict, namedtuple
from functools import cache

import numpy as np

from naadsm_dist.compiled.random import fork, iteration_key
from naadsm_dist.herd.model import HerdModel

from support.builders import LETTERS, population, scenario, unit
from support.random_scenarios import TYPES, in_strips, picker, random_vaccination, with_measures

STORIES = 40  # for each rule set
Event = namedtuple("Event", "day event unit source detail zone")


def capacity_at(chart, day, first_detection):
    if chart is None:
        return math.inf
    return math.floor(np.interp(day - first_detection - 1, *zip(*chart.scaled, strict=True)) + 0.5)


class Story:
    """One iteration. It is the second on its ground, so that anything left behind by the first would show."""

    def __init__(self, parameters, herds, seed):
        self.scenario, self.herds, self._key = parameters, herds, iteration_key(seed, 2)
        model = HerdModel(herds, unit_states=True)
        engine, self.labels = model.prepare(parameters), model.outputs(parameters).labels
        engine.run(seed, 1, 1)
        simulated, events = engine.replay_in_detail(seed, 2)
        self.values, self.kinds = simulated.values, [herds.type_keys[number] for number in herds.type_number]
        self.events = list(map(Event, *(getattr(events, name).tolist() for name in Event._fields)))
        self.days, self.first_detection = range(1, self["last_day"] + 1), self["first_detection_day"]
        self._by_day = defaultdict(list)
        for event in self.events:
            self._by_day[event.day].append(event)

    def __getitem__(self, outcome):
        return self.values[outcome].item()

    def daily(self, name):
        return self.values[name].reshape(len(self.days), -1).sum(axis=1).tolist()

    def all(self, *kinds):
        return [event for event in self.events if event.event in kinds]

    def on(self, day, *kinds):
        return [event for event in self._by_day[day] if event.event in kinds]

    def state(self, day, number):
        return LETTERS[self.values["unit_state"][day - 1, number]]

    def alive(self):
        """[day, unit]"""
        return self.values["unit_state"] != LETTERS.index("D")

    def capacity(self, chart, day):
        return capacity_at(chart, day, min(day, self.first_detection))

    def lot(self, process, number, day):
        """All that a twin shares with the engine."""
        return fork(fork(fork(self._key, int(process)), number), day)


def lively(random, share=0.7):
    """The sections of an outbreak in which the events tell all that was asked for, since every trace succeeds."""
    pick = picker(random)
    distance = {"dist": "exponential", "mean": 3}
    moving = {"rate_per_day": 0.15, "distance_km": distance, "infection_probability": pick(0.2, 0.5)}
    radii = sorted(pick(0.6, 1, 1, 1.7, 2.5) for _ in range(pick(1, 2, 3)))
    plain = {"capacity_per_day": pick(2, 9), "ring": {"radius_km": 2, "min_interval_days": pick(3, 99)}}
    sections = {
        "max_days": pick(14, 70, 120, 120),
        "disease": {"latent_days": {"dist": "uniform", "min": 0, "max": 5}, "subclinical_days": 2, "clinical_days": 4,
                    "immune_days": pick(4, 99, 99)},
        "direct_contact": moving,
        "indirect_contact": moving | {"delay_days": pick(0, 1)},
        "detection": {"signs_probability": pick(0.2, 0.6), "for": {pick(*TYPES): {"zone_focus": pick(True, False)}}},
        "tracing": {"trace": True, "success_probability": 1, "window_days": pick(2, 8), "quarantine": pick(True, False),
                    "for": {pick(*TYPES): {"zone_focus": pick(True, False)}}},
        "exams": {"examine": True, "detection_multiplier": 0, "test": True},
        "testing": {"sensitivity": 1, "specificity": pick(0, 1, 1, 1), "delay_days": pick(0, 2)},
        "destruction": {
            "capacity_per_day": pick(1, 3, 9), "delay_days": pick(0, 0, 3), "ring": {"radius_km": pick(None, 0.7)},
            "detected": {"destroy": True, "for": {pick(*TYPES): {"destroy": pick(True, False)}}},
            "priority_order": random.permutation(["reason", "production_type", "time_waiting"]).tolist(),
            "type_order": random.permutation(TYPES).tolist(),
        },
        "vaccination": pick(plain, random_vaccination(random)),
        "vaccine": {"delay_days": pick(0, 3), "immune_days": pick(6, 99)},
        "zones": {f"zone{n}": {"radius_km": km, "cost_per_animal_day": 0.5 / (n + 1)} for n, km in enumerate(radii)},
    }  # fmt: skip
    return with_measures(random, sections, share)


def scattered(random, count=120, km=14):
    states = ["L", "B", "C", *random.choice(list("SDVN"), count - 3, p=[0.91, 0.03, 0.03, 0.03])]
    places, sizes = random.uniform(0, km, (count, 2)), random.integers(1, 99, count)
    return in_strips(population(*(unit(TYPES[i % 3], *places[i], states[i], sizes[i]) for i in range(count))))


def drawn(seed, rules, share=0.7):
    random = np.random.default_rng([seed, *rules.encode()])
    return lively(random, share) | {"rules": rules}, scattered(random)


@cache
def stories(rules):
    told = (drawn(seed, rules) for seed in range(STORIES))
    return [Story(scenario(**sections), herds, seed) for seed, (sections, herds) in enumerate(told)]


def assert_seen(seen, *things):
    """Guard against a twin that agrees because nothing happened."""
    assert all(seen[thing] >= 3 for thing in things), seen
