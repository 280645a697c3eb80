"""The speed of `simulate` against an earlier revision, which is installed beside today's code.

Each case is SCENARIO:POPULATION:ITERATIONS, such as NAADSM's sample scenario and its herds. With none, it is the
bundled example. The CPU time leaves out loading, compiling and preparing. The two revisions take turns, and the median
of their ratios counts. Run it with PYTHONPATH=benchmarks.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from installing import RELEASED, Installed, installed, todays
from measure import report_at_least

LEAST_RATIO = 1.25
# It uses only what every revision has. It answers each case that it reads with the seconds of an iteration, and a
# digest of the results.
TIMER = """
import functools, hashlib, sys, time, warnings
import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population

warnings.simplefilter("ignore")

@functools.cache
def load(scenario, population):
    if not scenario:
        return nd.load_scenario(sys.argv[1] + "/conf/scenario/fmd.yaml"), synthetic_population(5000, 1)
    return nd.load_scenario(scenario), nd.load_population(population)

def seconds(inputs, iterations):
    began = time.process_time()
    nd.simulate(*inputs, iterations, seed=1).load()
    return time.process_time() - began

for case in sys.stdin:
    *files, iterations = case.strip().split(":")
    inputs, iterations = load(*files), int(iterations)
    results, digest = nd.simulate(*inputs, 20, seed=1), hashlib.sha256()
    for name in sorted(results.data_vars):
        digest.update(results[name].values.tobytes())
    many, one = (min(seconds(inputs, count) for _ in range(2)) for count in (iterations + 1, 1))
    print((many - one) / iterations, digest.hexdigest(), flush=True)
"""


def timer(version: Installed) -> "subprocess.Popen[str]":
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(version.python("-c", TIMER, version.folder), env=version.environment(), **pipes)


def timed(process: Any, case: str) -> tuple[float, str]:
    print(case, file=process.stdin, flush=True)
    answer = process.stdout.readline().split()
    if not answer:
        sys.exit(f"{case}: could not be run; expected SCENARIO:POPULATION:ITERATIONS")
    return float(answer[0]), answer[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["::4000"])
    parser.add_argument("--revision", default=RELEASED, help="default: %(default)s")
    parser.add_argument("--turns", type=int, default=5, help="default: %(default)s")
    args, met = parser.parse_args(), []
    with timer(installed(args.revision)) as earlier, timer(todays()) as today:
        for case in args.cases:
            pairs = [(timed(earlier, case), timed(today, case)) for _ in range(args.turns)]
            then, now = (1000 * statistics.median(seconds for seconds, _ in side) for side in zip(*pairs, strict=True))
            ratios = [old[0] / new[0] for old, new in pairs]
            name = " ".join(Path(part).name for part in case.split(":")[:2]).strip() or "The bundled example"
            results = "the same results" if pairs[0][0][1] == pairs[0][1][1] else "other results or outputs"
            print(f"{name}: {now:.3g} ms against {then:.3g}, with {results}; {min(ratios):.2f} to {max(ratios):.2f}")
            met.append(report_at_least("  Speed", statistics.median(ratios), LEAST_RATIO, "times the earlier"))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
