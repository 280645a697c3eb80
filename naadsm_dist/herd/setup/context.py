"""What the laying out of every section shares: the production types, and the numbering of curves."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.curves import CurveBuilder, Family
from naadsm_dist.compiled.structs import Record
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.herd.setup.parameters import NONE
from naadsm_dist.scenario import distributions
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.remembering import remembered

Columns = dict[str, NDArray[Any]]  # fields of the record of each production type


def fill(target: Record, **values: Any) -> None:
    for name, value in values.items():
        target[name] = value


class Context:
    """``kinds`` are the types that take part. Any other keeps records of zeros, which mean "nothing happens"."""

    def __init__(self, keys: Sequence[str], kinds: list[tuple[int, str]], fixed_random: float | None) -> None:
        self.keys, self.count, self.kinds, self.fixed_random = keys, len(keys), kinds, fixed_random
        self.curves = CurveBuilder()

    def pairs(self) -> Iterator[tuple[int, str, int, str]]:
        return ((*source, *recipient) for source, recipient in product(self.kinds, self.kinds))

    @remembered
    def distribution(self, distribution: distributions.Family | None) -> int:
        distribution = distribution or distributions.ZERO
        if self.fixed_random is None:
            return add_distribution(self.curves, distribution)
        return self.curves.distribution(Family.CONSTANT, [distribution.in_test_mode(self.fixed_random)])

    @remembered
    def chart(self, chart: Chart | None) -> int:
        return self.curves.polyline(chart.scaled) if chart else NONE

    def columns(self, table: Any, fields: Callable[[Any], dict[str, Any]]) -> Columns:
        """``fields`` gives a type's values from its rule in the table."""
        columns: Columns = {}
        for number, key in self.kinds:
            for name, value in fields(table.of(key)).items():
                if name not in columns:
                    columns[name] = np.zeros(self.count)
                columns[name][number] = value
        return columns
