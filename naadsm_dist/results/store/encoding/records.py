"""Write a store's small records as JSON, and read them back with each value's type checked.

A record is a dataclass of numbers, texts, switches, tuples and dictionaries. Pydantic is not used, since loading it
would take a third of the time of ``status``.
"""

import json
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

Record = TypeVar("Record")
_Reader = Callable[[Any], Any]


def as_json(record: Any) -> bytes:
    """Write a record as compact JSON."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return json.dumps(values, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")


def _of_type(value: Any, *kinds: type) -> Any:
    if type(value) not in kinds:  # and so not a switch, where a number is expected
        raise ValueError(f"found {type(value).__name__}; expected {kinds[0].__name__}")
    return value


def _reader(kind: Any) -> _Reader:
    """Make a function that checks a value from JSON, and gives it as this type."""
    if get_origin(kind) is tuple:
        readers = [_reader(part) for part in get_args(kind)]
        return lambda value: tuple([read(part) for read, part in zip(readers, _of_type(value, list), strict=True)])
    if get_origin(kind) is dict:
        key_kind, read_value = get_args(kind)[0], _reader(get_args(kind)[1])
        return lambda value: {key_kind(key): read_value(part) for key, part in _of_type(value, dict).items()}
    if kind is float:
        return lambda value: float(_of_type(value, float, int))
    return lambda value: _of_type(value, kind)


@cache
def _readers(kind: Any) -> dict[str, _Reader]:
    return {field.name: _reader(field.type) for field in fields(kind)}


def from_json(kind: type[Record], text: str | bytes) -> Record:
    """Read a record of this kind, leaving out any keys that it does not have. Raise ``ValueError`` if it is not one."""
    try:
        data, readers = _of_type(json.loads(text), dict), _readers(kind)  # type: ignore[arg-type]
        return kind(**{name: read(data[name]) for name, read in readers.items() if name in data})
    except (TypeError, OverflowError, RecursionError) as error:  # the first: a field is missing
        raise ValueError(str(error)) from None
