"""Name what differs between the study in a store and the one that is asked for."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from naadsm_dist.experiment.study.matching import Listing, effective
from naadsm_dist.results.points import CONFIG_JSON, SWEEP_JSON, VARIED, point_name, recorded_bases
from naadsm_dist.results.under_way import AS_OF, FORECAST_JSON, is_forecast

_MOST_NAMED = 5  # differences between the scenarios
_OF_A_FORECAST = {"as_of", "cases_and_culls", "controls_in_force", "posterior"}  # among a population's hashes


def _shown(value: Any) -> str:
    """Write a value briefly, for a message."""
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) < 60 else text[:56] + " ..."


def unequal(name: str, stored: Any, asked: Any, *, where: str = "now") -> Iterator[str]:
    """Yield a message for each difference between two values, going into mappings key by key.

    ``where`` says where the second value is.
    """
    if isinstance(stored, dict) and isinstance(asked, dict):
        for key in stored | asked:
            yield from unequal(f"{name}.{key}".lstrip("."), stored.get(key), asked.get(key), where=where)
            if (key in stored) != (key in asked) and stored.get(key) is asked.get(key) is None:
                yield f"{name}.{key} is null in one and not set in the other"
        if name == "scenario.zones" and stored.keys() == asked.keys() and list(stored) != list(asked):
            yield f"{name} has another order"
    elif stored != asked:
        yield f"{name} is {_shown(stored)} in the store and {_shown(asked)} {where}"


def _in_the_sweep(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """List the differences in the design, and in each list that has lost some of its values."""
    old, new = (json.loads(attrs[SWEEP_JSON]) for attrs in (stored, asked))
    shrunk = [key for key, values in old["lists"].items() if any(v not in new["lists"].get(key, ()) for v in values)]
    lists = [{key: sweep["lists"].get(key) for key in shrunk} for sweep in (old, new)]
    found = [
        *(f"the sweep of {text}" for text in unequal("", *lists)),
        *unequal("design", old["design"], new["design"]),
    ]
    designs = [sweep["design"] or {} for sweep in (old, new)]
    if all(design.get("method") == "lhs" for design in designs) and designs[0]["samples"] != designs[1]["samples"]:
        found.append("a Latin hypercube of another size has other points throughout, so it cannot be extended")
    return found


def _about_seeds(asked: Mapping[str, Any]) -> str:
    """Explain why a point that has moved within a command has other random numbers."""
    if _settings(asked)["common_random_numbers"]:
        return "seeds go by a row's position in the design; expected new rows only after the earlier ones"
    return (
        "with common_random_numbers=false seeds go by a point's position in the sweep; "
        "expected new values only at the end of its first list"
    )


def why_lost(
    lost: Sequence[int], old: Listing, new: Listing, stored: Mapping[str, Any], asked: Mapping[str, Any]
) -> list[str]:
    """Say why a command lacks these points of a store. ``stored`` and ``asked`` are the attributes of the two."""
    first = lost[0]
    name = point_name(old.varied, first)
    meaning = old.meaning(first)
    sweep = _in_the_sweep(stored, asked)
    if not sweep and any(new.meaning(n) == meaning and new.seeds[n] != old.seeds[first] for n in range(len(new))):
        return [f"{name} would get other random numbers, since {_about_seeds(asked)}"]
    shared = [key for key in old.varied if key in new.varied]
    label, labels = old.labels(shared)[first], new.labels(shared)
    changed: list[str] = []
    if not sweep and label in labels:
        scenarios = old.scenario(first), new.scenario(labels.index(label))
        changed += islice(dict.fromkeys(unequal("scenario", *map(effective, scenarios))), _MOST_NAMED)
    if not old.varied and (changed or sweep):
        return [*sweep, *changed]
    lacking = f"the command lacks {len(lost):,} of its {len(old):,} points, such as {name}"
    return [*sweep, *changed, f"{lacking}; expected all of them again, with any that are to be added"]


def has_same_points(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> bool:
    """Say from the attributes alone whether a command spells its points just as the one that made a store did."""
    bases = [json.dumps([effective(data) for data in recorded_bases(attrs)]) for attrs in (stored, asked)]
    return bases[0] == bases[1] and all(stored[key] == asked[key] for key in ("points_sha256", SWEEP_JSON, VARIED))


def _settings(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Pick from a store's attributes the settings that must match for it to be resumed."""
    settings = json.loads(attrs[CONFIG_JSON])
    return {"seed": attrs["seed"], **{key: settings[key] for key in ("common_random_numbers", "output")}}


def _in_the_forecast(stored: Mapping[str, Any], asked: Mapping[str, Any], fields: Collection[str]) -> list[str]:
    """List what differs in the facts and the controls in force. ``fields`` name the hashes that differ."""
    if is_forecast(stored) != is_forecast(asked):
        return ["it is a forecast, which only `forecast` extends" if is_forecast(stored) else "it is not a forecast"]
    if not is_forecast(stored):
        return []
    old, new = (json.loads(attrs[FORECAST_JSON]) for attrs in (stored, asked))
    found = []
    if "as_of" in fields:
        found.append(f"as_of is {stored[AS_OF]} in the store and {asked[AS_OF]} now")
    elif "cases_and_culls" in fields:
        found.append(f"the cases or the culls up to {stored[AS_OF]} differ from the store's")
    before, now = (json.loads(about["in_force"]) for about in (old, new))
    changed = [] if found else list(islice(unequal("scenario", before, now), _MOST_NAMED))  # some go by the cases
    return found + [re.sub(r"^scenario\.max_days ", "days ", text) for text in changed]


def _has_another_fit(stored: Mapping[str, Any], asked: Mapping[str, Any], fields: Collection[str]) -> bool:
    inputs = {json.loads(attrs[FORECAST_JSON])["inputs_sha256"] for attrs in (stored, asked) if is_forecast(attrs)}
    return len(inputs) > 1 or not _OF_A_FORECAST.isdisjoint(fields)


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """List in words what differs between the attributes of two stores, apart from their points and iterations."""
    found = list(unequal("the engine version", stored["naadsm_dist_version"], asked["naadsm_dist_version"]))
    if not found and stored["engine_sha256"] != asked["engine_sha256"]:
        found.append("the engine version differs: its number is the same, but its code has changed")
    found += unequal("", _settings(stored), _settings(asked))
    old, new = (json.loads(attrs["population_hashes_json"]) for attrs in (stored, asked))
    differing = [field for field in new if old.get(field, new[field]) != new[field]]
    fields = [field for field in differing if field not in _OF_A_FORECAST]
    if ("regions" in old) != ("regions" in new):
        fields.append(f"regions, which only {'the store' if 'regions' in old else 'this one'} has")
    if fields:
        named = dict.fromkeys("events" if field.startswith("event") else field for field in fields)
        where = "number of units" if "units" in fields else ", ".join(named)
        found.append(f"the population differs from the store's ({stored['population_file']}) in its {where}")
    found += _in_the_forecast(stored, asked, differing)
    if not found and _has_another_fit(stored, asked, differing):
        found.append("it has another fit: its ranges, its fit.simulations or its way of fitting differ")
    return found
