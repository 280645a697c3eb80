"""Put any parameter of a scenario, and any value of it, in plain words."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.words import vocabulary
from naadsm_dist.analysis.words.numbers import NONE, joined, stated, within
from naadsm_dist.names import key_of
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import FAMILIES, Family
from naadsm_dist.scenario.merging import path_of

_MOST_POINTS, _MOST_ITEMS = 4, 6  # of a chart and of a list; longer ones are summed up
_EXCEPTIONS = ("for", "from", "to")  # the parts of a key that a production type follows
_WITH_NAMES = re.compile(r"(\.units|\.regions|production_types|type_order|\.groups|\.name|currency|description)$")
_CHARTS = re.compile(r"(capacity|animals)_per_day|(_|^)multiplier|_probability|prevalence|doses|_unit_day|regions")
_TIMES = "{} times the usual"
# The form of a parameter's numbers, by the end of its key. The first that fits applies.
_FORMS = (
    (r"(_|\.)days(_after_detection)?", "{} days"),
    (r"(?<!_per)_km", "{} km"),
    (r"_deg", "{}°"),
    (r"probability(_at_1km)?|sensitivity|specificity|efficacy|_share|_proportion|prevalence", "{}%"),
    (r"movement_multiplier|rate_per_unit_day", "{}%"),
    (r"_multiplier|infectivity|susceptibility|introductions\.(other_)?regions", _TIMES),
    (r"ratio", "{} times"),
)
_UNITS = {"{} days": "in days", "{} km": "in km", "{}°": "in degrees", _TIMES: "times the usual"}  # by form
_MONEY = re.compile(r"costs\.(?!vaccination_threshold)|.*cost_per_animal_day")
_UNLIMITED = re.compile(r"(tracing|testing|visits)\.capacity_per_day|.*(animals_per_day|doses|max_distance_km)")


@dataclass(frozen=True)
class Parameter:
    """A parameter as the report speaks of it."""

    key: str  # its key in the vocabulary
    name: str  # in plain words, with any farm type, zone or route that it is limited to
    form: str  # in which a number takes the place of {}
    width: float = 0  # of the range that was sampled, if any

    @property
    def name_with_unit(self) -> str:
        """The name as the label of bare numbers, such as ``delay before culling starts, in days``."""
        return f"{self.name}, {_UNITS[self.form]}" if self.form in _UNITS else self.name

    def figure(self, value: float, *, is_rounded: bool = False) -> str:
        """Write a number without its unit. A value that was worked out, and not stated, ``is_rounded``."""
        scale = 100 if self.form == "{}%" else 1
        return within(scale * value, scale * self.width) if is_rounded else stated(scale * value)

    def among(self, values: NDArray[Any]) -> "Parameter":
        """Give a copy that rounds finely enough to tell these values apart, as from 99.9% to 100%."""
        is_number = values.dtype.kind in "iuf" and not np.isnan(values).any()
        return replace(self, width=float(np.ptp(values))) if is_number else self

    def amount(self, value: float, *, is_rounded: bool = False) -> str:
        """Write a number with its unit."""
        text = self.form.replace("{}", self.figure(value, is_rounded=is_rounded), 1)
        return {"1 days": "1 day", _TIMES.format(1): "the usual"}.get(text, text)

    def span(self, low: float, high: float, *, is_rounded: bool = False) -> str:
        """Write a range of numbers, such as ``5 to 21 days``."""
        start = self.figure if self.form.startswith("{} ") else self.amount
        return f"{start(low, is_rounded=is_rounded)} to {self.amount(high, is_rounded=is_rounded)}"

    def _chart(self, chart: Chart) -> str:
        points = chart.scaled
        low, high = min(y for _, y in points), max(y for _, y in points)
        if low == high:
            return self.amount(low)
        if len(points) > _MOST_POINTS or self.key.endswith("prevalence"):
            return f"{self.span(low, high)} over time"
        clock = "the response"
        if self.key.endswith("signs_probability"):
            clock = "signs"
        elif self.key.startswith("introductions") or self.key.endswith("day_multiplier"):
            clock = "the outbreak"
        return f"{joined([f'{self.amount(y)} on day {stated(x)}' for x, y in points])} of {clock}"

    def _distribution(self, family: Family) -> str:
        if family.only_value is not None:
            return self.amount(family.only_value)
        low, middle, high = map(family.quantile, (0.05, 0.5, 0.95))
        return f"about {self.amount(middle, is_rounded=True)} (mostly {self.span(low, high, is_rounded=True)})"

    def _list(self, values: Sequence[Any]) -> str:
        parts = [f"({self._list(each)})" if isinstance(each, list | tuple) else self.value(each) for each in values]
        if self.key.endswith("order"):
            return ", then ".join(parts) or NONE
        return joined(parts, most=_MOST_ITEMS) or NONE

    def label(self, label: Any) -> str:
        """Write a value as a coordinate of the results holds it, where a chart or a distribution is JSON."""
        if isinstance(label, str) and not _WITH_NAMES.search(self.key):
            with suppress(ValueError):
                label = json.loads(label)
        if isinstance(label, dict | list):
            with suppress(ValueError):
                kind = FAMILIES.get(label.get("dist", ""), Chart) if isinstance(label, dict) else Chart
                return self.value(kind.model_validate(label))
            return "a set of values" if isinstance(label, dict) else self.value(label)
        return self.value(label.item() if isinstance(label, np.generic) else label)

    def value(self, value: Any) -> str:
        """Write any value that the parameter can have."""
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return "no limit" if _UNLIMITED.fullmatch(self.key) else NONE
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return self.amount(value)
        if isinstance(value, Chart):
            return self._chart(value)
        if isinstance(value, Family):
            return self._distribution(value)
        if isinstance(value, list | tuple):
            return self._list(value)
        if _WITH_NAMES.search(self.key):
            return str(value) or NONE
        return vocabulary.CHOICES.get(value, str(value).replace("_", " "))


def _pair_in_words(key: str, ends: Mapping[str, str]) -> str:
    """Name the production types that a parameter of a pair is limited to. ``ends`` has them by "from" and "to"."""
    source = "around" if "ring" in key.split(".") else "from"
    recipient = "for" if source == "around" or key.endswith("susceptibility") else "to"
    said = [f"{word} {ends[end]} farms" for end, word in (("from", source), ("to", recipient)) if end in ends]
    return (" " if recipient == "to" else ", ").join(said)


@dataclass
class _KeyInWords:
    """A dotted key, taken apart for its name."""

    key: str = ""  # in the vocabulary
    limits: list[str] = field(default_factory=list)  # words that run on from the name, such as "in the inner zone"
    asides: list[str] = field(default_factory=list)  # those that would be misread there, and so go in brackets
    rest: list[str] = field(default_factory=list)  # the parts of a chart or a distribution that follow the key

    def name(self, start: str, *more_asides: str) -> str:
        """Give the whole name, which starts with the vocabulary's words."""
        name, asides = " ".join([start, *self.limits]), "; ".join([*self.asides, *more_asides])
        return f"{name} ({asides})" if asides else name


class Parameters:
    """The plain words for the parameters of one study."""

    def __init__(self, model: str, labels: Iterable[str] = (), currency: str = "") -> None:
        """``labels`` are the study's own names of farm types, zones and regions, which keys spell in another way."""
        self._model, self._currency = model, "" if currency == MIXED else currency
        self._names: Mapping[str, str] = vocabulary.PARAMETERS.get(model, {})
        self._labels = {key_of(label): label for label in labels}

    @classmethod
    def of_results(cls, results: xr.Dataset, currency: str = "") -> Self:
        """Give the words for the parameters of some results."""
        dims = [dim for dim in ("production_type", "zone", "region") if dim in results.coords]
        labels = [str(label) for dim in dims for label in np.ravel(results[dim])]
        return cls(results.attrs.get("model", ""), labels, currency)

    def knows(self, key: str) -> bool:
        """Say whether a dotted key is a parameter of the scenario, as opposed to a policy or another config."""
        return path_of(key)[0] in self._names

    def _label(self, key: str) -> str:
        return self._labels.get(key, key.replace("_", " "))

    def _split(self, path: list[str]) -> _KeyInWords:
        """Split a path into its key in the vocabulary, the words that limit it, and any part of a value after it."""
        known: list[str] = []
        ends: dict[str, str] = {}  # of a pair of production types
        found = _KeyInWords(rest=list(path))
        limits, rest = found.limits, found.rest
        while rest:
            part = rest[0]
            if part in ("from", "to") and len(rest) > 1:
                ends[part] = self._label(rest.pop(1))
            elif part == "for" and len(rest) > 1:
                limits.append(f"for {self._label(rest.pop(1))} farms")
            elif part in vocabulary.ROUTES:
                limits.append(f"for {vocabulary.ROUTES[part]}")
            elif part.isdigit():
                found.asides += [f"rule {int(part) + 1}"] if int(part) else []
            elif ".".join([*known, part]) not in self._names:
                break
            else:
                known.append(part)
                if len(rest) > 1 and known == ["introductions", "regions"]:
                    limits.append(f"in {self._label(rest.pop(1))}")
                elif len(rest) > 1 and known == ["zones"] and self._model == "naadsm":
                    is_of = rest[-1] in ("name", "radius_km", "lift_after_days")
                    zone = self._label(rest.pop(1))
                    limits.append(f"{'of' if is_of else 'in'} the {zone}{'' if 'zone' in zone.lower() else ' zone'}")
            rest.pop(0)
        found.key = ".".join(known)
        if ends:
            found.asides.append(_pair_in_words(found.key, ends))
        if sum(each.startswith("for ") for each in limits) > 1:  # a trace route and a production type
            found.asides.append(limits.pop())
        return found

    def _form(self, key: str) -> str:
        """Give the form in which a parameter's numbers are written, such as ``{} days``."""
        if _MONEY.match(key):
            return f"{self._currency} {{}}".lstrip()
        return next((form for ending, form in _FORMS if re.search(f"({ending})$", key)), "{}")

    def of(self, dotted: str) -> Parameter:
        """Describe the parameter with this dotted key, which may be one part of a chart or a distribution."""
        found = self._split(path_of(dotted))
        key, start, form = found.key, self._names.get(found.key, ""), self._form(found.key)
        part = found.rest[0] if found.rest else ""
        if part in ("scale", "points") and _CHARTS.search(key.rpartition(".")[2]):
            return Parameter(key, found.name(start), _TIMES if part == "scale" else form)
        if part in vocabulary.PARTS_WITH_UNITS:
            return Parameter(key, found.name(start, vocabulary.PARTS_WITH_UNITS[part]), form)
        if part in vocabulary.OTHER_PARTS:
            return Parameter(key, found.name(start, vocabulary.OTHER_PARTS[part]), "{}")
        if part and part not in _EXCEPTIONS:  # not of this version's scenarios
            return Parameter(key, " ".join([found.name(start), *found.rest]).replace("_", " ").strip(), "{}")
        return Parameter(key, found.name(start), form)
