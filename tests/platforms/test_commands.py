"""The commands apply the rules of Windows and macOS, wherever they read or write."""

import errno
import io
import os
import subprocess
import sys

import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.display import streams

from support.running import COMMAND
from support.windows import OtherProgram, follow_windows_rules

SMALL = ["population.units=100", "scenario.max_days=30", "iterations=2", "chunk_size=2", "seed=1"]


def test_errors_are_utf8_whatever_the_code_page(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*COMMAND, "status", "Łódź"], cwd=tmp_path, env=environment, capture_output=True, check=False)
    assert "error: Łódź: does not exist" in done.stderr.decode("utf-8")


def test_a_pipe_that_windows_has_closed_is_no_error(policies, tmp_path, monkeypatch, capsys):
    class Closed(io.TextIOWrapper):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(streams, "_WINDOWS", True)
    with Closed((tmp_path / "pipe").open("wb")) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(["status", str(policies)]) == 141
    assert capsys.readouterr().err == ""


def test_single_quotes_work_as_cmd_passes_them(monkeypatch, capsys):
    follow_windows_rules(monkeypatch)
    assert main(["run", "--cfg", "job", "'scenario.description=Two", "words'"]) == 0
    assert "description: Two words\n" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "said"), [("aux.zarr", "takes for a device"), ("x" * 150, "too long for Windows")])
def test_a_path_that_windows_cannot_hold_is_refused_before_the_run(run, tmp_path, monkeypatch, name, said, capsys):
    follow_windows_rules(monkeypatch)
    assert run(*SMALL, f"output.path={tmp_path / name}") == 2
    assert said in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_a_folder_with_only_litter_is_empty(run, tmp_path):
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    assert run(*SMALL, f"output.path={tmp_path}") == 0


def test_litter_is_not_offered_as_a_config(tmp_path, capsys):
    (tmp_path / "policy").mkdir()
    (tmp_path / "policy/._mine.yaml").write_bytes(b"\x00\x05\x16\x07\xb0\xff")
    assert main(["validate", "--config-dir", str(tmp_path), "policy=absent"]) == 2
    said = capsys.readouterr().err
    assert "no such policy config" in said and "._mine" not in said


def test_a_store_is_made_extended_and_replaced_under_a_virus_scanner(run, tmp_path, monkeypatch):
    scanner, store = OtherProgram(monkeypatch, tmp_path), tmp_path / "out.zarr"
    scanner.scanning = True
    arguments = [*SMALL, f"output.path={store}"]
    assert run(*arguments) == 0
    before = nd.open_results(store).total_cost.values
    for name in ("last_day/c.9.9", "progress/last_error.txt", "progress/receipts/0.0"):
        (store / name).write_text("left by a stopped run")
    assert run(*arguments) == 0 and run(*arguments, "iterations=4") == 0
    assert (nd.open_results(store).total_cost.values[:, :2] == before).all()
    assert run(*arguments, "seed=2", "output.overwrite=true") == 0
    assert nd.open_results(store).attrs["seed"] == 2 and scanner.refusals > 100
    assert list(tmp_path.iterdir()) == [store] and not list(store.glob("progress/driver-*"))
