"""Find the response measures that some results use."""

from contextlib import suppress

import xarray as xr

from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.results.adsm.parts import stated_by_any

STANDSTILL = "unit_days_in_standstill"
BACKLOGS = ("traces_waiting", "tests_waiting", "visits_waiting")
# For each outcome of a measure: the parts of the key that a scenario states to use the measure.
_OUTCOMES = {
    STANDSTILL: {"standstill"},
    "zone_areas_lifted": {"zones", "lift_after_days"},
    "peak_traces_waiting": {"tracing", "capacity_per_day"},
    "peak_tests_waiting": {"testing", "capacity_per_day"},
    "units_visited": {"visits"},
    "peak_visits_waiting": {"visits", "capacity_per_day"},
    "detections_by_visit": {"visits"},
    "vaccine_failures": {"vaccine", "efficacy"},
    "days_short_of_doses": {"vaccination", "doses"},
    "requests_without_doses": {"vaccination", "doses"},
    "vaccinated_removed": {"vaccination", "remove_vaccinated"},
}
# Those that are one label of another total.
_PARTS = {
    "detections_by_visit": ("total_units_detected", "means", "visit"),
    "vaccinated_removed": ("total_units_destroyed", "reason", "vaccinated"),
}


def with_parts(results: xr.Dataset) -> xr.Dataset:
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
    results, stated = with_parts(results), set()
    sources = {name: source for name in _OUTCOMES for source in (name, f"total_{name}") if source in results}
    with suppress(KeyError):  # results that have lost the record of their scenarios
        stated = {frozenset(path) for path in stated_by_any(results)} if sources else set()
    return [
        name
        for name, source in sources.items()
        if any(_OUTCOMES[name] <= path for path in stated) or loaded(results[source].variable.any())
    ]
