"""Read numbers as people write them, with decimal commas and separators between thousands."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

# A whole number is not "1.000" or "1,500", which are thousands in one country and decimals in another.
# It may have an exponent, since R writes 100000 as 1e+05.
_WHOLE = re.compile(r"\+?(\d{1,20})(?:[.,](?:00?|0{4,}))?|(\d(?:\.\d+)?[eE]\+?\d\d?)", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ \xa0\u202f'\u2019.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_IN_LAKHS = re.compile(r"[1-9]\d?(,)\d\d(?:,\d\d)*,\d{3}", re.ASCII)  # 1,20,000
NOTHING = ("", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "NULL", "null", "None", "-")  # as programs write an empty cell
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
SWITCHES = dict.fromkeys(("1", "t", "y", "true", "yes"), True) | dict.fromkeys(("0", "f", "n", "false", "no"), False)
_PLAIN = str.maketrans("", "", "0123456789+-.eE\n")  # deletes the characters of plain numbers


def thousands_mark(text: str) -> str | None:
    """Give the character that could be separating the thousands of a number, or None if there is none."""
    match = _GROUPED.fullmatch(text) or _IN_LAKHS.fullmatch(text)
    return match[1] if match else None


def certain_mark(text: str) -> str | None:
    """Give the thousands separator only if it can be nothing else: in ``1,250,000`` or ``1,250.5``, not ``1,250``."""
    mark = thousands_mark(text)
    return mark if mark and (mark not in ".," or text.count(".") + text.count(",") > 1) else None


def settled_mark(texts: Iterable[str]) -> str | None:
    """Find the point or comma that some of these numbers use for thousands and none uses otherwise, or give None."""
    certain, contradicted = set(), set()
    for text in texts:
        mark = certain_mark(text)
        if mark in (".", ","):
            certain.add(mark)
        elif not thousands_mark(text) and _NUMBER.fullmatch(_with_point(text)):
            contradicted |= set(text) & set(".,")
    return certain.pop() if len(certain) == 1 and not certain & contradicted else None


def ungrouped(text: str, thousands: str | None) -> str:
    """Remove a number's thousands separators. A lone point or comma is removed only if it is ``thousands``."""
    mark = thousands_mark(text)
    return text.replace(mark, "") if mark and (mark == thousands or certain_mark(text)) else text


def whole_number(text: str, lowest: int, highest: int) -> int | None:
    """Read a whole number from ``lowest`` to ``highest``. Gives None for anything else."""
    match = _WHOLE.fullmatch(text)
    value = float(match[1] or match[2]) if match else math.nan
    return int(value) if lowest <= value <= highest and value.is_integer() else None


def _with_point(text: str) -> str:
    """Replace decimal commas with points, and typeset minus signs with plain ones."""
    return text.replace(",", ".").replace("\N{MINUS SIGN}", "-")


def decimal(text: str) -> float:
    """Read a number with a decimal point or comma. Gives NaN for anything else."""
    plain = _with_point(text)
    return float(plain) if _NUMBER.fullmatch(plain) else math.nan


def is_number(text: str) -> bool:
    """Say whether text is a number, with any decimal mark and any separator between its thousands."""
    return not math.isnan(decimal(text)) or thousands_mark(text) is not None


def decimals(texts: Sequence[str]) -> NDArray[np.float64]:
    """Read a column of numbers as ``decimal`` does, but several times faster when all of them are numbers."""
    joined = "\n".join(texts)
    plain = _with_point(joined)
    if not plain.translate(_PLAIN) and plain.count("\n") < len(texts):
        with suppress(ValueError):
            return np.array(texts if plain == joined else plain.split("\n"), float)
    return np.fromiter(map(decimal, texts), float)
