"""The files of a small synthetic outbreak, and the forecast command on the tests' own cluster."""

from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import yaml

from naadsm_dist.cli.main import main
from naadsm_dist.experiment.run.costs import Cost

SCENARIO = {
    "format": 1,
    "disease": {"latent_days": 2, "subclinical_days": 1, "clinical_days": 20, "immune_days": 500},
    "detection": {"signs_probability": 0.5},
    "destruction": {"capacity_per_day": 50, "detected": {"destroy": True}},
    "local_area": {"reference_distance_km": 1, "reference_probability": 0.01},
}


def write_files():
    """A grid of 144 farms 1.1 km apart, with a case a day for 16 days, each culled three days later."""
    farms = pd.DataFrame({"id": range(144)})
    farms = farms.assign(type=farms.id.mod(2).map({0: "Hens", 1: "Ducks"}), size=100)
    farms.assign(lat=farms.id // 12 / 100, lon=20 + farms.id % 12 / 100).to_csv("farms.csv", index=False)
    days = pd.date_range("2026-03-01", periods=16)
    ids = [65, 66, 77, 54, 78, 53, 64, 67, 89, 42, 79, 76, 90, 41, 55, 68]
    cases = pd.DataFrame({"id": ids, "date_confirmed": days, "cull_start": days + pd.Timedelta(days=3)})
    cases.to_csv("cases.csv", index=False)
    Path("culls.csv").write_text("id,cull_start\n52,2026-03-14\n88,2026-03-15\n")
    Path("own.yaml").write_text(yaml.safe_dump(SCENARIO))


def forecast_command(scheduler, patch, *first):
    """Give the command, with its ``first`` arguments, on a cluster and without the seconds that a pilot takes."""
    for name in ("run.runner.pilot", "run.driver.compiling", "fitting.simulation.rounds.compiling"):
        patch.setattr(f"naadsm_dist.experiment.{name}", lambda *_: nullcontext(Cost))
    cluster = ("cluster=existing", f"cluster.address={scheduler}")
    return lambda *arguments: main(["forecast", *first, *arguments, *cluster])
