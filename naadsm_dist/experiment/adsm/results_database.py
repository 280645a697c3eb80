"""Write one scenario's results into a copy of the ADSM database that it was run from."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.adsm.own_database import check_database
from naadsm_dist.experiment.adsm.unit_counts import unit_counts
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.formats.adsm.results_tables import copy_for_results
from naadsm_dist.population.units import Herds
from naadsm_dist.results.adsm.database_rows import daily_batches, series_of
from naadsm_dist.results.adsm.figures import VERSION


def _id_of(label: str | None, ids: Mapping[str, int], what: str, original: Path) -> int | None:
    """Give the database's id for a production type or a zone. None, for all types or the background, stays None."""
    if label is None:
        return None
    if label not in ids:
        raise InputError(f"{original}: has no {what} {label!r}, so the study's rows for it could refer to nothing")
    return ids[label]


def write_results_database(rerun: Rerun, original: Path, copy: Path, *, last_day_only: bool) -> None:
    """Copy the database ``original`` to the new file ``copy``, and put the results in place of any that it has.

    They must be whole daily results of the herd model. They are read and written a few iterations at a time.
    """
    herds = cast(Herds, rerun.population)
    check_database(original, rerun, herds)
    with copy_for_results(original, copy) as tables:
        ids = tables.subjects
        every = series_of(rerun.stored, ids.parts)
        if len(ids.units) != len(herds):
            raise InputError(f"{original}: changed while it was being read; try again when ADSM has finished")
        for series, columns in daily_batches(rerun.stored, every, last_day_only=last_day_only):
            about = {
                "production_type_id": _id_of(series.production_type, ids.production_types, "production type", original),
                "zone_id": _id_of(series.zone, ids.zones, "zone", original),
            }
            tables.add(series.table, len(columns["day"]), columns | about)
        tables.add("unitstats", len(herds), {"unit_id": np.array(ids.units), **unit_counts(rerun, herds)})
        tables.add("resultsversion", 1, {name: str(number) for name, number in VERSION.items()})
