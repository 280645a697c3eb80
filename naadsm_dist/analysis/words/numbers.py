"""The report's one way of writing numbers: three significant figures, in full, with no sign and no abbreviation."""

import math
from collections.abc import Sequence

import numpy as np

from naadsm_dist.analysis.wording import figures_within

NONE = "none"


def _written(value: float, figures: int) -> str:
    text = np.format_float_positional(abs(value), figures, unique=False, fractional=False, trim="-")
    whole, point, decimals = text.partition(".")
    sign = "\N{MINUS SIGN}" if value < 0 else ""
    return f"{sign}{int(whole):,}{point}{decimals}"


def number(value: float, *, whole: bool = False) -> str:
    """Write a result to three significant figures. If it counts ``whole`` things, one between 0 and 1 is ``<1``."""
    if not math.isfinite(value):
        return NONE
    if whole and 0 < value < 1:
        return "<1"
    return _written(math.copysign(math.floor(abs(value) + 0.5), value) if whole and abs(value) < 1000 else value, 3)


def within(value: float, width: float) -> str:
    """Write a result that lies in a range of this width, with more than three figures if the range needs them."""
    return _written(value, figures_within(value, width)) if math.isfinite(value) else NONE


def stated(value: float) -> str:
    """Write a number that the study was given, which is not rounded as a result is."""
    return _written(value, 9)


def counted(count: int, thing: str) -> str:
    """Write an exact count with its noun, such as ``1 option`` or ``1,200 options``."""
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def joined(parts: Sequence[str], word: str = "and", most: int | None = None) -> str:
    """Join some words as in ``a, b and c``. Those after the first ``most`` are only counted."""
    if most is not None and len(parts) > most + 1:
        parts = [*parts[:most], f"{len(parts) - most:,} others"]
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def capital(text: str) -> str:
    """Give some text a capital first letter, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int) -> str:
    """Cut some text to about ``most`` characters: after a whole clause if it can, and otherwise between words."""
    if len(text) <= most:
        return text
    start = text[:most]
    end = max(start.rfind("; "), start.rfind(". "))
    return f"{start[: end + 1] if end > most // 3 else start.rpartition(' ')[0] or start} …"
