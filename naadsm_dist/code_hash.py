"""Hashes of the package's own code, which tell whether stored results or cached machine code came from it."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# Every engine, and everything that compiled code calls or reads a constant from.
_COMPILED = ("compiled", "engine", "herd", "multihost", "categories.py")
# What cannot change a stored value. All else is hashed, so a new file or folder is covered without being listed.
# The readers of files and configs are here because a store compares what they read, value by value.
_WITHOUT_EFFECT_ON_RESULTS = (
    "analysis",
    "cli",
    "formats",
    "experiment/adsm",
    "experiment/api.py",
    "experiment/config",
    "experiment/display",
    "experiment/executors",
    "results/adsm",
    "results/naadsm",
    "slurm",
    "ulimits",
)

_STRING_OR_COMMENT = re.compile(
    r"""
    (   "{3} [^"\\]* (?: (?: \\. | "(?!"") ) [^"\\]* )* "{3}
      | '{3} [^'\\]* (?: (?: \\. | '(?!'') ) [^'\\]* )* '{3}
      | " [^"\\\n]* (?: \\. [^"\\\n]* )* "
      | ' [^'\\\n]* (?: \\. [^'\\\n]* )* '
      | \# [^\n]*
    )
    """,
    re.DOTALL | re.VERBOSE,
)
_BLANK_TO_END_OF_LINE = re.compile(r" *\n(?: *\n)*")
_START_OF_STATEMENT = re.compile(r"(?<!\\)\n *[rR]?\Z")
_END_OF_STATEMENT = re.compile(r" *\n|  +\Z")  # the latter before a comment


@cache
def without_prose(source: str) -> str:
    """Remove the comments, docstrings and blank lines from Python source.

    Every process hashes the package as it starts. The modules ``ast`` and ``tokenize`` would take ten times
    as long, and what they give differs between versions of Python.
    """
    parts = _STRING_OR_COMMENT.split(f"\n{source}\n")  # code, then a string or a comment and more code, in turn
    kept, code, open_brackets = [], "", 0
    for before, text, after in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        code += before
        open_brackets += sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        if text.startswith("#"):
            continue
        last_line = code.rfind("\n")
        if not open_brackets and _END_OF_STATEMENT.match(after) and _START_OF_STATEMENT.match(code, last_line):
            code = code.rstrip("rR")
            continue
        kept += [code, text]
        code = ""
    kept.append(code + parts[-1])
    kept[::2] = _BLANK_TO_END_OF_LINE.sub("\n", "\0".join(kept[::2])).split("\0")  # but not inside strings
    return "".join(kept)


def _files_in(names: Iterable[str]) -> set[Path]:
    """List the source files that are named, or lie at any depth in a folder that is.

    Hidden files are not source: on some disks macOS puts a ``._name.py`` beside each.
    """
    paths = [PACKAGE / name for name in names]
    return {file for path in paths for file in (path.rglob("[!.]*.py") if path.is_dir() else [path])}


def _hash_of(files: Iterable[Path]) -> str:
    names = sorted(file.relative_to(PACKAGE).as_posix() for file in files)
    codes = (f"{name}\0{without_prose((PACKAGE / name).read_text('utf-8'))}\0" for name in names)
    return hashlib.sha256("".join(codes).encode()).hexdigest()


def compiled_hash() -> str:
    """Hash the code that numba compiles, which names the folder that caches it."""
    return _hash_of(_files_in(_COMPILED))


@cache
def engine_hash() -> str:
    """Hash the code that decides results. Two checkouts can differ and still have one version number."""
    return _hash_of(_files_in(["."]) - _files_in(_WITHOUT_EFFECT_ON_RESULTS))
