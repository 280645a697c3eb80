"""Mark a store as finished once its blocks have run, or say why it is not whole. Any process with its lease can."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product

from naadsm_dist.errors import RunError
from naadsm_dist.results.points import VARIED, point_name
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.format import LAST_ERROR
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.history import recorded_command
from naadsm_dist.results.store.upkeep.shared_disk import looks

_MOST_NAMED = 20
_Say = Callable[[str], None]


@contextmanager
def recording_errors(outbox: Outbox, log: _Say) -> Iterator[None]:
    """Record in the store any error that ends a run, since nobody may be watching."""
    try:
        yield
    except BaseException as error:
        text = str(error) or "interrupted"
        log(f"error: {text}")
        with suppress(RunError):
            outbox.publish({LAST_ERROR: text.encode(errors="replace")})
        raise


def _audit_until(receipts: Receipts, is_all_there: Callable[[Audit], bool], say: _Say) -> Audit:
    """Audit a store, and again for as long as a shared disk could be hiding what other machines wrote."""
    for number, is_last in enumerate(looks(receipts.store)):
        found = audit(receipts, Check.SIZES)
        if is_all_there(found) or is_last:
            break
        if number == 1:
            say("Some files that were written cannot be seen yet. A shared disk can hide them for a minute")
    return found


def audit_after_a_run(receipts: Receipts, unrun: Collection[tuple[int, int]], say: _Say) -> Audit:
    """Audit a store in which all but the ``unrun`` blocks should be seen to have run."""

    def is_all_there(found: Audit) -> bool:
        seen = set(found.receipts)
        places = product(*map(range, found.tiling.grid))
        return all(place in unrun or receipts.for_block(*place).name in seen for place in places)

    return _audit_until(receipts, is_all_there, say)


def require_whole(
    outbox: Outbox, metadata: Metadata, lost: dict[int, str], say: _Say, causes: Sequence[str] = ()
) -> Audit:
    """Audit a store whose blocks have run, and raise ``RunError`` if it is not whole.

    ``lost`` are the scenarios that were given up, with the reasons. ``causes`` say why any other blocks were not run.
    """

    def is_explained(found: Audit) -> bool:
        return found.is_whole or bool(lost or causes or found.failed)

    found = _audit_until(metadata.receipts(outbox.store), is_explained, say)
    if not found.is_whole:
        raise RunError("\n".join(_why_incomplete(outbox, metadata, lost | found.failed, causes)))
    return found


def finish(outbox: Outbox, metadata: Metadata, lost: dict[int, str], say: _Say, causes: Sequence[str] = ()) -> None:
    """Mark the store as finished, or raise ``RunError`` if it is not whole. The arguments are ``require_whole``'s."""
    found = require_whole(outbox, metadata, lost, say, causes)
    successors.discard_rounds(outbox.store)
    metadata.finish(outbox, found.rows)


def _why_incomplete(outbox: Outbox, metadata: Metadata, failed: dict[int, str], causes: Sequence[str]) -> Iterator[str]:
    """Yield the lines of the error that ends a run without a whole store. They name the scenarios that failed."""
    store = outbox.store
    varied = {name: metadata.coordinates[name][1] for name in json.loads(metadata.attributes[VARIED])}
    for number, reason in sorted(failed.items())[:_MOST_NAMED]:
        yield f"{point_name(varied, number)} failed: {reason}"
    if failed:
        yield (
            f"{len(failed):,} of {metadata.tiling.scenarios:,} scenarios failed. The rest are kept, for "
            f"open_results({str(store)!r}, partial=True), and the same command will run only what is missing"
        )
    yield from causes
    if not (failed or causes):
        yield "some of the store's files were lost during the run; the same command will make them again"
    earlier, command = successors.predecessor(store), recorded_command(store)
    if earlier and command and command.is_for_a_successor:
        yield f"{earlier} still holds the earlier study, until its {successors.kind_of(store)} is whole"
