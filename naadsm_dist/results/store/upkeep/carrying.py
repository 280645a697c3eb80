"""Carry a store's finished blocks over into its extension, so that only what is new has to be run.

A block that keeps its shape is linked, not copied. One whose band, labels or variables change is laid out again.
"""

import math
import os
import secrets
import shutil
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import LAST_DAY, Kind
from naadsm_dist.engine.regions import REACHED
from naadsm_dist.errors import RunError
from naadsm_dist.paths.sharing import moved, remove
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.optional import absent_value, optional_as_written
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import NOT_YET_RUN, chunk_file, require_store
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.receipts import Check, Receipt, Receipts
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.writing import part_dtype, part_file

Labels = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class _Layout:
    """How one array of a store is cut into chunks within a block's file."""

    array: Array
    high: int  # scenarios in a chunk
    down: int  # chunks along scenario
    across: int  # chunks along all the other dimensions
    shape: tuple[int, ...]  # of a chunk, after scenario

    @classmethod
    def of(cls, array: Array, tiling: Tiling, labels: Labels, units: int) -> "_Layout":
        """Give the layout of an array in a store with this tiling, these labels and this many units."""
        rest = tuple(units if dim == "unit" else len(labels[dim]) for dim in array.variable.dims)
        down, wide = tiling.block[0] // tiling.piece[0], tiling.block[1] // tiling.piece[1]
        if array.along:
            in_chunk, in_file = tiling.rows[array.along]
            return cls(array, tiling.piece[0], down, wide * (in_file // in_chunk), (tiling.piece[1], in_chunk, *rest))
        if array.per_iteration:
            return cls(array, tiling.block[0], 1, 1, (tiling.block[1], *rest))
        return cls(array, tiling.piece[0], down, 1, rest)

    @property
    def _is_shard(self) -> bool:
        return bool(self.array.along) or not self.array.per_iteration

    @property
    def _dtype(self) -> np.dtype:
        return self.array.dtype if self.array.per_iteration else part_dtype(self.array)

    def file(self, band: int, column: int, depth: int) -> str:
        """Name a block's file. ``depth`` is its position along any uneven dimension."""
        if not self.array.per_iteration:
            return part_file(self.array, band, column)
        position = (band, column, depth) if self.array.along else (band, column)
        return chunk_file(self.array.name, position, 1 + len(self.array.dims))

    def split(self, data: bytes) -> dict[int, bytes]:
        """Split a file into its chunks, by place."""
        return shards.split(data, self.down * self.across) if self._is_shard else {0: data}

    def join(self, chunks: Mapping[int, bytes]) -> bytes:
        """Join chunks into a file."""
        return shards.join(chunks, self.down * self.across) if self._is_shard else chunks[0]

    def values(self, chunk: bytes | None) -> NDArray[Any]:
        """Decode a chunk, or give the values of one that nothing has been written to."""
        if chunk:
            return shards.values_in(chunk, self._dtype, (self.high, *self.shape))
        return np.full((self.high, *self.shape), self.array.padding if self.array.per_iteration else 0, self._dtype)


def _relabelled(values: NDArray[Any], array: Array, old: Labels, new: Labels) -> NDArray[Any]:
    """Put a chunk's values under the labels of the extension, as a run of the whole study would have.

    Under a label that a scenario lacks, its figures are 0 and its settings are missing. Padding stays padding.
    """
    for axis, dim in enumerate(array.variable.dims, -len(array.variable.dims)):
        own, wanted = old.get(dim, ()), new.get(dim, ())
        if own != wanted:
            narrow = np.moveaxis(values, axis, 0)
            is_padding = (np.isnan(narrow) if narrow.dtype.kind == "f" else narrow == array.missing).all(axis=0)
            wide = np.empty((len(wanted), *narrow.shape[1:]), narrow.dtype)
            wide[:] = np.where(is_padding | (array.variable.kind is Kind.SETTING), array.missing, 0)
            wide[[wanted.index(label) for label in own]] = narrow
            values = np.moveaxis(wide, 0, axis)
    return values


def _absent_chunks(layout: _Layout, last_days: NDArray[Any], depth: int) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield the place and values of each chunk that a block would have written for a variable that its scenarios lack.

    ``last_days`` is the block's, by scenario and iteration, and is missing where nothing was run.
    """
    array = layout.array

    def filled(is_run: NDArray[np.bool_]) -> NDArray[Any]:
        values = layout.values(None)
        values[is_run] = absent_value(array.variable)
        return values

    if not array.along:
        yield 0, filled(last_days > 0)
    elif array.is_level:  # a daily count needs no chunks, since its padding is 0
        wide, in_chunk = layout.shape[:2]
        pieces = last_days.reshape(layout.down, layout.high, -1, wide).swapaxes(1, 2).reshape(-1, layout.high, wide)
        deep = layout.down * layout.across // len(pieces)  # a piece's chunks in one file
        for number, piece in enumerate(pieces):
            for at, before in enumerate(range(depth * deep * in_chunk, int(piece.max()), in_chunk)[:deep]):
                yield number * deep + at, filled(before + np.arange(in_chunk) < piece[..., None])


class Carrier:
    """The means of filling an extension, which has the earlier scenarios in their places, from the earlier store."""

    def __init__(self, earlier: Receipts, new: Metadata, outbox: Outbox) -> None:
        self._earlier, self._new, self._outbox = earlier, new, outbox
        self._own = new.receipts(outbox.store)
        attributes = require_store(earlier.store)
        self._labels = labels_as_written(attributes), labels_as_written(new.attributes)
        self._gained = optional_as_written(new.attributes) - optional_as_written(attributes)  # names of variables
        has_same_cuts = (earlier.tiling.block, earlier.tiling.piece) == (new.tiling.block, new.tiling.piece)
        self._is_alike = has_same_cuts and self._labels[0] == self._labels[1] and not self._gained

    def carry(self) -> None:
        """Carry over each block and band that the extension lacks. It can be stopped and begun again.

        Linked files keep their checksums, and are not read here: the extension must be audited afterwards.
        """
        old, new = self._earlier.tiling, self._new.tiling
        if (old.block[1], old.piece[1], old.rows) != (new.block[1], new.piece[1], new.rows):
            return
        bands = range(math.ceil(old.scenarios / new.block[0]))
        columns = [column for column in range(old.grid[1]) if old.iterations_in(column) == new.iterations_in(column)]
        for band, column in product(bands, columns):
            if not self._own.read(self._own.for_block(band, column)):
                self._carry_block(band, column)
        if self._is_alike and old.iterations == new.iterations:
            for band in bands:
                found = None if self._own.read(self._own.for_band(band)) else self._sound(self._earlier.for_band(band))
                if found:
                    self._link(found)
                    self._deliver(self._own.for_band(band), [found], found.files)

    def _sound(self, blank: Receipt) -> Receipt | None:
        """Give a receipt of the earlier store, if it and its files are sound."""
        found = self._earlier.read(blank)
        check = Check.SIZES if self._is_alike else Check.CONTENTS
        return found if found and not found.bad_files(self._earlier.store, check) else None

    def _carry_block(self, band: int, column: int) -> None:
        scenarios, old = self._new.tiling.scenarios_in(band), self._earlier.tiling
        overlapping = range(scenarios[0] // old.block[0], min(scenarios[-1] // old.block[0] + 1, old.grid[0]))
        every = {number: self._sound(self._earlier.for_block(number, column)) for number in overlapping}
        sources = {number: receipt for number, receipt in every.items() if receipt}
        if not sources:
            return
        files: dict[str, tuple[int, int]] = {}
        if self._is_alike:
            self._link(sources[band])
            files |= sources[band].files
        else:
            for array in self._new.arrays:
                for name, data in self._laid_out_again(array, band, column, sources):
                    self._outbox.publish({name: data})
                    files[name] = len(data), zlib.crc32(data)
        self._deliver(self._own.for_block(band, column), list(sources.values()), files)

    def _deliver(self, blank: Receipt, sources: Sequence[Receipt], files: dict[str, tuple[int, int]]) -> None:
        """Publish the receipt of files that are in place. It lacks each scenario that none of the sources had."""
        had = {number for each in sources for number in range(*each.scenarios) if number not in each.failed}
        lacking = {number: NOT_YET_RUN for number in range(*blank.scenarios) if number not in had}
        rows = {dim: max(each.rows[dim] for each in sources) for dim in sources[0].rows}
        self._outbox.publish(replace(blank, failed=lacking, rows=rows, files=files).as_file())

    def _link(self, receipt: Receipt) -> None:
        """Give the extension a receipt's files. Sharing them is safe, since a store's files are only ever replaced."""
        for name in receipt.files:
            # Windows keeps a removed file's name for as long as a virus scanner has it open, so none is used twice.
            temporary = self._outbox.folder / secrets.token_hex(8)
            with self._outbox.writing():
                try:
                    os.link(self._earlier.store / name, temporary)
                except OSError:  # as on a file system without hard links
                    shutil.copyfile(self._earlier.store / name, temporary)
                moved(temporary, self._outbox.store / name)
                remove(temporary)  # renaming does nothing if the two are already links to one file

    def _laid_out_again(
        self, array: Array, band: int, column: int, sources: Mapping[int, Receipt]
    ) -> Iterator[tuple[str, bytes]]:
        """Yield the name and bytes of each of a block's files in an array, made from the earlier blocks."""
        units = len(self._new.coordinates["unit_id"][1])
        old = _Layout.of(array, self._earlier.tiling, self._labels[0], units)
        new = _Layout.of(array, self._new.tiling, self._labels[1], units)
        scenarios = self._new.tiling.scenarios_in(band)
        depths = 1
        if array.along:
            longest = max(receipt.rows[array.along] for receipt in sources.values())
            depths = math.ceil(longest / self._earlier.tiling.rows[array.along][1])
        for depth in range(depths):
            # The earlier chunks that each new one takes from, with the number of their first scenario.
            parts: dict[int, list[tuple[int, bytes]]] = defaultdict(list)
            for number, receipt in sources.items():
                for place, chunk in self._earlier_chunks(old, receipt, number, column, depth).items():
                    first = number * self._earlier.tiling.block[0] + place // old.across * old.high
                    shared = range(max(first, scenarios.start), min(first + old.high, scenarios.stop))
                    for down in {(scenario - scenarios.start) // new.high for scenario in shared}:
                        parts[down * new.across + place % old.across].append((first, chunk))
            chunks = {}
            for place, earlier in parts.items():
                start, values = scenarios.start + place // new.across * new.high, new.values(None)
                for first, chunk in earlier:
                    low, high = max(first, start), min(first + old.high, start + new.high)
                    taken = old.values(chunk)[low - first : high - first]
                    values[low - start : high - start] = _relabelled(taken, array, *self._labels)
                chunks[place] = shards.compress(values, tightly=array.along == REACHED)
            if chunks:
                yield new.file(band, column, depth), new.join(chunks)

    def _earlier_chunks(
        self, layout: _Layout, receipt: Receipt, band: int, column: int, depth: int
    ) -> dict[int, bytes]:
        """Give the chunks of an earlier block's file, by place. They are made if only the extension has the array."""
        if layout.array.variable.name not in self._gained:
            return self._chunks(layout, receipt, layout.file(band, column, depth))
        days = _Layout.of(Array(LAST_DAY), self._earlier.tiling, {}, 0)
        last_days = days.values(self._chunks(days, receipt, days.file(band, column, 0)).get(0))
        return {place: shards.compress(values) for place, values in _absent_chunks(layout, last_days, depth)}

    def _chunks(self, layout: _Layout, receipt: Receipt, name: str) -> dict[int, bytes]:
        """Read the chunks of a file of the earlier store, by place. A file that was never written has none."""
        if name not in receipt.files:
            return {}
        data = receipt.contents(self._earlier.store, name)
        if not data:
            raise RunError(f"{self._earlier.store}: {name} was lost during the run")
        return layout.split(data)
