"""Pack a finished store into one zip, which is read in place."""

import os
import stat
import time
import zipfile
from pathlib import Path
from typing import BinaryIO

from naadsm_dist.errors import InputError
from naadsm_dist.paths.quoting import quoted
from naadsm_dist.results.store.audit import Audit, root_agrees
from naadsm_dist.results.store.files import file_bytes, is_own_file, names_in
from naadsm_dist.results.store.format import LOGS, RECEIPTS, ROOT, damaged
from naadsm_dist.results.store.receipts import checked_bytes
from naadsm_dist.results.store.root import Root
from naadsm_dist.results.store.upkeep.history import COMMAND, CONFIG


def packable(store: Path) -> Root:
    """Open a store that is to be packed. Refuse one that is unfinished, or whose damage shows without reading it."""
    root = Root(store)
    if not root.finished:
        advice = f"see `naadsm-dist status {quoted(store)}`"
        raise InputError(f"{store}: the run has not finished, so it cannot be packed; {advice}")
    root.require_own_codecs()
    root.require_sound_root()
    for name in root:
        root[name]  # which checks its metadata, and that no file is missing
    return root


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    member = zipfile.ZipInfo(name, time.localtime()[:6])
    member.external_attr = (stat.S_IFREG | 0o644) << 16
    archive.writestr(member, data)


def _add_checked(archive: zipfile.ZipFile, store: Path, found: Audit) -> None:
    """Add each file that a receipt lists, once it has been found to match, and then the receipts."""
    for name, listed in found.listed.items():
        data = checked_bytes(store, name, listed)
        if data is None:
            raise damaged(store, f"{name} does not match its receipt")
        _add(archive, name, data)
    for name in found.receipts:
        _add(archive, f"{RECEIPTS}/{name}", file_bytes(store, f"{RECEIPTS}/{name}") or b"")


def _add_records(archive: zipfile.ZipFile, store: Path) -> None:
    """Add the store's command, config and logs, which no receipt lists, where they are regular files."""
    for name in (COMMAND, CONFIG, *names_in(store, LOGS)):
        if store.is_file():
            data = file_bytes(store, name)
            if data is not None:
                _add(archive, name, data)
        elif is_own_file(store, name):
            # A name that is not text cannot be written in a zip.
            archive.write(store / name, name.encode(errors="replace").decode())


def pack(root: Root, file: BinaryIO) -> None:
    """Write a store into a new file as a zip, a member at a time, and check the outcome.

    The members are not compressed, since the chunks are already.
    """
    store = root.store
    with zipfile.ZipFile(file, "w", zipfile.ZIP_STORED, allowZip64=True, strict_timestamps=False) as archive:
        if ROOT not in root.found.listed:  # as in format 1
            if not root_agrees(store, root.found.listed):
                raise damaged(store, f"{ROOT} does not agree with the metadata of the arrays")
            _add(archive, ROOT, file_bytes(store, ROOT) or b"")
        _add_checked(archive, store, root.found)
        _add_records(archive, store)
    file.flush()
    os.fsync(file.fileno())  # the store itself may be deleted next
    try:
        packed = Root(Path(file.name))
        is_same = (packed.attrs, packed.found.listed) == (root.attrs, root.found.listed)
    except InputError:
        is_same = False
    if not is_same:
        raise InputError(f"{store}: changed while it was being packed; pack it again when no run is writing to it")
