"""The layout of the herd engine's daily figures.

A row is one run of memory holding a record for each production type, one for each type and zone,
and one for the whole population. Their fields are the daily variables.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.ledger import Ledger, blank_ledger
from naadsm_dist.compiled.structs import Records, record
from naadsm_dist.engine.protocol import Kind, Variable
from naadsm_dist.herd.variables import DAILY, LABELS, TYPE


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


def _levels(rows: Records) -> list[NDArray[Any]]:
    values = daily_values(rows)
    return [values[variable.name] for variable in DAILY if variable.kind is Kind.LEVEL]


@dataclass
class HerdLedger(Ledger):
    by_type: Records
    by_zone: Records
    overall: Records  # one record


def new_ledger(opening: Records, room: int) -> HerdLedger:
    today, fields = blank_ledger(opening, _levels, room)
    overall = np.ndarray(1, today.dtype["overall"], today, today.dtype.fields["overall"][1])
    return HerdLedger(today["by_type"][0], today["by_zone"][0], overall, **fields)
