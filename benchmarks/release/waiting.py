"""How long a user waits for the everyday commands, against the first release, which is installed beside today's code.

The two take turns, and the median counts. Compiling is timed with an empty cache, and with every response measure on
in today's code. That takes minutes: `--compilings 0` leaves it out. Run it with PYTHONPATH=benchmarks.
"""

import argparse
import json
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from installing import RELEASED, Installed, installed, todays
from measure import report
from workloads import every_measure

POLICIES = ("-m", "policy=baseline,ring_cull,no_vaccination")
# The most of the earlier time that each may take.
COMMANDS = {
    "run": (("run",), 0.45),
    "summary": (("summary", "example.zarr"), 0.5),
    "compare": (("compare", "policies.zarr"), 0.5),
    "status": (("status", "example.zarr"), 0.5),
}
MOST_FOR_COMPILING = 1.0


class Times(NamedTuple):
    wall: float
    processor: float  # in all its processes


def timed(version: Installed, folder: Path, *arguments: str, **environment: str) -> Times:
    def processor_seconds() -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    began, spent = time.perf_counter(), processor_seconds()
    version.output_of(version.command(*arguments), folder, **environment)
    return Times(time.perf_counter() - began, processor_seconds() - spent)


def compiling(version: Installed, folder: Path, *arguments: str) -> Times:
    """The time of a first run, less that of the same run once more."""
    with tempfile.TemporaryDirectory() as cache:
        first, second = (timed(version, folder, "run", "seed=1", *arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
    return Times(first.wall - second.wall, first.processor - second.processor)


def with_every_measure(folder: Path) -> list[str]:
    """The arguments that turn them all on. The example's herds have no regions, so the measures name none."""
    changes = every_measure(5000, 1)
    changes["standstill"]["scope"] = "national"
    del changes["introductions"]["regions"]
    (folder / "policy").mkdir()
    (folder / "policy/every_measure.yaml").write_text(json.dumps(changes))
    return ["--config-dir", str(folder), "policy=every_measure"]


def compared(name: str, earlier: Callable[[], Times], today: Callable[[], Times], turns: int, most: float) -> bool:
    pairs = [(earlier(), today()) for _ in range(turns)]
    then, now = (Times(*map(statistics.median, zip(*times, strict=True))) for times in zip(*pairs, strict=True))
    print(f"{name}: {now.wall:.2f} s against {then.wall:.2f} s", end="; ")
    print(f"CPU time {now.processor:.2f} s against {then.processor:.2f} s, or {now.processor / then.processor:.2f}")
    return report("  Wall time", now.wall / then.wall, most, "of the earlier")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default=RELEASED, help="default: %(default)s")
    parser.add_argument("--turns", type=int, default=7, help="of each command (default: %(default)s)")
    parser.add_argument("--compilings", type=int, default=3, help="default: %(default)s")
    args = parser.parse_args()
    earlier, today = installed(args.revision), todays()
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        sides = [partial(timed, earlier, Path(old)), partial(timed, today, Path(new))]
        for side in sides:  # each reads its own stores, and leaves its engine and its bytecode compiled
            side("run", "seed=1", "output.path=example.zarr")
            side("run", *POLICIES, "seed=1", "output.path=policies.zarr")
            for arguments, _ in COMMANDS.values():
                side(*arguments)
        met = [
            compared(name, partial(sides[0], *arguments), partial(sides[1], *arguments), args.turns, most)
            for name, (arguments, most) in COMMANDS.items()
        ]
        if args.compilings:
            then = partial(compiling, earlier, Path(old))
            now = partial(compiling, today, Path(new), *with_every_measure(Path(new)))
            met.append(compared("Compiling", then, now, args.compilings, MOST_FOR_COMPILING))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
