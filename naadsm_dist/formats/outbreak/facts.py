"""Turn the lists of cases and culls into the facts as they stood on ``as_of``."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.files.text import not_a_database
from naadsm_dist.formats.load import read_table
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.outbreak.as_of import AsOf, read_as_of
from naadsm_dist.formats.outbreak.lists import (
    BLANK,
    CONFIRMED,
    CULLED,
    CULLS,
    FARM,
    Listed,
    cases_columns,
    chosen_headings,
    read_list,
)
from naadsm_dist.formats.population.farm_ids import FarmIds
from naadsm_dist.formats.tables.headers import word_of
from naadsm_dist.limits import MOST_PAST_DAYS
from naadsm_dist.population.under_way import NOT_YET, Facts
from naadsm_dist.population.units import Population

_LONG_GAP_DAYS = 90  # between one day of the lists and the next, which suggests a mistyped year
_WEEK, _LONG_WAIT_DAYS = 7, 21
_MANY_MISSING = 10  # cases that the days since the last one would have brought, at the rate of the week before


def _raise_any(lists: Sequence[Listed]) -> None:
    problems = [text for listed in lists for text in listed.problems.told()]
    if problems:
        raise InputError(*problems)


def _require_chosen(options: ReadOptions, lists: Sequence[Listed]) -> None:
    """Refuse a heading in ``read.columns`` that neither list has."""
    for field, cell in chosen_headings(options).items():
        if cell and not any(word_of(each.headings.get(field, "")) == word_of(cell) for each in lists):
            names = " or ".join(each.problems.name for each in lists)
            raise InputError(f"setting read.columns.{field}: found {cell!r}; expected a heading of {names}")


def _require_a_case(cases: Listed, as_of: AsOf) -> None:
    first = int(cases.days[CONFIRMED].min(initial=BLANK))
    if first == BLANK:
        raise InputError(f"{cases.problems.name}: has no confirmed case; expected at least one by as_of")
    if first > 0:
        raise InputError(
            f"{cases.problems.name}: has no case by as_of, {as_of.text()}; its first was confirmed on "
            f"{as_of.text(first)}, so expected that as_of or a later one"
        )


def _known(listed: Listed, field: str, as_of: AsOf) -> Listed:
    """Leave out, with a note, the rows whose ``field`` is empty or after ``as_of``. Nothing else in them is used."""
    days, heading = listed.days[field], listed.headings[field]
    later = listed.rows[(days > 0) & (days != BLANK)]
    listed.problems.point_out(later, f"left out, since {heading} is after as_of, {as_of.text()}")
    listed.problems.point_out(listed.rows[days == BLANK], f"left out, since {heading} is empty")
    return listed.only(days <= 0)


def _units(listed: Listed, ids: FarmIds, as_of: AsOf) -> NDArray[np.int64]:
    """Find each row's farm, and record as problems an unknown or repeated one, and a day that is too long ago."""
    batch, problems = listed.batch(), listed.problems
    units = batch.read(FARM, ids.position, "")
    batch.refuse(FARM, units < 0, ids.expected)
    first: dict[int, int] = {}
    for unit, row, text in zip(units.tolist(), batch.rows, listed.ids, strict=True):
        if unit >= 0 and first.setdefault(unit, row) != row:
            expected = f"each farm once, but {problems.as_row(first[unit])} has it too"
            problems.refuse(row, listed.headings[FARM], text, expected)
    expected = f"at most {MOST_PAST_DAYS} days before as_of, {as_of.text()}; is one of the two mistyped?"
    for field, days in listed.days.items():
        for at in np.flatnonzero(days < -MOST_PAST_DAYS).tolist():
            problems.refuse(batch.rows[at], listed.headings[field], as_of.text(int(days[at])), expected)
    return units


def _cull_days(lists: Sequence[Listed], units: Sequence[NDArray[np.int64]], as_of: AsOf) -> dict[int, int]:
    """Give the day of each unit's cull, if that is by ``as_of``. Two lists that disagree are a problem."""
    days: dict[int, int] = {}
    places: dict[int, str] = {}
    for listed, own in zip(lists, units, strict=True):
        if CULLED not in listed.days:
            continue
        for unit, day, row in zip(own.tolist(), listed.days[CULLED].tolist(), listed.rows.tolist(), strict=True):
            if day > 0:
                continue
            places.setdefault(unit, listed.problems.at(row))
            if days.setdefault(unit, day) != day:
                expected = f"{as_of.text(days[unit])}, as {places[unit]} has for that farm"
                listed.problems.refuse(row, listed.headings[CULLED], as_of.text(day), expected)
    return days


def _note_early_rows(lists: Sequence[Listed], as_of: AsOf) -> None:
    """Point out the rows before the last long gap, since a mistyped year would move the start of the outbreak."""
    days = np.unique(np.concatenate([own[own <= 0] for listed in lists for own in listed.days.values()]))
    gaps = np.flatnonzero(np.diff(days) > _LONG_GAP_DAYS)
    if not gaps.size:
        return
    before, after = days[gaps[-1] : gaps[-1] + 2].tolist()
    remark = (
        f"nothing follows for {after - before} days, from {as_of.text(before)} to {as_of.text(after)}. If that is a "
        "mistyped date, or an earlier outbreak, correct it or leave it out, since all rows are fitted as one outbreak"
    )
    for listed in lists:
        listed.problems.point_out(listed.rows[np.min(list(listed.days.values()), axis=0) <= before], remark)


def _note_silence(cases: Listed, as_of: AsOf) -> None:
    """Warn if the list of cases ends well before ``as_of``. It may be out of date."""
    days = cases.days[CONFIRMED][cases.days[CONFIRMED] != BLANK]
    last = int(days.max())
    daily = (days > last - _WEEK).sum() / _WEEK
    if -last >= _WEEK or -last * daily >= _MANY_MISSING:
        note(
            f"{cases.problems.name}: its last case is of {as_of.text(last)}, and the forecast takes it that there was "
            f"none from then to as_of, {as_of.text()}. If the list is only out of date, the forecast is too low: give "
            f"as_of={as_of.text(last)}"
        )


def _note_waiting(cases: Listed, is_culled: NDArray[np.bool_], as_of: AsOf) -> None:
    """Say what is assumed of the cases' culls that the list does not have by ``as_of``."""
    if CULLED not in cases.days:
        note(f"{cases.problems.name}: has no column {CULLED}, so cases are taken to be culled as the scenario says")
        return
    days = cases.days[CULLED]
    remark = f"taken to be still waiting, since {cases.headings[CULLED]} is after as_of, {as_of.text()}"
    cases.problems.point_out(cases.rows[(days > 0) & (days != BLANK) & ~is_culled], remark)
    is_overdue = (cases.days[CONFIRMED] < -_LONG_WAIT_DAYS) & (days == BLANK) & ~is_culled
    remark = (
        f"confirmed over {_LONG_WAIT_DAYS} days ago, and taken to be still waiting, since {cases.headings[CULLED]} is "
        "empty. If the days of the culls are not known, leave that column out"
    )
    cases.problems.point_out(cases.rows[is_overdue], remark)


def _note_lost_culls(cases: Listed, ids: FarmIds, culled: Collection[int]) -> None:
    """Point out the rows that are left out although their farm was culled by ``as_of``, if no list has that cull."""
    if CULLED in cases.days:
        rows = cases.only((cases.days[CONFIRMED] > 0) & (cases.days[CULLED] <= 0))
        lost = [row for row, text in zip(rows.rows.tolist(), rows.ids, strict=True) if ids.position(text) not in culled]
        remark = "not a case by as_of, so its cull is left out too; a preventive cull belongs in the list of culls"
        cases.problems.point_out(lost, remark)


def read_facts(population: Population, cases: object, culls: object, as_of: str, options: ReadOptions) -> Facts:
    """Read a list of cases and any list of culls, each a file or a DataFrame, as they stood on ``as_of``.

    The facts are those that the lists would give if all that is after that day were taken out of them.
    """
    day_0 = read_as_of(as_of, options.date_order)
    sources = [(cases, cases_columns(by_date=day_0.is_date))]
    if culls is not None:
        sources.append((culls, CULLS))
    files = [(not_a_database(read_table(source, options, kind.rows)), kind) for source, kind in sources]
    whole = [read_list(file, kind, day_0, options) for file, kind in files]
    _require_chosen(options, whole)
    _require_a_case(whole[0], day_0)
    lists = [_known(listed, field, day_0) for listed, field in zip(whole, (CONFIRMED, CULLED), strict=False)]
    ids = FarmIds(population)
    units = [_units(listed, ids, day_0) for listed in lists]
    confirmed = dict(zip(units[0].tolist(), lists[0].days[CONFIRMED].tolist(), strict=True))
    _raise_any(lists)
    culled = _cull_days(lists, units, day_0)
    _raise_any(lists)
    _note_waiting(lists[0], np.isin(units[0], list(culled)), day_0)
    _note_lost_culls(whole[0], ids, culled)
    _note_early_rows(lists, day_0)
    _note_silence(whole[0], day_0)
    known = sorted({*confirmed, *culled})
    return Facts(
        as_of=day_0.text(),
        unit=np.array(known, np.int64),
        confirmed_day=np.array([confirmed.get(unit, NOT_YET) for unit in known], np.int64),
        culled_day=np.array([culled.get(unit, NOT_YET) for unit in known], np.int64),
        has_case_culls=CULLED in lists[0].days,
        has_preventive_culls=culls is not None,
    )
