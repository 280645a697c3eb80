"""State for compiled code: declared as a dataclass, passed by reference.

A tuple of arrays is copied, and each array's reference count changed, on every call, which costs
about a microsecond. A structref is one pointer. Python hands over ``pack(state)``, and the entry
point turns it into a structref once with the function that ``unpacker`` made.
"""

import dataclasses
import hashlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import cgutils
from numba.core.types import none
from numba.core.types.containers import StructRef
from numba.experimental import structref
from numba.extending import intrinsic

Struct = TypeVar("Struct")
# Record arrays and their elements, whose named fields a type checker cannot see.
Records: TypeAlias = Any
Record: TypeAlias = Any


def record(**fields: Any) -> np.dtype:
    # Uncompiled, a field called size or shape would silently give NumPy's attribute of that name.
    assert not any(hasattr(np.record, name) for name in fields)
    return np.dtype(list(fields.items()), align=True)


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    return np.zeros(shape, dtype)


def pack(state: Any) -> tuple[Any, ...]:
    values = (getattr(state, field.name) for field in dataclasses.fields(state))
    return tuple(pack(value) if dataclasses.is_dataclass(value) else value for value in values)


@structref.register
class _StructType(StructRef):
    name: str

    def __init__(self, fields: Any) -> None:
        super().__init__(fields)
        # The default name spells out every field, and would be part of every symbol.
        self.name = f"Struct{hashlib.sha256(self.name.encode()).hexdigest()[:16]}"


def _struct_type(declared: Any, packed: Any) -> Any:
    if not dataclasses.is_dataclass(declared):
        return packed
    fields = zip(dataclasses.fields(declared), packed, strict=True)
    return _StructType([(field.name, _struct_type(field.type, member)) for field, member in fields])


def _build(context: Any, builder: Any, wanted: Any, value: Any) -> Any:
    """Emit the code that makes a new reference to ``value`` as the type ``wanted``."""
    if not isinstance(wanted, _StructType):
        context.nrt.incref(builder, wanted, value)
        return value
    struct = context.compile_internal(builder, lambda: structref.new(wanted), wanted(), [])
    members = cgutils.unpack_tuple(builder, value)
    for (name, member_type), member in zip(wanted.field_dict.items(), members, strict=True):
        built = _build(context, builder, member_type, member)
        context.get_setattr(name, none(wanted, member_type))(builder, (struct, built))
        context.nrt.decref(builder, member_type, built)
    return struct


def _interpreted(declared: Any, packed: Any) -> Any:
    if dataclasses.is_dataclass(declared):
        fields = zip(dataclasses.fields(declared), packed, strict=True)
        return declared(**{field.name: _interpreted(field.type, member) for field, member in fields})  # type: ignore[operator]
    return packed.view(np.recarray) if isinstance(packed, np.ndarray) and packed.dtype.names else packed


def unpacker(declared: type[Struct]) -> Callable[[tuple[Any, ...]], Struct]:
    """The function by which compiled code turns a packed ``declared`` into a struct."""
    if numba.config.DISABLE_JIT:
        return lambda packed: _interpreted(declared, packed)

    @intrinsic
    def unpack(_: Any, packed: Any) -> Any:
        wanted = _struct_type(declared, packed)
        return wanted(packed), lambda context, builder, _, args: _build(context, builder, wanted, args[0])

    return unpack
