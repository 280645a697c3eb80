"""Turn a value from a user's Python into the plain data that a file would give, within a file's limits."""

import os
from collections.abc import KeysView, Mapping, Sequence, ValuesView
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from pydantic import BaseModel

from naadsm_dist.errors import InputError, wrong_type
from naadsm_dist.limits import DEEPEST, MOST_YAML_VALUES
from naadsm_dist.scenario.base import Scenario

_ACCEPTED = "a number, text, True or False, None, or a list or dict of those"
_LARGEST_WHOLE = 10**30  # far above any parameter, and small enough to print


class _Converter:
    """Converts one value and all that it holds, and counts the parts."""

    def __init__(self, name: str, most_values: int, keep_parts: bool) -> None:
        self._name, self._most, self._keep_parts, self._count = name, most_values, keep_parts, 0

    def _place(self, path: tuple[Any, ...]) -> str:
        return f"{self._name}: {'.'.join(map(str, path))}" if path else self._name

    def _part(self, holder: Any, key: Any, path: tuple[Any, ...]) -> Any:
        """Convert one item of a list or a mapping. OmegaConf's resolve their interpolations as they are read."""
        try:
            value = holder[key]
        except Exception as error:
            if not type(error).__module__.startswith("omegaconf"):
                raise
            reason = str(error).partition("\n")[0]
            raise InputError(f"{self._place((*path, key))}: {reason}; expected a value that can be resolved") from None
        return self.plain(value, (*path, key))

    def _mapping(self, value: Mapping[Any, Any], path: tuple[Any, ...]) -> dict[str, Any]:
        """Convert a mapping to a dict. A number as a key becomes text, as it does in a file."""
        converted: dict[str, Any] = {}
        for key in value:
            if not isinstance(key, str | Real):
                raise wrong_type(f"{self._place(path)}: a key", key, "text")
            name = str(self.plain(key, path) if isinstance(key, str) else key)
            if name in converted:
                raise InputError(f"{self._place(path)}: {name} is repeated; expected each key once")
            converted[name] = self._part(value, key, path)
        return converted

    def plain(self, value: Any, path: tuple[Any, ...] = ()) -> Any:
        """Convert the value at this path."""
        self._count += 1
        if self._count > self._most or len(path) > DEEPEST:
            raise InputError(f"{self._name}: expected at most {self._most:,} values, nested at most {DEEPEST} deep")
        if value is None or type(value) in (bool, float, str):
            return value
        if isinstance(value, np.bool_):
            return bool(value)
        if isinstance(value, str):
            return str.__str__(value)
        if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
            if abs(int(value)) > _LARGEST_WHOLE:
                raise InputError(f"{self._place(path)}: found a number of over 30 digits; expected a smaller one")
            return int(value)
        if isinstance(value, np.floating):
            return float(str(value))  # a float32 that shows as 0.1 means 0.1, not 0.10000000149
        if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
            return float(value)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        return self._collection(value, path)

    def _collection(self, value: Any, path: tuple[Any, ...]) -> Any:
        """Convert a value that holds others, or refuse it."""
        if isinstance(value, Scenario):
            value = value.to_data()
        elif isinstance(value, BaseModel):  # a part of a scenario
            return value if self._keep_parts else self.plain(value.model_dump(mode="json", exclude_unset=True), path)
        elif isinstance(value, KeysView | ValuesView):
            value = list(value)
        elif hasattr(type(value), "__array__") and not isinstance(value, np.generic) and not is_frame(value):
            array = np.asanyarray(value)
            if array.ndim == 0 and array is not np.ma.masked:
                return self.plain(array[()], path)
            if array.ndim:
                return [self._part(array, position, path) for position in range(len(array))]
        if isinstance(value, Mapping):
            return self._mapping(value, path)
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            return [self._part(value, position, path) for position in range(len(value))]
        raise wrong_type(self._place(path), value, _ACCEPTED)


def plain_data(value: object, name: str, most_values: int = MOST_YAML_VALUES, *, keep_parts: bool = False) -> Any:
    """Copy a value as dicts, lists, text, numbers, booleans and None, or raise an ``InputError`` that starts ``name``.

    NumPy's numbers become Python's. Arrays, tuples, ranges, a Series and a ListConfig become lists. Any mapping
    becomes a dict, a DictConfig with its interpolations resolved. A path becomes text. A set is refused, since it has
    no order. A part of a scenario, such as a section, becomes a dict too, unless ``keep_parts`` is true.
    """
    return _Converter(name, most_values, keep_parts).plain(value)


def is_frame(value: object) -> bool:
    """Say whether a value is a pandas DataFrame, without the time that it takes to import pandas."""
    return any(kind.__name__ == "DataFrame" and kind.__module__.startswith("pandas") for kind in type(value).__mro__)
