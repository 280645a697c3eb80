"""Check a population that was read back from a store, since compiled code checks no bounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist import limits
from naadsm_dist.categories import SPECIES_LABELS, Compartment, EventType, Species, State
from naadsm_dist.population.farms import NO_FARM, Farms
from naadsm_dist.population.units import Herds, Population

_LAST_EVENT_DAY = 10**7  # beyond the span of any two dates


def _within(values: NDArray[Any], shape: tuple[int, ...], lowest: float, highest: float, kind: str = "i") -> bool:
    """Say whether an array has this shape and this kind of dtype, and all its values lie within the bounds."""
    return (
        values.shape == shape and values.dtype.kind == kind and bool(((values >= lowest) & (values <= highest)).all())
    )


def _are_sound_herds(herds: Herds, units: tuple[int]) -> bool:
    types = len(herds.production_types)
    return (
        _within(herds.type_number, units, 0, types - 1)
        and len(np.unique(herds.type_number)) == len(set(herds.type_keys)) == types <= limits.MOST_TYPES
        and _within(herds.size, units, 1, limits.MOST_ANIMALS_IN_A_CELL)
        and _within(herds.state, units, min(State), max(State))
        and _within(herds.marked, units, 0, 1)
        and all(_within(days, units, 0, limits.MOST_DAYS) for days in (herds.days_in_state, herds.days_left_in_state))
    )


def _are_sound_farms(farms: Farms, units: tuple[int]) -> bool:
    events = (farms.event_day.size,)
    last = len(farms) - 1
    return (
        farms.production_types == SPECIES_LABELS
        and _within(farms.type_number, units, -1, max(Species))
        and _within(farms.animals, (*units, len(Species), len(Compartment)), 0, limits.MOST_ANIMALS)
        and np.array_equal(farms.size, farms.animals[..., : Compartment.DESTROYED].sum(axis=(1, 2)))
        and _within(farms.event_day, events, -_LAST_EVENT_DAY, _LAST_EVENT_DAY)
        and bool((np.diff(farms.event_day) >= 0).all())
        and _within(farms.event_type, events, min(EventType), max(EventType))
        and _within(farms.event_from, events, 0, last)
        and _within(farms.event_to, events, NO_FARM, last)
        and bool((farms.event_to[farms.event_type == EventType.MOVEMENT] != NO_FARM).all())
        and _within(farms.event_species, events, min(Species), max(Species))
        and _within(farms.event_animals, events, 0, limits.MOST_ANIMALS_IN_A_CELL)
        and farms.size.sum() + farms.event_animals[farms.event_type == EventType.BIRTH].sum() <= limits.MOST_ANIMALS
    )


def _are_sound_regions(population: Population, units: tuple[int]) -> bool:
    labels, numbers = population.regions, population.region_number
    if not labels:
        return not numbers.size
    return (
        _within(numbers, units, 0, len(labels) - 1)
        and all(isinstance(label, str) for label in labels)
        and len(set(labels)) == len(labels)  # a small synthetic population can leave a region empty
    )


def is_sound(population: Population) -> bool:
    """Say whether a population's arrays have shapes, types and values that reading a file could have given."""
    units = (population.id.size,)  # the shape of an array with a value for each unit
    places = (population.x_km, population.y_km, population.latitude, population.longitude)
    if not units[0] or not all(_within(each, units, -limits.FARTHEST_KM, limits.FARTHEST_KM, "f") for each in places):
        return False
    if not _are_sound_regions(population, units):
        return False
    if isinstance(population, Farms):
        return _are_sound_farms(population, units)
    return isinstance(population, Herds) and _are_sound_herds(population, units)
