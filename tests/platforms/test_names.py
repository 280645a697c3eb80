"""The names and the lengths of path that Windows refuses, and the files that macOS and Windows leave about."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

import naadsm_dist as nd
from naadsm_dist import code_hash
from naadsm_dist.cli.main import main
from naadsm_dist.paths import naming
from naadsm_dist.results.store.files import file_bytes, file_size
from naadsm_dist.results.store.safety import require_no_links
from naadsm_dist.results.store.upkeep.room import require_room, room_needed

from support.windows import follow_windows_rules

APPLE_DOUBLE = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X\xb0\xff"  # how a file named ._something starts


@pytest.fixture
def windows(monkeypatch):
    follow_windows_rules(monkeypatch)


def of_length(folder, length):
    return folder / ("x" * (length - len(str(folder.resolve())) - 1))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("nul", "takes for a device"),
        ("Con.csv", "takes for a device"),
        ("aux/out.zarr", "takes for a device"),
        ("COM1 .tar.gz", "takes for a device"),
        ("run 12:30.csv", "has ':'"),
        ("why?.zarr", "has '?'"),
        ('out" seed=1', "has '\"'"),
        ("out.", "would drop"),
        ("results /out.zarr", "would drop"),
    ],
)
def test_a_name_is_refused_only_on_windows(name, said, monkeypatch):
    follow_windows_rules(monkeypatch)
    assert said in naming.name_fault(Path(name))
    follow_windows_rules(monkeypatch, False)
    assert naming.name_fault(Path(name)) is None


@pytest.mark.parametrize(
    "name", [r"C:\Études de José\out.zarr", r"..\control.csv", "./com10", r"\\server\c$\a", r"\\?\C:\a", "C:a", ".a"]
)
def test_an_ordinary_name_is_allowed(windows, name):
    assert naming.name_fault(Path(name)) is None


def test_a_store_needs_room_for_its_files_unless_long_paths_are_on(windows, tmp_path, monkeypatch):
    most = 259 - room_needed([])
    require_room(of_length(tmp_path, most), [])
    with pytest.raises(nd.InputError, match=f"at {most + 1} characters in full; expected at most {most}, or"):
        require_room(of_length(tmp_path, most + 1), [])
    with pytest.raises(nd.InputError, match="too long for Windows"):
        require_room(of_length(tmp_path, most), ["a_long_parameter." * 5])
    monkeypatch.setattr(naming, "_has_long_paths", lambda: True)
    require_room(of_length(tmp_path, most + 1), [])


@pytest.mark.parametrize("scenario", ["fmd", "mhaspread"])
def test_that_room_is_enough_for_the_files_of_a_large_study(run, tmp_path, scenario):
    store = tmp_path / "out.zarr"
    settings = [f"scenario={scenario}", "population.units=100", "scenario.max_days=9", "output.unit_states=true"]
    assert run(*settings, "iterations=2", f"output.path={store}") == 0
    longest = max(len(file.relative_to(store).as_posix()) for file in store.rglob("*"))
    more_digits = 10
    assert 30 < longest <= room_needed([]) - len("/progress/driver-0123456789abcdef/superseded/") - more_digits


def test_a_file_beyond_reach_is_not_taken_for_a_lost_one(windows, tmp_path):
    store = of_length(tmp_path, 240)
    store.mkdir()
    assert file_size(store, "zarr.json") is None
    for read in (file_size, file_bytes):
        with pytest.raises(nd.InputError, match="too long for Windows"):
            read(store, "progress/receipts/description")


def test_a_bad_name_for_an_output_is_refused(policies, windows, tmp_path, capsys):
    for name, said in ((tmp_path / "aux.csv", "takes for a device"), (of_length(tmp_path, 255), "too long")):
        assert main(["export", str(policies), "-o", str(name)]) == 2 and said in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_a_wildcard_that_the_shell_left_is_a_store_that_does_not_exist(tmp_path, capsys):
    assert main(["summary", str(tmp_path / "*.zarr")]) == 2 and "does not exist" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "nt", reason="only Windows has junctions")
def test_a_junction_is_a_link(tmp_path):
    for name in ("store", "mine"):
        (tmp_path / name).mkdir()
    require_no_links(tmp_path / "store")
    subprocess.run(r"mklink /j store\progress mine", shell=True, cwd=tmp_path, capture_output=True, check=False)
    if not (tmp_path / "store/progress").exists():
        pytest.skip("Wine makes no junctions")
    with pytest.raises(nd.InputError, match="is a link"):
        require_no_links(tmp_path / "store")


def test_litter_does_not_disturb_a_store_and_is_not_packed(run, tmp_path):
    store = tmp_path / "out.zarr"
    arguments = ["population.units=100", "scenario.max_days=30", "chunk_size=2", "seed=1", f"output.path={store}"]

    def litter():
        for folder in [store, *filter(Path.is_dir, store.rglob("*"))]:
            for name in (".DS_Store", "desktop.ini", *(f"._{file.name}" for file in folder.glob("[!.]*"))):
                (folder / name).write_bytes(APPLE_DOUBLE)

    assert run(*arguments, "iterations=2") == 0
    litter()
    assert run(*arguments, "iterations=4") == 0
    litter()
    assert nd.open_results(store).load().sizes["iteration"] == 4 and main(["pack", str(store)]) == 0
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert [name for name in archive.namelist() if "/logs/" in name] == ["progress/logs/driver.log"]


def test_litter_among_the_source_is_not_hashed(tmp_path, monkeypatch):
    before = code_hash.compiled_hash()
    copy = shutil.copytree(code_hash.PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "herd/._day.py").write_bytes(APPLE_DOUBLE)
    monkeypatch.setattr(code_hash, "PACKAGE", copy)
    assert code_hash.compiled_hash() == before


def test_a_zip_is_not_packed_over_itself_by_another_name(policies, tmp_path, capsys):
    packed, alias = tmp_path / "study.zip", tmp_path / "STUDY.zip"
    assert main(["pack", str(policies), "-o", str(packed)]) == 0
    if not alias.exists():  # where case matters
        os.link(packed, alias)
    assert main(["pack", str(packed), "-o", str(alias), "--overwrite"]) == 2
    assert "is the store or lies inside it" in capsys.readouterr().err
