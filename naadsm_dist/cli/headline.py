"""The small table at the end of a run."""

import numpy as np
import xarray as xr

_MEASURES = {
    "Length (days)": "last_day",
    "Units infected": "total_units_infected",
    "Units destroyed": "total_units_destroyed",
    "Units vaccinated": "total_units_vaccinated",
}


def print_headline(results: xr.Dataset) -> None:
    print(f"\n{'':<18}{'median':>10}{'5%':>10}{'95%':>10}")
    for label, name in _MEASURES.items():
        totals = results[name].sum([dim for dim in results[name].dims if dim != "iteration"]).values
        percentiles = np.percentile(totals, [50, 5, 95])
        print(f"{label:<18}" + "".join(f"{f'{value:,.1f}'.removesuffix('.0'):>10}" for value in percentiles))
    if cut_off := int(results["cut_off"].astype(int).sum()):
        total = results.sizes["iteration"]
        print(f"\n{cut_off:,} of {total:,} iterations were cut off by max_days: their figures are lower bounds.")
