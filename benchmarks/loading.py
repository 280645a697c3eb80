"""The time and memory that a fresh process takes to load a million units, and how the time grows: the best of 3."""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import report

from naadsm_dist.population.synthetic import synthetic_population

LOAD = """
import sys, time, naadsm_dist
load = naadsm_dist.load_population
start = time.perf_counter()
units = len(load(sys.argv[1]))
peak_kb = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(units, time.perf_counter() - start, int(peak_kb) * 1024 / 1e6)
"""
HERD = """  <herd>
    <id>{}</id>
    <production-type>{}</production-type>
    <size>{}</size>
    <location>
      <latitude>{}</latitude>
      <longitude>{}</longitude>
    </location>
    <status>{}</status>
  </herd>
"""
CSV = "id,production-type,size,latitude,longitude,status\n", "{},{},{},{},{},{}\n", ""
QUOTED = CSV[0], '"{}","{}",{},{},{},"{}"\n', ""
TITLED = "Census\nid;production-type;size;latitude;longitude;status;owner\n", "{};{};{};{};{};{};someone\n", ""
XML = "<herds>\n", HERD, "</herds>\n"
# The text, its encoding and the target in seconds.
FORMS = {
    "CSV": (CSV, "utf-8", 5),
    "CSV with its text in quotes": (QUOTED, "utf-8", 5),
    "CSV in UTF-16, with a title, semicolons and another column": (TITLED, "utf-16", 5),
    "XML": (XML, "utf-8", 30),
    "XML in UTF-16, as NAADSM exports it": (XML, "utf-16", 30),
}


def load(units, form, encoding):
    herds, (head, row, foot) = synthetic_population(units, 1), form
    types = [("Bœuf", *herds.production_types[1:])[number] for number in herds.type_number]
    states = [("Susceptible", "Latent")[state] for state in herds.state]
    columns = herds.id, types, herds.size.tolist(), herds.latitude.round(6).tolist(), herds.longitude.round(6).tolist()
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "herds").open("w", encoding=encoding) as file:
            file.writelines([head, *map(row.format, *columns, states), foot])
        command = [sys.executable, "-W", "ignore", "-c", LOAD, file.name]
        loaded, seconds, megabytes = min([*map(float, subprocess.check_output(command).split())] for _ in range(3))
    assert loaded == units
    return seconds, megabytes


met = []
for name, (form, encoding, target) in FORMS.items():
    (tenth, _), (seconds, megabytes) = load(100_000, form, encoding), load(1_000_000, form, encoding)
    met.append(report(name, seconds, target, "s"))
    met.append(report("  Memory", megabytes, 1000, "MB"))
    met.append(report("  Against a tenth of the units", seconds / tenth, 13, "times"))
sys.exit(not all(met))
