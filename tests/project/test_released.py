"""Every release's interface, stores and scenarios still work. Never change a file in ``released/``."""

import json
import shutil
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.release import RELEASED, contents, interface, meaning


def released(pattern):
    files = sorted(RELEASED.glob(f"*/{pattern}"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: f"{file.parent.name}/{file.name}")


def as_far_as(found, recorded):
    """Without the keys that were added since."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: as_far_as(value, recorded[key]) for key, value in found.items() if key in recorded}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(as_far_as, found, recorded))
    return found


@released("interface.txt")
def test_no_public_name_is_lost(file):
    assert set(file.read_text().splitlines()) - set(interface()) == set()


@released("*.yaml")
def test_a_scenario_means_what_it_did(file):
    recorded = json.loads(file.with_suffix(".scenario.json").read_bytes())
    assert as_far_as(meaning(file), recorded) == recorded


@released("*.tar.xz")
def test_a_store_opens_whole(file, tmp_path, capsys):
    shutil.unpack_archive(file, tmp_path)
    store, recorded = (
        tmp_path / "store.zarr",
        json.loads(Path(str(file).replace(".tar.xz", ".store.json")).read_bytes()),
    )
    assert as_far_as(contents(store), recorded) == recorded
    commands = ("status", "summary", "export", "replay", "report")
    assert [main([command, str(store)]) for command in commands] == [0] * len(commands)
    assert f"{store}: finished" in capsys.readouterr().out


def test_the_citation_has_this_version():
    assert YAML(typ="safe").load(RELEASED.parents[1] / "CITATION.cff")["version"] == nd.__version__
