"""Tell whether a limit caused a failure, and word the line that says so.

The libraries report a refusal in many ways, and a worker's failure arrives as text. So this goes by the text.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from naadsm_dist.errors import InputError, LimitError, RunError
from naadsm_dist.ulimits.in_force import MEMORY, Limit, limits, low_limits, memory_within

# What each refusal looks like, and the flags of the limits that can cause it.
_SIGNS = (
    (r"Too many open files(?! in system)", "n"),
    (r"File too large", "f"),
    (r"CPU time limit exceeded|status -24\b", "t"),
    (r"can't start new thread|pthread_create failed|(?:Errno 11\]|fork:) Resource temporarily unavailable", "uvd"),
    (
        r"MemoryError(?!.*check its rates)|[Oo]ut of memory|[Cc]annot allocate memory|[Mm]emory allocation|bad_alloc"
        r"|failed to map segment|cannot map zero-fill|Allocation (?:error|failed)|[Uu]nable to allocate|malloc failure",
        MEMORY,
    ),
)
_OF_A_JOB = re.compile(r"^.*(SLURM job|\.log says: ).*$", re.MULTILINE)  # which ran under limits of its own
_KILLED = r"died \(Killed|status -9\b"
_CRASHED = (
    r"died \((?:Aborted|Segmentation|Bus error|exit status)|die as they start|worker was lost|load shared object"
    r"|without exception set|without setting an exception"
)
# Native code that is refused memory crashes without a word. Under a larger limit than this, a crash has another cause.
_SMALL_BYTES = 4 * 2**30
_NEAR_BYTES = 16 * 2**20


def _could_be_met(limit: Limit) -> bool:
    """Rule out a limit on threads that is far above all that the machine runs. A container can have its own."""
    if limit.flag == "u" and not limit.is_low:
        with suppress(OSError, ValueError, IndexError):
            return 2 * int(Path("/proc/loadavg").read_text().split()[3].partition("/")[2]) > limit.value
    return True


def blamed_for_text(text: str) -> list[Limit]:
    """List the limits that a message or a traceback points to. There are two if it fits either."""
    text = _OF_A_JOB.sub("", text)
    for sign, flags in _SIGNS:
        if re.search(sign, text):
            return [limit for limit in limits(flags) if _could_be_met(limit)]
    if "No usable temporary directory" in text:  # Python tries to write a file in each
        return low_limits("nf")
    if re.search(_KILLED, text):
        # The system kills a process at a hard limit on time. It counts by ticks, so it can find more than is reported.
        times = os.times()
        return [limit for limit in limits("t") if times.children_user + times.children_system > limit.value / 2]
    if re.search(_CRASHED, text):
        return [limit for limit in limits(MEMORY) if limit.value <= _SMALL_BYTES]
    return []


def blamed(error: BaseException) -> list[Limit]:
    """List the limits that an error points to, or any error that led to it."""
    cause: BaseException | None = error
    seen = set()
    while cause and id(cause) not in seen:
        seen.add(id(cause))
        if isinstance(cause, MemoryError):  # NumPy's has a private name
            found = blamed_for_text(f"MemoryError: {cause}")
        elif isinstance(cause, InputError):  # it quotes the user's words, and may quote the system's
            found = blamed_for_text(" ".join(re.findall(r"\[Errno \d+\][^:]*", str(cause))))
        else:
            found = blamed_for_text(str(cause))
        if found:
            return found
        cause = cause.__cause__ or cause.__context__
    is_understood = isinstance(error, InputError | RunError) or getattr(error, "errno", None)
    return [] if is_understood else memory_within(_NEAR_BYTES, ever=True)


def too_low(found: Sequence[Limit]) -> LimitError:
    """Make the error that names some limits, and says what to do."""
    is_for_each_worker = any(limit.flag in "un" for limit in found)
    fewer = ", or use fewer workers" if is_for_each_worker else ""
    return LimitError(
        f"{' or '.join(map(str, found))} is too low for this work; run it in a job on a compute node, "
        f"or raise the limit{fewer}"
    )


def explained(error: BaseException) -> LimitError | None:
    """Give the error to report in place of one that a limit caused, or None if no limit did."""
    if isinstance(error, LimitError):
        return error
    found = blamed(error)
    return too_low(found) if found else None


@contextmanager
def naming_limits() -> Iterator[None]:
    """Raise ``LimitError`` in place of any error that a limit caused."""
    try:
        yield
    except Exception as error:
        stopped = explained(error)
        if stopped:
            raise stopped from None
        raise
