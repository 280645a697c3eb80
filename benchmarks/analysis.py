"""The analysis commands on 1,000 scenarios of 1,000 iterations, and their memory against a tenth of that."""

import sys
import tempfile

from measure import Usage, measure, report

# Short outbreaks, so that the stores are made in minutes. Totals are as large whatever the length.
STUDY = "-m", "population.units=500", "scenario.max_days=20", "seed=1", "output.path=out.zarr"
GRID = "scenario.destruction.delay_days=range(10)", "iterations=1000"
COMMANDS = "summary", "compare", "sensitivity", "replay", "report", "export -o totals.parquet"


def analyse(commands: tuple[str, ...], *settings: str) -> dict[str, Usage]:
    with tempfile.TemporaryDirectory() as folder:
        measure("run", *STUDY, *settings, cwd=folder)
        return {command: measure(*command.split(), "out.zarr", cwd=folder) for command in commands}


def growth(title: str, small: dict[str, Usage], large: dict[str, Usage]) -> list[bool]:
    print(title)
    return [
        report(
            f"  {command}: {used.seconds:.1f} s, {used.megabytes:.0f} MB",
            used.megabytes / small[command].megabytes,
            1.5,
            "times the memory",
        )
        for command, used in large.items()
    ]


tenth, whole = (
    analyse(COMMANDS, *GRID, f"scenario.indirect_contact.infection_probability=range(0.05,0.15,{step})")
    for step in (0.01, 0.001)
)
met = growth("1,000 scenarios of 1,000 iterations, against 100 scenarios", tenth, whole)
short, long = (analyse(("summary", "report"), f"iterations={count}", "output.daily=false") for count in (10**5, 10**6))
met += growth("One scenario of 1,000,000 iterations, against 100,000", short, long)
sys.exit(not (report("summary of 1,000 scenarios, whole command", whole["summary"].seconds, 10, "s") and all(met)))
