"""Windows lets no file that another program has open be renamed, replaced or removed."""

import os
import stat
import threading
from pathlib import Path

import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.paths.sharing import clear_away, moved, remove
from naadsm_dist.results.store.files import file_bytes

from support.windows import OtherProgram, follow_windows_rules

SMALL = ["population.units=100", "scenario.max_days=30", "iterations=4", "chunk_size=2"]
on_windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows, or Wine")


@pytest.fixture
def other(monkeypatch, tmp_path):
    return OtherProgram(monkeypatch, tmp_path)


@pytest.fixture
def store(run, tmp_path):
    assert run(*SMALL, "seed=1", f"output.path={tmp_path / 'out.zarr'}") == 0
    return tmp_path / "out.zarr"


def test_a_moment_s_refusal_is_waited_out(other, tmp_path):
    (tmp_path / "folder").mkdir()
    for name in ("a", "b", "folder/c"):
        (tmp_path / name).write_text(name)
    other.scanning = True
    moved(tmp_path / "a", tmp_path / "d")
    remove(tmp_path / "b")
    clear_away(tmp_path / "folder")
    assert [file.name for file in tmp_path.iterdir()] == ["d"] and other.refusals == 3


def test_elsewhere_a_refusal_is_final(other, tmp_path, monkeypatch):
    follow_windows_rules(monkeypatch, False)
    (tmp_path / "a").touch()
    other.held.add(tmp_path / "a")
    with pytest.raises(PermissionError, match="Access is denied"):
        remove(tmp_path / "a")
    assert other.refusals == 1


def test_a_file_is_read_once_it_has_been_replaced(tmp_path, monkeypatch):
    follow_windows_rules(monkeypatch)
    (tmp_path / "zarr.json").write_bytes(b"new")
    refusals, read = [PermissionError(), PermissionError()], Path.read_bytes

    def reading(file):
        if refusals:
            raise refusals.pop()
        return read(file)

    monkeypatch.setattr(Path, "read_bytes", reading)
    assert file_bytes(tmp_path, "zarr.json") == b"new" and not refusals


@on_windows
def test_a_file_that_is_really_open_is_replaced_once_it_is_closed(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    new.write_text("new")
    with old.open("w") as file:
        with pytest.raises(PermissionError):
            new.replace(old)
        threading.Timer(0.3, file.close).start()
        assert moved(new, old).read_text() == "new"


def test_a_folder_is_cleared_away_with_its_read_only_files_and_long_paths(tmp_path):
    folder = tmp_path / "old"
    deep = Path(("\\\\?\\" if os.name == "nt" else "") + str(folder), *["x" * 100] * 3)
    deep.mkdir(parents=True)
    (deep / "file").touch()
    (deep / "file").chmod(stat.S_IREAD)
    clear_away(folder)
    assert not folder.exists()


@pytest.mark.parametrize(("command", "name"), [("export", "daily.csv"), ("pack", "out.zip")])
def test_an_output_that_is_open_is_named_and_kept(store, other, command, name, capsys):
    file = store.with_name(name)
    file.write_text("mine")
    other.held.add(file)
    arguments = [command, str(store), "-o", str(file), "--overwrite"]
    assert main(arguments) == 1
    assert f"error: {file}: in use by another program" in capsys.readouterr().err
    assert file.read_text() == "mine" and set(store.parent.iterdir()) == {store, file}
    other.held.clear()
    other.scanning = True
    assert main(arguments) == 0 and file.stat().st_size > 1000


@pytest.mark.parametrize(
    ("change", "held"),
    [
        (["seed=2", "output.overwrite=true"], "progress/logs/driver.log"),
        (["seed=1"], "zarr.json"),
        (["seed=1"], "last_day/zarr.json"),
    ],
)
def test_a_successor_that_cannot_move_in_keeps_its_work(store, other, run, spy, change, held, capsys):
    arguments = [*SMALL, "iterations=6", *change, f"output.path={store}"]
    other.held.add(store / held)
    assert run(*arguments) == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert "in use by another program" in said and "the same command carries on" in said
    other.held.clear()
    spy.reset()
    assert run(*arguments) == 0 and spy.ran == []
    assert nd.open_results(store).sizes["iteration"] == 6 and list(store.parent.iterdir()) == [store]
