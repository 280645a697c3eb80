"""The program of the job that follows an array: it sums the bands, finishes the store and ends the lease.

It simulates nothing, so tasks that were cancelled stay cancelled. If it is killed it keeps the lease, and so can be
requeued.
"""

import argparse
import os
import socket
from collections import Counter
from contextlib import suppress
from pathlib import Path

from naadsm_dist.errors import some_of
from naadsm_dist.experiment.display.quantities import counted
from naadsm_dist.experiment.executors.on_nodes import run_program
from naadsm_dist.experiment.executors.slurm_array.shares import Share, shares, tasks_outbox
from naadsm_dist.experiment.executors.slurm_array.task import require_reachable
from naadsm_dist.experiment.executors.work import with_retries
from naadsm_dist.experiment.run import worker
from naadsm_dist.experiment.run.finishing import audit_after_a_run, finish, recording_errors
from naadsm_dist.experiment.run.holding import put_in_place
from naadsm_dist.experiment.study.stored_description import described
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep.heirs import quoted_log
from naadsm_dist.results.store.upkeep.history import log

_MOST_QUOTED = 3


def _why_missing(store: Path, array: str, cut_short: list[Share], tasks: int, blocks: int) -> list[str]:
    """Word the lines of the error for blocks that were not run, and quote the logs of their tasks."""
    quotes = [quoted_log(store, f"{array}_{share.number}") for share in cut_short[: 10 * _MOST_QUOTED]]
    is_out_of_time = any("TIME LIMIT" in quote for quote in quotes)
    return [
        f"{len(cut_short):,} of the {counted(tasks, 'task')} of SLURM job {array} ended early "
        f"({some_of([share.number for share in cut_short])}), so the store lacks {counted(blocks, 'block')}. "
        f"`naadsm-dist resume` submits only those{'; see cluster.walltime' if is_out_of_time else ''}",
        *list(filter(None, quotes))[:_MOST_QUOTED],
    ]


def _remove_empty_logs(store: Path, array: str) -> None:
    """Remove the logs of the tasks that had nothing to say, since a site limits a user's files."""
    for file in (store / LOGS).glob(f"{array}_*.log"):
        with suppress(OSError):
            if not file.stat().st_size:
                file.unlink()


def finish_after_array(outbox: Outbox, array: str, tasks: int) -> None:
    """Sum the bands whose blocks have all run, and finish the store. Raises ``RunError`` if it is not whole."""
    tasks_outbox(outbox).revoke()  # a task on a node that SLURM has lost may yet deliver
    worker.require_own_engine(outbox.store)
    metadata, everyone = described(outbox.store).metadata, shares(outbox, tasks)
    left = {share.number: share.left() for share in everyone}
    nodes = Counter(node for share in everyone for node in share.nodes())
    if nodes:
        log(outbox.store, f"Blocks run: {some_of([f'{nodes[node]:,} on {node}' for node in sorted(nodes)], 20)}")
    _remove_empty_logs(outbox.store, array)

    unreported = {place for places in left.values() for place in places}
    found = audit_after_a_run(metadata.receipts(outbox.store), unreported, lambda text: log(outbox.store, text))
    done = found.blocks_done()
    missing = {place for place in unreported if not done[place]}  # a task can be ended between a block and its record
    for band in sorted(set(range(found.tiling.grid[0])) - {band for band, _ in missing}):
        scenarios = found.tiling.scenarios_in(band)
        if not found.summed[scenarios.start : scenarios.stop].all():
            with_retries(worker.sum_band, outbox, band)
    cut_short = [share for share in everyone if missing.intersection(left[share.number])]
    causes = _why_missing(outbox.store, array, cut_short, tasks, len(missing)) if missing else []
    finish(outbox, metadata, {}, lambda text: log(outbox.store, text), causes)


def _finish_and_release(outbox: Outbox, earlier: Outbox | None, array: str, tasks: int) -> None:
    """Finish the store and end its lease. If it is a successor, put it in the place of the ``earlier`` one."""
    logged_in = earlier.store if earlier else outbox.store
    log(logged_in, f"Finishing in SLURM job {os.environ.get('SLURM_JOB_ID', '')} on {socket.gethostname()}")
    try:
        try:
            with recording_errors(outbox, lambda text: log(logged_in, text)):
                finish_after_array(outbox, array, tasks)
        finally:
            outbox.revoke()
        if earlier:
            earlier.require_open()
            put_in_place(outbox.store, earlier.store)
        log(logged_in, "Finished")
    finally:
        if earlier:
            earlier.revoke()


def main() -> None:
    """Finish the store that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", type=Path, required=True)
    parser.add_argument("--outbox", type=Path, required=True)
    parser.add_argument("--earlier-store", type=Path)
    parser.add_argument("--earlier-outbox", type=Path)
    parser.add_argument("--array", default="")
    parser.add_argument("--tasks", type=int, required=True)
    args = parser.parse_args()
    outbox = Outbox(args.store, args.store / args.outbox)
    earlier = Outbox(args.earlier_store, args.earlier_store / args.earlier_outbox) if args.earlier_store else None
    require_reachable(outbox)
    _finish_and_release(outbox, earlier, args.array, args.tasks)


if __name__ == "__main__":
    run_program(main)
