"""All that the runner and the store know about a model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.population.units import Population
from naadsm_dist.scenario.origin import KeyPath

OwnScenario = TypeVar("OwnScenario", contravariant=True)


class Kind(Enum):
    COUNT = "count"  # what happened on each day: 0 after the last day, and summed as total_<name>
    LEVEL = "level"  # how things stood on each day: unchanged after the last day, and kept as final_<name>
    LIST = "list"  # a list for each iteration, along a dimension of its own: -1 after its end
    OUTCOME = "outcome"  # a value for each iteration
    SHARE = "share"  # the share of all iterations in which something happened
    SETTING = "setting"  # a parameter of the scenario that is needed to read its results


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Kind
    dims: tuple[str, ...]  # those after scenario, iteration and `along`
    dtype: str
    units: str
    long_name: str
    along: str = ""  # the dimension whose length differs between iterations
    naadsm: str = ""  # the stem of NAADSM's columns for it


def outcome(name: str, dtype: str, units: str, long_name: str) -> Variable:
    return Variable(name, Kind.OUTCOME, (), dtype, units, long_name)


def labels_of(members: Iterable[IntEnum]) -> list[str]:
    return [member.name.lower() for member in members]


# Every model has these, and the daily count units_infected by production type and cause. The analyses also use any
# units_destroyed, units_vaccinated and cost (by cost_item), and others named like those in analysis/outcomes.py.
TYPE = "production_type"
LENGTH = (
    outcome("last_day", "i4", "day", "last day simulated"),
    outcome("cut_off", "i1", "1", "1 if the iteration was still going at max_days"),
    outcome("first_detection_day", "f8", "day", "day of the first detection; NaN if there was none"),
)
INDEX_UNIT = outcome("index_unit", "i4", "1", "position along unit of the first unit that starts infected; -1 if none")
UNIT_RISK = Variable(
    "unit_risk", Kind.SHARE, ("unit", "fate"), "f8", "1", "share of the iterations in which each unit met each fate"
)


@dataclass
class Simulated:
    """The results of consecutive iterations.

    A variable with an ``along`` dimension has the iterations' rows one after another, and
    ``lengths[along]`` says how many each has. A share is given as a number of iterations.
    """

    values: Mapping[str, NDArray[Any]]
    lengths: Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Events:
    """What happened in one iteration, in order. Units are positions in the population."""

    day: NDArray[Any]
    event: NDArray[Any]  # text; a map knows initially_infected, infected, destroyed and vaccinated
    unit: NDArray[Any]
    source: NDArray[Any]  # -1 if there is none
    detail: NDArray[Any]  # text


def events_from(noted: Any, kinds: type[IntEnum], details: Mapping[Any, type[IntEnum]]) -> Events:
    """From records with those fields as numbers. ``details`` says what that field means for each kind of event."""
    words = np.full(len(noted), "", object)
    for kind, meanings in details.items():
        rows = noted["event"] == kind
        words[rows] = np.array(labels_of(meanings), object)[noted["detail"][rows]]
    names = np.array(labels_of(kinds), object)[noted["event"]]
    return Events(noted["day"], names, noted["unit"], noted["source"], words)


@dataclass(frozen=True)
class Outputs:
    variables: Sequence[Variable]
    labels: Mapping[str, Sequence[str]]  # of each dimension other than unit
    longest: Mapping[str, int]  # the most rows an iteration can have along each uneven dimension

    def sizes(self, population: Population) -> dict[str, int]:
        return {"unit": len(population), **{dim: len(labels) for dim, labels in self.labels.items()}}


class Engine(Protocol):
    """A scenario, prepared once for any number of blocks."""

    def run(self, seed: int, first: int, count: int) -> Simulated:
        """Run ``count`` iterations, numbered from ``first``. Each depends only on the seed and its number."""

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """The same iteration as ``run`` gives, with its events."""

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """The columns of a table of how these units stood on each day of it, starting with day and unit."""


class Model(Protocol[OwnScenario]):
    """A population, prepared once for any number of scenarios. It and its engines serve one thread.

    It is made as ``Model(population, unit_states=..., fixed_random=...)``.
    """

    @property
    def population(self) -> Population: ...

    def outputs(self, scenario: OwnScenario) -> Outputs: ...

    def faults(self, scenario: OwnScenario) -> Iterator[tuple[KeyPath, str]]:
        """What a valid scenario asks for that this population cannot give."""

    def surprises(self, scenario: OwnScenario) -> Iterator[str]:
        """What is allowed, but would silently give another outbreak than the user may expect."""

    def prepare(self, scenario: OwnScenario) -> Engine: ...
