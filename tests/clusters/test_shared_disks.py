"""File systems that are not this machine's: NFS, which remembers a failed look-up, and Windows' refusals."""

import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from naadsm_dist.errors import RunError
from naadsm_dist.results.store import lease, outbox, receipts
from naadsm_dist.results.store.upkeep import shared_disk

from support.running import SWEEP, assert_is_the_sweep


class Nfs:
    """Each thread is a machine. It finds no file that it once missed, until it lists the folder or some time passes."""

    def __init__(self, monkeypatch, *, listing_helps, seconds):
        self.missed, self.hidden = {}, 0
        file_bytes, scandir = receipts.file_bytes, os.scandir

        def remembering(store, name, size=None):
            key = threading.get_ident(), (store / name).parent, name
            if time.monotonic() < self.missed.get(key, 0):
                self.hidden += (store / name).exists()
                return None
            found = file_bytes(store, name, size)
            if found is None:
                self.missed[key] = time.monotonic() + seconds
            return found

        def listing(folder):
            for key in list(self.missed):
                if listing_helps and key[:2] == (threading.get_ident(), folder):
                    del self.missed[key]
            return scandir(folder)

        monkeypatch.setattr(receipts, "file_bytes", remembering)
        monkeypatch.setattr(shared_disk, "os", type("Os", (), {"scandir": listing}))


@pytest.mark.parametrize(("listing_helps", "seconds"), [(True, 10**6), (False, 4)])
def test_a_short_run_looks_again_for_what_other_machines_wrote(run, tmp_path, monkeypatch, listing_helps, seconds):
    disk = Nfs(monkeypatch, listing_helps=listing_helps, seconds=seconds)
    assert run(*SWEEP, f"output.path={tmp_path / 'out.zarr'}") == 0
    assert disk.hidden
    monkeypatch.undo()
    assert_is_the_sweep(tmp_path / "out.zarr")


def test_files_that_are_really_lost_are_reported_in_the_end(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shared_disk, "MEMORY_SECONDS", 0.3)
    revoke = outbox.Outbox.revoke

    def losing(own):
        (own.store / "last_day/c.0.0").unlink(missing_ok=True)
        revoke(own)

    monkeypatch.setattr(outbox.Outbox, "revoke", losing)
    assert run(*SWEEP, f"output.path={tmp_path / 'out.zarr'}") == 1
    said = capsys.readouterr().err
    assert "cannot be seen yet" in said and "files were lost during the run" in said


def test_a_slow_first_look_does_not_use_up_the_wait(tmp_path, monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(shared_disk, "time", clock)
    looks = shared_disk.looks(tmp_path)
    next(looks)
    clock.now = 2 * shared_disk.MEMORY_SECONDS
    is_last = next(looks)
    assert not is_last


def test_an_outbox_that_cannot_be_renamed_is_revoked_all_the_same(tmp_path, monkeypatch):
    """As on Windows, while a worker has a file open in it."""
    replace = Path.replace

    def refusing(source, target):
        if source.is_dir():
            raise PermissionError
        return replace(source, target)

    def half_written():
        yield b"half"
        drivers.revoke()
        yield b"way"

    with monkeypatch.context() as patch, lease.lease(tmp_path) as drivers:
        patch.setattr(Path, "replace", refusing)
        patch.setattr(Path, "unlink", lambda *_, **__: None)  # nor can what is open be deleted
        workers = drivers.within("workers")
        with pytest.raises(RunError, match="another run has taken it over"):
            workers.publish({"late": half_written()})
        assert not (tmp_path / "late").exists() and lease.live_driver(tmp_path) is None
    with lease.lease(tmp_path) as second:
        assert [*(tmp_path / "progress").iterdir()] == [second.folder]
