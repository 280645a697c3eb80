"""Check a store that may come from someone else: it must not make Zarr run code, nor make a run write outside it."""

import json
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.results.store.format import damaged

_CODECS = ("bytes", "vlen-utf8", "sharding_indexed", "zstd", "crc32c")  # Zarr also knows pickle, and any plug-in


def _foreign(metadata: dict[str, Any]) -> Iterator[str]:
    """Describe each codec or format that naadsm-dist never writes, in one object of Zarr's metadata."""
    if metadata.get("zarr_format", 3) != 3:
        yield "another format of Zarr"
    for key in ("codecs", "index_codecs", "storage_transformers"):
        for codec in metadata.get(key, ()):
            name = codec.get("name") if isinstance(codec, dict) else codec
            if name not in _CODECS:
                yield f"the codec {str(name)[:60]!r}"


def require_own_codecs(store: Path, file: str, data: bytes | None) -> None:
    """Refuse a file of metadata that names a codec that naadsm-dist never writes, since in Zarr a codec can run code.

    The search goes to any depth, since shards and consolidated metadata hold more metadata.
    """
    found: list[str] = []

    def search(metadata: dict[str, Any]) -> dict[str, Any]:
        found.extend(_foreign(metadata))
        return metadata

    try:
        json.loads(data or b"", object_hook=search)
    except ValueError:  # damage, which Zarr cannot read either
        return
    except (TypeError, RecursionError):
        found.append("metadata of an unknown shape")
    if found:
        raise damaged(store, f"{file}: has {found[0]}, which naadsm-dist never writes")


def _is_link(entry: os.DirEntry[str]) -> bool:
    """Tell whether a folder's entry is a symbolic link, or the other kind of link that Windows has, a junction."""
    if sys.platform == "win32" and entry.stat(follow_symlinks=False).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
        return True
    return entry.is_symlink()


def require_no_links(store: Path) -> None:
    """Refuse a store with a link at any depth, through which a run could write outside it."""
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(store) as entries:
        for entry in entries:
            if _is_link(entry):
                raise InputError(f"{entry.path}: is a link; expected none in a store that a run is to write to")
            if entry.is_dir():
                require_no_links(Path(entry.path))
