"""Bytes that wait to be written to a store: in memory while they are few, and then in a temporary file."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from naadsm_dist.results.store import shards

MOST_IN_MEMORY = 32_000_000  # bytes of a spool
_BYTES_AT_ONCE = 1_000_000


class Spool:
    """A run of bytes that can be added to, and read anywhere. It must be closed.

    Its file is made in ``folder``, which should be the outbox: a machine's temporary folder may itself be memory.
    """

    def __init__(self, folder: Path | None) -> None:
        self._file = SpooledTemporaryFile(MOST_IN_MEMORY, dir=str(folder) if folder else None)  # noqa: SIM115
        self.size = 0

    def put(self, data: bytes) -> tuple[int, int]:
        """Add some bytes at the end, and give their offset and size."""
        self._file.seek(self.size)
        self._file.write(data)
        self.size += len(data)
        return self.size - len(data), len(data)

    def get(self, offset: int, size: int) -> bytes:
        """Read some of the bytes."""
        self._file.seek(offset)
        return self._file.read(size)

    def stream(self, offset: int, size: int) -> Iterator[bytes]:
        """Read some of the bytes, a few at a time."""
        for start in range(0, size, _BYTES_AT_ONCE):
            yield self.get(offset + start, min(_BYTES_AT_ONCE, size - start))

    def clear(self) -> None:
        """Discard all the bytes. Later ones take their room."""
        self.size = 0

    def close(self) -> None:
        """Free the memory, or remove the file."""
        self._file.close()


class SpooledShard:
    """A shard with room for ``places`` chunks, which are kept in a spool.

    ``earlier`` is the offset and size, in that spool, of a shard's file whose chunks it starts with.
    """

    def __init__(self, spool: Spool, places: int, earlier: tuple[int, int] | None = None) -> None:
        self._spool = spool
        self._spans = np.zeros((places, 2), np.int64)  # each chunk's offset and size; an absent one has no size
        if earlier:
            offset, size = earlier
            length = shards.index_bytes(places)
            for place, (start, chunk_size) in shards.spans(spool.get(offset + size - length, length), places).items():
                self._spans[place] = offset + start, chunk_size

    def get(self, place: int) -> bytes | None:
        """Give the chunk at a place, still compressed, or None if there is none."""
        offset, size = self._spans[place].tolist()
        return self._spool.get(offset, size) if size else None

    def put(self, place: int, chunk: bytes) -> None:
        """Set the chunk at a place."""
        self._spans[place] = self._spool.put(chunk)

    def stream(self) -> Iterator[bytes]:
        """Yield the bytes of the shard's file, a chunk at a time."""
        sizes = self._spans[:, 1]
        for offset, size in self._spans[sizes > 0].tolist():
            yield self._spool.get(offset, size)
        yield shards.index_of(sizes)
