"""Rank a forecast's farms and regions by their risk of new cases."""

import numpy as np
import pandas as pd

from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.regions.reading import OptionRows, region_groups
from naadsm_dist.analysis.regions.record import Record
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.analysis.tidy import described_units
from naadsm_dist.engine.regions import REGION
from naadsm_dist.population.under_way import NOT_YET

CASE, CULLED_CASE, CULLED = "case", "culled case", "culled"  # the values of the column status


def _in_order(table: pd.DataFrame, keys: list[str], is_ranked: np.ndarray) -> pd.DataFrame:
    """Sort a table by these columns, highest first, and add ``rank``. Equals share the best of their ranks."""
    ranked = table[is_ranked].sort_values(keys, ascending=False, kind="stable")
    places = np.arange(1, len(ranked) + 1)
    ranks = pd.Series(np.maximum.accumulate(np.where(ranked.duplicated(keys), 0, places)), ranked.index, float)
    table = pd.concat([ranked, table[~is_ranked]])
    table.insert(0, "rank", ranks)
    return table


def _labelled(forecast: Forecast, option: int, table: pd.DataFrame) -> pd.DataFrame:
    labels = forecast.options.labels.iloc[[option] * len(table)]
    return pd.concat([each.reset_index(drop=True) for each in (labels, table)], axis=1)


def ranked_farms(forecast: Forecast, option: int) -> pd.DataFrame:
    """List the farms by their chance of becoming a case under one policy, and then by that of being infected.

    The known cases and culls come last, with their ``status`` and no ``rank``.
    """
    facts, fates = forecast.facts, forecast.results["fate"].values
    risks = {f"risk_{fate}": forecast.risks(option, fate) for fate in fates}
    table = described_units(forecast.results)
    status = np.full(len(table), "", object)
    status[facts.unit] = np.where(facts.is_case, np.where(facts.culled_day == NOT_YET, CASE, CULLED_CASE), CULLED)
    table = table.assign(status=status, **risks)
    return _labelled(forecast, option, _in_order(table, ["risk_detected", "risk_infected"], status == ""))


def _chance_of_a_detection(record: Record, points: np.ndarray) -> Values:
    """Give each region's share of these scenarios' iterations in which a unit is detected there."""
    shares = np.zeros(len(record.labels))
    for group in region_groups(record, points[None]):
        values = OptionRows(record, points, group, ["units_detected"]).values("units_detected")
        shares[group] = (values.own > 0).sum(axis=1) / values.count
    return shares


def ranked_regions(forecast: Forecast, option: int) -> pd.DataFrame:
    """List the regions by the new cases that they can expect under one policy."""
    record, columns = Record.of(forecast.results), {}
    region, count = loaded(forecast.results["unit_region"].variable), len(record.labels)
    fates = {"new_cases": "detected", "infected": "infected", "destroyed": "destroyed", "vaccinated": "vaccinated"}
    for name, fate in fates.items():
        columns[f"mean_{name}"] = np.bincount(region, forecast.risks(option, fate), count)
    table = pd.DataFrame(
        {
            REGION: record.labels,
            "units": np.bincount(region, minlength=count),
            "known_cases": np.bincount(region[forecast.cases], minlength=count),
            "chance_of_a_detection": _chance_of_a_detection(record, forecast.options.positions[option]),
            **columns,
        }
    )
    return _labelled(forecast, option, _in_order(table, ["mean_new_cases", "mean_infected"], np.ones(count, bool)))
