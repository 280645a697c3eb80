"""The one place that knows which model runs a scenario."""

import hashlib
from functools import cache
from pathlib import Path

from naadsm_dist.engine import Model
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.population.units import Population

_PACKAGE = Path(__file__).parent.parent
_ENGINE_SOURCES = ("kernel/*.py", "herd/*.py", "scenario/*.py", "states.py")


def model_for(population: Population, *, unit_states: bool = False, fixed_random: float | None = None) -> Model:
    return HerdModel(population, unit_states=unit_states, fixed_random=fixed_random)


@cache
def engine_hash() -> str:
    """Of the code that decides results. Two checkouts can differ and still have one version number."""
    sources = (source for pattern in _ENGINE_SOURCES for source in sorted(_PACKAGE.glob(pattern)))
    return hashlib.sha256("".join(source.read_text("utf-8") for source in sources).encode()).hexdigest()
