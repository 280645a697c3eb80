"""Receipts, which record what has been written. Each is published after the files that it lists, and vouches for them.

Zarr reads a missing file as its fill value, so work counts as done only while its files match its receipt.
"""

import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from pydantic import TypeAdapter

from naadsm_dist.results.store.format import RECEIPTS
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.shards import compress, decompress

DESCRIPTION = "description"  # the name of the receipt for the metadata and the coordinates
_OUTSIDE = re.compile(r"^/|(^|/)\.\.(/|$)|[\\:\0]")  # a path that could leave the store


class Check(Enum):
    """How closely files are compared with their receipt: by size alone, which is quick, or by checksum too."""

    SIZES = "sizes"
    CONTENTS = "contents"


@dataclass
class Receipt:
    """The list of the files of a block, a band or the metadata, with their sizes and checksums."""

    iterations: int  # of each scenario
    failed: dict[int, str] = field(default_factory=dict)  # the scenarios that it lacks, and why
    rows: dict[str, int] = field(default_factory=dict)  # the most that an iteration has along each uneven dimension
    files: dict[str, tuple[int, int]] = field(default_factory=dict)  # size, CRC-32

    def contents(self, store: Path, name: str) -> bytes | None:
        """Read one of the listed files, or give None if it is not as it was written."""
        try:
            data = (store / name).read_bytes() if self._has_size(store, name) else b""
        except (FileNotFoundError, NotADirectoryError):
            return None
        return data if (len(data), zlib.crc32(data)) == self.files[name] else None

    def _has_size(self, store: Path, name: str) -> bool:
        try:
            return (store / name).stat().st_size == self.files[name][0]
        except (FileNotFoundError, NotADirectoryError):
            return False

    def bad_files(self, store: Path, check: Check) -> list[str]:
        """List the files that are missing, or that do not match the receipt."""
        is_sound = self._has_size if check is Check.SIZES else self.contents
        return [name for name in self.files if not is_sound(store, name)]


_FORM = TypeAdapter(Receipt)


def of_block(band: int, column: int) -> str:
    """Name the receipt of a block, by its place in the grid of blocks."""
    return f"{band}.{column}"


def of_band(band: int) -> str:
    """Name the receipt of a band's variables that describe whole scenarios."""
    return f"{band}.all"


def read_receipt(store: Path, name: str) -> Receipt | None:
    """Read a receipt, or give None if it is missing or damaged, or lists a path that could leave the store."""
    try:
        receipt = _FORM.validate_json(decompress((store / RECEIPTS / name).read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError, RuntimeError):  # the last: a wrong checksum
        return None
    return None if any(map(_OUTSIDE.search, receipt.files)) else receipt


def with_receipt(files: Mapping[str, bytes], name: str, receipt: Receipt) -> dict[str, bytes]:
    """Enter these files in the receipt, and give them with the receipt's own file added last."""
    receipt.files = {file: (len(data), zlib.crc32(data)) for file, data in files.items()}
    return {**files, f"{RECEIPTS}/{name}": compress(_FORM.dump_json(receipt))}


def deliver(outbox: Outbox, files: Mapping[str, bytes], name: str, receipt: Receipt) -> None:
    """Publish these files in the store, and then their receipt under this name."""
    outbox.publish(with_receipt(files, name, receipt))
