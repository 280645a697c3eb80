"""A store's metadata is what Zarr would write, and its records are what pydantic would write and accept."""

import json

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from zarr.codecs import Crc32cCodec, ZstdCodec

from naadsm_dist.errors import InputError
from naadsm_dist.results.store.encoding.records import as_json, from_json
from naadsm_dist.results.store.encoding.zarr_files import array_node, chunk_files, metadata_files
from naadsm_dist.results.store.format import tiling_of
from naadsm_dist.results.store.receipts import Receipt
from naadsm_dist.results.store.shards import ZSTD_LEVEL
from naadsm_dist.results.store.tiling import Tiling

ATTRIBUTES = {"units": "é\n", "_FillValue": -1}
OURS = {
    "compressors": [ZstdCodec(level=ZSTD_LEVEL), Crc32cCodec()],
    "chunk_key_encoding": {"name": "default", "separator": "."},
    "config": {"write_empty_chunks": True},
    "attributes": ATTRIBUTES,
}
COORDINATES = {
    "texts": np.array(["", "Île", "a\0b", "=1", "x"], object),
    "Floats": np.array([np.nan, -0.0, 1e300, 0, 2]),
    "switches": np.array([True, False, False, False, True]),
    "bytes": np.arange(15, dtype="i1").reshape(5, 3)[::-1],
    "a.b": np.zeros(4, "i4"),
    "none": np.empty(0, "i8"),
    "no columns": np.empty((3, 0), "i8"),
}
numbers = st.integers(-(2**63), 2**63)
receipts = st.builds(
    Receipt,
    numbers,
    st.dictionaries(numbers, st.text()),
    st.dictionaries(st.text(), numbers),
    st.dictionaries(st.text(), st.tuples(numbers, numbers)),
    st.text(),
)
anything = st.recursive(
    st.none() | st.booleans() | numbers | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text() | st.just("3"), inner, max_size=3),
)


def stated(ours, theirs):
    """The part of Zarr's metadata that ours states too: a later version may add keys that a reader can do without."""
    if isinstance(ours, dict):
        return {key: stated(part, theirs[key]) for key, part in ours.items()}
    return theirs


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("consolidated", [False, True])
def test_the_files_are_those_that_zarr_writes(consolidated):
    theirs, nodes, files = {}, {}, {}
    root = zarr.create_group(zarr.storage.MemoryStore(theirs), attributes=ATTRIBUTES)
    root.create_group("progress")
    for name, values in COORDINATES.items():
        dims, chunks = ("x", "y")[: values.ndim], (2, *(max(1, length) for length in values.shape[1:]))
        kind = str if values.dtype == object else values.dtype
        root.create_array(name, shape=values.shape, dtype=kind, chunks=chunks, dimension_names=dims, **OURS)[:] = values
        nodes[name] = array_node(dims, values.shape, values.dtype, ATTRIBUTES, chunks=chunks)
        files |= chunk_files(name, values, 2)
    for kind, padding in (("i1", -1), ("i4", 0), ("f8", 0), ("f4", np.nan)):
        name, cuts = f"sharded {kind}", {"chunks": (1, 4), "shards": (2, 8)}
        root.create_array(
            name, shape=(3, 9), dtype=kind, fill_value=padding, dimension_names=("x", "y"), **cuts, **OURS
        )
        nodes[name] = array_node(("x", "y"), (3, 9), np.dtype(kind), ATTRIBUTES, padding=padding, **cuts)
    if consolidated:
        zarr.consolidate_metadata(root.store)
    metadata = metadata_files(ATTRIBUTES, nodes, "progress", consolidated=consolidated)
    assert theirs.keys() == files.keys() | metadata.keys() and len(files) == 14
    assert files == {name: theirs[name].to_bytes() for name in files}
    for name, data in metadata.items():
        assert json.loads(data) == stated(json.loads(data), json.loads(theirs[name].to_bytes()))


@given(receipts)
def test_a_record_is_written_as_the_first_release_wrote_it_and_read_back(receipt):
    assert as_json(receipt) == TypeAdapter(Receipt).dump_json(receipt)
    assert from_json(Receipt, as_json(receipt)) == receipt


@given(st.sampled_from(["iterations", "failed", "rows", "files", "study", "scenarios", "unknown"]), anything)
def test_a_value_is_refused_unless_pydantic_would_read_it_alike(key, value):
    text = json.dumps({"iterations": 1, key: value})
    try:
        found = from_json(Receipt, text)
    except ValueError:
        with pytest.raises(ValueError, match="validation error"):
            TypeAdapter(Receipt).validate_json(text, strict=True)
    else:
        assert found == TypeAdapter(Receipt).validate_json(text)


@pytest.mark.parametrize("text", [b"", b"\xff", b"[]", b"{}", b"[" * 100_000, 7])
def test_what_is_no_record_is_refused(text):
    with pytest.raises(InputError, match="does not say how it is cut into blocks"):
        tiling_of("store", {"tiling_json": text})


@pytest.mark.parametrize("change", [{"block": [0, 1]}, {"rows": {"day": [1, -1]}}, {"iterations": 10**15}])
def test_an_impossible_tiling_is_refused(change):
    sound = json.loads(as_json(Tiling(1, 1, (1, 1), (1, 1), {"day": (1, 1)})))
    assert tiling_of("store", {"tiling_json": json.dumps(sound)}).blocks == 1
    with pytest.raises(InputError, match="does not say how it is cut into blocks"):
        tiling_of("store", {"tiling_json": json.dumps(sound | change)})
