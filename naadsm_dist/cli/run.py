"""Run a scenario on all cores, into a Zarr store.

examples:
  naadsm-dist run
  naadsm-dist run scenario_file=fmd.xml population_file=herds.csv iterations=1000 seed=1 output.path=out.zarr
  naadsm-dist run scenario.destruction.delay_days=5 scenario.vaccination.enabled=false

keys:
  scenario_file       NAADSM XML or YAML (default: the bundled synthetic example)
  population_file     NAADSM XML or CSV (default: the bundled synthetic example)
  scenario.KEY        any parameter of the scenario
  iterations          default: the scenario's own number, or 1000
  seed                default: chosen, and recorded in the store
  output.path         default: a new store under outputs/
  output.overwrite    true replaces an existing store
  output.daily        false keeps only each iteration's totals
  output.unit_states  true also keeps every unit's state on every day
  cluster.workers     default: one for each core; changes speed only
  chunk_size          iterations in a block (default: automatic); changes speed only
"""

import argparse
import shlex
import sys

_USUAL_ITERATIONS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="settings, in Hydra's syntax")


def execute(options: argparse.Namespace) -> None:
    from naadsm_dist.errors import InputError
    from naadsm_dist.experiment.config import read_request
    from naadsm_dist.experiment.destination import choose_path
    from naadsm_dist.experiment.inputs import load_inputs
    from naadsm_dist.scenario.scenario import origin_of

    request = read_request(options.overrides)
    scenario, population = load_inputs(request)
    path = choose_path(request.config.output)
    if request.config.output.unit_states and not request.config.output.daily:
        raise InputError("output.unit_states=true keeps daily states; expected output.daily=true with it")

    from naadsm_dist.cli.headline import print_headline
    from naadsm_dist.cli.progress import ProgressDisplay
    from naadsm_dist.experiment.runner import run
    from naadsm_dist.experiment.simulate import new_seed
    from naadsm_dist.results.reading import open_results

    config = request.config
    iterations = config.iterations or scenario.iterations or _USUAL_ITERATIONS
    seed = new_seed() if config.seed is None else config.seed
    print(f"Scenario: {origin_of(scenario).file} (rules: {scenario.rules})", file=sys.stderr)
    print(f"Population: {population.file} ({len(population):,} units)", file=sys.stderr)
    with ProgressDisplay() as display:
        run(scenario, population, config.model_copy(update={"iterations": iterations, "seed": seed}), path, display)

    print_headline(open_results(path))
    print(f"\nResults: {path} (seed={seed})\nNext:")
    if config.output.daily:
        print(f"  naadsm-dist export {shlex.quote(str(path))} -o daily.csv")
    print(f"  in Python: naadsm_dist.open_results({str(path)!r})")
