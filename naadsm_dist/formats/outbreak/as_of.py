"""Read ``as_of``, the last day that a forecast knows, and count the dates or day numbers of a list from it."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass

from naadsm_dist.errors import InputError
from naadsm_dist.formats.options import setting
from naadsm_dist.formats.tables import dates
from naadsm_dist.formats.tables.cells import whole_number
from naadsm_dist.formats.tables.date_columns import Days, read_days
from naadsm_dist.limits import MOST_DAYS


@dataclass(frozen=True)
class AsOf:
    """Day 0 of a forecast."""

    number: int  # a date's ordinal, or else the day number
    is_date: bool

    def text(self, day: int = 0) -> str:
        """Write a day that is counted from this one, as an ISO date or as a day number."""
        return dates.as_text(self.number + day) if self.is_date else str(self.number + day)


def _day_number(text: str) -> int | None:
    """Read a whole number of days, which may be negative."""
    size = whole_number(text.removeprefix("-"), 0, MOST_DAYS)
    return -size if size and text.startswith("-") else size


def read_as_of(text: str, order: str | None) -> AsOf:
    """Read a day number, or a date in any spelling that is certain or that the date ``order`` settles."""
    number = _day_number(text.strip())
    if number is not None:
        return AsOf(number, is_date=False)
    bare = dates.without_time(text)
    parts = dates.separated(bare)
    if parts:
        found = {dates.in_order(parts, each) for each in ([order] if order else dates.ORDERS)}
    else:
        found = {dates.unambiguous(bare, order)}
    ordinals = sorted(filter(None, found))
    if len(ordinals) > 1:
        could = " or ".join(map(dates.as_text, ordinals))
        advice = f"expected one of those, or {setting('date_order', 'day_first')}"
        raise InputError(f"as_of: {text!r} could be {could}; {advice}")
    if not ordinals:
        raise InputError(f"as_of: found {text[:60]!r}; expected one real date, such as 2026-02-14, or a day number")
    return AsOf(ordinals[0], is_date=True)


def days_from(as_of: AsOf, name: str, texts: Collection[str], order: str | None) -> tuple[Days, str]:
    """Count the texts of the file ``name`` from ``as_of``, and say what was expected of one that gives None."""
    if not as_of.is_date:
        numbers = {text: _day_number(text) for text in texts}
        days = {text: None if number is None else number - as_of.number for text, number in numbers.items()}
        return days, f"a day number, since as_of is the day number {as_of.number}. For dates, give as_of as a date"
    days, expected, first_date = read_days(name, texts, order)
    if not first_date:
        advice = "For day numbers, give as_of as a day number"
        return dict.fromkeys(texts), f"a date such as {as_of.text()}, since as_of is a date. {advice}"
    shift = datetime.date.fromisoformat(first_date).toordinal() - 1 - as_of.number
    return {text: None if day is None else day + shift for text, day in days.items()}, expected
