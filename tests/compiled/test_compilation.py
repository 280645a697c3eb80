"""The cache of compiled code, and running without compiling."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from naadsm_dist import code_hash

from support.builders import EXAMPLE
from support.farm_builders import EXAMPLE as FARM_EXAMPLE

PROBE = """
from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.cache import on_compile
from naadsm_dist.compiled.curves import whole

@entry_point
def probe():
    return whole(2.6)

with on_compile(lambda: print("compiling")):
    print(probe())
"""


def python(*arguments, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_code_is_compiled_once_and_again_when_a_callee_changes(tmp_path):
    shutil.copytree(code_hash.PACKAGE, tmp_path / "naadsm_dist", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "probe.py").write_text(PROBE)

    def probe():
        return python("probe.py", cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))

    assert [probe(), probe()] == [["compiling", "3"], ["3"]]
    callee = tmp_path / "naadsm_dist/compiled/curves.py"
    callee.write_text(callee.read_text().replace("NEVER) + 0.5)", "NEVER))"))
    assert probe() == ["compiling", "2"]


@pytest.mark.parametrize(("example", "model"), [(EXAMPLE, "naadsm"), (FARM_EXAMPLE, "mhaspread")])
def test_a_block_frees_every_array_that_it_was_given_or_made(example, model):
    script = f"""
import naadsm_dist as nd
from numba.core.runtime import rtsys
from naadsm_dist.experiment.models import example_population
nd.simulate(nd.load_scenario({str(example)!r}), example_population({model!r}, 2000, 1), 20, seed=1)
print(*rtsys.get_allocation_stats())
"""
    made, freed, *_ = map(int, python("-c", script, NUMBA_NRT_STATS="1"))
    assert made == freed > 20


def test_an_unusable_cache_folder_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    blocked = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file"),
        "XDG_CACHE_HOME": str(tmp_path / "file"),
        "HOME": str(tmp_path / "file"),
    }
    [folder] = python(
        "-c", "from naadsm_dist.compiled.cache import *; print(cache_folder())", TMPDIR=str(tmp_path), **blocked
    )
    assert Path(folder).parent.parent == tmp_path


@pytest.mark.parametrize(("example", "model"), [(EXAMPLE, "naadsm"), (FARM_EXAMPLE, "mhaspread")])
def test_the_engines_give_the_same_results_uncompiled(example, model, capsys):
    script = f"""
import naadsm_dist as nd
from naadsm_dist.experiment.models import example_population
results = nd.simulate(nd.load_scenario({str(example)!r}), example_population({model!r}, 300, 1), 2, seed=1)
print(*results.animals_in_state.sum("day").values.ravel(), *results.units_in_zone.sum("day").values.ravel())
"""
    exec(script, {})
    assert python("-c", script, NUMBA_DISABLE_JIT="1") == capsys.readouterr().out.split()
