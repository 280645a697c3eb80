"""The layout of the engine's daily figures."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from naadsm_dist.compiled.ledger import Ledger, blank_ledger
from naadsm_dist.compiled.structs import Records, record
from naadsm_dist.engine.protocol import Kind
from naadsm_dist.multihost.variables import DAILY, LABELS

ROW = record(**{v.name: (v.dtype, tuple(len(LABELS[dim]) for dim in v.dims)) if v.dims else v.dtype for v in DAILY})


@dataclass
class FarmLedger(Ledger):
    figures: Records  # one record


def _levels(rows: Records) -> list[NDArray[Any]]:
    return [rows[variable.name] for variable in DAILY if variable.kind is Kind.LEVEL]


def new_ledger(opening: Records, room: int) -> FarmLedger:
    today, fields = blank_ledger(opening, _levels, room)
    return FarmLedger(today, **fields)
