"""Compose ``conf/`` with Hydra. A user's own folder of configs comes first, so its names win."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.experiment.config.interpolation import Interpolation
from naadsm_dist.formats.files.text import TextFile, too_large
from naadsm_dist.formats.files.yaml_limits import check_limits
from naadsm_dist.limits import MOST_YAML_BYTES
from naadsm_dist.paths import CONF, expanded
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft

GROUPS = ("scenario", "population", "cluster", "design", "output", "policy", "experiment")
_NOT_SETTINGS = ("hydra.sweeper.params", "hydra.mode", "hydra.runtime", "hydra.overrides", "hydra.job.override_dirname")
# Hydra reads YAML 1.1, in which 010 is 8 and 1:30 is 90.
_MISREAD = re.compile(r"[-+]?(0[0-7_]+|[1-9][\d_]*(:[0-5]?\d)+(\.[\d_]*)?)")


@dataclass
class Composed:
    """What Hydra makes of one choice of configs, as plain data."""

    settings: dict[str, Any]
    scenario: str | None  # the name of the config that was chosen from the scenario group
    changes: list[Any]  # what other configs say about the scenario, the policy last
    sweep: dict[str, str]  # hydra.sweeper.params
    resolved: dict[str, Any]  # the values that had interpolations pending, by key


def quoted(text: str) -> str:
    """Put text in quotes, so that Hydra's grammar reads it as one string."""
    return QuotedString(text, Quote.single).with_quotes()


def _check_limits(folder: Path) -> None:
    """Refuse any config in the folder that is beyond the limits on YAML.

    All are checked before Hydra opens any, since it cannot say beforehand which it will open.
    """
    files = (file for group in GROUPS for file in sorted((folder / group).rglob("*.yaml")))
    for file in filter(Path.is_file, files):
        if file.stat().st_size > MOST_YAML_BYTES:
            raise too_large(file, MOST_YAML_BYTES)
        check_limits(TextFile(str(file), file.read_bytes().replace(b"\0", b""), "latin-1"))


def _check_file(file: Path) -> None:
    """Refuse a config that is not UTF-8, or that has a value which Hydra would misread as another number."""
    try:
        tokens = list(yaml.scan(file.read_text("utf-8")))
    except UnicodeDecodeError:
        raise InputError(f"{file}: is not UTF-8; expected a config to be saved as UTF-8") from None
    for token in tokens:
        if isinstance(token, yaml.ScalarToken) and token.plain and _MISREAD.fullmatch(token.value):
            place = f"{file}, line {token.start_mark.line + 1}"
            read = yaml.safe_load(token.value)
            raise InputError(f"{place}: Hydra would read {token.value} as {read}; expected it in quotes")


def _hydra_settings(config: DictConfig) -> dict[str, Any]:
    """Give Hydra's own settings, two keys deep, without those that are honoured or that only describe the run."""
    found: dict[str, Any] = {}
    groups: Any = OmegaConf.to_container(config.hydra)
    for group, value in groups.items():
        parts = {f".{name}": part for name, part in value.items()} if isinstance(value, dict) else {"": value}
        found |= {f"hydra.{group}{name}": part for name, part in parts.items()}
    return {key: value for key, value in found.items() if not key.startswith(_NOT_SETTINGS)}


class Configs:
    """The configs that a command can choose from: those in the user's ``--config-dir``, then the bundled ones."""

    def __init__(self, folder: Path | None = None) -> None:
        self._own = expanded(folder).absolute() if folder else None
        if self._own and not self._own.is_dir():
            raise InputError(f"--config-dir {folder}: is not a folder; expected one with folders such as experiment/")
        if self._own and (self._own / "config.yaml").exists():
            raise InputError(f"{folder}/config.yaml: would be ignored; expected it in experiment/")
        if self._own:
            _check_limits(self._own)
        self._folders = [folder for folder in (self._own, CONF) if folder]
        self._search = f"hydra.searchpath=[{','.join(quoted(f'file://{folder}') for folder in self._folders)}]"
        self._interpolation = Interpolation()
        self._usual_hydra: dict[str, Any] | None = None

    def choices(self, key: str) -> list[str]:
        """List the names of the configs in a group. An empty list means that the key is not a group."""
        group = key.partition("@")[0]
        if not re.fullmatch(r"[\w-]+(/[\w-]+)*", group):
            return []
        return sorted({file.stem for folder in self._folders for file in (folder / group).glob("*.yaml")})

    def _own_file(self, config: str) -> Path | None:
        """Find the user's own file for a config such as ``scenario/fmd``, or give None."""
        return self._own / f"{config}.yaml" if self._own and (self._own / f"{config}.yaml").is_file() else None

    @contextmanager
    def _hydra(self, overrides: Sequence[str]) -> Iterator[None]:
        """Set Hydra up for the length of a ``with`` statement, and turn its errors into ``InputError``."""
        try:
            # Hydra looks first where the main config is, so that is put in a folder of its own.
            with TemporaryDirectory() as main, initialize_config_dir(config_dir=main, version_base="1.3"):
                shutil.copyfile(CONF / "config.yaml", Path(main, "config.yaml"))
                yield
        except UnicodeDecodeError:
            for file in sorted(self._folders[0].rglob("*.yaml")):
                _check_file(file)
            raise
        except yaml.YAMLError as error:
            raise InputError(f"{' '.join(str(error).split())}; expected valid YAML") from None
        except InputError:
            raise
        except (HydraException, OmegaConfBaseException, ValueError, OSError) as error:
            cause = " ".join(str(error).split("\n\n")[0].split())
            raise InputError(f"{' '.join(overrides)}: {cause}") from None

    def _note_hydra_settings(self, config: DictConfig) -> None:
        """Warn that Hydra's own settings have no effect, if a user's configs change any from its default."""
        if self._usual_hydra is None:
            self._usual_hydra = _hydra_settings(
                compose("config", [self._search, "~scenario"], return_hydra_config=True)
            )
        stated = [key for key, value in _hydra_settings(config).items() if self._usual_hydra.get(key) != value]
        if stated:
            instead = "output.path says where the results go, and cluster where they are run"
            note(f"{some_of(stated)}: Hydra's own settings have no effect here; {instead}")

    def compose(self, overrides: Sequence[str], typed: Mapping[str, Any], pending: Mapping[str, Any]) -> Composed:
        """Compose the settings. The scenario is left out: merging into it would mix the keys of two distributions.

        ``typed`` holds the settings that Hydra's grammar cannot express. ``pending`` holds other values whose
        interpolations are still to be resolved.
        """
        with self._hydra(overrides):
            loader = GlobalHydra.instance().config_loader()
            used = loader.compute_defaults_list("config", [self._search, *overrides], RunMode.RUN)
            for file in filter(None, (self._own_file(str(default.config_path)) for default in used.defaults)):
                _check_file(file)
            others = [override for override in overrides if not override.startswith("scenario=")]
            config = compose("config", [self._search, *others, "~scenario"], return_hydra_config=True)
            if self._own:
                self._note_hydra_settings(config)
            sweep = dict(config.hydra.sweeper.get("params") or {})
            scenario = used.overrides.known_choices["scenario"]
            OmegaConf.update(config, "hydra.runtime.choices.scenario", scenario, force_add=True)
            data, values = self._interpolation.resolved(config, typed, pending)
        if "experiment" in data:
            raise InputError(
                "the experiment's file is expected to start `# @package _global_`, with no byte-order mark"
            )
        changes = [data.pop(key, None) or {} for key in ("scenario", "policy")]
        return Composed(data, scenario, changes, sweep, values)

    def scenario(self, name: str) -> Draft:
        """Read the named config of the ``scenario`` group as a draft."""
        with self._hydra([f"scenario={name}"]):
            data: Any = OmegaConf.to_container(compose(None, [self._search, f"+scenario={quoted(name)}"]), resolve=True)
        if not isinstance(data.get("scenario"), dict):
            raise InputError(f"scenario={name}: expected the keys of a scenario, such as disease")
        return Draft(data["scenario"], Origin(str(self._own_file(f"scenario/{name}") or "bundled example scenario")))
