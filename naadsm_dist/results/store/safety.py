"""Check a store that may come from someone else: it must not make Zarr run code, nor make a run write outside it."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError

_CODECS = ("bytes", "vlen-utf8", "sharding_indexed", "zstd", "crc32c")  # Zarr also knows pickle, and any plug-in


def _foreign(metadata: Any) -> Iterator[str]:
    """Describe each codec or format in Zarr's metadata that naadsm-dist never writes.

    The search goes to any depth, since shards and consolidated metadata hold more metadata.
    """
    if isinstance(metadata, dict):
        if metadata.get("zarr_format", 3) != 3:
            yield "another format of Zarr"
        for key in ("codecs", "index_codecs", "storage_transformers"):
            for codec in metadata.get(key, ()):
                name = codec.get("name") if isinstance(codec, dict) else codec
                if name not in _CODECS:
                    yield f"the codec {str(name)[:60]!r}"
        for part in metadata.values():
            yield from _foreign(part)
    elif isinstance(metadata, list):
        for part in metadata:
            yield from _foreign(part)


def require_own_codecs(store: Path) -> None:
    """Refuse a store whose metadata names a codec that naadsm-dist never writes, since a codec could run code."""
    for file in (store / "zarr.json", *store.glob("*/zarr.json")):
        try:
            found = next(_foreign(json.loads(file.read_bytes())), None)
        except (OSError, ValueError):  # damage, which Zarr cannot read either
            continue
        except (TypeError, RecursionError):
            found = "metadata of an unknown shape"
        if found:
            raise InputError(f"{file}: has {found}, which naadsm-dist never writes; expected the store as it was made")


def require_no_links(store: Path) -> None:
    """Refuse a store with a symbolic link at any depth, through which a run could write outside it."""
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(store) as entries:
        for entry in entries:
            if entry.is_symlink():
                raise InputError(f"{entry.path}: is a link; expected none in a store that a run is to write to")
            if entry.is_dir():
                require_no_links(Path(entry.path))
