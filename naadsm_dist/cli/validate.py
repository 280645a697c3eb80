"""Check a scenario and a population, and report every problem, without running.

examples:
  naadsm-dist validate fmd.yaml herds.csv
  naadsm-dist validate scenario_file=fmd.xml population_file=herds.xml scenario.max_days=200

It takes the same keys as `run`. A file given alone is checked alone.
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="FILE | KEY=VALUE", help="a scenario, a population, settings")


def _as_overrides(arguments: list[str]) -> list[str]:
    from naadsm_dist.errors import InputError
    from naadsm_dist.formats.load import is_population

    files = [argument for argument in arguments if "=" not in argument or Path(argument).is_file()]
    keyed = {f"{'population' if is_population(file) else 'scenario'}_file": file for file in files}
    if len(keyed) < len(files):
        raise InputError(f"{', '.join(files)}: expected one scenario and one population")
    return [*(f"{key}={file}" for key, file in keyed.items()), *(other for other in arguments if other not in files)]


def execute(options: argparse.Namespace) -> None:
    from naadsm_dist.experiment.config import read_request
    from naadsm_dist.experiment.inputs import load_inputs, requested_population, requested_scenario
    from naadsm_dist.scenario.scenario import origin_of
    from naadsm_dist.scenario.validation import validate

    request = read_request(_as_overrides(options.overrides))
    named = {group for group in ("scenario", "population") if any(key.startswith(group) for key in request.given)}
    if named == {"scenario"} and request.config.scenario_file:
        scenario = validate(requested_scenario(request))
        print(f"{origin_of(scenario).file} is valid. Give a population too, to check its production types.")
    elif named == {"population"} and request.config.population_file:
        population = requested_population(request)
        print(f"{population.file} is valid: {len(population):,} units of {', '.join(population.production_types)}.")
    else:
        scenario, population = load_inputs(request)
        print(f"{origin_of(scenario).file} and {population.file} ({len(population):,} units) are valid.")
