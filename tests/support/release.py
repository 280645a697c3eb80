"""Record what this version promises, in ``released/``: its interface, and small synthetic stores and scenarios.

Run it once for each release: PYTHONPATH=tests python -m support.release
"""

import contextlib
import hashlib
import inspect
import json
import shutil
import tempfile
import warnings
from pathlib import Path

import naadsm_dist as nd
from naadsm_dist.cli.main import _parser, main
from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.paths import CONF
from naadsm_dist.scenario.distributions import FAMILIES, Family
from naadsm_dist.scenario.kinds import KINDS
from naadsm_dist.scenario.messages import fields_by_key, models_in

from support.forecasts.commands import write_files

RELEASED = Path(__file__).resolve().parents[1] / "released"
SHORT = ["iterations=3", "seed=1", "chunk_size=2"]
TINY = ["population.units=12", "scenario.max_days=25", *SHORT]
STORES = {
    "sweep": ["run", "-m", "scenario.destruction.delay_days=1,5", "output.unit_states=true", *TINY],
    "mhaspread": ["run", "scenario=mhaspread", "output.unit_states=true", *TINY],
    # With response measures, and regions of which some are empty.
    "design": ["run", "-m", "experiment=decision", "design.samples=2", "output.daily=true", *TINY],
    "forecast": ["forecast", "population_file=farms.csv", "cases_file=cases.csv", "as_of=2026-03-16", "days=7", *SHORT],
}


def _keys(model, prefix):
    for key, name in fields_by_key(model).items():
        yield f"{prefix}{key}"
        for inner in models_in(model.model_fields[name].annotation):
            is_an_exception = key in ("for", "from", "to") or key.endswith(("_in", "_out"))  # with the same keys again
            if not issubclass(inner, Family) and not is_an_exception:
                yield from _keys(inner, f"{prefix}{key}.")


def _arguments(name):
    yield name
    for position, each in enumerate(inspect.signature(getattr(nd, name)).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({'*' if each.kind is each.KEYWORD_ONLY else position}: {each.name}{default})"


def interface():
    """A line for each name that a program can rely on. The stores hold the names of the variables."""
    commands = _parser()._subparsers._group_actions[0].choices
    lines = [
        *(name for name in nd.__all__ if name[0].isupper()),
        *(line for name in nd.__all__ if name[0].islower() for line in _arguments(name)),
        *(f"naadsm-dist {name} {flag}" for name, parser in commands.items() for flag in parser._option_string_actions),
        *(f"config {file.parent.name}={file.stem}" for file in CONF.glob("*/*.yaml")),
        *_keys(Settings, "config "),
        *(line for name, kind in KINDS.items() for line in _keys(kind, f"scenario {name}: ")),
        *(line for name, family in FAMILIES.items() for line in _keys(family, f"distribution {name}: ")),
    ]
    return sorted(set(lines))


def _hash(values):
    plain = values.astype("datetime64[D]").astype(str) if values.dtype.kind == "M" else values
    return hashlib.sha256(json.dumps(plain.tolist()).encode()).hexdigest()[:16]


def contents(store):
    """The dimensions of each variable and coordinate, and a hash of its values."""
    return {
        name: f"{','.join(each.dims)} {_hash(each.values)}" for name, each in nd.open_results(store).variables.items()
    }


def meaning(scenario_file):
    """With every default, since a changed default changes what an old file says."""
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        return nd.load_scenario(scenario_file).model_dump(mode="json")


def record(folder):
    folder.mkdir(parents=True)
    (folder / "interface.txt").write_text("\n".join(interface()) + "\n")
    for name, arguments in STORES.items():
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            write_files()
            assert main([*arguments, "output.path=store.zarr"]) == 0
            shutil.make_archive(str(folder / name), "xztar", base_dir="store.zarr", owner="root", group="root")
            (folder / f"{name}.store.json").write_text(json.dumps(contents("store.zarr"), indent=0) + "\n")
    for example in CONF.glob("scenario/*.yaml"):
        file = folder / example.name
        assert main(["import", str(example), "-o", str(file)]) == 0
        file.with_suffix(".scenario.json").write_text(json.dumps(meaning(file)) + "\n")


if __name__ == "__main__":
    record(RELEASED / nd.__version__)
