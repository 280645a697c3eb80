"""Hashes of the package's own code."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# Every engine, compiled or not, and everything that compiled code calls or reads a constant from.
COMPILED = ("kernel/*.py", "herd/*.py", "multihost/*.py", "states.py", "hosts.py")


def hash_of(*patterns: str) -> str:
    files = (file for pattern in patterns for file in sorted(PACKAGE.glob(pattern)))
    return hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()


@cache
def engine_hash() -> str:
    """Of the code that decides results. Two checkouts can differ and still have one version number."""
    return hash_of(*COMPILED, "scenario/*.py", "curves.py")
