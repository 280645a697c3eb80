"""Write numbers and names as people read them. Only text is rounded: CSV and JSON keep every digit."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.words.shares import NO_VALUE, percent

_LONGEST_NAME = 60


def _decimals(value: float, figures: int) -> int:
    """Count the decimal places that show this many significant figures of a number."""
    if not value or not math.isfinite(value):
        return 0
    return min(10, max(0, figures - 1 - math.floor(math.log10(abs(value)))))


def _unit(value: float) -> tuple[float, str]:
    """Choose the unit in which to write a number in brief, and give its size and its suffix."""
    return (1e9, " bn") if abs(value) >= 1e9 else (1e6, " M") if abs(value) >= 1e6 else (1, "")


def rounded(value: float, *, signed: bool = False) -> str:
    """Write a number to three significant figures, or as a whole number if that has more digits."""
    if math.isnan(value):
        return NO_VALUE
    decimals = _decimals(value, 3)
    sign = "+" if signed else ""
    text = f"{value:{sign},.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return "0" if text in ("+0", "-0") else text


def figures_within(value: float, width: float) -> int:
    """Give the significant figures, at least three, that place a value to a twentieth of a range of this width."""
    if not value or not width:
        return 3
    return max(3, math.floor(math.log10(abs(value))) - math.floor(math.log10(width / 20)) + 1)


def brief(value: float) -> str:
    """Write a rounded number with millions and billions abbreviated, such as ``1.25 M``."""
    size, suffix = _unit(value)
    return rounded(value / size) + suffix


def rounded_alike(mean: float, error: float, *others: float, largest: float = 0) -> list[str]:
    """Write a mean, then ``others`` such as its error or its interval's ends, in one rounding and one unit.

    The rounding shows three figures of the mean, or more if the ``error`` would otherwise show none. The unit is
    that in which ``brief`` writes ``largest``.
    """
    size, suffix = _unit(largest)
    if not error > 0:
        return [rounded(value / size) + (suffix if abs(value) > 0 else "") for value in (mean, *others)]
    decimals = max(_decimals(mean / size, 3), _decimals(error / size, 1))
    return [NO_VALUE if math.isnan(value) else f"{value / size:z,.{decimals}f}{suffix}" for value in (mean, *others)]


def with_error(mean: float, error: float, largest: float) -> str:
    """Write a mean with any standard error, such as ``1.72 M ± 0.17 M``, in the unit that suits ``largest``."""
    written = rounded_alike(mean, error, error, largest=largest)
    return " ± ".join(written) if error > 0 else written[0]


def interval(low: float, high: float, *, signed: bool = False) -> str:
    """Write an interval as ``low to high``, or as ``n/a`` if there is none."""
    return NO_VALUE if math.isnan(low) else f"{rounded(low, signed=signed)} to {rounded(high, signed=signed)}"


def printable(text: str) -> str:
    """Replace control characters with spaces, since they would break a line, a terminal or a drawing."""
    return "".join(each if each.isprintable() else " " for each in text)


def label_columns(table: pd.DataFrame) -> list[str]:
    """List the columns that say which scenario or option a row is about: those before ``outcome``."""
    return list(table.columns[: table.columns.get_loc("outcome")] if "outcome" in table else table.columns)


def cut_off_by_option(table: pd.DataFrame, shares: Iterable[float]) -> str:
    """Write the share of each option that was cut off, such as ``12% with baseline; 0% with ring_cull``.

    ``table`` has a row of labels for each share.
    """
    keys = [name for name in label_columns(table) if name != "scenario" and table[name].nunique(dropna=False) > 1]
    if len(table) == 1:
        return f"{percent(*shares)} of iterations"
    names = (", ".join(map(value_label, row))[:_LONGEST_NAME] for row in table[keys or ["scenario"]].to_numpy(object))
    return "; ".join(f"{percent(share)} with {name}" for share, name in zip(shares, names, strict=True))


def described(labels: Mapping[str, Any]) -> str:
    """Name a scenario or an option by its labels, such as ``scenario 2 (policy=ring_cull)``."""
    values = ", ".join(f"{name}={value_label(value)}" for name, value in labels.items() if name != "scenario")
    if "scenario" not in labels:
        return values or "all scenarios"
    scenario = f"scenario {labels['scenario']}"
    return f"{scenario} ({values})" if values else scenario
