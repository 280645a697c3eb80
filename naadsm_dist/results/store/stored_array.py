"""Read one of a store's arrays, from files that have each been compared with their receipt.

Zarr's own reader will not do: it reads whatever lies under a chunk's name, takes a lost file for padding, and spends
longer on each chunk than its decoding takes.
"""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import VLenUTF8
from numpy.typing import NDArray

from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import chunk_file, damaged
from naadsm_dist.results.store.receipts import checked_bytes

_RECENT_BYTES = 32_000_000
_ENTRY_BYTES = 300  # what Python needs to keep a file or a chunk, besides its contents


class _Recent:
    """The files that were read last, so that the tasks that share a file need not each read and check it."""

    def __init__(self) -> None:
        self._entries: OrderedDict[object, tuple[Any, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: object, read: Callable[[], tuple[Any, int]]) -> Any:
        """Give what is kept under a key. If nothing is, ``read`` gives it, with its size in bytes."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        contents, size = read()
        with self._lock:
            if key not in self._entries:
                self._entries[key] = contents, size
                self._bytes += size
            while self._bytes > _RECENT_BYTES and len(self._entries) > 1:
                self._bytes -= self._entries.popitem(last=False)[1][1]
        return contents


_recent = _Recent()


def _by_chunk(positions: range, length: int) -> Iterator[tuple[int, slice, slice]]:
    """Group increasing positions by the chunk that they lie in, along an axis whose chunks have this length.

    Yield each chunk's number, the positions within it, and where they stand among ``positions``.
    """
    done = 0
    while done < len(positions):
        number, first = divmod(positions[done], length)
        within = slice(first, positions.stop - number * length, positions.step)
        count = len(range(length)[within])
        yield number, within, slice(done, done + count)
        done += count


@dataclass(frozen=True, eq=False)
class StoredArray:
    """An array of a store, as its metadata and its receipts described it when the store was opened.

    Indexing it with slices reads it. A file that has been damaged or changed raises ``InputError``.
    """

    store: Path
    name: str
    opening: str  # the same for all the arrays that were opened together
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    attrs: Mapping[str, Any]
    padding: Any
    chunks: tuple[int, ...]
    shards: tuple[int, ...] | None
    listed: Mapping[str, tuple[int, int]]  # the size and checksum of each of its files that a receipt lists
    may_lack_files: bool  # whether a file that is not listed stands for padding

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return len(self.shape)

    def __getitem__(self, key: slice | tuple[slice, ...]) -> NDArray[Any]:
        key = key if isinstance(key, tuple) else (key,)
        key += (slice(None),) * (self.ndim - len(key))
        return self.read([range(length)[part] for length, part in zip(self.shape, key, strict=True)])

    def read(self, positions: Sequence[range]) -> NDArray[Any]:
        """Read the values at these increasing positions along each axis. Only the chunks that hold them are decoded."""
        shape = tuple(map(len, positions))
        values = np.full(shape, self.padding, self.dtype) if self.padding else np.zeros(shape, self.dtype)
        if values.size:
            for parts in product(*map(_by_chunk, positions, self.chunks)):
                numbers, within, places = zip(*parts, strict=True)
                chunk = self._chunk(numbers)
                if chunk is not None:
                    values[places] = chunk[within]
        return values

    def _chunk(self, numbers: Sequence[int]) -> NDArray[Any] | None:
        """Give the chunk with these numbers along each axis, or None if it is all padding."""
        position, place, places = [], 0, 1
        for number, in_chunk, in_file in zip(numbers, self.chunks, self.shards or self.chunks, strict=True):
            count = in_file // in_chunk
            position.append(number // count)
            place, places = place * count + number % count, places * count
        file = chunk_file(self.name, tuple(position), self.ndim)
        if file not in self.listed:
            if self.may_lack_files:
                return None
            raise damaged(self.store, f"no receipt lists {file}")
        contents = _recent.get((self.opening, file), lambda: self._contents(file, places))
        if not self.shards:
            return contents
        return self._decoded(file, contents[place]) if place in contents else None

    def _contents(self, file: str, places: int) -> tuple[Any, int]:
        """Read and check a file. Give a shard's compressed chunks or a lone chunk's values, and their size."""
        data = checked_bytes(self.store, file, self.listed[file])
        if data is None:
            raise damaged(self.store, f"{file} does not match its receipt, or has changed since the store was opened")
        if self.shards:
            chunks = shards.split(memoryview(data), places)  # type: ignore[arg-type]
            return chunks, len(data) + _ENTRY_BYTES * (1 + len(chunks))
        values = self._decoded(file, data)
        size = sum(map(sys.getsizeof, values.flat)) if values.dtype == object else 0
        return values, _ENTRY_BYTES + values.nbytes + size

    def _decoded(self, file: str, chunk: bytes) -> NDArray[Any]:
        try:
            data = shards.decompress(chunk)
            values = VLenUTF8().decode(data) if self.dtype.kind == "T" else np.frombuffer(data, self.dtype)
            return values.reshape(self.chunks)
        except (ValueError, RuntimeError):
            raise damaged(self.store, f"{file} cannot be decoded") from None
