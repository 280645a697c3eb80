"""Print what ends a command that has left its work to SLURM jobs."""

from pathlib import Path

from naadsm_dist.paths.quoting import quoted
from naadsm_dist.results.store.upkeep.heirs import Heirs


def print_submitted(store: Path, heirs: Heirs) -> None:
    """Print the jobs' ids, and the commands that follow or stop them."""
    where = f" on {heirs.cluster}" if heirs.cluster else ""
    if heirs.array:
        print(f"SLURM job {heirs.array}{where} runs the blocks")
    print(f"SLURM job {heirs.finisher}{where} finishes the store")
    print("Next:")
    for command in ("status", "cancel"):
        print(f"  naadsm-dist {command} {quoted(store)}")
