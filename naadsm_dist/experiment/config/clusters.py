"""The settings of each kind of cluster. The keys are described in ``conf/cluster``.

A key that a user's own config of a cluster may lack has its default here too.
"""

import re
import shlex
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.scenario.fields import ONE_OR_SEVERAL, Frozen, Label, Labels, PositiveCount
from naadsm_dist.scenario.messages import checked
from naadsm_dist.slurm.site import walltime_seconds

_HIGHEST_PORT = 65535


def _shaped(pattern: str, expected: str) -> AfterValidator:
    """Make a validator that accepts only text which matches the pattern."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(f"expected {expected}")
        return text

    return AfterValidator(check)


def _is_walltime(text: str) -> str:
    walltime_seconds(text)
    return text


def port_range(text: str) -> range:
    """Read one port, or the first and last of a range. Raises ``ValueError``."""
    match = re.fullmatch(r"(\d{1,5})(?: ?[-:] ?(\d{1,5}))?", text, re.ASCII)
    if not match or not 0 < int(match[1]) <= int(match[2] or match[1]) <= _HIGHEST_PORT:
        raise ValueError(f"expected a port such as 8786 or a range such as 8700-8799, from 1 to {_HIGHEST_PORT}")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _is_ports(text: str) -> str:
    port_range(text)
    return text


def _is_words(text: str) -> str:
    """Accept only text that can be split into words, as a shell would split it."""
    try:
        shlex.split(text)
    except ValueError:
        raise ValueError("expected a closing mark for each quotation mark") from None
    return text


Workers = Annotated[PositiveCount, Field(le=4096)]
# These go into a job script, so they can hold nothing that ends a word or a line there.
_Name = Annotated[Label, _shaped(r"\w[\w.,:@+/-]*", "a name of letters, digits and . , : @ + / _ -")]
_Host = Annotated[Label, _shaped(r"\w[\w.-]*", "a host name or an IPv4 address; the port is cluster.ports")]
_Memory = Annotated[Label, _shaped(r"(?i)(?=.*[1-9])\d+(\.\d+)? ?[MGT](i?B)?", "a size such as 2GB or 500MB")]
_Directive = Annotated[
    Label, _shaped(r"-[^\x00-\x1f\x7f]+", "an sbatch option on one line, such as --qos=low"), AfterValidator(_is_words)
]
_Line = Annotated[Label, _shaped(r"[^\x00-\x1f\x7f]+", "text on one line")]


class Local(Frozen):
    """The settings of ``cluster=local``: worker processes on this machine."""

    kind: Literal["local"] = "local"
    workers: Workers | None = None


class OnNodes(Frozen):
    """How Python is started on a compute node."""

    setup: Labels
    python: _Line | None = None
    wrapper: Annotated[_Line, AfterValidator(_is_words)] | None = None


class InJobs(OnNodes):
    """What is asked of sbatch for each job."""

    workers: Workers
    partition: _Name | None
    account: _Name | None
    walltime: Annotated[Label, AfterValidator(_is_walltime)]
    memory: _Memory | None
    memory_request: Literal["per_job", "per_cpu", "none"] = "per_job"
    directives: Annotated[tuple[_Directive, ...], ONE_OR_SEVERAL]


class Network(Frozen):
    """How workers on other machines reach the driver's scheduler."""

    interface: _Name | None
    driver_interface: _Name | None = None
    node_interface: _Name | None = None
    host: _Host | None = None
    ports: Annotated[Label, AfterValidator(_is_ports)] | None = None


class Slurm(InJobs, Network):
    """The settings of ``cluster=slurm``: workers in SLURM jobs."""

    kind: Literal["slurm"]
    workers_per_job: Workers
    tls: bool


class SlurmArray(InJobs):
    """The settings of ``cluster=slurm_array``: a job array, and no driver."""

    kind: Literal["slurm_array"]
    array_size: PositiveCount | None = None

    @field_validator("directives")
    @classmethod
    def _leave_the_array_to_us(cls, directives: tuple[str, ...]) -> tuple[str, ...]:
        if any(re.search(r"(^|\s)(--array|--wait|-W)([=\s]|$)|^-a", directive) for directive in directives):
            raise ValueError("expected no --array or --wait; cluster.array_size and cluster.workers shape the array")
        return directives


class SlurmAllocation(OnNodes, Network):
    """The settings of ``cluster=slurm_allocation``: workers on the nodes of the job that the driver is in."""

    kind: Literal["slurm_allocation"]
    workers: Workers | None


class Existing(Frozen):
    """The settings of ``cluster=existing``: a Dask scheduler that is already running."""

    kind: Literal["existing"]
    address: Label
    workers: Workers | None
    tls_ca_file: Label | None
    tls_cert: Label | None
    tls_key: Label | None


ClusterSettings = Local | Slurm | SlurmArray | SlurmAllocation | Existing
_KINDS: dict[str, type[ClusterSettings]] = {
    "local": Local,
    "slurm": Slurm,
    "slurm_array": SlurmArray,
    "slurm_allocation": SlurmAllocation,
    "existing": Existing,
}


NO_DRIVER = (
    "precision needs a driver to judge each round, and cluster=slurm_array has none; expected cluster=slurm, "
    "cluster=slurm_allocation or cluster=local, in a job of its own if need be (jobs/driver.sbatch)"
)


def cluster_from(data: Any) -> ClusterSettings:
    """Check the settings of a cluster against those of the kind that they name."""
    kind = str(data.get("kind") if isinstance(data, dict) else data)
    if kind not in _KINDS:
        raise InputError(f"setting cluster.kind: found {kind!r}; {suggest(kind, _KINDS)}")
    return checked(_KINDS[kind], data, "cluster")
