"""Compose ``conf/`` with Hydra, and check the result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field, ValidationError

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.scenario.fields import MOST_SEED, Count, Frozen, Label, PositiveCount
from naadsm_dist.scenario.messages import explain

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel, and beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# Taken as typed: Hydra's grammar has no place for the spaces, brackets and accents in people's paths.
_PATH_KEYS = ("scenario_file", "population_file", "output.path")


class ExamplePopulation(Frozen):
    units: Annotated[PositiveCount, Field(ge=10, le=10**7)]
    seed: Count


class Cluster(Frozen):
    kind: Literal["local"]
    workers: Annotated[PositiveCount, Field(le=4096)] | None


class Output(Frozen):
    path: Label | None
    overwrite: bool
    daily: bool
    unit_states: bool


class RunConfig(Frozen):
    """The keys are described in ``conf/``."""

    scenario: dict[str, Any]
    population: ExamplePopulation
    cluster: Cluster
    output: Output
    scenario_file: Label | None
    population_file: Label | None
    iterations: PositiveCount | None
    seed: Annotated[int, Field(ge=0, le=MOST_SEED, strict=True)] | None
    chunk_size: PositiveCount | None


@dataclass
class Request:
    config: RunConfig
    scenario_overrides: dict[str, Any]
    given: set[str]  # the keys on the command line


def _parse(argument: str) -> tuple[str, Any]:
    key, equals, text = argument.partition("=")
    if not equals or key.startswith("~"):
        raise InputError(f"{argument}: expected key=value, such as iterations=1000 or scenario_file=fmd.xml")
    if (key := key.lstrip("+")).startswith(("hydra.", "hydra/")):
        raise InputError(f"{argument}: Hydra's own settings have no effect here; expected a key from `run --help`")
    if key in _PATH_KEYS:
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return key, text[1:-1] if quoted else None if text == "null" else text
    try:
        override = OverridesParser.create().parse_override(argument)
    except HydraException:
        raise InputError(
            f"{argument}: cannot be read; expected a value such as 3, true, [1,2] or {{key:value}}"
        ) from None
    if override.is_sweep_override():
        raise InputError(f"{argument}: has several values; expected one, with a point for decimals")
    return key, override.value()


def _composed(overrides: Sequence[str]) -> Any:
    try:
        with initialize_config_dir(config_dir=str(CONF), version_base="1.3"):
            return OmegaConf.to_container(compose("config", list(overrides)), resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(f"{' '.join(overrides)}: {str(error).splitlines()[0]}") from None


def read_request(arguments: Sequence[str]) -> Request:
    """Scenario overrides are set aside, since they also apply to a scenario that Hydra has not read."""
    for_hydra, paths, scenario_overrides, given = [], {}, {}, set()
    problems: list[str] = []
    for argument in arguments:
        try:
            key, value = _parse(argument)
        except InputError as error:
            problems += error.problems
            continue
        given.add(key)
        choices = [file.stem for file in sorted((CONF / key).glob("*.yaml"))] if key.isidentifier() else []
        if key in _PATH_KEYS:
            paths[key] = value
        elif key.startswith("scenario."):
            scenario_overrides[key.removeprefix("scenario.")] = value
        elif choices and value not in choices:
            hint = f" For a file or folder, use {key}{'.path' if key == 'output' else '_file'}=." * (key != "cluster")
            problems.append(f"{argument}: no such {key} config; {suggest(str(value), choices)}.{hint}")
        else:  # with ++, an unknown key reaches the check below, which can suggest the right one
            for_hydra.append(("" if choices else "++") + argument.lstrip("+"))
    data = _composed(for_hydra)
    for key, path in paths.items():
        group, _, name = key.rpartition(".")
        (data[group] if group else data)[name] = path
    for group in ("scenario", "population"):
        if data[f"{group}_file"] and any(re.match(rf"\+*{group}[.=]", override) for override in for_hydra):
            problems.append(f"{group}_file replaces the bundled {group}; expected one or the other")
    try:
        config = RunConfig.model_validate(data)
    except ValidationError as failure:
        problems += [f"command line: {'.'.join(map(str, path))}: {text}" for path, text in explain(failure, RunConfig)]
    if problems:
        raise InputError(*problems)
    return Request(config, scenario_overrides, given)
