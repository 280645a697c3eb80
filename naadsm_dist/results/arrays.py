"""The arrays that results are kept in, and how simulated iterations fill them.

A dimension is *uneven* if its length differs between iterations, as with ``day``, ``focus`` and ``reached``.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind, Simulated, Variable
from naadsm_dist.engine.regions import REACHED

MISSING = -1  # in an array of whole numbers
# For each kind of daily output: the prefix of its summary's name, and the form of its description.
_SUMMARIES = {Kind.COUNT: ("total_", "{}, summed over the days"), Kind.LEVEL: ("final_", "{}, on the last day")}


@dataclass(frozen=True)
class Array:
    """One array of the results: a variable as the model declares it, or its summary for each iteration.

    The summary of a daily count is its total, and that of a daily level is its value on the last day.
    """

    variable: Variable
    summary: bool = False

    @property
    def name(self) -> str:
        """The name in the results. A summary's starts with ``total_`` or ``final_``."""
        return _SUMMARIES[self.variable.kind][0] + self.variable.name if self.summary else self.variable.name

    @property
    def along(self) -> str:
        """The name of the array's uneven dimension, or "" if it has none."""
        return "" if self.summary else self.variable.along

    @property
    def per_iteration(self) -> bool:
        """Whether the array has values for each iteration, rather than for a whole scenario."""
        return self.variable.kind not in (Kind.SHARE, Kind.SETTING)

    @property
    def dims(self) -> tuple[str, ...]:
        """The array's dimensions in order, without the ``scenario`` that a store puts first."""
        leading = ["iteration"] if self.per_iteration else []
        if self.along:
            leading.append(self.along)
        return (*leading, *self.variable.dims)

    @property
    def dtype(self) -> np.dtype:
        """The type of the values. A total has 64 bits where its daily count has 32."""
        return self._sum_dtype if self.is_sum else np.dtype(self.variable.dtype)

    @property
    def _sum_dtype(self) -> np.dtype:
        return np.dtype("i8" if self.variable.dtype == "i4" else self.variable.dtype)

    @property
    def is_sum(self) -> bool:
        """Whether the array is a daily count summed over the days."""
        return self.summary and self.variable.kind is Kind.COUNT

    @property
    def missing(self) -> float:
        """The value that stands for a missing one: NaN, or -1 among whole numbers."""
        return np.nan if self.dtype.kind == "f" else MISSING

    @property
    def is_level(self) -> bool:
        """Whether the array is a daily level, which keeps its value after an iteration's last day."""
        return self.variable.kind is Kind.LEVEL and not self.summary

    @property
    def padding(self) -> float:
        """The value that a store holds where nothing was written: 0 for a daily count, and otherwise missing."""
        return 0 if self.variable.kind is Kind.COUNT and not self.summary else self.missing

    @property
    def attrs(self) -> dict[str, Any]:
        """The array's attributes in the results: its units and its description."""
        long_name = (_SUMMARIES[self.variable.kind][1] if self.summary else "{}").format(self.variable.long_name)
        return {"units": self.variable.units, "long_name": long_name}

    def bytes_each(self, sizes: Mapping[str, int]) -> int:
        """Give the size of one row of an uneven array, or else of its values for one iteration or one scenario."""
        return self.dtype.itemsize * math.prod(sizes[dim] for dim in self.variable.dims)

    def blank_totals(self, rows: NDArray[Any], iterations: int) -> NDArray[Any]:
        """Make an array of zeros in which to total these daily rows for each iteration."""
        return np.zeros((iterations, *rows.shape[1:]), self._sum_dtype)

    def values_from(self, simulated: Simulated) -> NDArray[Any]:
        """Give this array's values for some simulated iterations. It must have no uneven dimension."""
        values = simulated.values[self.variable.name]
        if not self.summary:
            return values.astype(self.dtype)
        lengths = simulated.lengths[self.variable.along]
        if self.variable.kind is Kind.LEVEL:
            return values[np.cumsum(lengths) - 1]
        from naadsm_dist.compiled.padding import as_rows, sum_rows  # here, so that a driver need not load numba

        totals = self.blank_totals(values, len(lengths))
        sum_rows(as_rows(values), lengths, as_rows(totals))
        return totals


def iterations_in(simulated: Simulated) -> int:
    """Count the iterations that an engine ran."""
    return len(simulated.lengths["day"])


def bytes_in_a_row(arrays: Sequence[Array], sizes: Mapping[str, int]) -> dict[str, int]:
    """Give the memory that one simulated row takes along each uneven dimension, in the variables behind some arrays."""
    found: dict[str, int] = {}
    for variable in {array.variable for array in arrays if array.variable.along}:
        found[variable.along] = found.get(variable.along, 0) + Array(variable).bytes_each(sizes)
    return found


def arrays_for(variables: Sequence[Variable], *, daily: bool) -> list[Array]:
    """List the arrays that hold these variables and their summaries.

    Without ``daily``, the arrays with an uneven dimension are left out, and their summaries stay. So do the rows by
    region, which are totals themselves.
    """
    declared = [Array(variable) for variable in variables if daily or variable.along in ("", REACHED)]
    return declared + [Array(variable, summary=True) for variable in variables if variable.kind in _SUMMARIES]
