"""Run a scenario here, and test its outbreaks against the output that NAADSM or ADSM gave for it.

examples:
  python validation/compare_outbreaks.py fmd.xml herds.xml naadsm_output.csv
  python validation/compare_outbreaks.py study.db study.db study.db --iterations 5000

It is `naadsm-dist run` into a temporary store and then `naadsm-dist agree`, and has the latter's exit status.
"""

import argparse
import io
import sys
import tempfile
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from naadsm_dist.cli.main import main as naadsm_dist


def main(arguments: Sequence[str] | None = None) -> int:
    """Run and compare the files that the command line names, and give the exit status."""
    summary, _, examples = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(
        description=summary, epilog=examples, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenario", help="NAADSM's XML, or ADSM's database")
    parser.add_argument("population", help="the herd file, or that database again")
    parser.add_argument("table", help="the other program's output, as CSV or xlsx, or a database that ADSM has run")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="for the run, such as cluster.workers=1")
    parser.add_argument("--iterations", type=int, default=2000, help="of ours (default: 2000)")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    args = parser.parse_intermixed_args(arguments)
    if not Path(args.table).exists():  # before the run, which can be long
        parser.error(f"{args.table}: no such file")

    with tempfile.TemporaryDirectory() as folder:
        store = str(Path(folder, "ours.zarr"))
        files = [f"scenario_file={args.scenario}", f"population_file={args.population}", f"output.path={store}"]
        with redirect_stdout(io.StringIO()):  # its advice is about a store that will be gone
            status = naadsm_dist(["run", *files, f"iterations={args.iterations}", f"seed={args.seed}", *args.overrides])
        return status or naadsm_dist(["agree", store, args.table])


if __name__ == "__main__":
    sys.exit(main())
