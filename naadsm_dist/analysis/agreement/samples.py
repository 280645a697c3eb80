"""Take the last rows of both programs' iterations, so that they differ only if the models do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.agreement.columns import ADSM, RULES, Matching, rules_of
from naadsm_dist.errors import InputError, some_of
from naadsm_dist.formats.output_tables.last_rows import LastRows
from naadsm_dist.results.adsm.table import table_batches as adsm_batches
from naadsm_dist.results.naadsm.table import table_batches as naadsm_batches

DAY = "Day"
FEWEST_ITERATIONS = 20  # on each side; with fewer, hardly any difference could be seen
MOST_ITERATIONS = 20_000  # likewise; the shuffles need them all in memory


@dataclass(frozen=True)
class Samples:
    """Each program's last rows, with the same columns, and what a reader must know about how they were taken."""

    theirs: pd.DataFrame
    ours: pd.DataFrame
    remarks: list[str]


def _require_enough(table: LastRows, scenario: xr.Dataset, matching: Matching) -> None:
    """Refuse a comparison that has too few iterations or no outputs."""
    for name, count in ((table.name, table.iterations), ("the store", scenario.sizes["iteration"])):
        if count < FEWEST_ITERATIONS:
            raise InputError(
                f"{name}: has {count} iterations, too few to show a difference; expected at least "
                f"{FEWEST_ITERATIONS}, and better some hundreds"
            )
    if not matching.headings:
        reasons = [f"{heading} ({reason})" for heading, reason in matching.left_out.items()]
        raise InputError(f"{table.name}: has no output that can be compared, only {some_of(reasons, 3)}")


def _day_limits(table: LastRows, scenario: xr.Dataset) -> tuple[int | None, list[str]]:
    """Find the day at which to stop our iterations, if the table's were stopped sooner, and say what was found.

    A table does not state its limit. It is taken to be its latest day, if iterations pile up there.
    """
    last_days = scenario["last_day"].values
    cut_off = last_days[scenario["cut_off"].values == 1]
    if table.days is None:
        return None, ["The table has no column Day, so each row is taken as an iteration's last, under our day limit."]
    latest = int(table.days.max())
    if len(cut_off) and latest > cut_off.max():
        raise InputError(
            f"{table.name}: has iterations of up to {latest:,} days, and {len(cut_off):,} of the store's were cut off "
            f"on day {int(cut_off.max()):,}; expected the same limit, so run ours with "
            f"scenario.max_days={latest} or more"
        )
    at_latest, longer = (table.days == latest).sum(), (last_days > latest).sum()
    if longer and at_latest > max(1, (table.days == latest - 1).sum()):
        return latest, [
            f"The table seems to be cut off on day {latest:,}, where {at_latest:,} of its iterations end. The "
            f"{longer:,} of ours that went on are compared as they stood on that day."
        ]
    if len(cut_off):
        return None, [f"{len(cut_off):,} of our iterations were cut off by max_days; later days are not compared."]
    return None, []


def _as_printed(values: np.ndarray) -> np.ndarray:
    """Round to the six digits that NAADSM and ADSM print, so that equal values tie."""
    distinct, positions = np.unique(values.astype(float), return_inverse=True)
    return np.array([float(f"{value:.6g}") for value in distinct.tolist()])[positions]


def samples_of(table: LastRows, scenario: xr.Dataset, matching: Matching) -> Samples:
    """Take the matched columns of a table and of one scenario's results, with ``Day`` first if the table has it."""
    _require_enough(table, scenario, matching)
    remarks = []
    rules, usual = rules_of(scenario), RULES[matching.program]
    if rules != usual:
        remarks.append(f"The store was run with rules: {rules}. Only {usual} follows {matching.program}'s program.")
    if max(table.iterations, scenario.sizes["iteration"]) > MOST_ITERATIONS:
        remarks.append(f"Only the first {MOST_ITERATIONS:,} iterations of each side are used.")
    scenario = scenario.isel(iteration=slice(MOST_ITERATIONS))
    limit, about_limits = _day_limits(table, scenario)
    if limit is not None:
        scenario = scenario.assign(last_day=scenario["last_day"].clip(max=limit))
    batches = adsm_batches if matching.program == ADSM else naadsm_batches
    ours = pd.concat(batches(scenario, list(matching.headings), last_day_only=True), ignore_index=True)
    theirs = {} if table.days is None else {DAY: table.days}
    columns = theirs | {name: table.columns[heading] for name, heading in matching.headings.items()}
    return Samples(
        theirs=pd.DataFrame({name: _as_printed(values[:MOST_ITERATIONS]) for name, values in columns.items()}),
        ours=pd.DataFrame({name: _as_printed(ours[name].to_numpy()) for name in columns}),
        remarks=remarks + about_limits,
    )
