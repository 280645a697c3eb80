"""A store that someone else made runs no code, and reaches nothing outside itself."""

import json
import shutil

import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.store.format import LAST_ERROR, open_root, require_store
from naadsm_dist.results.store.lease import lease
from naadsm_dist.results.store.receipts import Receipts

from support.builders import EXAMPLE, simulate
from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.farm_builders import busy_farms

PICKLE = {"name": "numcodecs.zlib", "configuration": {"id": "pickle"}}


@pytest.fixture
def store(policies, tmp_path):
    return shutil.copytree(policies, tmp_path / "sent.zarr")


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("last_day/zarr.json", lambda data: data["codecs"].append(PICKLE)),
        ("last_day/zarr.json", lambda data: data.update(zarr_format=2, compressor={"id": "pickle"})),
        ("units_infected/zarr.json", lambda data: data["codecs"][0]["configuration"]["codecs"].append(PICKLE)),
        ("zarr.json", lambda data: data["consolidated_metadata"]["metadata"]["unit_id"]["codecs"].append(PICKLE)),
    ],
)
@pytest.mark.parametrize("opening", [nd.open_results, open_root])
def test_codecs_that_we_never_write_are_refused(store, file, change, opening):
    change(data := json.loads((store / file).read_bytes()))
    (store / file).write_text(json.dumps(data))
    with pytest.raises(nd.InputError, match=f"{file}: has .* never writes"):
        opening(store)


def test_links_are_neither_written_through_nor_shown(store, tmp_path, capsys):
    (own := tmp_path / "own.txt").write_text("private words")
    (store / LAST_ERROR).symlink_to(own)
    assert main(["status", str(store)]) == 0 and "private words" not in capsys.readouterr().out
    with pytest.raises(nd.InputError, match="is a link"), lease(store):
        pass


def test_a_receipt_cannot_name_a_file_outside(store):
    own = Receipts.of(store, require_store(store))
    for name, is_read in (("a..b/c.0", True), ("../own.txt", False), (str(store), False)):
        file, data = own.for_block(0, 0).listing({name: b""}).as_file().popitem()
        (store / file).write_bytes(data)
        assert bool(own.read(own.for_block(0, 0))) == is_read


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("unit_type", 9),
        ("unit_x", float("nan")),
        ("unit_initial_state", 7),
        ("event_from", 10**9),
        ("event_species", 3),
    ],
)
def test_a_changed_population_does_not_reach_compiled_code(name, value):
    case = (FARM_EXAMPLE, busy_farms(20, 1, 2, 9)) if "event" in name else (EXAMPLE, synthetic_population(20, 1))
    results = simulate(nd.load_scenario(case[0]), case[1])
    (values := results[name].values.copy())[0] = value
    with pytest.raises(nd.InputError, match="unchanged"):
        nd.replay(results.assign_coords({name: results[name].variable.copy(data=values)}))


@pytest.mark.parametrize(
    ("change", "words"), [({"index_case": {"count": 21}}, "at most the 20"), ({"disease": {}}, "latent_days: missing")]
)
def test_nor_does_a_changed_scenario(change, words):
    results = simulate(nd.load_scenario(EXAMPLE), synthetic_population(20, 1))
    results.attrs["scenario_json"] = json.dumps(json.loads(results.attrs["scenario_json"]) | change)
    with pytest.raises(nd.InputError, match=f"the stored scenario.*{words}"):
        nd.replay(results)
