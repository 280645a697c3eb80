"""Run iterations in this process."""

from numbers import Integral, Real

import xarray as xr

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.models import model_for, require_same_model
from naadsm_dist.experiment.seeds import new_seed
from naadsm_dist.population.units import Population
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.dataset import gather
from naadsm_dist.scenario.base import Scenario, origin_of
from naadsm_dist.scenario.fields import MOST_SEED
from naadsm_dist.scenario.validation import draft_of, validate

_BLOCK = 128  # iterations in a compiled call; with totals only, no more rows than theirs are held at once


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{name}: found {value!r}; expected a whole number from {lowest} to {highest}")
    return int(value)


def simulate(
    scenario: Scenario,
    population: Population,
    iterations: int = 1,
    seed: int | None = None,
    *,
    daily: bool = True,
    unit_states: bool = False,
    fixed_random: float | None = None,
) -> xr.Dataset:
    """Run a scenario on one thread, and give the variables of a store without its ``scenario`` dimension.

    With no ``seed``, one is chosen and kept in ``attrs["seed"]``. ``daily=False`` keeps only the
    totals of each iteration. ``unit_states=True`` adds ``unit_state(iteration, day, unit)``,
    or with MHASpread ``unit_animals``, which is also by species and compartment.
    ``fixed_random=0.5`` is NAADSM's test mode, in which every random number has that value.
    """
    if not isinstance(scenario, Scenario) or not isinstance(population, Population):
        raise TypeError("expected a scenario from load_scenario, then a population from load_population")
    iterations = _whole("iterations", iterations, 1, 10**9)
    seed = new_seed() if seed is None else _whole("seed", seed, 0, MOST_SEED)
    if fixed_random is not None and not (isinstance(fixed_random, Real) and 0 < fixed_random < 1):
        raise InputError(f"fixed_random: found {fixed_random!r}; expected a number between 0 and 1")
    require_same_model(draft := draft_of(scenario), population)
    scenario = validate(draft, population.production_types)
    model = model_for(population, unit_states=unit_states, fixed_random=fixed_random)
    if faults := list(model.faults(scenario)):
        raise InputError(*(f"{origin_of(scenario).place(path)}: {fault}" for path, fault in faults))
    for surprise in model.surprises(scenario):
        note(surprise)
    engine, outputs = model.prepare(scenario), model.outputs(scenario)
    blocks = (engine.run(seed, done + 1, min(_BLOCK, iterations - done)) for done in range(0, iterations, _BLOCK))
    results = gather(arrays_for(outputs.variables, daily=daily), blocks, iterations)
    results = results.assign_coords({**provenance.coordinates(outputs, population, iterations), provenance.SEED: seed})
    test_mode: dict[str, object] = {} if fixed_random is None else {"fixed_random": fixed_random}
    return results.assign_attrs(provenance.attributes(scenario, origin_of(scenario), population, seed) | test_mode)
