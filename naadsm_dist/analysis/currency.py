"""Read the currency from a study's record of its scenarios. It needs no pandas, which a run does not load."""

from collections.abc import Iterable, Mapping
from typing import Any

from naadsm_dist.results.points import read_point, recorded_bases
from naadsm_dist.scenario.merging import flattened

MIXED = "mixed currencies"


def _currency_after(currency: str, changes: Mapping[str, Any]) -> str:
    """Give the currency that a scenario has once these values, nested or by dotted key, are set."""
    for key, value in flattened(each for each in changes.items() if each[0].lower().startswith("costs")):
        if key == "costs.currency" or (key == "costs" and value is None):
            currency = "" if value is None else "".join(filter(str.isprintable, str(value))).strip()
    return currency


def currencies_in(attrs: Mapping[str, Any], points: Iterable[str]) -> list[str]:
    """Give the currency of each point, from the results' attributes and the points' texts. It is "" if none is named.

    With no points, it gives that of the one recorded scenario.
    """
    bases = [_currency_after("", base) for base in recorded_bases(attrs)]
    return [_currency_after(bases[base], changes) for base, changes in map(read_point, points)] or bases[:1]


def common_currency(currencies: Iterable[Any]) -> str:
    """Give the one currency that all of these are, or else ``MIXED``. NaN, as from an empty cell, is none."""
    distinct = {each if isinstance(each, str) else "" for each in currencies}
    return MIXED if len(distinct) > 1 else "".join(distinct)
