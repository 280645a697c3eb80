"""Detection charts that rise above 1, as those of ADSM's own sample do.

They were drawn as percentages, but ADSM multiplies them as they stand. Where every product that it would form is 1 or
more, or is 0, charts of 1 say the same. Those are read instead, since an override of one then has the effect that it
seems to have. Any other charts are read as they are.
"""

from collections.abc import Iterator
from typing import Any

from naadsm_dist.formats.adsm.curves import chart
from naadsm_dist.formats.adsm.document import ROUTE_COLUMNS, Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.scenario.fields import NotNegative

SIGNS = "detection_probability_for_observed_time_in_clinical_id"
REPORTING = "detection_probability_report_vs_first_detection_id"
ZONE_MULTIPLIER = "zone_detection_multiplier"
EXAM_MULTIPLIERS = {route: f"exam_{spelled}_success_multiplier" for route, spelled in ROUTE_COLUMNS.items()} | {
    "indirect_in": "examine_indirect_back_success_multiplier"
}


def _heights(protocol: Row, column: str) -> list[float]:
    points: Any = chart(protocol, column)
    return [y for _, y in points] if isinstance(points, list) else [points]


def _multipliers(document: Document, key: str) -> Iterator[float]:
    """Yield each multiplier of a production type's chance of signs: those of its exams, and those of the zones."""
    protocol = document.controls[key]
    for route, spelled in ROUTE_COLUMNS.items():
        if protocol.flag(f"examine_{spelled}_traces"):
            yield protocol.number(EXAM_MULTIPLIERS[route], NotNegative)
    for zone in document.tables.rows("zone").values():
        effect = document.zone_effects(zone).get(key)
        if effect:
            yield effect.number(ZONE_MULTIPLIER, NotNegative)


def is_certain(document: Document, key: str) -> bool:
    """Tell whether a production type has charts that go above 1, and leave nothing about its detection to chance."""
    protocol = document.controls.get(key)
    if protocol is None or not protocol.flag("use_detection"):
        return False
    signs, reporting = _heights(protocol, SIGNS), _heights(protocol, REPORTING)
    if not (signs and reporting and max(*signs, *reporting) > 1):
        return False
    return min(signs) * min(1, *reporting, *filter(None, _multipliers(document, key))) >= 1


def detection_multiplier(document: Document, key: str, row: Row, column: str) -> float:
    """Read a zone's or an exam's multiplier of a production type's chance of signs, to suit its charts as read."""
    multiplier = row.number(column, NotNegative)
    return 1 if 0 < multiplier < 1 and is_certain(document, key) else multiplier
