"""All that the runner and the store know about a model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import NDArray

from naadsm_dist.population.units import Population
from naadsm_dist.scenario.origin import KeyPath

if TYPE_CHECKING:  # the analyses need none of it, and it takes a second to import
    from naadsm_dist.scenario.scenario import Scenario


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


@dataclass
class Block:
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


@dataclass(frozen=True)
class Outputs:
    variables: Sequence[Variable]
    labels: Mapping[str, Sequence[str]]  # of each dimension other than unit
    longest: Mapping[str, int]  # the most rows an iteration can have along each uneven dimension

    def sizes(self, population: Population) -> dict[str, int]:
        return {"unit": len(population), **{dim: len(labels) for dim, labels in self.labels.items()}}


class Engine(Protocol):
    """A scenario, prepared once for any number of blocks."""

    def run(self, seed: int, first: int, count: int) -> Block:
        """Run ``count`` iterations, numbered from ``first``. Each depends only on the seed and its number."""

    def replay(self, seed: int, iteration: int) -> tuple[Block, Events]:
        """The same iteration as ``run`` gives, with its events."""


class Model(Protocol):
    """A population, prepared once for any number of scenarios. It and its engines serve one thread."""

    population: Population

    def outputs(self, scenario: "Scenario") -> Outputs: ...

    def faults(self, scenario: "Scenario") -> Iterator[tuple[KeyPath, str]]:
        """What a valid scenario asks for that this population cannot give."""

    def surprises(self, scenario: "Scenario") -> Iterator[str]:
        """What is allowed, but would silently give another outbreak than the user may expect."""

    def prepare(self, scenario: "Scenario") -> Engine: ...
