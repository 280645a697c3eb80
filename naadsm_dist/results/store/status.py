"""Find the state of a store, without changing it."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.results.points import VARIED, point_values
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.files import is_packed, record_in
from naadsm_dist.results.store.format import LAST_ERROR, PRECISION, open_root, require_store
from naadsm_dist.results.store.lease import handed_over, live_process
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep.heirs import View, quoted_log, view_of
from naadsm_dist.results.store.upkeep.history import recorded_command
from naadsm_dist.results.store.upkeep.successors import kind_of, rounds, successors
from naadsm_dist.slurm.queue import tally, why_never


@dataclass
class Status:
    """A store's state, progress and failures. The fields are the keys of ``status --format json``."""

    state: str
    driver: str | None
    seed: int
    iterations: int  # over all scenarios
    iterations_done: int
    blocks: int
    blocks_done: int
    scenarios: int
    scenarios_done: int
    files: int
    bytes: int
    failures: list[dict[str, Any]]
    damaged_files: list[str]
    last_error: str | None
    command: str | None  # the latest that asked for this study; None in format 1
    folder: str | None  # where it was given
    successors: list[dict[str, Any]]  # unfinished extensions and replacements: each one's kind, path and status
    jobs: list[dict[str, Any]]  # of a job array: each one's id, purpose, standing, and tasks in each state
    precision: dict[str, Any] | None  # of a run to a precision: its goal, and its stop once it has one


def _failures(path: Path, attributes: Mapping[str, Any], found: Audit) -> list[dict[str, Any]]:
    """List each failed scenario's number, varied values and reason. Values that cannot be read are left blank."""
    varied = {}
    names = json.loads(attributes[VARIED]) if found.failed else []
    if names:
        with suppress(OSError, ValueError, RuntimeError, KeyError):
            root = open_root(path)
            varied = {name: root[name][:] for name in names}
    failed = sorted(found.failed.items())
    return [{"scenario": number, "values": point_values(varied, number), "reason": why} for number, why in failed]


def _jobs(view: View) -> list[dict[str, Any]]:
    """Give SLURM's view of the array and of the job that follows it."""
    rows = []
    for job, purpose in ((view.heirs.array, "runs the blocks"), (view.heirs.finisher, "finishes the store")):
        tasks = [task for task in view.jobs if task.submitted_as == job]
        standing = tally(tasks) or ("not known" if view.unknown else "ended")
        never = next(filter(None, map(why_never, {task.reason: task for task in tasks}.values())), None)
        if never:
            standing += f"; it can never start ({never})"
        if job:
            states = dict(Counter(task.state for task in tasks))
            rows.append({"id": job, "purpose": purpose, "standing": standing, "states": states})
    return rows


def _last_error(path: Path, view: View | None) -> str | None:
    """Give the error that the last run recorded. Jobs that ended without recording one have their log quoted."""
    recorded = record_in(path, LAST_ERROR)
    if recorded is not None:
        return recorded.decode("utf-8", "replace")
    if not view or view.holder:
        return None
    quotes = (quoted_log(path, job) for job in (view.heirs.array, view.heirs.finisher) if job)
    return f"{view.heirs.title} did not finish the store. {next(filter(None, quotes), '')}".rstrip()


def _precision(attributes: Mapping[str, Any]) -> dict[str, Any] | None:
    """Give the record of a run to a precision as plain data, or None if there is none that can be read."""
    if PRECISION not in attributes:
        return None
    from naadsm_dist.results.precision import recorded_precision  # here, since it loads pydantic

    record = recorded_precision(attributes)
    return record.model_dump() if record else None


def _with_its_round(path: Path, own: Audit, check: Check) -> Audit:
    """Give the audit of the round that is under way in a store, with any damage to either. With none, give its own."""
    for folder in [] if is_packed(path) else rounds(path):
        with suppress(InputError):  # it has just been moved in
            found = audit(Receipts.of(folder, require_store(folder)), check)
            return replace(found, bad_files=list(dict.fromkeys([*own.bad_files, *found.bad_files])))
    return own


def status_of(path: Path, check: Check) -> Status:
    """Find whether a store is running, damaged, finished, failed or stopped, and how much of it is done."""
    require_store(path)
    # First, since a run that ends meanwhile must not seem to have stopped.
    driver, view = None, None
    if not is_packed(path):
        driver = live_process(path)
        view = next((view_of(heirs) for _, heirs in handed_over(path)), None)
        driver = driver or (view.holder if view else None)
    attributes = require_store(path)
    finished = attributes.get("finished") is True
    found = audit(Receipts.of(path, attributes), check, finished=finished)
    found = _with_its_round(path, found, check)
    tiling, command = found.tiling, recorded_command(path)
    signs = {"running": driver, "damaged": found.bad_files, "finished": finished, "failed": found.failed}
    return Status(
        state=next((state for state, sign in signs.items() if sign), "stopped"),
        driver=driver,
        seed=attributes["seed"],
        iterations=tiling.scenarios * tiling.iterations,
        iterations_done=found.iterations_done,
        blocks=tiling.blocks,
        blocks_done=int(found.blocks_done().sum()),
        scenarios=tiling.scenarios,
        scenarios_done=int(found.done.all(axis=1).sum()),
        files=found.files,
        bytes=found.size,
        failures=_failures(path, attributes, found),
        damaged_files=found.bad_files,
        last_error=_last_error(path, None if finished else view),
        command=command.text if command else None,
        folder=command.folder if command else None,
        successors=[
            {"kind": kind_of(folder), "path": str(folder), **asdict(status_of(folder, Check.SIZES))}
            for folder in ([] if is_packed(path) else successors(path))
        ],
        jobs=_jobs(view) if view else [],
        precision=_precision(attributes),
    )
