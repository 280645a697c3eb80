"""Read the triggers that start, stop and restart ADSM's vaccination."""

from collections.abc import Callable, Iterator
from typing import Any

from naadsm_dist.formats.adsm.document import Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.limits import MOST_TRIGGERS, MOST_TYPES
from naadsm_dist.scenario.fields import Count, Days, NotNegative, PositiveCount, PositiveDays

_OLD_THRESHOLD = "units_detected_before_triggering_vaccination"
Trigger = dict[str, Any]


def _detections(row: Row) -> Trigger | None:
    units = row.number("number_of_units", Count)
    return {"detections": units} if units else None


def _detection_rate(row: Row) -> Trigger | None:
    units, days = row.number("number_of_units", Count), row.number("days", PositiveDays)
    return {"detection_rate": {"detections": units, "days": days}} if units else None


def _growth(row: Row) -> Trigger:
    return {"growth": {"ratio": row.number("ratio", NotNegative), "days": row.number("days", PositiveDays)}}


def _days_after_detection(row: Row) -> Trigger | None:
    days = row.number("days", Days)
    return {"days_after_detection": days} if days else None


def _destruction_wait(row: Row) -> Trigger:
    return {"destruction_wait_days": row.number("days", Days)}


# By table: the reader of a row, which gives None if it can never fire, and the column that decides that.
_BY_TYPES: dict[str, tuple[Callable[[Row], Trigger | None], str]] = {
    "diseasedetection": (_detections, "number_of_units"),
    "rateofnewdetections": (_detection_rate, "number_of_units"),
    "disseminationrate": (_growth, "ratio"),
    "timefromfirstdetection": (_days_after_detection, "days"),
    "destructionwaittime": (_destruction_wait, "days"),
}


def _counted_types(document: Document, table: str, row: Row, if_none: str) -> dict[str, list[str]]:
    """Give the ``production_types`` of a trigger, or nothing if it counts them all."""
    keys = document.types.members(f"{table}_trigger_group", f"{table}_id", row)
    if not keys:
        row.remark("id", f"counts no production type that has units, so as in ADSM {if_none}")
    return {} if keys == document.keys else {"production_types": document.types.labels_of(keys)}


def _affected_groups(document: Document, row: Row) -> Trigger | None:
    links = document.tables.rows_with("spreadbetweengroups_relevant_groups", "spreadbetweengroups_id", row.id)
    rows = filter(None, dict.fromkeys(link.link("productiongroup_id", "productiongroup") for link in links))
    members = (document.types.members("productiongroup_group", "productiongroup_id", group) for group in rows)
    groups = [document.types.labels_of(keys) for keys in members if keys]
    if len(groups) > MOST_TYPES:
        row.complain("id", f"has {len(groups):,} groups; expected at most {MOST_TYPES}")
    needed = row.number("number_of_groups", Count)
    return {"affected_groups": needed, "groups": groups} if 0 < needed <= len(groups) else None


def _starts(document: Document) -> Iterator[tuple[Row, Trigger]]:
    """Yield each row that starts or restarts vaccination, with its trigger. One with a threshold of 0 is left out."""
    for table, (reader, column) in _BY_TYPES.items():
        for row in document.tables.rows(table).values():
            trigger = reader(row)
            if trigger:
                yield row, trigger | _counted_types(document, table, row, "it never fires")
            else:
                row.remark(column, "is 0, so as in ADSM this trigger never fires")
    for row in document.tables.rows("spreadbetweengroups").values():
        trigger = _affected_groups(document, row)
        if trigger:
            yield row, trigger
        else:
            said = "is 0, or more than its groups that have units, so as in ADSM this trigger never fires"
            row.remark("number_of_groups", said)


def _stops(document: Document) -> Iterator[tuple[Row, Trigger]]:
    for row in document.tables.rows("stopvaccination").values():
        rule = {"days": row.number("days", PositiveDays), "detections": row.number("number_of_units", Count)}
        yield row, rule | _counted_types(document, "stopvaccination", row, "it always stops vaccination")


def triggers(document: Document, plan: Row) -> dict[str, Any]:
    """Read ``start``, ``stop`` and ``restart``. With no trigger, ``start`` is empty and vaccination never starts."""
    found: dict[str, list[tuple[Row, Trigger]]] = {"start": [], "stop": list(_stops(document)), "restart": []}
    for row, trigger in _starts(document):
        numbered = trigger | {"id": row.number("id", PositiveCount)}
        found["restart" if row.flag("restart_only") else "start"].append((row, numbered))
    threshold = plan.number(_OLD_THRESHOLD, Count, 0) if plan.has(_OLD_THRESHOLD) else 0
    if threshold:
        found["start"].append((plan, {"detections": threshold}))
    section: dict[str, Any] = {"start": {}}
    for name, items in found.items():
        if len(items) > MOST_TRIGGERS:
            items[-1][0].complain("id", f"makes {len(items):,} triggers of a {name}; expected at most {MOST_TRIGGERS}")
        if items:
            section[name] = items[0][1] if len(items) == 1 else [trigger for _, trigger in items]
    return section
