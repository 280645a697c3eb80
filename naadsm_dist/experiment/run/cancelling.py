"""Cancel the SLURM jobs that hold a store's lease, and take it from them. What they have finished is kept."""

import time
from contextlib import suppress
from pathlib import Path

from naadsm_dist.errors import InputError, RunError, note
from naadsm_dist.results.store.format import LAST_ERROR, require_store, root_attributes
from naadsm_dist.results.store.lease import handed_over, live_process
from naadsm_dist.results.store.safety import require_no_links
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.heirs import Heirs, view_of
from naadsm_dist.results.store.upkeep.history import log
from naadsm_dist.slurm.commands import AbsentError, SlurmError, patiently

_ENDING_SECONDS = 30.0


def _end(heirs: Heirs) -> None:
    """Cancel the jobs, and wait a while for them to end. Where there is no SLURM, losing the lease must end them."""
    try:
        patiently(heirs.queue.cancel)
    except AbsentError as error:
        note(
            f"{error}, so {heirs.title} may stay in the queue, but can write nothing more; "
            f"run `{heirs.queue.cancelling}` there"
        )
        return
    deadline = time.monotonic() + _ENDING_SECONDS
    with suppress(SlurmError):
        while any(job.is_alive or job.state == "COMPLETING" for job in heirs.queue.jobs()):
            if time.monotonic() > deadline:
                break
            time.sleep(1)
        if any(job.is_alive for job in heirs.queue.jobs()):
            raise RunError(f"{heirs.title} could not be cancelled; only their owner can do so")


def cancel(path: Path) -> list[Heirs]:
    """Cancel the jobs that are running a store or its successor, and give them. There may be none."""
    store = path.resolve()
    earlier = successors.predecessor(store)
    if earlier and store in successors.successors(earlier) and handed_over(earlier):
        store = earlier
    folders = [*successors.successors(store), store]
    if len(folders) == 1:
        require_store(path)
    process = live_process(store)
    if process:
        raise InputError(
            f"{path}: is being run by {process}; expected a run with cluster=slurm_array. "
            "Stop that process with Ctrl-C or SIGTERM, or its job with scancel, and it ends its own workers"
        )
    require_no_links(store)
    held = [each for folder in folders for each in handed_over(folder)]
    alive = [heirs for heirs in {heirs.name: heirs for _, heirs in held}.values() if view_of(heirs).holder]
    for heirs in alive:
        _end(heirs)
    for outbox, heirs in held:
        if heirs.name in {each.name for each in alive}:
            if not (root_attributes(outbox.store) or {"finished": True}).get("finished"):
                with suppress(RunError):
                    outbox.publish({LAST_ERROR: f"{heirs.title} cancelled by `naadsm-dist cancel`".encode()})
            log(outbox.store, f"Cancelled {heirs.title}")
            outbox.revoke()
    return alive
