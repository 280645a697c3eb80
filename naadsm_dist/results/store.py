"""The layout of a Zarr store, shared by its writers and readers.

A block of iterations is one chunk along ``iteration``, so no file has two writers. The group
``progress`` records how many rows each finished block has along each uneven dimension (``day``,
``focus``). Until the run ends those dimensions have length 0, so that work which has not run cannot
be read as zeros.
"""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from naadsm_dist import __version__
from naadsm_dist.errors import InputError
from naadsm_dist.results.provenance import FORMAT_KEY, FORMAT_VERSION

PROGRESS = "progress"
BLOCK_ROWS = "block_rows"  # [scenario, block, uneven dimension]; -1 until the block is whole
ALONG = 2  # the axis of an uneven dimension, after scenario and iteration


def root_attributes(path: Path) -> dict[str, Any] | None:
    """None unless the path is one of our stores."""
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        return attributes if FORMAT_KEY in attributes else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def require_store(path: Path) -> dict[str, Any]:
    attributes = root_attributes(path)
    if attributes is None:
        found = "is not a naadsm-dist store" if path.exists() else "does not exist"
        raise InputError(f"{path}: {found}; expected the output.path of a run")
    if attributes[FORMAT_KEY] != FORMAT_VERSION:
        raise InputError(
            f"{path}: has store format {attributes[FORMAT_KEY]!r}, and naadsm-dist {__version__} reads "
            f"format {FORMAT_VERSION}; upgrade naadsm-dist"
        )
    return attributes


def damaged(path: str | Path, cause: Exception) -> InputError:
    return InputError(f"{path}: is damaged ({cause}); copy it again, or run it again")


def open_array(path: Path, name: str, rows: int | None = None) -> Any:
    """With ``rows``, the array as it will be once its uneven dimension has that length."""
    metadata = json.loads((path / name / "zarr.json").read_bytes())
    if rows is not None:
        metadata["shape"][ALONG] = rows
    location = zarr.storage.StorePath(zarr.storage.LocalStore(path), name)
    # An all-zero chunk is written too, so that a missing file can be told from a quiet outbreak.
    return zarr.Array(zarr.AsyncArray(metadata, location, config={"write_empty_chunks": True}))


def block_rows(path: Path) -> dict[str, NDArray[np.int64]]:
    """[scenario, block] for each uneven dimension."""
    record = open_array(path, f"{PROGRESS}/{BLOCK_ROWS}")
    return dict(zip(record.attrs["dimensions"], np.moveaxis(record[:], -1, 0), strict=True))


def _chunk_files(folder: Path) -> int:
    return sum(name.isdigit() for _, _, names in os.walk(folder / "c") for name in names)


def missing_chunks(path: Path, name: str, rows: dict[str, NDArray[np.int64]]) -> int:
    """How many files a finished array lacks. Zarr would read each as its fill value."""
    array = open_array(path, name)
    dims = array.metadata.dimension_names
    if len(dims) > ALONG and dims[ALONG] in rows:
        expected = np.ceil(rows[dims[ALONG]] / array.chunks[ALONG]).sum()
    else:
        expected = math.prod(math.ceil(size / chunk) for size, chunk in zip(array.shape, array.chunks, strict=True))
    return max(0, int(expected) - _chunk_files(path / name))
