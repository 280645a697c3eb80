"""Find the database that a study was run from, and check that it still is the study's."""

import warnings
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

import numpy as np
import xarray as xr

from naadsm_dist.errors import InputError, InputWarning, keeping_notes, note, some_of
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.experiment.study.differences import unequal
from naadsm_dist.experiment.study.matching import effective
from naadsm_dist.formats.files.text import is_database
from naadsm_dist.formats.load import load_population, load_scenario
from naadsm_dist.paths import expanded
from naadsm_dist.population.units import Herds, type_labels
from naadsm_dist.scenario.base import Scenario

_SAME_PLACE_DEGREES = 1e-6  # about 10 cm


def recorded_databases(scenario: xr.Dataset, store: str) -> list[Path]:
    """List the databases that one scenario's results name, likeliest first: as recorded, or else beside the store."""
    own = scenario["scenario_file"].item() if "scenario_file" in scenario.coords else None  # in a sweep over files
    names = [str(name) for name in (own or scenario.attrs.get("scenario_file"), scenario.attrs.get("population_file"))]
    folder = expanded(store).absolute().parent
    places = [place for name in names for place in (expanded(name), folder / name, folder / PureWindowsPath(name).name)]
    return [place for place in places if is_database(place)]


def _types(herds: Herds) -> np.ndarray:
    return type_labels(herds.production_types, herds.type_number)


def _require_same_units(path: Path, found: Herds, studied: Herds) -> None:
    """Refuse a database whose units are not the study's, in the same order."""
    advice = "expected the database that the study was run from; name it with --database"
    if len(found) != len(studied):
        raise InputError(f"{path}: has {len(found):,} units, and the study {len(studied):,}; {advice}")
    moved = np.maximum(abs(found.latitude - studied.latitude), abs(found.longitude - studied.longitude))
    for what, differs in (
        ("production type", _types(found) != _types(studied)),
        ("size", found.size != studied.size),
        ("place", moved > _SAME_PLACE_DEGREES),
    ):
        if differs.any():
            raise InputError(f"{path}: unit {some_of(found.id[differs])} has another {what} in the study; {advice}")


def _differences(rerun: Rerun, studied: Herds, scenario: Scenario, found: Herds) -> Iterator[str]:
    """Yield a message for each parameter, and for the initial states, in which the study differs from the database."""
    yield from unequal(
        "scenario", *(effective(each.to_data()) for each in (rerun.scenario, scenario)), where="in the database"
    )
    fields = ("state", "days_in_state", "days_left_in_state")
    differs = np.any([getattr(found, field) != getattr(studied, field) for field in fields], axis=0)
    if differs.any():
        yield f"unit {some_of(found.id[differs])} starts otherwise"


def check_database(path: Path, rerun: Rerun, studied: Herds) -> None:
    """Refuse a database that has other units than the study, and say if its parameters are not the study's."""
    if not is_database(path):
        raise InputError(f"{path}: is {'not a database' if path.exists() else 'missing'}; expected ADSM's scenario")
    with warnings.catch_warnings(action="ignore", category=InputWarning), keeping_notes():  # the run gave these notes
        found, scenario = load_population(path), load_scenario(path)
    assert isinstance(found, Herds)
    _require_same_units(path, found, studied)
    differences = list(_differences(rerun, studied, scenario, found))
    if differences:
        note(f"the copy has the inputs of {path}, but the results are of other inputs: {some_of(differences)}")
    iterations = rerun.stored.sizes["iteration"]
    if scenario.iterations != iterations:
        note(
            f"the copy holds {iterations:,} iterations, though ScenarioCreator_outputsettings still asks for "
            f"{scenario.iterations or 1:,}; scripts should count the last_day rows of Results_dailycontrols"
        )
