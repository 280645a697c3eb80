"""Turn a NAADSM scenario or an ADSM database into YAML that gives identical results.

examples:
  naadsm-dist import fmd.xml -o fmd.yaml
  naadsm-dist import fmd.db

A database gives two files: here fmd.yaml, and its units in fmd.herds.csv. With -o, the second goes beside FILE.
"""

import argparse
import sys
from pathlib import Path

from naadsm_dist.cli.output import add_output_arguments, check_free, opened_output
from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded
from naadsm_dist.paths.quoting import command_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist import``."""
    said = "a scenario that NAADSM 3.2 exported as XML, or an ADSM database"
    parser.add_argument("scenario", metavar="SCENARIO", help=said)
    add_output_arguments(parser, "standard output; for a database, its name with .yaml, in this folder")


def _import_database(source: str, output: Path | None, *, overwrite: bool) -> None:
    """Write a database's scenario as YAML and its units as CSV. A fault in either leaves neither."""
    from naadsm_dist.formats.load import load_population, load_scenario
    from naadsm_dist.formats.population.herd_csv import write_herd_csv
    from naadsm_dist.formats.scenario_yaml import write_scenario_yaml
    from naadsm_dist.population.units import Herds

    scenario_file = output or Path(f"{Path(source).stem}.yaml")
    herd_file = scenario_file.parent / f"{scenario_file.stem}.herds.csv"
    for file in (scenario_file, herd_file):
        if file.exists() and file.samefile(expanded(source)):
            raise InputError(f"{file}: is the database itself, which is never changed; choose another name with -o")
        check_free(file, overwrite=overwrite)
    text, herds = write_scenario_yaml(load_scenario(source)), load_population(source)
    assert isinstance(herds, Herds)
    with (
        opened_output(herd_file, overwrite=overwrite) as csv,
        opened_output(scenario_file, overwrite=overwrite) as yaml,
    ):
        write_herd_csv(herds, csv)
        yaml.write(text)
    command = ["naadsm-dist", "run", f"scenario_file={scenario_file}", f"population_file={herd_file}"]
    print(f"To run them: {command_line(command)}", file=sys.stderr)


def execute(args: argparse.Namespace) -> None:
    """Load the scenario, and write it as YAML, with the units of a database."""
    from naadsm_dist.formats.files.text import is_database
    from naadsm_dist.formats.load import load_scenario
    from naadsm_dist.formats.scenario_yaml import write_scenario_yaml

    source = args.scenario.removeprefix("scenario_file=")
    if is_database(source):
        _import_database(source, args.output, overwrite=args.overwrite)
        return
    text = write_scenario_yaml(load_scenario(source))
    with opened_output(args.output, overwrite=args.overwrite) as file:
        file.write(text)
