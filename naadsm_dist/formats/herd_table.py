"""A herd list as a table, with the headers of NAADSM, ADSM or FLAPS."""

from dataclasses import replace

from naadsm_dist.errors import InputError
from naadsm_dist.formats import places
from naadsm_dist.formats.headers import Columns, Header, word_of
from naadsm_dist.formats.herds import HerdReader
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.statuses import state_named
from naadsm_dist.formats.tables import Table
from naadsm_dist.formats.text import TextFile, Workbook
from naadsm_dist.limits import MOST_UNITS
from naadsm_dist.population.units import Herds

_OTHER_SIZES = ("numberofanimals", "numanimals", "nanimals", "animals", "headcount", "head")
HERDS = Columns(
    {
        "id": ("herdid", "unitid", "farmid", "premisesid"),
        "production-type": ("commoditytype", "prodtype", "type", "herdtype", "species"),
        "size": ("herdsize", "unitsize", "initialsize", "population", "sizehead", "sizeanimals", *_OTHER_SIZES),
        **places.SPELLINGS,
        "status": ("initialstate", "diseasestate", "initialstatus", "diseasestatus"),
        "days-in-status": ("daysinstate", "daysininitialstate"),
        "days-left-in-status": ("daysleftinstate", "daysleftininitialstate", "daysleft"),
    },
    ("production-type", "size", "latitude", "longitude"),
    "production-type, size, latitude, longitude, and optionally id and status",
    "units",
    MOST_UNITS,
    fallbacks=("premisesid", "herdtype", "species", *_OTHER_SIZES),
)


def _with_state(header: Header, options: ReadOptions) -> Header:
    """A column called state is a province in FLAPS and in many registers, so its values must show otherwise."""
    words = list(map(word_of, header.cells))
    if "status" in (*header.fields, *HERDS.chosen(options)) or "state" not in words:
        return header
    at = words.index("state")
    values = {row[at] for row in header.below if len(row) > at} - {""}
    statuses = {text for text in values if state_named(text) is not None}
    if header.fields[at] or not statuses:
        return header
    if any(len(text) > 1 and text[0].isalpha() for text in statuses):
        return replace(header, fields=[*header.fields[:at], "status", *header.fields[at + 1 :]])
    if statuses == values:
        advice = f"{setting('columns.status', header.cells[at])}, or set it to null to ignore the column"
        raise InputError(f"{header.place}: {header.cells[at]} could be the disease state or a province; {advice}")
    return header


def read_herds(file: TextFile | Workbook, header: Header, options: ReadOptions) -> Herds:
    table = Table(file, _with_state(header, options), options)
    reader = HerdReader(file, table.problems, options)
    for piece in table.pieces():
        reader.add(piece)
    return reader.population()
