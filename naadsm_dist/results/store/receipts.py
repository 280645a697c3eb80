"""Receipts, which record what has been written. Each is published after the files that it lists, and vouches for them.

Zarr reads a missing file as its fill value, so work counts as done only while its files match its receipt.
"""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

from naadsm_dist.results.store.encoding.records import as_json, from_json
from naadsm_dist.results.store.files import file_bytes, file_size
from naadsm_dist.results.store.format import RECEIPTS, STUDY, tiling_of
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.shards import compress, decompress
from naadsm_dist.results.store.tiling import Tiling

_OUTSIDE = re.compile(r"^/|(^|/)\.\.(/|$)|[\\:\0]")  # a path that could leave the store
_BYTES_AT_ONCE = 4_000_000


class Check(Enum):
    """How closely files are compared with their receipt: by size alone, which is quick, or by checksum too."""

    SIZES = "sizes"
    CONTENTS = "contents"


def matches(data: bytes, listed: tuple[int, int]) -> bool:
    """Tell whether a file's bytes have the size and the checksum that a receipt lists."""
    return (len(data), zlib.crc32(data)) == listed


def checked_bytes(store: Path, name: str, listed: tuple[int, int]) -> bytes | None:
    """Read one of a store's files, or give None unless it matches what a receipt lists."""
    data = file_bytes(store, name, listed[0])
    return data if data is not None and matches(data, listed) else None


def _stream(store: Path, name: str, size: int) -> Iterator[bytes]:
    """Yield the bytes of one of a store's files, which should have this size. There are none if it is absent."""
    if size > _BYTES_AT_ONCE and (store / name).is_file():
        with suppress(FileNotFoundError), (store / name).open("rb") as file:
            yield from iter(partial(file.read, _BYTES_AT_ONCE), b"")
    else:
        yield file_bytes(store, name, size) or b""


@dataclass
class Receipt:
    """The list of the files of a block, a band or the metadata, with their sizes and checksums."""

    iterations: int  # of each scenario
    failed: dict[int, str] = field(default_factory=dict)  # the scenarios that it lacks, and why
    rows: dict[str, int] = field(default_factory=dict)  # the most that an iteration has along each uneven dimension
    files: dict[str, tuple[int, int]] = field(default_factory=dict)  # size, CRC-32
    # Format 1 has none of these three.
    study: str = ""  # the store's attribute study_sha256
    name: str = ""  # its own, among the receipts
    scenarios: tuple[int, int] = (0, 0)  # the first, and the one after the last

    def contents(self, store: Path, name: str) -> bytes | None:
        """Read one of the listed files, or give None if it is not as it was written."""
        return checked_bytes(store, name, self.files[name])

    def is_as_written(self, store: Path, name: str, take: Callable[[bytes], object] = len) -> bool:
        """Tell whether one of the listed files has its size and checksum. ``take`` is given its bytes as they are read.

        A large file in a folder is never held whole.
        """
        if not self._has_size(store, name):
            return False
        size = checksum = 0
        for data in _stream(store, name, self.files[name][0]):
            take(data)
            size, checksum = size + len(data), zlib.crc32(data, checksum)
        return (size, checksum) == self.files[name]

    def _has_size(self, store: Path, name: str) -> bool:
        return file_size(store, name) == self.files[name][0]

    def bad_files(self, store: Path, check: Check) -> list[str]:
        """List the files that are missing, or that do not match the receipt."""
        is_sound = self._has_size if check is Check.SIZES else self.is_as_written
        return [name for name in self.files if not is_sound(store, name)]

    def listing(self, files: Mapping[str, bytes]) -> "Receipt":
        """Give a copy of this receipt that lists these files."""
        return replace(self, files={name: (len(data), zlib.crc32(data)) for name, data in files.items()})

    def as_file(self) -> dict[str, bytes]:
        """Give the receipt's own file: its bytes, by its name in the store."""
        return {f"{RECEIPTS}/{self.name}": compress(as_json(self))}

    def deliver(self, outbox: Outbox, files: Mapping[str, bytes | Iterable[bytes]]) -> None:
        """Publish these files in the store, and then this receipt, which lists them. A file may come as a stream."""
        listed: dict[str, tuple[int, int]] = {}

        def noting(name: str, contents: bytes | Iterable[bytes]) -> Iterator[bytes]:
            size = checksum = 0
            for data in [contents] if isinstance(contents, bytes) else contents:
                size, checksum = size + len(data), zlib.crc32(data, checksum)
                yield data
            listed[name] = size, checksum

        def own() -> Iterator[bytes]:  # it is asked for last, when the list is whole
            yield from replace(self, files=listed).as_file().values()

        outbox.publish({**{name: noting(name, each) for name, each in files.items()}, f"{RECEIPTS}/{self.name}": own()})


def _name_by_files(receipt: Receipt) -> str:
    """Tell the name of a receipt of format 1, which does not give its own, from the files that it lists."""
    for file in receipt.files:
        if file.startswith("last_day/"):  # every store has this array, with one file for each block
            return file.removeprefix("last_day/c.") if file.startswith("last_day/c.") else "description"
    band = re.search(r"/c\.(\d+)[.\d]*$", next(iter(receipt.files), ""))
    return f"{band[1]}.all" if band else ""


@dataclass(frozen=True)
class Receipts:
    """The receipts that one study's store should have. Each ``for_`` method gives a blank one, which lists no files."""

    store: Path
    study: str  # empty in format 1
    tiling: Tiling

    @classmethod
    def of(cls, store: Path, attributes: Mapping[str, Any]) -> "Receipts":
        """Give the receipts of the store that has these attributes."""
        return cls(store, attributes.get(STUDY, ""), tiling_of(store, attributes))

    def _blank(self, name: str, scenarios: range, iterations: int) -> Receipt:
        return Receipt(iterations, study=self.study, name=name, scenarios=(scenarios.start, scenarios.stop))

    def for_block(self, band: int, column: int) -> Receipt:
        """Give the blank receipt of a block, by its place in the grid of blocks."""
        return self._blank(f"{band}.{column}", self.tiling.scenarios_in(band), len(self.tiling.iterations_in(column)))

    def for_band(self, band: int) -> Receipt:
        """Give the blank receipt of a band's variables that describe whole scenarios."""
        return self._blank(f"{band}.all", self.tiling.scenarios_in(band), self.tiling.iterations)

    def for_description(self) -> Receipt:
        """Give the blank receipt of the metadata and the coordinates."""
        return self._blank("description", range(self.tiling.scenarios), self.tiling.iterations)

    def read(self, blank: Receipt) -> Receipt | None:
        """Read the receipt that stands in a blank one's place.

        Give None if it is missing or damaged, is for another study or block, or lists a path that could leave the
        store.
        """
        data = file_bytes(self.store, f"{RECEIPTS}/{blank.name}")
        if not data:
            return None
        try:
            found = from_json(Receipt, decompress(data))
        except (ValueError, RuntimeError):  # the last: a wrong checksum
            return None
        if not self.study and not found.study:
            found = replace(found, name=_name_by_files(found), scenarios=blank.scenarios)
        is_its_own = replace(found, failed={}, rows={}, files={}) == blank
        return found if is_its_own and not any(map(_OUTSIDE.search, found.files)) else None
