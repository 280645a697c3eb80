"""A sweep over 30 index herds, where the disease stays for all 32,767 days around one that the pilot does not try."""

import json
import sys
import tempfile
from pathlib import Path

from measure import disk_use, measure, report

import naadsm_dist as nd

HERDS, ENDEMIC, DAYS = 30, 15, 32_767
ITERATIONS = int(sys.argv[1]) if len(sys.argv) > 1 else 24
TYPES = ["Beef", "Dairy", "Swine", "Sheep"]
SCENARIO = {
    "format": 1,
    "max_days": DAYS,
    "production_types": TYPES,
    "disease": {
        "latent_days": 1,
        "subclinical_days": 0,
        "clinical_days": {"dist": "uniform", "min": 10, "max": 40},
        "immune_days": 1,
    },
    "airborne_linear": {"probability_at_1km": 0.9, "max_distance_km": 3},
    "index_case": {"units": ["0"]},
}

with tempfile.TemporaryDirectory() as folder:
    # The index herds lie 11 km apart, and only one has neighbours, which infect each other again and again.
    herds = [(number, TYPES[number % 4], number / 10, 0) for number in range(HERDS)]
    herds += [(HERDS + number, TYPES[number % 4], ENDEMIC / 10, 0.002 * (1 + number)) for number in range(6)]
    rows = [f"{number},{kind},100,{lon},{lat}" for number, kind, lon, lat in herds]
    Path(folder, "herds.csv").write_text("\n".join(["id,type,size,lon,lat", *rows]))
    Path(folder, "scenario.yaml").write_text(json.dumps(SCENARIO))
    sweep = "scenario.index_case.units=" + ",".join(f"['{number}']" for number in range(HERDS))
    study = "scenario_file=scenario.yaml", "population_file=herds.csv", f"iterations={ITERATIONS}", "seed=1"
    used = measure("run", "-m", sweep, *study, "cluster.workers=1", "output.path=out.zarr", cwd=folder)
    files, size = disk_use(store := Path(folder, "out.zarr"))
    endemic = (nd.open_results(store).last_day == DAYS).sum("iteration").values
    assert endemic[ENDEMIC] == endemic.sum() == ITERATIONS
print(f"{ITERATIONS} iterations of {DAYS:,} days: {used.seconds:.0f} s, {size / 1e6:,.0f} MB in {files:,} files")
sys.exit(not report("A worker, or the pilot", used.worker_megabytes, 1000, "MB"))
