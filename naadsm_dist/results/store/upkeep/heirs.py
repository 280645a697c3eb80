"""The *heirs* of a lease: SLURM jobs that hold it after the process that submitted them has ended.

A file in the outbox names them. They hold the lease for as long as SLURM has any of them, waiting or running.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from naadsm_dist.results.store.encoding.records import from_json
from naadsm_dist.results.store.files import names_in, record_in
from naadsm_dist.results.store.format import LOGS
from naadsm_dist.slurm.commands import SlurmError, patiently
from naadsm_dist.slurm.logs import telling_line
from naadsm_dist.slurm.queue import Job, Queue, named

HEIRS = "jobs.json"
_PATTERNS = {"name": "naadsm-dist-[0-9a-f]+", "cluster": "[A-Za-z0-9_.-]*", "array": "[0-9]*", "finisher": "[0-9]*"}
_MOST_LOGS = 20  # that are searched for a cause


@dataclass(frozen=True)
class Heirs:
    """The jobs of one submission."""

    name: str  # which no other jobs have
    user: int
    cluster: str = ""
    array: str = ""  # the id of the job that runs the blocks; empty if it is not submitted
    finisher: str = ""  # that of the job which then finishes the store
    # Of the outbox. A copy of the store shares neither, and so is not theirs.
    path: str = ""
    inode: int = 0

    @property
    def is_sound(self) -> bool:
        """Whether each field may be given to SLURM's commands, since a store may come from someone else."""
        return self.user >= 0 and all(re.fullmatch(pattern, getattr(self, name)) for name, pattern in _PATTERNS.items())

    @property
    def queue(self) -> Queue:
        """The means of finding and cancelling the jobs."""
        return Queue(self.name, self.user, [self.cluster])

    @property
    def title(self) -> str:
        """The jobs' ids, for a message."""
        ids = [each for each in (self.array, self.finisher) if each]
        return named(ids) if ids else f"the SLURM jobs named {self.name}"


def heirs_of(folder: Path) -> Heirs | None:
    """Read which jobs an outbox was handed to, or give None if there are none, or it is a copy of theirs."""
    with suppress(OSError, ValueError):
        heirs = from_json(Heirs, record_in(folder, HEIRS) or b"")
        if heirs.is_sound and (heirs.path == str(folder.resolve()) or heirs.inode == folder.stat().st_ino):
            return heirs
    return None


@dataclass(frozen=True)
class View:
    """What SLURM says of a lease's heirs."""

    heirs: Heirs
    jobs: list[Job]
    unknown: str = ""  # why SLURM could not be asked

    @property
    def holder(self) -> str | None:
        """The jobs' ids if they hold the lease, or may do so, and otherwise None."""
        if self.unknown:
            return f"{self.heirs.title}, as far as is known: {self.unknown}"
        return self.heirs.title if any(job.is_alive for job in self.jobs) else None


def view_of(heirs: Heirs) -> View:
    """Ask SLURM how the jobs stand."""
    try:
        return View(heirs, patiently(heirs.queue.jobs))
    except SlurmError as error:
        return View(heirs, [], str(error))


def quoted_log(store: Path, job: str) -> str:
    """Quote the line that matters in the log of a job, or of one of its tasks. Give "" if none says anything."""
    own = (name for name in names_in(store, LOGS) if Path(name).stem == job or Path(name).stem.startswith(f"{job}_"))
    for name in list(own)[:_MOST_LOGS]:
        line = telling_line((record_in(store, name) or b"").decode(errors="replace"))
        if line:
            return f"{name} says: {line}"
    return ""
