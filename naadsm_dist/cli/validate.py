"""Check a scenario and a population, and report every problem, without running.

examples:
  naadsm-dist validate fmd.yaml herds.csv
  naadsm-dist validate fmd.db
  naadsm-dist validate farms.xlsx events.xlsx
  naadsm-dist validate herds.xlsx read.sheet=2024 read.crs=EPSG:32614 'read.columns.size=No. of head'
  naadsm-dist validate scenario_file=fmd.xml population_file=herds.xml scenario.max_days=200

It takes the same keys and flags as `run`, and checks every point of a sweep. A file given alone is checked alone.
"""

import argparse
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_study_arguments, print_config, requested

if TYPE_CHECKING:
    from naadsm_dist.population.units import Population

_REMOVAL = re.compile(r"~[^/\\$]+")  # ~key, but not a path such as ~/herds.csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist validate``."""
    add_study_arguments(parser, "FILE | KEY=VALUE", "a scenario, a population, settings")


def _as_overrides(arguments: list[str]) -> list[str]:
    """Turn each bare file name into an override, such as ``scenario_file=...``, by what kind of file it is."""
    from naadsm_dist.errors import InputError
    from naadsm_dist.formats.files.text import is_database
    from naadsm_dist.formats.load import role_of

    files = [
        argument
        for argument in arguments
        if os.path.isfile(argument) or not ("=" in argument or _REMOVAL.fullmatch(argument))  # noqa: PTH113  # which allows any length
    ]
    roles = [role_of(file) for file in files]
    if roles.count("scenario") + sum(argument.startswith("scenario_file=") for argument in arguments) > 1:
        # A database beside another scenario gives only its units. Of two databases, the second does.
        last = max((place for place, file in enumerate(files) if is_database(file)), default=None)
        roles = ["population" if place == last else role for place, role in enumerate(roles)]
    keyed = {f"{role}_file": file for role, file in zip(roles, files, strict=True)}
    if len(keyed) < len(files):
        raise InputError(f"{', '.join(files)}: expected one scenario and one population, with any events")
    return [*(f"{key}={file}" for key, file in keyed.items()), *(other for other in arguments if other not in files)]


def _extents(population: "Population") -> Iterator[str]:
    """Yield sentences that say what latitudes and longitudes a population spans, and what days any events span."""
    from naadsm_dist.population.projection import unbroken

    north, east = population.latitude, unbroken(population.longitude)
    west_end, east_end = (end - 360 if end > 180 else end for end in (east.min(), east.max()))
    yield f"Latitude {north.min():.2f} to {north.max():.2f}, longitude {west_end:.2f} to {east_end:.2f}."
    days = getattr(population, "event_day", [])
    if len(days):
        first = getattr(population, "events_first_date", "")
        date = f" ({first})" if first else ""
        yield f"Events from day {days[0]}{date} to day {days[-1]}."


def _regions(population: "Population") -> Iterator[str]:
    """Yield a sentence that counts and names a population's regions, if it has any."""
    from naadsm_dist.errors import some_of

    count = len(population.regions)
    if count:
        yield f"{count:,} region{'' if count == 1 else 's'}: {some_of(list(map(repr, population.regions)), 8)}."


def execute(args: argparse.Namespace) -> None:
    """Check a scenario alone, a population alone, or else the whole study, and say that it is valid."""
    from naadsm_dist.experiment.study.study import check_scenarios_alone, load_study, requested_population

    request = requested(args, _as_overrides(args.overrides))
    if args.cfg:
        print_config(request, args)
        return
    settings = request.settings
    named = {group for group in ("scenario", "population") if any(key.startswith(group) for key in request.given)}
    if named == {"scenario"} and settings.scenario_file and not settings.population_file:
        check_scenarios_alone(request)
        files = ", ".join(dict.fromkeys(source.draft().origin.file for source in request.sources))
        print(f"{files} is valid. Give a population too, to check its production types.")
    elif (
        named == {"population"}
        and settings.population_file
        and not (settings.scenario_file or request.axes or settings.design)
    ):
        population = requested_population(request)
        print(f"{population.file} is valid: {population.extent} of {'; '.join(population.production_types)}.")
        print(*_extents(population), *_regions(population), sep="\n")
    else:
        study = load_study(request)
        points = f", at all {len(study.points):,} points" if study.varied else ""
        if study.files == study.population.file:
            print(f"{study.files} ({study.population.extent}) is valid{points}.")
        else:
            print(f"{study.files} and {study.population.file} ({study.population.extent}) are valid{points}.")
        for sentence in _regions(study.population):
            print(sentence)
