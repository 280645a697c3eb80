"""A store's successor: the extension or replacement that is written apart, and takes the store's place when whole.

Until then the store is as it was. An extension is written inside it, so that the two can share files. A replacement is
written beside it, or inside if the store's folder cannot be renamed, as when it is a mount point.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from naadsm_dist.errors import RunError
from naadsm_dist.paths.sharing import InUseError, clear_away, moved, patiently, remove
from naadsm_dist.results.store.format import (
    LAST_ERROR,
    LOGS,
    PARTS,
    PROGRESS,
    RECEIPTS,
    ROOT,
    ROOT_COPY,
    STUDY,
    root_attributes,
)
from naadsm_dist.results.store.lease import Outbox, leftovers
from naadsm_dist.results.store.upkeep.history import COMMAND, CONFIG, recorded_command
from naadsm_dist.results.store.upkeep.spare import SPARE

EXTENSION, REPLACEMENT = "extension", "replacement"
_ROUND = "round-"  # and its iterations: the next round of a run to a precision, which arrives as an extension does
_ARRIVING = f"{PROGRESS}/arriving"  # a whole successor that is being moved in, folder by folder


def inside(store: Path, kind: str) -> Path:
    """Name the folder inside a store in which a successor of this kind is written."""
    return store.resolve() / PROGRESS / kind


def beside(store: Path) -> Path:
    """Name the folder beside a store in which its replacement is written."""
    store = store.resolve()
    return store.parent / f"{store.name}.{REPLACEMENT}"


def round_of(store: Path, iterations: int) -> Path:
    """Name the folder inside a store in which the round that ends at this many iterations is written."""
    return inside(store, f"{_ROUND}{iterations}")


def rounds(store: Path) -> list[Path]:
    """List the rounds that have been begun in a store. There is more than one only while its goal is being changed."""
    return list(filter(root_attributes, sorted((store / PROGRESS).glob(f"{_ROUND}*"))))


def discard_rounds(store: Path) -> None:
    """Remove any stopped rounds from a store that has no more use for them. The caller must hold its lease."""
    for folder in list((store / PROGRESS).glob(f"{_ROUND}*")):
        discard(folder, store)


def kind_of(folder: Path) -> str:
    """Say whether a successor is an extension or a replacement."""
    return EXTENSION if folder.name == EXTENSION else REPLACEMENT


def predecessor(folder: Path) -> Path | None:
    """Give the store whose place this folder is to take, or None if it is not where a successor would be."""
    folder = folder.resolve()
    if folder.parent.name == PROGRESS and folder.name in (EXTENSION, REPLACEMENT):
        return folder.parent.parent
    name = folder.name.removesuffix(f".{REPLACEMENT}")
    return folder.with_name(name) if name and name != folder.name else None


def successors(store: Path) -> list[Path]:
    """List the successors that have been begun for a store, with the one that was asked for latest first."""
    folders = [beside(store), inside(store, REPLACEMENT)]
    command = recorded_command(inside(store, EXTENSION))
    if command and command.extends == (root_attributes(store) or {}).get(STUDY):
        folders.append(inside(store, EXTENSION))
    return sorted((folder for folder in folders if root_attributes(folder)), key=asked_at, reverse=True)


def asked_at(store: Path) -> float:
    """Give the time of the latest command that asked for a store's study, or 0 if it is not known."""
    command = recorded_command(store)
    return command.time if command else 0.0


def can_be_renamed(outbox: Outbox) -> bool:
    """Find by trial whether a store can change places with a folder beside it.

    It cannot if it is a mount point, or if its parent cannot be written to.
    """
    trial = outbox.folder / "trial"
    trial.touch()
    try:
        remove(moved(trial, outbox.store.parent / f".{outbox.folder.name}"))
    except OSError:
        return False
    return True


@contextmanager
def _stopping_if_in_use() -> Iterator[None]:
    """Report a file or a folder that Windows will not let go of as a ``RunError``."""
    try:
        yield
    except InUseError as error:
        raise RunError(f"{error}. The finished work is kept, and the same command carries on from here") from None


@_stopping_if_in_use()
def discard(folder: Path, store: Path) -> None:
    """Remove a folder or file. It is first moved to where the next driver of the store would remove it."""
    with suppress(FileNotFoundError):
        holder = leftovers(store)
        holder.mkdir()
        try:
            moved(folder, holder / "old")
        finally:
            clear_away(holder)


@_stopping_if_in_use()
def take_place(folder: Path, store: Path, own_folders: set[str]) -> None:
    """Put a whole successor in its store's place. The caller must hold the store's lease, and not the successor's.

    ``own_folders`` are those of the store's arrays. A successor from inside leaves any other files where they are.
    """
    if folder == beside(store):
        old = moved(store, leftovers(folder))
        moved(folder, store)
        clear_away(store / old.relative_to(folder))
        return
    for name in own_folders:
        (folder / name).mkdir(exist_ok=True)  # one that stays empty only removes the store's
    moved(folder, store / _ARRIVING)
    finish_arriving(store)


def is_arriving(store: Path) -> bool:
    """Say whether a successor was stopped while it was being moved in."""
    return (store / _ARRIVING).is_dir()


@_stopping_if_in_use()
def finish_arriving(store: Path) -> None:
    """Move an arriving successor into its store, under the store's lease. It can be stopped and begun again.

    Meanwhile the store has no root, so that Zarr cannot read a mixture of the two.
    """
    arriving = store / _ARRIVING
    if (arriving / ROOT).exists():
        remove(store / ROOT)
        arrays = [entry.name for entry in arriving.iterdir() if entry.is_dir() and entry.name != PROGRESS]
        for name in (*arrays, RECEIPTS, PARTS):
            if (arriving / name).exists():
                discard(store / name, store)
                if name in arrays and not any((arriving / name).iterdir()):
                    patiently((arriving / name).rmdir, arriving / name)
                else:
                    moved(arriving / name, store / name)
        for name in (LAST_ERROR, f"{PROGRESS}/{EXTENSION}"):
            discard(store / name, store)
        discard_rounds(store)
        (store / LOGS).mkdir(exist_ok=True)
        logs = [f"{LOGS}/{file.name}" for file in (arriving / LOGS).glob("*")]
        for name in (*logs, COMMAND, CONFIG, SPARE, f"{PROGRESS}/{ROOT}", ROOT_COPY, ROOT):
            with suppress(FileNotFoundError):
                moved(arriving / name, store / name)
    discard(arriving, store)
