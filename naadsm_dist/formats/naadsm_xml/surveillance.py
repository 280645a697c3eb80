"""Read NAADSM's modules for detection, tracing, exams and tests."""

from itertools import product
from typing import Any

from naadsm_dist.errors import note
from naadsm_dist.formats.factoring import by_route, by_type
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml.document import Document, add_to_layers
from naadsm_dist.formats.naadsm_xml.spread import Cells, value_on_day_0
from naadsm_dist.scenario.surveillance import Detection, DiagnosticTest, Exam, LegacyTrace, Trace
from naadsm_dist.scenario.tables import ROUTES

BY_CONTACT = ("production-type", "contact-type")
BY_ROUTE = (*BY_CONTACT, "direction")
VERSION_4_CHARTS = {
    "prob-detect-vs-time-clinical": "signs_probability",
    "prob-report-clinical-signs-vs-time-since-outbreak": "reporting_probability",
}
DETECTION_CHARTS = {
    "prob-report-vs-time-clinical": "signs_probability",
    "prob-report-vs-time-since-outbreak": "reporting_probability",
    **VERSION_4_CHARTS,
}


def detection_modules(document: Document, *, for_zones: bool) -> list[Element]:
    """List the detection modules that are for zones, or else those that are not."""
    modules = document.modules("detection-model", attributes=("production-type", "zone"))
    return [module for module in modules if ("zone" in module.attributes) == for_zones]


def detection(document: Document, *, controls_act: bool, has_zones: bool) -> dict[str, Any]:
    """Read the ``detection`` section, including the types whose detected units become the focus of zones.

    ``controls_act`` says whether the file has the module that carries controls out. Without it there are no foci, and
    the chance of reporting keeps its value of day 0.
    """
    children = {tag: (key, document.chart) for tag, key in DETECTION_CHARTS.items()}
    cells: dict[str, dict[str, Any]] = {kind: {"signs_probability": 0} for kind in document.types}
    for module in detection_modules(document, for_zones=False):
        cell = document.read(module, Detection, children, defaults={"signs_probability": 0, "reporting_probability": 1})
        if not controls_act:
            cell["reporting_probability"] = value_on_day_0(cell["reporting_probability"])
        cells |= dict.fromkeys(document.types_of(module), cell)
    foci: set[str] = set()
    for module in document.modules("basic-zone-focus-model"):
        document.read(module, Detection, {})
        foci.update(document.types_of(module) if controls_act else ())
    if has_zones:
        cells = {kind: cell | {"zone_focus": kind in foci} for kind, cell in cells.items()}
    return by_type(Detection, cells)


def _add_recorders(document: Document, cells: Cells) -> set[int]:
    """Add the contact recorders' values to the cells, and give the trace windows that they state, in days."""
    children = {
        "trace-success": ("success_probability", document.number),
        "trace-period": ("window_days", document.rounded_up),
        "trace-delay": ("delay_days", document.distribution),
    }
    windows = set()
    for module in document.modules("contact-recorder-model", attributes=BY_CONTACT):
        cell = document.read(module, Trace, children, defaults={"success_probability": 1, "keeps_records": True})
        windows.add(cell.pop("window_days", 0))
        for kind, direction in product(document.types_of(module), ("out", "in")):
            place = kind, f"{document.contact_type(module)}_{direction}"
            cells[place] = {"delay_days": 0} | cells[place] | cell
    return windows


def tracing(document: Document, *, controls_act: bool) -> dict[str, Any]:
    """Read the ``tracing`` section. As in NAADSM, every trace has the longest window of any recorder."""
    off = {"trace": False, "keeps_records": False, "quarantine": False, "zone_focus": False}
    cells: Cells = {place: dict(off) for place in product(document.types, ROUTES)}
    windows = _add_recorders(document, cells)
    window = max(windows, default=0)
    for module in document.modules("trace-model", attributes=BY_ROUTE):
        stated = document.read(module, Trace, {"trace-period": ("window_days", document.rounded_up)})
        windows.add(stated.get("window_days", window))
        for kind in document.types_of(module):
            cell = cells[kind, document.route(module)]
            cell |= {"trace": True, "attempts": cell.get("attempts", 0) + 1}
    for module in document.modules("trace-quarantine-model", attributes=BY_ROUTE):
        document.read(module, Trace, {})
        for kind in document.types_of(module):
            cells[kind, document.route(module)]["quarantine"] = True
    for module in document.modules("trace-zone-focus-model", "trace-back-zone-focus-model", attributes=BY_CONTACT):
        document.read(module, Trace, {})
        for kind, direction in product(document.types_of(module), ("out", "in")):
            cells[kind, f"{document.contact_type(module)}_{direction}"]["zone_focus"] = controls_act
    if len(windows) > 1:
        note(f"{document.origin.file}: as in NAADSM, every trace looks back {window} days, the longest of any recorder")
    if not any(cell["trace"] for cell in cells.values()):
        legacy = document.modules("trace-back-destruction-model", attributes=BY_CONTACT)
        reactions = ("quarantine", "zone_focus") if legacy else ()
        return by_route(Trace, {place: {key: cell[key] for key in reactions} for place, cell in cells.items()})
    return by_route(Trace, {place: cell | {"window_days": window} for place, cell in cells.items()})


def legacy_tracing(document: Document) -> dict[str, Any]:
    """Read NAADSM 3.1's trace-back modules, as layers for direct and for indirect contact."""
    children = {
        "priority": ("priority", document.priority),
        "trace-success": ("success_probability", document.number),
        "trace-period": ("window_days", document.rounded),
        "quarantine-only": ("quarantine_only", document.switch),
    }
    defaults = {"priority": 1, "success_probability": 1, "window_days": 7, "quarantine_only": False}
    layers: dict[str, list[dict[str, Any]]] = {}
    for module in document.modules("trace-back-destruction-model", attributes=BY_CONTACT):
        cell = document.read(module, LegacyTrace, children, defaults=defaults)
        for kind in document.types_of(module):
            add_to_layers(layers.setdefault(document.contact_type(module), []), kind, cell)
    off = {kind: {"success_probability": None} for kind in document.types}
    return {contact: [by_type(LegacyTrace, off | layer) for layer in layers[contact]] for contact in layers}


def exams(document: Document) -> list[dict[str, Any]]:
    """Read the exams of traced units, as layers."""
    children = {
        "detection-multiplier": ("detection_multiplier", document.number),
        "test-if-no-signs": ("test", document.switch),
    }
    detectable = {kind for module in detection_modules(document, for_zones=False) for kind in document.types_of(module)}
    layers: list[Cells] = []
    for module in document.modules("trace-exam-model", attributes=BY_ROUTE):
        cell = document.read(
            module, Exam, children, defaults={"examine": True, "detection_multiplier": 1, "test": False}
        )
        for kind in document.types_of(module):
            if kind and cell["test"] and kind not in detectable:
                label = document.labels[kind]
                note(f"{document.origin.file}: as in NAADSM, {label} is never tested, having no <detection-model>")
            add_to_layers(layers, (kind, document.route(module)), cell | {"test": cell["test"] and kind in detectable})
    off: Cells = {place: {"examine": False} for place in product(document.types, ROUTES)}
    return [by_route(Exam, off | layer) for layer in layers]


def testing(document: Document, *, has_exams: bool) -> list[dict[str, Any]]:
    """Read the diagnostic tests, as layers. A scenario with exams has at least one layer."""
    children = {
        "sensitivity": ("sensitivity", document.number),
        "specificity": ("specificity", document.number),
        "delay": ("delay_days", document.distribution),
    }
    defaults = {"available": True, "sensitivity": 1, "specificity": 1, "delay_days": 0}
    layers: list[dict[str, Any]] = [{}] if has_exams else []
    for module in document.modules("test-model"):
        cell = document.read(module, DiagnosticTest, children, defaults=defaults)
        for kind in document.types_of(module):
            add_to_layers(layers, kind, cell)
    off = {kind: {"available": False} for kind in document.types}
    return [by_type(DiagnosticTest, off | layer) for layer in layers]
