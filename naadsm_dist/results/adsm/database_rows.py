"""The rows of the four daily tables of ADSM's results database, a few iterations at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from naadsm_dist.errors import note
from naadsm_dist.results.adsm.figures import Figure, Figures
from naadsm_dist.results.adsm.parts import parts_of
from naadsm_dist.results.naadsm.batches import note_measures, row_batches
from naadsm_dist.results.naadsm.formulas import ALL, Formula, so_far, summed
from naadsm_dist.results.naadsm.rows import Column

TITLE = "ADSM's results database"
EMPTY = -1  # stands for an empty cell, such as the day of a detection that has not happened
# Only the databases of ADSM 3.3 have these columns.
_OF_OLDER_LAYOUTS = (
    Figure("detcUq", so_far(summed("units_first_detected")), "detection"),
    Figure("averagePrevalence", summed("prevalence")),
)
# The labels of the response measures, each with a total and a dimension that has it.
_FURTHER = {
    ("total_units_exposed", "cause", "introduction"): "introductions from outside",
    ("total_units_detected", "means", "visit"): "detections by a visit",
    ("total_units_destroyed", "reason", "vaccinated"): "the removal of vaccinated units",
    ("total_cost", "cost_item", "tests"): "the cost of tests",
    ("total_cost", "cost_item", "visits"): "the cost of visits",
    ("total_cost", "cost_item", "standstill"): "the cost of a standstill",
    ("total_cost", "cost_item", "trade_loss"): "the loss of trade",
}


@dataclass(frozen=True)
class Series:
    """The rows of one table that are about one production type and one zone. None stands for a NULL in their ids."""

    table: str
    formulas: dict[str, Formula]
    production_type: str | None = None
    zone: str | None = None


def series_of(scenario: xr.Dataset, more_parts: set[str]) -> list[Series]:
    """List the series of one scenario's results. They have the figures of its own parts and of ``more_parts``."""
    figures, parts = Figures(scenario), parts_of(scenario) | more_parts

    def written(*groups: Iterable[Figure]) -> dict[str, Formula]:
        return {figure.name: figure.formula for group in groups for figure in group if figure.part in parts}

    types: list[tuple[int | slice, str | None]] = [(ALL, None), *enumerate(scenario["production_type"].values.tolist())]
    labels, radii = scenario["zone"].values.tolist(), scenario["zone_radius"].values
    zones = [(zone, label) for zone, label in enumerate(labels) if radii[zone] > 0]  # a sweep's others are left out
    return [
        Series("dailycontrols", written(figures.controls(), _OF_OLDER_LAYOUTS)),
        Series("dailybyproductiontype", written(figures.by_type(ALL), figures.for_all_types())),
        *(Series("dailybyproductiontype", written(figures.by_type(kind)), name) for kind, name in types[1:]),
        *(Series("dailybyzone", written(figures.by_zone(zone)), zone=label) for zone, label in zones),
        *(
            Series("dailybyzoneandproductiontype", written(figures.by_zone_and_type(zone, kind)), name, label)
            for zone, label in [*zones, (len(labels) - 1, None)]
            for kind, name in types
        ),
    ]


def _with_empty_cells(values: Column, table: str) -> Column:
    """Mark the empty cells as ADSM does. It has no mark for a zone's unknown shape, whose NaN becomes NULL."""
    return np.where(np.isnan(values), EMPTY, values) if values.dtype.kind == "f" and table != "dailybyzone" else values


def _note_further_labels(scenario: xr.Dataset) -> None:
    """Name the causes and costs that the scenario's totals include, and for which the database has no column."""
    found = [
        words
        for (total, dim, label), words in _FURTHER.items()
        if total in scenario and label in scenario[dim] and scenario[total].sel({dim: label}).any()
    ]
    if found:
        note(
            f"{TITLE} has no columns for {', '.join(found)}: they count in its totals, which are therefore more than "
            "the sum of their parts; export --table adsm has them"
        )


def daily_batches(
    scenario: xr.Dataset, every: list[Series], *, last_day_only: bool
) -> Iterator[tuple[Series, dict[str, Column]]]:
    """Yield each series with its columns for the first few iterations, then for the next few, and so on."""
    note_measures(scenario, [name for series in every for name in series.formulas], TITLE)
    _note_further_labels(scenario)
    for rows in row_batches(scenario, sum(len(series.formulas) for series in every), TITLE):
        kept = rows.is_last if last_day_only else ALL
        leading = {"iteration": rows.run[kept], "day": rows.day[kept], "last_day": rows.is_last[kept].astype(np.int8)}
        for series in every:
            figures = {
                name: _with_empty_cells(formula(rows)[kept], series.table) for name, formula in series.formulas.items()
            }
            yield series, leading | figures
