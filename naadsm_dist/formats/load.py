"""Load a scenario or a population, telling the kind of file from its content."""

import gc
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.formats.files.text import TextFile, Workbook, read_file, read_text
from naadsm_dist.formats.naadsm_xml.scenario import read_scenario_xml
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.population.event_table import EVENTS, read_events
from naadsm_dist.formats.population.farm_table import FARMS, read_farms
from naadsm_dist.formats.population.herd_table import HERDS, read_herds
from naadsm_dist.formats.population.population_xml import read_population_xml
from naadsm_dist.formats.scenario_yaml import read_scenario_yaml
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.headers import Columns, find_header, word_of
from naadsm_dist.limits import MOST_SCENARIO_BYTES, MOST_TABLE_BYTES
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import flattened, in_order
from naadsm_dist.scenario.messages import checked
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

FilePath = str | os.PathLike[str]


def read_scenario(path: FilePath) -> Draft:
    file = read_text(path, MOST_SCENARIO_BYTES)
    return read_scenario_xml(file) if file.is_xml else read_scenario_yaml(file)


def load_scenario(path: FilePath, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario from NAADSM XML or native YAML.

    ``overrides`` changes values by dotted key, as in ``{"destruction.delay_days": 3}``. A section is merged,
    so ``{"destruction": {"delay_days": 3}}`` does the same, and ``None`` removes one.
    Raises ``InputError`` with every problem found.
    """
    return validate(with_overrides(read_scenario(path), in_order(flattened((overrides or {}).items()))))


def _require_known(options: ReadOptions, kinds: Sequence[Columns]) -> None:
    for key in options.columns:
        if not any(word_of(key) in kind.known for kind in kinds):
            fields = [name for kind in kinds for name in kind.spellings]
            raise InputError(f"setting read.columns.{key}: these files have no such field; {suggest(key, fields)}")
    for key in options.constants:
        if not any(kind.known.get(word_of(key)) in kind.constants for kind in kinds):
            advice = suggest(key, [name for kind in kinds for name in kind.constants]) or "expected an events_file"
            raise InputError(f"setting read.constants.{key}: these files have no such field to give; {advice}")


def _read_table(path: FilePath, options: ReadOptions) -> TextFile | Workbook:
    file = read_file(path, MOST_TABLE_BYTES, options.encoding)
    if (
        options.encoding
        and isinstance(file, TextFile)
        and file.encoding != options.encoding
        and not file.data.isascii()
    ):
        note(f"{file.name} is Unicode, so it is not read as {options.encoding}")
    return file


def _units(file: TextFile | Workbook, options: ReadOptions, *others: Columns) -> Population:
    if isinstance(file, TextFile) and file.is_xml:
        return read_population_xml(file, options)
    header = find_header(file, (HERDS, FARMS), options, "sheet")
    _require_known(options, (header.columns, *others))
    return read_farms(Table(file, header, options)) if header.columns is FARMS else read_herds(file, header, options)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Rows hold no cycles, and looking for them takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def read_population(path: FilePath, events_file: FilePath | None, options: ReadOptions) -> Population:
    if events_file is None:
        if options.events_sheet or options.date_order:
            raise InputError("read.events_sheet and read.date_order describe events; expected an events_file")
        return _units(_read_table(path, options), options)
    farms = _units(_read_table(path, options), options, EVENTS)
    if not isinstance(farms, Farms):
        raise InputError(f"{events_file}: events go with MHASpread's farms, but {path} is a herd list for NAADSM")
    file = _read_table(events_file, options)
    return read_events(Table(file, find_header(file, [EVENTS], options, "events_sheet"), options), farms)


def load_population(
    path: FilePath,
    events_file: FilePath | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    constants: Mapping[str, str | int] | None = None,
    crs: str | int | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    events_sheet: str | None = None,
    sheet: str | None = None,
    thousands: str | None = None,
) -> Population:
    """Read a NAADSM herd file, a herd list, or MHASpread's farms, which can have an ``events_file``.

    Tables are CSV or xlsx. Raises ``InputError`` with the rows at fault. The keywords settle what a file
    leaves open, and the error names the one that is needed:

    - ``columns``: the heading of a field, as in ``{"size": "No. of head"}``
    - ``constants``: the value of a field that has no column, as in ``{"event_type": "movement", "host": "cattle"}``
    - ``crs``: the system of the columns x and y, as in ``"EPSG:32614"``
    - ``date_order``: ``"day_first"``, ``"month_first"`` or ``"year_first"``, for events
    - ``encoding``: of a file that is neither Unicode nor Windows-1252
    - ``sheet``, ``events_sheet``: the name of a worksheet
    - ``thousands``: ``","`` or ``"."``, if that separates thousands
    """
    stated: dict[str, Any] = {"columns": columns or {}, "crs": crs, "date_order": date_order, "encoding": encoding}
    stated |= {"constants": constants or {}, "events_sheet": events_sheet, "sheet": sheet, "thousands": thousands}
    return read_population(path, events_file, checked(ReadOptions, stated))


def role_of(path: FilePath) -> str:
    """Whether it holds a scenario, a population or events: a guess from the name and the first lines."""
    file = read_file(path, MOST_TABLE_BYTES, "latin-1")  # which reads any bytes
    if isinstance(file, TextFile) and file.is_xml:
        return "population" if re.search(r"<(\w+:)?herds\b", file.start) else "scenario"
    if isinstance(file, TextFile) and Path(path).suffix.lower() not in (".csv", ".tsv", ".tab", ".txt", ".dat"):
        return "scenario"
    with suppress(InputError):
        if find_header(file, (HERDS, FARMS, EVENTS), ReadOptions(), "sheet").columns is EVENTS:
            return "events"
    return "population"
