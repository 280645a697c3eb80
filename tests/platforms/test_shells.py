"""The commands that are suggested can be pasted into the user's shell, and so can those in the docs."""

import json
import subprocess
import sys

import pytest

from naadsm_dist.paths.quoting import command_line, quoted, without_single_quotes

from support.windows import follow_windows_rules


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        (r"outputs\étude.zarr", r"outputs\étude.zarr"),
        (r"C:\My studies\out.zarr", r'"C:\My studies\out.zarr"'),
        ("C:\\My studies\\", r'"C:\My studies\\"'),
        ("R&D", '"R&D"'),
        ("policy=a,b", '"policy=a,b"'),
        ("José's", '"José\'s"'),
        (r"\\server\c$\out.zarr", r'"\\server\c$\out.zarr"'),
        ("a=${b}", "'a=${b}'"),
        ("", '""'),
    ],
)
def test_quoting_for_powershell_and_cmd(word, expected, monkeypatch):
    follow_windows_rules(monkeypatch)
    assert quoted(word) == expected


def test_this_system_s_shell_passes_on_what_was_quoted():
    words = ["Études de José", "a b\\", "R&D", "José's", "x=interval(1,2)", 'a "b"', "x=${y}", "x=${y} z", "~x"]
    program = "import json, sys; print(json.dumps(sys.argv[1:]))"
    done = subprocess.run(
        command_line([sys.executable, "-c", program, *words]), shell=True, capture_output=True, check=True
    )
    assert without_single_quotes(json.loads(done.stdout)) == words


def test_the_single_quotes_that_cmd_leaves_are_taken_off(monkeypatch):
    passed = ["run", "'read.columns.size=No.", "kept'", "'~seed'", "'+a.b=range(1,3)'", "c='d'", "'Tis'", "'e=f"]
    follow_windows_rules(monkeypatch)
    expected = ["run", "read.columns.size=No. kept", "~seed", "+a.b=range(1,3)", "c='d'", "'Tis'", "'e=f"]
    assert without_single_quotes(passed) == expected
    follow_windows_rules(monkeypatch, False)
    assert without_single_quotes(passed) == passed
