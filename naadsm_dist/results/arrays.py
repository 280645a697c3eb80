"""The arrays that results are kept in, and how a block of iterations fills them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind, Simulated, Variable

MISSING = -1  # in an array of whole numbers
_SUMMARIES = {Kind.COUNT: ("total_", "{}, summed over the days"), Kind.LEVEL: ("final_", "{}, on the last day")}


@dataclass(frozen=True)
class Array:
    """A variable as it is declared, or its one value for each iteration."""

    variable: Variable
    summary: bool = False

    @property
    def name(self) -> str:
        return _SUMMARIES[self.variable.kind][0] + self.variable.name if self.summary else self.variable.name

    @property
    def along(self) -> str:
        return "" if self.summary else self.variable.along

    @property
    def per_iteration(self) -> bool:
        return self.variable.kind not in (Kind.SHARE, Kind.SETTING)

    @property
    def dims(self) -> tuple[str, ...]:
        return (*["iteration"] * self.per_iteration, *[self.along] * bool(self.along), *self.variable.dims)

    @property
    def dtype(self) -> np.dtype:
        return self._sum_dtype if self.is_sum else np.dtype(self.variable.dtype)

    @property
    def _sum_dtype(self) -> np.dtype:
        return np.dtype("i8" if self.variable.dtype == "i4" else self.variable.dtype)

    @property
    def is_sum(self) -> bool:
        return self.summary and self.variable.kind is Kind.COUNT

    @property
    def missing(self) -> float:
        return np.nan if self.dtype.kind == "f" else MISSING

    @property
    def is_level(self) -> bool:
        return self.variable.kind is Kind.LEVEL and not self.summary

    @property
    def padding(self) -> float:
        """What a store holds where nothing was written."""
        return 0 if self.variable.kind is Kind.COUNT and not self.summary else self.missing

    @property
    def attrs(self) -> dict[str, Any]:
        long_name = (_SUMMARIES[self.variable.kind][1] if self.summary else "{}").format(self.variable.long_name)
        return {"units": self.variable.units, "long_name": long_name}

    def blank_totals(self, rows: NDArray[Any], iterations: int) -> NDArray[Any]:
        return np.zeros((iterations, *rows.shape[1:]), self._sum_dtype)

    def values_from(self, block: Simulated) -> NDArray[Any]:
        """The block's values, for an array without an uneven dimension."""
        values = block.values[self.variable.name]
        if not self.summary:
            return values.astype(self.dtype)
        lengths = block.lengths[self.variable.along]
        if self.variable.kind is Kind.LEVEL:
            return values[np.cumsum(lengths) - 1]
        from naadsm_dist.compiled.padding import as_rows, sum_rows  # a driver does without numba

        totals = self.blank_totals(values, len(lengths))
        sum_rows(as_rows(values), lengths, as_rows(totals))
        return totals


def arrays_for(variables: Sequence[Variable], *, daily: bool) -> list[Array]:
    declared = [Array(variable) for variable in variables if daily or not variable.along]
    return declared + [Array(variable, summary=True) for variable in variables if variable.kind in _SUMMARIES]
