"""Figures and names as people read them. Files keep every digit."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from naadsm_dist.analysis.options import value_label

NO_VALUE = "n/a"
_LONGEST_NAME = 60


def rounded(value: float, *, signed: bool = False) -> str:
    """To three figures, or to a whole number if that has more."""
    if math.isnan(value):
        return NO_VALUE
    decimals = min(10, max(0, 2 - math.floor(math.log10(abs(value))))) if value and math.isfinite(value) else 0
    text = f"{value:{'+' * signed},.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return "0" if text in ("+0", "-0") else text


def brief(value: float) -> str:
    """With millions in words."""
    size, suffix = (1e9, " bn") if abs(value) >= 1e9 else (1e6, " M") if abs(value) >= 1e6 else (1, "")
    return rounded(value / size) + suffix


def percent(share: float) -> str:
    if math.isnan(share):
        return NO_VALUE
    return ">99%" if 0.99 < share < 1 else "<1%" if 0 < share < 0.01 else f"{share:.0%}"


def chance(share: float) -> str:
    """An estimate from draws is never a certainty."""
    return percent(share if math.isnan(share) else min(max(share, 0.001), 0.999))


def interval(low: float, high: float, *, signed: bool = False) -> str:
    return NO_VALUE if math.isnan(low) else f"{rounded(low, signed=signed)} to {rounded(high, signed=signed)}"


def printable(text: str) -> str:
    """A control character would break a line, a terminal or a drawing."""
    return "".join(each if each.isprintable() else " " for each in text)


def label_columns(table: pd.DataFrame) -> list[str]:
    """Those that say which scenario a row is about."""
    return list(table.columns[: table.columns.get_loc("outcome")] if "outcome" in table else table.columns)


def cut_off_by_option(table: pd.DataFrame, shares: Iterable[float]) -> str:
    """Such as ``12% with baseline; 0% with ring_cull``. The table has a row for each share."""
    keys = [name for name in label_columns(table) if name != "scenario" and table[name].nunique(dropna=False) > 1]
    if len(table) == 1:
        return f"{percent(*shares)} of iterations"
    names = (", ".join(map(value_label, row))[:_LONGEST_NAME] for row in table[keys or ["scenario"]].to_numpy(object))
    return "; ".join(f"{percent(share)} with {name}" for share, name in zip(shares, names, strict=True))


def described(labels: Mapping[str, Any]) -> str:
    """Such as ``scenario 2 (policy=ring_cull)``."""
    values = ", ".join(f"{name}={value_label(value)}" for name, value in labels.items() if name != "scenario")
    if "scenario" not in labels:
        return values or "all scenarios"
    return f"scenario {labels['scenario']}" + f" ({values})" * bool(values)
