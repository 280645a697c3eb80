"""State for compiled code: declared as a dataclass, passed by reference.

A tuple of arrays is copied on every call, which costs about a microsecond, and numba's structref counts
its references, which costs a tenth of a run. A struct here is a bare pointer into the stack of an entry
point. Python hands over ``pack(state)``. The entry point turns that into a struct with the function that
``unpacker`` made, and calls ``release`` when it has done with it.

Only the struct holds a reference to each array, and only a new array may be assigned to a field.
"""

import dataclasses
import hashlib
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.runtime.context import NRTContext
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from naadsm_dist.compiled.aliasing import mark

Struct = TypeVar("Struct")
# Record arrays and their elements, whose named fields a type checker cannot see.
Records: TypeAlias = Any
Record: TypeAlias = Any
CACHE_LINE = 64  # bytes


def record(**fields: Any) -> np.dtype:
    """Declare a type of record, from the name and NumPy type of each field."""
    # Uncompiled, a field called size or shape would silently give NumPy's attribute of that name.
    assert not any(hasattr(np.record, name) for name in fields)
    return np.dtype(list(fields.items()), align=True)


def in_whole_lines(dtype: np.dtype) -> np.dtype:
    """Lengthen a type of record to a whole number of the processor's cache lines."""
    fields = {name: dtype[name] for name in dtype.names or ()}
    return record(**fields, unused=("i1", (-dtype.itemsize % CACHE_LINE,)))


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    """Make an array of records whose fields are all 0."""
    return np.zeros(shape, dtype)


def aligned_records(count: int, dtype: np.dtype) -> Records:
    """Do as ``records`` does, with the first record at the start of one of the processor's cache lines."""
    memory = np.zeros(count * dtype.itemsize + CACHE_LINE, np.uint8)
    return np.ndarray(count, dtype, memory, -memory.ctypes.data % CACHE_LINE)


def fill(target: Record, **values: Any) -> None:
    """Set every field of a record, or of an array of them.

    A field that was left out would read as 0, which is a plausible value for most parameters. So it is an error.
    """
    fields = target.dtype.fields
    if values.keys() != fields.keys():
        unfilled, unknown = sorted(fields.keys() - values.keys()), sorted(values.keys() - fields.keys())
        raise TypeError(f"expected a value for each field of the record; not filled: {unfilled}, unknown: {unknown}")
    for name, value in values.items():
        target[name] = value


def fill_at(array: Records, place: int | tuple[int, ...], /, **values: Any) -> None:
    """Set every field of one record of an array, as ``fill`` does. It is quicker if the fields are named in order."""
    if tuple(values) == array.dtype.names:
        array[place] = tuple(values.values())
    else:
        fill(array[place], **values)


def one_record(dtype: np.dtype, **values: Any) -> Records:
    """Make an array of one record, with a value for every field."""
    array = records(1, dtype)
    fill_at(array, 0, **values)
    return array


@cache
def _joined_record(*dtypes: np.dtype) -> np.dtype:
    # NumPy refuses a name that occurs twice.
    return np.dtype([(name, dtype[name]) for dtype in dtypes for name in dtype.names or ()], align=True)


def joined(*arrays: Records) -> Records:
    """Put the fields of some equally long arrays of records side by side, in one array."""
    whole = records(len(arrays[0]), _joined_record(*(array.dtype for array in arrays)))
    for array in arrays:
        for name in array.dtype.names:
            whole[name] = array[name]
    return whole


@cache
def _packing(declared: Any) -> tuple[Callable[[Any], Any], list[int]]:
    """Give the function that reads all the fields of a dataclass, and the positions of those that are dataclasses."""
    fields = dataclasses.fields(declared)
    read = attrgetter(*(field.name for field in fields))
    nested = [position for position, field in enumerate(fields) if dataclasses.is_dataclass(field.type)]
    return (read if len(fields) > 1 else lambda state: (read(state),)), nested


def pack(state: Any) -> tuple[Any, ...]:
    """Turn a dataclass, and any dataclasses within it, into the nested tuples that an entry point takes."""
    read, nested = _packing(state.__class__)
    if not nested:
        return read(state)
    values = list(read(state))
    for position in nested:
        values[position] = pack(values[position])
    return tuple(values)


class _StructType(types.Type):
    """numba's type for a struct: a pointer to its fields."""

    def __init__(self, fields: list[tuple[str, Any]]) -> None:
        self.fields = dict(fields)
        # A name that spelled out every field would be part of every symbol.
        super().__init__(f"Struct{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")

    def llvm_type(self, context: Any) -> Any:
        """Give the LLVM type of the memory that holds the fields."""
        return ir.LiteralStructType([context.get_data_type(member) for member in self.fields.values()])

    def address(self, context: Any, builder: Any, struct: Any, name: str) -> Any:
        """Emit the code that finds a field's address."""
        members = builder.bitcast(struct, self.llvm_type(context).as_pointer())
        return cgutils.gep_inbounds(builder, members, 0, list(self.fields).index(name))

    def load(self, context: Any, builder: Any, struct: Any, name: str) -> Any:
        """Emit the code that reads a field."""
        data = builder.load(self.address(context, builder, struct, name))
        mark(data, f"{self.name}.{name}")
        return context.data_model_manager[self.fields[name]].from_data(builder, data)

    def store(self, context: Any, builder: Any, struct: Any, name: str, value: Any) -> None:
        """Emit the code that writes a field."""
        data = context.data_model_manager[self.fields[name]].as_data(builder, value)
        mark(builder.store(data, self.address(context, builder, struct, name)), f"{self.name}.{name}")


register_model(_StructType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    """The template by which numba finds the types of a struct's fields."""

    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:
        """Give the type of a field, or None if the struct has no such field."""
        return kind.fields.get(name)


@lower_getattr_generic(_StructType)
def _get(context: Any, builder: Any, kind: _StructType, struct: Any, name: str) -> Any:
    """Emit the code for ``struct.name``."""
    return imputils.impl_ret_borrowed(context, builder, kind.fields[name], kind.load(context, builder, struct, name))


@lower_setattr_generic(_StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    """Emit the code for ``struct.name = value``, which drops the reference to the old value."""
    (kind, given), (struct, value) = signature.args, arguments
    member = kind.fields[name]
    value = imputils.impl_ret_borrowed(context, builder, member, context.cast(builder, value, given, member))
    NRTContext(context, True).decref(builder, member, kind.load(context, builder, struct, name))
    kind.store(context, builder, struct, name, value)


def _struct_type(declared: Any, packed: Any) -> Any:
    """Give the numba type of a value once it is unpacked, from its declared type and the type of its packed form."""
    if not dataclasses.is_dataclass(declared):
        return packed
    fields = zip(dataclasses.fields(declared), packed, strict=True)
    return _StructType([(field.name, _struct_type(field.type, member)) for field, member in fields])


def _build(context: Any, builder: Any, wanted: Any, value: Any) -> Any:
    """Emit the code that makes a new reference to ``value`` as the type ``wanted``."""
    if not isinstance(wanted, _StructType):
        context.nrt.incref(builder, wanted, value)
        return value
    struct = builder.bitcast(cgutils.alloca_once(builder, wanted.llvm_type(context)), cgutils.voidptr_t)
    for (name, member), given in zip(wanted.fields.items(), cgutils.unpack_tuple(builder, value), strict=True):
        wanted.store(context, builder, struct, name, _build(context, builder, member, given))
    return struct


def _drop(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit the code that drops the reference to a value, or to every array in a struct."""
    if isinstance(kind, _StructType):
        for name, member in kind.fields.items():
            _drop(context, builder, member, kind.load(context, builder, value, name))
    else:
        context.nrt.decref(builder, kind, value)
    return context.get_dummy_value()


@intrinsic
def _release(_: Any, struct: Any) -> Any:
    return types.none(struct), lambda context, builder, _, arguments: _drop(context, builder, struct, arguments[0])


# Drop a struct's references to its arrays, when an entry point has done with it.
release: Callable[[Any], None] = (lambda _: None) if numba.config.DISABLE_JIT else _release


def _interpreted(declared: Any, packed: Any) -> Any:
    """Rebuild a packed dataclass in plain Python, for when numba is switched off."""
    if dataclasses.is_dataclass(declared):
        fields = zip(dataclasses.fields(declared), packed, strict=True)
        return declared(**{field.name: _interpreted(field.type, member) for field, member in fields})  # type: ignore[operator]
    return packed.view(np.recarray) if isinstance(packed, np.ndarray) and packed.dtype.names else packed


def unpacker(declared: type[Struct]) -> Callable[[tuple[Any, ...]], Struct]:
    """Make the function by which compiled code turns a packed ``declared`` into a struct."""
    if numba.config.DISABLE_JIT:
        return lambda packed: _interpreted(declared, packed)

    @intrinsic
    def unpack(_: Any, packed: Any) -> Any:
        """Build the struct on the stack of the compiled function that calls this."""
        wanted = _struct_type(declared, packed)
        return wanted(packed), lambda context, builder, _, args: _build(context, builder, wanted, args[0])

    return unpack


def _fetching(offsets: tuple[int, ...]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        """Emit a prefetch of the cache line at each of these bytes of a record."""
        word, start = ir.IntType(32), builder.bitcast(arguments[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in offsets:
            builder.call(fetch, [builder.gep(start, [word(offset)]), word(1), word(3), word(1)])
        return context.get_dummy_value()

    return emit


@intrinsic
def _prefetch(_: Any, item: Any) -> Any:
    return types.none(item), _fetching((*range(0, item.size, CACHE_LINE), item.size - 1))


@intrinsic
def _prefetch_start(_: Any, item: Any) -> Any:
    return types.none(item), _fetching((0,))


# Start to bring a record, or only its first line, into the processor's cache ahead of its use.
prefetch: Callable[[Record], None] = (lambda _: None) if numba.config.DISABLE_JIT else _prefetch
prefetch_start: Callable[[Record], None] = (lambda _: None) if numba.config.DISABLE_JIT else _prefetch_start
