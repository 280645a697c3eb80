"""The one place in the runner that knows which models there are."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from naadsm_dist.engine import Model
from naadsm_dist.errors import InputError
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.multihost.model import MultihostModel
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.validation import Draft

_PACKAGE = Path(__file__).parent.parent
_ENGINE_SOURCES = ("kernel/*.py", "herd/*.py", "multihost/*.py", "scenario/*.py", "states.py", "hosts.py")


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


@cache
def engine_hash() -> str:
    """Of the code that decides results. Two checkouts can differ and still have one version number."""
    sources = (source for pattern in _ENGINE_SOURCES for source in sorted(_PACKAGE.glob(pattern)))
    return hashlib.sha256("".join(source.read_text("utf-8") for source in sources).encode()).hexdigest()
