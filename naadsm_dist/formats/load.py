"""Load a scenario or a population, telling the kind of file from its content."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from naadsm_dist.formats.naadsm_xml.scenario import read_scenario_xml
from naadsm_dist.formats.population_csv import read_population_csv
from naadsm_dist.formats.population_xml import read_population_xml
from naadsm_dist.formats.scenario_yaml import read_scenario_yaml
from naadsm_dist.formats.text import read_text
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.scenario import Scenario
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


def load_population(path: str | os.PathLike[str]) -> Population:
    """Read the units from a NAADSM herd file or from CSV. Raises ``InputError`` with the rows at fault."""
    file = read_text(path)
    return read_population_xml(file) if file.is_xml else read_population_csv(file)


def is_population(path: str | os.PathLike[str]) -> bool:
    """A guess from the name and the first lines, which need not be valid."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        return True
    return re.search(r"<(\w+:)?herds\b", read_text(path).text[:10_000]) is not None
