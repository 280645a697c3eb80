"""The part of ``export`` that writes ADSM's results database."""

import argparse
from pathlib import Path

from naadsm_dist.cli.opening import chosen_scenarios
from naadsm_dist.cli.output import appearing_whole
from naadsm_dist.errors import InputError


def _check_database_flags(args: argparse.Namespace) -> None:
    """Refuse the flags that do not suit a results database."""
    if not args.output:
        raise InputError("a database is not text; expected -o FILE")
    for flag in ("columns", "by"):
        if vars(args)[flag]:
            raise InputError(f"--{flag} does not apply to a results database, which has all of ADSM's tables")
    if args.table not in (None, "adsm"):
        raise InputError(f"a results database has ADSM's tables, not {args.table}; expected no --table")


def _check_target(target: Path, originals: list[Path]) -> None:
    """Refuse to replace a scenario's own database, or one whose journal SQLite would then apply to the new file."""
    if target.exists() and any(original.exists() and target.samefile(original) for original in originals):
        raise InputError(f"{target}: is the scenario's own database, which is never changed; choose a new name")
    for ending in ("-journal", "-wal"):
        if Path(f"{target}{ending}").exists():
            raise InputError(f"{target}: is open or half saved, since its {ending} file is there; choose a new name")


def write_database(args: argparse.Namespace) -> None:
    """Write one scenario's results into a copy of its ADSM database."""
    _check_database_flags(args)

    from naadsm_dist.experiment.adsm.own_database import recorded_databases
    from naadsm_dist.experiment.adsm.results_database import write_results_database
    from naadsm_dist.experiment.rerun import Rerun
    from naadsm_dist.results.adsm.database_rows import TITLE
    from naadsm_dist.results.adsm.table import require_whole_results
    from naadsm_dist.results.store.format import noticing_damage

    results = chosen_scenarios(args)
    require_whole_results(results, TITLE)
    if results.sizes["scenario"] > 1:
        raise InputError(
            f"{TITLE} holds one scenario, and these results have {results.sizes['scenario']:,}; "
            "choose one with --select KEY=VALUE or --scenario S"
        )
    rerun = Rerun(results, None)
    originals = [args.database] if args.database else []
    originals += recorded_databases(rerun.stored, args.store)
    if not originals:
        raise InputError(
            f"{TITLE} is a copy of the scenario's own, and {results.attrs.get('scenario_file')} is missing or is not "
            "a database; name it with --database FILE, or export --table adsm as CSV"
        )
    _check_target(args.output, originals)
    with appearing_whole(args.output, overwrite=args.overwrite) as copy, noticing_damage(args.store):
        write_results_database(rerun, originals[0], copy, last_day_only=args.last_day)
