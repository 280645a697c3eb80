"""What must be known to read a cost: its currency, and whether it includes a share of the loss of trade."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.censoring import ENDS
from naadsm_dist.analysis.currency import common_currency, currencies_in
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.outcomes import BY_DAY, NEW_CASES, OVER_BY, includes_cost, label_of
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.errors import InputError, some_of
from naadsm_dist.results.points import CHANGES


def currencies_of(results: xr.Dataset) -> NDArray[np.object_]:
    """Give each scenario's currency. It is "" if none is named, or the results have no record of their scenarios."""
    points = np.ravel(results[CHANGES]).tolist() if CHANGES in results.coords else []
    found = currencies_in(results.attrs, points) if "scenario_json" in results.attrs else [""]
    return np.broadcast_to(np.array(found, object), results.sizes.get("scenario", 1))


def with_currency(table: pd.DataFrame, results: xr.Dataset, positions: NDArray[np.int64]) -> pd.DataFrame:
    """Add the column ``currency`` to a table that is indexed by option, if any scenario names one.

    ``positions`` holds each option's scenarios. The column is empty in the rows of other outcomes than the cost.
    """
    currencies = currencies_of(results)
    if not any(currencies):
        return table
    by_option = np.array([common_currency(currencies[each]) for each in positions], object)
    return table.assign(currency=np.where(table["outcome"].map(includes_cost), by_option[table.index], ""))


def require_one_currency(results: xr.Dataset, outcome: str, positions: NDArray[np.int64]) -> str:
    """Give the currency of an outcome in these scenarios, which is "" if it has none. Refuse several."""
    found = list(dict.fromkeys(currencies_of(results)[positions].ravel())) if includes_cost(outcome) else [""]
    if len(found) > 1:
        named = some_of([each or "none" for each in found])
        raise InputError(f"{outcome}: the scenarios name different currencies ({named}); expected one for all")
    return found[0]


def label_within(name: str, currency: str, timeline: Timeline | None) -> str:
    """Give the label of an outcome, which in a forecast says up to which day it counts."""
    if not timeline:
        return label_of(name, currency)
    if name in (*ENDS, "first_detection_day"):
        return f"{label_of(name)}, counted from {timeline.name(0)}"
    by_day = BY_DAY.fullmatch(name)
    if by_day:
        return f"Chance that it is {'' if by_day[1] == OVER_BY else 'not '}over by {timeline.name(int(by_day[2]))}"
    return f"{'New cases' if name == NEW_CASES else label_of(name, currency)} {timeline.within}"


def outcome_label(rows: pd.DataFrame | list[dict[str, Any]]) -> str:
    """Give the label of the outcome that some rows of a table are about, with any currency and last date."""
    if isinstance(rows, pd.DataFrame):
        first, currency = rows.iloc[0], common_currency(rows.get("currency", ()))
    else:
        first, currency = rows[0], common_currency(row.get("currency") for row in rows)
    return label_within(str(first["outcome"]), currency, Timeline.in_row(first))


def has_trade_loss(results: xr.Dataset) -> bool:
    """Say whether any of the costs in the results is a loss of trade."""
    if "total_cost" not in results or "cost_item" not in results.coords:
        return False
    is_trade = (results["cost_item"] == "trade_loss").variable
    return bool(is_trade.any() and loaded(((results["total_cost"].variable > 0) & is_trade).any()))
