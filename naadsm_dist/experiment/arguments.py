"""Read one ``key=value`` in Hydra's grammar: a value, several values, or a range for a design to sample."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, IntervalSweep, QuotedString, RangeSweep
from hydra.errors import HydraException
from ruamel.yaml import YAML, YAMLError

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.settings import Range
from naadsm_dist.limits import DEEPEST, MOST_POINTS
from naadsm_dist.paths import expanded
from naadsm_dist.scenario.messages import checked

# Taken as typed: Hydra's grammar has no place for the spaces, brackets and accents in people's text.
_LISTS_OF_TEXT = ("cluster.directives", "cluster.setup")
_AS_TYPED = (
    *("scenario_file", "population_file", "events_file", "output.path", *_LISTS_OF_TEXT),
    *(f"cluster.{key}" for key in ("partition", "account", "walltime", "memory", "interface", "address")),
    *(f"cluster.{key}" for key in ("tls_ca_file", "tls_cert", "tls_key")),
)
_ALSO_AS_TYPED = re.compile(r"read\.(columns\..+|(?!columns$)\w+)")
_FREE_TEXT = re.compile(r"scenario\.(description|zones\.[^.]+\.name)")
_NOT_A_PLAIN_NUMBER = re.compile(r"(?<![^\[,\s])(?!(?:0|[1-9]\d*)(?![^\],\s]))[-+]?[\d.][\d._eE+-]*(?![^\],\s])")
_NOT_ASCII, _ESCAPED = re.compile(r"[^\x00-\x7f]"), re.compile(r"%u([0-9a-f]+)%")


def is_as_typed(key: str) -> bool:
    return key in _AS_TYPED or bool(_ALSO_AS_TYPED.fullmatch(key))


@dataclass(frozen=True)
class Several:
    values: Sequence[Any]


@dataclass(frozen=True)
class Argument:
    key: str
    value: Any  # a plain value, Several, a Glob or a Range
    text: str  # of the value

    def __str__(self) -> str:
        return f"{self.key}={self.text}"


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _is_a_list_of_files(text: str) -> bool:
    try:
        return "," in text and not expanded(text).exists()
    except OSError:  # too long for one name
        return True


def _typed(key: str, text: str, *, multirun: bool) -> Any:
    if multirun and key.endswith("_file") and _is_a_list_of_files(_unquoted(text)):
        return Several([_unquoted(part.strip()) for part in text.split(",")])
    if key in _LISTS_OF_TEXT and text.startswith("["):
        try:
            return YAML(typ="base").load(text)
        except YAMLError:
            raise InputError(f"{key}={text}: cannot be read; expected a list such as ['one','two']") from None
    return None if text == "null" else _unquoted(text)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    value = value.text if isinstance(value, QuotedString) else value
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value) if isinstance(value, str) else value


def _steps(sweep: RangeSweep, argument: str) -> list[float]:
    """In decimals, so that ``range(0.1,0.4,0.1)`` ends with exactly 0.3."""
    stated: list[Any] = [sweep.start, sweep.stop, sweep.step]
    start, stop, step = (Decimal(str(number)) for number in stated)
    count = math.ceil((stop - start) / step) if step and all(map(math.isfinite, stated)) else 0
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"{argument}: has {max(count, 0):,} values; expected from 1 to {MOST_POINTS:,}")
    kind = int if all(isinstance(number, int) for number in stated) else float
    return [kind(start + position * step) for position in range(count)]


def _range(sweep: IntervalSweep, key: str) -> Range:
    whole = isinstance(sweep.start, int)
    if sweep.tags - {"log"} or (whole and sweep.tags):
        raise InputError(f"{key}: expected interval(a,b), int(interval(a,b)) or tag(log,interval(a,b))")
    scale = "integer" if whole else "log" if sweep.tags else "uniform"
    return checked(Range, {"min": sweep.start, "max": sweep.end, "scale": scale}, key)


def read_value(key: str, text: str) -> Any:
    escaped = _NOT_ASCII.sub(lambda match: f"%u{ord(match[0]):x}%", text)  # the grammar is ASCII outside quotes
    try:
        if max(accumulate((mark in "[{(") - (mark in "]})") for mark in text), default=0) > DEEPEST:
            raise InputError(f"{key}: expected values nested at most {DEEPEST} deep")
        value = OverridesParser.create().parse_override(f"key={escaped}").value()
    except HydraException:
        expected = "a value such as 3, true, [1,2] or {key:value}, with any name that has a comma or bracket in quotes"
        raise InputError(f"{key}={text}: cannot be read; expected {expected}") from None
    if isinstance(value, ChoiceSweep):
        return Several(_plain(value.list))
    if isinstance(value, RangeSweep):
        return Several(_steps(value, f"{key}={text}"))
    return _range(value, key) if isinstance(value, IntervalSweep) else _plain(value)


def _value(key: str, text: str, *, multirun: bool) -> Any:
    if is_as_typed(key):
        return _typed(key, text, multirun=multirun)
    if _FREE_TEXT.fullmatch(key):
        with suppress(InputError):
            if multirun and isinstance(value := read_value(key, text), Several):
                return value
        return _typed(key, text, multirun=False)
    if key == "scenario.index_case.units" and not set(text) & set("'\"("):  # 1.10 and 1_2 are ids, not 1.1 and 12
        return read_value(key, _NOT_A_PLAIN_NUMBER.sub(r"'\g<0>'", text))
    return read_value(key, text)


def read_argument(argument: str, *, multirun: bool) -> Argument:
    key, equals, text = argument.partition("=")
    if not equals or key.startswith("~") or not (key := key.lstrip("+")):
        raise InputError(f"{argument}: expected key=value, such as iterations=1000 or scenario_file=fmd.xml")
    if key.startswith(("hydra.", "hydra/")):
        raise InputError(f"{argument}: Hydra's own settings have no effect here; expected a key from `run --help`")
    value = _value(key, text, multirun=multirun)
    if isinstance(value, Several | Glob) and not multirun:
        raise InputError(f"{argument}: has several values; expected one, with a point for decimals, or -m for a sweep")
    return Argument(key, value, text)
