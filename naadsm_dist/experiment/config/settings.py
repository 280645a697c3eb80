"""The settings of a run, other than its scenarios. The keys are described in ``conf/``."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.limits import MOST_UNITS
from naadsm_dist.paths import expanded
from naadsm_dist.scenario.fields import (
    MOST_SEED,
    ONE_OR_SEVERAL,
    Count,
    Frozen,
    Iterations,
    Label,
    Labels,
    Number,
    PositiveCount,
)
from naadsm_dist.scenario.messages import checked

_CLOCK = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d\d?))?(?::(\d\d?))?", re.ASCII)
_REMOTE = re.compile(r"://|^[A-Za-z][\w+.@-]+:/|^[\w.-]+@[\w.-]+:")  # but not a drive, such as C:/
_SHELL_VARIABLE = re.compile(r"(?<![^/\\])(\$[A-Za-z_]\w*|%[A-Za-z_]\w*%)(?=[/\\])")


def _shaped(pattern: str, expected: str) -> AfterValidator:
    """Make a validator that accepts only text which matches the pattern."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(f"expected {expected}")
        return text

    return AfterValidator(check)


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


def _is_walltime(text: str) -> str:
    walltime_seconds(text)
    return text


Workers = Annotated[PositiveCount, Field(le=4096)]
# These go into a job script, so they can hold nothing that ends a word or a line there.
_Name = Annotated[Label, _shaped(r"\w[\w.,:@+/-]*", "a name of letters, digits and . , : @ + / _ -")]
_Memory = Annotated[Label, _shaped(r"(?i)(?=.*[1-9])\d+(\.\d+)? ?[MGT](i?B)?", "a size such as 2GB or 500MB")]
_Directive = Annotated[Label, _shaped(r"-[^\x00-\x1f\x7f]+", "an sbatch option on one line, such as --qos=low")]


class Local(Frozen):
    """The settings of ``cluster=local``: worker processes on this machine."""

    kind: Literal["local"] = "local"
    workers: Workers | None = None


class Slurm(Frozen):
    """The settings of ``cluster=slurm``: workers in SLURM jobs."""

    kind: Literal["slurm"]
    workers: Workers
    workers_per_job: Workers
    partition: _Name | None
    account: _Name | None
    walltime: Annotated[Label, AfterValidator(_is_walltime)]
    memory: _Memory
    interface: _Name | None
    directives: Annotated[tuple[_Directive, ...], ONE_OR_SEVERAL]
    setup: Labels
    tls: bool


class Existing(Frozen):
    """The settings of ``cluster=existing``: a Dask scheduler that is already running."""

    kind: Literal["existing"]
    address: Label
    workers: Workers | None
    tls_ca_file: Label | None
    tls_cert: Label | None
    tls_key: Label | None


ClusterSettings = Local | Slurm | Existing


class Range(Frozen):
    """The bounds between which a design samples a parameter, and the scale on which it does so."""

    min: Number
    max: Number
    scale: Literal["uniform", "log", "integer"] = "uniform"

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.min >= self.max:
            raise ValueError(f"found {self.min:g} to {self.max:g}; expected min below max")
        if self.scale == "log" and self.min <= 0:
            raise ValueError("expected min above 0 on a log scale")
        if self.scale == "integer" and not (self.min.is_integer() and self.max.is_integer()):
            raise ValueError("expected whole numbers for min and max")
        return self


class Design(Frozen):
    """The settings of a sensitivity analysis: its method, its number of samples and its ranges."""

    method: Literal["lhs", "sobol", "morris"]
    samples: Annotated[PositiveCount, Field(ge=2)]
    levels: Annotated[PositiveCount, Field(ge=2, le=1000)] = 4
    seed: Annotated[Count, Field(lt=2**32)]
    ranges: dict[str, Any] | None

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        if self.method == "sobol" and self.samples.bit_count() != 1:
            power = 2 ** math.ceil(math.log2(self.samples))
            raise ValueError(f"found samples={self.samples}; expected a power of 2, such as {power}")
        if self.levels % 2:
            raise ValueError(f"found levels={self.levels}; expected an even number")
        return self


class TableDesign(Frozen):
    """The settings of ``design=table``: the file that holds the user's own points, and how to read it."""

    method: Literal["table"]
    file: Label | None = None
    sheet: Label | None = None
    encoding: Label | None = None
    thousands: Literal[",", "."] | None = None


class ExamplePopulation(Frozen):
    """The size and seed of the synthetic population that is used when no ``population_file`` is given."""

    units: Annotated[PositiveCount, Field(ge=10, le=MOST_UNITS)]
    seed: Count


def _is_a_folder_name(path: str) -> str:
    """Refuse a remote address or an unfilled shell variable. Either would make a local folder with that very name."""
    if _REMOTE.search(path):
        raise ValueError("expected a folder on a local or shared disk, not an address; copy the store there afterwards")
    variable = _SHELL_VARIABLE.search(path)
    if variable and not expanded(path[: variable.end()]).exists():
        name = variable[0].strip("$%")
        raise ValueError(f"expected ${{oc.env:{name}}} for an environment variable, which no shell has filled in")
    return path


class Output(Frozen):
    """Where the store is written, and how much detail it keeps."""

    path: Annotated[Label, AfterValidator(_is_a_folder_name)] | None
    overwrite: bool
    daily: bool
    unit_states: bool

    @model_validator(mode="after")
    def _states_are_daily(self) -> Self:
        if self.unit_states and not self.daily:
            raise ValueError("unit_states=true keeps daily states; expected daily=true with it")
        return self


def _from_digits(value: Any) -> Any:
    """Read a string of digits as a number, since an environment variable is always text."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"\d{1,20}", value, re.ASCII) else value


class Settings(Frozen):
    """All the checked settings of a run, with the keys of ``conf/config.yaml``."""

    population: ExamplePopulation
    cluster: ClusterSettings
    design: Design | TableDesign | None = None
    output: Output
    scenario_file: Label | None
    population_file: Label | None
    events_file: Label | None
    read: ReadOptions
    iterations: Iterations | None
    seed: Annotated[int, Field(ge=0, le=MOST_SEED, strict=True), BeforeValidator(_from_digits)] | None
    common_random_numbers: bool
    chunk_size: PositiveCount | None
    dry_run: bool


_CLUSTERS: dict[str, type[ClusterSettings]] = {"local": Local, "slurm": Slurm, "existing": Existing}


def _cluster(data: Any) -> ClusterSettings:
    kind = str(data.get("kind") if isinstance(data, dict) else data)
    if kind not in _CLUSTERS:
        raise InputError(f"setting cluster.kind: found {kind!r}; {suggest(kind, _CLUSTERS)}")
    return checked(_CLUSTERS[kind], data, "cluster")


def _design(data: Any) -> Design | TableDesign | None:
    if data is None:
        return None
    if isinstance(data, dict) and "method" not in data:
        raise InputError("setting design: no design is chosen; expected design=lhs, sobol, morris or table")
    if isinstance(data, dict) and data["method"] == "table":
        design = checked(TableDesign, data, "design")
        checked(ReadOptions, {"encoding": design.encoding}, "design")
        return design
    return checked(Design, data, "design")


def settings_from(data: dict[str, Any]) -> Settings:
    """Check the composed settings, and raise all their problems together."""
    problems: list[str] = []
    groups: dict[str, Any] = {
        "cluster": Local(),
        "design": None,
    }  # each of these has several kinds, with their own keys
    for group, check in (("cluster", _cluster), ("design", _design)):
        try:
            groups[group] = check(data.get(group))
        except InputError as error:
            problems += error.problems
    try:
        settings = checked(Settings, data | groups)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return settings
