"""Read NAADSM's modules for the disease and its spread."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from naadsm_dist.formats.factoring import by_pair, by_type
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml.document import Document
from naadsm_dist.formats.naadsm_xml.values import BadElementError, Reader
from naadsm_dist.scenario.spread import NEGLIGIBLE_AIRBORNE_RISK, Airborne, Contact, DirectContact, Disease

PAIR = ("from-production-type", "to-production-type")
AIRBORNE = "airborne-spread-model"
# The elements that only NAADSM 4 has.
SHEDDING, SHIPMENT = "prevalence-infectious", "movement-proportion"
_DEATHS, NO_DEATHS = "mortality", "NAADSM 4's deaths from the disease are not modelled"
REFERENCE_CASE = {
    "prob": "reference_probability",
    "herd-distance": "reference_distance_km",
    "herd-size-infectious": "reference_shedding_animals",
    "herd-size-susceptible": "reference_recipient_animals",
}
Cells = dict[tuple[str, str], dict[str, Any]]


def _require_no_deaths(document: Document, module: Element) -> None:
    """Refuse any mortality but 0, as a number or a ``<point>``, which is NAADSM 3.2's model."""
    for element in module.all(_DEATHS):
        value = None
        for reader in (document.number, document.distribution):
            with suppress(BadElementError):
                value = reader(element)
        if value != 0:
            document.complain(element, f"{NO_DEATHS}; expected 0")


def disease(document: Document) -> dict[str, Any]:
    """Read the ``disease`` section. A production type with no module is not susceptible."""
    periods = {
        "latent-period": ("latent_days", document.distribution),
        "infectious-subclinical-period": ("subclinical_days", document.distribution),
        "infectious-clinical-period": ("clinical_days", document.distribution),
        "immunity-period": ("immune_days", document.distribution),
    }
    children = periods | {
        "prevalence": ("prevalence", document.chart),
        SHEDDING: ("shedding_prevalence", document.chart),
    }
    cells: dict[str, dict[str, Any]] = {}
    for module in document.modules("disease-model"):
        cell = document.read(
            module, Disease, children, defaults={"susceptible": True}, required=periods, ignored=[_DEATHS]
        )
        _require_no_deaths(document, module)
        shedding = cell.get("shedding_prevalence")
        if module.first(SHEDDING) and not module.first("prevalence"):
            document.remark(module, f"<{SHEDDING}> is given alone, so it is the prevalence of infected animals too")
        charts = {"prevalence": cell.get("prevalence", shedding), "shedding_prevalence": shedding}
        for kind in document.types_of(module):
            if kind in cells:
                document.remark(module, "repeats a type; as in NAADSM, the first periods and the last prevalence count")
            cells[kind] = cells.get(kind, cell) | charts
    return by_type(Disease, {kind: cells.get(kind, {"susceptible": False}) for kind in document.types})


def types_with(document: Document, chart: str) -> set[str]:
    """Give the production types whose last disease module has the chart with this tag."""
    last = {kind: module for module in document.modules("disease-model") for kind in document.types_of(module)}
    return {kind for kind, module in last.items() if module.first(chart)}


def contact_modules(document: Document) -> list[Element]:
    """List the modules for direct and indirect contact, including those for zones."""
    return document.modules("contact-spread-model", attributes=(*PAIR, "contact-type", "zone"))


def read_contact(document: Document, module: Element) -> dict[str, Any]:
    """Read the values of one contact module, over NAADSM's defaults."""
    children = {
        "movement-rate": ("rate_per_day", document.number),
        "fixed-movement-rate": ("rate_per_day", document.number),
        "distance": ("distance_km", document.distribution),
        "delay": ("delay_days", document.distribution),
        "prob-infect": ("infection_probability", document.number),
        "movement-control": ("movement_multiplier", document.chart),
        "latent-units-can-infect": ("latent_can_infect", document.switch),
        "subclinical-units-can-infect": ("subclinical_can_infect", document.switch),
        SHIPMENT: ("shipment_proportion", document.distribution),
    }
    if module.first(SHIPMENT) and ("zone" in module.attributes or document.contact_type(module) != "direct"):
        document.remark(module, f"<{SHIPMENT}> has no effect on indirect contact, or in a module for a zone")
    fixed = module.first("movement-rate") is None
    defaults: dict[str, Any] = {"rate_per_day": 0, "fixed_rate": fixed, "delay_days": 0, "infection_probability": 0}
    defaults |= {"movement_multiplier": 1, "latent_can_infect": True, "subclinical_can_infect": True}
    defaults |= {"shipment_proportion": None}
    return document.read(
        module, DirectContact, children, defaults=defaults, ignored=[] if fixed else ["fixed-movement-rate"]
    )


def contact(document: Document, contact_type: str, *, controls_act: bool) -> dict[str, Any]:
    """Read the section for ``direct`` or ``indirect`` contact.

    ``controls_act`` says whether the file has the module that carries controls out. Without it, the movement
    multiplier keeps its value of day 0.
    """
    cells: Cells = {pair: {"rate_per_day": 0} for pair in document.all_pairs()}
    shedding_alone = types_with(document, SHEDDING) - types_with(document, "prevalence")  # these keep <prob-infect>
    for module in contact_modules(document):
        if "zone" not in module.attributes and document.contact_type(module) == contact_type:
            cell = read_contact(document, module)
            if cell["rate_per_day"] and not module.first("distance"):
                document.complain(module, "expected <distance> in it")
            if not controls_act:
                cell["movement_multiplier"] = value_on_day_0(cell["movement_multiplier"])
            for pair in document.pairs_of(module):
                cells[pair] = cell | {"use_prevalence": pair[0] not in shedding_alone or bool(module.first(SHIPMENT))}
    return by_pair(DirectContact if contact_type == "direct" else Contact, cells)


def value_on_day_0(chart: Any) -> float:
    """Give a chart's value on day 0 since detection, which is all that NAADSM uses if no module counts the days."""
    return float(np.interp(0, [x for x, _ in chart], [y for _, y in chart])) if isinstance(chart, list) else chart


def wind_children(document: Document) -> dict[str, tuple[str, Reader]]:
    """Say how ``Document.read`` is to read the two ends of a wind sector."""
    return {f"wind-direction-{end}": (f"wind_{end}_deg", document.bearing) for end in ("start", "end")}


def has_reference_case(module: Element) -> bool:
    """Say whether an airborne module is NAADSM 4's rather than 3.2's, which has the same tag."""
    return not module.first("prob-spread-1km") and any(map(module.first, REFERENCE_CASE))


def _read_airborne(document: Document, module: Element, *, linear: bool) -> dict[str, Any]:
    """Read one airborne module. What NAADSM takes for no spread gets a probability of 0."""
    required = {"prob-spread-1km": ("probability_at_1km", document.number), **wind_children(document)}
    if linear:  # NAADSM takes a maximum of 0, which a native scenario does not
        required["max-spread"] = ("max_distance_km", lambda element: max(document.number(element), 1))
    children = required | {"delay": ("delay_days", document.distribution)}
    cell = document.read(
        module, Airborne, children, defaults={"delay_days": 0, "max_distance_km": None}, required=required
    )
    if linear and cell["max_distance_km"] == 1:
        document.remark(module, "as in NAADSM, a <max-spread> of 1 km or less means no spread")
        cell |= {"probability_at_1km": 0, "max_distance_km": 2}
    if cell.get("wind_start_deg") == cell.get("wind_end_deg") == 0:
        cell["probability_at_1km"] = 0
    return cell


def airborne(document: Document, *, linear: bool) -> dict[str, Any]:
    """Read NAADSM 3.2's airborne spread, whose risk falls linearly or else exponentially with distance."""
    cells: Cells = {pair: {"probability_at_1km": None} for pair in document.all_pairs()}
    for module in document.modules(AIRBORNE if linear else "airborne-spread-exponential-model", attributes=PAIR):
        if linear and has_reference_case(module):
            continue
        cell = _read_airborne(document, module, linear=linear)
        cells |= dict.fromkeys(document.pairs_of(module), cell)
        if not linear and cell.get("probability_at_1km") == 1:
            document.remark(
                module, "as in NAADSM, a probability of 1 reaches no farther than the source's other pairs, or 1 km"
            )
    for (source, recipient), cell in cells.items():
        if not linear and cell.get("probability_at_1km") == 1:
            chances = (cells[source, kind].get("probability_at_1km") or 0 for kind in document.types)
            ranges = [math.log(NEGLIGIBLE_AIRBORNE_RISK, chance) for chance in chances if 0 < chance < 1]
            cells[source, recipient] = cell | {"max_distance_km": min(max([1, *ranges]), 40_000)}
    return by_pair(Airborne, cells)
