"""The commands that read a small store load no library that they do not need, and print what they would with Dask."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import stdtrit

from naadsm_dist.analysis.statistics import CONFIDENCE, critical_value
from naadsm_dist.cli.analyses import sparing
from naadsm_dist.cli.main import main

PROGRAM = """
import json, sys
from naadsm_dist.cli.main import main
status = main()
print(json.dumps([name for name, module in sys.modules.items() if module]), file=sys.stderr)
sys.exit(status)
"""
NEVER = {
    "dask",
    "distributed",
    "zarr",
    "numba",
    "hydra",
    "pydantic",
    "pyproj",
    "matplotlib",
    "rich",
    "psutil",
    "pyarrow",
}
NEEDED = {"summary": "xarray", "compare": "xarray, scipy.special"}
SPARED = {
    "status": NEVER | {"xarray", "pandas", "scipy"},
    "summary": NEVER | {"scipy"},
    "compare": NEVER | {"scipy.sparse", "scipy.stats"},
}


def printed_with_dask(arguments, capsys):
    capsys.readouterr()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sparing, "_MOST_ITERATIONS", 0)
        assert main(arguments) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("name", SPARED)
def test_a_command_is_spared_the_heavy_libraries(name, policies, capsys):
    arguments = [name, str(policies)]
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *arguments], capture_output=True, encoding="utf-8", check=True
    )
    loaded = set(json.loads(done.stderr.splitlines()[-1]))
    if name in NEEDED:  # older versions of which load parts of scipy by themselves
        needed = [sys.executable, "-c", f"import sys, {NEEDED[name]}; print(*sys.modules)"]
        loaded -= {"scipy", "scipy.sparse"} & set(subprocess.check_output(needed, text=True).split())
    assert "numpy" in loaded and not loaded & SPARED[name]
    assert done.stdout == printed_with_dask(arguments, capsys)


@pytest.mark.parametrize(
    "more", [["summary", "--select", "policy=baseline"], ["compare", "--outcome", "cost + 20*animals_destroyed"]]
)
def test_every_digit_is_the_same_without_dask(more, policies, capsys):
    arguments = [more[0], str(policies), *more[1:], "--format", "csv"]
    expected = printed_with_dask(arguments, capsys)
    assert main(arguments) == 0 and capsys.readouterr().out == expected and "mean" in expected


def test_the_normal_critical_value_is_students_with_endless_freedom():
    assert critical_value() == pytest.approx(stdtrit(np.inf, (1 + CONFIDENCE) / 2), rel=1e-15)
