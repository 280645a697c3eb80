"""The day's figures as an engine keeps them, and the rows they are copied to each evening.

A row is one record, whose fields are the daily variables. Here it is a run of 8-byte words.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, records

Levels = Callable[[Records], Iterable[NDArray[Any]]]  # gives the fields of some rows that carry over to the next day


@dataclass(kw_only=True)
class Ledger:
    """An engine adds its own views of ``today``."""

    today: NDArray[np.int64]
    opening: NDArray[np.int64]  # before the initial states are set
    carried: NDArray[np.int64]  # a mask that keeps the levels and clears the counts
    rows: NDArray[np.int64]
    used: int = 0


@cache
def _mask(row: np.dtype, levels: Levels) -> NDArray[np.int64]:
    mask = records(1, row)
    for values in levels(mask):
        values.view(f"i{values.itemsize}")[...] = -1
    return mask.view(np.int64)


def blank_ledger(opening: Records, levels: Levels, room: int) -> tuple[Records, dict[str, Any]]:
    """Today's row, and the fields of a ledger that holds it."""
    words = opening.view(np.int64)
    today, rows = words.copy(), np.empty(room * len(words), np.int64)
    fields = {"today": today, "opening": words, "carried": _mask(opening.dtype, levels), "rows": rows}
    return today.view(opening.dtype), fields


@jit
def open_ledger(ledger: Ledger) -> None:
    for i in range(len(ledger.today)):
        ledger.today[i] = ledger.opening[i]


@jit
def close_day(ledger: Ledger) -> None:
    if ledger.used + len(ledger.today) > len(ledger.rows):
        ledger.rows = doubled_results(ledger.rows)
    today, carried, row = ledger.today, ledger.carried, ledger.rows[ledger.used :]
    for i in range(len(today)):
        row[i] = today[i]
        today[i] &= carried[i]
    ledger.used += len(today)
