"""Read NAADSM 4's local-area and airborne spread, and note where its program departs from the prevalence RFC."""

from collections.abc import Iterator
from typing import Any

from naadsm_dist.formats.factoring import by_pair
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml import spread
from naadsm_dist.formats.naadsm_xml.document import Document
from naadsm_dist.formats.naadsm_xml.surveillance import VERSION_4_CHARTS
from naadsm_dist.scenario.spread import LocalArea

_LOCAL_AREA = "local-area-spread-model"
_OWN_CHILDREN = (*spread.REFERENCE_CASE, spread.SHEDDING, spread.SHIPMENT, *VERSION_4_CHARTS)


def _read(document: Document, module: Element) -> dict[str, Any]:
    """Read the values of one local-area or airborne module."""
    children = {tag: (key, document.number) for tag, key in spread.REFERENCE_CASE.items()}
    children |= spread.wind_children(document) | {"delay": ("delay_days", document.distribution)}
    wind = [tag for tag in spread.wind_children(document) if module.first(tag)]
    required = ["prob", "herd-distance", *(spread.wind_children(document) if wind else ())]
    cell = document.read(module, LocalArea, children, defaults=LocalArea().model_dump(mode="json"), required=required)
    if cell["reference_distance_km"] == 0:  # NAADSM's kernel is the inverse, which has no value at 0
        document.complain(module.first("herd-distance") or module, "found 0; expected a distance above 0")
    if bool(cell["reference_shedding_animals"]) != bool(cell["reference_recipient_animals"]):
        document.complain(
            module, "expected <herd-size-infectious> and <herd-size-susceptible> both above 0, or neither"
        )
    if cell["wind_start_deg"] == cell["wind_end_deg"] == 0:
        document.remark(module, "a wind sector from 0 to 0 means no spread")
        cell["reference_probability"] = 0
    return cell


def _modules(document: Document, *, airborne: bool) -> list[Element]:
    modules = document.modules(spread.AIRBORNE if airborne else _LOCAL_AREA, attributes=spread.PAIR)
    return [module for module in modules if not airborne or spread.has_reference_case(module)]


def local_area(document: Document, *, airborne: bool) -> dict[str, Any]:
    """Read NAADSM 4's local-area spread, or its airborne spread, which has the same parameters."""
    cells: spread.Cells = {pair: {"reference_probability": None} for pair in document.all_pairs()}
    for module in _modules(document, airborne=airborne):
        cells |= dict.fromkeys(document.pairs_of(module), _read(document, module))
    return by_pair(LocalArea, cells)


def _differences(document: Document) -> Iterator[tuple[Element, str]]:
    """Yield each module that acts differently here than in NAADSM 4's program, with the difference in words."""
    infected, shedding = spread.types_with(document, "prevalence"), spread.types_with(document, spread.SHEDDING)
    for module in _modules(document, airborne=False) + _modules(document, airborne=True):
        sources = set(document.types_of(module, "from-production-type"))
        by_size = _read(document, module)["reference_shedding_animals"]
        if by_size and sources & shedding:
            yield module, "the shedding animals are rounded, and at least one; NAADSM 4 does not round them"
        if by_size and sources & infected - shedding:
            yield module, f"without <{spread.SHEDDING}>, the infected animals shed; in NAADSM 4 the whole herd does"
    for module in spread.contact_modules(document):
        if "zone" in module.attributes or document.contact_type(module) != "direct":
            continue
        sources = set(document.types_of(module, "from-production-type"))
        shipment = module.first(spread.SHIPMENT)
        if shipment and sources & (infected | shedding):
            yield module, "a source has at least one infected animal to ship; in NAADSM 4 it can have none"
        if not shipment and sources & infected:
            yield (
                module,
                f"without <{spread.SHIPMENT}>, prevalence is the chance of infection; NAADSM 4 uses <prob-infect>",
            )


def remark_on_differences(document: Document, root: Element) -> None:
    """Note once each way in which this program differs from NAADSM 4, if the file is NAADSM 4's."""
    children = (child for module in root.all("models")[0].children for child in module.children)
    stated = any(version.text.startswith("4") for version in root.all("naadsm-version"))
    if stated or any(child.tag in _OWN_CHILDREN for child in children):
        first: dict[str, Element] = {}
        for module, difference in _differences(document):
            first.setdefault(difference, module)
        for difference, module in first.items():
            document.remark(module, f"here {difference}")
