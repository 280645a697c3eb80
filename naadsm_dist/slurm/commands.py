"""Run one of SLURM's commands, and tell a refusal from a controller that is only busy."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from naadsm_dist.errors import RunError

Result = TypeVar("Result")

_COMMAND_SECONDS = 60
_PAUSES = (1.0, 3.0)  # in seconds, before each further attempt
_BUSY = re.compile(
    r"timed out|time-?out|unable to contact|temporarily|try again|zero bytes|connection (refused|reset|failure)"
    r"|transport endpoint|send failure|receive failure|configuration source",
    re.IGNORECASE,
)
# These would narrow or redirect a query, so that a job that is alive would seem to have ended.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SINFO_", "SCONTROL_", "SLURM_CLUSTERS")


class SlurmError(RunError):
    """A SLURM command failed."""


class BusyError(SlurmError):
    """A SLURM command got no answer, so it may work later. It may even have taken effect."""


class AbsentError(SlurmError):
    """A SLURM command is not installed on this machine."""


@dataclass(frozen=True)
class Answer:
    """What a command printed."""

    output: str
    remarks: str  # its standard error, on one line


def ask(*command: str, text: str = "", environment: Mapping[str, str] | None = None) -> Answer:
    """Run a SLURM command once, with ``text`` as its input. Raises ``SlurmError`` if it fails.

    Unless it is given an environment, it has this process's without the user's filters.
    """
    if not shutil.which(command[0]):
        raise AbsentError(f"{command[0]} is not on the PATH")
    if environment is None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(_FILTERS)}
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(text),
            capture_output=True,
            timeout=_COMMAND_SECONDS,
            env=environment,
            process_group=0,  # so that Ctrl-C does not cut short the cancelling of jobs
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise BusyError(f"{command[0]} did not answer in {_COMMAND_SECONDS} s") from None
    remarks = " ".join(done.stderr.decode(errors="replace").split())
    if done.returncode:
        said = remarks.replace(f"{command[0]}: error: ", "") or f"exit status {done.returncode}"
        raise (BusyError if _BUSY.search(said) else SlurmError)(f"{command[0]} failed: {said}")
    return Answer(done.stdout.decode(errors="replace"), remarks)


def patiently(call: Callable[[], Result], passing: type[SlurmError] = SlurmError) -> Result:
    """Make a call to SLURM, and make it again a few times if it fails in a way that may pass."""
    for pause in _PAUSES:
        try:
            return call()
        except AbsentError:
            raise
        except passing:
            time.sleep(pause)
    return call()


def on_cluster(cluster: str) -> list[str]:
    """Give the option that sends a command to another of the site's clusters, or none for the usual one."""
    return [f"--clusters={cluster}"] if cluster else []


def rows(answer: Answer, fields: int) -> list[list[str]]:
    """Split the lines of a table whose fields lie between bars. Other lines, such as a cluster's name, are left out."""
    split = (line.strip().split("|", fields - 1) for line in answer.output.splitlines())
    return [row for row in split if len(row) == fields]
