"""Find each of a store's points among those of a command, so that only the new ones are run.

A point is the same if it has the same scenario and the same seed, however the two commands spell it.
"""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from naadsm_dist.results.points import read_point
from naadsm_dist.scenario.variants import Variants

_NO_EFFECT = ("iterations", "description")  # on a scenario's results


def effective(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out of a scenario's data the keys that have no effect on its results."""
    return {key: value for key, value in scenario.items() if key not in _NO_EFFECT}


def _as_text(scenario: Mapping[str, Any]) -> str:
    """Write a scenario's data so that equal scenarios have equal texts. Only among zones does the order matter."""
    return json.dumps([effective(scenario), list(scenario.get("zones") or ())], sort_keys=True)


@dataclass
class Listing:
    """The points of a store or of a command, as they are recorded."""

    bases: Sequence[dict[str, Any]]  # the data of the scenarios that the points are changes to
    texts: Sequence[str]  # as point_text gives them
    seeds: Sequence[int]
    varied: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.texts)

    @cached_property
    def _base_texts(self) -> list[str]:
        return [_as_text(data) for data in self.bases]

    @cached_property
    def _variants(self) -> list[Variants]:
        return [Variants.of_data(data) for data in self.bases]

    def spelling(self, number: int) -> Hashable:
        """Give a point's base and its changes to that. Points that agree in these are equal, and this is quick."""
        base, changes = read_point(self.texts[number])
        return self._base_texts[base], json.dumps(changes)

    def scenario(self, number: int) -> dict[str, Any]:
        """Give the data of a point's whole scenario."""
        base, changes = read_point(self.texts[number])
        return self._variants[base].scenario(changes).to_data()

    def meaning(self, number: int) -> Hashable:
        """Give a point's whole scenario as text."""
        return _as_text(self.scenario(number))

    def labels(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        """List each point's values of these varied coordinates. NaN, which equals nothing, is given as None."""
        columns = [[None if value != value else value for value in self.varied[name].tolist()] for name in names]
        return list(zip(*columns, strict=True)) if names else [()] * len(self)


@dataclass
class Matching:
    """Which of a command's points each of a store's points is."""

    found: dict[int, int]  # the number in the command, by the position in the store
    lost: list[int]  # the positions of the store's points that the command lacks
    new: list[int]  # the numbers of the command's points that the store lacks
    is_labelled_alike: bool  # whether the points that were found already have the command's coordinates

    @property
    def order(self) -> list[int]:
        """The number in the command of each point of the extended store: the earlier points first, in their places."""
        return [*(number for _, number in sorted(self.found.items())), *self.new]


def matching(stored: Listing, asked: Listing) -> Matching:
    """Pair each of a store's points with an equal point of the command, if it has one.

    Equal points are told apart by their coordinates, so two policies that change nothing keep their own names.
    """
    names = [name for name in stored.varied if name in asked.varied]
    old_labels, new_labels = stored.labels(names), asked.labels(names)
    found: dict[int, int] = {}

    def pair(identity: Callable[[Listing, int], Hashable], *, by_label: bool) -> None:
        """Pair the points that are still single, if they have the same identity and seed."""
        single = [position for position in range(len(stored)) if position not in found]
        taken, seeds = set(found.values()), {stored.seeds[position] for position in single}
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for number, seed in enumerate(asked.seeds):
            if number not in taken and seed in seeds:
                waiting[identity(asked, number), seed, new_labels[number] if by_label else ()].append(number)
        for position in single:
            label = old_labels[position] if by_label else ()
            equal = waiting.get((identity(stored, position), stored.seeds[position], label))
            if equal:
                found[position] = equal.popleft()

    pair(Listing.spelling, by_label=True)
    pair(Listing.meaning, by_label=True)
    is_labelled_alike = len(found) == len(stored) and stored.varied.keys() >= asked.varied.keys()
    pair(Listing.meaning, by_label=False)
    lost = [position for position in range(len(stored)) if position not in found]
    return Matching(found, lost, sorted(set(range(len(asked))) - set(found.values())), is_labelled_alike)
