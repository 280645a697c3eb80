"""Fit an outbreak that is under way, and forecast it under each policy. The same command carries on if stopped.

examples:
  naadsm-dist forecast population_file=farms.csv cases_file=cases.csv as_of=2026-02-14 output.path=out.zarr
  naadsm-dist forecast ... culls_file=culls.csv scenario.destruction.ring.radius_km=1 -m policy=baseline,ring_cull
  naadsm-dist forecast ... scenario_file=fmd.xml 'scenario.indirect_contact.infection_probability=interval(0.02,0.3)'

keys:
  population_file  all the farms: NAADSM XML, CSV, xlsx or an ADSM database
  cases_file       CSV or xlsx: id or farm_id, date_confirmed or day, and optionally cull_start
  culls_file       CSV or xlsx: id and cull_start of the preventive culls (default: the scenario's rules)
  as_of            the last day that is known: a date, or a day number if the cases have those
  days             to forecast, from the day after as_of (default: 28)
  scenario_file    your own scenario (default: the general one, whose spread is all fitted)
  scenario.KEY     one value: it was in force by as_of. With -m, several values: they start on day 1.
                   interval(a,b), int(interval(a,b)) or tag(log,interval(a,b)): your scenario's key is fitted
  policy           changes that start on day 1, on top of what is in force; from conf/policy or --config-dir
  fit.simulations  with which to fit those ranges (default: 1000 for each, and 1000 more)
  iterations       of each policy (default: 4000); more extends a store without fitting again
  read.KEY         as for `run`; for the two lists, date_order, encoding, and the headings
                   columns.farm, columns.date_confirmed and columns.cull_start
  dry_run          true checks the input and prints what the forecast would take, without fitting
  seed, output.KEY, cluster, cluster.KEY and the other keys are those of `run --help`
"""

import argparse
import sys
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_study_arguments, config_flags, print_composed
from naadsm_dist.cli.stopping import stopping_in_order
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.display.quantities import counted

if TYPE_CHECKING:
    from naadsm_dist.experiment.forecast.planning import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist forecast``."""
    add_study_arguments(parser, "KEY=VALUE", "settings, in Hydra's syntax")


def _print_inputs(plan: "Plan") -> None:
    """Say what the forecast starts from."""
    from naadsm_dist.population.under_way import NOT_YET

    inputs, study = plan.inputs, plan.study
    facts, ranges = inputs.facts, inputs.outline.ranges
    fitted = f", with {counted(len(ranges), 'range')} to fit" if ranges else ""
    points = f", under {len(study.points):,} policies" if len(study.points) > 1 else ""
    known = [f"{counted(int(facts.is_case.sum()), 'case')} in {counted(len(facts.daily_cases), 'day')}"]
    if facts.has_case_culls:
        known.append(f"{int((facts.culled_day == NOT_YET).sum()):,} of them not yet culled")
    if facts.has_preventive_culls:
        known.append(f"{counted(int((~facts.is_case).sum()), 'other farm')} culled")
    print(f"Scenario: {study.files}{fitted}{points}", file=sys.stderr)
    print(f"Population: {study.population.file} ({study.population.extent})", file=sys.stderr)
    print(f"As of {facts.as_of}: {', '.join(known)}", file=sys.stderr)


@stopping_in_order()
def execute(args: argparse.Namespace) -> None:
    """Fit the outbreak and run the policies into a store, then print the forecast. A dry run only checks."""
    from naadsm_dist.experiment.config.forecast.request import read_forecast
    from naadsm_dist.experiment.forecast.in_force import policies_after, scenario_in_force
    from naadsm_dist.experiment.study.points import check_first_point

    request = read_forecast(args.overrides, **config_flags(args))
    outline = request.outline
    if args.cfg:
        check_first_point(policies_after(scenario_in_force(outline, {}, None), outline.policies))
        print_composed(request.composed(args.resolve), args)
        return
    if request.missing:
        raise InputError(*request.missing)

    from naadsm_dist.experiment.forecast.inputs import load_inputs
    from naadsm_dist.experiment.forecast.planning import planned

    outline.policies.command = args.typed
    plan = planned(load_inputs(outline))
    _print_inputs(plan)
    if plan.study.settings.dry_run:
        from naadsm_dist.cli.dry_run import print_dry_run

        if not plan.fit:
            print(
                "Nothing is fitted in a dry run, so these figures are of the unfitted scenario, and leave out the fit."
            )
        print_dry_run(plan.study, plan.destination)
        return

    from naadsm_dist.cli.ending import print_ending
    from naadsm_dist.experiment.display.progress import ProgressDisplay
    from naadsm_dist.experiment.display.submitted import print_submitted
    from naadsm_dist.experiment.forecast.running import run_forecast

    print(f"Store: {plan.destination.path}", file=sys.stderr)
    with ProgressDisplay() as display:
        destination = run_forecast(plan, display)
    if destination.heirs:
        print_submitted(destination.path, destination.heirs)
    else:
        print_ending(destination.path)
