"""Load a scenario or a population, telling the kind of file from its content."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.formats.event_table import EVENTS, read_events
from naadsm_dist.formats.farm_table import FARMS, read_farms
from naadsm_dist.formats.herd_table import HERDS, read_herds
from naadsm_dist.formats.naadsm_xml.scenario import read_scenario_xml
from naadsm_dist.formats.population_xml import read_population_xml
from naadsm_dist.formats.scenario_yaml import read_scenario_yaml
from naadsm_dist.formats.tables import Table, find_header
from naadsm_dist.formats.text import TextFile, Workbook, read_file, read_text
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate


def read_scenario(path: str | os.PathLike[str]) -> Draft:
    file = read_text(path)
    return read_scenario_xml(file) if file.is_xml else read_scenario_yaml(file)


def load_scenario(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario from NAADSM XML or native YAML.

    ``overrides`` changes values by dotted key, as in ``{"destruction.delay_days": 3}``.
    Raises ``InputError`` with every problem found.
    """
    return validate(with_overrides(read_scenario(path), overrides or {}))


def _population(file: TextFile | Workbook) -> Population:
    if isinstance(file, TextFile) and file.is_xml:
        return read_population_xml(file)
    header = find_header(file, HERDS, FARMS)
    return (read_farms if header.columns is FARMS else read_herds)(Table(file, header))


def load_population(path: str | os.PathLike[str], events_file: str | os.PathLike[str] | None = None) -> Population:
    """Read a NAADSM herd file, a herd list, or MHASpread's farms, which can have an ``events_file``.

    Tables are CSV or xlsx. Raises ``InputError`` with the rows at fault.
    """
    population = _population(read_file(path))
    if events_file is None:
        return population
    if not isinstance(population, Farms):
        raise InputError(f"{events_file}: events go with MHASpread's farms, but {path} is a herd list for NAADSM")
    file = read_file(events_file)
    return read_events(Table(file, find_header(file, EVENTS)), population)


def role_of(path: str | os.PathLike[str]) -> str:
    """Whether it holds a scenario, a population or events: a guess from the name and the first lines."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        file = read_file(path)
        with suppress(InputError):
            return "events" if find_header(file, HERDS, FARMS, EVENTS).columns is EVENTS else "population"
        return "population"
    return "population" if re.search(r"<(\w+:)?herds\b", read_text(path).text[:10_000]) else "scenario"
