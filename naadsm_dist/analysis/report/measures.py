"""Find the response measures that some results use, and tabulate what each of them did."""

from contextlib import suppress

import xarray as xr

from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.analysis.summary import summary_of
from naadsm_dist.analysis.text_tables import Table, headline_cell, marks
from naadsm_dist.analysis.wording import label_columns
from naadsm_dist.results.adsm.parts import stated_by_any

STANDSTILL = "unit_days_in_standstill"
BACKLOGS = ("traces_waiting", "tests_waiting", "visits_waiting")
# Each outcome of a measure: its label, and the parts of the key that a scenario states to use the measure.
_OUTCOMES = {
    STANDSTILL: ("Unit days under a standstill", {"standstill"}),
    "zone_areas_lifted": ("Areas of zones lifted", {"zones", "lift_after_days"}),
    "peak_traces_waiting": ("Most traces waiting", {"tracing", "capacity_per_day"}),
    "peak_tests_waiting": ("Most tests waiting", {"testing", "capacity_per_day"}),
    "units_visited": ("Surveillance visits", {"visits"}),
    "peak_visits_waiting": ("Most visits waiting", {"visits", "capacity_per_day"}),
    "detections_by_visit": ("Detections by a visit", {"visits"}),
    "vaccine_failures": ("Vaccine failures", {"vaccine", "efficacy"}),
    "days_short_of_doses": ("Days short of doses", {"vaccination", "doses"}),
    "requests_without_doses": ("Vaccination requests dropped for lack of doses", {"vaccination", "doses"}),
    "vaccinated_removed": ("Vaccinated units removed", {"vaccination", "remove_vaccinated"}),
}
# Those that are one label of another total.
_PARTS = {
    "detections_by_visit": ("total_units_detected", "means", "visit"),
    "vaccinated_removed": ("total_units_destroyed", "reason", "vaccinated"),
}


def _with_parts(results: xr.Dataset) -> xr.Dataset:
    """Add a total for each of the ``_PARTS`` that the results have."""
    return results.assign(
        {
            f"total_{name}": results[total].sel({dim: label}, drop=True)
            for name, (total, dim, label) in _PARTS.items()
            if total in results and dim in results.dims and label in results[dim]
        }
    )


def outputs_in_use(results: xr.Dataset) -> list[str]:
    """List the outcomes of the measures that any of these scenarios uses.

    The results may have others, all 0, if only scenarios that were not selected use them.
    """
    results, stated = _with_parts(results), set()
    sources = {name: source for name in _OUTCOMES for source in (name, f"total_{name}") if source in results}
    with suppress(KeyError):  # results that have lost the record of their scenarios
        stated = {frozenset(path) for path in stated_by_any(results)} if sources else set()
    return [
        name
        for name, source in sources.items()
        if any(_OUTCOMES[name][1] <= path for path in stated) or loaded(results[source].variable.any())
    ]


def measures_table(shown: Shown, in_use: list[str]) -> Table | None:
    """Tabulate these outcomes of the measures, with a column for each option shown. None stands for no rows."""
    if not in_use:
        return None
    table = summary_of(_with_parts(shown.results), shown.options, in_use)
    outcomes = [table[table["outcome"] == name].to_dict("records") for name in in_use]
    headers = [[name, *(value_label(row[name]) for row in outcomes[0])] for name in label_columns(table)]
    lines = [[_OUTCOMES[name][0], *map(headline_cell, rows)] for name, rows in zip(in_use, outcomes, strict=True)]
    return Table("", headers, lines, 1, marks(table.to_dict("records")))
