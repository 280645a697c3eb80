"""Check before a run that Windows can write every file that the store may come to hold."""

from collections.abc import Iterable
from pathlib import Path

from naadsm_dist.errors import InputError
from naadsm_dist.paths.naming import length_fault, name_fault

# The deepest place from which arrays are read: that of a stopped extension, when a larger one takes over its work.
_DEEPEST_FOLDER = len("/progress/driver-0123456789abcdef/superseded/")
_LONGEST_RESULT = 64  # an output's name, with the numbers of a chunk or of a block's part


def room_needed(varied: Iterable[str]) -> int:
    """Give the most characters that a file's path adds to its store's. Each varied parameter has a folder there."""
    return _DEEPEST_FOLDER + max([_LONGEST_RESULT, *(len(f"{name}/zarr.json") for name in varied)])


def require_room(store: Path, varied: Iterable[str]) -> None:
    """Refuse a path at which Windows could not write and extend the store of a study that varies these parameters."""
    fault = name_fault(store) or length_fault(store, room_needed(varied))
    if fault:
        raise InputError(f"output.path: {store} {fault}")
