"""Spare the analysis of a small store the loading of Dask, which takes longer than the analysis does."""

import argparse
import sys
from contextlib import suppress

from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded

_MOST_ITERATIONS = 100_000  # over all scenarios: any one of their totals is then some tens of MB


def _is_small(store: str) -> bool:
    """Say whether each of a store's totals can be read whole. A forecast's analyses go through its days too."""
    from naadsm_dist.results.store.format import require_store, tiling_of
    from naadsm_dist.results.under_way import is_forecast

    path = expanded(store).absolute()
    with suppress(InputError):  # which is reported when the store is opened
        attributes = require_store(path)
        tiling = tiling_of(path, attributes)
        return tiling.scenarios * tiling.iterations <= _MOST_ITERATIONS and not is_forecast(attributes)
    return False


def spare_dask(args: argparse.Namespace) -> bool:
    """Decide whether an analysis of each iteration's totals does without Dask. Call it before importing xarray.

    xarray loads Dask whenever it can, if only to see that an array is not Dask's. So a process that is the command's
    own is made to look as if Dask were not installed, in Python's usual way. Likewise Arrow, which pandas would load.
    """
    if args.by or not _is_small(args.store):
        return False
    if args.owns_process and "xarray" not in sys.modules:
        for name in ("dask", "pyarrow"):
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    return True
