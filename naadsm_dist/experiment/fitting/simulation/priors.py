"""The ranges of a fit: checking them, naming them, and turning scores into their values."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, product

from scipy.stats import norm

from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.study.design import values_at
from naadsm_dist.experiment.study.keys import unknown_key
from naadsm_dist.population.under_way import Fitted
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import path_of
from naadsm_dist.scenario.messages import asks_for_a_whole_number
from naadsm_dist.scenario.variants import Variants

_WITHOUT_BEARING = ("max_days", "iterations", "ratio_period_days", "index_case", "costs", "freedom")


class Priors:
    """The ranges of some of a scenario's parameters, each of which is flat on its own scale."""

    def __init__(self, ranges: Mapping[str, Range], scenario: HerdScenario, population: Population) -> None:
        """Raise ``InputError`` unless the scenario can take every key, at both ends of its range."""
        self.ranges, self.keys = dict(ranges), tuple(ranges)
        self._types, self._zones = population.production_types, scenario.zone_labels()
        self._variants = Variants.of_data(scenario.to_data())
        problems = list(self._faults_of_keys())
        if problems:
            raise InputError(*problems)
        self.require_valid(self._ends())

    def _faults_of_keys(self) -> Iterator[str]:
        """Yield a message for each range whose key is unknown, or has no bearing on the cases."""
        for key in self.keys:
            unknown = unknown_key(HerdScenario, key)
            if unknown:
                yield f"the range of {key}: {unknown}"
            elif path_of(key)[0] in _WITHOUT_BEARING:
                yield f"the range of {key}: has no bearing on the cases; expected a key of spread, detection or control"

    def _ends(self) -> Iterator[list[float]]:
        """Yield values with each range at each end and the others in the middle, and then likewise for each pair."""
        places = [values_at(bounds, norm.cdf([-float("inf"), 0, float("inf")])) for bounds in self.ranges.values()]
        for count in (1, 2):
            for moved, ends in product(combinations(range(len(places)), count), product((0, 2), repeat=count)):
                chosen = dict(zip(moved, ends, strict=True))
                yield [own[chosen.get(number, 1)] for number, own in enumerate(places)]

    def require_valid(self, points: Iterable[list[float]]) -> None:
        """Raise ``InputError`` for the first of these points that does not give a valid scenario."""
        for values in points:
            changes = dict(zip(self.keys, values, strict=True))
            try:
                self._variants.checked(changes, self._types)
            except InputError as error:
                point = ", ".join(f"{key}={value:g}" for key, value in changes.items())
                hint = ", so a range with scale: integer"
                problems = (f"{each}{hint if asks_for_a_whole_number(each) else ''}" for each in error.problems)
                raise InputError(*(f"{each} (the ranges allow {point})" for each in problems)) from None

    def can_pass(self, key: str, bound: float, direction: int) -> bool:
        """Tell whether a parameter can lie beyond an end of its range, in this direction. It cannot pass 0."""
        beyond = int(bound) + direction if self.ranges[key].scale == "integer" else bound + direction * abs(bound) / 1e6
        try:
            self._variants.checked({key: beyond}, self._types)
        except InputError:
            return False
        return bound != 0

    def values(self, scores: Floats) -> list[list[float]]:
        """Give the values that these scores stand for, by point and key."""
        columns = [values_at(bounds, at) for bounds, at in zip(self.ranges.values(), norm.cdf(scores).T, strict=True)]
        return [[column[point] for column in columns] for point in range(len(scores))]

    @property
    def fitted(self) -> tuple[Fitted, ...]:
        """Each key, with its name in plain words."""
        words = Parameters("naadsm", [*self._types, *self._zones])
        return tuple(
            Fitted(key, words.of(key).name_with_unit, bounds.scale == "log") for key, bounds in self.ranges.items()
        )
