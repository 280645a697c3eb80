"""The settings of a run, other than its scenarios. The keys are described in ``conf/``."""

import math
import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.clusters import ClusterSettings, Local, cluster_from
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.limits import MOST_UNITS
from naadsm_dist.paths import expanded
from naadsm_dist.scenario.fields import (
    MOST_SEED,
    Count,
    Frozen,
    Iterations,
    Label,
    Number,
    PositiveCount,
)
from naadsm_dist.scenario.messages import checked

USUAL_OUTCOME = "units_infected"  # of a precision
_FINEST_PRECISION = 1e-6
_REMOTE = re.compile(r"://|^[A-Za-z][\w+.@-]+:/|^[\w.-]+@[\w.-]+:")  # but not a drive, such as C:/
_SHELL_VARIABLE = re.compile(r"(?<![^/\\])(\$[A-Za-z_]\w*|%[A-Za-z_]\w*%)(?=[/\\])")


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


def _is_a_share(value: Any) -> Any:
    """Refuse a precision that is not between 0 and 1, such as a percentage."""
    with suppress(TypeError, ValueError, OverflowError):
        if _FINEST_PRECISION <= float(value) < 1:
            return value
    raise ValueError(f"expected a share of the mean from {_FINEST_PRECISION:f} to below 1, such as 0.05 for 5%")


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
    precision: Annotated[float, BeforeValidator(_is_a_share)] | None = None
    precision_outcome: Label = USUAL_OUTCOME
    seed: Annotated[int, Field(ge=0, le=MOST_SEED, strict=True), BeforeValidator(_from_digits)] | None
    common_random_numbers: bool
    chunk_size: PositiveCount | None
    dry_run: bool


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
    for group, check in (("cluster", cluster_from), ("design", _design)):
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
