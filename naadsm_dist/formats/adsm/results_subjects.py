"""What the results in a scenario's database are about: its production types, zones and units, and its parts."""

from dataclasses import dataclass

from naadsm_dist.formats.adsm.database import Database
from naadsm_dist.formats.adsm.document import ROUTE_COLUMNS, Document
from naadsm_dist.formats.adsm.production_types import distinct_labels
from naadsm_dist.formats.adsm.tables import PREFIX, Tables
from naadsm_dist.limits import MOST_UNITS
from naadsm_dist.scenario.herd import BACKGROUND
from naadsm_dist.scenario.origin import Origin


@dataclass(frozen=True)
class Subjects:
    """The ids of a database's production types and zones, by their labels in results, and those of its units in order.

    ``parts`` are those of ADSM's model that the database turns on. ADSM writes their figures even if they stay 0, as
    costs do without prices.
    """

    production_types: dict[str, int]
    zones: dict[str, int]
    units: list[int]
    parts: set[str]


def _parts(document: Document) -> set[str]:
    """Give the parts that a box turns on. Vaccination has none, and exists just when the scenario has a vaccine."""
    switches = {
        "detection": document.ticked("use_detection"),
        "exams": any(document.ticked(f"examine_{route}_traces") for route in ROUTE_COLUMNS.values()),
        "tests": document.ticked("use_testing"),
        "costs": document.has_costs,
    }
    return {part for part, is_on in switches.items() if is_on}


def subjects_of(database: Database) -> Subjects:
    """Read the subjects of a database whose scenario and units have been found sound."""
    tables = Tables(database)
    document = Document(tables, Origin(database.name))
    zones = distinct_labels(tables.rows("zone").values(), reserved=[BACKGROUND])
    return Subjects(
        production_types={label: number for number, label in document.types.labels.items()},
        zones={label: number for number, label in zones.items()},
        units=[number for (number,) in database.rows(PREFIX + "unit", ["id"], MOST_UNITS)],
        parts=_parts(document),
    )
