"""The one place in the runner that knows which models there are."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from naadsm_dist.engine.protocol import Model
from naadsm_dist.errors import InputError
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.multihost.model import MultihostModel
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.origin import KeyPath, Origin
from naadsm_dist.scenario.validation import Draft, validate


@dataclass(frozen=True)
class _Entry:
    model: Callable[..., Model[Any]]
    example: Callable[[int, int], Population]  # from a number of units and a seed
    population: str  # in words
    scenario: str  # how to ask for one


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
    return _MODELS[population.model].model(population, unit_states=unit_states, fixed_random=fixed_random)


def example_population(model: str, units: int, seed: int) -> Population:
    return _MODELS[model].example(units, seed)


def require_same_model(draft: Draft, population: Population) -> None:
    if draft.model != population.model:
        wanted, found = _MODELS[draft.model], _MODELS[population.model]
        raise InputError(
            f"{draft.origin.file} is for the {draft.model} model, but {population.file} is for {population.model}; "
            f"expected {found.scenario}, or else {wanted.population}"
        )


def refusal(faults: Iterable[tuple[KeyPath, str]], origin: Origin) -> InputError:
    return InputError(*(f"{origin.place(path)}: {fault}" for path, fault in faults))


def checked_scenario(draft: Draft, model: Model[Any]) -> Scenario:
    """Nothing else may reach compiled code."""
    scenario = validate(draft, model.population.production_types)
    if faults := list(model.faults(scenario)):
        raise refusal(faults, draft.origin)
    return scenario
