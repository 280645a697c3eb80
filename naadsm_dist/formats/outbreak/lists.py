"""Read a list of cases or of culls into its rows, each with a farm's id and days that count from ``as_of``."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import Workbook
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.outbreak.as_of import AsOf, days_from
from naadsm_dist.formats.population.herd_table import HERDS
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.cells import NOTHING
from naadsm_dist.formats.tables.headers import Columns, Header, Source, find_header, sheets_of, word_of
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import Gathered, RowBatch
from naadsm_dist.limits import MOST_UNITS

FARM, CONFIRMED, CULLED = "farm", "date_confirmed", "cull_start"
BLANK = 2**62  # the day of an empty cell, which is after any other
_NO_DATE = (*NOTHING, "NaT")
_LAST_IDS = ("premisesid", "id", "farm")  # beside farm_id, one may be the case's own number and the other a name
_IDS = ("farmid", "herdid", "unitid", *_LAST_IDS)
_DATES = ("dateconfirmed", "confirmationdate", "dateofconfirmation", "confirmeddate", "confirmed")
_DAYS = ("dayconfirmed", "confirmationday", "day")
_CULL_DAYS = ("cullstartdate", "culldate", "dateculled", "cullday", "dayculled")


def cases_columns(*, by_date: bool) -> Columns:
    """Describe a list of cases. Of one that has both dates and day numbers, only one kind is read."""
    days = (*_DATES, "date", *_DAYS) if by_date else (*_DAYS, *_DATES, "date")
    spellings = {FARM: _IDS, CONFIRMED: days, CULLED: _CULL_DAYS}
    expected = "id or farm_id, date_confirmed or day, and optionally cull_start"
    fallbacks = (*_LAST_IDS, *days, *_CULL_DAYS)
    return Columns(spellings, (FARM, CONFIRMED), expected, "cases", MOST_UNITS, (), {}, fallbacks=fallbacks)


CULLS = Columns(
    {FARM: _IDS, CULLED: _CULL_DAYS},
    (FARM, CULLED),
    "id or farm_id, and cull_start",
    "culls",
    MOST_UNITS,
    counts=(),
    constants={},
    fallbacks=(*_LAST_IDS, *_CULL_DAYS),
)
_OWN_FIELDS = {word_of(field): field for field in (FARM, CONFIRMED, CULLED)}


def for_the_population(options: ReadOptions) -> ReadOptions:
    """Leave out of the ``read`` settings those that concern only the lists."""
    columns = {key: cell for key, cell in options.columns.items() if word_of(key) not in _OWN_FIELDS}
    return options.model_copy(update={"columns": columns, "date_order": None})


def chosen_headings(options: ReadOptions) -> dict[str, str | None]:
    """Give, by field, the headings that ``read.columns`` names for the lists."""
    return {_OWN_FIELDS[word_of(key)]: cell for key, cell in options.columns.items() if word_of(key) in _OWN_FIELDS}


@dataclass(frozen=True)
class Listed:
    """Rows of a list."""

    rows: NDArray[np.int64]  # their numbers in the file
    ids: NDArray[np.object_]
    days: Mapping[str, NDArray[np.int64]]  # by each field that has a column
    headings: Mapping[str, str]  # by field
    problems: Problems

    def only(self, kept: NDArray[np.bool_]) -> "Listed":
        """Give the rows that are marked."""
        days = {field: values[kept] for field, values in self.days.items()}
        return replace(self, rows=self.rows[kept], ids=self.ids[kept], days=days)

    def batch(self) -> RowBatch:
        """Give the ids as a row batch, in which they can be looked up and refused."""
        return RowBatch(self.rows.tolist(), {FARM: self.ids.tolist()}, self.headings, self.problems)


def _header(file: Source, kind: Columns, options: ReadOptions) -> tuple[Header, ReadOptions]:
    """Find a list's header, and give it with the settings that apply to it.

    A heading that is named counts only in a list that has it. The population's for its ids is the last resort.
    """
    titles = [sheet.title for sheet in sheets_of(file, None)] if isinstance(file, Workbook) else []
    sheet = next((title for title in titles if word_of(title) == kind.rows), None)

    def found(columns: Mapping[str, str | None]) -> tuple[Header, ReadOptions]:
        own = ReadOptions(columns=dict(columns), sheet=sheet, date_order=options.date_order)
        try:
            return find_header(file, [kind], own, "sheet"), own
        except InputError as error:
            advice = f"expected the right one to be called {kind.rows}"
            raise InputError(*(text.replace(setting("sheet", "NAME"), advice) for text in error.problems)) from None

    chosen = {field: cell for field, cell in chosen_headings(options).items() if field in kind.spellings}
    header, own = found(chosen)
    if FARM in header.missing and FARM not in chosen:
        chosen[FARM] = HERDS.chosen(options).get("id") or FARM
        header, own = found(chosen)
    words = set(map(word_of, header.cells))
    present = {field: cell for field, cell in chosen.items() if cell is None or word_of(cell) in words}
    return (header, own) if present == chosen else found(present)


def _read_days(batch: RowBatch, as_of: AsOf, order: str | None) -> dict[str, NDArray[np.int64]]:
    """Read each column of days. They are first tried together, since one may show whether the day comes first."""
    name = batch.problems.name
    texts = {
        field: [text for text in dict.fromkeys(cells) if text not in _NO_DATE]
        for field, cells in batch.cells.items()
        if field != FARM
    }
    together, expected = days_from(as_of, name, [text for own in texts.values() for text in own], order)
    found = {}
    for field, own in texts.items():
        days, said = together, expected
        if any(together[text] is None for text in own):
            alone, said_alone = days_from(as_of, name, own, order)
            if sum(alone[text] is None for text in own) < sum(together[text] is None for text in own):
                days, said = alone, said_alone
        if own and all(days[text] is None for text in own):  # one message says it all
            batch.problems.refuse(batch.rows[batch.cells[field].index(own[0])], batch.headings[field], own[0], said)
        else:
            found[field] = batch.read(field, (days | dict.fromkeys(_NO_DATE, BLANK)).get, said)
    return found


def read_list(file: Source, kind: Columns, as_of: AsOf, options: ReadOptions) -> Listed:
    """Read all the rows of a list, or raise ``InputError`` with those whose days cannot be read."""
    table, gathered = Table(file, *_header(file, kind, options)), Gathered()
    for batch in table.batches():
        gathered.add(batch, {field: np.array(cells, object) for field, cells in batch.cells.items()})
    columns = gathered.joined()
    rows = columns.get("row", np.empty(0, np.int64))
    cells: dict[str, list[str]] = {field: columns[field].tolist() if columns else [] for field in table.headings}
    days = _read_days(RowBatch(rows.tolist(), cells, table.headings, table.problems), as_of, options.date_order)
    table.problems.raise_any()
    return Listed(rows, np.array(cells[FARM], object), days, table.headings, table.problems)
