"""Detection charts that rise above 1, as those of ADSM's own sample do.

They were drawn as percentages, but ADSM multiplies them as they stand, so a clinical unit is detected at once. A native
chart is a probability, and can say the same only if every product that ADSM would form is 1 or more, or is 0.
"""

from typing import Any

from naadsm_dist.formats.adsm.curves import chart
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.scenario.fields import NotNegative

SIGNS = "detection_probability_for_observed_time_in_clinical_id"
REPORTING = "detection_probability_report_vs_first_detection_id"


def _heights(protocol: Row, column: str) -> list[float]:
    points: Any = chart(protocol, column)
    return [y for _, y in points] if isinstance(points, list) else [points]


def least_signs(protocol: Row | None) -> float | None:
    """Give the lowest value of the chart of signs if a protocol's charts make detection certain, or else None."""
    if protocol is None or not protocol.flag("use_detection"):
        return None
    signs, reporting = _heights(protocol, SIGNS), _heights(protocol, REPORTING)
    if signs and reporting and max(*signs, *reporting) > 1 and min(signs) * min(1, *reporting) >= 1:
        return min(signs)
    return None


def detection_multiplier(row: Row, column: str, protocol: Row | None) -> float:
    """Read a zone's or an exam's multiplier of the chance of signs, for a type that has this protocol."""
    multiplier, least = row.number(column, NotNegative), least_signs(protocol)
    if least is None or multiplier == 0:
        return multiplier
    if multiplier * least < 1:
        row.refuse(column, f"0 or at least {1 / least:g}, or else a chart of signs from 0 to 1, not in percent")
    return max(multiplier, 1)
