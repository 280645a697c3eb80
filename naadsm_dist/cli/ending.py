"""Print what ends a run: its main outcomes, and what to try next."""

import json
from pathlib import Path

from naadsm_dist.analysis.wording import printable
from naadsm_dist.cli.headline import print_headline
from naadsm_dist.paths.quoting import quoted
from naadsm_dist.results.points import DESIGN_POINT, VARIED
from naadsm_dist.results.precision import recorded_precision
from naadsm_dist.results.store.format import open_root, require_store


def print_ending(path: Path) -> None:
    """Print a finished store's main outcomes, and the commands that read it."""
    attributes, root = require_store(path), open_root(path)
    varied = {name: root[name][:] for name in json.loads(attributes[VARIED])}
    print_headline(path, varied)
    record = recorded_precision(attributes)
    if record:
        print(f"\n{printable(record.in_words())}")
    print(f"\nResults: {path} (seed={attributes['seed']})\nNext:")
    scenarios = root["scenario"].shape[0]
    commands = ["summary", "compare", "sensitivity"] if scenarios > 1 else ["summary"]
    if DESIGN_POINT in varied and scenarios > len(set(varied[DESIGN_POINT].tolist())):
        commands.append("decide")
    for command in (*commands, "report"):
        print(f"  naadsm-dist {command} {quoted(path)}")
    if json.loads(attributes["config_json"])["output"]["daily"]:
        print(f"  naadsm-dist export {quoted(path)} -o daily.csv")
    print(f"  in Python: naadsm_dist.open_results({str(path)!r})")
