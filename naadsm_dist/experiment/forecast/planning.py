"""Decide where a forecast is written, with which seed, and whether a store already has its fit. Writes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from naadsm_dist.errors import InputError, without_notes
from naadsm_dist.experiment.forecast.inputs import Inputs
from naadsm_dist.experiment.forecast.unfinished import SUFFIX, FitFolder
from naadsm_dist.experiment.run.destination import OUTPUTS, USUAL_NAMES, Destination, choose
from naadsm_dist.experiment.study.seeds import new_seed
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.paths import expanded
from naadsm_dist.population.under_way import Fit
from naadsm_dist.results.store.format import root_attributes
from naadsm_dist.results.store.lease import live_driver
from naadsm_dist.results.store.upkeep.coordinates import StoredCoordinates
from naadsm_dist.results.store.upkeep.successors import successors
from naadsm_dist.results.under_way import is_forecast, recorded_under_way

USUAL_ITERATIONS = 4000  # each farm's chance is a count, and ranking farms takes this many


@dataclass(frozen=True)
class Plan:
    """A forecast whose policies and destination have been checked."""

    inputs: Inputs
    study: Study  # with the fit if there is one, and until then with the values that it will replace
    destination: Destination
    fit: Fit | None  # which a store already has

    def with_fit(self, fit: Fit) -> "Plan":
        """Give the plan with its fit."""
        with without_notes():
            study = replace(self.inputs.study(fit), settings=self.study.settings)
        return replace(self, study=study, fit=fit)


def stored_fit(store: Path) -> tuple[int, Fit] | None:
    """Read the seed and the fit of a store. Give None if there is no forecast there, or it is damaged."""
    attributes = root_attributes(store)
    with suppress(InputError, KeyError, ValueError, TypeError):
        if attributes:
            coordinates = StoredCoordinates(store)
            under_way = recorded_under_way(attributes, lambda name: coordinates[name][1])
            return (attributes["seed"], under_way.fit) if under_way else None
    return None


def _earlier(inputs: Inputs, path: Path) -> tuple[int, Fit | None] | None:
    """Find the seed of a fit with these inputs that was begun for the path, with the fit if a store has it."""
    asked, begun = inputs.outline.policies.settings.seed, FitFolder(path).begun()

    def serves(seed: int, inputs_sha256: str) -> bool:
        return asked in (None, seed) and inputs_sha256 == inputs.sha256(seed)

    for seed, fit in filter(None, map(stored_fit, (*successors(path), path))):
        if serves(seed, fit.inputs_sha256):
            return seed, fit
    return (begun.seed, None) if begun and serves(begun.seed, begun.inputs_sha256) else None


def _stopped_outputs() -> Iterator[Path]:
    """Yield the paths of the stopped runs and fits under ``outputs/``, the latest first."""
    fits = [Path(str(folder).removesuffix(SUFFIX)) for folder in OUTPUTS.glob(USUAL_NAMES + SUFFIX)]
    for path in sorted({*OUTPUTS.glob(USUAL_NAMES), *fits}, reverse=True):
        is_running = live_driver(path) or live_driver(FitFolder(path).rounds)
        if not (root_attributes(path) or {}).get("finished") and not is_running:
            yield path


def _plan_at(inputs: Inputs, study: Study, path: Path | None) -> Plan:
    """Plan the forecast into a path, or else into a new store. What is left open is taken from a store there."""
    settings = study.settings
    stored = root_attributes(path) if path and not settings.output.overwrite else None
    if path and stored and is_forecast(stored) and not stored_fit(path):
        raise InputError(f"{path} cannot be carried on: its fit is damaged; first repair it with `naadsm-dist resume`")
    seed, fit = (_earlier(inputs, path) if path else None) or (settings.seed, None)
    if seed is None:
        seed = stored.get("seed", 0) if stored else new_seed()
    iterations = settings.iterations or (None if stored else USUAL_ITERATIONS)
    study = replace(study, settings=settings.model_copy(update={"seed": seed, "iterations": iterations}))
    plan = Plan(inputs, study, Destination(path or Path(), seed, 0, ()), None)
    if fit:
        plan = plan.with_fit(fit)
    return replace(plan, destination=choose(plan.study, path))


def planned(inputs: Inputs) -> Plan:
    """Check the policies, and that the forecast can be written where it is asked for. Both come before any fit."""
    study = inputs.study(inputs.unfitted)
    if study.settings.output.path:
        return _plan_at(inputs, study, expanded(study.settings.output.path))
    for path in _stopped_outputs():
        if _earlier(inputs, path):
            with suppress(InputError):
                plan = _plan_at(inputs, study, path)
                found = plan.destination
                is_as_long = found.goal or found.iterations == (study.settings.iterations or USUAL_ITERATIONS)
                if is_as_long and not (found.extended or found.replacing):
                    return plan
    return _plan_at(inputs, study, None)
