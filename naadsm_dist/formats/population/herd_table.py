"""Read a herd list from a table with the headings of NAADSM, ADSM or FLAPS."""

from dataclasses import replace

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import File
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.population import coordinates
from naadsm_dist.formats.population.herds import MARKED, HerdReader, state_named
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.headers import REGION, Columns, Header, word_of
from naadsm_dist.limits import MOST_UNITS
from naadsm_dist.population.units import Herds

_OTHER_SIZES = ("numberofanimals", "numanimals", "nanimals", "animals", "headcount", "head")
_OTHER_TYPES = ("herdtype", "species", "productiontypeid")
_STATUS_CODES = ("initialstatecode", "initialstatuscode", "statuscode")
HERDS = Columns(
    {
        "id": ("herdid", "unitid", "farmid", "premisesid", "iddelhato", "iddelaunidad"),
        "production-type": ("commoditytype", "prodtype", "type", "tipodeproduccion", *_OTHER_TYPES),
        "size": (
            *("herdsize", "unitsize", "initialsize", "population", "sizehead", "sizeanimals"),
            *("tamanodelhato", "tamanodelaunidad", *_OTHER_SIZES),
        ),
        **coordinates.SPELLINGS,
        "status": ("initialstate", "diseasestate", "initialstatus", "diseasestatus", *_STATUS_CODES),
        "days-in-status": ("daysinstate", "daysininitialstate", "daysininitialstatus", "diaseneseestado"),
        "days-left-in-status": (
            *("daysleftinstate", "daysleftininitialstate", "daysleftininitialstatus", "daysleft"),
            *("diasapermanacereneseestado", "diasapermanecereneseestado"),  # the first is as NAADSM spells it
        ),
        MARKED: (),
        REGION: (),
    },
    ("production-type", "size", "latitude", "longitude"),
    "production-type, size, latitude, longitude, and optionally id and status",
    "units",
    MOST_UNITS,
    counts=("size",),
    constants={"production-type": "Dairy", "size": "100", "status": "S"},
    fallbacks=("premisesid", *_OTHER_TYPES, *_OTHER_SIZES, *_STATUS_CODES),
)


def _with_state(header: Header, options: ReadOptions) -> Header:
    """Take a column called state or estado as the disease status, if its values show that it is.

    In FLAPS and in many registers such a column is a province. Estado is also NAADSM's own Spanish heading, so there
    the status letters, or codes with a 0 among them, are enough. A column that could be either is refused.
    """
    words = list(map(word_of, header.cells))
    unused = (at for at, field in enumerate(header.fields) if not field and at not in header.region_columns(options))
    at = next((at for at in unused if words[at] in ("state", "estado")), None)
    if "status" in (*header.fields, *header.given, *HERDS.chosen(options)) or at is None:
        return header
    values = {row[at] for row in header.below if len(row) > at} - {""}
    statuses = {text for text in values if state_named(text) is not None}
    is_spanish = words[at] == "estado" and any(text[0].isalpha() or state_named(text) == 0 for text in statuses)
    if is_spanish or any(len(text) > 1 and text[0].isalpha() for text in statuses):
        return replace(header, fields=[*header.fields[:at], "status", *header.fields[at + 1 :]])
    if (
        statuses
        and 2 * len(statuses) >= len(values)
        and not any(state_named(t) is None and t.isdigit() for t in values)
    ):
        advice = f"{setting('columns.status', header.cells[at])}, or set it to null to ignore the column"
        raise InputError(f"{header.place}: {header.cells[at]} could be the disease state or a province; {advice}")
    return header


def read_herds(file: File, header: Header, options: ReadOptions) -> Herds:
    """Read the herds in the table under this header."""
    table = Table(file, _with_state(header, options), options)
    reader = HerdReader(file, table.problems, options)
    for batch in table.batches():
        reader.add(batch)
    return reader.population()
