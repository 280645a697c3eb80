"""Give the figures by region as a Dataset with a value for every region, worked out only when it is needed."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.costs import currencies_of
from naadsm_dist.analysis.currency import common_currency
from naadsm_dist.analysis.outcomes import BY_ITERATION, COST, REACHED_AT_ALL, label_of
from naadsm_dist.analysis.regions.record import OUTCOMES, Record, figures_behind
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.engine.regions import REGION
from naadsm_dist.results.provenance import REGION_NUMBER

_MOST_VALUES = 2_000_000  # that one task gives, unless one iteration has more
_ABOUT = {
    REACHED_AT_ALL: "1 if the region has an index case or any infection, and otherwise 0",
    COST: "Cost, with the region's share by animals of any loss of trade, which is national",
}


class _Selection(NamedTuple):
    """What a task needs of a ``Record``, whose fields these are."""

    numbers: NDArray[np.int64]
    count_of_all: int
    bearers: Values


def _spread_out(regions: NDArray[Any], amounts: Values, numbers: NDArray[np.int64], count: int) -> Values:
    """Turn rows into a value for each of the regions ``numbers``, out of ``count``. The last axis is along the rows."""
    dense, used = np.zeros((*regions.shape[:-1], count)), regions >= 0
    dense[(*np.nonzero(used)[:-1], regions[used].astype(np.int64))] = amounts[used]
    return dense[..., numbers]


def _outcome(
    last_day: NDArray[Any], regions: NDArray[Any], figures: Values, *shared: Values, name: str, selection: _Selection
) -> Values:
    """Work out one outcome for some iterations, as [scenario, iteration, region]."""
    numbers, count, bearers = selection
    values = _spread_out(regions, figures.sum(axis=-1), numbers, count)
    if name == REACHED_AT_ALL:
        values = np.minimum(values, 1)
    for each in shared:
        values += each @ bearers.T
    values[~(last_day >= 0)] = np.nan
    return values


def outcomes_of(record: Record, names: Sequence[str]) -> dict[str, Values]:
    """Read some outcomes into memory, by scenario, iteration and region. The results must be few enough for that."""
    last_day, regions = loaded(record.results["last_day"].variable), loaded(record.regions)
    longest = int((regions >= 0).sum(axis=-1).max())
    figures, found = loaded(record.figures[:, :, :longest]), {}
    for name in names:
        own, shared = figures[..., record.places_of(figures_behind(name))], record.shared(name)
        more = () if shared is None else (loaded(shared),)
        selection = _Selection(record.numbers, record.count, record.bearers)
        found[name] = _outcome(last_day, regions[:, :, :longest], own, *more, name=name, selection=selection)
    return found


def _lazy(record: Record, name: str) -> dask.array.Array:
    """Give one outcome as a Dask array by scenario, iteration and region."""
    width = max(1, _MOST_VALUES // record.count)
    chunks = max(1, width // record.results.sizes["iteration"]), width

    def in_tasks(variable: xr.Variable) -> dask.array.Array:
        whole = (*chunks, *[-1] * (variable.ndim - 2))
        if variable.chunks:
            return variable.data.rechunk(whole)
        return dask.array.from_array(variable.values, whole, name=False)  # a name would take a hash of all the values

    figures = in_tasks(record.figures[..., record.places_of(figures_behind(name))])
    last_day, shared = record.results["last_day"].variable.transpose(*BY_ITERATION), record.shared(name)
    return dask.array.blockwise(
        partial(_outcome, name=name, selection=_Selection(record.numbers, record.count, record.bearers)),
        "sir",
        *(in_tasks(last_day), "si", in_tasks(record.regions), "sik", figures, "sikf"),
        *(() if shared is None else (in_tasks(shared), "sib")),
        new_axes={"r": len(record.numbers)},
        concatenate=True,
        meta=np.empty((0, 0, 0)),
    )


def by_region(results: xr.Dataset) -> xr.Dataset:
    """Give each iteration's infections, detections, culls, vaccinations and cost in each region.

    The regions add up to the whole. An iteration that was cut off counts as it stood.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``, for a population that names regions. Scenarios,
        iterations and regions may have been selected from them.

    Returns
    -------
    xarray.Dataset
        Lazy variables along ``region``, and along ``scenario`` and ``iteration`` as far as the results have them:

        - ``reached``, which is 1 if the region has an index case or any infection, so that its mean is that chance;
        - ``index_cases``, and ``units_infected`` and ``animals_infected``, which are without them;
        - ``units_detected``, ``units_destroyed`` and ``animals_destroyed``;
        - ``units_vaccinated``, ``units_first_vaccinated`` and ``animals_vaccinated``;
        - ``cost``. Any loss of trade is national, and is shared out among the regions by their animals.

    Raises
    ------
    InputError
        If the results have no regions, or if units, production types or causes have been selected from them.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("hpai")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> found = nd.by_region(results).compute()
    >>> found["reached"].dims
    ('iteration', 'region')
    >>> chance = found["reached"].sel(region="Region B2").mean("iteration")
    >>> int(found["units_infected"].sum()) == int(results["total_units_infected"].sum())
    True
    """
    record = Record.of(results)
    found = xr.Dataset(coords=record.results["last_day"].coords, attrs=results.attrs)
    found = found.drop_vars([REGION, REGION_NUMBER], errors="ignore").assign_coords({REGION: record.labels})
    currency = common_currency(currencies_of(record.results)) or "currency"
    for name in OUTCOMES:
        units = {REACHED_AT_ALL: "1", COST: currency}.get(name, "animals" if name.startswith("animals") else "units")
        attrs = {"units": units, "long_name": _ABOUT.get(name, label_of(name))}
        found[name] = (*BY_ITERATION, REGION), _lazy(record, name), attrs
    return found.isel({dim: 0 for dim in (*BY_ITERATION, REGION) if dim not in results.dims})
