"""Read a whole ADSM scenario. Where ADSM's meaning differs from what the file seems to say, a note says so."""

from typing import Any

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.adsm import spread, surveillance
from naadsm_dist.formats.adsm.costs import costs
from naadsm_dist.formats.adsm.database import opened
from naadsm_dist.formats.adsm.destruction import destruction
from naadsm_dist.formats.adsm.document import Document
from naadsm_dist.formats.adsm.tables import PREFIX, Tables
from naadsm_dist.formats.adsm.vaccination import vaccination, vaccine
from naadsm_dist.formats.adsm.zones import zones
from naadsm_dist.formats.files.text import DatabaseFile
from naadsm_dist.scenario.fields import Iterations, PositiveDays
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import Draft

_EXITS = {"disease-end": "stop_at_disease_end", "first-detection": "stop_at_first_detection"}
_NATURAL_ENDS = ("outbreak-end", "stop-days", "")


def _settings(document: Document) -> dict[str, Any]:
    """Read the scenario's general settings, such as its length and when an iteration stops."""
    data: dict[str, Any] = {"rules": "adsm-3.5"}
    description = document.tables.single("scenario", {"description": ""})["description"]
    if isinstance(description, str) and description.strip():
        data["description"] = " ".join(description.split())
    settings = document.settings
    data["iterations"] = settings.number("iterations", Iterations)
    data["max_days"] = settings.number("days", PositiveDays)
    criterion = (settings.text("stop_criteria", "") or "").lower()
    if criterion in _EXITS:
        data[_EXITS[criterion]] = True
    elif criterion not in _NATURAL_ENDS:
        settings.remark("stop_criteria", "is unknown, so as in ADSM an iteration runs to the outbreak's end")
    return data


def _production_types(document: Document) -> list[str]:
    """List the types that take part, and record the row of each for messages."""
    types = document.types
    if not types.labels:
        raise InputError(f"{document.tables.file}, table {PREFIX}productiontype: is empty; expected a population")
    for row in types.without_units:
        row.remark(
            "name", f"{str(row['name'])[:60]!r} has no units, so it is left out, with all that is assigned to it"
        )
    document.origin.cells["production_types",] = f"table {PREFIX}productiontype, column name"
    for number, key in types.keys.items():
        document.origin.type_mentions[key] = types.rows[number].place("name"), types.labels[number]
    return list(types.labels.values())


def _sections(document: Document) -> dict[str, Any]:
    """Read the tables into the sections of a native scenario. A section that the file does not use is empty."""
    return {
        "production_types": _production_types(document),
        "disease": spread.disease(document),
        "direct_contact": spread.contact(document, "direct"),
        "indirect_contact": spread.contact(document, "indirect"),
        "airborne_linear": spread.airborne(document, linear=True),
        "airborne_exponential": spread.airborne(document, linear=False),
        "detection": surveillance.detection(document),
        "tracing": surveillance.tracing(document),
        "exams": surveillance.exams(document),
        "testing": surveillance.testing(document),
        "destruction": destruction(document),
        "vaccination": vaccination(document),
        "vaccine": vaccine(document),
        "zones": zones(document),
        "costs": costs(document),
    }


def read_scenario_database(file: DatabaseFile) -> Draft:
    """Read the scenario in an ADSM database as a draft. Faults in the values that it uses are raised together."""
    origin = Origin(file.name)
    with opened(file.path) as database:
        tables = Tables(database)
        document = Document(tables, origin)
        data = _settings(document) | {name: section for name, section in _sections(document).items() if section}
    tables.raise_any()
    origin.sha256 = file.sha256
    for remark in tables.remarks():
        note(remark)
    return Draft(data, origin)
