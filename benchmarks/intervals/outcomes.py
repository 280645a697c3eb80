"""How often the 95% intervals of compare and sensitivity hold the truth, on the engine's own skewed outcomes.

Each study is run once, with many iterations or samples, as a pool. A trial draws a small study from the pool with
replacement, so the pool's own figures are the exact truth. The target is that 92% of trials either cover the truth
or say that there are too few iterations or samples, and that 92% of the intervals that are given cover it.

Usage: outcomes.py [FOLDER]     The pools are kept in the folder, if one is given.
"""

import json
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import measure, report_at_least

import naadsm_dist as nd
from naadsm_dist.results.points import points_in_a_sample

TRIALS, TARGET = 500, 92
OUTCOMES = ["units_infected", "animals_destroyed", "disease_duration", "cost"]
NEAR_THRESHOLD = "scenario.indirect_contact.infection_probability=0.2"
POOLS = {
    "example": ("policy=baseline,no_vaccination,early_vaccination,ring_cull", "iterations=20000"),
    "near_threshold": ("policy=baseline,no_vaccination,ring_cull", NEAR_THRESHOLD, "iterations=10000"),
    "mhaspread": ("scenario=mhaspread", "policy=baseline,no_vaccination,no_standstill", "iterations=10000"),
    "lhs": ("design=lhs", "design.samples=3000", "policy=baseline,no_vaccination", "iterations=50"),
    "morris": ("design=morris", "design.samples=1000", "iterations=50"),
    "sobol": ("design=sobol", "design.samples=1024", "iterations=50"),
}
Analysis = Callable[[xr.Dataset], pd.DataFrame]
Draw = Callable[[np.random.Generator], xr.Dataset]
warnings.simplefilter("ignore", nd.InputWarning)


def pool_of(folder: Path, name: str) -> xr.Dataset:
    """In memory, with only what the analyses read."""
    if not (folder / f"{name}.zarr").exists():
        measure("run", "-m", *POOLS[name], "seed=1", "output.daily=false", f"output.path={name}.zarr", cwd=folder)
    results = nd.open_results(folder / f"{name}.zarr")
    totals = nd.outcomes(results, [each for each in OUTCOMES if each != "disease_duration"])
    pool = results[["last_day", "cut_off", "disease_duration"]].assign({f"total_{key}": totals[key] for key in totals})
    return pool.assign_coords({key: results[key] for key in ("design_quantile",) if key in results.coords}).load()


def some_iterations(pool: xr.Dataset, count: int, random: np.random.Generator) -> xr.Dataset:
    chosen = pool.isel(iteration=random.integers(pool.sizes["iteration"], size=count))
    return chosen.assign_coords(iteration=np.arange(1, count + 1))


def some_samples(pool: xr.Dataset, samples: int, iterations: int, random: np.random.Generator) -> xr.Dataset:
    """Each has its own iterations, which its points and the policies at them share."""
    sweep = json.loads(pool.attrs["sweep_json"])
    design, points = sweep["design"], int(pool.design_point.max()) + 1
    width, policies = points_in_a_sample(design["method"], len(design["ranges"])), pool.sizes["scenario"] // points
    policy, sample, point = np.indices((policies, samples, width)).reshape(3, -1)
    positions = policy * points + random.integers(points // width, size=samples)[sample] * width + point
    columns = random.integers(pool.sizes["iteration"], size=(samples, iterations))[sample]
    values = {key: (each.dims, each.values[positions[:, None], columns]) for key, each in pool.items()}
    coordinates = pool.drop_dims("iteration").isel(scenario=positions).coords
    numbers = {"scenario": np.arange(len(positions)), "iteration": np.arange(1, iterations + 1)}
    numbers |= {"design_point": ("scenario", sample * width + point), "scenario_seed": ("scenario", sample)}
    design["samples"] = samples
    return xr.Dataset(values, coordinates, pool.attrs | {"sweep_json": json.dumps(sweep)}).assign_coords(numbers)


def without_noise(pool: xr.Dataset) -> xr.Dataset:
    """Every iteration is its point's mean."""
    means = pool.assign(disease_duration=pool.disease_duration.fillna(pool.last_day)).mean("iteration", keep_attrs=True)
    return means.assign(cut_off=0 * means.cut_off).expand_dims(iteration=[1, 2], axis=1)


def compared(results: xr.Dataset) -> pd.DataFrame:
    table = nd.compare(results, OUTCOMES)
    return table[~table.is_baseline].rename(columns={"difference": "value"})


def indices(results: xr.Dataset) -> pd.DataFrame:
    return nd.sensitivity(results, OUTCOMES)


def trials(title: str, analyse: Analysis, draw: Draw, truth: pd.DataFrame, also: pd.DataFrame | None = None) -> bool:
    """``also`` is a second truth, which an interval need hold only if no more iterations are asked for."""
    random = np.random.default_rng(1)
    tables = [analyse(draw(random)) for _ in range(TRIALS)]
    low, high, asked = (np.array([table[key] for table in tables]) for key in ("low", "high", "iterations_needed"))

    def covers(values: pd.DataFrame) -> np.ndarray:
        value = values["value"].to_numpy()
        value = np.clip(value, 0, 1) if "method" in values and values["method"].iloc[0] == "sobol" else value
        return (low - 1e-9 <= value) & (value <= high + 1e-9)

    given, held = ~np.isnan(low), covers(truth)
    often = given.sum(axis=0) >= TRIALS / 2
    of_given = 100 * held.sum(axis=0)[often] / given.sum(axis=0)[often]
    worst = 100 * (held | ~given).mean(axis=0)
    if also is not None:
        worst = np.minimum(worst, 100 * (covers(also) | ~given | ~np.isnan(asked)).mean(axis=0))
    print(f"{title}: an interval in {given.mean():.0%} of cases", end="")
    print(f", of which {held.sum() / given.sum():.1%} cover" if given.any() else "")
    met = report_at_least(f"  worst of {len(worst)} figures, covering or saying too few", worst.min(), TARGET, "%")
    return (not often.any() or report_at_least("  worst, of the intervals given", of_given.min(), TARGET, "%")) and met


def comparisons(name: str, pool: xr.Dataset) -> Iterator[bool]:
    for count in (20, 50, 100, 200, 1000):
        draw = partial(some_iterations, pool, count)
        yield trials(f"compare, {name}, {count} iterations", compared, draw, compared(pool))


def designs(pools: dict[str, xr.Dataset]) -> Iterator[bool]:
    lhs = pools["lhs"]
    for samples, iterations in ((40, 10), (100, 20)):
        draw = partial(some_samples, lhs, samples, iterations)
        yield trials(f"compare over {samples} points x {iterations}", compared, draw, compared(lhs))
    lhs = lhs.isel(scenario=lhs.policy.values == lhs.policy.values[0])
    for samples, iterations in ((40, 10), (100, 1), (100, 20), (400, 20)):
        # PRCC is of the points' means at this number of iterations; those of a very large study are its truth.
        truth = indices(some_samples(lhs, 60_000, iterations, np.random.default_rng(0)))
        draw, exact = partial(some_samples, lhs, samples, iterations), indices(without_noise(lhs))
        yield trials(f"PRCC, {samples} points x {iterations}", indices, draw, truth, exact if iterations > 1 else None)
    for method, sizes in (("morris", ((20, 20), (50, 20), (100, 50))), ("sobol", ((8, 20), (64, 20), (256, 50)))):
        truth = indices(without_noise(pools[method]))
        for samples, iterations in sizes:
            draw = partial(some_samples, pools[method], samples, iterations)
            yield trials(f"{method}, {samples} samples x {iterations}", indices, draw, truth)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made = {name: pool_of(Path(sys.argv[1] if len(sys.argv) > 1 else scratch), name) for name in POOLS}
    met = [each for name in ("example", "near_threshold", "mhaspread") for each in comparisons(name, made[name])]
    sys.exit(not all([*met, *designs(made)]))
