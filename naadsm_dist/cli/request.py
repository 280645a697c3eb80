"""The arguments that ``run`` and ``validate`` share."""

import argparse
from pathlib import Path


def add_request_arguments(parser: argparse.ArgumentParser, metavar: str, meaning: str) -> None:
    parser.add_argument("overrides", nargs="*", metavar=metavar, help=meaning)
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over the keys that have several values")
    parser.add_argument(
        "-cd", "--config-dir", type=Path, metavar="FOLDER", help="your own configs, laid out like conf/"
    )
