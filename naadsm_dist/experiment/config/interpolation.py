"""Resolve ``${...}`` alike in config files and on the command line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.arguments import FOR_THE_SHELL

_SCRATCH = "_value"  # a key under which one value at a time is resolved
_NOT_THE_SHELLS = re.compile(r"\$\{oc\.[^{}]*\}")


def has_interpolation(value: Any) -> bool:
    """Say whether a value has ``${`` anywhere in it."""
    return "${" in str(value)


@contextmanager
def _explained(key: str, value: Any) -> Iterator[None]:
    """Turn an error in resolving a value into an ``InputError`` that names its key."""
    try:
        yield
    except OmegaConfBaseException as error:
        cause = str(error).partition("\n")[0]
        advice = "expected a setting such as ${seed}, or ${oc.env:NAME} for an environment variable; \\${ is plain text"
        raise InputError(f"{key}={value}: {cause}; {advice}") from None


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
        settings = settings.get(group) if isinstance(settings, Mapping) else None
    if not isinstance(settings, Mapping):
        raise InputError(f"{key}: unknown key; expected one from `run --help`")
    return settings, name


def _value(config: DictConfig, key: str, value: Any) -> Any:
    """Resolve the interpolations in one value against the config."""
    with _explained(key, value):
        config[_SCRATCH] = [value]
        resolved: Any = OmegaConf.to_container(config[_SCRATCH], resolve=True)
    del config[_SCRATCH]
    return resolved[0]


def _for_the_shell(config: DictConfig, key: str, value: Any) -> Any:
    """Resolve only OmegaConf's own interpolations, such as ``${oc.env:NAME}``, in the lines of a job script.

    The job's shell could not read those. Others, such as ``${SLURM_JOB_ID}``, are left for it.
    """
    if isinstance(value, list):
        return [_for_the_shell(config, key, item) for item in value]
    if isinstance(value, str):
        return _NOT_THE_SHELLS.sub(lambda match: str(_value(config, key, match[0])), value)
    return value


class Interpolation:
    """A resolver for all the configs of one command, so that ``${now:...}`` is the same moment in each."""

    def __init__(self) -> None:
        self._earlier: DictConfig | None = None

    def resolved(
        self, config: DictConfig, typed: Mapping[str, Any], pending: Mapping[str, Any]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the config as plain data with the ``typed`` settings in it, and the resolved values of ``pending``."""
        if self._earlier:
            OmegaConf.copy_cache(self._earlier, config)
        self._earlier = config
        ours = {key: value for key, value in typed.items() if key not in FOR_THE_SHELL}
        with _as_in_an_app(config), open_dict(config):
            for key, value in ours.items():
                holder, name = _place(config, key)
                with _explained(key, value):
                    holder[name] = value
            for key, value in ours.items():
                _value(config, key, value)  # so that a fault is reported with the text that was typed
            values = {key: _value(config, key, value) for key, value in pending.items()}
            settings = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
            OmegaConf.copy_cache(config, settings)
            data: Any = OmegaConf.to_container(settings, resolve=True)
            OmegaConf.copy_cache(settings, config)
            for key in typed.keys() - ours.keys():
                holder, name = _place(data, key)
                holder[name] = _for_the_shell(config, key, typed[key])
        return data, values
