"""Go through a store's receipts, to find what is done, what failed and what has been damaged."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.results.store.files import file_bytes
from naadsm_dist.results.store.format import NOT_YET_RUN, PROGRESS, RECEIPTS, ROOT
from naadsm_dist.results.store.receipts import Check, Receipt, Receipts
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.upkeep.shared_disk import refresh


@dataclass
class Audit:
    """What a store's receipts show: the work that is done, the scenarios that failed, and the damaged files."""

    tiling: Tiling
    done: NDArray[np.bool_]  # [scenario, column of blocks]
    summed: NDArray[np.bool_]  # [scenario]: its variables without an iteration dimension are written
    rows: dict[str, int]  # the length of each uneven dimension
    failed: dict[int, str] = field(default_factory=dict)  # the reason, by scenario
    bad_files: list[str] = field(default_factory=list)
    files: int = 0  # those of the sound receipts, and the receipts themselves
    size: int = 0  # in bytes
    receipts: list[str] = field(default_factory=list)  # the names of the sound ones
    listed: dict[str, tuple[int, int]] = field(default_factory=dict)  # the size and checksum of each file in them

    @property
    def iterations_done(self) -> int:
        """The number of iterations that are done, summed over all scenarios."""
        widths = [len(self.tiling.iterations_in(column)) for column in range(self.tiling.grid[1])]
        return int(self.done.sum(axis=0) @ widths)

    @property
    def is_whole(self) -> bool:
        """Whether every block is done, every band is summed, and no file is damaged."""
        return bool(self.done.all() and self.summed.all()) and not self.bad_files

    def blocks_done(self) -> NDArray[np.bool_]:
        """Mark the blocks in which every scenario is done, as [band, column]."""
        return np.logical_and.reduceat(self.done, np.arange(0, self.tiling.scenarios, self.tiling.block[0]))


def root_agrees(store: Path, listed: Collection[str]) -> bool:
    """Tell whether a finished store's root repeats the metadata of its listed arrays, as plain xarray takes on trust.

    This is the only check of the root in format 1, where no receipt lists it.
    """
    if ROOT in listed:
        return True
    arrays = {file.removesuffix(f"/{ROOT}") for file in listed if file.endswith(f"/{ROOT}")} - {PROGRESS}
    try:
        repeated = json.loads(file_bytes(store, ROOT) or b"")["consolidated_metadata"]["metadata"]
        return all(repeated[name] == json.loads(file_bytes(store, f"{name}/{ROOT}") or b"") for name in arrays)
    except (ValueError, KeyError, TypeError):
        return False


def audit(receipts: Receipts, check: Check, *, finished: bool = False) -> Audit:
    """Check a store's files against its receipts, and say what is done. Writes nothing.

    In a store that says it is ``finished``, a receipt that is missing, or lacks a scenario, is damage too.
    """
    store, tiling = receipts.store, receipts.tiling
    refresh(store / RECEIPTS)  # an earlier audit has looked for those that other machines had yet to write
    bands, columns = tiling.grid
    done, summed = np.zeros((tiling.scenarios, columns), bool), np.zeros(tiling.scenarios, bool)
    found = Audit(tiling, done, summed, dict.fromkeys(tiling.rows, 0))

    def sound(blank: Receipt) -> Receipt | None:
        """Give the receipt in a blank one's place if it and its files are sound, or else None."""
        receipt = receipts.read(blank)
        if receipt is None:
            if finished:
                found.bad_files.append(f"{RECEIPTS}/{blank.name}")
            return None
        bad = receipt.bad_files(store, check)
        if bad:
            found.bad_files += bad
            return None
        if finished and receipt.failed:  # left from an earlier attempt
            found.bad_files.append(f"{RECEIPTS}/{blank.name}")
        found.receipts.append(blank.name)
        found.listed |= receipt.files
        found.files += len(receipt.files) + 1
        found.size += sum(size for size, _ in receipt.files.values())
        return receipt

    description = sound(receipts.for_description())
    if description and finished and check is Check.CONTENTS and not root_agrees(store, description.files):
        found.bad_files.append(ROOT)
    for band, column in product(range(bands), range(columns)):
        receipt = sound(receipts.for_block(band, column))
        if receipt:
            done[[number for number in tiling.scenarios_in(band) if number not in receipt.failed], column] = True
            for number, reason in receipt.failed.items():
                if reason != NOT_YET_RUN:
                    found.failed.setdefault(number, reason)
            found.rows = {dim: max(length, receipt.rows.get(dim, 0)) for dim, length in found.rows.items()}
    for band in range(bands):
        receipt = sound(receipts.for_band(band))
        if receipt:
            summed[[number for number in tiling.scenarios_in(band) if number not in receipt.failed]] = True
    return found
