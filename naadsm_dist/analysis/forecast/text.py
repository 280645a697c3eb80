"""Turn a forecast into tables of text, for a terminal and for the report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis.costs import currencies_of
from naadsm_dist.analysis.currency import common_currency
from naadsm_dist.analysis.forecast.figures import (
    BANDS,
    BY_DAY,
    BY_WEEK,
    CASES,
    NAMES,
    OVER,
    UNDETECTED,
    figures_of,
    rows_of,
)
from naadsm_dist.analysis.forecast.fit import fit_table
from naadsm_dist.analysis.forecast.ranking import ranked_farms, ranked_regions
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.outcomes import COST
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import capital, counted, number
from naadsm_dist.analysis.words.shares import chance, percent
from naadsm_dist.engine.regions import REGION

_MOST_SIDE_BY_SIDE = 3
_ALWAYS_SHOWN = (CASES, UNDETECTED, "units_infected", "units_destroyed")  # the others only if they are ever above 0
Row = Mapping[str, Any]


def count(value: float) -> str:
    """Write a percentile of a count: whole, and to three significant figures."""
    return number(round(value), whole=True)


def band(row: Row, width: int = 90) -> str:
    """Write the range that holds this percentage of a row's iterations."""
    low, high = (count(row[end]) for end in BANDS[width])
    return low if low == high else f"{low} to {high}"


def with_band(row: Row) -> str:
    """Write a median, and its 90% range unless that is the same."""
    middle = count(row["p50"])
    return middle if band(row) == middle else f"{middle} ({band(row)})"


def _risk(share: float) -> str:
    """Write a farm's or a region's chance finely enough to show its rank."""
    if share < 0.001:
        return "<0.1%"
    return f"{share:.1%}" if share < 0.1 else chance(share)


def has_introductions(forecast: Forecast) -> bool:
    """Say whether any policy of a forecast has infection from outside."""
    return "introduction" in np.ravel(forecast.results["cause"])


def about_being_over(forecast: Forecast) -> str:
    """Say what it means that the outbreak is over by a date."""
    end = forecast.timeline.name(forecast.timeline.horizon)
    said = f"Over means that no farm is infected from that day to {end}. The forecast cannot see beyond {end}"
    if has_introductions(forecast):
        return f"{said}, and infection from outside goes on, so the disease could come back."
    return f"{said}."


class Text:
    """The tables of a forecast. ``names`` are those of its policies."""

    def __init__(self, forecast: Forecast, names: Sequence[str]) -> None:
        self.forecast, self.names = forecast, names

    @cached_property
    def figures(self) -> pd.DataFrame:
        """Every figure of every policy."""
        return figures_of(self.forecast)

    def _under(self, option: int) -> str:
        return f", with {self.names[option]}" if len(self.names) > 1 else ""

    @property
    def situation(self) -> str:
        """A sentence on what is known."""
        forecast = self.forecast
        said = f"By {forecast.timeline.name(0, with_year=True)}, {counted(len(forecast.cases), 'case')} had been "
        culls = f", and {counted(len(forecast.other_culls), 'other farm')} culled" if len(forecast.other_culls) else ""
        return f"{said}confirmed{culls}."

    def _lines(self, option: int) -> Iterator[tuple[str, Row]]:
        """Yield the label and the figures of each row of one policy's table."""
        table, timeline = self.figures, self.forecast.timeline
        currency = common_currency(currencies_of(self.forecast.results))
        names = NAMES | ({COST: f"{NAMES[COST]} ({currency})"} if currency else {})
        for name, label in names.items():
            if name in _ALWAYS_SHOWN or table.loc[table["quantity"] == name, "mean"].any():
                yield from ((label, row) for row in rows_of(table, option, name).to_dict("records"))
            if name == CASES and len(timeline.weeks) > 1:
                for row in rows_of(table, option, name, BY_WEEK).to_dict("records"):
                    yield f"\N{EN DASH} {timeline.span(row['first_day'], row['last_day'])}", row

    def chances_over(self, option: int) -> dict[str, str]:
        """Give the chance that the outbreak is over by each of a few days, by the name of the day."""
        timeline, rows = self.forecast.timeline, rows_of(self.figures, option, OVER, BY_DAY)
        days = timeline.milestones if len(rows) else []
        return {timeline.name(day): chance(rows["mean"].iloc[day - 1]) for day in days}

    def in_full(self, option: int) -> Table:
        """Tabulate one policy's figures, with all their ranges."""
        rows = [
            [label, count(row["p50"]), *(band(row, width) for width in BANDS), number(row["mean"], whole=True)]
            for label, row in self._lines(option)
        ]
        header = ["", "Median", *(f"{width}% range" for width in BANDS), "Mean"]
        chances = "; ".join(f"by {day}, {text}" for day, text in self.chances_over(option).items())
        remarks = [f"The chance that it is over: {chances}."] if chances else []
        return Table(f"Forecast for {self.forecast.timeline.period}{self._under(option)}", [header], rows, 1, remarks)

    def side_by_side(self, options: Sequence[int], most: int = _MOST_SIDE_BY_SIDE) -> Iterator[Table]:
        """Yield tables with a column for each of these policies, and at most ``most`` of those."""
        for some in np.array_split(np.array(options), math.ceil(len(options) / most)):
            columns = [
                {label: with_band(row) for label, row in self._lines(option)}
                | {f"Chance that it is over by {day}": text for day, text in self.chances_over(option).items()}
                for option in some
            ]
            rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
            title = f"Forecast for {self.forecast.timeline.period}: medians, with 90% ranges"
            yield Table(title, [["", *(self.names[option] for option in some)]], rows)

    def farms(self, option: int, most: int) -> Table:
        """Tabulate the farms that are most likely to become cases."""
        table = ranked_farms(self.forecast, option)
        table = table[table["rank"].notna() & (table["risk_detected"] + table["risk_infected"] > 0)].head(most)
        texts = {"Farm": "unit", "Type": "production_type"} | ({"Region": REGION} if REGION in table else {})
        risks = {"Confirmed": "risk_detected", "Infected": "risk_infected", "Culled": "risk_destroyed"}
        rows = [
            [
                f"{row['rank']:.0f}",
                *(str(row[name]) for name in texts.values()),
                f"{row['size']:,}",
                *(_risk(row[name]) for name in risks.values()),
            ]
            for row in table.to_dict("records")
        ]
        within = self.forecast.timeline.within
        said = f"Each is the chance {within}; infected includes being so already. Known cases and culls are not ranked."
        return Table(
            f"Farms most likely to become cases{self._under(option)}",
            [["Rank", *texts, "Animals", *risks]] if rows else [],
            rows,
            1 + len(texts),
            [said if rows else "No other farm was infected in any simulation."],
        )

    def regions(self, option: int, most: int) -> Table:
        """Tabulate the regions that can expect the most new cases."""
        rows = [
            [
                f"{row['rank']:.0f}",
                str(row[REGION]),
                f"{row['known_cases']:,}",
                _risk(row["chance_of_a_detection"]),
                *(f"{row[name]:,.1f}" for name in ("mean_new_cases", "mean_destroyed")),
            ]
            for row in ranked_regions(self.forecast, option).head(most).to_dict("records")
        ]
        header = ["Rank", "Region", "Cases so far", "Chance of a detection", "Mean new cases", "Mean farms culled"]
        return Table(f"Regions with the most new cases{self._under(option)}", [header], rows, 2)

    def fitted(self) -> Iterator[Table]:
        """Yield the table of prior against posterior, if anything was fitted."""
        rows = [
            [
                capital(row["label"]),
                *(
                    f"{number(row[f'{side}_p50'])} ({number(row[f'{side}_p5'])} to {number(row[f'{side}_p95'])})"
                    for side in ("prior", "posterior")
                ),
                percent(row["width_kept"]),
                "yes" if row["is_identified"] else "no",
            ]
            for row in fit_table(self.forecast.fit).to_dict("records")
        ]
        if rows:
            header = ["Quantity", "Assumed (prior)", "Fitted (posterior)", "Width kept", "Identified"]
            yield Table("What was fitted: medians, with 90% ranges", [header], rows)
