"""What the set-up of every section of a scenario shares: the production types, and the numbering of curves."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from naadsm_dist.compiled.curves import CurveBuilder, Family
from naadsm_dist.compiled.structs import Records, fill, records
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.scenario import distributions
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.remembering import remembered


class Context:
    """The production types of a population, and the distributions and charts that have been numbered so far.

    ``keys`` has every type, and ``kinds`` the number and key of each that takes part in the scenario.
    """

    def __init__(self, keys: Sequence[str], kinds: list[tuple[int, str]], fixed_random: float | None) -> None:
        self.keys, self.count, self.kinds, self.fixed_random = keys, len(keys), kinds, fixed_random
        self.curves = CurveBuilder()

    def pairs(self) -> Iterator[tuple[int, str, int, str]]:
        """Give the number and key of the source, then of the recipient, for each pair of types that take part."""
        return ((*source, *recipient) for source, recipient in product(self.kinds, self.kinds))

    @remembered
    def distribution(self, distribution: distributions.Family | None) -> int:
        """Give the number by which compiled code draws from a distribution. None stands for a constant 0."""
        distribution = distribution or distributions.ZERO
        if self.fixed_random is None:
            return add_distribution(self.curves, distribution)
        return self.curves.distribution(Family.CONSTANT, [distribution.in_test_mode(self.fixed_random)])

    @remembered
    def chart(self, chart: Chart | None) -> int:
        """Give the number by which compiled code looks up a chart, or ``NONE``."""
        return self.curves.polyline(chart.scaled) if chart else NONE

    def by_type(self, declared: np.dtype, table: Any, fields_from: Callable[[Any], dict[str, Any]]) -> Records:
        """Make a record for each production type, from its rule in a table of the scenario."""
        rules = records(self.count, declared)
        for number, key in self.kinds:
            fill(rules[number], **fields_from(table.of(key)))
        return rules
