"""The quick way of making, checking and setting up a study's points gives all that the long way gives.

The keys are generated from the scenarios' classes, so a new parameter is tested without being listed here.
"""

import random
import warnings
from dataclasses import replace
from functools import cache
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.compiled.structs import pack
from naadsm_dist.experiment.models import example_population, model_for
from naadsm_dist.herd.setup import build
from naadsm_dist.herd.setup.context import Context
from naadsm_dist.herd.setup.regions import RegionNames
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.messages import models_in
from naadsm_dist.scenario.overrides import value_in_force, with_overrides
from naadsm_dist.scenario.validation import draft_of, validate
from naadsm_dist.scenario.variants import Variants

from support.builders import EXAMPLE
from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.pinned import EVERYTHING

NAMES = {"for": "sheep", "from": "dairy", "to": "beef", "zones": "protection", "regions": "north"}
NEARBY = {"reference_probability": 0.01, "reference_distance_km": 0.4, "kernel_scale_km": 1, "kernel_power": 2}
# With these, the example gives nearly every parameter a value, and has a section with two layers.
RATES = {"detection_rate": {"detections": 3, "days": 4}, "growth": {"ratio": 1.5, "days": 2}}
ALL_IN_USE = {key: value for key, value in EVERYTHING.items() if key != "vaccination.start_after_detections"} | {
    "vaccination.start": RATES,
    "vaccination.stop": [{"days": 3}, {"days": 2, "production_types": ["beef"]}],
    "vaccination.restart": RATES,
    "vaccination.ring.inner_radius_km": 2,
    "vaccination.ring.outer_radius_km": 6,
    "max_days": 25,
    "local_area": NEARBY | {"reference_shedding_animals": 50, "reference_recipient_animals": 80},
    "airborne_inverse": NEARBY | {"reference_shedding_animals": 20, "reference_recipient_animals": 30},
    "disease.prevalence": [[0, 0.6], [9, 0.9]],
    "disease.for.swine.prevalence": 0.8,
    "disease.shedding_prevalence": [[0, 0], [9, 0.3]],
    "direct_contact.rate_per_day": 0.01,
    "direct_contact.shipment_proportion": {"dist": "uniform", "min": 0.1, "max": 0.4},
    "destruction.ring": [{"radius_km": 1}, {"to": {"swine": {"radius_km": 2}}}],
    "index_case.count": 3,
    "standstill": {"duration_days": 4, "renew": True},
    "zones.protection.lift_after_days": 5,
    "zones.surveillance.lift_after_days": 12,
    "visits": {"sensitivity": 0.8, "capacity_per_day": 20},
    "freedom.waiting_days": 10,
    "introductions": {"rate_per_unit_day": 0.001, "regions": {"north": 2}},
}


@cache
def load(model):
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        if model == "naadsm":
            return nd.load_scenario(EXAMPLE, ALL_IN_USE)
        return nd.load_scenario(FARM_EXAMPLE, {"max_days": 25, "kernel.probability": 0.3})


def numbered(scenario):
    """The scenario with priority numbers in place of its orders."""
    data = scenario.to_data()
    culling, vaccinating = data["destruction"], data["vaccination"]
    del culling["type_order"], culling["reason_order"], vaccinating["type_order"]
    data["legacy_tracing"]["indirect"] = {"window_days": 5}
    rules = (
        culling["detected"],
        culling["traced"],
        *culling["ring"],
        vaccinating["ring"],
        *data["legacy_tracing"].values(),
    )
    for priority, rule in enumerate(rules, 1):
        rule["priority"] = priority
    return type(scenario).model_validate(data)


def plain_kinds(annotation):
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from plain_kinds(argument)


def near(value):
    """Three different values that can stand in place of a number."""
    return [value + step for step in (1, 2, 3)] if isinstance(value, int) else [value * x for x in (0.9, 0.95, 0.99)]


def parameters_of(scenario, kind, path=()):
    """Yield the key of each parameter that takes a number, a switch or a choice, with three values for it."""
    for name, field in kind.model_fields.items():
        here, inner = (*path, field.alias or name), next(models_in(field.annotation), None)
        key, now, kinds = ".".join(here), value_in_force(scenario, here), list(plain_kinds(field.annotation))
        choices = [choice for each in kinds if get_origin(each) is Literal for choice in get_args(each)]
        if inner and issubclass(inner, Chart | Family):
            if isinstance(field.default, dict):
                key, now = f"{key}.{NAMES[name]}", now[NAMES[name]]
            yield key, near(0.7 if "shedding" not in key else 0.2)
            for part, value in now or ():
                if isinstance(value, int | float):
                    yield f"{key}.{part}", near(value if part != "scale" else float(value))
        elif inner and isinstance(now, tuple) and len(now) > 1:
            for layer in range(len(now)):
                yield from parameters_of(scenario, inner, (*here, str(layer)))
        elif inner:
            yield from parameters_of(
                scenario, inner, (*here, NAMES[here[-1]]) if isinstance(field.default, dict) else here
            )
        elif bool in kinds:
            yield key, [True, False, True]
        elif float in kinds or int in kinds:
            yield key, near(float(now or 0.5) if float in kinds else now or 1)
        elif choices and not any(get_origin(each) is tuple for each in kinds):
            yield key, (choices * 3)[:3]


def outcome_of(make):
    """The scenario or else the problems, and the notes."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            made = make()
        except nd.InputError as error:
            made = list(error.problems)
    return made, {str(note.message) for note in notes}


def assert_same_arrays(found, expected):
    if isinstance(expected, tuple):
        for one, other in zip(found, expected, strict=True):
            assert_same_arrays(one, other)
    else:
        assert np.array_equal(found, expected)


class Both:
    """One base and one model that serve every point, to compare with new ones that serve a single point."""

    def __init__(self, model, *, with_priorities=False):
        self.scenario = numbered(load(model)) if with_priorities else load(model)
        self.draft, self.population = draft_of(self.scenario), example_population(model, 200, 1)
        halves = (self.population.y_km < np.median(self.population.y_km)).astype(np.int32)
        self.population = replace(self.population, regions=("North", "South"), region_number=halves)
        self.types = self.population.production_types
        self.driver, self.worker, self.model = Variants(self.draft), Variants(self.draft), model_for(self.population)
        self.notes = set()

    def assert_same_parameters(self, engine, long_way):
        if long_way.model == "naadsm":  # it shares the curves, since their numbers depend on the earlier points
            keys = self.population.type_keys
            context = Context(keys, RegionNames(self.population), long_way.taking_part(keys), None)
            context.curves = self.model.builder._context.curves
            assert_same_arrays(pack(engine._parameters), pack(build._parameters(context, long_way)))

    def compare(self, changes, *, run=True):
        """Assert that both ways agree on a point, and say whether they accept it."""
        expected, notes = outcome_of(lambda: validate(with_overrides(self.draft, changes), self.types))
        found, own_notes = outcome_of(lambda: self.driver.checked(changes, self.types))
        self.notes |= own_notes
        assert own_notes <= notes <= self.notes, changes
        if isinstance(expected, list):
            assert found == expected, changes
            return False
        scenario, alone = self.worker.scenario(changes), model_for(self.population)
        assert found.model_dump() == scenario.model_dump() == expected.model_dump(), changes
        assert list(self.model.surprises(found)) == list(alone.surprises(expected)), changes
        assert list(self.model.faults(found)) == list(alone.faults(expected)), changes
        if list(alone.faults(expected)):
            return False
        engine = self.model.prepare(scenario)
        self.assert_same_parameters(engine, expected)
        results = engine.run(5, 1, 2).values
        if run:
            for name, values in alone.prepare(expected).run(5, 1, 2).values.items():
                assert np.array_equal(results[name], values, equal_nan=True), (name, changes)
        return True


@pytest.mark.parametrize(("model", "together", "least_keys"), [("naadsm", 20, 500), ("mhaspread", 6, 100)])
def test_every_parameter_is_set_checked_and_run_as_by_the_long_way(model, together, least_keys):
    both, chance = Both(model, with_priorities=model == "naadsm"), random.Random(1)
    values = dict(parameters_of(both.scenario, type(both.scenario)))
    alone = ("index_case.", "vaccination.start_after")  # these exclude each other, or other keys
    groups = [[key] for key in values if key.startswith(alone)]
    wholes = {key.rpartition(".")[2] for key in values if any(other.startswith(f"{key}.") for other in values)}
    for as_a_whole in (True, False):  # a distribution that has become a number has no other parts to set
        keys = [key for key in values if [key] not in groups and (key.rpartition(".")[2] in wholes) == as_a_whole]
        chance.shuffle(keys)
        groups += [keys[i : i + together] for i in range(0, len(keys), together)]
    points = [{key: values[key][turn] for key in group} for group in groups for turn in range(3)]
    points += [point | {chance.choice(list(point)): chance.choice([-1, 1e13, 2.5, 0])} for point in points[::3]]
    chance.shuffle(points)
    accepted = [point for point in points if both.compare(point, run=chance.random() < 0.25)]
    assert len(values) > least_keys and len(points) - len(accepted) > 10
    # The population has no marked herds to draw.
    assert [key for key in values if "marked" not in key and sum(key in point for point in accepted) < 2] == []


@pytest.mark.parametrize(
    "points",
    [
        # An exception that inherits a distribution or chart takes this point's, and not the first point's.
        {"disease.latent_days.shape": [2, 3, 4], "disease.for.sheep.latent_days.scale": [1, 2, 3]},
        {"disease.latent_days": [2, 3, 4], "disease.for.sheep.latent_days.value": [1, 2, 3]},
        {
            "direct_contact.to.beef.distance_km.log_sd": [1, 2, 3],
            "direct_contact.from.beef.to.beef.distance_km.log_mean": [1, 2, 3],
        },
        {"detection.signs_probability": [0.2, 0.3, 0.4], "detection.signs_probability.scale": [1, 0.5, 0.2]},
        {"detection.signs_probability.scale": [1, 0.5, 0.2], "detection.signs_probability": [0.2, 0.3, 0.4]},
        {"detection.signs_probability": [0.2, 0.3, 0.4], "detection.for.beef.signs_probability.scale": [1, 0.5, 0.2]},
        {"destruction.ring.1.radius_km": [2, 3, 4], "destruction.ring.0": [None, None, None]},
        {"testing.sensitivity": [0.2, 0.3, 0.4], "testing.0.sensitivity": [0.5, 0.6, 0.7]},
        # Values that are each allowed, but not together.
        {"disease.subclinical_days.min": [1, 6, 3, 2], "disease.subclinical_days.mode": [2, 7, 2, 4]},
        {"zones.protection.radius_km": [2, 12, 12, 0, 4], "zones.surveillance.radius_km": [9, 15, 11, 5, 0]},
        {"indirect_contact.rate_per_day": [1, 1.5, 2], "zones.protection.indirect_movement_multiplier": [3, 1, 600]},
        {"disease.prevalence.scale": [1, 0.9, 0.1], "disease.shedding_prevalence.scale": [1, 0.5, 1]},
        {"airborne_linear.max_distance_km": [3, 2, 0.5], "max_days": [20, 30.0, 40]},
        # What is not a number.
        {"index_case.units": [1, 2, 10**6], "index_case.state": ["latent", "clinical", "latent"]},
        {"index_case.marked.latent": [0, 1, 0], "index_case.production_types": ["Beef", "Swine", "Ducks"]},
        {"vaccination.type_order": [["beef"], ["dairy"], ["ducks"]], "vaccination.start_after_detections": [1, 2, 3]},
        {"production_types": [["Beef", "Dairy", "Swine", "Sheep"], ["Beef"], None], "max_days": [20, 21, 22]},
        {"zones.surveillance": [None, {"radius_km": 5}, None], "zones.protection.radius_km": [1, 2, 3]},
        {"tracing.window_days": [3, True, None, "4", 5], "tracing.indirect_in": [{}, {"trace": False}, {}, {}, {}]},
    ],
    ids=lambda points: next(iter(points)),
)
def test_keys_that_act_on_each_other_give_what_the_long_way_gives(points):
    both = Both("naadsm")
    rows = [dict(zip(points, row, strict=True)) for row in zip(*points.values(), strict=True)]
    assert sum(both.compare(row, run=False) for row in (*rows, rows[0])) > 1


def test_a_long_study_numbers_its_curves_afresh_and_gives_the_same_results(monkeypatch):
    monkeypatch.setattr(build, "_SPARE_CURVES", 5)
    both, most = Both("naadsm"), 0
    for step in range(12):
        assert both.compare(
            {"disease.latent_days.shape": 2 + step / 10, "destruction.capacity_per_day.scale": step + 1}
        )
        most = max(most, len(both.model.builder._context.curves))
    assert most <= len(both.model.builder.build(both.scenario).curves.table) + 8


def test_points_after_the_first_are_not_taken_the_long_way(monkeypatch):
    both, calls = Both("naadsm"), []
    keys = [
        "detection.for.sheep.signs_probability.scale",
        "exams.detection_multiplier",
        "disease.for.beef.immune_days.sd",
    ]
    both.driver.checked(dict.fromkeys(keys, 0.9), both.types)
    for name in ("apply_overrides", "with_overrides"):
        monkeypatch.setattr(f"naadsm_dist.scenario.variants.{name}", lambda *_: calls.append(_))
    scenario = both.driver.checked(dict.fromkeys(keys, 0.5), both.types)
    assert not calls and scenario.disease.of("beef").immune_days.sd == 0.5
