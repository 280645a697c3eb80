"""Tell whether some labels have been selected from the results, which the totals of other variables do not follow."""

import xarray as xr

from naadsm_dist.engine.regions import REGION
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.provenance import REGION_COUNT


def is_selected(results: xr.Dataset, dim: str) -> bool:
    """Say whether the results lack some of the labels that a dimension was written with."""
    if dim not in results.coords:
        return False
    if dim == REGION:
        return results[dim].size != results.attrs.get(REGION_COUNT, results[dim].size)
    written = labels_as_written(results.attrs)
    return dim in written and results[dim].size != len(written[dim])
