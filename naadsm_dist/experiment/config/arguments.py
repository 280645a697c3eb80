"""Read one ``key=value`` in Hydra's grammar: a value, several values, or a range for a design to sample."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Glob, IntervalSweep, QuotedString
from hydra.errors import HydraException
from ruamel.yaml import YAML, YAMLError

from naadsm_dist.errors import InputError, note
from naadsm_dist.experiment.config.ranges import parser
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.study.outline import Several
from naadsm_dist.limits import DEEPEST
from naadsm_dist.paths import expanded
from naadsm_dist.scenario.messages import checked

# These settings are taken as typed, apart from any interpolation, since Hydra's grammar has no place for the spaces,
# brackets and accents in their values.
FOR_THE_SHELL = ("cluster.directives", "cluster.setup")
_AS_TYPED = (
    *("scenario_file", "population_file", "events_file", "output.path", "precision_outcome", *FOR_THE_SHELL),
    *("cases_file", "culls_file", "as_of"),
    *(f"design.{key}" for key in ("file", "sheet", "encoding", "thousands")),
    *(f"cluster.{key}" for key in ("partition", "account", "walltime", "memory", "interface", "address")),
    *(f"cluster.{key}" for key in ("driver_interface", "node_interface", "host", "ports", "python", "wrapper")),
    *(f"cluster.{key}" for key in ("tls_ca_file", "tls_cert", "tls_key")),
)
_ALSO_AS_TYPED = re.compile(r"read\.((columns|constants)\..+|(?!(columns|constants)$)\w+)")
_FREE_TEXT = re.compile(r"scenario\.(description|zones\.[^.]+\.name)")
_OF_CODES = ("scenario.index_case.units", "scenario.index_case.regions")
_NOT_A_PLAIN_NUMBER = re.compile(r"(?<![^\[,\s])(?!(?:0|[1-9]\d*)(?![^\],\s]))[-+]?[\d.][\d._eE+-]*(?![^\],\s])")
_NOT_ASCII, _ESCAPED = re.compile(r"[^\x00-\x7f]"), re.compile(r"%u([0-9a-f]+)%")


def is_as_typed(key: str) -> bool:
    """Say whether a setting's value is taken as it was typed, without Hydra's grammar."""
    return key in _AS_TYPED or bool(_ALSO_AS_TYPED.fullmatch(key))


@dataclass(frozen=True)
class Removal:
    """The value of ``~key`` or ``~key=value``."""

    expected: Any = None  # the value that the key must have, if one was typed
    is_checked: bool = False  # whether the key is known to exist, or need not


@dataclass(frozen=True)
class Argument:
    """One ``key=value`` from the command line, with its value read."""

    key: str
    value: Any  # a plain value, Several, a Glob, a Range or a Removal
    text: str  # the value as it was typed
    starts_later: bool = False  # a sweep in a forecast, beside which the key may also have the one value in force

    @property
    def slot(self) -> tuple[str, bool]:
        """What two arguments share if the later one replaces the earlier."""
        return self.key, self.starts_later

    def __str__(self) -> str:
        return f"{self.key}={self.text}"


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _is_a_list_of_files(text: str) -> bool:
    """Say whether the text names several files with commas between them, and not one with a comma in its name."""
    try:
        return "," in text and not expanded(text).exists()
    except OSError:  # too long for one name
        return True


def _typed(key: str, text: str, *, multirun: bool) -> Any:
    """Read a value that is taken as typed. It is text, unless it is null or a list of files or of job script lines."""
    if multirun and key.endswith("_file") and _is_a_list_of_files(_unquoted(text)):
        return Several([_unquoted(part.strip()) for part in text.split(",")])
    if key in FOR_THE_SHELL and text.startswith("["):
        try:
            return YAML(typ="base").load(text)
        except YAMLError:
            raise InputError(f"{key}={text}: cannot be read; expected a list such as ['one','two']") from None
    return None if text == "null" else _unquoted(text)


def _plain(value: Any) -> Any:
    """Turn a value from Hydra's parser into plain data, and restore the characters that were escaped for it."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    value = value.text if isinstance(value, QuotedString) else value
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value) if isinstance(value, str) else value


def _range(sweep: IntervalSweep, key: str) -> Range:
    """Turn Hydra's ``interval(a,b)`` into a range for a design to sample."""
    whole = isinstance(sweep.start, int)
    if sweep.tags - {"log"} or (whole and sweep.tags):
        raise InputError(f"{key}: expected interval(a,b), int(interval(a,b)) or tag(log,interval(a,b))")
    if whole:
        scale = "integer"
    elif sweep.tags:
        scale = "log"
    else:
        scale = "uniform"
    return checked(Range, {"min": sweep.start, "max": sweep.end, "scale": scale}, key)


def _input_error_behind(error: BaseException | None) -> InputError | None:
    """Find the ``InputError`` that caused an error, if any. Hydra wraps what a function of its grammar raises."""
    while error is not None and not isinstance(error, InputError):
        error = error.__cause__
    return error


def read_value(key: str, text: str) -> Any:
    """Read text in Hydra's grammar as a plain value, ``Several``, a ``Glob`` or a ``Range``. Errors name ``key``."""
    escaped = _NOT_ASCII.sub(lambda match: f"%u{ord(match[0]):x}%", text)  # the grammar is ASCII outside quotes
    try:
        depths = accumulate((mark in "[{(") - (mark in "]})") for mark in text)
        if max(depths, default=0) > DEEPEST:
            raise InputError(f"{key}: expected values nested at most {DEEPEST} deep")
        value = parser().parse_override(f"key={escaped}").value()
    except HydraException as error:
        cause = _input_error_behind(error)
        if cause:
            raise InputError(f"{key}={text}: {cause}") from None
        expected = "a value such as 3, true, [1,2] or {key:value}, with any name that has a comma or bracket in quotes"
        raise InputError(f"{key}={text}: cannot be read; expected {expected}") from None
    if isinstance(value, ChoiceSweep):
        if value.tags:
            raise InputError(f"{key}={text}: a tag has no effect on a list or a range; expected tag(log,interval(a,b))")
        if value.shuffle:
            note(f"{key}: shuffle has no effect; a store keeps its points in order, so that it can be resumed")
        return Several(_plain(value.list))
    return _range(value, key) if isinstance(value, IntervalSweep) else _plain(value)


def _value(key: str, text: str, *, multirun: bool) -> Any:
    """Read a value in the way that its key calls for: as typed, as free text, as codes or in Hydra's grammar."""
    if is_as_typed(key):
        return _typed(key, text, multirun=multirun)
    if _FREE_TEXT.fullmatch(key):
        if multirun:
            with suppress(InputError):
                value = read_value(key, text)
                if isinstance(value, Several):
                    return value
        return _typed(key, text, multirun=False)
    if key in _OF_CODES and not set(text) & set("'\"("):  # 1.10 and 1_2 are codes, not 1.1 and 12
        return read_value(key, _NOT_A_PLAIN_NUMBER.sub(r"'\g<0>'", text))
    return read_value(key, text)


def read_argument(argument: str, *, multirun: bool) -> Argument:
    """Read one ``key=value`` or ``~key``. It may have several values only with ``multirun``, the flag ``-m``."""
    key, equals, text = argument.partition("=")
    is_removal = key.startswith("~")
    key = key[1:] if is_removal else key.lstrip("+")
    if not (equals or is_removal) or not key:
        raise InputError(f"{argument}: expected key=value, such as iterations=1000 or scenario_file=fmd.xml")
    if key.startswith(("hydra.", "hydra/")):
        raise InputError(f"{argument}: Hydra's own settings have no effect here; expected a key from `run --help`")
    if is_removal:
        return Argument(key, Removal(_value(key, text, multirun=False) if text else None), text)
    value = _value(key, text, multirun=multirun)
    if isinstance(value, Several | Glob) and not multirun:
        raise InputError(f"{argument}: has several values; expected one, with a point for decimals, or -m for a sweep")
    return Argument(key, value, text)
