"""Fit a forecast, unless its store has the fit, and run its policies."""

from dataclasses import replace
from pathlib import Path

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.fitting.likelihood.fit import fit_general
from naadsm_dist.experiment.forecast.planning import Plan, stored_fit
from naadsm_dist.experiment.forecast.unfinished import Begun, FitFolder
from naadsm_dist.experiment.run import runner
from naadsm_dist.experiment.run.destination import Destination
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.population.under_way import Fit
from naadsm_dist.results.store.upkeep.successors import successors


def _fitted(plan: Plan, inputs_sha256: str, observer: Observer, client: object) -> Fit:
    """Fit the general scenario by its likelihood, or any other by simulation."""
    inputs, seed = plan.inputs, plan.destination.seed
    outline, known = inputs.outline, (inputs.population, inputs.facts, inputs.in_force.scenario)
    if outline.is_general:
        return fit_general(*known, days=outline.settings.days, seed=seed, say=observer.say)
    from naadsm_dist.experiment.fitting.simulation.fit import fit_by_simulation  # here, since it loads scikit-learn

    folder = FitFolder(plan.destination.path)
    folder.begin(Begun(seed, inputs_sha256, plan.study.command, str(Path.cwd())))
    try:
        return fit_by_simulation(
            *known,
            outline.ranges,
            seed=seed,
            simulations=outline.settings.fit.simulations,
            folder=folder.rounds,
            cluster=plan.study.settings.cluster,
            client=client,
            observer=observer,
        )
    except InputError:
        if folder.is_empty:
            folder.remove(inputs_sha256)
        raise


def _holds(path: Path, inputs_sha256: str) -> bool:
    """Say whether the store at the path, or one that is to take its place, has the fit with these inputs."""
    stored = filter(None, map(stored_fit, (path, *successors(path))))
    return any(fit.inputs_sha256 == inputs_sha256 for _, fit in stored)


def run_forecast(plan: Plan, observer: Observer, client: object = None) -> Destination:
    """Bring a forecast's store to completion, and give the destination that was used in the end."""
    path, inputs_sha256 = plan.destination.path, plan.inputs.sha256(plan.destination.seed)
    if plan.fit:
        observer.say("The store has the fit already")
    else:
        plan = plan.with_fit(replace(_fitted(plan, inputs_sha256, observer, client), inputs_sha256=inputs_sha256))
    try:
        return runner.run(plan.study, plan.destination, observer, client)
    finally:
        if FitFolder(path).begun() and _holds(path, inputs_sha256):
            FitFolder(path).remove(inputs_sha256)
