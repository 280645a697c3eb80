"""Read ADSM's vaccination: its rings, its order and capacity, and the vaccine."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from naadsm_dist.formats.adsm.curves import distribution, optional_chart
from naadsm_dist.formats.adsm.destruction import criteria_in
from naadsm_dist.formats.adsm.document import Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.formats.adsm.triggers import triggers
from naadsm_dist.formats.factoring import by_pair, by_type
from naadsm_dist.scenario.controls.vaccination import VaccinationRing, Vaccine
from naadsm_dist.scenario.fields import Days, Kilometres, Number

_ORDER = "vaccination_priority_order"
# What a new scenario has in the table of one row that holds the plan.
_NEW_PLAN = {
    "vaccination_capacity_id": None,
    "restart_vaccination_capacity_id": None,
    "vaccinate_retrospective_days": 0,
    _ORDER: '{"Days Holding": ["Oldest"], "Production Type": [], "Direction": ["Outside-in"], "Size": ["Largest"]}',
}
# By a key of the order: a first word, the criterion that it stands for, and the criterion for any other word.
_CRITERIA = {
    "days holding": ("oldest", "time_waiting", "newest"),
    "size": ("largest", "largest", "smallest"),
    "direction": ("outside-in", "outside_in", "inside_out"),
}
_ONCE_ONLY_DAYS = 99999
_NO_RING = {"radius_km": None, "inner_radius_km": None, "outer_radius_km": None}
Cells = dict[tuple[str, str], dict[str, Any]]


@dataclass
class _RingRule:
    """A circle, or a band if it has an inner radius, around units of some types and for units of others."""

    row: Row
    centres: list[str]
    targets: list[str]
    outer_km: float
    inner_km: float | None = None


def _with_vaccine(document: Document) -> dict[str, Row]:
    """Give the protocols in force that have an immune period. Vaccination exists only if there is one."""
    return {key: row for key, row in document.controls.items() if row["vaccine_immune_period_id"] is not None}


def vaccine(document: Document) -> dict[str, Any]:
    """Read the ``vaccine`` section. A type with no immune period gains no immunity, and starts with none."""
    protocols = _with_vaccine(document)
    if not protocols:
        return {}
    cells: dict[str, dict[str, Any]] = {key: {"effective": False} for key in document.keys}
    for key, row in protocols.items():
        days, immunity = row.number("days_to_immunity", Days), distribution(row, "vaccine_immune_period_id")
        cells[key] = {"effective": True, "delay_days": days, "immune_days": immunity}
    return by_type(Vaccine, cells)


def _rules_of_protocols(document: Document) -> Iterator[_RingRule]:
    """Yield the circles of a file from before ring rules, as ADSM upgrades it."""
    targets = list(document.ticked("use_vaccination"))
    for key, row in document.ticked("trigger_vaccination_ring").items() if targets else ():
        yield _RingRule(row, [key], targets, row.number("vaccination_ring_radius", Kilometres))
        said = "is from ADSM 3.3; as when ADSM 3.5 opens it, rings take turns, so its saved results may differ"
        row.remark("trigger_vaccination_ring", said)


def _ring_rules(document: Document) -> Iterator[_RingRule]:
    """Yield the ring rules that have both a type to trigger them and a type to vaccinate."""
    if not document.tables.has("vaccinationringrule"):
        yield from _rules_of_protocols(document)
        return
    for row in document.tables.rows("vaccinationringrule").values():
        centres, targets = (
            document.types.members(f"vaccinationringrule_{side}_group", "vaccinationringrule_id", row)
            for side in ("trigger", "target")
        )
        if centres and targets:
            outer, inner = row.number("outer_radius", Kilometres), row.number("inner_radius", Kilometres, None)
            if inner is not None and inner > outer:
                row.remark("inner_radius", "is above outer_radius, so the two are swapped, as ADSM does on saving")
                inner, outer = outer, inner
            yield _RingRule(row, centres, targets, outer, inner)


def _widen(cell: dict[str, Any], rule: _RingRule) -> None:
    """Merge a rule into a pair's rings: the largest circle, and one band over all the bands."""

    def keep(key: str, value: float, choose: Any) -> None:
        cell[key] = value if cell[key] is None else choose(cell[key], value)

    if rule.inner_km is None:
        keep("radius_km", rule.outer_km, max)
    else:
        keep("inner_radius_km", rule.inner_km, min)
        keep("outer_radius_km", rule.outer_km, max)


def _as_target(document: Document, key: str) -> dict[str, Any]:
    """Read what a ring does with a type. One with no protocol is vaccinated even if detected, and however often."""
    protocol = document.controls.get(key)
    if protocol is None:
        return {"min_interval_days": 0, "detected_units": "vaccinate"}
    return {
        "min_interval_days": protocol.number("minimum_time_between_vaccinations", Days, _ONCE_ONLY_DAYS),
        "detected_units": "vaccinate" if protocol.flag("vaccinate_detected_units") else "skip",
    }


def _rings(document: Document, rules: list[_RingRule]) -> dict[str, Any]:
    """Merge the ring rules for each pair of production types."""
    cells: Cells = {pair: dict(_NO_RING) for pair in document.pairs()}
    for rule in rules:
        for pair in product(rule.centres, rule.targets):
            _widen(cells[pair], rule)
    for key in dict.fromkeys(key for rule in rules for key in rule.targets):
        as_target = _as_target(document, key)
        for centre in document.keys:
            cells[centre, key] |= as_target
    return by_pair(VaccinationRing, cells, off=_NO_RING)


def _old_order(document: Document, plan: Row) -> tuple[list[str], list[str]]:
    """Read the comma list of a file from before the JSON order, as ADSM upgrades it."""

    def rank(number: int) -> tuple[bool, float, str]:
        row = document.controls.get(document.types.keys[number])
        is_stated = row is not None and row.has("vaccination_priority")
        priority = row.number("vaccination_priority", Number, -math.inf) if row and is_stated else 0
        return row is None, priority, document.types.labels[number]

    criteria = [criterion for criterion in criteria_in(plan, _ORDER) if criterion != "reason"]
    types = [document.types.labels[number] for number in sorted(document.types.labels, key=rank)]
    return [*criteria, "largest", "outside_in"], types


def _types_named(document: Document, names: list[str]) -> list[str]:
    """Give the labels of the types with these names, in any case. A name that no type with units has is left out."""
    stored = {label: str(document.types.rows[number]["name"]) for number, label in document.types.labels.items()}
    by_name = {name.lower(): label for label, name in stored.items()} | {name: label for label, name in stored.items()}
    labels = (by_name.get(name) or by_name.get(name.lower()) for name in names)
    return list(dict.fromkeys(filter(None, labels)))


def _order(document: Document, plan: Row) -> tuple[list[str], list[str]]:
    """Read the criteria by which the queue is served, and the order of the types. The reason counts for nothing."""
    text = plan.text(_ORDER)
    if text is None:
        return [], []
    if not text.lstrip().startswith("{"):
        return _old_order(document, plan)
    try:
        stated = {key.lower(): words for key, words in json.loads(text).items()}
    except (ValueError, RecursionError):
        plan.refuse(_ORDER, "a JSON object, as ADSM writes")
        return [], []
    criteria, types = [], []
    for key, words in stated.items():
        is_a_list = isinstance(words, list) and all(isinstance(word, str) for word in words)
        if key == "production type" and is_a_list:
            criteria.append("production_type")
            types = _types_named(document, words)
        elif key in _CRITERIA and is_a_list and words:
            word, if_first, otherwise = _CRITERIA[key]
            criteria.append(if_first if words[0].lower() == word else otherwise)
        elif key == "production type" or key in _CRITERIA:
            plan.refuse(_ORDER, f"a list of words under {key.title()!r}")
    return criteria, types


def _remark_on_rings(document: Document, plan: Row, rules: list[_RingRule], section: dict[str, Any]) -> None:
    """Say where the rings do other than the protocols and the plan seem to say."""
    if not section["start"]:
        return  # which gets the warning of any scenario whose vaccination never starts
    if plan["vaccination_capacity_id"] is None:
        plan.remark("vaccination_capacity_id", "is empty, so as in ADSM the first programme vaccinates no unit")
    protected = _with_vaccine(document)
    for key in dict.fromkeys(key for rule in rules for key in rule.targets):
        if key in document.controls:
            said = "as in ADSM, the ring rules vaccinate its production types all the same"
            document.remark_if_unticked(document.controls[key], "use_vaccination", said)
    for number, key in document.types.keys.items():
        if key not in protected and any(key in rule.targets for rule in rules):
            said = "has no vaccine immune period, so as in ADSM the rings spend capacity on it, to no effect"
            document.types.rows[number].remark("name", said)


def vaccination(document: Document) -> dict[str, Any]:
    """Read the ``vaccination`` section, which exists if any protocol in force has a vaccine immune period."""
    if not _with_vaccine(document):
        said = "is empty in every protocol, so as in ADSM there is no vaccination, although use_vaccination is ticked"
        ticked = [row for row in document.controls.values() if row.has("use_vaccination") and row["use_vaccination"]]
        document.tables.remark(ticked, "vaccine_immune_period_id", said)
        return {}
    plan = document.tables.single("vaccinationglobal", _NEW_PLAN)
    criteria, types = _order(document, plan)
    rules = list(_ring_rules(document))
    section = {"capacity_per_day": optional_chart(plan, "vaccination_capacity_id") or 0, "priority_order": criteria}
    if types:
        section["type_order"] = types
    section |= triggers(document, plan)
    if plan["restart_vaccination_capacity_id"] is not None:
        section["restart_capacity_per_day"] = optional_chart(plan, "restart_vaccination_capacity_id")
    section["retrospective_days"] = plan.number("vaccinate_retrospective_days", Days, 0)
    if rules:
        section["ring"] = _rings(document, rules)
        _remark_on_rings(document, plan, rules, section)
    return section
