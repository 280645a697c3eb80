"""Local-area spread among 100,000 clustered units: hierarchical thinning, against a compiled loop over all pairs."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from measure import CpuTime, report_at_least

from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.structs import Records, pack, records, unpacker
from naadsm_dist.compiled.thinning import KERNEL, Forest, build_forest, find_hits, inverse_kernel
from naadsm_dist.population.synthetic import synthetic_population

UNITS, SOURCES, SECONDS = 100_000, 4000, 6
# With half its animals shedding, a source infects about one unit in 20 days.
K, CERTAIN_KM = 3e-9, 0.01
unpack = unpacker(Forest)


@numba.njit(error_model="numpy")
def thinned(packed: Any, kernel: Records, x: Any, y: Any, size: Any) -> int:
    forest, hits = unpack(packed), 0
    for source in range(SOURCES):
        for group in range(len(forest.roots)):
            key = fork(fork(1, source), group)
            hits += find_hits(forest, group, x[source], y[source], kernel[0], K * size[source] / 2, key, -1.0)
    return hits - SOURCES  # each hits itself


@numba.njit(error_model="numpy")
def all_pairs(x: Any, y: Any, size: Any) -> int:
    hits = 0
    for source in range(SOURCES):
        key, strength = fork(2, source), K * size[source] / 2
        for target in range(len(x)):
            distance = math.sqrt((x[target] - x[source]) ** 2 + (y[target] - y[source]) ** 2)
            hazard, draw = strength * size[target] / distance, uniform(fork(key, target))
            hits += distance < CERTAIN_KM or (draw < hazard and draw < -math.expm1(-hazard))  # which spares most an exp
    return hits - SOURCES


def timed(name: str, task: Callable[[], int]) -> tuple[float, int]:
    hits, times = task(), []
    while sum(times) < SECONDS:  # the best of the same time for each, so that a burst of other load spoils neither
        with CpuTime() as spent:
            task()
        times.append(spent.seconds)
    print(f"{name}: {min(times) / SOURCES * 1e6:.1f} µs for a source's day, {hits:,} hits")
    return min(times), hits


herds = synthetic_population(UNITS, seed=1)
columns = herds.x_km, herds.y_km, herds.size
forest, kernel = build_forest(*columns, herds.type_number, len(herds.production_types)), records(1, KERNEL)
kernel[0] = inverse_kernel(True, CERTAIN_KM, math.inf)
fast, fast_hits = timed("Thinning", lambda: thinned(pack(forest), kernel, *columns))
slow, slow_hits = timed("All pairs", lambda: all_pairs(*columns))
agree = abs(fast_hits - slow_hits) < 4 * np.sqrt(fast_hits + slow_hits)
print(f"The hits agree within 4 standard errors: {'yes' if agree else 'NO'}")
sys.exit(not (report_at_least("Thinning is faster by", slow / fast, 100, "times") and agree))
