"""Outcomes weighed into one, such as ``cost + 20*animals_destroyed``. The text of the sum is its name."""

import math
import re
from collections.abc import Mapping

from naadsm_dist.errors import InputError

_NUMBER, _NAME = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", r"[^\W\d]\w*"
_TERM = re.compile(rf"\s*([-+]?)\s*(?:({_NUMBER})\s*\*\s*)?({_NAME})\s*(?:\*\s*({_NUMBER})\s*)?")


def _read(text: str) -> dict[str, float] | None:
    """Read a sum into the weight of each name, or give None if it is not one."""
    weights: dict[str, float] = {}
    at = 0
    while at < len(text):
        term = _TERM.match(text, at)
        if not term or (at and not term[1]):
            return None
        sign, before, name, after = term.groups()
        weights[name] = weights.get(name, 0) + float(f"{sign}{before or 1}") * float(after or 1)
        at = term.end()
    return weights if weights and all(map(math.isfinite, weights.values())) else None


def terms_of(name: str) -> dict[str, float]:
    """Give the weight of each outcome in a sum. Any other name is its own only term."""
    return _read(name) or {name: 1.0}


def require_sum(text: str) -> dict[str, float]:
    """Give the terms of a text that is not itself an outcome's name. One that looks like a sum must be one."""
    if re.search(r"[+*]", text) and not _read(text):
        raise InputError(
            f"the outcome {text!r} cannot be read; expected a sum of names with their weights, such as "
            "'cost + 20*animals_destroyed', with no commas or brackets in it"
        )
    return terms_of(text)


def written(weights: Mapping[str, float], times: str = "*") -> str:
    """Write a sum in its standard form."""
    text = ""
    for name, weight in weights.items():
        factor = "" if abs(weight) == 1 else f"{abs(weight)!r}".removesuffix(".0") + times
        text += f" {'-' if weight < 0 else '+'} {factor}{name}"
    return text.removeprefix(" + ") if text.startswith(" + ") else f"-{text.removeprefix(' - ')}"
