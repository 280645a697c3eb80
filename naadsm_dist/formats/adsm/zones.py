"""Read ADSM's zones, and their effects on each production type."""

from typing import Any

from naadsm_dist.formats.adsm.certain_detection import ZONE_MULTIPLIER, detection_multiplier
from naadsm_dist.formats.adsm.curves import Multiplier, optional_chart
from naadsm_dist.formats.adsm.document import Document
from naadsm_dist.formats.adsm.production_types import distinct_labels, is_renamed
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.formats.factoring import by_type
from naadsm_dist.limits import MOST_ZONES
from naadsm_dist.names import key_of
from naadsm_dist.scenario.controls.zones import ZoneRules
from naadsm_dist.scenario.fields import Kilometres, NotNegative
from naadsm_dist.scenario.herd import BACKGROUND, SMALLEST_ZONE_KM


def _effect(document: Document, row: Row, key: str) -> dict[str, Any]:
    cell = {"detection_multiplier": detection_multiplier(document, key, row, ZONE_MULTIPLIER)}
    for kind in ("direct", "indirect") if document.has_contact else ():
        cell[f"{kind}_movement_multiplier"] = optional_chart(row, f"zone_{kind}_movement_id", Multiplier)
    if document.has_costs:
        cell["cost_per_animal_day"] = row.number("cost_of_surveillance_per_animal_day", NotNegative)
    return cell


def _effects(document: Document, zone: Row) -> dict[str, Any]:
    """Read a zone's effects, by production type."""
    cells = {key: ZoneRules().model_dump() for key in document.keys}
    for key, row in document.zone_effects(zone).items():
        cells[key] |= _effect(document, row, key)
    no_charts = {"direct_movement_multiplier": None, "indirect_movement_multiplier": None}
    return by_type(ZoneRules, cells, off=no_charts)


def _radius(zone: Row) -> float:
    radius = zone.number("radius", Kilometres)
    if radius < SMALLEST_ZONE_KM:
        zone.refuse("radius", f"at least {SMALLEST_ZONE_KM} km")
    return radius


def zones(document: Document) -> dict[str, Any]:
    """Read the ``zones`` section, with the smallest zone first."""
    rows = list(document.tables.rows("zone").values())
    if len(rows) > MOST_ZONES:
        rows[-1].complain("id", f"makes {len(rows):,} zones; expected at most {MOST_ZONES}")
        return {}
    for assignment in document.tables.rows("zoneeffectassignment").values() if rows else ():
        if assignment["effect_id"] is not None:
            assignment.link("zone_id", "zone")  # a wrong id would lose the effect in silence
    labels, section = distinct_labels(rows, reserved=[BACKGROUND]), {}
    for zone in sorted(rows, key=_radius):
        label = labels[zone.id]
        if is_renamed(zone, label):
            zone.remark("name", f"is too like that of another zone, so the results call it {label!r}")
        section[key_of(label)] = {"name": label, "radius_km": _radius(zone), **_effects(document, zone)}
    return section
