"""Load the scenario and the population that a request names, and report the problems of both together."""

from collections.abc import Sequence

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.config import Request
from naadsm_dist.experiment.models import surprises
from naadsm_dist.formats.load import load_population, read_scenario
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.scenario import Scenario
from naadsm_dist.scenario.validation import Draft, validate


def requested_scenario(request: Request) -> Draft:
    file = request.config.scenario_file
    draft = read_scenario(file) if file else Draft(request.config.scenario, Origin("bundled example scenario"))
    return with_overrides(draft, request.scenario_overrides)


def requested_population(request: Request) -> Population:
    config = request.config
    if config.population_file:
        return load_population(config.population_file)
    return synthetic_population(config.population.units, config.population.seed)


def load_inputs(request: Request) -> tuple[Scenario, Population]:
    problems: list[str] = []
    try:
        population = requested_population(request)
        types: Sequence[str] | None = population.production_types
    except InputError as error:
        problems, types = list(error.problems), getattr(error, "production_types", None)
    try:
        scenario = validate(requested_scenario(request), types)
    except InputError as error:
        problems = [*error.problems, *problems]
        if request.config.scenario_file and not request.config.population_file and "the population has" in str(error):
            problems.append("no population_file was given, so the population is the bundled example")
    if problems:
        raise InputError(*problems)
    for surprise in surprises(scenario, population):
        note(surprise)
    return scenario, population
