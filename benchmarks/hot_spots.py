"""Where the time of ``simulate`` goes, by the file and the function of the source. It needs Linux's perf and binutils.

Name some synthetic workloads, or give SCENARIO:POPULATION files. The engine is compiled afresh with a table of its
lines, so a function counts as itself even where it is inlined.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

SCRATCH = tempfile.TemporaryDirectory()
os.environ.update(NUMBA_CACHE_DIR=SCRATCH.name, NUMBA_DEBUGINFO="1", NUMBA_BOUNDSCHECK="0")

from workloads import WORKLOADS  # noqa: E402

import naadsm_dist as nd  # noqa: E402
from naadsm_dist.herd import iteration as herd  # noqa: E402
from naadsm_dist.multihost import iteration as multihost  # noqa: E402
from naadsm_dist.scenario.herd import HerdScenario  # noqa: E402

SECONDS = 3


def output_of(*command: str, given: str = "") -> str:
    return subprocess.run(command, input=given, cwd=SCRATCH.name, capture_output=True, text=True, check=True).stdout


def write_engine(entry_point: Any) -> range:
    """Write an engine's machine code to `engine.o`, and give its addresses in this process."""
    [compiled] = entry_point.overloads.values()
    Path(SCRATCH.name, "engine.o").write_bytes(compiled.library._get_compiled_object())
    symbols = [line.split() for line in output_of("nm", "--print-size", "engine.o").splitlines()]
    code = {line[3]: (int(line[0], 16), int(line[1], 16)) for line in symbols if line[2:3] in (["t"], ["T"])}
    name = compiled.fndesc.mangled_name
    start = compiled.library.get_pointer_to_function(name) - code[name][0]
    return range(start, start + max(map(sum, code.values())))


def function_of(symbol: str) -> str:
    """The last of the names in a mangled symbol, each of which follows its length."""
    name, rest = symbol, symbol.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        name, rest = rest[length.end() : end], rest[end:]
    return name


def samples_of(scenario: Any, population: Any, iterations: int) -> list[tuple[int, str]]:
    """The address and the library of each sample."""
    record = ["perf", "record", "-qo", "perf.data", "-F", "3000", "-p", str(os.getpid())]
    with subprocess.Popen(record, cwd=SCRATCH.name) as perf:
        time.sleep(0.5)
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            nd.simulate(scenario, population, iterations, seed=1)
        perf.send_signal(signal.SIGINT)
    lines = output_of("perf", "script", "-i", "perf.data", "-F", "ip,dso").splitlines()
    return [(int(line.split()[0], 16), Path(line.split()[-1].strip("()")).name) for line in lines]


def profile(name: str) -> None:
    if name in WORKLOADS:
        iterations, (scenario, population) = WORKLOADS[name][0], WORKLOADS[name][1]()
    else:
        iterations, files = 200, name.split(":")
        scenario, population = nd.load_scenario(files[0]), nd.load_population(files[1])
    nd.simulate(scenario, population, 1, seed=1)
    engine = write_engine((herd if isinstance(scenario, HerdScenario) else multihost).run_iterations)
    samples = samples_of(scenario, population, iterations)
    offsets = "\n".join(hex(address - engine.start) for address, _ in samples if address in engine)
    places = output_of("addr2line", "-f", "-s", "-j", ".ltext", "-e", "engine.o", given=offsets).splitlines()
    others = (library for address, library in samples if address not in engine)
    files = Counter("other compiled code" if library.startswith("perf-") else library for library in others)
    files.update(place.partition(":")[0] for place in places[1::2])
    print(name)
    for title, counts in (("by file", files), ("by function", Counter(map(function_of, places[::2])))):
        shares = (f"{part} {count / len(samples):.0%}" for part, count in counts.most_common(12))
        print(f"  {title}: {', '.join(shares)}")


with SCRATCH:
    for workload in sys.argv[1:] or WORKLOADS:
        profile(workload)
