"""Write the script of a SLURM job from a cluster's settings, and submit it.

Nothing comes from dask-jobqueue or its configuration. Every option is also given on sbatch's command line, since
that alone takes precedence over the SBATCH_ variables of the environment.
"""

import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, takewhile
from pathlib import Path

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.clusters import InJobs, OnNodes
from naadsm_dist.slurm.commands import Answer, SlurmError, ask
from naadsm_dist.ulimits.thrift import users_environment

_OWN_MEMORY = re.compile(r"(^|\s)--mem(-per-[cg]pu)?([=\s]|$)")
# Variables that a key overrides, or that would change what kind of job it is. A driver's job sets SLURM_MEM_.
_OVERRIDDEN = re.compile(
    r"SBATCH_(ARRAY_INX|WAIT|OUTPUT|ERROR|JOB_NAME|TIMELIMIT|(NO_)?REQUEUE)|(SBATCH|SLURM)_MEM_PER_.*"
)


def require_commands(kind: str, *names: str) -> None:
    """Raise ``InputError`` unless these commands of SLURM's are installed."""
    absent = [name for name in names if not shutil.which(name)]
    if absent:
        raise InputError(f"cluster={kind}: found no {' or '.join(absent)} on the PATH; expected a machine with SLURM")


def python_command(settings: OnNodes, module: str, *arguments: object) -> str:
    """Give the shell command that runs one of our modules on a node. Every word is quoted."""
    words = [*shlex.split(settings.wrapper or ""), settings.python or sys.executable]
    words = [os.path.expanduser(word) for word in words]  # noqa: PTH111 (they are words, and need not be paths)
    return shlex.join([*words, "-P", "-m", module, *map(str, arguments)])


def _memory_options(settings: InJobs, cores: int) -> list[str]:
    """Give the option that asks for memory, or none if the settings want none or give their own."""
    if not settings.memory or settings.memory_request == "none" or any(map(_OWN_MEMORY.search, settings.directives)):
        return []
    from dask.utils import parse_bytes  # here, since a small local run does not load Dask

    size = parse_bytes(settings.memory.upper().rstrip("IB") + "iB") / 2**20  # SLURM reads 2GB as 2 GiB
    if settings.memory_request == "per_cpu":
        return [f"--mem-per-cpu={math.ceil(size)}M"]
    return [f"--mem={math.ceil(cores * size)}M"]


def _environment(settings: InJobs) -> dict[str, str]:
    """Give sbatch's environment: this process's, without the variables that the settings override."""
    stated = {"SBATCH_PARTITION": settings.partition, "SBATCH_ACCOUNT": settings.account}
    found = users_environment().items()
    return {name: value for name, value in found if not (_OVERRIDDEN.fullmatch(name) or stated.get(name))}


def inherited_options(settings: InJobs) -> str:
    """Word a line about the variables of the environment that sbatch will still obey, or give "" if there are none."""
    found = sorted(
        f"{name}={value}"
        for name, value in _environment(settings).items()
        if name.startswith("SBATCH_") or name == "SLURM_CLUSTERS"
    )
    return f"From the environment, sbatch also takes {', '.join(found)}" if found else ""


def _advice(refusal: str) -> str:
    """Word the end of the message about a refusal, if it is one that a setting can meet."""
    if re.search(r"\bmem", refusal, re.IGNORECASE):
        return "; see cluster.memory and cluster.memory_request"
    if "SLURM_JOB_ID" in os.environ and "permission denied" in refusal.lower():
        return "; if the site takes no jobs from its nodes, use jobs/allocation.sbatch, or submit cluster=slurm_array"
    return ""


@dataclass(frozen=True)
class JobScript:
    """A job that runs one command on one node."""

    settings: InJobs
    cores: int
    command: str
    logs: Path  # the folder of its log
    own_options: Sequence[str]  # by which it is run and found again, so no directive may override them
    is_array: bool = False

    @property
    def _options(self) -> list[str]:
        """The lines of sbatch options. Of two that disagree, the later holds."""
        settings = self.settings
        keys = {"partition": settings.partition, "account": settings.account, "time": settings.walltime}
        return [
            *("--nodes=1", "--ntasks=1", f"--cpus-per-task={self.cores}", "--open-mode=append"),
            "--propagate=NONE",  # or a login node's ulimits would follow the job
            *(f"--{option}={value}" for option, value in keys.items() if value),
            *_memory_options(settings, self.cores),
            *settings.directives,
            *self.own_options,
        ]

    @property
    def _output(self) -> str:
        """The option that sends SLURM's own messages to the job's log, such as that it ran out of time."""
        if "\\" in str(self.logs):  # SLURM fills in no job id in such a path
            return "--output=/dev/null"
        return f"--output={str(self.logs).replace('%', '%%')}/{'%A_%a' if self.is_array else '%j'}.log"

    @property
    def text(self) -> str:
        """The script. Paths are quoted, and none is in a directive."""
        job = "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" if self.is_array else "$SLURM_JOB_ID"
        lines = [
            "#!/usr/bin/env bash",
            *(f"#SBATCH {option}" for option in self._options),
            f'exec >>{shlex.quote(str(self.logs))}/"{job}.log" 2>&1',
            *self.settings.setup,
            f"exec {self.command}",
        ]
        return "\n".join(lines) + "\n"

    @property
    def _words(self) -> list[str]:
        """The options as the words of a command line, without any comment that ends a directive."""
        words = (takewhile(lambda word: not word.startswith("#"), shlex.split(option)) for option in self._options)
        return [*chain.from_iterable(words)]

    def stated(self, option: str, letter: str) -> str | None:
        """Give the value that holds for an option, which has this letter for its short form, or None if it has none."""
        values = re.findall(rf"\0(?:--{option}[=\0]|-{letter}\0?)([^\0]+)", "\0".join(["", *self._words]))
        return values[-1] if values else None

    def _sbatch(self, manner: str) -> Answer:
        words = self._words
        try:
            return ask("sbatch", manner, self._output, *words, text=self.text, environment=_environment(self.settings))
        except SlurmError as error:
            raise type(error)(f"{error}{_advice(str(error))}") from None

    def submit(self) -> tuple[str, str]:
        """Submit the job. Give its id, and its cluster if that is not the usual one. Raises ``SlurmError``."""
        answer = self._sbatch("--parsable")
        found = re.findall(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )([\w.-]+))?\s*$", answer.output, re.M)
        if not found:
            raise SlurmError(f"sbatch gave no job id: {' '.join(answer.output.split())} {answer.remarks}")
        return found[-1]

    def test(self) -> str:
        """Ask whether SLURM would take the job, and give its answer. Raises ``SlurmError`` if it would not."""
        answer = self._sbatch("--test-only")
        return (answer.remarks or answer.output.strip()).removeprefix("sbatch: ")
