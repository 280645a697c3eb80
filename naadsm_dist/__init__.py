"""Fast, distributed simulation of livestock disease outbreaks with the NAADSM and MHASpread models.

The names in ``__all__`` are the public interface. Every submodule is private, and so are the
attributes of a scenario or a population: pass them on, and take ``len`` of a population.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError, InputWarning, RunError

if TYPE_CHECKING:
    from naadsm_dist.analysis.compare import compare
    from naadsm_dist.analysis.decision.table import decide
    from naadsm_dist.analysis.forecast.table import forecast_table
    from naadsm_dist.analysis.outcomes import outcomes
    from naadsm_dist.analysis.plots.breakdown import plot_costs
    from naadsm_dist.analysis.plots.chance_over import plot_chance_over
    from naadsm_dist.analysis.plots.comparison import plot_comparison
    from naadsm_dist.analysis.plots.curves import plot_curves
    from naadsm_dist.analysis.plots.decision import plot_decision
    from naadsm_dist.analysis.plots.distributions import plot_outcomes
    from naadsm_dist.analysis.plots.forecast import plot_fit, plot_forecast
    from naadsm_dist.analysis.plots.maps import plot_risk
    from naadsm_dist.analysis.plots.outbreak_map import plot_outbreak
    from naadsm_dist.analysis.plots.sensitivity import plot_sensitivity
    from naadsm_dist.analysis.regions.dense import by_region
    from naadsm_dist.analysis.report.page import report
    from naadsm_dist.analysis.sensitivity.table import sensitivity
    from naadsm_dist.analysis.summary import summary
    from naadsm_dist.experiment.api import run
    from naadsm_dist.experiment.examples import load_example
    from naadsm_dist.experiment.forecast.api import forecast
    from naadsm_dist.experiment.replay import replay
    from naadsm_dist.experiment.simulate import simulate
    from naadsm_dist.formats.load import load_population, load_scenario
    from naadsm_dist.results.adsm.table import adsm_table
    from naadsm_dist.results.naadsm.table import naadsm_table
    from naadsm_dist.results.selection import select, unstack
    from naadsm_dist.results.store.reading import open_results

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "InputWarning",
    "RunError",
    "adsm_table",
    "by_region",
    "compare",
    "decide",
    "forecast",
    "forecast_table",
    "load_example",
    "load_population",
    "load_scenario",
    "naadsm_table",
    "open_results",
    "outcomes",
    "plot_chance_over",
    "plot_comparison",
    "plot_costs",
    "plot_curves",
    "plot_decision",
    "plot_fit",
    "plot_forecast",
    "plot_outbreak",
    "plot_outcomes",
    "plot_risk",
    "plot_sensitivity",
    "replay",
    "report",
    "run",
    "select",
    "sensitivity",
    "simulate",
    "summary",
    "unstack",
]

# Imported on first use: numba, xarray and Dask take seconds to load, and `--help` needs none of them.
_HOMES = {
    "adsm_table": "results.adsm.table",
    "by_region": "analysis.regions.dense",
    "compare": "analysis.compare",
    "decide": "analysis.decision.table",
    "forecast": "experiment.forecast.api",
    "forecast_table": "analysis.forecast.table",
    "load_example": "experiment.examples",
    "load_population": "formats.load",
    "load_scenario": "formats.load",
    "naadsm_table": "results.naadsm.table",
    "open_results": "results.store.reading",
    "outcomes": "analysis.outcomes",
    "plot_chance_over": "analysis.plots.chance_over",
    "plot_comparison": "analysis.plots.comparison",
    "plot_costs": "analysis.plots.breakdown",
    "plot_curves": "analysis.plots.curves",
    "plot_decision": "analysis.plots.decision",
    "plot_fit": "analysis.plots.forecast",
    "plot_forecast": "analysis.plots.forecast",
    "plot_outbreak": "analysis.plots.outbreak_map",
    "plot_outcomes": "analysis.plots.distributions",
    "plot_risk": "analysis.plots.maps",
    "plot_sensitivity": "analysis.plots.sensitivity",
    "replay": "experiment.replay",
    "report": "analysis.report.page",
    "run": "experiment.api",
    "select": "results.selection",
    "sensitivity": "analysis.sensitivity.table",
    "simulate": "experiment.simulate",
    "summary": "analysis.summary",
    "unstack": "results.selection",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
