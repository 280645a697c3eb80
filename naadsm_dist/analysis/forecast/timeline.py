"""The days of a forecast, as dates or as the user's own day numbers. Day 0 is ``as_of``."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from naadsm_dist.errors import InputError, some_of
from naadsm_dist.population.under_way import is_day_number
from naadsm_dist.results.points import CHANGES, point_text, read_point, recorded_bases
from naadsm_dist.results.under_way import AS_OF, is_forecast

HORIZON = "horizon_days"  # with as_of, a column of every table about a forecast
WEEK = 7


def _horizon_of(results: xr.Dataset) -> int:
    """Find the number of days that were forecast, which must be the same in every scenario."""
    from naadsm_dist.scenario.herd import HerdScenario  # here, since the analyses of other results do not need it

    points = np.ravel(results[CHANGES]).tolist() if CHANGES in results.coords else [point_text(0, {})]
    bases, usual = recorded_bases(results.attrs), HerdScenario.model_fields["max_days"].default
    found = {
        changes.get("max_days", bases[base].get("max_days", usual)) for base, changes in map(read_point, set(points))
    }
    if len(found) > 1:
        raise InputError(
            f"the scenarios forecast different numbers of days ({some_of(sorted(found))}), so their figures cannot "
            "be set side by side; select those with one max_days"
        )
    return int(found.pop())


@dataclass(frozen=True)
class Timeline:
    """When a forecast starts, and how far it looks."""

    as_of: str
    horizon: int  # its last day

    @classmethod
    def of(cls, results: xr.Dataset) -> Self | None:
        """Give the timeline of a forecast's results, or None for any others."""
        return cls(results.attrs[AS_OF], _horizon_of(results)) if is_forecast(results.attrs) else None

    @classmethod
    def in_row(cls, row: Mapping[str, Any]) -> Self | None:
        """Give the timeline of a row of an analysis, or None if that is not about a forecast."""
        return cls(str(row[AS_OF]), int(row[HORIZON])) if HORIZON in row else None

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that mark a table as being about this forecast."""
        return {AS_OF: self.as_of, HORIZON: self.horizon}

    @property
    def has_dates(self) -> bool:
        """Whether the user gave dates, and not day numbers."""
        return not is_day_number(self.as_of)

    @property
    def column(self) -> str:
        """The name of a column that holds ``values``."""
        return "date" if self.has_dates else "day_number"

    def values(self, days: ArrayLike) -> NDArray[Any]:
        """Give these days as ISO dates, or as the user's day numbers."""
        days = np.asarray(days, np.int64)
        if not self.has_dates:
            return days + int(self.as_of)
        distinct, which = np.unique(days, return_inverse=True)
        return (np.datetime64(self.as_of, "D") + distinct).astype(str).astype(object)[which]

    def name(self, day: int, *, with_year: bool = False) -> str:
        """Write a day, as in ``15 Feb`` or ``day 46``."""
        if not self.has_dates:
            return f"day {int(self.as_of) + day}"
        when = date.fromisoformat(self.as_of) + timedelta(int(day))
        return f"{when.day} {when:%b %Y}" if with_year else f"{when.day} {when:%b}"

    def span(self, first: int, last: int, *, with_year: bool = False) -> str:
        """Write a run of days, as in ``15 Feb to 21 Feb``."""
        end = self.name(last, with_year=with_year)
        years = {str(each)[:4] for each in self.values([first, last])}
        return end if first == last else f"{self.name(first, with_year=with_year and len(years) > 1)} to {end}"

    @property
    def period(self) -> str:
        """All the days that are forecast, as in ``the 28 days from 15 Feb to 14 Mar 2026``."""
        span = self.span(1, self.horizon, with_year=True)
        return span if self.horizon == 1 else f"the {self.horizon:,} days from {span}"

    @property
    def within(self) -> str:
        """The words that limit an outcome to the forecast, as in ``by 14 Mar``."""
        return f"by {self.name(self.horizon)}"

    @property
    def weeks(self) -> list[tuple[int, int]]:
        """The first and the last day of each week that is forecast. The last week may be short."""
        return [(first, min(first + WEEK - 1, self.horizon)) for first in range(1, self.horizon + 1, WEEK)]

    @property
    def milestones(self) -> list[int]:
        """Up to four ends of weeks, from early in the forecast to its last day."""
        ends = [last for _, last in self.weeks]
        return ends[:: -((len(ends) + 3) // 4)][::-1]
