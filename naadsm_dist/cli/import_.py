"""Turn a NAADSM scenario into YAML that gives identical results.

example:
  naadsm-dist import fmd.xml -o fmd.yaml
"""

import argparse

from naadsm_dist.cli.output import add_output_arguments, opened_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist import``."""
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario that NAADSM 3.2 exported as XML")
    add_output_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Load the scenario, and write it as YAML."""
    from naadsm_dist.formats.load import load_scenario
    from naadsm_dist.formats.scenario_yaml import write_scenario_yaml

    text = write_scenario_yaml(load_scenario(args.scenario.removeprefix("scenario_file=")))
    with opened_output(args.output, overwrite=args.overwrite) as file:
        file.write(text)
