"""Decide where a run writes, and whether it carries on with what is there. Nothing that should be kept is lost."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.differences import differences
from naadsm_dist.experiment.study.seeds import new_seed
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.paths import expanded, moved
from naadsm_dist.results.store.format import PROGRESS, require_store, root_attributes, tiling_of
from naadsm_dist.results.store.lease import Outbox, is_unused, lease, leftovers, live_driver
from naadsm_dist.results.store.tiling import Tiling

_OUTPUTS = Path("outputs")
_USUAL_ITERATIONS = 1000
# Endings which suggest that the user expects a single file.
_FILE_ENDINGS = (".csv", ".db", ".h5", ".html", ".json", ".nc", ".parquet", ".xlsx", ".zip")


@dataclass(frozen=True)
class Destination:
    """The store that a run writes to, with the seed and the number of iterations that it will have."""

    path: Path
    seed: int
    iterations: int
    tiling: Tiling | None = None  # that of the store to carry on with; None for a new store
    finished: bool = False  # whether that store says that it is finished
    replacing: bool = False  # the store at the path stays until a new one beside it is whole


def _replacement(path: Path) -> Path:
    """Name the folder beside a store in which its replacement is written."""
    path = path.resolve()
    return path.with_name(f"{path.name}.replacement")


def _afresh(study: Study, path: Path) -> Destination:
    """Describe a new store at the path, choosing the seed and the iterations if the settings leave them open."""
    seed = study.settings.seed
    iterations = study.settings.iterations or study.bases[0].base.iterations
    return Destination(path, new_seed() if seed is None else seed, iterations or _USUAL_ITERATIONS)


def _carrying_on(study: Study, path: Path, seed: int | None) -> tuple[Destination, list[str]]:
    """Give the destination that would resume the store at the path, and the reasons, if any, why it cannot.

    A seed or a number of iterations that is left open is taken from the store.
    """
    stored = require_store(path)
    tiling = tiling_of(path, stored)
    iterations = study.settings.iterations or max(tiling.iterations, study.bases[0].base.iterations or 0)
    try:
        seed = stored["seed"] if seed is None else seed
        obstacles = differences(stored, to_store.attributes(study, seed, iterations))
    except (KeyError, ValueError, TypeError):
        seed, obstacles = 0, ["its description is damaged"]
    if iterations < tiling.iterations:
        obstacles.append(f"it has {tiling.iterations:,} iterations, more than the {iterations:,} asked for")
    return Destination(path, seed, iterations, tiling, stored.get("finished") is True), obstacles


def _interrupted(study: Study, path: Path, seed: int | None, iterations: int) -> Destination | None:
    """Give the destination that resumes the path, if it holds a stopped run of this very command, or else None."""
    with suppress(InputError):
        found, obstacles = _carrying_on(study, path, seed)
        if not obstacles and found.tiling and found.tiling.iterations == iterations and not live_driver(path):
            return found
    return None


def _is_free(path: Path) -> bool:
    try:
        return not path.exists() or (path.is_dir() and is_unused(path))
    except OSError as error:
        raise InputError(f"output.path: {path} cannot be used ({error.strerror})") from None


def _default(study: Study) -> Destination:
    """Choose a store under ``outputs/``: the latest unfinished run of this command, or else a new one."""
    new = _afresh(study, _OUTPUTS / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}.zarr")
    for path in sorted(_OUTPUTS.glob("*-*-*_*-*-*_*.zarr"), reverse=True):
        attributes: dict[str, Any] = root_attributes(path) or {}
        if attributes.get("finished") is False:
            found = _interrupted(study, path, study.settings.seed, new.iterations)
            if found:
                return found
    return new


def aside(study: Study, destination: Destination, seed: int | None) -> Destination:
    """Give a destination that replaces the store at the path with a new one, which is first written beside it.

    An earlier attempt at that replacement is carried on, if there is one.
    """
    folder = _replacement(destination.path)
    if not _is_free(folder) and (root_attributes(folder) is None or live_driver(folder)):
        raise InputError(f"output.path: {folder} is in the way of the new store; move it")
    found = _interrupted(study, folder, seed, destination.iterations) or replace(destination, tiling=None)
    return replace(found, path=destination.path, finished=False, replacing=True)


def choose(study: Study, path: Path | None = None) -> Destination:
    """Decide whether the run starts, resumes or replaces a store. Writes nothing."""
    output, seed = study.settings.output, study.settings.seed
    if not path and output.path:
        path = expanded(output.path)
    if not path:
        return _default(study)
    if path.suffix.lower() in _FILE_ENDINGS:
        note(f"output.path: {path} is a Zarr folder, whatever its ending; `naadsm-dist export` writes tables")
    new = _afresh(study, path)
    if _is_free(path):
        # A replacement may have been stopped after the old store was moved away, but before it took its place.
        stranded = _interrupted(study, _replacement(path), seed, new.iterations)
        return replace(stranded, path=path, replacing=True) if stranded else new
    if root_attributes(path) is None:
        raise InputError(f"output.path: {path} exists and is not a store, so it is never replaced; expected a new path")
    found, obstacles = _carrying_on(study, path, seed)
    if output.overwrite and (obstacles or found.finished):
        return aside(study, new, seed)
    if obstacles:
        advice = "choose a new path, or add output.overwrite=true to replace it"
        raise InputError(*(f"{path} cannot be carried on: {text}" for text in obstacles), f"output.path: {advice}")
    return found


@contextmanager
def holding(path: Path) -> Iterator[Outbox]:
    """Hold the lease on a store, and give its outbox. A folder that was made for it and never used is removed."""
    existed = path.exists()
    try:
        with lease(path.resolve()) as outbox:
            yield outbox
    finally:
        with suppress(OSError):
            (path / PROGRESS).rmdir()
            if not existed:
                path.rmdir()


@contextmanager
def replacing(destination: Destination) -> Iterator[Outbox]:
    """Give the outbox of the replacement store, and afterwards move that store into the old one's place.

    The caller must hold the lease on the old store. Whatever is cleared away is first moved to where the next driver
    would remove it.
    """
    path, folder = destination.path.resolve(), _replacement(destination.path)
    if destination.tiling is None and folder.exists():
        shutil.rmtree(moved(folder, leftovers(path)), ignore_errors=True)
    with holding(folder) as outbox:
        yield outbox
    old = moved(path, leftovers(folder))
    moved(folder, path)
    shutil.rmtree(path / old.relative_to(folder), ignore_errors=True)
