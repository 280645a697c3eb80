"""How often the intervals of ``decide`` hold the right answer, and how often it finds a switch that is not there.

The cases are those of the tests, so run it with PYTHONPATH=tests.
"""

import argparse

import numpy as np
import pandas as pd

from support.decisions import CASES, answered, truth

_ROUNDING = 1e-9


def _holds(estimate, right):
    return estimate.low - _ROUNDING <= right <= estimate.high + _ROUNDING


def _trial(case, right, samples, iterations, random):
    answer, excesses = answered(case, samples, iterations, random)
    found = [each for each in answer.switches if each.parameter == "x"]
    is_found = len(found) == len(right["switches"]) > 0
    switches = [_holds(each.at, at) for each, at in zip(found, right["switches"], strict=False)]
    return {
        "evpi": answer.worth.gain.value,
        "from raw means": -excesses.means.min(axis=0).mean(),
        "evppi x": answer.partial["x"].value,
        "evppi dummy": answer.partial["dummy"].value,
        "holds evpi": _holds(answer.worth.gain, right["evpi"]),
        **{f"holds {name}": _holds(answer.partial[name], right[name]) for name in ("x", "y", "dummy")},
        "holds regret": np.mean(list(map(_holds, answer.worth.regrets, right["regrets"]))),
        "holds share": np.mean(list(map(_holds, answer.worth.shares, right["shares"]))),
        "holds switch": np.mean(switches) if is_found else np.nan,
        "finds switch": is_found if len(right["switches"]) else np.nan,
        "false switch": len(found) > len(right["switches"])
        or any(each.parameter == "dummy" for each in answer.switches),
        "has rule": bool(answer.rule),
    }


def main():
    """Print a table for each size of study."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--samples", type=int, nargs="+", default=[100, 40])
    parser.add_argument("--iterations", type=int, default=10)
    args = parser.parse_args()
    for samples in args.samples:
        rows = {}
        for case in CASES:
            right, random = truth(case), np.random.default_rng(samples)
            trials = pd.DataFrame(_trial(case, right, samples, args.iterations, random) for _ in range(args.studies))
            rows[case] = {"true evpi": right["evpi"], "true evppi x": right["x"], **trials.astype(float).mean()}
        print(f"\n{args.studies} studies of {samples} samples and {args.iterations} iterations")
        print(pd.DataFrame(rows).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
