"""Encode and decode the bytes of Zarr's chunks and shards.

Zarr's own writer will not do: it needs a whole shard in memory, and writes it straight into place. Here a block is
compressed a piece at a time, and reaches the store through its driver's outbox (see ``lease``).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numcodecs import Zstd
from numcodecs.checksum32 import CRC32C
from numpy.typing import NDArray

ZSTD_LEVEL = 1
_CODEC, _CHECKSUM = Zstd(ZSTD_LEVEL), CRC32C()  # Zstd's own checksum would read all the padding once more
_ABSENT = 2**64 - 1  # in a shard's index, the offset and the size of a chunk that is left out
_ENTRY_BYTES, _CHECKSUM_BYTES = 16, 4


def compress(data: bytes | NDArray[Any]) -> bytes:
    """Encode data as a chunk: compressed with Zstd, and followed by a checksum."""
    return bytes(_CHECKSUM.encode(_CODEC.encode(data)))


def decompress(chunk: bytes) -> bytes:
    """Verify a chunk's checksum, and give its original bytes."""
    return bytes(_CODEC.decode(_CHECKSUM.decode(chunk)))


def values_in(chunk: bytes, dtype: np.dtype | str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Decode a chunk into an array that can be written to."""
    return np.frombuffer(decompress(chunk), dtype).reshape(shape).copy()


def join(chunks: Mapping[int, bytes], places: int) -> bytes:
    """Join chunks into a shard with room for ``places`` of them, numbered in C order.

    A chunk that is absent reads as the fill value.
    """
    index = np.full((places, 2), _ABSENT, "<u8")
    present = sorted(chunks)
    offset = 0
    for place in present:
        index[place] = offset, len(chunks[place])
        offset += len(chunks[place])
    return b"".join([*(chunks[place] for place in present), bytes(_CHECKSUM.encode(index.tobytes()))])


def split(shard: bytes, places: int) -> dict[int, bytes]:
    """Split a shard with room for ``places`` chunks into those that it holds, by place. They stay compressed."""
    index = np.frombuffer(shard[-places * _ENTRY_BYTES - _CHECKSUM_BYTES : -_CHECKSUM_BYTES], "<u8").reshape(-1, 2)
    return {place: shard[at : at + size] for place, (at, size) in enumerate(index.tolist()) if at != _ABSENT}
