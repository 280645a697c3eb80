"""How often the general scenario's 90% intervals hold the truth, on synthetic outbreaks drawn from its prior.

    python benchmarks/forecast/general.py [OUTBREAKS] [--iterations N] [--first N]

Each outbreak is simulated by the ordinary engine, and is kept if it has a number of cases by day 56 that is worth
fitting and quick to fit. That rule looks only at the data, so it leaves the right coverage at 90%.
"""

import argparse
import sys
import warnings
from dataclasses import replace
from itertools import count, islice
from json import dumps

import numpy as np
import pandas as pd
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.experiment.fitting.likelihood.farms import Farms
from naadsm_dist.experiment.fitting.likelihood.fit import fit_general
from naadsm_dist.experiment.fitting.likelihood.prior import Prior
from naadsm_dist.formats.outbreak.general import GENERAL
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.under_way import NOT_YET, Facts, UnderWay
from naadsm_dist.scenario.calendar_charts import moved_later

AS_OF, DAYS, FARMS, FEWEST, MOST = 56, 28, 3000, 15, 400
TARGET = 0.82, 0.97
CASES = "cases in the next 28 days"


def facts_in(events, population):
    events = events[events["day"] <= AS_OF]
    days = events.pivot_table("day", "unit", "event", "min").reindex(columns=["detected", "destroyed"]) - AS_OF
    days = days.dropna(how="all").fillna(NOT_YET).astype(int)
    days = days.set_axis(pd.Index(population.id).get_indexer(days.index)).sort_index()
    return Facts(str(AS_OF), days.index.to_numpy(), *days.to_numpy().T, True, True)


def outbreaks(population, general):
    """Yield the seed, the true quantities, the facts and the cases to come of each outbreak that is kept."""
    prior = Prior(Farms(population, general), -AS_OF)
    for seed in count(1):
        random = np.random.default_rng([seed, 0])
        rates = prior.rates(random.standard_normal((1, prior.size)))
        changes = moved_later(prior.changes(rates, DAYS, random)[0], AS_OF)
        results = nd.simulate(nd.load_scenario(general, changes | {"max_days": AS_OF + DAYS}), population, 1, seed)
        daily = results["units_first_detected"].sum("production_type").values[0]
        if FEWEST <= daily[:AS_OF].sum() <= MOST:
            yield seed, prior.quantities(rates)[0], facts_in(nd.replay(results), population), daily[AS_OF:].sum()


def rank(draws, truth, random):
    """Give the share of the draws that lie below the truth. Ties are broken at random."""
    return (draws < truth).mean(axis=0) + random.random() * (draws == truth).mean(axis=0)


def ranks(population, general, outbreak, iterations):
    """Fit and forecast one outbreak. Give the truth's rank in each posterior, and its width against the prior's."""
    seed, truth, facts, to_come = outbreak
    fit, random = fit_general(population, facts, general, days=DAYS, seed=seed, say=len), np.random.default_rng(seed)
    under_way = replace(population, under_way=UnderWay(facts, dumps(general.to_data()), fit))
    results = nd.simulate(general, under_way, iterations, 10**6 + seed, daily=False)
    forecast, names = results["total_units_first_detected"].sum("production_type").values, [f.name for f in fit.fitted]
    found = pd.Series([*rank(fit.posterior, truth, random), rank(forecast, to_come, random)], [*names, CASES])
    return found, pd.Series(np.log(fit.posterior).std(axis=0) / np.log(fit.prior).std(axis=0), names)


def allowed(outbreaks):
    """Give the target or, for fewer than 100 outbreaks, the shares that a true 90% stays within 99 times in 100."""
    return TARGET if outbreaks >= 100 else tuple(np.array(stats.binom.interval(0.99, outbreaks, 0.9)) / outbreaks)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("outbreaks", nargs="?", type=int, default=100)
    parser.add_argument("--iterations", type=int, default=200, help="of each forecast")
    parser.add_argument("--first", type=int, default=0, help="how many of the kept outbreaks to pass over")
    args = parser.parse_args()
    warnings.simplefilter("ignore", nd.InputWarning)
    population, general = synthetic_population(FARMS, 1), nd.load_scenario(GENERAL)
    chosen = islice(outbreaks(population, general), args.first, args.first + args.outbreaks)
    found, widths = map(
        pd.DataFrame, zip(*(ranks(population, general, one, args.iterations) for one in chosen), strict=True)
    )
    covered = ((found >= 0.05) & (found <= 0.95)).mean()
    table = pd.DataFrame({"covered": covered, "mean rank": found.mean(), "width / prior's": widths.median()})
    print(table.loc[found.columns].round(2).to_string(na_rep=""))
    missed = False
    for name, share, trials in (
        ("parameters", covered.drop(CASES).mean(), len(found)),
        (CASES, covered[CASES], len(found)),
    ):
        low, high = allowed(trials)
        missed |= not low <= share <= high
        print(f"90% intervals of the {name}: {share:.1%} covered (target {low:.0%} to {high:.0%})")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
