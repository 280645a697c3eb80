"""The files of compiled code, as many processes on several kinds of CPU share them."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from naadsm_dist.compiled import entries
from naadsm_dist.compiled.cache import on_compile

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

# It calls `power` with each layout of record that is named. With TOGETHER, it first waits for that many processes.
PROBE = """
import os, sys, time
from pathlib import Path
import numpy as np
from numba.core import event
from naadsm_dist.compiled.jit import entry_point, jit

@jit
def product(rows, n):  # recursive, so that it keeps a symbol of its own
    return rows[0].a if n < 2 else product(rows, n - 1) * product(rows, n - 2)

@entry_point
def power(rows):
    return product(rows, len(rows) + 2)

if "TOGETHER" in os.environ:
    Path(f"{os.getpid()}.ready").touch()
    while len(list(Path().glob("*.ready"))) < int(os.environ["TOGETHER"]):
        time.sleep(0.01)
for fields in sys.argv[1:]:
    rows = np.full(1, 5, [(field, "i8") for field in fields])
    rows["a"] = 2
    print(power(rows), "compiled" if power.stats.cache_misses else "loaded")
"""


@pytest.fixture
def probes(tmp_path):
    """Runs the probe once for each pair of arguments and environment, all at the same time, and gives their lines."""
    (tmp_path / "probe.py").write_text(PROBE)
    usual = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CPU")}
    usual["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    def run(*calls):
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
        processes = [
            subprocess.Popen([sys.executable, "probe.py", *fields.split()], env=usual | environment, **options)
            for fields, environment in calls
        ]
        return [process.communicate()[0].strip() for process in processes]

    return run


@pytest.mark.slow
def test_of_processes_that_start_together_one_compiles_for_each_cpu_and_signature(probes, tmp_path):
    here, generic = {"TOGETHER": "5"}, {"TOGETHER": "5", "NUMBA_CPU_NAME": "generic"}
    said = probes(("ab", here), ("ab", here), ("ab", generic), ("ab", generic), ("ba", here))
    assert sorted(said[:2]) == sorted(said[2:4]) == ["8 compiled", "8 loaded"] and said[4] == "8 compiled"
    assert sorted(len(list(cpu.iterdir())) for cpu in tmp_path.glob("cache/*/*/*")) == [1, 2]
    # The two signatures come from two processes, in which numba gave each the same numbers.
    assert probes(("ab ba", {})) == ["8 loaded\n8 loaded"]


def first(values):
    return values[0] + 1


def fresh(folder, function=first):
    """The function as a new process would have it."""
    compiled = numba.njit(function)
    entries.keep_on_disk(compiled, folder)
    return compiled


def is_compiled(folder, dtype="i8"):
    compiled = fresh(folder)
    assert compiled(np.full(1, 2, dtype)) == 3
    return bool(compiled.stats.cache_misses)


@pytest.mark.parametrize("part", range(3), ids=["system", "name", "features"])
def test_each_part_of_the_cpu_names_its_folder(part, tmp_path, monkeypatch):
    codegen = fresh(tmp_path).targetctx.codegen()
    assert is_compiled(tmp_path)
    other = [*codegen.magic_tuple()]
    other[part] += "/other"
    monkeypatch.setattr(codegen, "magic_tuple", lambda: other)
    assert [is_compiled(tmp_path), is_compiled(tmp_path)] == [True, False]
    assert len(list(tmp_path.iterdir())) == 2


DAMAGE = {
    "empty": lambda whole: b"",
    "cut short": lambda whole: whole[:-1],
    "zeroed": lambda whole: bytes(len(whole)),
    "one bit": lambda whole: whole[:500] + bytes([whole[500] ^ 1]) + whole[501:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_compiled_again_and_replaced(damage, tmp_path):
    assert is_compiled(tmp_path)
    [entry] = tmp_path.glob("*/*")
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert [is_compiled(tmp_path), is_compiled(tmp_path)] == [True, False]


def test_an_entry_under_the_name_of_another_is_not_used(tmp_path):
    assert is_compiled(tmp_path, "i8") and is_compiled(tmp_path, "f4")
    one, other = tmp_path.glob("*/*")
    contents = one.read_bytes()
    one.write_bytes(other.read_bytes())
    other.write_bytes(contents)
    assert is_compiled(tmp_path, "i8") and is_compiled(tmp_path, "f4")


def test_a_disk_that_refuses_an_entry_costs_only_the_cache(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(entries, "moved", refuse)
    assert is_compiled(tmp_path) and list(tmp_path.glob("*/*")) == []
    assert is_compiled(tmp_path / "deleted")


def test_a_claim_is_held_while_compiling_and_given_up_on_an_error(tmp_path):
    held = []
    with on_compile(lambda: held.extend(tmp_path.glob("*/*"))), pytest.raises(numba.TypingError):
        fresh(tmp_path)(1.5)
    assert [claim.suffix for claim in held] == [".claim0"] and list(tmp_path.glob("*/*")) == []


def test_waiting_for_another_process_is_announced_as_compiling(tmp_path):
    assert is_compiled(tmp_path)
    [entry] = tmp_path.glob("*/*")
    aside = entry.rename(tmp_path / "aside")
    Path(f"{entry}.claim0").mkdir()
    with on_compile(lambda: aside.rename(entry)):
        assert not is_compiled(tmp_path)


def test_closures_do_not_share_an_entry(tmp_path):
    def adding(number):
        return fresh(tmp_path, lambda value: value + number)

    assert [adding(1)(1), adding(2)(1)] == [2, 3]
