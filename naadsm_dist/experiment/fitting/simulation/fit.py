"""Fit the ranges of a scenario to the facts, and check the fitted scenario against them."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.clusters import ClusterSettings, SlurmArray
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.fitting.posterior import DRAWS, Floats
from naadsm_dist.experiment.fitting.simulation import cautions, smc
from naadsm_dist.experiment.fitting.simulation.priors import Priors
from naadsm_dist.experiment.fitting.simulation.rounds import FitDriver
from naadsm_dist.experiment.fitting.simulation.simulating import RUNAWAY_TIMES, Round, in_this_process
from naadsm_dist.experiment.fitting.simulation.stretches import Stretch, require_enough_cases, stretches_of
from naadsm_dist.experiment.fitting.simulation.summaries import Summaries
from naadsm_dist.experiment.models import model_for, refusal
from naadsm_dist.experiment.run.holding import holding
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.population.under_way import Facts, Fit
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import origin_of
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import path_of

_USUAL_SIMULATIONS, _FEWEST_SIMULATIONS = 1000, 50  # for each range, and as many again
_MOST_SIMULATIONS = 1_000_000
_NO_DRIVER = (
    "a fit by simulation needs a driver to propose each round, and cluster=slurm_array has none; expected "
    "cluster=slurm, cluster=slurm_allocation or cluster=local. To forecast in a job array, first run with one of those "
    "and a few iterations, and then again with the same output.path, cluster=slurm_array and more iterations"
)

RunRound = Callable[[Round], Floats]  # gives the tallies of a round's proposals


def _simulations(stated: int | None, ranges: int) -> int:
    """Give the number of simulations for this many ranges: the one stated, if it is usable, or else the usual."""
    if stated is None:
        return _USUAL_SIMULATIONS * (ranges + 1)
    fewest = _FEWEST_SIMULATIONS * (ranges + 1)
    if ranges and not fewest <= stated <= _MOST_SIMULATIONS:
        raise InputError(
            f"simulations: found {stated:,}; expected from {fewest:,} to {_MOST_SIMULATIONS:,} for these ranges"
        )
    return stated


class Fitting:
    """One fit, whose inputs are checked when it is made. It is told how to run its rounds."""

    def __init__(
        self,
        population: Population,
        facts: Facts,
        in_force: HerdScenario,
        ranges: Mapping[str, Range],
        *,
        seed: int,
        simulations: int | None,
    ) -> None:
        self._population, self._facts, self._seed = replace(population, under_way=None), facts, seed
        self._in_force = {key: value for key, value in in_force.to_data().items() if key != "iterations"}
        self._priors = Priors(ranges, in_force, population)
        self._simulations = _simulations(simulations, len(ranges))
        if ranges:
            require_enough_cases(facts)
        with_culls = any(path_of(key)[0] == "destruction" for key in ranges)
        self._summaries = Summaries(self._population, facts, stretches_of(facts), with_culls=with_culls)
        now, scenario = self._round(0, np.zeros((1, len(ranges)))).forecast_of(Stretch(0, 1))
        faults = list(model_for(now).faults(scenario))
        if faults:
            raise refusal(faults, origin_of(in_force))

    def _round(self, number: int, scores: Floats) -> Round:
        """Describe the round with this number. Round 0 is the check, which comes after all the others."""
        values = self._priors.values(scores)
        self._priors.require_valid(values)
        return Round(
            title=f"round {number} of {smc.ROUNDS} of the fit" if number else "the check against the cases",
            population=self._population,
            facts=self._facts,
            in_force=self._in_force,
            summaries=self._summaries,
            keys=self._priors.keys,
            values=values,
            seed=int(np.random.default_rng([self._seed, 1, number]).integers(2**62)),
            gives_up=number > 0,
        )

    def _posterior(self, run: RunRound, random: np.random.Generator) -> smc.Posterior:
        """Run the rounds of the fit, and give the posterior of the scores."""
        summaries = self._summaries

        def simulate(number: int, scores: Floats) -> Floats:
            return summaries.of(run(self._round(number, scores)))

        observed = summaries.of(summaries.observed[None])[0]
        try:
            return smc.sequential_posterior(simulate, observed, len(self._priors.keys), self._simulations, random)
        except smc.TooFewUsableError:
            raise InputError(
                f"the scenario cannot reproduce the cases: nearly all of {self._simulations:,} simulations within the "
                f"ranges gave over {RUNAWAY_TIMES} times as many; expected ranges that allow less spread"
            ) from None

    def fit(self, run: RunRound = in_this_process, *, is_checked: bool = True) -> Fit:
        """Draw from the posterior. If it ``is_checked``, each draw then simulates the stretches, for ``Fit.cases``."""
        priors, summaries, random = self._priors, self._summaries, np.random.default_rng([self._seed, 0])
        draws = prior = np.empty((DRAWS, 0))
        said: list[str] = []
        if priors.keys:
            posterior = self._posterior(run, random)
            draws, prior = posterior.draws(DRAWS, random), smc.prior_scores(DRAWS, len(priors.keys), random)
            said += cautions.about_the_posterior(posterior, draws, priors)
        check, cases = self._round(0, draws), np.full((DRAWS, 1 - self._facts.first_day), np.nan)
        if is_checked and summaries.stretches:
            tallies = run(check)
            cases[:, -summaries.days :] = tallies[:, : summaries.days]
            said += cautions.about_the_data(summaries, tallies, is_fitted=bool(priors.keys))
        return Fit(
            method="simulation" if priors.keys else "none",
            changes=check.changes,
            fitted=priors.fitted,
            posterior=np.array(check.values, float),
            prior=np.array(priors.values(prior), float),
            cases=cases,
            cautions=tuple(said),
        )


def fit_by_simulation(
    population: Population,
    facts: Facts,
    in_force: HerdScenario,
    ranges: Mapping[str, Range],
    *,
    seed: int,
    simulations: int | None,
    folder: Path,
    cluster: ClusterSettings,
    client: object,
    observer: Observer,
) -> Fit:
    """Fit the parameters that have ranges, on a cluster. With no ranges, only check the scenario against the cases.

    Finished batches are kept in ``folder``, so the same call resumes, and gives the same fit on any workers. The
    caller removes the folder once the fit is safe elsewhere. A Dask ``client`` takes the place of the ``cluster``.
    """
    fitting = Fitting(population, facts, in_force, ranges, seed=seed, simulations=simulations)
    if isinstance(cluster, SlurmArray) and client is None:
        if ranges:
            raise InputError(_NO_DRIVER)
        observer.say("Checking the scenario against the cases, in this process")
        return fitting.fit()
    with ExitStack() as stack:
        outbox = stack.enter_context(holding(folder))
        return fitting.fit(FitDriver(outbox, cluster, client, observer, stack).run)
