"""Read the zones, and the rules that other modules attach to them."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from naadsm_dist.formats.factoring import by_type
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml.controls import COST_TAGS, economic_modules
from naadsm_dist.formats.naadsm_xml.document import Document
from naadsm_dist.formats.naadsm_xml.spread import contact_modules, read_contact
from naadsm_dist.formats.naadsm_xml.surveillance import DETECTION_CHARTS, detection_modules
from naadsm_dist.names import key_of
from naadsm_dist.scenario.controls.zones import ZoneRules
from naadsm_dist.scenario.fields import Frozen, Kilometres, Label, Number
from naadsm_dist.scenario.herd import SMALLEST_ZONE_KM


class _ZoneModule(Frozen):
    name: Label = "unnamed zone"
    level: Number | None = None
    radius_km: Kilometres = 0


def _extents(document: Document) -> dict[str, dict[str, Any]]:
    """Read each zone's name and radius, by key, in order of level and with the background last."""
    children = {
        "name": ("name", lambda element: element.text),
        "level": ("level", document.number),
        "radius": ("radius_km", document.number),
    }
    found = {}  # by key: what the zone is sorted by, and the zone
    for module in document.modules("zone-model", attributes=()):
        zone = document.read(module, _ZoneModule, children, defaults=_ZoneModule().model_dump())
        level = zone.pop("level")
        background = zone["radius_km"] < SMALLEST_ZONE_KM
        if level is None and not background:
            document.complain(module, "expected <level> in it")
        if key_of(zone["name"]) in found:
            document.complain(module, f"another zone is called {zone['name']!r}; expected each name once")
        found[key_of(zone["name"])] = (background, level or 0), zone
        document.origin.lines.setdefault(("zones",), module.line)
    return {key: found[key][1] for key in sorted(found, key=lambda key: found[key][0])}


def _rules(document: Document) -> Iterator[tuple[Element, str, dict[str, Any]]]:
    """Yield each module that names zones, with the attribute that lists its production types and its values."""
    for module in contact_modules(document):
        if "zone" in module.attributes:
            chart = read_contact(document, module)["movement_multiplier"]
            yield module, "from-production-type", {f"{document.contact_type(module)}_movement_multiplier": chart}
    for module in detection_modules(document, for_zones=True):
        children = {"zone-prob-multiplier": ("detection_multiplier", document.number)}
        rule = document.read(
            module, ZoneRules, children, defaults={"detection_multiplier": 1}, ignored=DETECTION_CHARTS
        )
        yield module, "production-type", rule
    for module in economic_modules(document):
        if "zone" in module.attributes:
            children = {"surveillance": ("cost_per_animal_day", document.number)}
            yield module, "production-type", document.read(module, ZoneRules, children, ignored=("output", *COST_TAGS))


def zones(document: Document) -> dict[str, Any]:
    """Read the ``zones`` section: each zone's extent, and its rules by production type."""
    extents = _extents(document)
    labels = {key: zone["name"] for key, zone in extents.items()}
    cells = {key: {kind: ZoneRules().model_dump() for kind in document.types} for key in extents}
    for module, attribute, rule in _rules(document):
        for key, kind in product(document.zones_of(module, labels), document.types_of(module, attribute)):
            if extents[key]["radius_km"] >= SMALLEST_ZONE_KM or "cost_per_animal_day" in rule:
                cells[key][kind] |= rule
            elif module.attributes["zone"] and set(map(str, rule.values())) - {"1", "1.0"}:
                document.remark(module, "as in NAADSM, a multiplier for the background zone is ignored")
    return {key: extents[key] | by_type(ZoneRules, cells[key]) for key in extents}
