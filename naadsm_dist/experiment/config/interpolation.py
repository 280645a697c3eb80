"""Resolve ``${...}`` with OmegaConf, alike in config files and on the command line.

The scenario is not in the composed config, so the caller supplies those of its values that are referred to.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, Self

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.arguments import FOR_THE_SHELL
from naadsm_dist.experiment.config.references import escaped, with_texts

_SCRATCH = "_value"  # a key under which one value at a time is resolved
_NOT_THE_SHELLS = re.compile(r"(\$\{oc\.[^{}]*\})")
_NOT_SETTINGS = ("hydra", "scenario", "policy")


@contextmanager
def _explained(key: str, value: Any) -> Iterator[None]:
    """Turn an error in resolving a value into an ``InputError`` that names its key."""
    try:
        yield
    except OmegaConfBaseException as error:
        cause = str(error).partition("\n")[0]
        kinds = "a key such as ${seed} or ${scenario.max_days}, or ${oc.env:NAME} for an environment variable"
        raise InputError(f"{key}={value}: {cause}; expected {kinds}; \\${{ is plain text") from None


@contextmanager
def _as_in_an_app(config: DictConfig) -> Iterator[None]:
    """Set Hydra's global config for a while, since ``${hydra:runtime.cwd}`` and the like read it.

    Hydra itself sets it only for an app's own main function.
    """
    holder = HydraConfig.instance()
    before = holder.cfg
    holder.set_config(config)
    try:
        yield
    finally:
        holder.cfg = before


def _place(settings: Any, key: str) -> tuple[Any, str]:
    """Find the mapping that holds a setting, and its name there. The name of a field may have a dot."""
    *groups, name = key.split(".", 2)
    for group in groups:
        if group == "design" and settings.get(group) is None:
            settings[group] = {}  # so that the check of the settings says that no design is chosen
        settings = settings.get(group) if isinstance(settings, Mapping) else None
    if not isinstance(settings, Mapping):
        raise InputError(f"{key}: unknown key; expected one from `run --help`")
    return settings, name


def _for_the_shell(text: str, _: object) -> str:
    """Leave only OmegaConf's own interpolations, such as ``${oc.env:NAME}``, to be resolved in a job script's line.

    The job's shell could not read those. Others, such as ``${SLURM_JOB_ID}``, are left for it.
    """
    return "".join(part if at % 2 else escaped(part) for at, part in enumerate(_NOT_THE_SHELLS.split(text)))


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Arrange values by dotted key as nested mappings. A value inside another that is given is not repeated."""
    nested: dict[str, Any] = {}
    for key in values:
        if not any(key.startswith(f"{other}.") for other in values):
            *groups, name = key.split(".")
            holder = nested
            for group in groups:
                holder = holder.setdefault(group, {})
            holder[name] = values[key]
    return nested


class Interpolation:
    """A composed config, against which values are resolved.

    ``moments`` is shared by all the configs of one command, so that ``${now:...}`` is the same in each.
    """

    def __init__(self, config: DictConfig, typed: Mapping[str, Any], moments: DictConfig) -> None:
        self._config, self._moments, self._typed = config, moments, typed
        OmegaConf.set_struct(config, False)
        for key, value in typed.items():
            holder, name = _place(config, key)
            with _explained(key, value):
                holder[name] = with_texts(value, _for_the_shell) if key in FOR_THE_SHELL else value

    @classmethod
    def of(cls, settings: dict[str, Any]) -> Self:
        """Make one from plain settings, with no part for Hydra."""
        return cls(OmegaConf.create(settings), {}, OmegaConf.create())

    @contextmanager
    def _resolving(self, scenario: Mapping[str, Any]) -> Iterator[None]:
        """Put these values of the scenario, by dotted key, into the config for the length of a ``with`` statement."""
        self._config["scenario"] = escaped(_nested(scenario))
        OmegaConf.copy_cache(self._moments, self._config)
        with _as_in_an_app(self._config) if "hydra" in self._config else nullcontext():
            yield
        OmegaConf.copy_cache(self._config, self._moments)

    def value(self, key: str, value: Any, scenario: Mapping[str, Any]) -> Any:
        """Resolve the interpolations in one value. ``key`` names it in an error."""
        with self._resolving(scenario), _explained(key, value):
            self._config[_SCRATCH] = [value]
            try:
                resolved: Any = OmegaConf.to_container(self._config[_SCRATCH], resolve=True)
            finally:
                del self._config[_SCRATCH]
        return resolved[0]

    def unresolved(self) -> dict[str, Any]:
        """Give the settings as plain data, as they were written."""
        names = [str(key) for key in self._config if key not in _NOT_SETTINGS]
        data: Any = OmegaConf.to_container(OmegaConf.masked_copy(self._config, names))
        return data

    def replace(self, settings: Mapping[str, Any]) -> None:
        """Put these settings in the place of all that the config has."""
        for key in self.unresolved().keys() - settings.keys():
            del self._config[key]
        for key, value in settings.items():
            self._config[key] = value

    def settings(self, scenario: Mapping[str, Any]) -> dict[str, Any]:
        """Give the settings as plain data, resolved."""

        def resolved(text: str, path: tuple[str, ...]) -> Any:
            with _explained(".".join(path), self._typed.get(".".join(path), text)):
                holder: Any = self._config
                for part in path:
                    holder = holder[int(part) if OmegaConf.is_list(holder) else part]
                return OmegaConf.to_container(holder, resolve=True) if OmegaConf.is_config(holder) else holder

        data = self.unresolved()
        if "${" not in str(data):
            return data
        with self._resolving(scenario):
            return with_texts(data, resolved)
