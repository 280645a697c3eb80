"""Hold the lease on a store, or on its successor, for the length of a run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.executors.hosting import uninterrupted
from naadsm_dist.results.store.format import PROGRESS, open_root
from naadsm_dist.results.store.lease import Handover, lease
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep import successors


@contextmanager
def holding(path: Path, handover: Handover | None = None) -> Iterator[Outbox]:
    """Hold the lease on a store, and give its outbox. A folder that was made for it and never used is removed."""
    existed = path.exists()
    try:
        with lease(path.resolve(), handover) as outbox:
            yield outbox
    finally:
        with suppress(OSError):
            (path / PROGRESS).rmdir()
            if not existed:
                path.rmdir()


def settle(path: Path) -> None:
    """Finish moving in a successor that was stopped half-way into its store's place, if there is one."""
    if successors.is_arriving(path):
        with holding(path) as outbox:
            if successors.is_arriving(path):
                successors.finish_arriving(outbox.store)


def _array_folders(store: Path) -> set[str]:
    """Name the folders of a store's own arrays. If its description is damaged, any folder of an array counts."""
    with suppress(InputError):
        return set(open_root(store))
    return {file.parent.name for file in store.glob("*/zarr.json")} - {PROGRESS}


def put_in_place(folder: Path, store: Path) -> None:
    """Put a whole successor in its store's place. The caller must hold the store's lease, and not the successor's."""
    uninterrupted(successors.take_place, folder, store, _array_folders(store))


@contextmanager
def succeeding(store: Path, folder: Path, handover: Handover) -> Iterator[Outbox]:
    """Give the outbox of a store's successor in this folder, and afterwards put that in the store's place.

    The caller must hold the lease on the store. If the ``with`` ends in an error, both stay where they are. If the
    leases are handed over, it is for their heirs to put it in place.
    """
    with holding(folder, handover) as outbox:
        yield outbox
    if not handover.heirs:
        put_in_place(folder, store)


def note_successors(store: Path) -> None:
    """Warn of any stopped extension or replacement that a store still has, since it takes up space."""
    for folder in successors.successors(store):
        kind = successors.kind_of(folder)
        note(f"a stopped {kind} is kept in {folder}; delete that folder, or give it to `naadsm-dist resume`")
