"""Compose ``conf/`` with Hydra. A user's own folder of configs comes first, so its names win."""

import re
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.experiment.config.defaults import bundled_primary, default_data, usual_choices
from naadsm_dist.experiment.config.interpolation import Interpolation
from naadsm_dist.experiment.config.primary import USERS, WHOLE, Primary, primary_file
from naadsm_dist.experiment.config.printing import as_yaml
from naadsm_dist.experiment.config.references import absolute, escaped, has_interpolation, references
from naadsm_dist.formats.files.text import TextFile, too_large
from naadsm_dist.formats.files.yaml_limits import check_limits
from naadsm_dist.limits import MOST_YAML_BYTES
from naadsm_dist.paths import CONF, CONFIG_FILES, expanded
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft

GROUPS = ("scenario", "population", "cluster", "design", "output", "policy", "experiment")
_NOT_SETTINGS = (
    "hydra.sweeper.params",
    "hydra.mode",
    "hydra.runtime",
    "hydra.overrides",
    "hydra.job.override_dirname",
    "hydra.job.config_name",
)
# Hydra reads YAML 1.1, in which 010 is 8 and 1:30 is 90.
_MISREAD = re.compile(r"[-+]?(0[0-7_]+|[1-9][\d_]*(:[0-5]?\d)+(\.[\d_]*)?)")


@dataclass
class Composed:
    """What Hydra makes of one choice of configs, as plain data."""

    interpolation: Interpolation  # which holds the settings
    choices: dict[str, str | None]  # the name of the config that was chosen from each group
    changes: list[Any]  # what other configs say about the scenario, the policy last; interpolations are left in
    sweep: dict[str, str]  # hydra.sweeper.params


def quoted(text: str) -> str:
    """Put text in quotes, so that Hydra's grammar reads it as one string."""
    return QuotedString(text, Quote.single).with_quotes()


def _check_size(file: Path) -> None:
    """Refuse a config that is beyond the limits on YAML."""
    if file.stat().st_size > MOST_YAML_BYTES:
        raise too_large(file, MOST_YAML_BYTES)
    check_limits(TextFile(str(file), file.read_bytes().replace(b"\0", b""), "latin-1"))


def _check_limits(folder: Path) -> None:
    """Refuse any config in the folder that is beyond the limits on YAML.

    All are checked before Hydra opens any, since it cannot say beforehand which it will open.
    """
    files = (file for group in GROUPS for file in sorted((folder / group).rglob(CONFIG_FILES)))
    for file in filter(Path.is_file, files):
        _check_size(file)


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


def _unresolved(config: DictConfig, key: str) -> Any:
    """Give one value of a config as plain data, with its interpolations left in. None if it has no such key."""
    data: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, [key])) if key in list(config) else {}
    return data.get(key)


def _swept_text(key: str, text: Any, interpolation: Interpolation) -> Any:
    """Resolve an entry of ``hydra.sweeper.params``, unless it refers to the scenario, which differs by point."""
    if not has_interpolation(text) or any(references(absolute(str(text), key.split(".")[1:]))):
        return text
    return escaped(interpolation.value(key, text, {}))


def _remove_groups(config: DictConfig, groups: Sequence[str]) -> None:
    """Drop what other configs say about groups that were left out. One that a run needs takes its default."""
    for group in set(groups) & set(GROUPS) - {"scenario"}:
        with open_dict(config):
            config.pop(group, None)
            if usual_choices()[group]:
                config[group] = default_data({})[group]


class Configs:
    """The configs that a command can choose from: those in the user's ``--config-dir``, then the bundled ones.

    ``base`` names the command's bundled primary config.
    """

    def __init__(self, folder: Path | None = None, name: str | None = None, base: str = "config") -> None:
        self.base = base
        self._bundled = f"_{base}"  # the name under which Hydra finds it, even if the user has a config.yaml
        self._bundled_text = as_yaml(bundled_primary(base))
        self._own = expanded(folder).absolute() if folder else None
        if self._own and not self._own.is_dir():
            raise InputError(f"--config-dir {folder}: is not a folder; expected one with folders such as experiment/")
        if self._own and not name and (self._own / "config.yaml").exists():
            raise InputError(f"{folder}/config.yaml: would be ignored; expected --config-name config with it")
        self._file = primary_file(name, folder and expanded(folder)) if name else None
        if self._file:
            _check_size(self._file)
            self._own = self._own or self._file.parent.absolute()
        if self._own:
            _check_limits(self._own)
        self._folders = [folder for folder in (self._own, CONF) if folder]
        self._search = f"hydra.searchpath=[{','.join(quoted(f'file://{folder}') for folder in self._folders)}]"
        self._moments = OmegaConf.create()
        self._usual_hydra: dict[str, Any] | None = None
        self._primary: Primary | None = None
        self.listed: Collection[str] = GROUPS  # the groups in the defaults list; Hydra needs a + before any other

    def read_primary(self, given: Collection[str]) -> None:
        """Read the user's primary config, if one was named. ``given`` holds the keys on the command line."""
        if self._file is None:
            return
        with self._hydra([]):
            _check_file(self._file)
            self._primary = primary = Primary(self._file, self.base)
        with self._hydra([]):
            loader = GlobalHydra.instance().config_loader()
            try:
                used = loader.compute_defaults_list(USERS, [self._search], RunMode.MULTIRUN)
                own = dict(used.overrides.known_choices)
            except MissingConfigException:
                raise
            except HydraException:  # it overrides groups that only the bundled defaults list has
                own = {}
        primary.complete(own, given)
        self.listed = {*GROUPS, *own}

    @property
    def whole_scenario(self) -> Draft | None:
        """The scenario that the user's primary config holds in full, if it does."""
        if self._primary is None or self._primary.scenario is None:
            return None
        return Draft(self._primary.scenario, Origin(str(self._file)))

    def choices(self, key: str) -> list[str]:
        """List the names of the configs in a group. An empty list means that the key is not a group."""
        group = key.partition("@")[0]
        if not re.fullmatch(r"[\w-]+(/[\w-]+)*", group):
            return []
        return sorted({file.stem for folder in self._folders for file in (folder / group).glob(CONFIG_FILES)})

    def _own_file(self, config: str) -> Path | None:
        """Find the user's own file for a config such as ``scenario/fmd``, or give None."""
        return self._own / f"{config}.yaml" if self._own and (self._own / f"{config}.yaml").is_file() else None

    @contextmanager
    def _hydra(self, overrides: Sequence[str]) -> Iterator[None]:
        """Set Hydra up for the length of a ``with`` statement, and turn its errors into ``InputError``."""
        try:
            # Hydra looks first where the main config is, so that is put in a folder of its own.
            with TemporaryDirectory() as main, initialize_config_dir(config_dir=main, version_base="1.3"):
                own = self._own_file("config")
                is_a_base = own and self._file and not own.samefile(self._file)  # which the primary config may include
                bundled = Path(main, f"{self._bundled}.yaml")
                bundled.write_text(self._bundled_text, "utf-8")
                shutil.copyfile(own if own and is_a_base else bundled, Path(main, "config.yaml"))
                if self._primary:
                    self._primary.write(Path(main))
                yield
        except UnicodeDecodeError:
            for file in sorted(self._folders[0].rglob(CONFIG_FILES)):
                _check_file(file)
            raise
        except yaml.YAMLError as error:
            raise InputError(f"{' '.join(str(error).split())}; expected valid YAML") from None
        except InputError:
            raise
        except (HydraException, OmegaConfBaseException, ValueError, OSError) as error:
            cause = " ".join(str(error).split("\n\n")[0].split())
            place = [*([str(self._file)] if self._file else []), *overrides]
            cause = re.sub(f"{USERS}|{WHOLE}", self._file.stem, cause) if self._file else cause
            raise InputError(f"{' '.join(place)}: {cause}") from None

    def _note_hydra_settings(self, config: DictConfig) -> None:
        """Warn that Hydra's own settings have no effect, if a user's configs change any from its default."""
        if self._usual_hydra is None:
            self._usual_hydra = _hydra_settings(
                compose(self._bundled, [self._search, "~scenario"], return_hydra_config=True)
            )
        stated = [key for key, value in _hydra_settings(config).items() if self._usual_hydra.get(key) != value]
        if stated:
            instead = "output.path says where the results go, and cluster where they are run"
            note(f"{some_of(stated)}: Hydra's own settings have no effect here; {instead}")

    def compose(self, overrides: Sequence[str], typed: Mapping[str, Any]) -> Composed:
        """Compose the settings. The scenario is left out: merging into it would mix the keys of two distributions.

        ``typed`` holds the settings that Hydra's grammar cannot express.
        """
        name = WHOLE if self._primary else self._bundled
        with self._hydra(overrides):
            loader = GlobalHydra.instance().config_loader()
            used = loader.compute_defaults_list(name, [self._search, *overrides], RunMode.RUN)
            for file in filter(None, (self._own_file(str(default.config_path)) for default in used.defaults)):
                _check_file(file)
            others = [override for override in overrides if not override.startswith(("scenario=", "~scenario"))]
            config = compose(name, [self._search, *others, "~scenario"], return_hydra_config=True)
            if self._own:
                self._note_hydra_settings(config)
            choices = dict(used.overrides.known_choices)
            OmegaConf.update(config, "hydra.runtime.choices.scenario", choices.get("scenario"), force_add=True)
            removed = [override[1:].partition("=")[0] for override in overrides if override.startswith("~")]
            _remove_groups(config, removed)
            changes = [_unresolved(config, key) or {} for key in ("scenario", "policy")]
            params = _unresolved(config.hydra.sweeper, "params") or {}
            interpolation = Interpolation(config, typed, self._moments)
        if "experiment" in config:
            raise InputError(
                "the experiment's file is expected to start `# @package _global_`, with no byte-order mark"
            )
        sweep = {key: _swept_text(key, text, interpolation) for key, text in params.items()}
        return Composed(interpolation, choices | dict.fromkeys(removed), changes, sweep)

    def scenario(self, name: str) -> Draft:
        """Read the named config of the ``scenario`` group as a draft, with its interpolations left in."""
        with self._hydra([f"scenario={name}"]):
            data: Any = OmegaConf.to_container(compose(None, [self._search, f"+scenario={quoted(name)}"]))
        if not isinstance(data.get("scenario"), dict):
            raise InputError(f"scenario={name}: expected the keys of a scenario, such as disease")
        return Draft(data["scenario"], Origin(str(self._own_file(f"scenario/{name}") or "bundled example scenario")))
