"""Read a store's coordinates back, for a run that carries on with it. Other damage to the store does not matter."""

from collections.abc import Iterator, Mapping
from typing import Any

import zarr
from zarr.core.buffer.cpu import Buffer
from zarr.storage import MemoryStore

from naadsm_dist.errors import InputError
from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store.format import PROGRESS, RECEIPTS, ROOT
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.safety import require_own_codecs


class DamagedDescriptionError(InputError):
    """The loss of a file that only the study's own command can write again."""


class StoredCoordinates(Mapping[str, Coordinate]):
    """The arrays that a store's description lists, each read and checked when it is asked for."""

    def __init__(self, receipts: Receipts) -> None:
        require_own_codecs(receipts.store)
        self._store = receipts.store
        blank = receipts.for_description()
        receipt = receipts.read(blank)
        if not receipt:
            raise self._damaged(f"{RECEIPTS}/{blank.name}")
        self._receipt = receipt
        self._files: dict[str, list[str]] = {}
        for file in receipt.files:
            self._files.setdefault(file.partition("/")[0], []).append(file)
        self._files = {name: files for name, files in self._files.items() if name not in (ROOT, PROGRESS)}

    def _damaged(self, file: str) -> InputError:
        return DamagedDescriptionError(f"{self._store}: {file} is damaged, and it says what the study is")

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __getitem__(self, name: str) -> Coordinate:
        contents: dict[str, Any] = {}
        for file in self._files[name]:
            data = self._receipt.contents(self._store, file)
            if not data:
                raise self._damaged(file)
            contents[file] = Buffer.from_bytes(data)
        array: Any = zarr.open_array(MemoryStore(contents, read_only=True), path=name, mode="r", zarr_format=3)
        dims, values = array.metadata.dimension_names, array[...]
        if values.dtype.kind == "T":
            values = values.astype(object)
        return dims[0] if len(dims) == 1 else dims, values, dict(array.attrs)
