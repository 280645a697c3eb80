"""Read ``section=null`` as turning that section off. Removing it is not enough where its defaults are on."""

from collections.abc import Iterator, Mapping
from typing import Any

from naadsm_dist.errors import note
from naadsm_dist.scenario.merging import normal_key
from naadsm_dist.scenario.validation import Draft

_DISABLED = {"enabled": False}
_OFF: dict[str, dict[str, dict[str, Any]]] = {
    "naadsm": {"quarantine": _DISABLED},
    "mhaspread": {
        **dict.fromkeys(("detection", "standstill", "depopulation", "vaccination"), _DISABLED),
        "kernel": {"probability": 0},
        "tracing": {"steps": 0},
        "zones": {"infected_km": 0, "buffer_km": 0, "surveillance_km": 0},
    },
}


def _orders_of_tests(exams: Any, key: str = "exams") -> Iterator[str]:
    """Yield the key of each rule for exams that orders a test."""
    if isinstance(exams, list | dict):
        for name, part in exams.items() if isinstance(exams, dict) else enumerate(exams):
            if name == "test" and part is True:
                yield f"{key}.test"
            yield from _orders_of_tests(part, f"{key}.{normal_key(str(name).replace('.', ' '))}")


def switched_off(draft: Draft, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Give changes to a draft, with each whole section that is None replaced by the values that turn it off."""
    nulls = [key for key, value in changes.items() if value is None]
    if not nulls:
        return dict(changes)
    off = _OFF[draft.model]
    first: dict[str, Any] = {}
    if draft.model == "mhaspread":
        if "disease" in nulls:
            note("disease cannot be turned off, so null gives it the model's defaults")
    else:
        if "testing" in nulls:
            first = dict.fromkeys(_orders_of_tests(draft.data.get("exams")), False)
        if "vaccine" in nulls and "vaccination" not in nulls and draft.data.get("vaccination"):
            note("with vaccine=null, any vaccination goes on but protects no unit; vaccination=null stops it")
            off = off | {"vaccine": {"effective": False}}
    first = {key: value for key, value in first.items() if key not in changes}
    return first | dict(changes) | {key: dict(off[key]) for key in nulls if key in off}
