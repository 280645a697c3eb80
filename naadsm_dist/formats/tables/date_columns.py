"""Read a whole column of dates or day numbers. Only all its values together show how they are written."""

import re
from collections.abc import Callable, Collection

from naadsm_dist.errors import note
from naadsm_dist.formats.options import setting
from naadsm_dist.formats.tables import dates
from naadsm_dist.formats.tables.cells import whole_number
from naadsm_dist.limits import MOST_DAYS
from naadsm_dist.population.farms import spreadsheet_date

_ISO = "a date with a four-digit year first, such as 2024-03-31"
_ANY_ORDER = f"{setting('date_order', 'day_first')}, or month_first or year_first"
# A date order is unlikely if its dates span over _LONG_DAYS plus _TIMES_AS_LONG times the shortest span of any order.
# So 01/03/24 to 28/03/24 is one month, not 24 March in each of the years 2001 to 2028.
_LONG_DAYS, _TIMES_AS_LONG = 730, 3
Days = dict[str, int | None]  # by text; None for one that cannot be read
Reading = tuple[Days, str, str]  # each text's day, what was expected, and the date of day 1


def _span(days: Days) -> int:
    """Give the number of days from the first readable date to the last."""
    known = list(filter(None, days.values()))
    return max(known) - min(known)


def _likely_orders(readings: dict[str, Days]) -> list[str]:
    """List the date orders that read the most dates, less any that spreads them over far more years than another."""
    counts = {order: sum(map(bool, days.values())) for order, days in readings.items()}
    orders = [order for order, count in counts.items() if count == max(counts.values())]
    if len(orders) > 1 and counts[orders[0]]:
        longest = _LONG_DAYS + _TIMES_AS_LONG * min(_span(readings[order]) for order in orders)
        orders = [order for order in orders if _span(readings[order]) <= longest]
    return orders


def _in_one_order(name: str, parts: dict[str, dates.Parts], order: str | None) -> tuple[Days, str]:
    """Read dates of three numbers, whose order the user or the dates themselves must show.

    Returns each text's day, and what to say was expected of a text that has none.
    """
    readings = {each: {text: dates.in_order(own, each) for text, own in parts.items()} for each in dates.ORDERS}
    if order:
        return readings[order], f"a real date, {order.replace('_', ' ')}"
    first, *others = _likely_orders(readings)
    if any(readings[other] != readings[first] for other in others):
        said = f"{_ISO}, since this file does not show whether the day or the month comes first; or {_ANY_ORDER}"
        return dict.fromkeys(parts), said
    text, day = next(iter(readings[first].items()))
    if day and len(parts[text][2]) < 4:
        note(f"{name}: dates such as {text} are read as {dates.as_text(day)}; if that is wrong, {_ANY_ORDER}")
    return readings[first], "a real date, as in the other rows"


def _split_each(texts: Collection[str], split: Callable[[str], dates.Parts | None]) -> dict[str, dates.Parts]:
    """Give the three numbers of each text that ``split`` can take apart."""
    found = {text: split(text) for text in texts}
    return {text: parts for text, parts in found.items() if parts}


def _counted_from(first: int, days: Days) -> Days:
    """Renumber the days so that ``first`` is day 1."""
    return {text: None if day is None else day - first + 1 for text, day in days.items()}


def _packed(texts: Collection[str], order: str | None) -> dict[str, dates.Parts]:
    """Split dates with nothing between their numbers, such as 020324. Gives nothing if they seem to be day numbers."""
    parts = _split_each(texts, dates.unpacked)
    orders = [order] if order else dates.ORDERS
    readable = max(sum(bool(dates.in_order(each, order)) for each in parts.values()) for order in orders)
    is_long = any(re.match(r"\d{6}", text) for text in parts)
    return parts if 2 * readable > len(texts) and (order or is_long) else {}


def _numbers(name: str, texts: Collection[str], order: str | None) -> Reading:
    """Read day numbers, or dates as a spreadsheet counts them."""
    days = {text: whole_number(text, 0, MOST_DAYS) for text in texts}
    known = [day for day in days.values() if day is not None]
    if order:
        note(f"{name}: read.date_order has no effect, since the column holds numbers")
    first = min(known, default=0)
    date = spreadsheet_date(first) if known else None
    if date and spreadsheet_date(max(known)):
        note(f"{name}: its days are numbers from {first}, so they are read as a spreadsheet's dates, from {date}")
        return _counted_from(first, days), "a date like the others", str(date)
    if first >= 10_000:
        note(f"{name}: its days are numbers from {first}; if they are dates without their zeros, {_ANY_ORDER}")
    return days, f"a day number from 0 to {MOST_DAYS}, or {_ISO}", ""


def read_days(name: str, texts: Collection[str], order: str | None) -> Reading:
    """Turn the different texts in the date column of the file ``name`` into days. The earliest date is day 1.

    Returns each text's day (None if it is unreadable), what to say was expected of an unreadable one, and the date of
    day 1 (empty if the column holds day numbers).
    """
    bare = {text: dates.without_time(text) for text in texts}
    distinct = dict.fromkeys(bare.values())
    days: Days = {text: dates.unambiguous(text, order) for text in distinct}
    rest = [text for text, day in days.items() if not day]
    parts = _split_each(rest, dates.separated)
    if not parts and not any(days.values()):
        parts = _packed(rest, order)
        if not parts:
            return _numbers(name, texts, order)
    if not parts:
        expected = "a real date, as in the other rows"
    elif any(days.values()):
        expected = f"{_ISO}, as in other rows; a spreadsheet may have turned only some of them into dates"
    else:
        ordered, expected = _in_one_order(name, parts, order)
        days |= ordered
    first = min(filter(None, days.values()), default=1)
    numbered = _counted_from(first, days)
    return {text: numbered[own] for text, own in bare.items()}, expected, dates.as_text(first)
