"""Load a scenario or a population from Python's values, or from a file, whose kind is told from its content."""

import gc
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyproj

from naadsm_dist.errors import InputError, note, suggest, wrong_type
from naadsm_dist.formats.files.text import DatabaseFile, TextFile, Workbook, not_a_database, read_file
from naadsm_dist.formats.naadsm_xml.scenario import read_scenario_xml
from naadsm_dist.formats.null_sections import switched_off
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.population.event_table import EVENTS, read_events
from naadsm_dist.formats.population.farm_table import FARMS, read_farms
from naadsm_dist.formats.population.herd_table import HERDS, read_herds
from naadsm_dist.formats.population.population_xml import read_population_xml
from naadsm_dist.formats.python_values import is_frame, plain_data
from naadsm_dist.formats.scenario_yaml import read_scenario_yaml
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.frames import Frame
from naadsm_dist.formats.tables.headers import Columns, Source, find_header, word_of
from naadsm_dist.limits import MOST_SCENARIO_BYTES, MOST_TABLE_BYTES
from naadsm_dist.population.farms import Farms, without_events
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import flattened, in_order
from naadsm_dist.scenario.messages import checked
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, draft_of, validate

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]


def read_scenario(path: FilePath) -> Draft:
    """Read NAADSM XML, native YAML or an ADSM database as a draft that is still to be checked."""
    file = read_file(path, MOST_SCENARIO_BYTES)
    if isinstance(file, Workbook):
        raise InputError(f"{file.name}: is a zip archive or a workbook; expected a text file or a database, unpacked")
    if isinstance(file, DatabaseFile):
        from naadsm_dist.formats.adsm.scenario import read_scenario_database

        return read_scenario_database(file)
    return read_scenario_xml(file) if file.is_xml else read_scenario_yaml(file)


def scenario_draft(source: object) -> Draft:
    """Give the draft of a scenario file, of a scenario, or of a mapping in the shape of the YAML file."""
    if isinstance(source, Scenario):
        return draft_of(source)
    if isinstance(source, Mapping):
        return Draft(plain_data(source, "scenario"), Origin())
    if isinstance(source, str | os.PathLike):
        return read_scenario(source)
    raise wrong_type("scenario", source, "the path of a scenario file, a scenario, a dict or a DictConfig")


def stated_changes(overrides: Any) -> dict[str, Any]:
    """Give the single values that a user's overrides state, by dotted key. A row of a DataFrame counts as a mapping."""
    if overrides is None or (isinstance(overrides, list | tuple) and not overrides):
        return {}
    if is_frame(overrides) or not hasattr(overrides, "items"):
        raise wrong_type("overrides", overrides, 'a dict of values by key, such as {"destruction.delay_days": 3}')
    stated = overrides if isinstance(overrides, Mapping) else dict(overrides.items())
    changes = plain_data(stated, "overrides", keep_parts=True)
    return in_order((key.removeprefix("scenario."), value) for key, value in flattened(changes.items()))


def load_scenario(
    path: FilePath | Scenario | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Make a checked scenario from NAADSM XML, an ADSM database, YAML, a dict, a DictConfig or another scenario.

    Parameters
    ----------
    path
        The scenario file. Its kind is told from its content, not from its name. Or a scenario, or a dict or a
        DictConfig with the keys of the YAML file; none of these is changed.
    overrides
        Values to change, by dotted key, as in ``{"destruction.delay_days": 3}``. A section is merged, so
        ``{"destruction": {"delay_days": 3}}`` does the same, and ``None`` turns one off.

    Returns
    -------
    Scenario
        The checked scenario, ready for ``simulate`` or ``run``. Its sections and keys are attributes.

    Raises
    ------
    InputError
        If the file cannot be read, an argument has the wrong type, or the scenario is not valid. It lists every
        problem found.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> from pathlib import Path
    >>> _ = Path("scenario.yaml").write_text('''
    ... max_days: 100
    ... disease: {latent_days: 4, subclinical_days: 2, clinical_days: 10, immune_days: 365}
    ... ''')
    >>> nd.load_scenario("scenario.yaml").max_days
    100
    >>> nd.load_scenario("scenario.yaml", {"max_days": 30}).max_days
    30
    >>> disease = {"latent_days": 4, "subclinical_days": 2, "clinical_days": 10, "immune_days": 365}
    >>> scenario = nd.load_scenario({"disease": disease})
    >>> nd.load_scenario(scenario, {"max_days": 200})
    <Scenario of the naadsm model, for up to 200 days, that sets disease>
    """
    draft = scenario_draft(path)
    return validate(with_overrides(draft, switched_off(draft, stated_changes(overrides))))


def _require_known(options: ReadOptions, kinds: Sequence[Columns]) -> None:
    """Refuse a key of ``read.columns`` or ``read.constants`` that suits none of these kinds of table."""
    for key in options.columns:
        if not any(word_of(key) in kind.known for kind in kinds):
            fields = [name for kind in kinds for name in kind.spellings]
            raise InputError(f"setting read.columns.{key}: these files have no such field; {suggest(key, fields)}")
    for key in options.constants:
        if not any(kind.known.get(word_of(key)) in kind.constants for kind in kinds):
            advice = suggest(key, [name for kind in kinds for name in kind.constants]) or "expected an events_file"
            raise InputError(f"setting read.constants.{key}: these files have no such field to give; {advice}")


def read_table(source: Any, options: ReadOptions, role: str) -> Source | DatabaseFile:
    """Read a file or take a DataFrame, whose ``role`` is "population", "events", "cases" or "culls".

    A note says if a file is Unicode although another encoding was stated.
    """
    if is_frame(source):
        return Frame(f"the {role} DataFrame", b"", source)
    if not isinstance(source, str | os.PathLike):
        also = ", or a population" if role == "population" else ""
        raise wrong_type(role, source, f"the path of a file, a pandas DataFrame{also}")
    file = read_file(source, MOST_TABLE_BYTES, options.encoding)
    if (
        options.encoding
        and isinstance(file, TextFile)
        and file.encoding != options.encoding
        and not file.data.isascii()
    ):
        note(f"{file.name} is Unicode, so it is not read as {options.encoding}")
    return file


def _units(file: Source | DatabaseFile, options: ReadOptions, *others: Columns) -> Population:
    """Read the herds or farms in a file. ``others`` are further kinds of table that the settings may refer to."""
    if isinstance(file, DatabaseFile):
        from naadsm_dist.formats.adsm.units import read_units

        return read_units(file, options)
    if isinstance(file, TextFile) and file.is_xml:
        return read_population_xml(file, options)
    header = find_header(file, (HERDS, FARMS), options, "sheet")
    _require_known(options, (header.columns, *others))
    return read_farms(Table(file, header, options)) if header.columns is FARMS else read_herds(file, header, options)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector. Rows hold no cycles, and looking for them takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _population(source: object, options: ReadOptions, *others: Columns) -> Population:
    """Read the units in a file or a DataFrame, or pass on those that are already loaded."""
    if not isinstance(source, Population):
        return _units(read_table(source, options, "population"), options, *others)
    if options.crs or options.sheet or (not others and options != ReadOptions()):
        raise InputError("the population is already loaded; expected no keyword about how to read it")
    _require_known(options, others)
    return source


@_without_collecting()
def read_population(source: object, events: object, options: ReadOptions) -> Population:
    """Read a population and any events, from files or DataFrames, with settings that have already been checked."""
    if events is None:
        if options.events_sheet or options.date_order:
            raise InputError("read.events_sheet and read.date_order describe events; expected an events_file")
        return _population(source, options)
    farms = _population(source, options, EVENTS)
    file = not_a_database(read_table(events, options, "events"))
    if not isinstance(farms, Farms):
        raise InputError(f"{file.name}: events go with MHASpread's farms, but {farms.file} is a herd list for NAADSM")
    table = Table(file, find_header(file, [EVENTS], options, "events_sheet"), options)
    return read_events(table, without_events(farms))


def load_population(
    path: "FilePath | pd.DataFrame | Population",
    events_file: "FilePath | pd.DataFrame | None" = None,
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
    """Read a NAADSM herd file, a herd list, an ADSM database's units, or MHASpread's farms and their events.

    The keywords settle what a file leaves open. Most files need none, and an error names the one that is needed.

    Parameters
    ----------
    path
        NAADSM's herd XML, an ADSM database, or a table of herds or farms with a header, as CSV, xlsx or a DataFrame.
        A DataFrame gets the checks of a file, and its index counts as a column if it has a name. A population is
        passed on as it is.
    events_file
        MHASpread's movements, slaughter, births and deaths, as CSV, xlsx or a DataFrame. It goes only with MHASpread's
        farms.
    columns
        The heading of a field, as in ``{"size": "No. of head"}``. ``None`` for a heading leaves the field out.
        ``{"region": "County"}`` gives each unit's region, as a column called ``region`` does by itself.
    constants
        The value of a field that has no column, as in ``{"event_type": "movement", "host": "cattle"}``.
    crs
        The coordinate system of the columns x and y, as in ``"EPSG:32614"``.
    date_order
        ``"day_first"``, ``"month_first"`` or ``"year_first"``, for the dates of events.
    encoding
        The encoding of a file that is neither Unicode nor Windows-1252, as in ``"cp1250"``.
    events_sheet
        The name of the worksheet that holds the events.
    sheet
        The name of the worksheet that holds the herds or farms.
    thousands
        ``","`` or ``"."``, if that separates thousands.

    Returns
    -------
    Population
        The units in the order of the file, ready for ``simulate`` or ``run``. Arrays such as ``id``, ``size``,
        ``latitude`` and ``longitude`` have one value for each. ``regions`` holds the names of any regions, and
        ``region_number`` each unit's position among them.

    Raises
    ------
    InputError
        If an argument has the wrong type, or a table cannot be read, is ambiguous or has faults. It names the rows at
        fault.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> from pathlib import Path
    >>> _ = Path("herds.csv").write_text('''id,production-type,No. kept,latitude,longitude,status
    ... 1,Dairy,120,-35.01,-20.02,Latent
    ... 2,Swine,900,-35.03,-20.11,Susceptible
    ... ''')
    >>> population = nd.load_population("herds.csv", columns={"size": "No. kept"})
    >>> population
    <Population of 2 units: Dairy, Swine>
    >>> population.size.tolist()
    [120, 900]
    >>> import pandas as pd
    >>> frame = pd.read_csv("herds.csv").rename(columns={"No. kept": "size"})
    >>> nd.load_population(frame[frame["size"] > 500])
    <Population of 1 unit: Swine>
    """
    system = crs.to_string() if isinstance(crs, pyproj.CRS) else crs  # as a GeoDataFrame has it
    stated: dict[str, Any] = {"columns": columns, "crs": system, "date_order": date_order, "encoding": encoding}
    stated |= {"constants": constants, "events_sheet": events_sheet, "sheet": sheet, "thousands": thousands}
    given = {key: plain_data(value, key) for key, value in stated.items() if value is not None}
    return read_population(path, events_file, checked(ReadOptions, given))


def role_of(path: FilePath) -> str:
    """Guess from its name and first lines whether a file holds a "scenario", a "population" or "events".

    An ADSM database counts as a scenario, which brings its population with it.
    """
    file = read_file(path, MOST_TABLE_BYTES, "latin-1")  # Latin-1 can decode any bytes
    if isinstance(file, DatabaseFile):
        return "scenario"
    if isinstance(file, TextFile) and file.is_xml:
        return "population" if re.search(r"<(\w+:)?herds\b", file.start) else "scenario"
    if isinstance(file, TextFile) and Path(path).suffix.lower() not in (".csv", ".tsv", ".tab", ".txt", ".dat"):
        return "scenario"
    with suppress(InputError):
        if find_header(file, (HERDS, FARMS, EVENTS), ReadOptions(), "sheet").columns is EVENTS:
            return "events"
    return "population"
