"""Run a scenario or a sweep into a Zarr store. The same command carries on with a run that was stopped.

examples:
  naadsm-dist run
  naadsm-dist run scenario_file=fmd.xml population_file=herds.csv iterations=1000 seed=1 output.path=out.zarr
  naadsm-dist run scenario_file=fmd.db iterations=1000 seed=1 output.path=out.zarr
  naadsm-dist run scenario=mhaspread population_file=farms.xlsx events_file=events.xlsx
  naadsm-dist run -m scenario.destruction.delay_days=1,3,5 policy=baseline,no_vaccination dry_run=true
  naadsm-dist run -m policy=baseline,ring_cull precision=0.05 precision_outcome=cost iterations=100000
  naadsm-dist run design=lhs 'scenario.indirect_contact.infection_probability=interval(0.05,0.2)'
  naadsm-dist run -m design=table design.file=points.csv policy=baseline,ring_cull
  naadsm-dist run -m scenario.destruction.delay_days=1,3 'scenario.vaccine.delay_days=${..destruction.delay_days}'
  naadsm-dist run --cfg job policy=ring_cull > study.yaml; naadsm-dist run --config-name study
  naadsm-dist run experiment=sensitivity cluster=slurm cluster.workers=64 cluster.partition=compute
  naadsm-dist run experiment=sensitivity cluster=slurm_array cluster.workers=64 output.path=study.zarr

keys:
  scenario               a bundled one: fmd (the default), prevalence, or mhaspread for that model
  scenario_file          NAADSM XML, YAML or an ADSM database (default: the bundled synthetic example)
  population_file        NAADSM XML, CSV, xlsx or an ADSM database (default: the units of a scenario_file
                         that is a database, or else the bundled synthetic example)
  events_file            CSV or xlsx: movements, slaughter, births and deaths, for MHASpread
  read.KEY               what those two leave open: columns.FIELD, constants.FIELD, crs, date_order,
                         encoding, sheet, events_sheet, thousands
  scenario.KEY           any parameter of the scenario; with -m, a list or a range of values.
                         ${scenario.KEY} follows another key, and null turns a section off
  ~KEY                   removes a value, so that it takes its default or what it inherits
  policy                 a named set of changes to the scenario, from conf/policy or --config-dir
  experiment             a whole study, from conf/experiment or --config-dir
  design                 lhs, sobol or morris; with design.samples, design.seed and design.ranges.
                         Or table, with design.file: a row for each point, a column for each key
  iterations             of each scenario (default: its own number, or 1000); more extends a store
  precision              such as 0.05: run in rounds until the 95% interval of the mean, or with policies of
                         each difference, is within that share of the baseline's mean, or iterations is reached
  precision_outcome      the outcome that is to have the precision (default: units_infected)
  seed                   default: chosen, and recorded in the store
  common_random_numbers  true pairs the policies; false gives each scenario its own random numbers
  dry_run                true prints the points and the time, memory and disk to expect; on SLURM also
                         the job script, and whether the site would take it
  output.path            default: a new store under outputs/
  output.overwrite       true replaces an existing store
  output.daily           false keeps only each iteration's totals
  output.unit_states     true also keeps every unit's state, or its animals, on every day
  cluster                local (the default), slurm, slurm_array (submits and returns),
                         slurm_allocation (inside one job of several nodes) or existing
  cluster.workers        default: one for each core, one for a small job, or 16 on SLURM; changes speed only
  cluster.KEY            for sbatch: partition, account, walltime, memory, memory_request, directives,
                         workers_per_job, array_size; on the nodes: setup, python, wrapper;
                         the network: interface, driver_interface, node_interface, host, ports, tls;
                         existing: address, tls_ca_file, tls_cert, tls_key
  chunk_size             iterations in a block (default: automatic); changes speed only
"""

import argparse
import sys
from typing import TYPE_CHECKING

from naadsm_dist.cli.arguments import add_study_arguments, print_config, requested
from naadsm_dist.cli.stopping import stopping_in_order
from naadsm_dist.experiment.display.quantities import counted

if TYPE_CHECKING:
    from naadsm_dist.experiment.run.isolation import Isolated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist run``."""
    add_study_arguments(parser, "KEY=VALUE", "settings, in Hydra's syntax")


@stopping_in_order()
def execute(args: argparse.Namespace) -> None:
    """Run the study into its store, then print its main outcomes and what to try next. A dry run only estimates."""
    from naadsm_dist.experiment.run.head_start import started_ahead

    with started_ahead(is_wanted=args.owns_process and not args.cfg) as process:
        _run(args, process)


def _run(args: argparse.Namespace, process: "Isolated") -> None:
    from naadsm_dist.experiment.study.study import load_study

    request = requested(args, args.overrides)
    if args.cfg:
        print_config(request, args)
        return
    study = load_study(request)

    from naadsm_dist.experiment.run.destination import choose

    destination = choose(study)
    key = study.bases[0].base.variant[0]
    values = sorted({base.base.variant[1] for base in study.bases})
    variant = f"{key}: {'varied' if len(set(study.varied.get(key, ()))) > 1 else ' and '.join(values)}"
    points = f", at {counted(len(study.points), 'point')}" if len(study.points) > 1 else ""
    print(f"Scenario: {study.files} ({variant}){points}", file=sys.stderr)
    print(f"Population: {study.population.file} ({study.population.extent})", file=sys.stderr)
    if study.settings.dry_run:
        from naadsm_dist.cli.dry_run import print_dry_run

        process.close()
        print_dry_run(study, destination)
        return

    from naadsm_dist.cli.ending import print_ending
    from naadsm_dist.experiment.display.progress import ProgressDisplay
    from naadsm_dist.experiment.display.submitted import print_submitted
    from naadsm_dist.experiment.run.runner import run

    study.command = args.typed
    print(f"Store: {destination.path}", file=sys.stderr)
    with ProgressDisplay() as display:
        destination = run(study, destination, display, process=process)
    if destination.heirs:
        print_submitted(destination.path, destination.heirs)
    else:
        print_ending(destination.path)
