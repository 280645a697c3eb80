"""What a site allows: the size of an array, and the state and time limit of its partitions.

Each is only a hint, so a site that does not say gives no error. It is sbatch that decides.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from naadsm_dist.slurm.commands import SlurmError, ask, on_cluster, rows

_CLOCK = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d\d?))?(?::(\d\d?))?", re.ASCII)
_USUAL_ARRAY_SIZE = 1001  # SLURM's default


def walltime_seconds(text: str) -> int:
    """Convert a SLURM time limit to seconds, or raise ``ValueError``.

    SLURM's forms are minutes[:seconds], hours:minutes:seconds and days-hours[:minutes[:seconds]].
    """
    match = _CLOCK.fullmatch(text)
    if match:
        days, *clock = match.groups()
        units = (3600, 60, 1) if days or clock[2] else (60, 1, 0)
        seconds = 86400 * int(days or 0) + sum(int(n or 0) * unit for n, unit in zip(clock, units, strict=True))
        if seconds:
            return seconds
    raise ValueError("expected a time such as 04:00:00, 1-12:00:00, or minutes")


@dataclass(frozen=True)
class Partition:
    """One of a site's partitions."""

    name: str
    is_up: bool
    time_limit: str

    def is_too_short_for(self, walltime: str) -> bool:
        """Say whether a job of this length is over the partition's limit."""
        try:  # SLURM rounds a job's time up to whole minutes
            return math.ceil(walltime_seconds(walltime) / 60) > walltime_seconds(self.time_limit) / 60
        except ValueError:  # as for "infinite"
            return False


def partitions(names: str, cluster: str = "") -> list[Partition]:
    """Describe the partitions that have these names, which lie between commas."""
    with suppress(SlurmError):
        answer = ask("sinfo", "--noheader", f"--partition={names}", "--format=%R|%a|%l", *on_cluster(cluster))
        return [Partition(name, state == "up", limit) for name, state, limit in rows(answer, 3)]
    return []


def limits_too_short(offered: Sequence[Partition], walltime: str) -> str:
    """Word these partitions' time limits if a job of this length is over every one, and otherwise give ""."""
    if not all(each.is_too_short_for(walltime) for each in offered):
        return ""
    return ", ".join(f"{each.name} allows {each.time_limit}" for each in offered)


def node_addresses(partition: str | None) -> list[str]:
    """List the addresses, or else the names, of the nodes in a partition or in all."""
    with suppress(SlurmError):
        chosen = [f"--partition={partition}"] if partition else []
        answer = ask("sinfo", "--noheader", "--Node", "--format=%N|%o", *chosen)
        return list(dict.fromkeys(address for _, address in rows(answer, 2)))
    return []


def largest_array() -> int:
    """Give the most tasks that a job array may have."""
    with suppress(SlurmError):
        limits = re.findall(r"\b(?:MaxArraySize *= *|max_array_tasks=)(\d+)", ask("scontrol", "show", "config").output)
        return max(1, min(map(int, limits), default=_USUAL_ARRAY_SIZE))
    return _USUAL_ARRAY_SIZE
