"""Say in plain words what a scenario does against an outbreak, and how another differs from it."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from naadsm_dist.analysis.words.numbers import NONE, joined, number
from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.merging import covers
from naadsm_dist.scenario.messages import fields_by_key
from naadsm_dist.scenario.multihost import MultihostScenario
from naadsm_dist.scenario.overrides import value_in_force

# The names of the measures that a forecast looks for among those of ``measures_in``.
DETECTED_CULLING = "culling of detected farms"
TRACED_CULLING = "culling of traced farms"
RING_CULLING = "ring culling"
RING_VACCINATION = "ring vaccination"
TRACING = "tracing"
ZONES = "control zones"

_WITHOUT_EFFECT = ("format", "model", "description", "iterations")
_FIRST = ("enabled", "radius_km", "duration_days", "whole_infected_zone")  # these say most about a measure


def stated_values(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value that a scenario states, by its dotted key. A chart or a distribution is one value."""
    if isinstance(node, BaseModel) and not isinstance(node, Chart | Family):
        fields = fields_by_key(type(node)).items()
        parts = {part: getattr(node, name) for part, name in fields if name in node.model_fields_set}
    elif isinstance(node, dict):
        parts = node
    elif isinstance(node, tuple) and node and isinstance(node[0], BaseModel):
        parts = {str(number or ""): layer for number, layer in enumerate(node)}
    else:
        if key not in _WITHOUT_EFFECT:
            yield key, node
        return
    for part, value in parts.items():
        yield from stated_values(value, f"{key}.{part}".strip("."))


def _in_force(scenario: Scenario, key: str) -> Any:
    """Give the single value that applies at a key. It is None for a whole section, whose parts have their own keys."""
    value = value_in_force(scenario, key.split("."))
    inner = value[0] if isinstance(value, tuple) and value else value
    is_section = isinstance(inner, BaseModel) and not isinstance(inner, Chart | Family)
    return None if is_section or value == () else value


def _ratio(old: Any, new: Any) -> float:
    """Give the factor by which one chart that changes over time is a multiple of another, or 0 if it is not."""
    if not (
        isinstance(old, Chart) and isinstance(new, Chart) and old.highest and 1 < len(old.points) == len(new.points)
    ):
        return 0
    ratio = new.highest / old.highest
    return ratio if np.allclose(np.multiply(old.scaled, [1, ratio]), new.scaled, atol=0) else 0


def changes_between(base: Scenario, other: Scenario, words: Parameters, ignored: Collection[str] = ()) -> list[str]:
    """List how ``other`` differs from ``base``, a clause for each value. The ``ignored`` keys are left out."""
    keys = dict.fromkeys(key for scenario in (other, base) for key, _ in stated_values(scenario))
    values = {key: (_in_force(base, key), _in_force(other, key)) for key in keys}
    changed = [
        key for key, (old, new) in values.items() if old != new and not any(covers(each, key) for each in ignored)
    ]
    parameters = {key: words.of(key) for key in keys}
    clauses = []
    for key in sorted(changed, key=lambda key: not key.endswith(_FIRST)):
        parameter, (old, new) = parameters[key], values[key]
        if key != parameter.key and parameter.key in changed and values[parameter.key][1] == new:
            continue  # an exception that now follows the general value
        before, after = parameter.value(old), parameter.value(new)
        if isinstance(new, bool):
            clause = f"{'with' if new else 'without'} {parameter.name}"
        elif _ratio(old, new):
            clause = f"{parameter.name}: {number(_ratio(old, new))} times the baseline's"
        elif before == after:
            clause = f"{parameter.name}: another pattern, still {after}"
        else:
            clause = f"{parameter.name}: {after}" + ("" if before == NONE else f", instead of {before}")
        exceptions = [each for each in keys if each != key and parameters[each].key == key]
        if any(values[each][1] != new and each not in changed for each in exceptions):
            clause += " (except where it is set separately)"
        elif any(values[each][0] != old for each in exceptions) and all(values[each][1] == new for each in exceptions):
            clause += ", now alike for every farm"
        clauses.append(clause)
    return clauses


def _multihost_measures(scenario: MultihostScenario) -> Iterator[str]:
    if not scenario.detection.enabled:
        return
    if scenario.depopulation.enabled and scenario.depopulation.farms_per_day:
        yield DETECTED_CULLING
        if scenario.depopulation.whole_infected_zone:
            yield "culling of the whole infected zone"
    if scenario.tracing.steps:
        yield TRACING
    if scenario.standstill.enabled and scenario.standstill.duration_days:
        yield "a standstill"
    programme = scenario.vaccination
    if programme.enabled and (programme.infected_zone_farms_per_day or programme.buffer_zone_farms_per_day):
        yield "vaccination"


def _herd_measures(scenario: Scenario, words: Parameters) -> Iterator[str]:
    given: dict[str, list[Any]] = {}  # the values that switch something on, by their key in the vocabulary
    for key, value in stated_values(scenario):
        if value.highest if isinstance(value, Chart) else value:
            given.setdefault(words.of(key).key, []).append(value)

    def is_on(section: str, *needs: str) -> bool:
        return _in_force(scenario, f"{section}.enabled") and any(f"{section}.{key}" in given for key in needs)

    if is_on("destruction", "capacity_per_day", "animals_per_day") and "destruction.quarantine_only" not in given:
        if "destruction.detected.destroy" in given:
            yield DETECTED_CULLING
        if "destruction.traced.destroy" in given:
            yield TRACED_CULLING
        if "destruction.ring.radius_km" in given:
            yield RING_CULLING
    if "tracing.trace" in given or any(key.startswith("legacy_tracing") for key in given):
        yield TRACING
    if "zones.radius_km" in given:
        yield ZONES
    if is_on("standstill", "duration_days"):
        yield "a standstill"
    if is_on("vaccination", "capacity_per_day") and is_on("vaccination", "ring.radius_km", "ring.outer_radius_km"):
        yield RING_VACCINATION


def measures_in(scenario: Scenario, words: Parameters) -> list[str]:
    """List the main measures of control that a scenario uses, on any type of farm."""
    if isinstance(scenario, MultihostScenario):
        return list(_multihost_measures(scenario))
    return list(_herd_measures(scenario, words))


def measures_changed(base: Scenario, other: Scenario, words: Parameters) -> list[str]:
    """Say which of the main measures ``other`` adds to those of ``base``, and which it drops."""
    before, after = measures_in(base, words), measures_in(other, words)
    found = {
        "Adds": [each for each in after if each not in before],
        "Drops": [each for each in before if each not in after],
    }
    return [f"{verb} {joined(measures)}" for verb, measures in found.items() if measures]
