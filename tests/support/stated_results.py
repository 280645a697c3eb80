"""Results whose values are stated, so that the right answer of an analysis is known."""

import io
import json

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.study import load_study
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.store.tiling import Tiling

from support.builders import EXAMPLE

AWKWARD_TYPE = '=Sheep, "é" <script>alert(1)</script> $\\x$ 羊'
AWKWARD_ID = "=HYPERLINK(1)"
PARAMETERS = [
    "direct_contact.infection_probability",
    "indirect_contact.infection_probability",
    "testing.sensitivity",
    "testing.specificity",
]


def stated(values, *, paired=True, **variables):
    """``values`` are [scenario, iteration], and become the outcome ``y``."""
    values, dims = np.asarray(values, float), ("scenario", "iteration")
    scenarios, iterations = values.shape
    data = {"last_day": np.ones(values.shape, int), "cut_off": np.zeros(values.shape, "i1"), "y": values} | variables
    coordinates = {
        "scenario": np.arange(scenarios),
        "iteration": np.arange(1, iterations + 1),
        "scenario_seed": ("scenario", np.arange(scenarios) * (not paired)),
    }
    return xr.Dataset({name: (dims, each) for name, each in data.items()}, coordinates)


def swept(*arguments):
    """The coordinates and attributes that a store of this sweep would have."""
    study = load_study(read_request([*arguments, "population.units=20"], multirun=True))
    found = to_store.description(study, 1, Tiling(len(study.points), 1, (1, 1), (1, 1), {}))
    kept = {name: each for name, each in found.coordinates.items() if name != "iteration"}
    return xr.Dataset(coords=kept, attrs=found.attributes)


def designed(method, samples, *arguments):
    ranges = [f"scenario.{key}=interval(0,1)" for key in PARAMETERS]
    return swept(f"design={method}", f"design.samples={samples}", *ranges, *arguments)


def on(sweep, values, *, paired=None, **variables):
    """With the seeds that a run gives, or else with one for all scenarios or one for each."""
    results = stated(values, paired=bool(paired), **variables)
    kept = sweep if paired is None else sweep.drop_vars("scenario_seed")
    return results.assign_coords(kept.coords).assign_attrs(sweep.attrs)


def awkward_study(folder, *more):
    units = synthetic_population(400, 1)
    types = np.array([AWKWARD_TYPE if name == "Sheep" else name for name in units.production_types])
    columns = {"type": types[units.type_number], "size": units.size, "lat": units.latitude, "lon": units.longitude}
    pd.DataFrame({"id": [AWKWARD_ID, *units.id[1:]], **columns, "status": units.state}).to_csv(
        folder / "herds.csv", index=False
    )
    text = EXAMPLE.read_text().replace("Sheep]", f"{json.dumps(AWKWARD_TYPE, ensure_ascii=False)}]")
    text = text.replace("sheep", json.dumps(AWKWARD_TYPE, ensure_ascii=False)).replace(
        "A synthetic", "<b>A</b> synthetic"
    )
    (folder / "fmd.yaml").write_text(text, "utf-8")
    files = f"scenario_file={folder / 'fmd.yaml'}", f"population_file={folder / 'herds.csv'}"
    return [
        "-m",
        *files,
        *more,
        "scenario.max_days=60",
        "iterations=60",
        "chunk_size=40",
        "seed=5",
        f"output.path={folder / 'out.zarr'}",
    ]


def printed_table(capsys, *arguments, kind="csv"):
    assert main([*map(str, arguments), "--format", kind]) == 0
    text = capsys.readouterr().out
    return (
        pd.read_csv(io.StringIO(text), engine="pyarrow")  # older versions of the usual engine drop digits
        if kind == "csv"
        else pd.DataFrame(json.loads(text)).fillna(np.nan).infer_objects()
    )
