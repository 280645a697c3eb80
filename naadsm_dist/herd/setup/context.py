"""What the set-up of every section of a scenario shares: the production types, and the numbering of curves."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.curves import CurveBuilder, Family
from naadsm_dist.compiled.structs import Records, fill_at, records
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.herd.setup.regions import RegionNames
from naadsm_dist.scenario import distributions
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.remembering import Memory
from naadsm_dist.scenario.tables import ROUTES

# Gives the value of every field of a record from a rule of the scenario, or None to leave the record at 0.
FieldsFrom = Callable[[Any], dict[str, Any] | None]


class Context(Memory):
    """A population's production types and regions, and the distributions and charts that have been numbered so far.

    ``keys`` has every type, ``types`` those that take part, and ``kinds`` each of those with its number.
    """

    def __init__(
        self, keys: Sequence[str], regions: RegionNames, types: tuple[str, ...], fixed_random: float | None
    ) -> None:
        super().__init__()
        self.regions = regions
        self.keys, self.count, self.types, self.fixed_random = keys, len(keys), types, fixed_random
        self.kinds = [(number, key) for number, key in enumerate(keys) if key in types]
        self.curves = CurveBuilder()
        # By the id of a distribution or chart: its number, and itself, so that no other can be given that id.
        self._numbers: dict[int, tuple[int, object]] = {id(None): (NONE, None)}
        self._takes_part = np.array([key in types for key in keys])
        self._pair_takes_part = np.outer(self._takes_part, self._takes_part)
        self._route_takes_part = np.outer(self._takes_part, [True] * len(ROUTES))

    @property
    def held(self) -> int:
        """The number of distributions and charts that are held, which grows with each scenario that has new ones."""
        return max(len(self._numbers), len(self.curves))

    def pairs(self) -> Iterable[tuple[int, str, int, str]]:
        """Give the number and key of the source, then of the recipient, for each pair of types that take part."""
        return (source + recipient for source, recipient in product(self.kinds, self.kinds))

    def distribution(self, distribution: distributions.Family | None) -> int:
        """Give the number by which compiled code draws from a distribution. None stands for a constant 0."""
        distribution = distribution or distributions.ZERO
        if id(distribution) not in self._numbers:
            if self.fixed_random is None:
                number = add_distribution(self.curves, distribution)
            else:
                number = self.curves.distribution(Family.CONSTANT, [distribution.in_test_mode(self.fixed_random)])
            self._numbers[id(distribution)] = number, distribution
        return self._numbers[id(distribution)][0]

    def chart(self, chart: Chart | None) -> int:
        """Give the number by which compiled code looks up a chart, or ``NONE``."""
        if chart and id(chart) not in self._numbers:
            self._numbers[id(chart)] = self.curves.polyline(chart.scaled), chart
        return self._numbers[id(chart)][0]

    def by_type(self, declared: np.dtype, table: Any, fields_from: FieldsFrom) -> Records:
        """Make a record for each production type, from its rule in a table of the scenario."""
        return _laid_out(declared, self._takes_part, [table.of(key) for key in self.types], fields_from)

    def by_pair(self, declared: np.dtype, table: Any, fields_from: FieldsFrom) -> Records:
        """Make records by source type and recipient type, from the rules in a table of the scenario."""
        return _laid_out(declared, self._pair_takes_part, list(table.by_pair(self.types).values()), fields_from)

    def by_route(self, declared: np.dtype, table: Any, fields_from: FieldsFrom) -> Records:
        """Make records by production type and route, from the rules in a table of the scenario."""
        return _laid_out(declared, self._route_takes_part, list(table.by_route(self.types).values()), fields_from)


def _laid_out(declared: np.dtype, places: NDArray[np.bool_], rules: Sequence[Any], fields_from: FieldsFrom) -> Records:
    """Make an array of records with the rules, in order, at the places that are marked. All else is 0.

    A rule that holds in several places is read once.
    """
    made, rows = records(len(rules) + 1, declared), {}  # the first record stays 0
    for row, rule in enumerate(rules, 1):
        if id(rule) not in rows:
            rows[id(rule)] = row
            fields = fields_from(rule)
            if fields:
                fill_at(made, row, **fields)
    chosen = np.zeros(places.shape, np.intp)
    chosen[places] = [rows[id(rule)] for rule in rules]
    return made.take(chosen)
