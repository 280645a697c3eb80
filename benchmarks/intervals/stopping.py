"""How often the 95% interval at which a run to a precision stops holds the truth, on the engine's own outcomes.

Each study is run once, with many iterations, as a pool. A trial draws its iterations from the pool with replacement,
round by round as the product's own rule asks, so the pool's means are the exact truth. The target is that every
figure is covered in 92% of the trials, at every precision.

Usage: stopping.py [FOLDER [CASE ...]]     The pools are kept in the folder, if one is given.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr
from measure import measure, report_at_least

import naadsm_dist as nd
from naadsm_dist.experiment.rounds.figures import Figures
from naadsm_dist.experiment.rounds.rule import GoOn, Rule
from naadsm_dist.experiment.rounds.sizes import first_round
from naadsm_dist.results.precision import Goal, Stop

TARGET, MOST_ITERATIONS = 92, 100_000
FEWEST_TRIALS, MOST_TRIALS, BUDGET = 300, 1000, 3e6  # the last in iterations, which long runs use up in fewer trials
PRECISIONS = (0.3, 0.2, 0.1, 0.05, 0.02)
SAMPLES = 100  # of a design, which are drawn from the pool too
NEAR_THRESHOLD = "scenario.indirect_contact.infection_probability=0.2"
POOLS = {
    "example": ("policy=baseline,no_vaccination,early_vaccination,ring_cull", "iterations=20000"),
    "near_threshold": ("policy=baseline,no_vaccination,ring_cull", NEAR_THRESHOLD, "iterations=10000"),
    "hpai": ("scenario=hpai", "policy=baseline,ring_cull,vaccinate_to_live", "iterations=10000"),
    "mhaspread": ("scenario=mhaspread", "policy=baseline,no_vaccination,no_standstill", "iterations=10000"),
    "lhs": ("design=lhs", "design.samples=400", "policy=baseline,no_vaccination", "iterations=50"),
}
# The pool, the outcome, and the one policy whose mean is wanted, or None for the differences.
CASES = {
    "example_mean": ("example", "units_infected", "baseline"),
    "example_differences": ("example", "units_infected", None),
    "threshold_mean": ("near_threshold", "animals_destroyed", "no_vaccination"),
    "threshold_differences": ("near_threshold", "cost", None),
    "hpai_mean": ("hpai", "units_infected", "baseline"),
    "hpai_differences": ("hpai", "animals_destroyed", None),
    "mhaspread_mean": ("mhaspread", "animals_infected", "baseline"),
    "mhaspread_differences": ("mhaspread", "units_infected", None),
    "mhaspread_costs": ("mhaspread", "cost", None),
    "design_mean": ("lhs", "units_infected", "baseline"),
    "design_differences": ("lhs", "animals_destroyed", None),
}
Draw = Callable[[int], xr.Dataset]


@cache
def results_of(folder: Path, name: str) -> xr.Dataset:
    if not (folder / f"{name}.zarr").exists():
        measure("run", "-m", *POOLS[name], "seed=1", "output.daily=false", f"output.path={name}.zarr", cwd=folder)
    return nd.open_results(folder / f"{name}.zarr")


def pool_of(folder: Path, name: str, outcome: str, policy: str | None) -> xr.Dataset:
    """In memory, with only what the rule reads."""
    results = results_of(folder, name)
    totals = nd.outcomes(results, [outcome, "units_infected"])
    pool = results[["last_day", "cut_off"]].assign({f"total_{key}": totals[key] for key in totals}).load()
    return pool.isel(scenario=pool.policy.values == policy) if policy else pool


def new_study(pool: xr.Dataset, samples: int, random: np.random.Generator) -> Draw:
    """Its first so many iterations. Each sample has its own outbreaks, which the policies at it share."""
    policies = len(np.unique(pool.policy))
    points, (policy, sample) = pool.sizes["scenario"] // policies, np.indices((policies, samples)).reshape(2, -1)
    rows = policy * points + random.integers(points, size=samples)[sample]
    columns = random.integers(pool.sizes["iteration"], size=(samples, MOST_ITERATIONS // samples))
    coordinates = {"scenario": np.arange(len(rows)), "scenario_seed": ("scenario", sample)}
    coordinates["policy"] = "scenario", pool.policy.values[rows]
    if samples > 1:
        coordinates["design_point"] = "scenario", sample

    def draw(iterations: int) -> xr.Dataset:
        places = rows[:, None], columns[sample, :iterations]
        values = {name: (each.dims, each.values[places]) for name, each in pool.items()}
        return xr.Dataset(values, coordinates, pool.attrs | {"varied_json": '["policy"]'})

    return draw


def run_to_a_stop(draw: Draw, samples: int, goal: Goal) -> Stop:
    rule = Rule(goal)
    decision: Stop | GoOn = GoOn(first_round(samples, goal.most_iterations), None)
    while isinstance(decision, GoOn):
        decision = rule.decide(draw(decision.iterations))
    return decision


def trials(title: str, pool: xr.Dataset, samples: int, goal: Goal) -> bool:
    """An interval that is not given counts as a miss."""
    means = pool[f"total_{goal.outcome}"].values.reshape(len(np.unique(pool.policy)), -1).mean(axis=1)
    truths = means[1:] - means[0] if len(means) > 1 else means
    random, stops, held = np.random.default_rng(1), [], []
    while len(stops) < FEWEST_TRIALS or (len(stops) < MOST_TRIALS and sum(stop.iterations for stop in stops) < BUDGET):
        draw = new_study(pool, samples, random)
        stops.append(run_to_a_stop(draw, samples, goal))
        figures = Figures(draw(stops[-1].iterations), goal.outcome).after(stops[-1].iterations)
        held.append([each.low <= truth <= each.high for each, truth in zip(figures, truths, strict=True)])
    sizes = np.percentile([stop.iterations for stop in stops], [5, 50, 95], method="nearest")
    reasons = dict(Counter(stop.reason for stop in stops))
    title += f", precision {goal.precision:g}: iterations {sizes} (5%, median, 95%), stops {reasons}; worst figure"
    return report_at_least(title, 100 * np.mean(held, axis=0).min(), TARGET, "%")


def case(folder: Path, name: str) -> bool:
    pool, outcome = pool_of(folder, *CASES[name]), CASES[name][1]
    values = pool[f"total_{outcome}"].values[pool.policy.values == pool.policy.values[0]].ravel()
    samples = SAMPLES if "design_point" in pool.coords else 1
    top = np.sort(values)[-len(values) // 100 :].sum() / values.sum()
    print(f"{name}: {outcome}, sd {values.std() / values.mean():.1f} times the mean, {top:.0%} of it in the top 1%")
    goals = [Goal(precision=each, outcome=outcome, most_iterations=MOST_ITERATIONS // samples) for each in PRECISIONS]
    met = [trials(f"  {name}", pool, samples, goal) for goal in goals]
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = [case(Path(sys.argv[1] if len(sys.argv) > 1 else scratch), name) for name in sys.argv[2:] or CASES]
    sys.exit(not all(met))
