"""A copy of the package with the changes that docs/contributing.md shows, as a later version might have them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import naadsm_dist

PACKAGE = Path(naadsm_dist.__file__).parent
GUIDE = Path(__file__).parents[2] / "docs/contributing.md"


def change(file, old, new):
    text = file.read_text("utf-8")
    assert text.count(old) == 1, (file, old)
    file.write_text(text.replace(old, new), "utf-8")


def diffs_of_the_guide():
    return re.findall(r"```diff\n(.*?)```", GUIDE.read_text("utf-8"), re.DOTALL)


def copy_with_changes(folder, diffs):
    """Copy the package into a folder, and apply the guide's diffs."""
    shutil.copytree(PACKAGE, folder / "naadsm_dist", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(GUIDE.parents[1] / "conf", folder / "conf")
    assert len(diffs) > 5
    for name, *lines in map(str.splitlines, diffs):
        old, new = ("".join(f"{line[1:]}\n" for line in lines if line[0] in signs) for signs in (" -", " +"))
        change(folder / name.removeprefix("--- "), old, new)


def printed_by(script, folder):
    """Run Python with the copy in that folder, uncompiled."""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(folder)}
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
