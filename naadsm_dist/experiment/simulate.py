"""Run iterations in this process."""

from collections.abc import Iterator
from numbers import Integral

import numpy as np
import xarray as xr

from naadsm_dist.analysis import cautions
from naadsm_dist.engine.protocol import Engine, Simulated
from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.experiment.models import checked_scenario, model_for, require_same_model
from naadsm_dist.experiment.study.seeds import new_seed
from naadsm_dist.limits import MOST_ITERATIONS
from naadsm_dist.population.units import Population
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import arrays_for, iterations_in
from naadsm_dist.results.dataset import gather
from naadsm_dist.results.points import SEED
from naadsm_dist.scenario.base import Scenario, origin_of
from naadsm_dist.scenario.fields import MOST_SEED
from naadsm_dist.scenario.validation import draft_of

_LARGEST_GROUP, _BYTES_IN_A_GROUP = 128, 48e6  # the most iterations that are run at once, and their results' memory


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    """Check that an argument is a whole number within bounds, and give it as an ``int``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{name}: found {value!r}; expected a whole number from {lowest} to {highest}")
    return int(value)


def _flag(name: str, value: object) -> bool:
    """Check that an argument is true or false. Text is refused, since "false" would count as true."""
    if value is not None and not isinstance(value, Integral | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def _run_in_groups(engine: Engine, seed: int, iterations: int) -> Iterator[Simulated]:
    """Run the iterations a group at a time, and yield each group's results.

    When only totals are kept, a group's days are let go once they are summed, so long outbreaks get small groups.
    """
    done = 0
    while done < iterations:
        simulated = engine.run(seed, done + 1, min(_LARGEST_GROUP, iterations - done), _BYTES_IN_A_GROUP)
        done += iterations_in(simulated)
        yield simulated
        del simulated  # before the next group is run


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
    """Simulate outbreaks of one scenario in a population, on one thread, and give the results in memory.

    For a sweep, or to use several cores or a cluster, use ``run``.

    Parameters
    ----------
    scenario
        The disease and its control measures, from ``load_scenario`` or ``load_example``.
    population
        The units, from ``load_population`` or ``load_example``.
    iterations
        The number of outbreaks to simulate. Each depends only on the seed and its number, which counts from 1.
    seed
        The seed of the random numbers. With none, one is chosen. Either way it is kept in ``attrs["seed"]``.
    daily
        If false, keep only the totals of each iteration, and not its figures for each day.
    unit_states
        If true, add ``unit_state(iteration, day, unit)``, or with MHASpread ``unit_animals``, which is also by
        species and compartment.
    fixed_random
        A value, such as 0.5, for every random number to take. This is NAADSM's test mode.

    Returns
    -------
    xarray.Dataset
        The variables of a store, without its ``scenario`` dimension.

    Raises
    ------
    InputError
        If the scenario does not suit the population, or ``iterations`` or ``seed`` is not a whole number in range.
        Also if an argument has the wrong type, and it is then a ``TypeError`` too.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=10, seed=1)
    >>> results.sizes["iteration"]
    10
    >>> results["units_infected"].dims
    ('iteration', 'day', 'production_type', 'cause')
    >>> results["total_units_infected"].dims
    ('iteration', 'production_type', 'cause')
    """
    if not isinstance(scenario, Scenario):
        raise wrong_type("scenario", scenario, "a scenario from load_scenario or load_example")
    if not isinstance(population, Population):
        raise wrong_type("population", population, "a population from load_population or load_example")
    daily, unit_states = _flag("daily", daily), _flag("unit_states", unit_states)
    iterations = _whole("iterations", iterations, 1, MOST_ITERATIONS)
    seed = new_seed() if seed is None else _whole("seed", seed, 0, MOST_SEED)
    draft = draft_of(scenario)
    require_same_model(draft, population)
    model = model_for(population, unit_states=unit_states, fixed_random=fixed_random)
    scenario = checked_scenario(draft, model)
    for surprise in model.surprises(scenario):
        note(surprise)
    engine, outputs = model.prepare(scenario), model.outputs(scenario)
    results = gather(arrays_for(outputs.variables, daily=daily), _run_in_groups(engine, seed, iterations), iterations)
    results = results.assign_coords({**provenance.coordinates(outputs, population, iterations), SEED: seed})
    cautions.warn(cautions.about_shortage(results))
    test_mode: dict[str, object] = {} if fixed_random is None else {"fixed_random": fixed_random}
    attributes = provenance.attributes(scenario, origin_of(scenario), population, outputs, seed)
    return results.assign_attrs(attributes | test_mode)
