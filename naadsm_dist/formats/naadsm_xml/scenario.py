"""Read a whole NAADSM scenario. Where NAADSM's meaning differs from what the file seems to say, a note says so."""

import warnings
from typing import Any

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.files.xml import Element, parse_xml
from naadsm_dist.formats.naadsm_xml import controls, spread, surveillance, version_4
from naadsm_dist.formats.naadsm_xml.document import Document
from naadsm_dist.formats.naadsm_xml.zones import zones
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.spread import MarkedDraw
from naadsm_dist.scenario.validation import Draft

# Monitors and table writers choose what NAADSM writes. Every output is always available here.
_MONITORED = (
    "exposure", "infection", "detection", "trace", "trace-back", "exam", "test", "destruction", "destruction-list",
    "vaccination", "vaccination-list", "zone", "death",
)  # fmt: skip
_REPORTERS = {
    *(f"{name}-monitor" for name in _MONITORED),
    *(f"{name}-table-writer" for name in ("full", "apparent-events", "state")),
}
_RANDOMIZE = "randomize-initially-infected-herds"
_DRAWN = {f"num-initially-{state.replace('_', '-')}-units": state for state in MarkedDraw.model_fields}


def _random_index_cases(document: Document, root: Element) -> dict[str, Any]:
    """Read how many marked units start in each state, or give nothing if that draw is switched off.

    NAADSM 3.3 writes the switch in every export. The numbers count only if it is on.
    """
    is_on = document.child(root, _RANDOMIZE, document.switch)
    numbers = {tag: (state, document.number) for tag, state in _DRAWN.items()}
    drawn = document.read(root, MarkedDraw, numbers, ignored={child.tag for child in root.children} - set(_DRAWN))
    if is_on and not any(drawn.values()):
        document.remark(root.all(_RANDOMIZE)[0], "is true, but no <num-initially-...-units> is above 0")
    return drawn if is_on else {}


def _settings(document: Document, root: Element) -> dict[str, Any]:
    """Read the scenario's general settings, such as its length and when an iteration stops."""
    children = {
        "description": ("description", lambda element: " ".join(element.text.split())),
        "num-runs": ("iterations", document.number),
        "num-days": ("max_days", document.number),
    }
    handled = ("models", "exit-condition", "output", "naadsm-version", "language", "version", _RANDOMIZE, *_DRAWN)
    data = {"rules": "naadsm-3.2"} | document.read(root, HerdScenario, children, required=["num-days"], ignored=handled)
    for conditions in root.all("exit-condition"):
        exits = {"disease-end": ("stop_at_disease_end", bool), "first-detection": ("stop_at_first_detection", bool)}
        data |= document.read(conditions, HerdScenario, exits)
        if data.get("stop_at_first_detection") and not document.modules("detection-monitor"):
            document.remark(conditions, "as in NAADSM, <first-detection> has no effect without <detection-monitor>")
            del data["stop_at_first_detection"]
    for module in document.modules("infection-monitor"):
        data |= document.read(
            module, HerdScenario, {"ratio-period": ("ratio_period_days", document.rounded)}, ignored=["output"]
        )
    drawn = _random_index_cases(document, root)
    if drawn:
        data["index_case"] = {"marked": drawn}
    if document.names_every_type:
        data["production_types"] = list(document.labels.values())
    return data


def _sections(document: Document) -> dict[str, Any]:
    """Read the modules into the sections of a native scenario. A section that the file does not use is empty."""
    resources = controls.resources(document)
    controls_act = resources is not None
    destruction_limits, vaccination_limits = resources or (None, None)
    zone_data = zones(document)
    exams = surveillance.exams(document)
    vaccination = controls.vaccination(document, vaccination_limits)
    for module in document.modules("quarantine-model", "conflict-resolver", attributes=()):
        document.read(module, HerdScenario, {})
    quarantine = bool(document.modules("quarantine-model"))
    if surveillance.detection_modules(document, for_zones=False):
        if not quarantine:
            note(f"{document.origin.file}: as in NAADSM, detection brings no quarantine without <quarantine-model>")
        if not controls_act:
            note(
                f"{document.origin.file}: as in NAADSM, without <resources-and-implementation-of-controls-model> "
                "there are no zones, destruction or vaccination, and the days since detection stay at 0"
            )
    if not document.modules("conflict-resolver"):
        note(f"{document.origin.file}: without <conflict-resolver> no state changes in NAADSM; here they do")
    return {
        "disease": spread.disease(document),
        "direct_contact": spread.contact(document, "direct", controls_act=controls_act),
        "indirect_contact": spread.contact(document, "indirect", controls_act=controls_act),
        "airborne_linear": spread.airborne(document, linear=True),
        "airborne_exponential": spread.airborne(document, linear=False),
        "airborne_inverse": version_4.local_area(document, airborne=True),
        "local_area": version_4.local_area(document, airborne=False),
        "detection": surveillance.detection(document, controls_act=controls_act, has_zones=bool(zone_data)),
        "tracing": surveillance.tracing(document, controls_act=controls_act),
        "legacy_tracing": surveillance.legacy_tracing(document),
        "exams": exams,
        "testing": surveillance.testing(document, has_exams=bool(exams)),
        "quarantine": {"enabled": quarantine},
        "destruction": controls.destruction(document, destruction_limits),
        "vaccination": vaccination,
        "vaccine": controls.vaccine(document, vaccinates="ring" in vaccination),
        "zones": zone_data,
        "costs": controls.costs(document),
    }


def read_scenario_xml(file: TextFile) -> Draft:
    """Read a NAADSM scenario file as a draft, with the problems met in the order of their lines."""
    root = parse_xml(file)
    if len(root.all("models")) != 1:
        raise InputError(f"{file.name}, line {root.line}: <{root.tag}>: expected a NAADSM scenario, with one <models>")
    modules = root.all("models")[0].children
    document = Document(file, modules)
    with warnings.catch_warnings(record=True) as remarks:  # some elements are read for several types or sections
        warnings.simplefilter("always")
        data = _settings(document, root) | {name: section for name, section in _sections(document).items() if section}
        version_4.remark_on_differences(document, root)
    for remark in dict.fromkeys(str(remark.message) for remark in remarks):
        note(remark)
    known = document.known_modules | _REPORTERS
    for module in modules:
        if module.tag not in known and "death" in module.tag:
            document.complain(module, f"{spread.NO_DEATHS}; expected a scenario without them")
        elif module.tag not in known:
            found = "is not a NAADSM 3.2 module, or NAADSM 4's local-area or airborne spread"
            document.complain(module, f"{found}; {suggest(module.tag, sorted(known))}")
    problems = [f"{document.origin.at(line)}: {problem}" for line, problem in sorted(set(document.problems))]
    return Draft(data, document.origin, problems)
