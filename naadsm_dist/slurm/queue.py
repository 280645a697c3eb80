"""Find, describe and cancel the jobs that a user has submitted under one name."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from naadsm_dist.errors import some_of
from naadsm_dist.slurm.commands import ask, on_cluster, rows
from naadsm_dist.slurm.site import limits_too_short, partitions

_ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "COMPLETING", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
}
# The reasons for which a job waits until someone changes it, or the site's rules.
_NEVER = re.compile(
    r"Partition(Time|Node)Limit|BadConstraints|Invalid(Account|QOS)|(Account|QOS)NotAllowed|DependencyNeverSatisfied"
    r"|MaxMemPerLimit|(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+"
)
_UNSPECIFIC = "PartitionConfig"  # given at first for any of a partition's limits, and also for a partition that is down


@dataclass(frozen=True)
class Job:
    """A job, or one task of an array, as squeue shows it."""

    id: str  # such as 12, or 12_3 for a task
    state: str
    partition: str
    walltime: str
    reason: str
    cluster: str  # empty for the usual one

    @property
    def submitted_as(self) -> str:
        """The id that sbatch gave, which for a task is that of its array."""
        return self.id.partition("_")[0]

    @property
    def is_alive(self) -> bool:
        """Whether it runs, or may yet run."""
        return self.state not in _ENDED

    @property
    def standing(self) -> str:
        """Its state in words, with SLURM's reason if it is waiting."""
        state = self.state.lower().replace("_", " ")
        return f"{state} ({self.reason})" if self.state == "PENDING" and self.reason != "None" else state


@dataclass
class Queue:
    """The jobs that a user has under one name, on the clusters that they were sent to."""

    name: str
    user: int
    clusters: list[str] = field(default_factory=list)  # none stands for the usual one

    def _selections(self) -> list[tuple[str, list[str]]]:
        ours = [f"--name={self.name}", f"--user={self.user}"]
        return [(cluster, [*ours, *on_cluster(cluster)]) for cluster in self.clusters or [""]]

    def jobs(self) -> list[Job]:
        """List the jobs, with those that have ended so lately that SLURM remembers them."""
        table = "--all", "--array", "--noheader", "--states=all", "--format=%i|%T|%P|%l|%r"
        return [
            Job(id, state, partition, walltime, reason, cluster)
            for cluster, selection in self._selections()
            for id, state, partition, walltime, reason in rows(ask("squeue", *table, *selection), 5)
        ]

    def cancel(self) -> None:
        """Cancel all the jobs."""
        for _, selection in self._selections():
            ask("scancel", *selection)

    @property
    def cancelling(self) -> str:
        """The command by which a user can cancel all the jobs."""
        return " ".join(["scancel", f"--name={self.name}", *on_cluster(",".join(self.clusters))])


def cancel(jobs: Iterable[Job]) -> None:
    """Cancel these jobs, and the whole array of any that is a task."""
    chosen = {(job.cluster, job.submitted_as) for job in jobs}
    for cluster in {cluster for cluster, _ in chosen}:
        ask("scancel", "--quiet", *on_cluster(cluster), *sorted(id for where, id in chosen if where == cluster))


def named(ids: Sequence[str]) -> str:
    """Name some jobs for a message."""
    return f"SLURM {'job' if len(ids) == 1 else 'jobs'} {some_of(ids, 8)}"


def by_standing(jobs: Iterable[Job]) -> str:
    """Say how separate jobs stand, as in "SLURM jobs 4, 5: pending (Priority)"."""
    groups: dict[str, list[str]] = {}
    for job in sorted(jobs, key=lambda job: (len(job.id), job.id)):
        groups.setdefault(job.standing, []).append(job.id)
    return "; ".join(f"{named(ids)}: {standing}" for standing, ids in groups.items())


def tally(tasks: Sequence[Job]) -> str:
    """Say how a job stands, or the tasks of an array, as in "2 running, 3 pending (Priority)"."""
    if len(tasks) == 1 and tasks[0].id == tasks[0].submitted_as:
        return tasks[0].standing
    counts = Counter(task.standing for task in tasks)
    return ", ".join(f"{counts[standing]:,} {standing}" for standing in sorted(counts))


def why_never(job: Job) -> str | None:
    """Say why a waiting job can never start as things stand, or give None if it may.

    A job that names several partitions shows the reason of only one, so it is given up only if it is too long for all.
    """
    if job.state != "PENDING" or not (job.reason == _UNSPECIFIC or _NEVER.fullmatch(job.reason)):
        return None
    offered = partitions(job.partition, job.cluster)
    limits, are_all_up = limits_too_short(offered, job.walltime), all(each.is_up for each in offered)
    if limits and (job.reason == "PartitionTimeLimit" or (job.reason == _UNSPECIFIC and are_all_up)):
        return f"PartitionTimeLimit: it asks for {job.walltime}, and {limits}; see cluster.walltime"
    if "," in job.partition or (job.reason == _UNSPECIFIC and not any(each.is_up for each in offered)):
        return None
    return f"{job.reason}, in the partition {job.partition}"
