"""Fit the general scenario to the facts."""

import json
from collections.abc import Callable

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.display.quantities import counted
from naadsm_dist.experiment.fitting.likelihood.cases import Likelihood
from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.experiment.fitting.likelihood.prior import Prior
from naadsm_dist.experiment.fitting.likelihood.sampling import ENOUGH, sample
from naadsm_dist.experiment.fitting.likelihood.stated import cautions_about, require_general_spread
from naadsm_dist.experiment.fitting.posterior import DRAWS
from naadsm_dist.population.under_way import Facts, Fit
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.herd import HerdScenario

FEWEST_CASES = 5
_DRIFT_BEFORE_FIRST_CASE = 7  # days


def _require_enough(population: Herds, facts: Facts, farms: Farms) -> None:
    """Raise ``InputError`` unless the scenario can give these cases, and there are enough of them to fit."""
    cases, days = facts.unit[facts.is_case], np.minimum(facts.confirmed_day, facts.culled_day)[facts.is_case]
    if len(cases) < FEWEST_CASES or days.min() == days.max():
        found = counted(len(cases), "case") + ("" if len(cases) < FEWEST_CASES else ", all of one day,")
        raise InputError(
            f"too few cases to fit: found {found} by {facts.as_of}; expected at least {FEWEST_CASES}, on more than one "
            "day. Until then, a scenario_file without ranges forecasts with its own parameters"
        )
    for number in np.unique(population.type_number[cases]).tolist():
        key = population.type_keys[number]
        if key not in farms.keys or not farms.delays[farms.keys.index(key)].found:
            raise InputError(
                f"the scenario lets no {population.production_types[number]} farm be infected and confirmed, but "
                "there are such cases; expected a disease and signs for that type"
            )


def fit_general(
    population: Herds, facts: Facts, in_force: HerdScenario, *, days: int, seed: int, say: Callable[[str], None]
) -> Fit:
    """Fit the general scenario, with the delays and controls ``in_force``, and let its rates drift on for ``days``."""
    require_general_spread(in_force)
    farms = Farms(population, in_force)
    _require_enough(population, facts, farms)
    say(f"Fitting the general scenario to {int(facts.is_case.sum()):,} cases")
    random = np.random.default_rng(seed)
    prior = Prior(farms, facts.first_day - _DRIFT_BEFORE_FIRST_CASE)
    likelihood = Likelihood(farms, facts, prior)
    found = sample(lambda draws: likelihood.logarithm(prior.rates(draws)), prior.size, DRAWS, random)
    rates, shown = prior.rates(found.draws), slice(facts.first_day - likelihood.first_day, None)
    cases = random.poisson(likelihood.expected_cases(rates)).astype(float)
    cases[:, 0] = np.nan
    cautions = cautions_about(in_force, farms, facts)
    if found.effective < ENOUGH:
        cautions.append(
            f"The fit settled slowly: its draws are worth about {found.effective:.0f} independent ones, so its bands "
            "are rough. Another seed shows how much that matters."
        )
    return Fit(
        method="likelihood",
        changes=tuple(map(json.dumps, prior.changes(rates, days, random))),
        fitted=prior.fitted,
        posterior=prior.quantities(rates),
        prior=prior.quantities(prior.rates(random.standard_normal(found.draws.shape))),
        cases=cases[:, shown],
        reproduction=likelihood.reproduction(rates)[:, shown],
        cautions=tuple(cautions),
    )
