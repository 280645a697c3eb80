"""Install an earlier revision beside today's code, so that one run can measure both.

Both use this interpreter and its packages, so only our own code differs. Both keep their bytecode, and that of the
packages, in a folder of the benchmarks' own, whatever the environment allows. A module's is written when it is first
imported, so run each command once before timing it. Run this file to install a revision and see where it went.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

RELEASED = "2c7de0d"
CHECKOUT = Path(__file__).resolve().parents[2]
KEPT = platformdirs.user_cache_path("naadsm-dist-benchmarks")  # it can be deleted


@dataclass(frozen=True)
class Installed:
    """One version of the package, and the means of running it."""

    name: str
    folder: Path  # which holds `naadsm_dist` and `conf`

    def python(self, *arguments: str | Path) -> list[str]:
        """Give the command that runs Python. Neither the current folder nor a script's is searched for modules."""
        return [sys.executable, "-P", *map(str, arguments)]

    def command(self, *arguments: str | Path) -> list[str]:
        """Give the command that runs ``naadsm-dist``."""
        return self.python("-m", "naadsm_dist", *arguments)

    def environment(self, **changes: str) -> dict[str, str]:
        """Give the whole environment in which those commands import this version."""
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        return inherited | {"PYTHONPATH": str(self.folder), "PYTHONPYCACHEPREFIX": str(KEPT / "bytecode")} | changes

    def output_of(self, command: list[str], cwd: str | Path | None = None, **changes: str) -> str:
        """Run one of those commands, and give what it prints. If it fails, exit with its errors."""
        options: dict[str, Any] = {"capture_output": True, "text": True, "env": self.environment(**changes)}
        ended = subprocess.run(command, cwd=cwd, check=False, **options)
        if ended.returncode:
            sys.exit(f"{self.name}: {' '.join(command)} failed\n{ended.stdout}{ended.stderr}")
        return ended.stdout


def _git(*arguments: str) -> bytes:
    ended = subprocess.run(["git", "-C", CHECKOUT, *arguments], capture_output=True, check=False)
    if ended.returncode:
        sys.exit(f"git {' '.join(arguments)} failed; expected a clone with its history\n{ended.stderr.decode()}")
    return ended.stdout


def _ready(version: Installed) -> Installed:
    """Compile a version's bytecode, and make sure that no other install of the package hides it."""
    version.output_of(version.python("-m", "compileall", "-q", version.folder / "naadsm_dist"))
    found = version.output_of(version.python("-c", "import naadsm_dist; print(naadsm_dist.__file__)")).strip()
    if not Path(found).is_relative_to(version.folder):
        sys.exit(f"{version.name}: Python imports {found}; expected the package in {version.folder}")
    return version


def todays() -> Installed:
    """Give the code of this checkout, with any changes that are not yet committed."""
    return _ready(Installed("today", CHECKOUT))


def installed(revision: str = RELEASED) -> Installed:
    """Give the code of a git revision, which is unpacked only the first time."""
    folder = KEPT / _git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
    if not folder.is_dir():
        KEPT.mkdir(parents=True, exist_ok=True)
        archive = io.BytesIO(_git("archive", folder.name, "naadsm_dist", "conf"))
        with tempfile.TemporaryDirectory(dir=KEPT) as scratch, tarfile.open(fileobj=archive) as files:
            files.extractall(Path(scratch, "whole"), filter="data")
            Path(scratch, "whole").rename(folder)
    return _ready(Installed(revision, folder))


if __name__ == "__main__":
    print(installed(*sys.argv[1:]).folder)
