"""The program of one task of an array, which runs its share of the blocks. If it is requeued, it carries on.

The blocks run in a child process, so that one which crashes can be told from a task that SLURM has ended.
"""

import argparse
import os
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.on_nodes import run_program, worker_environment
from naadsm_dist.experiment.executors.slurm_array.shares import Place, Share, shares, tasks_outbox
from naadsm_dist.experiment.executors.work import with_retries
from naadsm_dist.experiment.run.isolation import CrashError, isolated
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.upkeep.shared_disk import looks

_STOPPING_SECONDS = 2.0  # SLURM signals a job's processes one by one, and the child may be the first


def _run_block(function: Callable[[Outbox, Place], object], outbox: Outbox, share: Share, place: Place) -> None:
    with_retries(function, outbox, place)
    with outbox.writing():
        share.advance(socket.gethostname())


def _run_blocks(_tell: Callable[[Any], None], outbox: Outbox, share: Share) -> None:
    """Run the blocks that are left, in this process."""
    from naadsm_dist.experiment.run import worker  # which the task's own process is spared

    for place in share.left():
        _run_block(worker.run_block, outbox, share, place)


def _run_next_apart(outbox: Outbox, share: Share) -> None:
    """Run the block that crashed in the way that finds which of its scenarios does so, and records it as failed."""
    from naadsm_dist.experiment.run import worker

    for place in share.left()[:1]:
        try:
            _run_block(worker.run_block_apart, outbox, share, place)
        except worker.BlockLostError as error:
            raise RunError(f"block {place[0]}.{place[1]} was lost twice: {error}; see cluster.memory") from None


def run_share(outbox: Outbox, share: Share) -> None:
    """Run what is left of a share."""
    while share.left():
        try:
            with isolated(_run_blocks, outbox, share) as messages:
                list(messages)
        except CrashError:
            time.sleep(_STOPPING_SECONDS)
            _run_next_apart(outbox, share)


def require_reachable(outbox: Outbox) -> None:
    """Raise ``RunError`` unless this node can see the outbox."""
    if not any(outbox.folder.is_dir() for _ in looks(outbox.store, is_expected=False)):
        if outbox.store.is_dir():
            outbox.require_open()
        raise RunError(
            f"{socket.gethostname()} cannot read {outbox.store}; "
            "expected the store at the same path on every node, and inside any container"
        )


def main() -> None:
    """Run the share that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", type=Path, required=True)
    parser.add_argument("--outbox", type=Path, required=True)
    parser.add_argument("--tasks", type=int, required=True)
    parser.add_argument("--task", type=int, required=True)
    args = parser.parse_args()
    outbox = Outbox(args.store, args.store / args.outbox)
    require_reachable(outbox)
    os.environ.update(worker_environment())
    run_share(tasks_outbox(outbox), shares(outbox, args.tasks)[args.task])


if __name__ == "__main__":
    from naadsm_dist.experiment.executors.slurm_array import task  # by which name the child process finds its function

    run_program(task.main)
