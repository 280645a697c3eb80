"""Fast, distributed simulation of livestock disease outbreaks with the NAADSM model.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError, InputWarning

if TYPE_CHECKING:
    from naadsm_dist.experiment.simulate import simulate
    from naadsm_dist.formats.load import load_population, load_scenario
    from naadsm_dist.results.naadsm_table import naadsm_table
    from naadsm_dist.results.reading import open_results
    from naadsm_dist.results.selection import select, unstack

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "load_population",
    "load_scenario",
    "naadsm_table",
    "open_results",
    "select",
    "simulate",
    "unstack",
]

# Imported on first use: numba, xarray and Dask take seconds to load, and `--help` needs none of them.
_HOMES = {
    "load_population": "formats.load",
    "load_scenario": "formats.load",
    "naadsm_table": "results.naadsm_table",
    "open_results": "results.reading",
    "select": "results.selection",
    "simulate": "experiment.simulate",
    "unstack": "results.selection",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
