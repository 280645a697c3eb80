"""What NAADSM's and ADSM's daily tables share: the checks on the results, and their cutting into batches of rows."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note, suggest, wrong_type
from naadsm_dist.herd.variables import LABELS, RATIO_PERIOD, ZONE_RADIUS
from naadsm_dist.population.units import Herds
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.naadsm.formulas import Formula
from naadsm_dist.results.naadsm.rows import LIFTED, Rows
from naadsm_dist.results.under_way import is_forecast

# The most cells in one batch of rows, and the most days of padded input that it may read.
MOST_CELLS = 10_000_000
MOST_DAYS_READ = 200_000
_OF_SHAPES = ("zoneArea", "zonePerimeter", "maxZone", "finalZone", "num-separate-areas", "numSeparateAreas")


def is_of_herds(results: xr.Dataset) -> bool:
    """Tell whether the results are of NAADSM's model, the only one that has these tables."""
    return results.attrs.get("model", Herds.model) == Herds.model


def checked_arguments(results: xr.Dataset, columns: Sequence[str] | None, expected: str) -> list[str] | None:
    """Check the types of a public function's arguments, and give the columns as a list. ``expected`` describes them."""
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the Dataset that open_results, run or simulate gives")
    if columns is None:
        return None
    names = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else list(columns)
    for name in names:
        if not isinstance(name, str):
            raise wrong_type("columns", name, f"{expected}, or None for all")
    return names


def refuse_forecast(results: xr.Dataset, title: str) -> None:
    """Refuse a forecast, which lacks the days that NAADSM's and ADSM's tables count from. ``title`` names the table."""
    if is_forecast(results.attrs):
        raise InputError(
            f"{title} follows an outbreak from its first day, so a forecast has none; expected another table, such "
            "as forecast, risk, totals or daily, or the events of a replay"
        )


def require_daily_results(results: xr.Dataset, title: str) -> None:
    """Refuse results from which a daily table would be wrong, or cannot be made. ``title`` names the table."""
    refuse_forecast(results, title)
    if not is_of_herds(results):
        raise InputError(f"{title} needs results of NAADSM's model, and these are of {results.attrs['model']}")
    if "units_in_state" not in results:
        raise InputError(f"{title} needs the daily results, and these have totals only (output.daily=false)")
    missing = [variable.name for variable in (ZONE_RADIUS, RATIO_PERIOD) if variable.name not in results]
    if missing:
        raise InputError(f"{title} needs the results of a finished run, and these lack {', '.join(missing)}")
    if "day" not in results.dims or results["day"][0] != 1 or results.sizes["day"] < results["last_day"].max():
        raise InputError(f"{title} needs every day of the results; select days from the table instead")
    written = labels_as_written(results.attrs)
    for dim in LABELS:
        if dim in written and (dim not in results.dims or results[dim].values.tolist() != written[dim]):
            raise InputError(f"{title} needs every {dim} of the results; select columns of the table instead")
    if results["production_type"].ndim == 0 or results["zone"].ndim == 0 or results["zone_radius"].min() > 0:
        raise InputError(f"{title} needs the production types and zones of the results; select columns instead")


def chosen_columns(formulas: Mapping[str, Formula], columns: Sequence[str]) -> dict[str, Formula]:
    """Give the formulas of ``Run``, ``Day`` and these columns. Refuse any name that has none."""
    unknown = [name for name in columns if name not in formulas]
    if unknown:
        raise InputError(*(f"no output column is called {name!r}; {suggest(name, formulas)}" for name in unknown))
    return {name: formulas[name] for name in ("Run", "Day", *columns)}


def note_measures(results: xr.Dataset, columns: Collection[str], title: str) -> None:
    """Say what the response measures do to these columns, if a reader of NAADSM's or ADSM's would not expect it."""
    lifted = results.get(f"total_{LIFTED}", results.get(LIFTED))
    if lifted is not None and any(name.startswith(_OF_SHAPES) for name in columns) and lifted.any():
        note(
            f"in {title}, the zones' areas, perimeters and separate areas, and their maxima, are empty from the day on "
            "which an iteration first lifts a zone, since they are worked out from the foci alone"
        )
    has_trade_loss = "trade_loss" in results["cost_item"] and "cost" in results
    if (
        has_trade_loss
        and "costsTotal" in columns
        and results.get("total_cost", results["cost"]).sel(cost_item="trade_loss").any()
    ):
        note(
            f"in {title}, costsTotal includes the loss of trade, which is national, and which production types share "
            "by their animals; what is lost after an iteration's last day is booked on that day"
        )


def _batch_slices(last_days: NDArray[np.int_], columns: int) -> Iterator[slice]:
    """Cut the iterations into slices whose rows fit in one batch. A slice has at least one iteration."""
    start = rows = longest = 0
    for position, days in enumerate(last_days.tolist()):
        rows, longest = rows + days, max(longest, days)
        if position > start and (rows * columns > MOST_CELLS or (position + 1 - start) * longest > MOST_DAYS_READ):
            yield slice(start, position)
            start, rows, longest = position, days, days
    yield slice(start, None)


def row_batches(scenario: xr.Dataset, columns: int, title: str) -> Iterator[Rows]:
    """Yield the rows of one scenario's results, a few iterations at a time, for a table with this many columns."""
    if "iteration" not in scenario.dims:
        settings = scenario[[ZONE_RADIUS.name, RATIO_PERIOD.name]].reset_coords(drop=True)
        scenario = scenario.expand_dims("iteration").assign(settings)
    for batch in _batch_slices(scenario["last_day"].values, columns):
        yield Rows(scenario.isel(iteration=batch), title)


def frames(
    results: xr.Dataset, formulas: Mapping[str, Formula], title: str, *, last_day_only: bool
) -> Iterator[pd.DataFrame]:
    """Yield the table that has these columns, in batches of rows. Several scenarios get the column ``Scenario``."""
    note_measures(results, formulas, title)
    several = results.sizes.get("scenario", 1) > 1
    for position in range(results.sizes.get("scenario", 1)):
        scenario = results.isel(scenario=position, missing_dims="ignore")
        leading = {"Scenario": scenario["scenario"].item()} if several else {}
        for rows in row_batches(scenario, len(formulas), title):
            kept = rows.is_last if last_day_only else slice(None)
            yield pd.DataFrame(leading | {name: formula(rows)[kept] for name, formula in formulas.items()})
