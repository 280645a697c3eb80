"""The day's figures as the engine keeps them, and the rows they are copied to each evening.

A row is one run of memory holding a record for each production type, one for each type and zone,
and one for the whole population. Their fields are the daily variables.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine import Kind, Variable
from naadsm_dist.herd.variables import DAILY, LABELS, TYPE
from naadsm_dist.kernel.buffers import doubled
from naadsm_dist.kernel.jit import jit
from naadsm_dist.kernel.structs import Records, record, records


def _part(variable: Variable) -> str:
    return "by_zone" if "zone" in variable.dims else "by_type" if TYPE in variable.dims else "overall"


_PARTS = {variable.name: _part(variable) for variable in DAILY}


def _record(part: str) -> np.dtype:
    widest_first = sorted((v for v in DAILY if _part(v) == part), key=lambda v: -np.dtype(v.dtype).itemsize)
    shapes = {v.name: tuple(len(LABELS[dim]) for dim in v.dims if dim in LABELS) for v in widest_first}
    return record(**{v.name: (v.dtype, shapes[v.name]) if shapes[v.name] else v.dtype for v in widest_first})


def row_type(types: int, zones: int) -> np.dtype:
    return record(
        by_type=(_record("by_type"), (types,)), by_zone=(_record("by_zone"), (types, zones)), overall=_record("overall")
    )


def daily_values(rows: Records) -> dict[str, NDArray[Any]]:
    parts = {part: rows[part] for part in rows.dtype.names}
    return {name: parts[part][name] for name, part in _PARTS.items()}


@cache
def _levels_mask(row: np.dtype) -> NDArray[np.int64]:
    mask = records(1, row)
    for variable, values in zip(DAILY, daily_values(mask).values(), strict=True):
        if variable.kind is Kind.LEVEL:
            values.view(f"i{values.itemsize}")[...] = -1
    return mask.view(np.int64)


@dataclass
class Ledger:
    by_type: Records
    by_zone: Records
    overall: Records  # one record
    today: NDArray[np.int64]  # the memory of those three
    opening: NDArray[np.int64]  # before the initial states are set
    carried: NDArray[np.int64]  # a mask that keeps the levels and clears the counts
    rows: NDArray[np.int64]
    used: int = 0


def new_ledger(opening: Records, room: int) -> Ledger:
    today = opening.view(np.int64).copy().view(opening.dtype)
    return Ledger(
        by_type=today["by_type"][0],
        by_zone=today["by_zone"][0],
        overall=np.ndarray(1, today.dtype["overall"], today, today.dtype.fields["overall"][1]),
        today=today.view(np.int64),
        opening=opening.view(np.int64),
        carried=_levels_mask(opening.dtype),
        rows=np.empty(room * opening.itemsize // 8, np.int64),
    )


@jit
def open_ledger(ledger: Ledger) -> None:
    for i in range(len(ledger.today)):
        ledger.today[i] = ledger.opening[i]


@jit
def close_day(ledger: Ledger) -> None:
    if ledger.used + len(ledger.today) > len(ledger.rows):
        ledger.rows = doubled(ledger.rows)
    today, carried, row = ledger.today, ledger.carried, ledger.rows[ledger.used :]
    for i in range(len(today)):
        row[i] = today[i]
        today[i] &= carried[i]
    ledger.used += len(today)
