"""Read NAADSM's modules for destruction, vaccination and costs."""

from itertools import product
from typing import Any

from naadsm_dist.errors import note
from naadsm_dist.formats.factoring import by_pair, by_route, by_type
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml.document import Document, add_to_layers
from naadsm_dist.formats.naadsm_xml.spread import PAIR, Cells
from naadsm_dist.formats.naadsm_xml.surveillance import BY_CONTACT, BY_ROUTE
from naadsm_dist.scenario.controls.costs import Costs
from naadsm_dist.scenario.controls.destruction import Cull, Destruction
from naadsm_dist.scenario.controls.programme import Ring
from naadsm_dist.scenario.controls.vaccination import Vaccination, VaccinationRing, Vaccine
from naadsm_dist.scenario.tables import ROUTES

_RING = (*PAIR, "production-type")
_DESTRUCTION_COSTS = {
    "appraisal": "appraisal_per_unit",
    "cleaning-disinfecting": "cleaning_per_unit",
    "euthanasia": "euthanasia_per_animal",
    "indemnification": "indemnification_per_animal",
    "carcass-disposal": "disposal_per_animal",
}
_VACCINATION_COSTS = {
    "vaccination-fixed": "vaccination_setup_per_unit",
    "vaccination": "vaccination_per_animal",
    "baseline-vaccination-capacity": "vaccination_threshold_animals",
    "additional-vaccination": "vaccination_surcharge_per_animal",
}
COST_TAGS = (*_DESTRUCTION_COSTS, *_VACCINATION_COSTS)


def resources(document: Document) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """Read the limits of destruction and of vaccination: each one's start, capacity and priority order.

    Gives None if the file lacks the module that carries controls out.
    """
    modules = document.modules("resources-and-implementation-of-controls-model", attributes=())
    for module in modules[1:]:
        document.complain(module, "is repeated; expected one")
    if not modules:
        return None
    destruction, vaccination = (
        {
            f"{name}-program-delay": (delay, document.truncated),
            f"{name}-capacity": ("capacity_per_day", document.chart),
            f"{name}-priority-order": ("priority_order", document.priority_order),
        }
        for name, delay in (("destruction", "delay_days"), ("vaccination", "start_after_detections"))
    )
    defaults = {"capacity_per_day": 0}
    return (
        document.read(modules[0], Destruction, destruction, defaults=defaults, ignored=vaccination),
        document.read(modules[0], Vaccination, vaccination, defaults=defaults, ignored=destruction),
    )


def _cull(document: Document, module: Element, earlier: dict[str, Any]) -> dict[str, Any]:
    """Read a module that asks for destruction. If an ``earlier`` one has the same reason, the more urgent stands."""
    priority = document.read(module, Cull, {"priority": ("priority", document.priority)}).get("priority", 1)
    return {"destroy": True, "priority": min(priority, earlier.get("priority", priority))}


def destruction(document: Document, limits: dict[str, Any] | None) -> dict[str, Any]:
    """Read the ``destruction`` section. Without ``limits``, the listed units are only quarantined."""
    detected: dict[str, dict[str, Any]] = {kind: {"destroy": False} for kind in document.types}
    for module in document.modules("basic-destruction-model"):
        detected |= {kind: _cull(document, module, detected[kind]) for kind in document.types_of(module)}
    traced: Cells = {place: {"destroy": False} for place in product(document.types, ROUTES)}
    for module in document.modules("trace-destruction-model", attributes=BY_ROUTE):
        for place in product(document.types_of(module), [document.route(module)]):
            traced[place] = _cull(document, module, traced[place])
    rings: list[Cells] = []
    children = {"radius": ("radius_km", document.number), "priority": ("priority", document.priority)}
    for module in document.modules("ring-destruction-model", attributes=_RING):
        cell = document.read(module, Ring, children, defaults={"radius_km": 0, "priority": 1})
        for pair in document.pairs_of(module):
            add_to_layers(rings, pair, cell)
    no_ring: Cells = {pair: {"radius_km": None} for pair in document.all_pairs()}
    tables = {
        "detected": by_type(Cull, detected),
        "traced": by_route(Cull, traced),
        "ring": [by_pair(Ring, no_ring | layer) for layer in rings],
    }
    tables = {name: table for name, table in tables.items() if table}
    requested = tables or document.modules("trace-back-destruction-model", attributes=BY_CONTACT)
    if limits:
        return limits | tables
    return {"quarantine_only": True, **tables} if requested else {}


def vaccination(document: Document, limits: dict[str, Any] | None) -> dict[str, Any]:
    """Read the ``vaccination`` section. Without ``limits``, its rings are kept but switched off."""
    children = {
        "radius": ("radius_km", document.number),
        "priority": ("priority", document.priority),
        "min-time-between-vaccinations": ("min_interval_days", document.truncated),
        "vaccinate-detected-units": ("detected_units", lambda flag: "vaccinate" if document.switch(flag) else "skip"),
    }
    defaults = {"radius_km": 0, "priority": 1, "min_interval_days": 31, "detected_units": "skip_centre"}
    cells: Cells = {}
    radii = dict.fromkeys(document.types, 0.0)
    for module in document.modules("ring-vaccination-model", attributes=_RING):
        cell = document.read(module, VaccinationRing, children, defaults=defaults)
        for source, recipient in document.pairs_of(module):
            cells[source, recipient] = cell
            radii[source] = max(radii[source], cell["radius_km"])
    if any(cell["radius_km"] < radii[source] for (source, _), cell in cells.items()):
        note(
            f"{document.origin.file}: as in NAADSM, each vaccination ring has the largest radius of its triggering type"
        )
    widened = {
        pair: cells[pair] | {"radius_km": radii[pair[0]]} if pair in cells else {"radius_km": None}
        for pair in document.all_pairs()
    }
    if not cells:
        return limits or {}
    return (limits or {"enabled": False}) | {"ring": by_pair(VaccinationRing, widened)}


def vaccine(document: Document, *, vaccinates: bool) -> dict[str, Any]:
    """Read the ``vaccine`` section. A type with no module gains no immunity.

    If several modules name a type, the last gives only the immunity after revaccination. ``vaccinates`` says whether
    the scenario has vaccination rings.
    """
    children = {"delay": ("delay_days", document.truncated), "immunity-period": ("immune_days", document.distribution)}
    defaults = {"effective": True, "delay_days": 0, "immune_days": 1, "revaccination_immune_days": None}
    cells: dict[str, dict[str, Any]] = {}
    for module in document.modules("vaccine-model"):
        cell = document.read(module, Vaccine, children, defaults=defaults)
        for kind in document.types_of(module):
            cells[kind] = cells[kind] | {"revaccination_immune_days": cell["immune_days"]} if kind in cells else cell
    if not cells and not vaccinates:
        return {}
    return by_type(Vaccine, {kind: cells.get(kind, {"effective": False}) for kind in document.types})


def economic_modules(document: Document) -> list[Element]:
    """List the modules that give costs, whether of controls or of surveillance in a zone."""
    return document.modules("economic-model", attributes=("production-type", "zone"))


def costs(document: Document) -> dict[str, Any]:
    """Read the ``costs`` section.

    A module that gives any cost of destruction replaces all the costs of destruction, and likewise for vaccination.
    """
    children = {tag: (key, document.number) for tag, key in (_DESTRUCTION_COSTS | _VACCINATION_COSTS).items()}
    free = Costs().model_dump()
    cells = {kind: dict(free) for kind in document.types}
    for module in economic_modules(document):
        stated = document.read(module, Costs, children, ignored=("output", "surveillance"))
        if module.first("surveillance") and "zone" not in module.attributes:
            document.remark(module, "as in NAADSM, <surveillance> is ignored without a zone")
        for group, kind in product((_DESTRUCTION_COSTS, _VACCINATION_COSTS), document.types_of(module)):
            if stated.keys() & group.values():
                cells[kind] |= {key: stated.get(key, free[key]) for key in group.values()}
    return by_type(Costs, cells)
