"""The one place that knows which engine runs a scenario."""

from collections.abc import Iterator

from naadsm_dist.engine import Engine
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.scenario import Scenario
from naadsm_dist.states import State


def prepare(
    scenario: Scenario, population: Population, *, unit_states: bool = False, fixed_random: float | None = None
) -> Engine:
    from naadsm_dist.herd.engine import HerdEngine  # imports numba

    return HerdEngine(scenario, population, unit_states=unit_states, fixed_random=fixed_random)


def surprises(scenario: Scenario, population: Population) -> Iterator[str]:
    """What is allowed, but would silently give a smaller outbreak than the user may expect."""
    infected = (population.state >= State.LATENT) & (population.state <= State.NATURALLY_IMMUNE)
    if not infected.any():
        yield f"{population.file}: no unit starts infected, so there is no outbreak; give an index unit a status"
    for number, (label, key) in enumerate(zip(population.production_types, population.type_keys, strict=True)):
        of_type = population.type_number == number
        vaccine = scenario.vaccine.of(key)
        if not scenario.takes_part(key):
            yield f"the scenario does not name the production type {label}, so its units take no part"
        elif infected[of_type].any() and not scenario.disease.of(key).susceptible:
            yield f"the scenario gives {label} no disease, so its infected units start susceptible"
        elif State.VACCINE_IMMUNE in population.state[of_type] and not (vaccine.effective and vaccine.immune_days):
            yield f"the scenario gives {label} no vaccine, so its vaccine-immune units start susceptible"
