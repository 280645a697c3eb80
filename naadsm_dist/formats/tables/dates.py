"""Read dates as people and programs write them.

A date is given as its ordinal, as from ``datetime.date.toordinal``, or as None if it is not a real date.
"""

import datetime
import re
from contextlib import suppress

from dateutil import parser

ORDERS = ("day_first", "month_first", "year_first")
Parts = tuple[str, ...]  # three numbers, as they were written

_TIME = re.compile(
    r"(?:[ :_,]+|(?<=\d)T|(?<=\d{4}) at )\d\d?[:h]\d\d[\d:.,]*(?: ?[AP]\.?M\.?)?"
    r"(?: ?(?:Z|[A-Z]{3,4})\b)?(?: ?[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_SEPARATED = re.compile(r"(\d{1,4})(?:[-/ ]|\. ?)(\d\d?)(?:[-/ ]|\. ?)(\d{1,4})[.Z]?", re.ASCII)
_PACKED_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0+|T?\d{6}Z?)?", re.ASCII)
_PACKED = re.compile(r"(\d{5,8})(?:\.0+)?", re.ASCII)
_LAST_YEAR_OF_THIS_CENTURY = 68  # as in POSIX, a two-digit year above this is in the 1900s
_LONGEST = 60  # characters


def _full_year(year: int) -> int:
    return year + (2000 if year <= _LAST_YEAR_OF_THIS_CENTURY else 1900) if year < 100 else year


class _Names(parser.parserinfo):
    """The names of the months in English, Spanish and Portuguese, for dateutil."""

    MONTHS = [  # noqa: RUF012
        (*english, *others.split())
        for english, others in zip(
            parser.parserinfo.MONTHS,
            (
                "ene enero janeiro", "febrero fev fevereiro", "marzo março", "abr abril", "mayo mai maio",
                "junio junho", "julio julho", "ago agosto", "septiembre set setembro", "octubre out outubro",
                "noviembre novembro", "dic diciembre dez dezembro",
            ),
            strict=True,
        )
    ]  # fmt: skip
    JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """Give a two-digit year its century. dateutil's own choice would move with today's date."""
        return _full_year(year)


_NAMES = _Names()
_PARSER = parser.parser(_NAMES)


def as_text(ordinal: int) -> str:
    """Write a date's ordinal as in 2024-03-31."""
    return datetime.date.fromordinal(ordinal).isoformat()


def without_time(text: str) -> str:
    """Remove the time of day from a date, and the two # that Access puts around it.

    The date counts as it is written, whatever the time zone.
    """
    return _TIME.sub("", text).strip("#' ") if len(text) <= _LONGEST else text


def separated(text: str) -> Parts | None:
    """Split a date such as 2/3/24, whose order is open, into its three numbers. Gives None for other text."""
    match = _SEPARATED.fullmatch(text)
    return match.groups() if match and len(match[1]) <= 2 else None


def unpacked(text: str) -> Parts | None:
    """Split a date such as 020324 or 02032024, which may have lost a leading zero. Gives None for other text."""
    match = _PACKED.fullmatch(text)
    if not match:
        return None
    digits = match[1].zfill(6 if len(match[1]) <= 6 else 8)
    return digits[:2], digits[2:4], digits[4:]


def in_order(parts: Parts, order: str) -> int | None:
    """Read three numbers as a date in one of the ``ORDERS``. Gives None if that makes no real date."""
    first, second, third = parts
    year, month, day = {"day_first": parts[::-1], "month_first": (third, first, second), "year_first": parts}[order]
    with suppress(ValueError):
        if len(year) in (2, 4) and len(day) <= 2:
            return datetime.date(_full_year(int(year)), int(month), int(day)).toordinal()
    return None


def _with_named_month(text: str, order: str | None) -> int | None:
    """Read a date whose month is a word, such as 2 Mar 2024.

    dateutil fills in what a text leaves out, so it is asked twice, with different defaults.
    """
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(text) > _LONGEST or len(numbers) != 2 or not any(map(_NAMES.month, words)):
        return None
    with suppress(ValueError, OverflowError):
        settings = {"ignoretz": True, "dayfirst": order != "year_first", "yearfirst": order == "year_first"}
        one, other = (_PARSER.parse(text, datetime.datetime(2000 + n, n, n), **settings) for n in (1, 3))
        if one == other:
            return one.toordinal()
    return None


def unambiguous(text: str, order: str | None) -> int | None:
    """Read a date that has a four-digit year first, or its month in words. Gives None for other text."""
    match = _SEPARATED.fullmatch(text) or _PACKED_YEAR_FIRST.fullmatch(text)
    if match:
        return in_order(match.groups(), "year_first") if len(match[1]) == 4 else None
    return _with_named_month(text, order)
