"""Pick out the line of a job's log that says why it ended."""

import re

OWN_ERROR = "naadsm-dist: error: "  # how a job's own program begins the line that gives its cause
_LONGEST_LINE = 600
# From the most telling to the least. What follows from a cause, as when srun reports an exit status, is none of them.
_SIGNS = (
    re.compile(r"oom[-_ ]kill|out of memory|exceeded .*memory", re.IGNORECASE),
    re.compile(f"^{OWN_ERROR}"),
    re.compile(r"\*\*\* .*CANCELLED"),
    re.compile(r"^(?!srun: error: \S+ task).*(error|fatal|not found|no such|denied|no module|illegal)", re.IGNORECASE),
    re.compile(r"^(?!srun: )\s*\S"),
    re.compile(r"\S"),
)


def telling_line(log: str) -> str:
    """Give the line of a log that is most likely to name the cause of its job's end, or "" if it has none."""
    lines = log.splitlines()[::-1]
    found = next((line for sign in _SIGNS for line in lines if sign.search(line)), "")
    found = found.strip().removeprefix(OWN_ERROR)[:_LONGEST_LINE]
    return "".join(mark if mark.isprintable() else " " for mark in found)
