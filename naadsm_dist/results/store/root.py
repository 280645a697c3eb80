"""A store's attributes and arrays, which are checked against its receipts as they are read."""

import json
import secrets
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, some_of
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.files import file_bytes
from naadsm_dist.results.store.format import PROGRESS, RECEIPTS, ROOT, ROOT_COPY, damaged, require_store, root_copy
from naadsm_dist.results.store.receipts import Check, Receipts, checked_bytes, matches
from naadsm_dist.results.store.safety import require_own_codecs
from naadsm_dist.results.store.stored_array import StoredArray

_Listed = Mapping[str, tuple[int, int]]


def _by_array(listed: _Listed) -> dict[str, _Listed]:
    """Group the files that receipts list by the array that they belong to."""
    grouped: dict[str, Any] = defaultdict(dict)
    for file, entry in listed.items():
        grouped[file.rpartition("/")[0]][file] = entry
    return dict(grouped)


def _layout(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Read from Zarr's metadata of an array how its values are laid out, as fields of a ``StoredArray``."""
    is_text = metadata["data_type"] == "string"
    dtype = np.dtypes.StringDType() if is_text else np.dtype(metadata["data_type"]).newbyteorder("<")
    if not is_text and dtype.kind not in "biuf":
        raise ValueError(f"values of type {dtype}")
    in_file, codec = tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"]), metadata["codecs"][0]
    is_sharded = codec["name"] == "sharding_indexed"
    return {
        "dims": tuple(metadata["dimension_names"]),
        "shape": tuple(metadata["shape"]),
        "dtype": dtype if is_text else np.dtype(dtype.str),
        "attrs": {key: value for key, value in metadata["attributes"].items() if key != "_FillValue"},
        "padding": "" if is_text else dtype.type(metadata["fill_value"]),
        "chunks": tuple(codec["configuration"]["chunk_shape"]) if is_sharded else in_file,
        "shards": in_file if is_sharded else None,
    }


class Root:
    """An open store. ``root[name]`` gives an array, and ``root.attrs`` the attributes.

    Only the files that receipts list are read. The root's consolidated metadata is for plain xarray, and is not used.
    With ``partial``, work that is not done reads as missing instead of being refused.
    """

    def __init__(self, store: Path, *, partial: bool = False) -> None:
        self.store, self.attrs = store, require_store(store)
        self.receipts = Receipts.of(store, self.attrs)
        self.finished = self.attrs.get("finished") is True
        self._partial, self._opening = partial, secrets.token_hex(16)
        description = self.receipts.read(self.receipts.for_description())
        if not description:
            raise damaged(store, f"{RECEIPTS}/description is missing, damaged or of another study")
        self._described: _Listed = description.files
        self._described_by_array = _by_array(self._described)
        self._metadata = {file: file_bytes(store, file) for file in self._described if file.endswith(f"/{ROOT}")}
        if self.receipts.study and not root_copy(store):  # so the attributes are the root's own
            self._require_sound(ROOT)

    def _require_sound(self, file: str) -> None:
        if file not in self._described or checked_bytes(self.store, file, self._described[file]) is None:
            raise damaged(self.store, f"{file} does not match its receipt")

    def require_own_codecs(self) -> None:
        """Refuse a store whose metadata would make Zarr run code, if it were then opened with plain xarray."""
        for file, data in {ROOT: file_bytes(self.store, ROOT), **self._metadata}.items():
            require_own_codecs(self.store, file, data)

    def require_sound_root(self) -> None:
        """Refuse a store whose root, or the root's copy, is not as it was written. Format 1 has no record of them."""
        if self.receipts.study:
            self._require_sound(ROOT)
            self._require_sound(ROOT_COPY)

    @cached_property
    def found(self) -> Audit:
        """What the receipts show, by the sizes of their files. A finished store that lacks a file is refused."""
        found = audit(self.receipts, Check.SIZES, finished=self.finished)
        if self.finished and found.bad_files:
            raise damaged(self.store, f"missing, cut short or replaced: {some_of(found.bad_files, 3)}")
        return found

    @cached_property
    def _results_by_array(self) -> dict[str, _Listed]:
        if not (self._partial or self.found.is_whole):
            raise InputError(f"{self.store}: the run has not finished")
        return _by_array(self.found.listed)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted({file.removesuffix(f"/{ROOT}") for file in self._metadata} - {PROGRESS}))

    def __contains__(self, name: str) -> bool:
        return name != PROGRESS and f"{name}/{ROOT}" in self._metadata

    def _layout_of(self, name: str) -> dict[str, Any]:
        """Check an array's metadata, and read its layout."""
        file = f"{name}/{ROOT}"
        data = self._metadata[file]
        if data is None or not matches(data, self._described[file]):
            raise damaged(self.store, f"{file} does not match its receipt")
        try:
            return _layout(json.loads(data))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise damaged(self.store, f"{file} does not describe an array") from None

    def is_coordinate(self, array: StoredArray) -> bool:
        """Tell whether an array describes the study, rather than holding results."""
        return self._describes(array.name, array.dims, array.shape)

    def _describes(self, name: str, dims: tuple[str, ...], shape: tuple[int, ...]) -> bool:
        has_values = len(self._described_by_array.get(name, ())) > 1  # besides its metadata
        return has_values or (0 in shape and dims[0] != "scenario")

    def __getitem__(self, name: str) -> StoredArray:
        if name not in self:
            raise KeyError(name)
        layout = self._layout_of(name)
        if self._describes(name, layout["dims"], layout["shape"]):
            listed = self._described_by_array[name]
            return StoredArray(self.store, name, self._opening, **layout, listed=listed, may_lack_files=False)
        listed, rows = self._results_by_array.get(name, {}), self.found.rows
        # An unfinished store records the length of an uneven dimension as 0.
        shape = tuple(rows.get(dim, length) for dim, length in zip(layout["dims"], layout["shape"], strict=True))
        self._require_same_shape(name, layout, shape)
        may_lack_files = not self.finished or not rows.keys().isdisjoint(layout["dims"])
        layout["shape"] = shape
        return StoredArray(self.store, name, self._opening, **layout, listed=listed, may_lack_files=may_lack_files)

    def _require_same_shape(self, name: str, layout: Mapping[str, Any], shape: tuple[int, ...]) -> None:
        """Refuse an array that does not fit the tiling or the blocks' receipts, as in a mixed store of format 1."""
        tiling = self.receipts.tiling
        count = 2 if "iteration" in layout["dims"] else 1
        cuts = shape[:count], (layout["shards"] or layout["chunks"])[:count]
        if cuts != ((tiling.scenarios, tiling.iterations)[:count], tiling.block[:count]):
            raise damaged(self.store, f"{name}/{ROOT} does not fit the blocks that {ROOT} describes")
        if self.finished and shape != layout["shape"]:
            raise damaged(self.store, f"{name}/{ROOT} does not fit the receipts of the blocks")
