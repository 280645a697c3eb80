"""Small scenarios and populations for the MHASpread engine."""

import csv
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl

import naadsm_dist as nd
from naadsm_dist.population.farms import NO_FARM, farms_of, with_events
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

EXAMPLE = Path(__file__).parents[2] / "conf/scenario/mhaspread.yaml"
SPECIES = ("cattle", "swine", "small_ruminants")
MOVE, SLAUGHTER, BIRTH, DEATH = 1, 2, 3, 4
EVENT_FIELDS = ("day", "type", "from", "to", "species", "animals")
NO_CONTROL = {"detection.enabled": False}
NO_KERNEL = {"kernel.probability": 0}


def disease(latent=1, infectious=1e12, beta=0):
    """The same for every species. By default an infected animal stays infectious, and infects none on its farm."""
    host = {"latent_days": latent, "infectious_days": infectious, **{f"beta_to_{key}": beta for key in SPECIES}}
    return {f"disease.{key}": host for key in SPECIES}


def farm(x=0.0, y=0.0, cattle=0, swine=0, small=0):
    """A herd is its susceptible animals, or the counts of S, E, I, R and V."""
    return x, y, [np.pad(np.ravel(herd), (0, 6 - np.size(herd))) for herd in (cattle, swine, small)]


def event(day, kind, source, to=NO_FARM, animals=1, species=0):
    return day, kind, source, to, species, animals


def farms(*each, events=()):
    """Their ids are their positions."""
    x, y, animals = (np.array(column) for column in zip(*each, strict=True))
    ids = np.array([str(number) for number in range(len(each))], object)
    made = farms_of(ids, animals, y / 111, x / 111, x.astype(float), y.astype(float), projection="+proj=cea +units=km")
    columns = np.array(events, int).reshape(-1, 6).T
    return with_events(made, dict(zip(EVENT_FIELDS, columns, strict=True)))


def busy_farms(units, units_per_km2, events_per_unit, days):
    """Their events take up to half of a herd."""
    made = synthetic_farms(units, 3, units_per_km2, events_per_unit, days)
    return replace(made, event_animals=3 * made.event_animals)


def in_regions(population, count):
    """Of farms or herds: strips from west to east, with as near the same number of units as can be."""
    numbers = population.x_km.argsort().argsort() * count // len(population)
    labels = tuple(f"Region {number}" for number in range(count))
    return replace(population, regions=labels, region_number=numbers.astype(np.int32))


def scenario(changes):
    return validate(with_overrides(Draft({"model": "mhaspread"}, Origin()), changes))


def simulate(changes, population, iterations=1, seed=1, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nd.InputWarning)
        return nd.simulate(scenario(changes), population, iterations, seed, **options)


def days_of(results, kind, iteration=1):
    """The day on which each farm first has this kind of event."""
    events = nd.replay(results, iteration=iteration).query("event == @kind")
    return {int(unit): day for unit, day in events.groupby("unit").day.min().items()}


def as_tables(population):
    """The rows of its population file and its events file, with their headers."""
    counts = [f"{letter}_{word}_pop" for word in ("bov", "swi", "small") for letter in "SEIRVD"]
    places = zip(population.id, population.latitude.tolist(), population.longitude.tolist(), strict=True)
    rows = [[*place, *animals.ravel().tolist()] for place, animals in zip(places, population.animals, strict=True)]
    columns = (getattr(population, f"event_{name}").tolist() for name in EVENT_FIELDS)
    hosts, ids = ("Bovine", "Swine", "Small ruminants"), [*population.id, ""]
    events = [[day, kind, ids[a], ids[b], hosts[host], n] for day, kind, a, b, host, n in zip(*columns, strict=True)]
    header = ["date", "event_type", "from", "to", "host", "number"]
    return [["node", "latitude", "longitude", *counts], *rows], [header, *events]


def save(path, *sheets):
    """As CSV, or as xlsx with a sheet for each list of rows."""
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(*sheets)
        return path
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
