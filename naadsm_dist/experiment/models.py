"""The one place in the runner that knows which models there are."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from naadsm_dist.engine.protocol import Model
from naadsm_dist.errors import InputError
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.herd.under_way.model import ForecastModel
from naadsm_dist.multihost.model import MultihostModel
from naadsm_dist.names import key_of
from naadsm_dist.population.synthetic import FLOCK_TYPES, synthetic_flocks, synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.origin import KeyPath, Origin
from naadsm_dist.scenario.validation import Draft, validate


@dataclass(frozen=True)
class _Entry:
    """What the runner knows about one model."""

    model: Callable[..., Model[Any]]
    example: Callable[[int, int], Population]  # makes a population from a number of units and a seed
    population: str  # its kind of population, in the words of an error
    scenario: str  # how to ask for its kind of scenario, likewise


_MODELS = {
    "naadsm": _Entry(HerdModel, synthetic_population, "a herd list", "a NAADSM scenario"),
    "mhaspread": _Entry(
        MultihostModel,
        synthetic_farms,
        "farms with columns such as S_bov_pop",
        "scenario=mhaspread or a scenario file with `model: mhaspread`",
    ),
}


def model_for(population: Population, *, unit_states: bool = False, fixed_random: float | None = None) -> Model[Any]:
    """Prepare a population for simulation, with the model that it was made for."""
    model: Callable[..., Model[Any]] = ForecastModel if population.under_way else _MODELS[population.model].model
    return model(population, unit_states=unit_states, fixed_random=fixed_random)


def example_population(model: str, units: int, seed: int, types: object = None) -> Population:
    """Make a synthetic population of this many units for the named model.

    ``types`` is what the scenario states as its ``production_types``. Those of the example's flocks give flocks.
    """
    if isinstance(types, list | tuple) and {key_of(str(name)) for name in types} == set(map(key_of, FLOCK_TYPES)):
        if units < len(FLOCK_TYPES):
            raise InputError(f"setting population.units: found {units}; expected at least {len(FLOCK_TYPES)} flocks")
        return synthetic_flocks(units, seed)
    return _MODELS[model].example(units, seed)


def require_same_model(draft: Draft, population: Population) -> None:
    """Raise ``InputError`` unless the scenario and the population are for the same model."""
    if draft.model != population.model:
        wanted, found = _MODELS[draft.model], _MODELS[population.model]
        raise InputError(
            f"{draft.origin.file} is for the {draft.model} model, but {population.file} is for {population.model}; "
            f"expected {found.scenario}, or else {wanted.population}"
        )


def refusal(faults: Iterable[tuple[KeyPath, str]], origin: Origin) -> InputError:
    """Make one error from a scenario's faults, each with the place where its value was stated."""
    return InputError(*(f"{origin.place(path)}: {fault}" for path, fault in faults))


def checked_scenario(draft: Draft, model: Model[Any]) -> Scenario:
    """Check a draft against the model's population, and give the scenario.

    Compiled code must never be given a scenario that has not been checked.
    """
    scenario = validate(draft, model.population.production_types)
    faults = list(model.faults(scenario))
    if faults:
        raise refusal(faults, draft.origin)
    return scenario
