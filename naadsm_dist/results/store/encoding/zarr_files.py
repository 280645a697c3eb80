"""The files in which Zarr's format 3 describes a group and its arrays, and those that hold a coordinate's values.

Zarr's own writer would give the same files, and the tests compare the two. But loading it, and having it declare a
hundred arrays as a run starts and again as it ends, takes longer than a small run's simulation.
"""

import json
import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numcodecs import VLenUTF8
from numpy.typing import NDArray

from naadsm_dist.results.store.format import ROOT, chunk_file
from naadsm_dist.results.store.shards import ZSTD_LEVEL, compress

Node = dict[str, Any]  # the metadata of a group or an array
_LITTLE_ENDIAN, _CHECKSUM = {"name": "bytes", "configuration": {"endian": "little"}}, {"name": "crc32c"}
_ZSTD = {"name": "zstd", "configuration": {"level": ZSTD_LEVEL, "checksum": False}}


def _encoding(dtype: np.dtype) -> Node:
    """Give the codec that turns values into bytes. An array of objects holds texts."""
    if dtype.kind == "O":
        return {"name": "vlen-utf8", "configuration": {}}
    return _LITTLE_ENDIAN if dtype.itemsize > 1 else {"name": "bytes"}


def _fill_value(dtype: np.dtype, padding: float) -> Any:
    if dtype.kind == "O":
        return ""
    return "NaN" if math.isnan(padding) else dtype.type(padding).item()


def array_node(
    dims: Sequence[str],
    shape: Sequence[int],
    dtype: np.dtype,
    attributes: Mapping[str, Any],
    *,
    chunks: Sequence[int],
    shards: Sequence[int] | None = None,
    padding: float = 0,
) -> Node:
    """Describe an array that has the compression, the checksum and the file names of all a store's arrays."""
    codecs = [_encoding(dtype), _ZSTD, _CHECKSUM]
    if shards:
        index = {"index_codecs": [_LITTLE_ENDIAN, _CHECKSUM], "index_location": "end"}
        codecs = [{"name": "sharding_indexed", "configuration": {"chunk_shape": chunks, "codecs": codecs, **index}}]
    return {
        "shape": shape,
        "data_type": "string" if dtype.kind == "O" else dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shards or chunks}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": _fill_value(dtype, padding),
        "codecs": codecs,
        "attributes": dict(attributes),
        "dimension_names": dims,
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def _group_node(attributes: Mapping[str, Any], repeated: Mapping[str, Node] | None = None) -> Node:
    """Describe a group. It can repeat the metadata of its members, so that a reader need open no other file."""
    node: Node = {"attributes": dict(attributes), "zarr_format": 3}
    if repeated is not None:
        names = sorted(repeated, key=lambda name: unicodedata.normalize("NFKC", name).casefold())
        in_order = {name: repeated[name] for name in names}
        node["consolidated_metadata"] = {"kind": "inline", "must_understand": False, "metadata": in_order}
    return node | {"node_type": "group"}


def metadata_files(
    attributes: Mapping[str, Any], arrays: Mapping[str, Node], subgroup: str, *, consolidated: bool
) -> dict[str, bytes]:
    """Give the files of metadata, by name, of a root group that has these arrays and one empty ``subgroup``."""
    nodes = {f"{name}/{ROOT}": node for name, node in {**arrays, subgroup: _group_node({})}.items()}
    nodes[ROOT] = _group_node(attributes, {**arrays, subgroup: _group_node({}, {})} if consolidated else None)
    return {name: json.dumps(node, indent=2).encode() for name, node in nodes.items()}


def chunk_files(name: str, values: NDArray[Any], length: int) -> dict[str, bytes]:
    """Give the files, by name, of an array that is cut into chunks of this length along its first dimension."""
    files = {}
    for number, start in enumerate(range(0, len(values) if values.size else 0, length)):
        chunk = np.full((length, *values.shape[1:]), _fill_value(values.dtype, 0), values.dtype.newbyteorder("<"))
        chunk[: len(values) - start] = values[start : start + length]
        data = VLenUTF8().encode(chunk) if values.dtype.kind == "O" else chunk
        files[chunk_file(name, (number,), values.ndim)] = compress(data)
    return files
