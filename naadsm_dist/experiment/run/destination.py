"""Decide where a run writes, and whether it carries on with what is there. Nothing that should be kept is lost."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.rounds.sizes import first_round
from naadsm_dist.experiment.run.holding import settle
from naadsm_dist.experiment.study.comparing import compare
from naadsm_dist.experiment.study.seeds import new_seed
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.paths import expanded
from naadsm_dist.results.precision import Goal, open_goal, recorded_goal
from naadsm_dist.results.store.files import is_packed
from naadsm_dist.results.store.format import require_store, root_attributes
from naadsm_dist.results.store.lease import is_unused, live_driver
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.heirs import Heirs
from naadsm_dist.results.store.upkeep.room import require_room

OUTPUTS, USUAL_NAMES = Path("outputs"), "*-*-*_*-*-*_*.zarr"  # of stores that are given no path
_USUAL_ITERATIONS = 1000
# Endings which suggest that the user expects a single file.
_FILE_ENDINGS = (".csv", ".db", ".h5", ".html", ".json", ".nc", ".parquet", ".xlsx", ".zip")


@dataclass(frozen=True)
class Destination:
    """The store that a run writes to, with the seed, the iterations and the order of points that it will have."""

    path: Path
    seed: int
    iterations: int
    order: Sequence[int]  # which of the study's points each scenario is
    begun: Receipts | None = None  # of the store, or its successor, that already holds this very study
    extended: Receipts | None = None  # of the store at the path, if this study adds to it
    superseded: Receipts | None = None  # of a stopped extension of that store, if this study adds to it too
    replacing: bool = False  # the store at the path stays until a new one is whole
    goal: Goal | None = None  # of a run to a precision, whose iterations are only those that it starts with
    heirs: Heirs | None = None  # once the run has returned: the SLURM jobs that it left the work to


def _goal(study: Study, most_iterations: int) -> Goal | None:
    """Give the goal of a run to a precision, or None if the study asks for none."""
    settings = study.settings
    if settings.precision is None:
        return None
    return Goal(precision=settings.precision, outcome=settings.precision_outcome, most_iterations=most_iterations)


def _afresh(study: Study, path: Path) -> Destination:
    """Describe a new store at the path, choosing the seed and the iterations if the settings leave them open."""
    seed = study.settings.seed
    iterations = study.settings.iterations or study.bases[0].base.iterations or _USUAL_ITERATIONS
    goal = _goal(study, iterations)
    if goal:
        iterations = first_round(study.samples, iterations)
    return Destination(path, new_seed() if seed is None else seed, iterations, range(len(study.points)), goal=goal)


def _asked_of(study: Study, stored: Mapping[str, Any], has: int, *, is_same: bool) -> tuple[int, Goal | None]:
    """Give the iterations and the goal that a study asks of a store, which ``has`` some iterations.

    ``is_same`` says whether their points are the same. With a goal, the iterations are the most that it allows.
    """
    asked, own, earlier = study.settings.iterations, study.bases[0].base.iterations, recorded_goal(stored)
    if study.settings.precision is not None:
        most = asked or (earlier.most_iterations if earlier else max(has, own or _USUAL_ITERATIONS))
        return most, _goal(study, most)
    if earlier and is_same and (not asked or (asked == has and not open_goal(stored))):
        return has, earlier
    return asked or max(has, own or 0), None


def _carrying_on(study: Study, path: Path, seed: int | None) -> tuple[Destination, list[str]]:
    """Give the destination that would resume or extend the store at the path, and any reasons why it cannot.

    A seed or a number of iterations that is left open is taken from the store.
    """
    if not study.settings.dry_run:
        settle(path)
    stored = require_store(path)
    receipts = Receipts.of(path.resolve(), stored)
    has = receipts.tiling.iterations
    found = compare(study, receipts, stored, seed)
    iterations, goal = _asked_of(study, stored, has, is_same=found.is_same)
    obstacles = list(found.obstacles)
    if iterations < has:
        obstacles.append(f"it has {has:,} iterations, more than the {iterations:,} asked for")
    destination = Destination(path, found.seed, has if goal else iterations, found.order, goal=goal)
    is_kept_whole = stored.get("finished") and goal != recorded_goal(stored)  # until the new goal has its own stop
    if found.is_same and destination.iterations == has and not is_kept_whole:
        return replace(destination, begun=receipts), obstacles
    return replace(destination, extended=receipts), obstacles


def _interrupted(study: Study, path: Path, new: Destination) -> Destination | None:
    """Give the destination that resumes the path, if it holds a stopped run of this very command, or else None.

    ``new`` is what the command would otherwise begin.
    """
    with suppress(InputError):
        found, obstacles = _carrying_on(study, path, study.settings.seed)
        is_as_long = recorded_goal(require_store(path)) == new.goal and (new.goal or found.iterations == new.iterations)
        if not obstacles and found.begun and is_as_long and not live_driver(path):
            return found
    return None


def _is_free(path: Path) -> bool:
    try:
        return not path.exists() or (path.is_dir() and is_unused(path))
    except OSError as error:
        raise InputError(f"output.path: {path} cannot be used ({error.strerror})") from None


def _default(study: Study) -> Destination:
    """Choose a store under ``outputs/``: the latest unfinished run of this command, or else a new one."""
    new = _afresh(study, OUTPUTS / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}.zarr")
    require_room(new.path, study.varied)
    for path in sorted(OUTPUTS.glob(USUAL_NAMES), reverse=True):
        attributes = root_attributes(path)
        if attributes and not attributes.get("finished"):
            found = _interrupted(study, path, new)
            if found:
                return found
    return new


def _extending(study: Study, wanted: Destination) -> Destination:
    """Give the destination of an extension, which keeps the work of a stopped one if it has all of its points."""
    folder = successors.inside(wanted.path, successors.EXTENSION)
    if folder in successors.successors(wanted.path):
        with suppress(InputError):
            found, obstacles = _carrying_on(study, folder, wanted.seed)
            if not obstacles and (found.iterations == wanted.iterations or (wanted.goal and found.begun)):
                wanted = replace(wanted, iterations=found.iterations)  # its rounds may have added some
                return replace(wanted, order=found.order, begun=found.begun, superseded=found.extended)
    return wanted


def _earlier_attempt(study: Study, new: Destination) -> Destination:
    """Give the destination of a replacement, which carries on with a stopped one of this very command."""
    for folder in successors.successors(new.path):
        if successors.kind_of(folder) == successors.REPLACEMENT:
            found = _interrupted(study, folder, new)
            if found and list(found.order) == list(new.order):
                return replace(found, path=new.path, replacing=True)
    return replace(new, replacing=True)


def _replacing(study: Study, new: Destination) -> Destination:
    """Give a destination that replaces the store at the path with a new one, which is first written apart."""
    folder = successors.beside(new.path)
    if not _is_free(folder) and (root_attributes(folder) is None or live_driver(folder)):
        raise InputError(f"output.path: {folder} is in the way of the new store; move it")
    return _earlier_attempt(study, new)


def choose(study: Study, path: Path | None = None) -> Destination:
    """Decide whether the run starts, resumes, extends or replaces a store.

    It writes nothing, unless a whole successor was stopped half-way into its place.
    """
    output, seed = study.settings.output, study.settings.seed
    if not path and output.path:
        path = expanded(output.path)
    if not path:
        return _default(study)
    require_room(path, study.varied)
    new = _afresh(study, path)
    if _is_free(path):
        if path.suffix.lower() in _FILE_ENDINGS:
            note(f"output.path: {path} is a Zarr folder, whatever its ending; `naadsm-dist export` writes tables")
        # A replacement may have been stopped after the old store was moved away, but before it took its place.
        stranded = _earlier_attempt(study, new)
        return stranded if stranded.begun else new
    if is_packed(path):
        raise InputError(f"output.path: {path} is a packed store, which cannot be changed; unzip it first")
    if not path.is_dir() or root_attributes(path) is None:
        raise InputError(f"output.path: {path} exists and is not a store, so it is never replaced; expected a new path")
    found, obstacles = _carrying_on(study, path, seed)
    if output.overwrite and (obstacles or found.extended or require_store(path).get("finished")):
        return _replacing(study, new)
    if obstacles:
        advice = "choose a new path, or add output.overwrite=true to replace it"
        raise InputError(*(f"{path} cannot be carried on: {text}" for text in obstacles), f"output.path: {advice}")
    return _extending(study, found) if found.extended else found
