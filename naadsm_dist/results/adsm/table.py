"""Build ADSM's daily table from results, whole or in batches of rows."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd
import xarray as xr

from naadsm_dist.errors import InputError
from naadsm_dist.results.adsm.figures import Figure, Figures
from naadsm_dist.results.adsm.parts import parts_of
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.naadsm.batches import checked_arguments, chosen_columns, frames, require_daily_results
from naadsm_dist.results.naadsm.formulas import ALL, Formula, by_unique_name

_TITLE = "ADSM's table"
# The columns whose variables came later than the first stores.
_LATER_COLUMNS = ("adqnUDir", "adqnUInd", "adqcUDir", "adqcUInd", "vaccTriggered")


def require_whole_results(results: xr.Dataset, title: str) -> None:
    """Refuse results from which ADSM's figures would be wrong, or cannot be made. ``title`` names what needs them.

    Some figures, such as ``diseaseDuration``, are of the whole population, so no production type may be left out.
    """
    require_daily_results(results, title)
    written = labels_as_written(results.attrs)
    for dim in ("production_type", "zone"):
        if dim in written and results[dim].values.tolist() != written[dim]:
            raise InputError(f"{title} needs every {dim} of the results; select columns of the table instead")


def _ending_in(ending: str, figures: Iterable[Figure]) -> Iterator[Figure]:
    return (figure._replace(name=figure.name + ending) for figure in figures)


def _all_columns(figures: Figures) -> Iterator[Figure]:
    """Yield every column under its name in the table. Names may repeat, and those for all types come first."""
    zones = figures.dims.zones
    yield from figures.by_type(ALL)
    yield from figures.for_all_types()
    yield from figures.controls()
    yield from figures.version()
    for zone, name in enumerate(zones[:-1]):
        yield from _ending_in(name, figures.by_zone(zone))
    for word, kind in figures.dims.types:
        if kind != ALL:
            yield from _ending_in(word, figures.by_type(kind))
        for zone, name in enumerate(zones):
            yield from _ending_in(name + word, figures.by_zone_and_type(zone, kind))


def _formulas(results: xr.Dataset, columns: Sequence[str] | None) -> dict[str, Formula]:
    """Check that the results can give these columns, and give each one's formula by name. None asks for ADSM's own."""
    require_whole_results(results, _TITLE)
    every = list(_all_columns(Figures(results)))
    if columns is None:
        parts = parts_of(results)
        # Those of absent parts are named too, so that a name means the same column whether or not it is asked for.
        present = [figure.part in parts for figure in every]
        wanted = {figure.name for figure in every if figure.part in parts}
        named = by_unique_name(((figure.name, figure.formula) for figure in every), wanted)
        return chosen_columns(named, [name for name, kept in zip(list(named)[2:], present, strict=True) if kept])
    named = by_unique_name(((figure.name, figure.formula) for figure in every), columns)
    for name in columns:
        if name in _LATER_COLUMNS and name not in named:
            raise InputError(f"{name} needs an output that these results are too old to have; run them again")
    return chosen_columns(named, columns)


def output_names(results: xr.Dataset) -> list[str]:
    """List the columns that these results can give if they are asked for, without ``Run`` and ``Day``."""
    require_whole_results(results, _TITLE)
    return list(by_unique_name(((figure.name, figure.formula) for figure in _all_columns(Figures(results))), ()))[2:]


def table_batches(
    results: xr.Dataset, columns: Sequence[str] | None = None, *, last_day_only: bool = False
) -> Iterator[pd.DataFrame]:
    """Yield ADSM's table in batches of rows, a few iterations at a time, so that it need not fit in memory."""
    return frames(results, _formulas(results, columns), _TITLE, last_day_only=last_day_only)


def adsm_table(results: xr.Dataset, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Give results as ADSM's daily table, with a row for each simulated day of each iteration.

    Parameters
    ----------
    results
        Daily results of NAADSM's model under any rules, from ``simulate`` or ``open_results``. Scenarios and iterations
        may have been selected from them, but not days or labels such as production types.
    columns
        ADSM's names for the columns wanted, such as ``"infcU"`` or ``"descURingCattle"``. Only these are computed. By
        default, they are those that ADSM would write: none for detection, exams, tests, vaccination or costs if the
        scenario lacks that part. Those too can be asked for by name.

    Returns
    -------
    pandas.DataFrame
        ``Run``, ``Day``, then ADSM's columns. An empty cell is NaN. Results with several scenarios get a first
        column, ``Scenario``.

    Raises
    ------
    InputError
        If no column has one of the names, or if the results are of another model or lack what the table needs.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=5, seed=1)
    >>> table = nd.adsm_table(results, columns=["infcU", "descUDetSwine"])
    >>> list(table.columns)
    ['Run', 'Day', 'infcU', 'descUDetSwine']
    >>> int(table.groupby("Run")["infcU"].last().sum()) == int(results["total_units_infected"].sum())
    True
    """
    columns = checked_arguments(results, columns, 'a list of ADSM\'s names, such as ["infcU"]')
    return pd.concat(table_batches(results, columns), ignore_index=True)
