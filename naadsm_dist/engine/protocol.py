"""All that the runner and the store know about a model."""

import math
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
    """The kinds of output. The kind decides how an output is stored and summarised."""

    COUNT = "count"  # what happened on each day: 0 after the last day, and summed as total_<name>
    LEVEL = "level"  # how things stood on each day: unchanged after the last day, and kept as final_<name>
    LIST = "list"  # a list for each iteration, along a dimension of its own: -1 after its end
    OUTCOME = "outcome"  # a value for each iteration
    SHARE = "share"  # the share of all iterations in which something happened
    SETTING = "setting"  # a parameter of the scenario that is needed to read its results


@dataclass(frozen=True)
class Variable:
    """The declaration of one output of a model: its name, dimensions, type, units and description."""

    name: str
    kind: Kind
    dims: tuple[str, ...]  # those after scenario, iteration and `along`
    dtype: str
    units: str
    long_name: str
    along: str = ""  # the dimension whose length differs between iterations
    naadsm: str = ""  # the stem of NAADSM's columns for it


def outcome(name: str, dtype: str, units: str, long_name: str) -> Variable:
    """Declare an output that is one number for each iteration."""
    return Variable(name, Kind.OUTCOME, (), dtype, units, long_name)


def labels_of(members: Iterable[IntEnum]) -> list[str]:
    """List the labels that an enum's members have in the results, which are their names in lower case."""
    return [member.name.lower() for member in members]


# Every model has the dimension and the outputs below, and the daily count units_infected, by cause and perhaps by
# production type. The analyses also use units_destroyed, units_vaccinated and cost (by cost_item) if the model has
# them, and any other outputs that are named like those in analysis/outcomes.py.
TYPE = "production_type"
LAST_DAY = outcome("last_day", "i4", "day", "last day simulated")
LENGTH = (
    LAST_DAY,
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
    zone: NDArray[Any]  # the unit's on that day, as a position along the scenario's zones; -1 if it is not logged
    source_zone: NDArray[Any]  # likewise


def events_from(noted: Any, kinds: type[IntEnum], details: Mapping[Any, type[IntEnum]]) -> Events:
    """Turn the entries of an engine's log into ``Events``, with words in place of numbers.

    ``kinds`` names the kinds of event, and ``details`` says what the detail means for each kind that has one.
    """
    words = np.full(len(noted), "", object)
    for kind, meanings in details.items():
        rows = noted["event"] == kind
        words[rows] = np.array(labels_of(meanings), object)[noted["detail"][rows]]
    names = np.array(labels_of(kinds), object)[noted["event"]]
    return Events(noted["day"], names, noted["unit"], noted["source"], words, noted["zone"], noted["source_zone"])


@dataclass(frozen=True)
class Outputs:
    """A description of the results that a model gives for one scenario."""

    variables: Sequence[Variable]
    labels: Mapping[str, Sequence[str]]  # of each dimension other than unit
    longest: Mapping[str, int]  # the most rows an iteration can have along each uneven dimension
    # All those that only some scenarios of the model have, such as a measure's own. Each is daily or an outcome.
    optional: Sequence[Variable] = ()

    def sizes(self, population: Population) -> dict[str, int]:
        """Give the length of ``unit`` and of each labelled dimension."""
        return {"unit": len(population), **{dim: len(labels) for dim, labels in self.labels.items()}}


class Engine(Protocol):
    """A scenario, prepared once for any number of iterations."""

    def run(self, seed: int, first: int, count: int, most_bytes: float = math.inf) -> Simulated:
        """Run ``count`` consecutive iterations from number ``first``. Each depends only on the seed and its number.

        The run stops early, after the iteration with which the results that grow day by day pass ``most_bytes``.
        It then gives just the iterations that it ran, which are at least one; ``lengths["day"]`` has an item for each.
        """

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Run one iteration again, and give the same results as ``run`` does, with its events."""

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Run one iteration again, and give the columns of a table of how these units stood on each day.

        The first two columns are day and unit.
        """


class Model(Protocol[OwnScenario]):
    """A population, prepared once for any number of scenarios. It and its engines serve one thread.

    It is made as ``Model(population, unit_states=..., fixed_random=...)``.
    """

    @property
    def population(self) -> Population:
        """The units that the model's outbreaks spread among."""

    def outputs(self, scenario: OwnScenario) -> Outputs:
        """Describe a scenario's results, without running it."""

    def faults(self, scenario: OwnScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each thing that a valid scenario asks for and this population cannot give."""

    def surprises(self, scenario: OwnScenario) -> Iterator[str]:
        """Yield a warning for each thing that is allowed, but may give another outbreak than the user expects."""

    def prepare(self, scenario: OwnScenario) -> Engine:
        """Set up the engine that runs a scenario on this population."""
