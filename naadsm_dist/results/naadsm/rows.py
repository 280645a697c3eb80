"""Some iterations' results as one row for each simulated day, with running figures within each iteration."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.results.naadsm.zone_geometry import measure_zones

Column = NDArray[Any]
LIFTED = "zone_areas_lifted"


class Rows:
    """A batch of the table's rows: one for each simulated day of some iterations of one scenario.

    ``run``, ``day`` and ``is_last`` give each row's iteration, its day, and whether it ends the iteration. Variables
    are read when first asked for. ``title`` names the table in an error.
    """

    def __init__(self, results: xr.Dataset, title: str) -> None:
        self._title = title
        self._lengths = results["last_day"].values.astype(np.int64)
        self._results = results.isel(day=slice(self._lengths.max()))
        self._simulated = np.arange(self._results.sizes["day"]) < self._lengths[:, None]
        self._position, day_index = np.nonzero(self._simulated)
        self._read: dict[str, Column] = {}
        self.day = day_index + 1
        self.run = results["iteration"].values[self._position]
        self.is_last = self.day == self._lengths[self._position]

    def _variable(self, name: str) -> xr.DataArray:
        if name not in self._results.variables:
            raise InputError(f"{self._title} needs {name} for these columns, and the results lack it")
        return self._results[name]

    def __getitem__(self, name: str) -> Column:
        """Give a variable by row, then by its other dimensions. A whole iteration's value is on each of its rows."""
        if name not in self._read:
            variable = self._variable(name)
            values = variable.transpose("iteration", "day", "production_type", ..., missing_dims="ignore").values
            self._read[name] = values[self._simulated] if "day" in variable.dims else values[self._position]
        return self._read[name]

    def setting(self, name: str) -> Column:
        """Give a variable that is the same for every row, such as the zones' radii."""
        return self._variable(name).values

    def _by_iteration(self, values: Column) -> Any:
        return pd.Series(values).groupby(self._position, sort=False)

    def running_sum(self, values: Column) -> Column:
        """Give, for each row, the sum of the values so far in its iteration."""
        if values.dtype.kind == "f":
            return self._by_iteration(values).cumsum().to_numpy()
        total = np.cumsum(values, dtype=np.int64)
        return total - (total - values)[self.day == 1][self._position]

    def running_max(self, values: Column) -> Column:
        """Give, for each row, the highest value so far in its iteration."""
        return self._by_iteration(values).cummax().to_numpy()

    def earlier(self, values: Column, days: int) -> Column:
        """Give, for each row, the value that many days before, or 0 if that is before day 1."""
        return np.where(self.day > days, np.roll(values, days), 0)

    def latest(self, values: Column, when: Column) -> Column:
        """Give the value on the latest day so far on which ``when`` held; NaN before the first such day."""
        return self._by_iteration(np.where(when, values, np.nan)).ffill().to_numpy()

    def at_first(self, values: Column, count: Column) -> Column:
        """Give the value on the first day on which the count was above 0; NaN before that day."""
        return self.latest(values, (count > 0) & (self.running_sum(count) == count))

    def day_of_max(self, values: Column) -> Column:
        """Give the first day on which the highest value so far was reached; NaN while that value is 0."""
        return self.latest(self.day, values > self.earlier(self.running_max(values), 1))

    @property
    def lifts_zones(self) -> bool:
        """Whether the results are of a study in which zones can be lifted."""
        return LIFTED in self._results or f"total_{LIFTED}" in self._results

    @cached_property
    def zone_measures(self) -> Column:
        """The zones' areas, perimeters and numbers of separate areas, as [row, zone, measure].

        They follow from the foci, which say nothing of lifting. So they are NaN from the day that an area is lifted.
        """
        is_known = self.running_sum(self[LIFTED]) == 0 if self.lifts_zones else np.ones(len(self.day), bool)
        positions = np.column_stack([self.setting("unit_x"), self.setting("unit_y")])
        foci = self._variable("focus_unit").transpose("iteration", "focus").values
        radii = self.setting("zone_radius")
        new_foci = np.split(self["zone_foci"] * is_known, np.cumsum(self._lengths)[:-1])
        drawn = radii > 0  # not the background, nor a zone that only other scenarios of the sweep have
        found = np.concatenate(
            [
                measure_zones(positions[units[: new.sum()].astype(int)], new, radii[drawn])
                for units, new in zip(foci, new_foci, strict=True)
            ]
        )
        measures = np.zeros((len(found), len(radii), found.shape[2]))
        measures[:, drawn] = found
        measures[~is_known] = np.nan
        return measures
