"""Cancel the SLURM jobs of a run with cluster=slurm_array. The blocks that are done are kept.

examples:
  naadsm-dist cancel out.zarr

`naadsm-dist resume` then submits only what is missing. A run with a driver is stopped by Ctrl-C instead.
"""

import argparse

from naadsm_dist.paths import expanded
from naadsm_dist.paths.quoting import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist cancel``."""
    parser.add_argument("store", type=expanded, metavar="STORE", help="the output.path of a run")


def execute(args: argparse.Namespace) -> None:
    """Cancel the store's jobs, and say which they were."""
    from naadsm_dist.experiment.run.cancelling import cancel

    cancelled = cancel(args.store)
    for heirs in cancelled:
        print(f"Cancelled {heirs.title}")
    if cancelled:
        print(f"To run what is missing: naadsm-dist resume {quoted(args.store)}")
    else:
        print(f"{args.store}: no job array is running it, so there is nothing to cancel")
