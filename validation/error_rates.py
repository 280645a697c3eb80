"""Measure how often the test of `naadsm-dist agree` raises a false alarm, and how often it finds a real change.

The bundled example is run with one seed to stand for the other program. It is run with a second for ours: as it is, and
with indirect contacts that infect more often. Each trial draws iterations from two runs and compares their last days.
"""

import argparse
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

import naadsm_dist as nd
from naadsm_dist.analysis.agreement.verdicts import DIFFERS, verdicts
from naadsm_dist.results.naadsm.table import output_names, table_batches

KEY = "indirect_contact.infection_probability"
USUAL, CHANGED = 0.1, (0.11, 0.125, 0.15)
_OUTPUTS = re.compile(
    r"(inf|des|vac)cU(?!Ini|Dir.|Ind.|Air.|Det.|Ring.)|(det|tr|exm|tst)cUAll|tsdU|first[A-Z][a-z]+$|desw"
)
_INFECTED = "infcUAll"


def last_rows(probability: float, iterations: int, seed: int) -> pd.DataFrame:
    """Run the example with this value of ``KEY``, and give each iteration's last row."""
    scenario, population = nd.load_example("fmd")
    results = nd.simulate(nd.load_scenario(scenario, {KEY: probability}), population, iterations, seed)
    outputs = list(filter(_OUTPUTS.match, output_names(results)))
    return pd.concat(table_batches(results, outputs, last_day_only=True)).drop(columns="Run")


def measured(theirs: pd.DataFrame, ours: pd.DataFrame, sizes: tuple[int, int], trials: int) -> dict[str, object]:
    """Compare samples of these sizes many times, and say what was found and what was said to be detectable."""
    generator = np.random.default_rng(1)
    alarms, in_infections, detectable = 0, 0, []
    for _ in range(trials):
        samples = theirs.sample(sizes[0], random_state=generator), ours.sample(sizes[1], random_state=generator)
        table = verdicts(*samples).set_index("output")
        alarms += int((table["verdict"] == DIFFERS).any())
        in_infections += int(table.loc[_INFECTED, "verdict"] == DIFFERS)
        detectable.append(table.loc[_INFECTED, "detectable"])
    mean = theirs[_INFECTED].mean()
    return {
        "iterations": f"{sizes[0]} and {sizes[1]}",
        "units infected": f"{ours[_INFECTED].mean() / mean - 1:+.0%}",
        "detectable": f"{np.median(detectable) / mean:.0%}",
        "trials": trials,
        "found in any output": alarms,
        "in units infected": in_infections,
    }


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a row for each value of ``KEY`` and each size of the other program's sample."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pool", type=int, default=5000, help="the iterations of each run (default: 5000)")
    parser.add_argument("--theirs", type=int, nargs="+", default=[30, 300], help="in a trial (default: 30 300)")
    parser.add_argument("--ours", type=int, default=500, help="in a trial (default: 500)")
    parser.add_argument("--trials", type=int, default=100, help="for a change, and 10 times as many for none")
    args = parser.parse_args(arguments)
    if not 2 <= min(*args.theirs, args.ours) <= max(*args.theirs, args.ours) <= args.pool or args.trials < 1:
        parser.error("expected at least one trial, and samples from 2 iterations to the size of --pool")

    theirs, rows = last_rows(USUAL, args.pool, seed=1), []
    for probability in (USUAL, *CHANGED):
        ours = last_rows(probability, args.pool, seed=2)
        trials = 10 * args.trials if probability == USUAL else args.trials
        rows += [{KEY: probability} | measured(theirs, ours, (size, args.ours), trials) for size in args.theirs]
    print(f"{len(theirs.columns)} outputs")
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main()
