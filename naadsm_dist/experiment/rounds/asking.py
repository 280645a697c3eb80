"""Check before a run that its precision can be judged."""

import numpy as np
import xarray as xr

from naadsm_dist.analysis.intervals import FEWEST_SAMPLES
from naadsm_dist.analysis.outcomes import as_sweep, choose
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results import provenance


def _blank_results(study: Study) -> xr.Dataset:
    """Make results of one iteration, all 0, with the variables that the study has for each iteration."""
    sizes = {**study.outputs.sizes(study.population), "iteration": 1}
    totals = [array for array in study.arrays if array.per_iteration and not array.along]
    variables = {each.name: (each.dims, np.zeros([sizes[dim] for dim in each.dims], each.dtype)) for each in totals}
    return as_sweep(xr.Dataset(variables, provenance.coordinates(study.outputs, study.population, 1)))


def checked_outcome(study: Study) -> str:
    """Give the standard name of ``precision_outcome``. Raise ``InputError`` if the study can have no interval of it."""
    if 1 < study.samples < FEWEST_SAMPLES:
        raise InputError(
            f"setting precision: an interval over a design or a table needs {FEWEST_SAMPLES} samples or rows, and this "
            f"has {study.samples}; expected more of them, or no precision"
        )
    try:
        return choose(_blank_results(study), study.settings.precision_outcome)[0].name
    except InputError as error:
        raise InputError(*(f"setting precision_outcome: {problem}" for problem in error.problems)) from None
