"""Read the last rows of the results that ADSM keeps in a scenario's database."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.adsm.database import Database, opened
from naadsm_dist.formats.adsm.production_types import distinct_labels
from naadsm_dist.formats.adsm.tables import Tables
from naadsm_dist.formats.files.text import DatabaseFile
from naadsm_dist.formats.output_tables.last_rows import EMPTY, LastRows
from naadsm_dist.formats.tables.headers import word_of
from naadsm_dist.limits import MOST_EVENTS
from naadsm_dist.scenario.herd import BACKGROUND

# Each daily table, and its columns that say what a row is about, in the order in which they end an output's name.
_SUBJECTS = {
    "Results_dailycontrols": (),
    "Results_dailybyproductiontype": ("production_type_id",),
    "Results_dailybyzone": ("zone_id",),
    "Results_dailybyzoneandproductiontype": ("zone_id", "production_type_id"),
}
_KEYS = ("last_day", "iteration", "day")
Series = tuple[str, str]  # a column of the database, and the names of the zone and the type that its row is about


def _names(database: Database) -> dict[str, dict[int | None, str]]:
    """Give the name for each id of a production type or a zone. NULL stands for all types, and for the background."""
    tables = Tables(database)
    types = distinct_labels(tables.rows("productiontype").values())
    zones = distinct_labels(tables.rows("zone").values(), reserved=[BACKGROUND])
    return {
        "production_type_id": dict([(None, ""), *types.items()]),
        "zone_id": dict([(None, BACKGROUND), *zones.items()]),
    }


def _last_cells(database: Database) -> Iterator[tuple[str, int, int, str, dict[str, Any]]]:
    """Yield each row of a last day: its table, iteration and day, what it is about, and its values by column."""
    names = _names(database)
    for table, subjects in _SUBJECTS.items():
        keys = (*_KEYS, *subjects)
        figures = [column for column in database.columns(table) if column.lower() not in ("id", *keys)]
        for row in database.rows(table, [*keys, *figures], MOST_EVENTS):
            if row[0] != 1:
                continue
            ids = dict(zip(subjects, row[len(_KEYS) :], strict=False))
            if not (isinstance(row[1], int) and isinstance(row[2], int) and all(ids[key] in names[key] for key in ids)):
                found = ", ".join(f"{key} {value!r:.30}" for key, value in zip(keys, row, strict=False))
                raise InputError(f"{database.name}, table {table}: found {found}; expected whole numbers and known ids")
            about = "".join(names[key][ids[key]] for key in subjects).replace(" ", "")
            yield table, row[1], row[2], about, dict(zip(figures, row[len(keys) :], strict=True))


def database_rows(file: DatabaseFile, known: Collection[str]) -> LastRows:
    """Read each iteration's last rows as one, with the daily table's names. ``known`` is as for ``table_rows``.

    A figure that is NULL throughout was not written, and gets no column.
    """
    days: dict[int, int] = {}
    series: dict[Series, dict[int, float]] = defaultdict(dict)
    seen: dict[tuple[str, str], set[int]] = defaultdict(set)
    with opened(file.path) as database:
        for table, iteration, day, about, cells in _last_cells(database):
            place = f"{file.name}, table {table}, iteration {iteration}"
            if iteration in seen[table, about]:
                raise InputError(f"{place}: has two last days; expected the results of one run")
            seen[table, about].add(iteration)
            days[iteration] = day
            for column, value in cells.items():
                if value is None:
                    continue
                if not isinstance(value, int | float) or not (0 <= value < math.inf or value == EMPTY):
                    raise InputError(f"{place}, column {column}: found {value!r:.60}; expected a number from 0, or -1")
                series[column, about][iteration] = math.nan if value == EMPTY else value
    if not days:
        raise InputError(f"{file.name}: holds no results; expected a scenario that ADSM has run")
    whole = sorted(set.intersection(*seen.values()))
    if len(whole) < len(days):
        note(f"{file.name}: ignored {len(days) - len(whole):,} iterations whose last day is not in every table")
    headings = Counter(map("".join, series))
    outputs = {heading for heading in headings if word_of(heading) in known}
    return LastRows(
        name=file.name,
        iterations=len(whole),
        days=np.array([days[iteration] for iteration in whole], np.int64),
        columns={
            "".join(key): np.array([values.get(iteration, math.nan) for iteration in whole], float)
            for key, values in series.items()
            if "".join(key) in outputs and headings["".join(key)] == 1
        },
        unknown=[heading for heading in headings if heading not in outputs],
        repeated=[heading for heading in headings if heading in outputs and headings[heading] > 1],
    )
