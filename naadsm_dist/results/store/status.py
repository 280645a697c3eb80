"""Find the state of a store, without changing it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from naadsm_dist.results.points import VARIED, point_values
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.files import is_packed, record_in
from naadsm_dist.results.store.format import LAST_ERROR, open_root, require_store
from naadsm_dist.results.store.lease import live_driver
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep.history import recorded_command
from naadsm_dist.results.store.upkeep.successors import kind_of, successors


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


def status_of(path: Path, check: Check) -> Status:
    """Find whether a store is running, damaged, finished, failed or stopped, and how much of it is done."""
    require_store(path)
    # First, since a run that ends meanwhile must not seem to have stopped.
    driver = None if is_packed(path) else live_driver(path)
    attributes = require_store(path)
    finished = attributes.get("finished") is True
    found = audit(Receipts.of(path, attributes), check, finished=finished)
    tiling = found.tiling
    last_error = record_in(path, LAST_ERROR)
    command = recorded_command(path)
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
        last_error=None if last_error is None else last_error.decode("utf-8", "replace"),
        command=command.text if command else None,
        folder=command.folder if command else None,
        successors=[
            {"kind": kind_of(folder), "path": str(folder), **asdict(status_of(folder, Check.SIZES))}
            for folder in ([] if is_packed(path) else successors(path))
        ],
    )
