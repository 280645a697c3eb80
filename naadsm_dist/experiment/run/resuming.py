"""Finish or repair a store with nothing but the store."""

import json
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.clusters import ClusterSettings
from naadsm_dist.experiment.run.driver import Driver
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.holding import holding, note_successors, settle, succeeding
from naadsm_dist.experiment.run.remembered_clusters import remember
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.experiment.study.stored_description import Described, described
from naadsm_dist.results.points import VARIED
from naadsm_dist.results.store.audit import audit
from naadsm_dist.results.store.format import DamageError, require_store, root_attributes
from naadsm_dist.results.store.lease import Handover, is_unused
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.heirs import Heirs
from naadsm_dist.results.store.upkeep.history import Command, recorded_command
from naadsm_dist.results.store.upkeep.room import require_room
from naadsm_dist.results.store.upkeep.spare import restore


@dataclass(frozen=True)
class Resumption:
    """What ``resume`` carries on with."""

    store: Path  # where the results will be
    folder: Path  # that store, or its successor
    command: Command | None  # that asked for it, if it is known

    @property
    def is_successor(self) -> bool:
        """Whether the folder is to take the store's place."""
        return self.folder != self.store


def _successors(store: Path) -> list[Resumption]:
    """List a store's successors, latest first. A store that only has the name of one does not count."""
    if store.exists() and not (root_attributes(store) or (store.is_dir() and is_unused(store))):
        return []
    found = [Resumption(store, folder, recorded_command(folder)) for folder in successors.successors(store)]
    return [each for each in found if each.command and each.command.is_for_a_successor]


def resumption(path: Path) -> Resumption:
    """Find what was last asked of a store: its own study, or an extension or a replacement that is not yet whole.

    The path may also be that of the successor itself.
    """
    if path.is_file():
        raise InputError(f"{path}: is a file; expected the folder of a store, so unzip one that is packed")
    settle(path)
    for each in _successors(path):
        settle(each.folder)  # in which a round may have been arriving
    earlier = successors.predecessor(path)
    for each in _successors(earlier) if earlier else []:
        if each.folder == path.resolve():
            return each
    for each in _successors(path):
        if successors.asked_at(each.folder) >= successors.asked_at(path):
            return each
    require_store(path)
    return Resumption(path, path, recorded_command(path))


def _is_whole(store: Path) -> bool:
    attributes = require_store(store)
    if not attributes.get("finished"):
        return False
    return audit(Receipts.of(store, attributes), Check.CONTENTS, finished=True).is_whole


def _described(found: Resumption, outbox: Outbox, observer: Observer) -> Described:
    """Describe the store, from its spare copy if need be. Failing that, say which command can repair it."""
    with suppress(DamageError):
        return described(found.folder)
    observer.say("The store's coordinates are damaged, so they are restored from their spare copy")
    restore(Receipts.of(outbox.store, require_store(outbox.store)), outbox)
    with suppress(DamageError):
        return described(found.folder)
    which = f", in {found.command.folder}: {found.command.text}" if found.command else ""
    raise InputError(f"{found.folder}: that copy is damaged too; only the command that made it can repair it{which}")


def resume(found: Resumption, cluster: ClusterSettings, observer: Observer, typed: str) -> Heirs | None:
    """Run what a store or its successor lacks, on this cluster. ``typed`` is the command, for the log.

    If the work is left to SLURM jobs, they are given.
    """
    attributes = require_store(found.folder)
    if attributes.get("engine_sha256") != engine_hash():
        if not found.is_successor and _is_whole(found.folder):
            observer.say("Nothing to run: the store is complete")
            return None
        raise InputError(
            f"{found.folder} cannot be carried on: it was made by other code (naadsm-dist "
            f"{attributes.get('naadsm_dist_version')}); expected that very version, or a new run"
        )
    require_room(found.store, json.loads(attributes[VARIED]))
    logged, handover = LoggedObserver(observer, typed), Handover()
    with ExitStack() as stack:
        outbox = stack.enter_context(holding(found.store, handover))
        if recorded_command(found.folder) != found.command:
            raise InputError(f"{found.store}: has just been changed by another run; give the command again")
        command = replace(found.command or Command("", "", 0), time=time.time(), cluster=remember(cluster))
        extended = None
        if found.is_successor:
            if command.extends:
                extended = Receipts.of(outbox.store, require_store(outbox.store))
            outbox = stack.enter_context(succeeding(outbox.store, found.folder, handover))
        store = _described(found, outbox, logged)
        Driver(handover, command, None, cluster, None, logged).carry_on(store, extended)
    if not handover.heirs:
        note_successors(found.store)
    return handover.heirs
