"""Where the time of ``simulate`` goes, by compiled function. It needs Linux's ``perf``.

Name some synthetic workloads, or give SCENARIO:POPULATION files. A small function counts as part of its caller.
"""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from numba.core.dispatcher import Dispatcher
from workloads import WORKLOADS

import naadsm_dist as nd
from naadsm_dist.compiled.linking import COPY_ENDING

SECONDS, LONGEST_FUNCTION = 3, 2**19


def name_functions(file: Path) -> None:
    """For perf. Only code that this process has compiled itself has them."""
    names = {
        start: f"{Path(module.__file__).stem}.{name}"
        for module in list(sys.modules.values())
        if getattr(module, "__name__", "").startswith("naadsm_dist")
        for name, function in vars(module).items()
        if isinstance(function, Dispatcher) and function.__module__ == module.__name__
        for compiled in function.overloads.values()
        for ending in ("", COPY_ENDING)
        if (start := compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name + ending))
    }
    starts = sorted(names)
    sizes = (min(end - start, LONGEST_FUNCTION) for start, end in zip(starts, [*starts[1:], math.inf], strict=True))
    file.write_text("".join(f"{start:x} {size:x} {names[start]}\n" for start, size in zip(starts, sizes, strict=True)))


def profile(name: str, folder: str) -> None:
    if name in WORKLOADS:
        iterations, (scenario, population) = WORKLOADS[name][0], WORKLOADS[name][1]()
    else:
        scenario, population, iterations = (
            nd.load_scenario(name.split(":")[0]),
            nd.load_population(name.split(":")[1]),
            200,
        )
    nd.simulate(scenario, population, iterations, seed=1)
    name_functions(symbols := Path(f"/tmp/perf-{os.getpid()}.map"))
    with subprocess.Popen(
        ["perf", "record", "-qo", "perf.data", "-F", "1500", "-p", str(os.getpid())], cwd=folder
    ) as perf:
        time.sleep(0.5)
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            nd.simulate(scenario, population, iterations, seed=1)
        perf.send_signal(signal.SIGINT)
    samples = subprocess.check_output(
        ["perf", "script", "-i", "perf.data", "-F", "ip,sym,dso"], cwd=folder, text=True
    ).splitlines()
    symbols.unlink()
    ours = Counter(line.split()[1] for line in samples if symbols.name in line)
    parts = Counter(
        line.split()[1].partition(".")[0] if symbols.name in line else Path(line.split()[-1].strip("()")).name
        for line in samples
    )
    print(name)
    for title, counts in (("by file", parts), ("by function", ours)):
        print(f"  {title}: " + ", ".join(f"{part} {count / len(samples):.0%}" for part, count in counts.most_common(9)))


with tempfile.TemporaryDirectory() as scratch:
    os.environ["NUMBA_CACHE_DIR"] = scratch
    for workload in sys.argv[1:] or WORKLOADS:
        profile(workload, scratch)
