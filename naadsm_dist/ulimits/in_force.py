"""Read the limits on this process. Windows has none."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

if sys.platform != "win32":
    import resource

MEMORY = "vd"
# By ulimit's flag: the name in `resource`, what is limited, the size of ulimit's unit, and the most that counts as low.
# Every system limits threads and open files, so only an unusual value of those is low.
_KINDS = {
    "v": ("RLIMIT_AS", "KiB of virtual memory", 1024, math.inf),
    "d": ("RLIMIT_DATA", "KiB of data in memory", 1024, math.inf),
    "u": ("RLIMIT_NPROC", "processes and threads", 1, 1024),
    "n": ("RLIMIT_NOFILE", "open files", 1, 255),
    "t": ("RLIMIT_CPU", "seconds of processor time", 1, math.inf),
    "f": ("RLIMIT_FSIZE", "KiB in a file", 1024, math.inf),
}
FLAGS = "".join(_KINDS)


@dataclass(frozen=True)
class Limit:
    """A limit that is set on this process, and so on its children."""

    flag: str
    value: int  # in bytes, in seconds, or a count

    @property
    def is_low(self) -> bool:
        """Whether it may well be met."""
        return self.value <= _KINDS[self.flag][3]

    def __str__(self) -> str:
        _, what, unit, _ = _KINDS[self.flag]
        return f"ulimit -{self.flag} {self.value // unit} ({what})"


def limits(flags: str = FLAGS) -> list[Limit]:
    """List the limits that are set, among those with these flags."""
    if sys.platform == "win32":
        return []
    values = {flag: resource.getrlimit(getattr(resource, _KINDS[flag][0]))[0] for flag in flags}
    return [Limit(flag, value) for flag, value in values.items() if value != resource.RLIM_INFINITY]


def low_limits(flags: str = FLAGS) -> list[Limit]:
    """List the limits that may well be met, among those with these flags."""
    return [limit for limit in limits(flags) if limit.is_low]


def memory_within(margin: int, process: int | str = "self", *, ever: bool = False) -> list[Limit]:
    """List the limits on memory that a process is within ``margin`` bytes of, or ``ever`` was. Only Linux tells."""
    fields = {"v": "VmPeak:" if ever else "VmSize:", "d": "VmData:"}
    with suppress(OSError, ValueError):  # a process that has ended has no such fields
        words = Path(f"/proc/{process}/status").read_text("ascii", "replace").split()
        used = {flag: 1024 * int(words[words.index(field) + 1]) for flag, field in fields.items()}
        return [limit for limit in limits(MEMORY) if used[limit.flag] + margin > limit.value]
    return []
