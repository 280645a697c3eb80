"""A herd list as a table, with the headers of NAADSM, ADSM or FLAPS."""

from naadsm_dist.formats.tables import Columns, Table
from naadsm_dist.formats.unit_rows import UnitRows
from naadsm_dist.population.units import Herds

HERDS = Columns(
    {
        "id": ("id", "herdid", "unitid", "farmid"),
        "production-type": ("productiontype", "commoditytype", "prodtype", "type"),
        "size": ("size", "herdsize", "unitsize", "initialsize", "population"),
        "latitude": ("latitude", "lat"),
        "longitude": ("longitude", "lon", "long", "lng"),
        "status": ("status", "initialstate", "diseasestate", "initialstatus"),
        "days-in-status": ("daysinstatus", "daysinstate", "daysininitialstate"),
        "days-left-in-status": ("daysleftinstatus", "daysleftinstate", "daysleftininitialstate"),
    },
    ("production-type", "size", "latitude", "longitude"),
    "production-type, size, latitude, longitude, and optionally id and status",
)


def read_herds(table: Table) -> Herds:
    units = UnitRows(table.name, table.sha256, table.problems)
    for row, cells in table.rows():
        units.add(row, dict(zip(table.headers, cells, strict=True)))
    return units.population()
