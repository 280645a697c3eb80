"""Check that a fit by simulation is calibrated: its 90% intervals must cover the truth 82 to 97% of the time.

    python benchmarks/forecast/by_simulation.py [--short]

Each outbreak has parameters drawn from the ranges, and is simulated by the ordinary engine from an index case. It is
fitted and forecast from what was known three weeks after its fifth case. The exit status is 1 on a miss.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress, count, islice

import numpy as np
from numpy.typing import NDArray

import naadsm_dist as nd
from naadsm_dist.engine.protocol import Events
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.fitting.simulation.fit import Fitting
from naadsm_dist.experiment.fitting.simulation.priors import Priors
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.under_way import NOT_YET, Facts, UnderWay

CROWDED = 0.1  # the share of the farms that are cases, above which an outbreak is also reported apart
SCENARIO = {
    "max_days": 150,
    "index_case": {"count": 1},
    "disease": {
        "latent_days": {"dist": "gamma", "shape": 4, "scale": 0.75},
        "subclinical_days": {"dist": "triangular", "min": 0, "mode": 2, "max": 4},
        "clinical_days": 21,
        "immune_days": 1000,
    },
    "direct_contact": {
        "rate_per_day": 0.02,
        "distance_km": {"dist": "exponential", "mean": 30},
        "infection_probability": 0.8,
    },
    "indirect_contact": {
        "rate_per_day": 0.15,
        "distance_km": {"dist": "exponential", "mean": 4},
        "infection_probability": 0.3,
    },
    "detection": {"signs_probability": [[0, 0.1], [5, 0.5]]},
    "tracing": {"trace": True, "window_days": 14, "success_probability": 0.6, "delay_days": 2},
    "exams": {"examine": True, "detection_multiplier": 2},
    "zones": {"protection": {"radius_km": 3, "direct_movement_multiplier": 0, "indirect_movement_multiplier": 0.5}},
    "destruction": {"delay_days": 1, "capacity_per_day": 4, "detected": {"destroy": True}},
}
RANGES = {
    "direct_contact.rate_per_day": Range(min=0.01, max=0.08, scale="log"),
    "indirect_contact.infection_probability": Range(min=0.15, max=0.7),
    "indirect_contact.distance_km.mean": Range(min=1, max=15, scale="log"),
    "destruction.capacity_per_day": Range(min=1, max=8, scale="integer"),
}
UNITS, DAYS_FITTED, DAYS_FORECAST, LAST_START, FEWEST_CASES = 2000, 21, 28, 100, 10
FUTURE = f"cases in the next {DAYS_FORECAST} days"


@dataclass(frozen=True)
class Form:
    """The size of the benchmark, and the shares that pass at that size."""

    outbreaks: int
    simulations: int
    forecasts: int
    each: tuple[float, float]  # for each quantity
    pooled: tuple[float, float]  # for all the parameters together
    widest: float  # the mean width of the posteriors' intervals, as a share of the priors'


FULL = Form(100, 600, 200, (0.82, 0.97), (0.82, 0.97), 0.75)
SHORT = Form(12, 300, 80, (0.58, 1), (0.75, 1), 0.85)


@dataclass(frozen=True)
class Outbreak:
    """A synthetic outbreak: what was known of it, and the truth."""

    number: int
    facts: Facts
    truth: list[float]  # the parameters, and then the cases to come


def first_days(events: Events, kind: str) -> NDArray[np.float64]:
    """Give the day of each unit's first event of a kind, which is infinite if it has none."""
    days, is_it = np.full(UNITS, np.inf), events.event == kind
    np.minimum.at(days, events.unit[is_it], events.day[is_it])
    return days


def outbreaks(population, scenario, seed: int) -> Iterator[Outbreak]:
    """Yield outbreaks with parameters from the prior. Whether one is kept depends only on what is known by as_of."""
    model, priors, random = model_for(population), Priors(RANGES, scenario, population), np.random.RandomState(seed)
    for number in count(1):
        values = priors.values(random.standard_normal((1, len(RANGES))))[0]
        own = nd.load_scenario(scenario, dict(zip(RANGES, values, strict=True)))
        events = model.prepare(own).replay(seed, number)[1]
        confirmed, culled = first_days(events, "detected"), first_days(events, "destroyed")
        start = np.sort(confirmed)[4]
        as_of = start + DAYS_FITTED
        if start <= LAST_START and np.sum(confirmed <= as_of) >= FEWEST_CASES:
            units = np.flatnonzero(np.minimum(confirmed, culled) <= as_of)
            days = (np.minimum(each[units] - as_of, NOT_YET).astype(np.int64) for each in (confirmed, culled))
            to_come = np.sum((confirmed > as_of) & (confirmed <= as_of + DAYS_FORECAST))
            yield Outbreak(number, Facts(str(int(as_of)), units, *days, True, True), [*values, to_come])


def share_inside(draws: NDArray[np.float64], truth: float) -> float:
    """Give 1 if the truth is in the draws' central 90%, and 0 if not. If it ties with some, give the share that are.

    Counting every tie as inside would flatter whole numbers, whose intervals then hold more than 90%.
    """
    below, up_to = np.sum(draws < truth) / (len(draws) + 1), (np.sum(draws <= truth) + 1) / (len(draws) + 1)
    return max(min(up_to, 0.95) - max(below, 0.05), 0) / (up_to - below)


def widths(draws: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give the width of each parameter's 90% interval, on the scale of its range."""
    scaled = np.where([bounds.scale == "log" for bounds in RANGES.values()], np.log(draws), draws)
    return np.ptp(np.quantile(scaled, [0.05, 0.95], axis=0), axis=0)


def judged(population, scenario, outbreak: Outbreak, form: Form) -> tuple[list[float], list[float], list[float]]:
    """Fit and forecast an outbreak. Give whether each truth is covered, its rank, and the relative widths."""
    fitting = Fitting(population, outbreak.facts, scenario, RANGES, seed=outbreak.number, simulations=form.simulations)
    fit = fitting.fit(is_checked=False)
    model = model_for(replace(population, under_way=UnderWay(outbreak.facts, json.dumps(scenario.to_data()), fit)))
    forecast = model.prepare(nd.load_scenario(scenario, {"max_days": DAYS_FORECAST}))
    cases = [
        forecast.run(outbreak.number, i + 1, 1).values["units_first_detected"].sum() for i in range(form.forecasts)
    ]
    pairs = list(zip([*fit.posterior.T, np.array(cases)], outbreak.truth, strict=True))
    ranks = [np.mean(draws < truth) + np.mean(draws == truth) / 2 for draws, truth in pairs]
    return [share_inside(*pair) for pair in pairs], ranks, list(widths(fit.posterior) / widths(fit.prior))


def main() -> int:
    """Run the benchmark, print its figures, and give the exit status."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--short", action="store_true", help="a smaller form with wider bounds, for CI")
    parser.add_argument("--seed", type=int, default=1)
    arguments, began = parser.parse_args(), time.process_time()
    form = SHORT if arguments.short else FULL
    population, scenario = synthetic_population(UNITS, 1, index_units=0), nd.load_scenario(SCENARIO)
    chosen = list(islice(outbreaks(population, scenario, arguments.seed), form.outbreaks))
    results = [judged(population, scenario, outbreak, form) for outbreak in chosen]
    covered, ranks, width = (np.mean(figures, axis=0) for figures in zip(*results, strict=True))

    known = [int(outbreak.facts.is_case.sum()) for outbreak in chosen]
    print(
        f"{len(chosen)} outbreaks kept of {chosen[-1].number}, with {min(known)} to {max(known)} cases known ", end=""
    )
    print(f"(median {np.median(known):g}); {form.simulations} simulations for each fit")
    print(f"{'':40}{'in the 90% interval':>20}{'mean rank':>11}{'width / prior':>15}")
    for number, name in enumerate([*RANGES, FUTURE]):
        relative = f"{width[number]:15.2f}" if name in RANGES else ""
        print(f"{name:40}{covered[number]:20.1%}{ranks[number]:11.2f}{relative}")
    print(f"{'all parameters':40}{covered[:-1].mean():20.1%}{ranks[:-1].mean():11.2f}{width.mean():15.2f}")
    is_crowded = np.array(known) > CROWDED * UNITS
    for which, is_among in (("at most", ~is_crowded), ("over", is_crowded)):
        if is_among.any():
            shares, ranks = (
                np.mean([result[part] for result in compress(results, is_among)], axis=0) for part in (0, 1)
            )
            figures = ", ".join(f"{share:.0%} ({rank:.2f})" for share, rank in zip(shares, ranks, strict=True))
            print(f"In the {is_among.sum()} with {which} {CROWDED:.0%} of the farms as cases, in that order: {figures}")
    print(f"{time.process_time() - began:.0f} s of CPU")

    shares = [(name, share, form.each) for name, share in zip([*RANGES, FUTURE], covered, strict=True)]
    misses = [
        f"{name}: covered {share:.1%}; expected {low:.0%} to {high:.0%}"
        for name, share, (low, high) in [*shares, ("all parameters", covered[:-1].mean(), form.pooled)]
        if not low <= share <= high
    ]
    if width.mean() > form.widest:  # the prior itself would cover
        misses.append(f"the intervals have {width.mean():.2f} of the priors' width; expected at most {form.widest}")
    for miss in misses:
        print(f"MISSED {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
