"""Whatever is done to a store's files, reading it gives the right numbers or says that it is damaged."""

import json
import pickle
import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from distributed import Client
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.store import lazy
from naadsm_dist.results.store.format import open_root
from naadsm_dist.results.store.shards import compress

from support.builders import EXAMPLE
from support.release import RELEASED

SWEEP = "-m", "scenario.destruction.delay_days=1,5", "population.units=60", "iterations=9", "chunk_size=3"


def made(store, scheduler, *arguments):
    on_cluster = "cluster=existing", f"cluster.address={scheduler}"
    assert main(["run", *arguments, f"output.path={store}", *on_cluster]) == 0
    return store


@pytest.fixture(scope="module")
def stores(scheduler, tmp_path_factory):
    """One of each format, and another study with the same blocks as that of format 2."""
    folder = tmp_path_factory.mktemp("stores")
    shutil.unpack_archive(RELEASED / "0.1.0" / "sweep.tar.xz", folder)
    return {
        1: folder / "store.zarr",
        2: made(folder / "own.zarr", scheduler, *SWEEP, "seed=1"),
        "other": made(folder / "other.zarr", scheduler, *SWEEP, "seed=2"),
    }


@pytest.fixture(params=[1, 2])
def store(request, stores):
    return stores[request.param]


@contextmanager
def changed(store, files):
    """Give some files other bytes, or with None remove them, and put them back afterwards."""
    before = {name: (store / name).read_bytes() if (store / name).exists() else None for name in files}
    assert before != files

    def write(contents):
        for name, data in contents.items():
            (store / name).unlink(missing_ok=True)
            if data is not None:
                (store / name).parent.mkdir(exist_ok=True)
                (store / name).write_bytes(data)

    write(files)
    try:
        yield
    finally:
        write(before)


def swapped(store, one, other):
    return {one: (store / other).read_bytes(), other: (store / one).read_bytes()}


def edited(store, name, old, new):
    return {name: (store / name).read_bytes().replace(old, new)}


def refused(name):
    return pytest.raises(nd.InputError, match=f"is damaged.*{name}.*naadsm-dist resume")


def test_chunks_of_one_size_that_change_places_are_refused(store, capsys):
    with changed(store, swapped(store, "last_day/c.0.0", "index_unit/c.0.0")):
        results = nd.open_results(store)
        with refused("last_day/c.0.0"):
            results["last_day"].compute()
        with refused("last_day/c.0.0"):  # a level is held from its last day
            results["units_in_state"].compute()
        with refused("index_unit/c.0.0"):
            open_root(store)["index_unit"][:]
        assert main(["summary", str(store)]) == 2 and "last_day/c.0.0" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["unit_x/c.0", "scenario_seed/c.0", "unit_risk/c.1.0.0", "units_infected/c.1.1.0.0.0"])
def test_one_changed_bit_is_refused(store, name):
    data = (store / name).read_bytes()
    with changed(store, {name: bytes([data[0] ^ 1]) + data[1:]}), refused(name):
        nd.open_results(store)[name.partition("/")[0]].compute()


@pytest.mark.parametrize("array", ["last_day", "unit_risk", "state"])
def test_changed_metadata_is_refused(store, array):
    name = f"{array}/zarr.json"
    with changed(store, edited(store, name, b'"separator": "."', b'"separator": "/"')):
        with refused(name):
            nd.open_results(store)
        with refused(name):
            open_root(store)[array]


def test_a_changed_root_is_refused_or_in_format_1_not_believed(stores, capsys):
    change = "zarr.json", b'"separator": "."', b'"separator": "/"'
    with changed(stores[2], edited(stores[2], *change)), refused("zarr.json"):
        nd.open_results(stores[2])
    right = nd.open_results(stores[1])[["unit_risk", "last_day"]].load()
    with changed(stores[1], edited(stores[1], *change)):
        xr.testing.assert_identical(nd.open_results(stores[1])[["unit_risk", "last_day"]].load(), right)
        assert main(["status", str(stores[1])]) == 0 and "damaged" in capsys.readouterr().out
        assert main(["pack", str(stores[1])]) == 2 and "zarr.json" in capsys.readouterr().err


def test_a_root_of_format_1_that_gives_other_blocks_is_refused(stores):
    files = edited(stores[1], "zarr.json", b'\\"scenarios\\":2', b'\\"scenarios\\":1')
    with changed(stores[1], files), refused("zarr.json"):
        nd.open_results(stores[1])


@pytest.mark.parametrize(("source", "target"), [("1.0", "0.0"), ("1.all", "0.all"), ("description", "0.all")])
def test_a_receipt_copied_over_another_is_refused(store, source, target):
    files = {f"progress/receipts/{target}": (store / "progress/receipts" / source).read_bytes()}
    with changed(store, files), refused(f"receipts/{target}"):
        nd.open_results(store)


@pytest.mark.parametrize("pattern", ["**/*0.1*", "zarr.json", "progress/root", "scenario_seed/*"])
def test_files_of_another_study_are_refused(stores, pattern):
    other = stores["other"]
    files = {file.relative_to(other): file.read_bytes() for file in other.glob(pattern)}
    with changed(stores[2], files), refused(""):
        nd.open_results(stores[2])


def test_files_that_no_receipt_lists_are_not_read(store):
    right = nd.open_results(store)
    strays = {"extra/zarr.json": (store / "last_day/zarr.json").read_bytes(), "last_day/c.9.9": b"?"}
    with changed(store, strays):
        xr.testing.assert_identical(nd.open_results(store)["last_day"], right["last_day"])
        assert list(nd.open_results(store)) == list(right) and "extra" not in open_root(store)


def test_a_shard_that_no_receipt_lists_is_padding_but_a_total_is_never_made_up(store):
    root = open_root(store)
    assert root["units_in_state"][:1, :1, :1].min() >= 0
    assert (replace(root["units_in_state"], listed={})[:] == -1).all()
    with refused("last_day/c.0.0"):
        replace(root["last_day"], listed={})[:]


def test_a_store_that_is_replaced_after_it_was_opened_is_not_read(stores, tmp_path):
    store = shutil.copytree(stores[2], tmp_path / "out.zarr")
    results = nd.open_results(store)
    shutil.rmtree(store)
    for _ in ("gone", "replaced"):
        with pytest.raises(nd.InputError, match="changed since the store was opened"):
            results["total_animals_infected"].compute()
        if not store.exists():
            store.symlink_to(stores["other"])


def test_a_store_that_is_being_reopened_gives_its_finished_part(stores):
    store = stores[2]
    right = nd.open_results(store)["units_in_state"].isel(iteration=slice(6)).load()
    root = json.loads((store / "zarr.json").read_bytes())
    root["attributes"]["finished"] = False
    lost = {f"progress/receipts/{band}.2": None for band in (0, 1)} | {"last_day/c.0.2": compress(b"junk")}
    with changed(store, {"zarr.json": json.dumps(root).encode(), **lost}):
        results = nd.open_results(store, partial=True)
        found = results["units_in_state"].load()
        assert not results.attrs["finished"] and "unit_risk" not in results
        xr.testing.assert_identical(found, right.isel(day=slice(found.sizes["day"])))
        with pytest.raises(nd.InputError, match="has not finished"):
            open_root(store)["last_day"]


@pytest.fixture(scope="module")
def lazy_and_simulated(stores):
    """A level in tasks that cut across its blocks and chunks, and its values as they were simulated."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy, "_MOST_DAILY", 4)
        patch.setattr(lazy, "_BYTES_IN_A_TASK", 4 * 64 * 4 * 7 * 4)
        found = nd.open_results(stores[2])["units_in_state"]
    population = synthetic_population(60, 1)
    points = [
        nd.simulate(nd.load_scenario(EXAMPLE, {"destruction.delay_days": days}), population, 9, seed=1)
        for days in (1, 5)
    ]
    held = [point["units_in_state"].reindex(day=found["day"], method="ffill").values for point in points]
    return found.variable, xr.Variable(found.dims, np.stack(held))


@given(data=st.data())
def test_any_selections_read_as_they_were_simulated(lazy_and_simulated, data):
    found, right = lazy_and_simulated
    for _ in range(data.draw(st.integers(1, 3))):
        key = {}
        for dim, size in found.sizes.items():
            if size and data.draw(st.booleans()):
                position = st.integers(-size, size - 1)
                ends = st.none() | st.integers(0, size - 1)
                part = st.builds(slice, ends, ends, st.sampled_from([None, 2, 5, -1, -3]))
                key[dim] = data.draw(position | part | st.lists(position, min_size=1, max_size=4))
        found, right = found.isel(key), right.isel(key)
    np.testing.assert_array_equal(found.values, right.values, strict=True)


@pytest.mark.slow
def test_a_study_in_other_blocks_has_the_same_tasks(stores, scheduler, tmp_path):
    own = nd.open_results(stores[2])
    other = nd.open_results(made(tmp_path / "whole.zarr", scheduler, *SWEEP[:-1], "chunk_size=18", "seed=1"))
    assert all(own[name].chunks == other[name].chunks for name in own)
    xr.testing.assert_equal(own.compute(), other.compute())


def test_one_long_iteration_does_not_make_tasks_large(stores):
    array = open_root(stores[2])["units_in_state"]
    long = replace(array, shape=(30, 1000, 32_767, *array.shape[3:]))
    assert 1e6 < lazy.as_dask_array(long, long.read).blocks[0, 0, 0].nbytes < 1e7


def test_results_can_be_sent_to_a_cluster_from_any_folder(stores, scheduler, monkeypatch, tmp_path):
    monkeypatch.chdir(stores[2].parent)
    curve = nd.open_results(stores[2].name)["units_in_state"].mean("iteration")
    right = curve.compute()
    monkeypatch.chdir(tmp_path)
    with Client(scheduler):
        xr.testing.assert_identical(pickle.loads(pickle.dumps(curve)).compute(), right)


@pytest.mark.parametrize(
    "call",
    [
        lambda: nd.open_results(42),
        lambda: nd.open_results("out.zarr", partial="no"),
        lambda: nd.replay("out.zarr"),
        lambda: nd.naadsm_table(None),
        lambda: nd.naadsm_table(xr.Dataset(), columns=[1]),
    ],
)
def test_a_wrong_type_says_what_is_accepted(call):
    with pytest.raises(nd.InputError, match=r"found .*; expected"):
        call()


@pytest.mark.slow
def test_results_are_written_as_netcdf(scheduler, tmp_path):
    varied = "scenario.exams.test=true,false", "scenario.destruction.ring.radius_km=null,1", "policy=baseline,ring_cull"
    varied += ("common_random_numbers=false",)
    store = made(tmp_path / "out.zarr", scheduler, "-m", *varied, "population.units=30", "iterations=2", "seed=1")
    stored = nd.open_results(store)
    simulated = nd.simulate(nd.load_scenario(EXAMPLE), synthetic_population(30, 1), 2, seed=2**40)
    assert stored.attrs["finished"] and stored["scenario_seed"].max() > 2**32
    for results in (stored[["units_in_state", "disease_duration"]], simulated[["last_day", "unit_risk"]], stored):
        results.to_netcdf(tmp_path / "out.nc", engine="h5netcdf")
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "out.nc", engine="h5netcdf"), results.compute())
