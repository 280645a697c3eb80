"""Print what ends a run: its main outcomes, and what to try next."""

import json
from pathlib import Path

from naadsm_dist.cli.headline import print_headline
from naadsm_dist.errors import InputError
from naadsm_dist.paths.quoting import quoted
from naadsm_dist.results.points import CONFIG_JSON, DESIGN_POINT, VARIED
from naadsm_dist.results.precision import recorded_precision
from naadsm_dist.results.store.format import open_root, require_store
from naadsm_dist.results.under_way import FITTED, is_forecast


def _print_forecast(path: Path) -> None:
    from naadsm_dist.analysis.forecast.terminal import (
        forecast_tables,  # these import xarray, which other runs are spared
    )
    from naadsm_dist.cli.output import print_text
    from naadsm_dist.results.store.reading import open_results

    print()
    try:
        print_text(forecast_tables(open_results(path), in_full=False))
    except InputError as error:  # the run has succeeded, even if its scenarios cannot be shown together
        print(error)


def print_ending(path: Path) -> None:
    """Print a finished store's main outcomes, and the commands that read it."""
    attributes, root = require_store(path), open_root(path)
    varied = {name: root[name][:] for name in json.loads(attributes[VARIED])}
    if is_forecast(attributes):
        _print_forecast(path)
    else:
        print_headline(path, varied)
    record = recorded_precision(attributes)
    if record:
        from naadsm_dist.analysis.wording import printable

        print(f"\n{printable(record.in_words())}")
    print(f"\nResults: {path} (seed={attributes['seed']})\nNext:")
    scenarios = root["scenario"].shape[0]
    commands = ["summary", "compare", "sensitivity"] if scenarios > 1 else ["summary"]
    if DESIGN_POINT in varied and scenarios > len(set(varied[DESIGN_POINT].tolist())):
        commands.append("decide")
    elif is_forecast(attributes) and scenarios > 1:
        commands[2:] = ["decide"] if FITTED in root else []
    for command in (*commands, "report"):
        print(f"  naadsm-dist {command} {quoted(path)}")
    if is_forecast(attributes):
        print(f"  naadsm-dist export {quoted(path)} -o forecast.csv")
        print(f"  naadsm-dist export {quoted(path)} --table risk -o risk.csv")
    elif json.loads(attributes[CONFIG_JSON])["output"]["daily"]:
        print(f"  naadsm-dist export {quoted(path)} -o daily.csv")
    print(f"  in Python: naadsm_dist.open_results({str(path)!r})")
