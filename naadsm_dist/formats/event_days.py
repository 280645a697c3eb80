"""The column of an events file that says when: day numbers, or dates."""

import datetime
import re
from collections.abc import Collection

from naadsm_dist.formats.cells import whole_number
from naadsm_dist.formats.options import setting
from naadsm_dist.limits import MOST_DAYS

_TIME = r"(?:[ T]\d\d?:\d\d[\d:.]*(?: ?[AP]M)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}Z?", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}", re.ASCII)
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_NAMED = re.compile(rf"(\d\d?)[- ]?([A-Za-z]{{3}})[- ]?(\d{{4}}){_TIME}", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = "a date with a four-digit year first, such as 2024-03-31"
Reading = tuple[dict[str, int | None], str, str]  # each text's day or None, what was expected, and the date of day 1


def _ordinal(year: str, month: str, day: str) -> int | None:
    try:
        return datetime.date(int(year), int(month), int(day)).toordinal()
    except ValueError:
        return None


def _plain(text: str) -> str:
    """20240331 and 31-Mar-2024 with the year first. Any other text is unchanged."""
    if match := _PACKED.fullmatch(text):
        return "-".join(match.groups())
    if (match := _NAMED.fullmatch(text)) and match[2].lower() in _MONTHS:
        return f"{match[3]}-{_MONTHS.index(match[2].lower()) + 1}-{match[1]}"
    return text


def _dates(texts: Collection[str], order: str | None) -> tuple[dict[str, int | None], str]:
    """With the year last, the user or the file must say whether the day or the month is first."""
    days = {text: (match := _YEAR_FIRST.fullmatch(_plain(text))) and _ordinal(*match.groups()) for text in texts}
    parts = {text: match.groups() for text in texts if (match := _YEAR_LAST.fullmatch(text))}
    day_first, month_first = (any(int(each[place]) > 12 for each in parts.values()) for place in (0, 1))
    if order:
        day_first = order == "day_first"
    elif parts and day_first == month_first:
        advice = f"{setting('date_order', 'day_first')}, or month_first"
        return days, f"{_ISO}, since this file does not show whether the day or the month comes first; or {advice}"
    if parts and any(days.values()):
        return days, f"{_ISO}, as in other rows; a spreadsheet may have turned only some of them into dates"
    return days | {
        text: _ordinal(year, *((second, first) if day_first else (first, second)))
        for text, (first, second, year) in parts.items()
    }, "a real date, " + (order.replace("_", " ") if order else "as in the other rows")


def read_days(texts: Collection[str], order: str | None) -> Reading:
    """From the different texts in the column. Its first date is day 1."""
    if not any(_YEAR_FIRST.fullmatch(_plain(text)) or _YEAR_LAST.fullmatch(text) for text in texts):
        numbers = {text: whole_number(text, 0, MOST_DAYS) for text in texts}
        return numbers, f"a day number from 0 to {MOST_DAYS}, or {_ISO}", ""
    days, expected = _dates(texts, order)
    first = min(filter(None, days.values()), default=1)
    numbered = {text: day and day - first + 1 for text, day in days.items()}
    return numbered, expected, datetime.date.fromordinal(first).isoformat()
