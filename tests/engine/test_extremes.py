"""Absurd values that pass the checks neither hang compiled code nor spoil its counts. CI adds bounds checking."""

import faulthandler
import json
from dataclasses import replace

import numpy as np
import pytest

import naadsm_dist as nd
from naadsm_dist.categories import State
from naadsm_dist.compiled import buffers
from naadsm_dist.population.synthetic import synthetic_flocks, synthetic_population
from naadsm_dist.scenario.distributions import FAMILIES
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft, validate

from support.builders import EXAMPLE, simulate
from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.farm_builders import busy_farms

VALUES = [0, 5e-324, 1e-12, 0.5, 1 - 1e-16, 1, 100, 360, 40_000, 10**6, 10**9, 1e12, -1e12, np.nan, np.inf]
SCENARIOS = {name: EXAMPLE.with_stem(name) for name in ("fmd", "prevalence", "hpai")} | {"mhaspread": FARM_EXAMPLE}
OTHER_MEASURES = {
    "index_case": {"regions": None, "count": 3},
    "standstill": {"duration_days": 5, "delay_days": 1, "scope": "regional", "indirect_movement_multiplier": 0.5},
    "zones.protection.visit_interval_days": 2,
    "visits": {"sensitivity": 0.5, "capacity_per_day": 3},
    "vaccination": {"enabled": True, "remove_vaccinated": True},
    "local_area": {"day_multiplier": 2, "max_distance_km": 20},
}


def slots(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, int | float) and not isinstance(value, bool) and key not in ("format", "max_days"):
            yield data, key
        elif isinstance(value, dict | list):
            yield from [(data, key)] * ("dist" in value) + list(slots(value))


def absurd(data, random):
    """With up to eight changes, each of which is valid."""

    def pick(choices):
        return choices[random.integers(len(choices))]

    found = validate(Draft(data, Origin()))
    for _ in range(8):
        holder, key = pick(list(slots(data := json.loads(json.dumps(found.to_data())))))
        family = pick([name for name in FAMILIES if name not in ("piecewise", "histogram")])
        names = [name for name in FAMILIES[family].model_fields if name != "dist"]
        drawn = {"dist": family, **dict(zip(names, sorted(pick(VALUES) for _ in names), strict=True))}
        holder[key] = drawn if isinstance(holder[key], dict) else pick(VALUES)
        try:
            found = validate(Draft(data, Origin()))
        except nd.InputError:
            continue
    return found


def awkward(population, random):
    """As it is, all at one point, or spread over the earth."""
    scale = random.choice([1, 0, 1e-9, 2000])
    if population.model == "naadsm" and random.integers(2):
        population = replace(population, size=random.choice([1, 10**9], len(population)))
    return replace(population, x_km=population.x_km * scale, y_km=population.y_km * scale)


def check_herds(results, herds):
    """The counts are those of the units' own states, and only a unit that was susceptible is counted as infected."""
    in_state = (results.unit_state.values[..., None] == np.arange(results.sizes["state"])).astype(np.int64)
    assert (results.units_in_state.sum("production_type").values == in_state.sum(axis=2)).all()
    assert (
        results.animals_in_state.sum("production_type").values == np.einsum("idus,u->ids", in_state, herds.size)
    ).all()
    states, infected = results.unit_state.values, results.units_infected.sum(["production_type", "cause"]).values
    was_susceptible = states == State.SUSCEPTIBLE
    fell_ill = was_susceptible[:, :-1] & (states[:, 1:] >= State.LATENT) & (states[:, 1:] <= State.NATURALLY_IMMUNE)
    assert (fell_ill.sum(axis=2) <= infected[:, :-1]).all() and (infected <= was_susceptible.sum(axis=2)).all()


def check_farms(results, farms):
    """The counts are those of the farms, animals are conserved, and a farm is infected for the first time once."""
    assert (results.animals_in_state == results.unit_animals.astype(np.int64).sum("unit")).all()
    change = results.total_animals_born - results.total_animals_died - results.total_animals_slaughtered
    assert (results.final_animals_in_state.sum("state") == farms.animals.sum(axis=(0, 2)) + change).all()
    assert (results.total_units_infected.sum("cause") + 1 == results.final_size_units).all()


def check(name, seeds):
    usual = nd.load_scenario(SCENARIOS[name], {"max_days": 30})
    population = busy_farms(30, 0.5, 3, 30) if name == "mhaspread" else synthetic_population(30, 1)
    if name == "hpai":
        usual, population = nd.load_scenario(usual, OTHER_MEASURES), synthetic_flocks(30, 1)
    changed = spread = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        scenario, units = absurd(usual.to_data(), random), awkward(population, random)
        results = simulate(scenario, units, 2, seed)
        counts = [values for name, values in results.items() if "day" in values.dims]
        assert len(counts) > 20 and all((np.isfinite(each.data) & (each.data >= 0)).all() for each in counts), seed
        (check_farms if name == "mhaspread" else check_herds)(results, units)
        changed += scenario != usual
        spread += bool(results.units_infected.any())
    assert changed > 0.8 * len(seeds) and spread > 0.4 * len(seeds), "too few cases test anything"


@pytest.mark.parametrize("name", SCENARIOS)
def test_absurd_values_give_sound_results(name):
    faulthandler.dump_traceback_later(900, exit=True)  # nothing else can stop compiled code
    try:
        check(name, range(25))
    finally:
        faulthandler.cancel_dump_traceback_later()


def test_a_buffer_stops_growing_before_it_takes_all_the_memory():
    assert len(buffers.doubled(np.zeros(2**25, np.int8))) == 2**26
    with pytest.raises(MemoryError, match="check its rates"):
        buffers.doubled(np.zeros(2**26, np.int8))
