"""Read ADSM's destruction: who is destroyed, and in what order."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import product
from typing import Any

from naadsm_dist.formats.adsm.curves import optional_chart
from naadsm_dist.formats.adsm.document import ROUTE_COLUMNS, Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.formats.factoring import by_pair, by_route, by_type
from naadsm_dist.scenario.controls.destruction import Cull
from naadsm_dist.scenario.controls.programme import Ring
from naadsm_dist.scenario.fields import Days, Kilometres, Number

_CRITERIA = ("reason", "time waiting", "production type")
_REASONS = {
    "Basic": "detected",
    "Trace fwd direct": "direct_out",
    "Trace fwd indirect": "indirect_out",
    "Trace back direct": "direct_in",
    "Trace back indirect": "indirect_in",
    "Ring": "ring",
}
# By reason: the box that lets a type be destroyed for it.
_BOXES = {
    "detected": "use_destruction",
    **{route: f"destroy_{spelled}_traces" for route, spelled in ROUTE_COLUMNS.items()},
    "ring": "destruction_is_a_ring_target",
}
# What a new scenario has in the table of one row that holds the plan.
_NEW_PLAN = {
    "destruction_program_delay": None,
    "destruction_capacity_id": None,
    "destruction_priority_order": ", ".join(_CRITERIA),
    "destruction_reason_order": ", ".join(_REASONS),
}
Listed = Mapping[str, Mapping[str, Row]]  # by reason: the protocol of each type that is destroyed for it
Numbers = Mapping[tuple[str, str], int]  # priority numbers, by type and reason


def criteria_in(row: Row, column: str) -> list[str]:
    """Read the order of reason, time waiting and production type, and give their native names."""
    text = row.text(column)
    words = [word.strip() for word in (text or "").lower().split(",")]
    if sorted(words) != sorted(_CRITERIA):
        if text is not None:
            row.refuse(column, f"{', '.join(_CRITERIA)}: each once, in any order")
        words = list(_CRITERIA)
    return [word.replace(" ", "_") for word in words]


def _reason_order(plan: Row) -> list[str]:
    """Read the order of the reasons. As ADSM does before a run, add those left out and remove unknown ones."""
    words = [word.strip() for word in (plan.text("destruction_reason_order", "") or "").split(",")]
    if any(word and word not in _REASONS for word in words):
        plan.remark("destruction_reason_order", f"as in ADSM, only these names count: {', '.join(_REASONS)}")
    return [_REASONS[word] for word in dict.fromkeys([*words, *_REASONS]) if word in _REASONS]


def _type_order(document: Document, listed: Listed) -> list[str]:
    """Sort the types that have a protocol by its priority, null first. Equals keep the order of their assignments."""
    priorities = {key: row.number("destruction_priority", Number, -math.inf) for key, row in document.controls.items()}
    destroyed = {key: row for protocols in listed.values() for key, row in protocols.items()}
    counts = Counter(priorities[key] for key in destroyed)
    order = sorted(priorities, key=priorities.__getitem__)
    said = "as in ADSM, types of equal priority do not tie, but go in the order of their assignments"
    document.tables.remark(
        [row for key, row in destroyed.items() if counts[priorities[key]] > 1], "destruction_priority", said
    )
    return order


def _numbers(document: Document, plan: Row, listed: Listed, types: list[str], reasons: list[str]) -> Numbers:
    """Give ADSM's priority numbers for an order that starts with the reason and then the time waiting.

    ADSM numbers only the types that have a protocol, but serves as many numbers together as there are types. The
    other types come last here, in case an override has them destroyed.
    """
    numbers = dict.fromkeys(product(document.keys, reasons), len(types) * len(reasons) + 1)
    for (major, reason), (minor, key) in product(enumerate(reasons), enumerate(types)):
        numbers[key, reason] = len(types) * major + minor + 1
    blocks = {(reason, (numbers[key, reason] - 1) // len(document.keys)) for reason in listed for key in listed[reason]}
    if not len(blocks) == len(dict(blocks)) == len({block for _, block in blocks}):
        said = "as in ADSM, the reasons are not kept strictly in order, because a production type has no protocol"
        plan.remark("destruction_priority_order", said)
    return numbers


def _radii(document: Document) -> dict[str, float]:
    """Give the radius of the ring around each type of detected unit that has one."""
    centres = document.ticked("destruction_is_a_ring_trigger")
    return {key: protocol.number("destruction_ring_radius", Kilometres, 0) for key, protocol in centres.items()}


def _rules(document: Document, listed: Listed, radii: Mapping[str, float], numbers: Numbers) -> dict[str, Any]:
    """Write the tables of detected units, traced units and rings, with the priority numbers if there are any."""

    def priority(key: str, reason: str) -> dict[str, int]:
        return {"priority": numbers[key, reason]} if numbers else {}

    def cull(key: str, reason: str) -> dict[str, Any]:
        return {"destroy": key in listed[reason], **priority(key, reason)}

    rings = {
        (centre, key): {"radius_km": radii.get(centre) if key in listed["ring"] else None, **priority(key, "ring")}
        for centre, key in document.pairs()
    }
    tables = {
        "detected": by_type(Cull, {key: cull(key, "detected") for key in document.keys}, off={"destroy": False}),
        "traced": by_route(Cull, {place: cull(*place) for place in product(document.keys, ROUTE_COLUMNS)}),
        "ring": by_pair(Ring, rings, off={"radius_km": None}),
    }
    return {name: table for name, table in tables.items() if table}


def destruction(document: Document) -> dict[str, Any]:
    """Read the ``destruction`` section. Each box acts alone: ``use_destruction`` is only for detected units."""
    listed = {reason: document.ticked(box) for reason, box in _BOXES.items()}
    if not any(listed.values()):
        return {}
    radii = _radii(document) if listed["ring"] else {}
    if not radii:
        listed["ring"] = {}
    said = "as in ADSM, that spares only detected units: its rings and its destruction of traced units still act"
    for key, protocol in document.controls.items():
        if key in radii or any(key in protocols for protocols in listed.values()):
            document.remark_if_unticked(protocol, "use_destruction", said)
    plan = document.tables.single("destructionglobal", _NEW_PLAN)
    capacity = optional_chart(plan, "destruction_capacity_id")
    if capacity is None and any(listed.values()):
        plan.remark("destruction_capacity_id", "is empty, so as in ADSM no unit is ever destroyed")
    criteria, reasons = criteria_in(plan, "destruction_priority_order"), _reason_order(plan)
    types = _type_order(document, listed)
    section = {
        "delay_days": plan.number("destruction_program_delay", Days, 0),
        "capacity_per_day": capacity or 0,
        "priority_order": criteria,
    }
    if criteria[:2] == ["reason", "time_waiting"] and len(types) < len(document.keys):
        return section | _rules(document, listed, radii, _numbers(document, plan, listed, types, reasons))
    orders = {"reason_order": reasons, "type_order": document.types.labels_of(types)}
    return section | orders | _rules(document, listed, radii, {})
