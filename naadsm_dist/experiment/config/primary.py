"""A user's own primary config, named by ``--config-name``. Whatever it leaves out comes from ``conf/config.yaml``."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.defaults import NAMED_BY, bundled_primary, default_data, usual_choices
from naadsm_dist.experiment.config.printing import as_yaml
from naadsm_dist.experiment.config.references import has_interpolation
from naadsm_dist.paths import CONFIG_FILES, expanded
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft, validate

USERS, WHOLE = "_users", "_whole"  # the names of the copy of the user's file, and of the config that completes it


def primary_file(name: str, folder: Path | None) -> Path | None:
    """Find the named config in the user's folder, or else by its path. None stands for the bundled ``config``."""
    file_name = name if name.endswith((".yaml", ".yml")) else f"{name}.yaml"
    places = [folder / file_name] if folder else []
    if name != "config":
        places.append(expanded(file_name))
    found = next(filter(Path.is_file, places), None)
    if found is None and file_name != "config.yaml":
        names = sorted(file.stem for file in (folder or Path()).glob(CONFIG_FILES))
        advice = suggest(name, names) if names else "expected --config-dir to name the folder that has it"
        raise InputError(f"--config-name {name}: there is no {file_name} in {folder or 'this folder'}; {advice}")
    return found


def _stands_alone(scenario: dict[str, Any]) -> bool:
    """Say whether a scenario is valid by itself, leaving aside any sections that have interpolations."""
    if has_interpolation(scenario.get("disease")):
        return {"latent_days", "subclinical_days", "clinical_days", "immune_days"} <= set(scenario["disease"])
    try:
        validate(Draft({"disease": scenario.get("disease", {})}, Origin()))
    except InputError:
        return False
    return True


class Primary:
    """The data of a user's primary config, and the way to compose it over the bundled one called ``base``."""

    def __init__(self, file: Path, base: str) -> None:
        self.file, self._base = file, base
        data: Any = OmegaConf.to_container(OmegaConf.load(file))
        if not isinstance(data, dict):
            raise InputError(f"{file}: is a list; expected settings, such as iterations: 1000")
        if isinstance(data.get("hydra"), dict) and "searchpath" in data["hydra"]:
            raise InputError(f"{file}: hydra.searchpath has no effect here; expected --config-dir")
        self._data = data
        self._whole: Mapping[str, Any] = {}
        self.scenario: dict[str, Any] | None = None  # the whole scenario, if it holds one

    def _take_scenario(self, data: dict[str, Any], given: Collection[str]) -> None:
        """Take a whole scenario out of the data. Anything less is left there, as changes to the chosen scenario."""
        scenario = data.get("scenario")
        if not isinstance(scenario, dict):
            return
        replaced_by = [key for key in ("scenario", "scenario_file") if key in given]
        has_file = bool(replaced_by or data.get("scenario_file"))
        if "format" in scenario or "model" in scenario or (not has_file and _stands_alone(scenario)):
            del data["scenario"]
            if data.get("scenario_file") and not replaced_by:
                note(f"{self.file} holds a whole scenario, so its scenario_file is not read")
            data["scenario_file"] = None
            if replaced_by:
                note(f"{replaced_by[0]} takes the place of the whole scenario in {self.file}")
            else:
                self.scenario = scenario
        elif not has_file:
            usual = "the bundled example" if self._base == "config" else "the general one"
            note(f"{self.file} chooses no scenario, so its keys under scenario are changes to {usual}")

    def complete(self, listed: Mapping[str, str | None], given: Collection[str]) -> None:
        """Work out the defaults that the config lacks.

        ``listed`` holds what its own defaults list chooses from each group, and ``given`` the keys on the command line.
        """
        if "scenario" not in listed:
            self._take_scenario(self._data, given)
        self._whole = self._completion(self._data, listed, given)

    def write(self, folder: Path) -> None:
        """Write into Hydra's main folder a copy of the config, and the config that completes it."""
        for name, data in ((USERS, self._data), (WHOLE, self._whole)):
            (folder / f"{name}.yaml").write_text(as_yaml(data), "utf-8")

    def _completion(
        self, data: dict[str, Any], listed: Mapping[str, str | None], given: Collection[str]
    ) -> Mapping[str, Any]:
        """Give the config that completes the user's. A group that the command line replaces is taken from ``data``."""
        choices = {group: name for group, name in usual_choices(self._base).items() if group not in listed}
        for group, key in NAMED_BY.items():
            is_usual = listed.get(group) in (None, usual_choices()[group])
            if is_usual and isinstance(data.get(group), dict) and key in data[group]:
                if group in given:
                    del data[group]
                elif not has_interpolation(data[group][key]):
                    data[group] = default_data({group: data[group]})[group] | data[group]
        for group in choices:
            if group in data and data[group] is None:
                del data[group]
            elif isinstance(data.get(group), str) and not has_interpolation(data[group]):  # as in `policy: ring_cull`
                choices[group] = data.pop(group)
        entries = [{group: name} for group, name in choices.items() if group != "experiment"]
        last = [{"experiment": choices["experiment"]}] if "experiment" in choices else []
        return bundled_primary(self._base) | {"defaults": ["_self_", *entries, USERS, *last]}
