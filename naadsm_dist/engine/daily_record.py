"""The daily record: today's figures as an engine counts them, and the row that they are copied to each evening.

A row is one NumPy record, with a field for each daily output that the model declares. Copying and clearing it
needs no names, so those steps treat it as a run of 8-byte words.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.engine.protocol import Kind, Variable


@dataclass(kw_only=True)
class DailyRecord:
    """The state that compiled code counts in. An engine whose rows have more parts adds a field for each."""

    overall: Records  # one record: today's figures that belong to no other part
    today: NDArray[np.int64]  # the whole of today's row, of which each part is a view
    opening: NDArray[np.int64]  # the row that an iteration starts from
    carried: NDArray[np.int64]  # a mask that keeps the levels and clears the counts
    rows: NDArray[np.int64]  # the finished days of every iteration so far
    used: int = 0  # words of those rows


OwnRecord = TypeVar("OwnRecord", bound=DailyRecord)


class RowFormat:
    """Where each daily output lies in a row.

    ``sizes`` gives the length of each dimension. ``parts`` names arrays of records by their dimensions, such as
    ``{"by_type": ("production_type",)}``, so that the figures which are counted together lie together. An output
    belongs to the part that has most of its leading dimensions, or else to ``overall``.

    An output that is named in ``apart`` is a plain array instead, and a part of its own. The shape of a record's field
    is compiled in and that of an array is not, so this suits an output whose labels differ between scenarios.

    The engine fills ``opening`` with the population's figures before the initial states are set.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        sizes: Mapping[str, int],
        parts: Mapping[str, tuple[str, ...]],
        apart: Collection[str] = (),
    ) -> None:
        self._parts, self._apart = {**parts, "overall": ()}, apart
        self._part_of = {variable.name: self._choose_part(variable) for variable in variables}
        self.names = self._part_of.keys()
        fields: dict[str, Any] = {part: self._declare_part(part, variables, sizes) for part in self._parts}
        for each in (variable for variable in variables if variable.name in apart):
            fields[each.name] = each.dtype, tuple(sizes[dim] for dim in each.dims)
        self._dtype = record(**fields)
        self._places = {
            part: (field[0].shape or 1, field[0].base, field[1]) for part, field in (self._dtype.fields or {}).items()
        }
        self.opening = records(1, self._dtype).view(np.int64)
        self._carried = np.zeros_like(self.opening)
        masks = self.by_name(self._carried)
        for mask in (masks[variable.name] for variable in variables if variable.kind is Kind.LEVEL):
            mask.view(f"i{mask.itemsize}")[...] = -1

    def _choose_part(self, variable: Variable) -> str:
        if variable.name in self._apart:
            return variable.name
        fitting = [part for part, dims in self._parts.items() if variable.dims[: len(dims)] == dims]
        return max(fitting, key=lambda part: len(self._parts[part]))

    def _declare_part(self, part: str, variables: Sequence[Variable], sizes: Mapping[str, int]) -> np.dtype:
        own_dims = self._parts[part]
        members = [variable for variable in variables if self._part_of[variable.name] == part]
        members.sort(key=lambda variable: -np.dtype(variable.dtype).itemsize)  # so that no padding is needed
        fields = {each.name: (each.dtype, tuple(sizes[dim] for dim in each.dims[len(own_dims) :])) for each in members}
        return np.dtype((record(**fields), tuple(sizes[dim] for dim in own_dims)))

    def by_name(self, words: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Give a view of each output in some rows, by row and then by its own dimensions."""
        rows = words.view(self._dtype)
        parts = {part: rows[part] for part in self._parts}
        return {name: rows[name] if name == part else parts[part][name] for name, part in self._part_of.items()}

    def column(self, words: NDArray[np.int64], name: str) -> NDArray[Any]:
        """Give a view of one output in some rows, as ``by_name`` does."""
        part = words.view(self._dtype)[self._part_of[name]]
        return part if name in self._apart else part[name]

    def first_room(self, days: int, most_bytes: float) -> int:
        """Give the number of rows to make room for at first: these days, or as many as just pass ``most_bytes``."""
        return int(min(days, max(most_bytes, 0) / self.opening.nbytes + 1))

    def new_record(self, kind: type[OwnRecord], room: int) -> OwnRecord:
        """Make a daily record with room, at first, for this many rows."""
        today = self.opening.copy()
        parts: dict[str, Any] = {
            part: np.ndarray(shape, dtype, today, offset) for part, (shape, dtype, offset) in self._places.items()
        }
        rows = np.empty(room * len(today), np.int64)
        return kind(today=today, opening=self.opening, carried=self._carried, rows=rows, **parts)


class Values(Mapping[str, NDArray[Any]]):
    """An engine's results by name: the daily outputs, which lie together in the rows ``words``, and the ``others``.

    A view of each daily output is made only when one is asked for, so the rows of many points can be joined first.
    """

    def __init__(self, words: NDArray[np.int64], row_format: RowFormat, others: dict[str, NDArray[Any]]) -> None:
        self.words, self.row_format, self.others = words, row_format, others

    @cached_property
    def _daily(self) -> dict[str, NDArray[Any]]:
        return self.row_format.by_name(self.words)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.others[name] if name in self.others else self._daily[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.row_format.names, *self.others])

    def __len__(self) -> int:
        return len(self.row_format.names) + len(self.others)


@jit
def open_iteration(daily: DailyRecord) -> None:
    """Set today's figures to those that every iteration starts from."""
    for i in range(len(daily.today)):
        daily.today[i] = daily.opening[i]


@jit
def close_day(daily: DailyRecord) -> None:
    """Keep today's figures as a row, and clear the counts for tomorrow. The levels carry over."""
    if daily.used + len(daily.today) > len(daily.rows):
        daily.rows = doubled_results(daily.rows)
    today, carried, row = daily.today, daily.carried, daily.rows[daily.used :]
    for i in range(len(today)):
        row[i] = today[i]
        today[i] &= carried[i]
    daily.used += len(today)


@jit
def skip_day(daily: DailyRecord) -> None:
    """Clear the counts for tomorrow, without keeping today's figures."""
    for i in range(len(daily.today)):
        daily.today[i] &= daily.carried[i]
