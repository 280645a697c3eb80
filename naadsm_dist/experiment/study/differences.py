"""Name what differs between the study in a store and the one that is asked for."""

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from naadsm_dist.results.points import recorded_bases

_MOST_NAMED = 5  # differences between the scenarios
_NO_EFFECT = ("iterations", "description")  # on a scenario's results


def _shown(value: Any) -> str:
    """Write a value briefly, for a message."""
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) < 60 else text[:56] + " ..."


def _unequal(name: str, stored: Any, asked: Any) -> Iterator[str]:
    """Yield a message for each difference between two values, going into mappings key by key."""
    if isinstance(stored, dict) and isinstance(asked, dict):
        for key in stored | asked:
            yield from _unequal(f"{name}.{key}".lstrip("."), stored.get(key), asked.get(key))
            if (key in stored) != (key in asked) and stored.get(key) is asked.get(key) is None:
                yield f"{name}.{key} is null in one and not set in the other"
        if name == "scenario.zones" and stored.keys() == asked.keys() and list(stored) != list(asked):
            yield f"{name} has another order"
    elif stored != asked:
        yield f"{name} is {_shown(stored)} in the store and {_shown(asked)} now"


def _effective(scenario: dict[str, Any]) -> dict[str, Any]:
    """Leave out the keys of a scenario that have no effect on its results."""
    return {key: value for key, value in scenario.items() if key not in _NO_EFFECT}


def _scenarios(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """List the differences in the sweep or the design, or failing that in the scenarios, or else in the points."""
    sweeps = [json.loads(attrs["sweep_json"]) for attrs in (stored, asked)]
    found = [
        *(f"the sweep of {text}" for text in _unequal("", *(sweep["lists"] for sweep in sweeps))),
        *_unequal("design", *(sweep["design"] for sweep in sweeps)),
    ]
    if found:
        return found
    bases = [[_effective(data) for data in recorded_bases(attrs)] for attrs in (stored, asked)]
    for old, new in (*zip(*bases, strict=False), *zip(*(sweep["fixed"] for sweep in sweeps), strict=False)):
        found += _unequal("scenario", old, new)
    same_points = stored["points_sha256"] == asked["points_sha256"]
    if not found and not same_points:
        return ["the sweep has other points, or has them in another order"]
    return found


def _settings(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Pick from a store's attributes the settings that must match for it to be resumed."""
    settings = json.loads(attrs["config_json"])
    return {"seed": attrs["seed"], **{key: settings[key] for key in ("common_random_numbers", "output")}}


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """List in words what differs between the attributes of two stores, apart from their numbers of iterations."""
    found = list(_unequal("the engine version", stored["naadsm_dist_version"], asked["naadsm_dist_version"]))
    if not found and stored["engine_sha256"] != asked["engine_sha256"]:
        found.append("the engine version differs: its number is the same, but its code has changed")
    found += _unequal("", _settings(stored), _settings(asked))
    old, new = (json.loads(attrs["population_hashes_json"]) for attrs in (stored, asked))
    fields = [field for field in new if old.get(field, new[field]) != new[field]]
    if fields:
        named = dict.fromkeys("events" if field.startswith("event") else field for field in fields)
        where = "number of units" if "units" in fields else ", ".join(named)
        found.append(f"the population differs from the store's ({stored['population_file']}) in its {where}")
    return [*found, *islice(dict.fromkeys(_scenarios(stored, asked)), _MOST_NAMED)]
