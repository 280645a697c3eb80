"""Read what ADSM's protocols say about detection, tracing, exams and tests."""

from itertools import product
from typing import Any

from naadsm_dist.formats.adsm.certain_detection import (
    EXAM_MULTIPLIERS,
    REPORTING,
    SIGNS,
    detection_multiplier,
    is_certain,
)
from naadsm_dist.formats.adsm.curves import chart, delay
from naadsm_dist.formats.adsm.document import ROUTE_COLUMNS, Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.formats.factoring import by_route, by_type
from naadsm_dist.scenario.fields import Days, Probability
from naadsm_dist.scenario.surveillance import Detection, DiagnosticTest, Exam, Trace

_SUCCESS = {"direct": "direct_trace_success_rate", "indirect": "indirect_trace_success"}
Cells = dict[tuple[str, str], dict[str, Any]]


def _kind_of(route: str) -> str:
    """Give the kind of contact that a route follows: ``direct`` or ``indirect``."""
    return route.partition("_")[0]


def detection(document: Document) -> dict[str, Any]:
    """Read the ``detection`` section, including the types whose detected units become the focus of zones."""
    cells: dict[str, dict[str, Any]] = {key: {"signs_probability": 0} for key in document.keys}
    for key, protocol in document.ticked("use_detection").items():
        signs, reporting = chart(protocol, SIGNS), chart(protocol, REPORTING)
        if is_certain(document, key):
            signs = reporting = 1
            said = "the detection charts go above 1, and ADSM does not take them for percentages, so both count as 1"
            protocol.remark(SIGNS, f"{said}: a unit is detected on its first clinical day")
        cells[key] = {"signs_probability": signs, "reporting_probability": reporting}
        if document.has_zones:
            cells[key]["zone_focus"] = protocol.flag("detection_is_a_zone_trigger")
    return by_type(Detection, cells)


def _traced_routes(document: Document) -> dict[tuple[str, str], Row]:
    """Give the protocol of each type and route on which traces start. One ``use_tracing`` turns on all of them."""
    if not document.ticked("use_tracing"):
        return {}
    traced = {}
    for route, spelled in ROUTE_COLUMNS.items():
        period = f"{_kind_of(route)}_trace_period"
        for key, protocol in document.ticked(f"trace_{spelled}").items():
            if protocol[period] is not None:
                traced[key, route] = protocol
            elif protocol.flag("use_tracing"):
                protocol.remark(period, f"is empty, so as in ADSM no {_kind_of(route)} contact is traced")
    return traced


def _window(document: Document) -> int:
    """Give the days that every trace looks back: the longest period of any protocol, whether it is used or not."""
    protocols = document.tables.rows("controlprotocol").values()
    return max(row.number(f"{kind}_trace_period", Days, 0) for row, kind in product(protocols, _SUCCESS))


def tracing(document: Document) -> dict[str, Any]:
    """Read the ``tracing`` section."""
    traced = _traced_routes(document)
    if not traced:
        return {}
    window = _window(document)
    cells: Cells = {place: {"trace": False} for place in product(document.keys, ROUTE_COLUMNS)}
    for (key, route), protocol in traced.items():
        cells[key, route] = {
            "trace": True,
            "success_probability": protocol.number(_SUCCESS[_kind_of(route)], Probability, 0),
            "window_days": window,
            "delay_days": delay(protocol, "trace_result_delay_id"),
        }
        said = "as in ADSM, its ticked routes are traced all the same, since another protocol has tracing"
        document.remark_if_unticked(protocol, "use_tracing", said)
    if any(protocol[f"{_kind_of(route)}_trace_period"] != window for (_, route), protocol in traced.items()):
        columns = "direct_trace_period or indirect_trace_period"
        protocols = document.tables.rows("controlprotocol").values()
        longest = [row for row in protocols if any(row[f"{kind}_trace_period"] == window for kind in _SUCCESS)]
        said = f"as in ADSM, every trace looks back {window} days, the longest period of any protocol, used or not"
        document.tables.remark(longest, columns, said)
    if document.has_zones:
        for route in ROUTE_COLUMNS:
            foci = document.ticked(f"{_kind_of(route)}_trace_is_a_zone_trigger")
            for key in document.keys:
                cells[key, route]["zone_focus"] = key in foci
    return by_route(Trace, cells, off={"trace": False, "zone_focus": False})


def _tested_routes(document: Document) -> dict[tuple[str, str], Row]:
    """Give the protocol of each type and route whose exams order tests. One ``use_testing`` turns on all of them."""
    if not document.ticked("use_testing"):
        return {}
    tested = {}
    for route, spelled in ROUTE_COLUMNS.items():
        for key, protocol in document.ticked(f"test_{spelled}_traces").items():
            if protocol.flag(f"examine_{spelled}_traces") and protocol.flag("use_detection"):
                tested[key, route] = protocol
            elif protocol.flag("use_testing"):
                said = "as in ADSM, a ticked route brings no test without an exam on that route and use_detection"
                protocol.remark("use_testing", said)
    return tested


def exams(document: Document) -> dict[str, Any]:
    """Read the exams of traced units."""
    tested = _tested_routes(document)
    cells: Cells = {place: {"examine": False} for place in product(document.keys, ROUTE_COLUMNS)}
    for route, spelled in ROUTE_COLUMNS.items():
        for key, protocol in document.ticked(f"examine_{spelled}_traces").items():
            multiplier = detection_multiplier(document, key, protocol, EXAM_MULTIPLIERS[route])
            cells[key, route] = {"examine": True, "detection_multiplier": multiplier, "test": (key, route) in tested}
            document.remark_if_unticked(protocol, "use_exams", "as in ADSM, its ticked routes bring exams all the same")
    return by_route(Exam, cells)


def testing(document: Document) -> dict[str, Any]:
    """Read the diagnostic tests of the types that are tested."""
    tested = {key: protocol for (key, _), protocol in _tested_routes(document).items()}
    if not tested:
        return {}
    cells: dict[str, dict[str, Any]] = {key: {"available": False} for key in document.keys}
    for key, protocol in tested.items():
        cells[key] = {
            "available": True,
            "sensitivity": protocol.number("test_sensitivity", Probability),
            "specificity": protocol.number("test_specificity", Probability),
            "delay_days": delay(protocol, "test_delay_id"),
        }
        said = "as in ADSM, its ticked routes bring tests all the same, since another protocol has testing"
        document.remark_if_unticked(protocol, "use_testing", said)
    return by_type(DiagnosticTest, cells)
