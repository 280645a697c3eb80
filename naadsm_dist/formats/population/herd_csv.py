"""Write herds that are placed by latitude and longitude as a CSV file, which reads back as the same population."""

import csv
from typing import TextIO

import numpy as np

from naadsm_dist.formats.population.herds import STATE_LETTERS
from naadsm_dist.formats.tables.headers import REGION
from naadsm_dist.formats.tables.remarks import names_a_total
from naadsm_dist.population.units import Herds, type_labels

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run a cell that starts so
_HEADINGS = (
    "id",
    "production-type",
    "size",
    "latitude",
    "longitude",
    "status",
    "days-in-status",
    "days-left-in-status",
)
_ROWS_AT_ONCE = 10_000


def _as_text(label: str) -> str:
    """Write a label so that neither a spreadsheet nor the reader of tables takes it for a formula or a total."""
    is_misleading = label.startswith(FORMULA_STARTS) or (not label.isdigit() and names_a_total(label))
    return f'="{label}"' if is_misleading and '"' not in label else label


def write_herd_csv(herds: Herds, file: TextIO) -> None:
    """Write a row for each unit, in order, with every digit of its coordinates."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*_HEADINGS, REGION] if herds.regions else _HEADINGS)
    types = tuple(map(_as_text, herds.production_types))
    regions = np.array(list(map(_as_text, herds.regions)), object)
    for start in range(0, len(herds), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        columns = [
            list(map(_as_text, herds.id[rows])),
            type_labels(types, herds.type_number[rows]).tolist(),
            *(values[rows].tolist() for values in (herds.size, herds.latitude, herds.longitude)),
            np.array(STATE_LETTERS)[herds.state[rows]].tolist(),
            *([days or "" for days in each[rows].tolist()] for each in (herds.days_in_state, herds.days_left_in_state)),
        ]
        if herds.regions:
            columns.append(regions[herds.region_number[rows]].tolist())
        writer.writerows(zip(*columns, strict=True))
