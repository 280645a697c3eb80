"""A zip of a store reads as the store does, or is refused with the cause."""

import os
import shutil
import zipfile

import pytest
import xarray as xr
from zarr.storage import ZipStore

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.results.store.files import is_packed, record_in

from support.release import RELEASED

SOME = ["units_in_state", "total_units_infected", "unit_risk"]


@pytest.fixture(scope="module")
def packed(policies, tmp_path_factory):
    file = tmp_path_factory.mktemp("packed") / "study.zip"
    assert main(["pack", str(policies), "-o", str(file)]) == 0
    return file


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(RELEASED / "0.1.0" / "sweep.tar.xz", tmp_path)
    return tmp_path / "store.zarr"


def assert_same(store, other):
    xr.testing.assert_identical(nd.open_results(store)[SOME].load(), nd.open_results(other)[SOME].load())


def zipped(source, target, names=("{}",), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", method) as new:
        for pattern in names:
            for name in old.namelist():
                new.writestr(pattern.format(name), old.read(name))
    return target


def test_a_zip_reads_as_its_store_does_also_in_plain_xarray_and_unzipped(policies, packed, tmp_path):
    assert_same(policies, packed)
    assert is_packed(packed) and not is_packed(policies)
    with ZipStore(packed) as plain:
        xr.testing.assert_equal(xr.open_zarr(plain)["unit_risk"].load(), nd.open_results(policies)["unit_risk"].load())
    with zipfile.ZipFile(packed) as archive:
        assert {member.compress_type for member in archive.infolist()} == {zipfile.ZIP_STORED}
        archive.extractall(tmp_path)
    assert_same(policies, tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        "status --format json",
        "summary --outcome units_infected",
        "compare --outcome units_infected",
        "sensitivity --outcome units_infected",
        "replay --iteration 7",
        "export --last-day --columns infcUAll",
    ],
)
def test_commands_give_the_same_from_a_zip(policies, packed, command, capsys):
    printed = []
    for store in (policies, packed):
        assert main([*command.split(), str(store)]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


def test_only_the_stores_own_files_are_packed(released, tmp_path):
    own = {file.relative_to(released).as_posix() for file in released.rglob("*") if file.is_file()}
    (tmp_path / "private.txt").write_text("private")
    (released / "progress/logs/link.log").symlink_to(tmp_path / "private.txt")
    for name in ("notes.txt", "last_day/c.7.7", "progress/extension/zarr.json", "progress/logs/job.log"):
        (released / name).parent.mkdir(exist_ok=True)
        (released / name).write_text("text")
    os.utime(released / "progress/logs/job.log", (0, 0))  # earlier than a zip can record
    assert main(["pack", str(released)]) == 0
    with zipfile.ZipFile(tmp_path / "store.zip") as archive:
        assert sorted(archive.namelist()) == sorted(own | {"progress/logs/job.log"})
    assert record_in(tmp_path / "store.zip", "progress/logs/job.log") == b"text"
    assert_same(released, tmp_path / "store.zip")


def test_a_refusal_leaves_no_file(released, tmp_path, capsys):
    def refusal(output, *more):
        assert main(["pack", str(released), "-o", str(output), *more]) == 2
        assert sorted(file.name for file in tmp_path.iterdir()) == ["old.zip", "store.zarr"]
        assert (tmp_path / "old.zip").read_text() == "old"
        return capsys.readouterr().err

    (tmp_path / "old.zip").write_text("old")
    assert "add --overwrite" in refusal(tmp_path / "old.zip")
    assert "inside" in refusal(released / "progress" / "new.zip")
    part = released / "progress/parts/unit_risk.1.1"
    part.write_bytes(part.read_bytes()[::-1])
    assert "unit_risk.1.1 does not match" in refusal(tmp_path / "old.zip", "--overwrite")
    root = released / "zarr.json"
    root.write_bytes(root.read_bytes().replace(b'"finished": true', b'"finished": false'))
    assert "has not finished" in refusal(tmp_path / "new.zip")


def test_a_zip_from_another_program_is_read(policies, packed, tmp_path):
    assert_same(policies, zipped(packed, tmp_path / "mac.zip", ["Étude/out.zarr/{}", "__MACOSX/Étude/out.zarr/{}"]))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda packed, file: file.write_bytes(packed.read_bytes()[:-100]), "cut short"),
        (lambda packed, file: file.write_text("a,b"), "is not a naadsm-dist store"),
        (lambda packed, file: zipped(packed, file, ["{}.txt/x"], zipfile.ZIP_STORED), "holds no naadsm-dist store"),
        (lambda packed, file: zipped(packed, file, ["a/{}", "b/{}"], zipfile.ZIP_STORED), "several stores"),
        (lambda packed, file: zipped(packed, file, method=zipfile.ZIP_BZIP2), "other than Deflate"),
    ],
)
def test_a_zip_that_cannot_be_read_names_the_cause(packed, tmp_path, make, words):
    make(packed, tmp_path / "bad.zip")
    with pytest.raises(nd.InputError, match=words):
        nd.open_results(tmp_path / "bad.zip")


def test_a_zip_that_is_damaged_even_after_it_was_opened_is_refused(policies, packed, tmp_path, capsys):
    file = shutil.copy(packed, tmp_path / "study.zip")
    results = nd.open_results(file)
    chunk = (policies / "total_animals_infected/c.0.0.0.0").read_bytes()
    file.write_bytes(file.read_bytes().replace(chunk, chunk[::-1]))
    with pytest.raises(nd.InputError, match=r"total_animals_infected/c\.0\.0\.0\.0.*pack it again"):
        results["total_animals_infected"].compute()
    assert main(["status", str(file)]) == 0 and "damaged" in capsys.readouterr().out
