"""Encode and decode the bytes of Zarr's chunks and shards.

Zarr's own writer will not do: it needs a whole shard in memory, and writes it straight into place. Here a block is
compressed a piece at a time, and reaches the store through its driver's outbox (see ``lease``).
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import Zstd
from numcodecs.checksum32 import CRC32C
from numpy.typing import NDArray

ZSTD_LEVEL = 1
_CODEC, _CHECKSUM = Zstd(ZSTD_LEVEL), CRC32C()  # Zstd's own checksum would read all the padding once more
_TIGHT_CODEC = Zstd(3)  # the level makes no difference to decoding
_ABSENT = 2**64 - 1  # in a shard's index, the offset and the size of a chunk that is left out
_ENTRY_BYTES, _CHECKSUM_BYTES = 16, 4


def compress(data: bytes | NDArray[Any], *, tightly: bool = False) -> bytes:
    """Encode data as a chunk: compressed with Zstd, and followed by a checksum.

    ``tightly`` is for the rows by region, which have few runs of zeros. It makes them a sixth smaller.
    """
    return bytes(_CHECKSUM.encode((_TIGHT_CODEC if tightly else _CODEC).encode(data)))


def decompress(chunk: bytes) -> bytes:
    """Verify a chunk's checksum, and give its original bytes."""
    return bytes(_CODEC.decode(_CHECKSUM.decode(chunk)))


def decompress_into(chunk: bytes, values: NDArray[Any]) -> None:
    """Verify a chunk's checksum, and decode it into a contiguous array of its own size and type."""
    _CODEC.decode(_CHECKSUM.decode(chunk), values)


def values_in(chunk: bytes, dtype: np.dtype | str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Decode a chunk into an array that can be written to."""
    return np.frombuffer(decompress(chunk), dtype).reshape(shape).copy()


def index_bytes(places: int) -> int:
    """Give the size of the index that ends a shard with room for ``places`` chunks."""
    return places * _ENTRY_BYTES + _CHECKSUM_BYTES


def index_of(sizes: NDArray[np.int64]) -> bytes:
    """Make the index of a shard whose chunks have these sizes, and lie in order. A size of 0 is for an absent one."""
    index = np.column_stack([np.cumsum(sizes) - sizes, sizes]).astype("<u8")
    index[sizes == 0] = _ABSENT
    return bytes(_CHECKSUM.encode(index.tobytes()))


def spans(shard: bytes, places: int) -> dict[int, list[int]]:
    """Give the offset and size of each chunk that a shard holds, by place. Only the index at its end is needed."""
    index = np.frombuffer(shard[-index_bytes(places) : -_CHECKSUM_BYTES], "<u8").reshape(-1, 2)
    present = np.flatnonzero(index[:, 0] != _ABSENT)
    return dict(zip(present.tolist(), index[present].tolist(), strict=True))


def join(chunks: Mapping[int, bytes], places: int) -> bytes:
    """Join chunks into a shard with room for ``places`` of them, numbered in C order.

    A chunk that is absent reads as the fill value.
    """
    present = sorted(chunks)
    sizes = np.zeros(places, np.int64)
    sizes[present] = [len(chunks[place]) for place in present]
    return b"".join([*(chunks[place] for place in present), index_of(sizes)])


def split(shard: bytes, places: int) -> dict[int, bytes]:
    """Split a shard with room for ``places`` chunks into those that it holds, by place. They stay compressed."""
    return {place: shard[at : at + size] for place, (at, size) in spans(shard, places).items()}


def read_chunk(file: Path, place: int, places: int) -> bytes:
    """Read one chunk, still compressed, from the file of a shard with room for ``places``. It is empty if absent."""
    with file.open("rb") as shard:
        shard.seek(place * _ENTRY_BYTES - index_bytes(places), os.SEEK_END)
        at, size = np.frombuffer(shard.read(_ENTRY_BYTES), "<u8").tolist()
        if at == _ABSENT:
            return b""
        shard.seek(at)
        return shard.read(size)
