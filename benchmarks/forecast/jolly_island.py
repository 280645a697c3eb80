"""Forecast the Jolly Island outbreak with the command's defaults: its scores, and its time and memory.

Usage: jolly_island.py FOLDER scores SCORER [KEY=VALUE ...]
       jolly_island.py FOLDER speed

FOLDER has the challenge's farms.csv, cases.csv and culls.csv. SCORER is a script that takes FARMS CASES AS_OF FORECAST
RISK, and prints a line that starts with "forecast" and ends with the AUC.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Usage, measure, report, report_at_least

import naadsm_dist as nd

LEAST_AUC = {"2026-01-13": 0.74, "2026-01-17": 0.73}
LAST_DAY, COPIES = "2026-02-14", 10
READ = "read.crs=EPSG:32626", "read.columns.size=capacity", "read.columns.production-type=production"


def forecast(folder: Path, farms: Path, as_of: str, store: Path, *more: str, **environment: str) -> Usage:
    files = f"population_file={farms}", f"cases_file={folder / 'cases.csv'}", f"culls_file={folder / 'culls.csv'}"
    settings = f"as_of={as_of}", "days=28", "seed=1", "cluster.workers=2", f"output.path={store}"
    return measure("forecast", *files, *READ, *settings, *more, cwd=store.parent, **environment)


def scores(folder: Path, scratch: Path, scorer: str, *more: str) -> bool:
    met = []
    for as_of, least in LEAST_AUC.items():
        forecast(folder, folder / "farms.csv", as_of, scratch / f"{as_of}.zarr", *more)
        results = nd.open_results(scratch / f"{as_of}.zarr").isel(scenario=0)
        daily = results["units_first_detected"].sum("production_type").to_series().rename("detections")
        daily.to_csv(scratch / "forecast.csv")
        risk = {"id": results["unit_id"].values, "probability": results["unit_risk"].sel(fate="detected").values}
        pd.DataFrame(risk).to_csv(scratch / "risk.csv", index=False)
        files = folder / "farms.csv", folder / "cases.csv", as_of, scratch / "forecast.csv", scratch / "risk.csv"
        said = subprocess.run([sys.executable, scorer, *files], check=True, stdout=subprocess.PIPE, text=True).stdout
        print(f"As of {as_of}\n{said}", end="")
        own = next(line for line in said.splitlines() if line.startswith("forecast"))
        met.append(report_at_least("AUC, in thousandths", 1000 * float(own.split()[-1]), 1000 * least, ""))
    return all(met)


def more_farms(folder: Path, scratch: Path, *, is_denser: bool) -> Path:
    """Add copies of the farms: each within a few km of its original, or else on further islands to the north."""
    farms, random = pd.read_csv(folder / "farms.csv"), np.random.default_rng(1)
    copies = [farms]
    for copy in range(1, COPIES):
        east, north = random.normal(0, 3000, (2, len(farms))) if is_denser else (0, 300_000 * copy)
        ids = farms["farm_id"] + copy * farms["farm_id"].max()
        copies.append(farms.assign(farm_id=ids, x=farms["x"] + east, y=farms["y"] + north))
    pd.concat(copies).to_csv(scratch / "more.csv", index=False)
    return scratch / "more.csv"


def speed(folder: Path, scratch: Path) -> bool:
    met, cache = [], {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    runs = {"first run, with compiling": LAST_DAY, **{f"as of {day}": day for day in ("2026-01-13", LAST_DAY)}}
    for number, (name, as_of) in enumerate(runs.items()):
        used = forecast(folder, folder / "farms.csv", as_of, scratch / f"{number}.zarr", **cache)
        met.append(report(name, used.seconds, 300, "s"))
        met.append(report("  in three processes", used.driver_megabytes + 2 * used.worker_megabytes, 2000, "MB"))
    for name, is_denser in (("as dense", True), ("as wide", False)):
        farms = more_farms(folder, scratch, is_denser=is_denser)
        larger = forecast(folder, farms, LAST_DAY, scratch / f"{is_denser}.zarr", **cache)
        met.append(report(f"ten times {name}", larger.seconds / used.seconds, 2, "times as long"))
    return all(met)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[2] not in ("scores", "speed"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        task = scores if sys.argv[2] == "scores" else speed
        sys.exit(not task(Path(sys.argv[1]).resolve(), Path(temporary), *sys.argv[3:]))
