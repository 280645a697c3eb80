"""Remove the files of results that no receipt of the store's study lists, which Zarr alone would read as its own.

They are left by a block that was stopped before its receipt, or by copying one store over another.
"""

from collections.abc import Sequence
from itertools import product

from naadsm_dist.paths.sharing import remove
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store.format import PARTS, RECEIPTS
from naadsm_dist.results.store.receipts import Receipts


def remove_strays(receipts: Receipts, arrays: Sequence[Array]) -> None:
    """Remove the stray chunks of these arrays, and the stray parts and receipts. The caller must hold the lease."""
    bands, columns = map(range, receipts.tiling.grid)
    blanks = [*(receipts.for_block(*place) for place in product(bands, columns)), *map(receipts.for_band, bands)]
    listed = {f"{RECEIPTS}/{receipts.for_description().name}"}
    for receipt in filter(None, map(receipts.read, blanks)):
        listed.update(receipt.files, [f"{RECEIPTS}/{receipt.name}"])
    for folder, pattern in (*((array.name, "c.*") for array in arrays), (PARTS, "*"), (RECEIPTS, "*")):
        for file in (receipts.store / folder).glob(pattern):
            if f"{folder}/{file.name}" not in listed and file.is_file():
                remove(file)
