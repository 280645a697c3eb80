"""Operations on many numbers at once, which numba does not find by itself.

Each is written twice: in NumPy, which says what it does and runs when numba is switched off, and as LLVM's vector
instructions, which LLVM fits to any processor.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 16
_SIDES = (-1.0, -1.0, 1.0, 1.0)  # of a middle, on which the four ends of two chords lie


def _bits(answers: NDArray[np.bool_]) -> int:
    return sum(1 << int(lane) for lane in np.flatnonzero(answers))


def _as_bits(builder: Any, answers: Any) -> Any:
    """Emit the code that turns a vector of answers into a number, with the first lane's as its lowest bit."""
    return builder.zext(builder.bitcast(answers, ir.IntType(LANES)), ir.IntType(64))


def _load(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    """Emit the code that reads ``LANES`` items of a contiguous array."""
    item = context.get_data_type(kind.dtype)
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.load(builder.bitcast(first, ir.VectorType(item, LANES).as_pointer()), align=1)


def _spread(builder: Any, value: Any, lanes: int = LANES) -> Any:
    """Emit the code that puts one value in every lane."""
    word = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, lanes)([0] * lanes))


def _bounded(builder: Any, values: Any, comparison: str, bounds: Any) -> Any:
    """Emit the code that keeps each value if it compares so with its bound, and otherwise takes the bound."""
    return builder.select(builder.fcmp_ordered(comparison, values, bounds), values, bounds)


def _in_ring(
    xs: NDArray[np.float32], ys: NDArray[np.float32], at: int, x: float, y: float, least: float, most: float
) -> int:
    """Give a bit for each of the ``LANES`` places from ``at`` on: is its squared distance within these bounds?"""
    squared = (xs[at : at + LANES] - np.float32(x)) ** 2 + (ys[at : at + LANES] - np.float32(y)) ** 2
    return _bits((squared >= np.float32(least)) & (squared <= np.float32(most)))


@intrinsic
def _compiled_in_ring(_: Any, xs: Any, ys: Any, at: Any, x: Any, y: Any, least: Any, most: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        """Emit the vector instructions."""
        x, y, least, most = (_spread(builder, value) for value in arguments[3:])
        squares = []
        for array, centre in zip(arguments[:2], (x, y), strict=True):
            offset = builder.fsub(_load(context, builder, xs, array, arguments[2]), centre)
            squares.append(builder.fmul(offset, offset))
        squared = builder.fadd(*squares)
        inside = builder.and_(builder.fcmp_ordered(">=", squared, least), builder.fcmp_ordered("<=", squared, most))
        return _as_bits(builder, inside)

    return types.int64(xs, ys, types.int64, *[types.float32] * 4), emit


def _crossings(x: float, wide: float, narrow: float, scale: float, last: float) -> tuple[int, ...]:
    """Give the columns, from west to east, in which two chords end whose middle is at ``x``.

    ``wide`` and ``narrow`` are the squares of their half lengths, and count as 0 if they are negative. There are
    ``scale`` columns to a km, from 0 to the ``last``.
    """
    ends = x + np.sqrt(np.maximum([wide, narrow, narrow, wide], 0.0)) * _SIDES
    return tuple(np.clip(ends * scale, 0.0, last).astype(int).tolist())


@intrinsic
def _compiled_crossings(_: Any, x: Any, wide: Any, narrow: Any, scale: Any, last: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        """Emit the vector instructions."""
        x, wide, narrow, scale, last = (_spread(builder, value, len(_SIDES)) for value in given)
        words, zeros = ir.VectorType(ir.IntType(32), len(_SIDES)), x.type([0.0] * len(_SIDES))
        root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(x.type, [x.type]), "llvm.sqrt.v4f64")
        squares = _bounded(builder, builder.shuffle_vector(wide, narrow, words([0, 5, 6, 3])), ">", zeros)
        ends = builder.fadd(x, builder.fmul(builder.call(root, [squares]), x.type(list(_SIDES))))
        columns = _bounded(builder, _bounded(builder, builder.fmul(ends, scale), ">", zeros), "<", last)
        whole = builder.fptosi(columns, words)
        each = [builder.extract_element(whole, words.element(lane)) for lane in range(len(_SIDES))]
        return context.make_tuple(builder, signature.return_type, each)

    return types.UniTuple(types.int32, len(_SIDES))(*[types.float64] * 5), emit


def _differing(items: NDArray[Any], at: int, other: int, masks: NDArray[Any], mask: int) -> int:
    """Give a bit for each of ``LANES`` items from ``at`` on: does it differ from its like at ``other``, once masked?"""
    return _bits(items[at : at + LANES] != items[other : other + LANES] & masks[mask : mask + LANES])


@intrinsic
def _compiled_differing(_: Any, items: Any, at: Any, other: Any, masks: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        """Emit the vector instructions."""
        one, another = (_load(context, builder, items, given[0], start) for start in given[1:3])
        masked = builder.and_(another, _load(context, builder, masks, given[3], given[4]))
        return _as_bits(builder, builder.icmp_signed("!=", one, masked))

    return types.int64(items, types.int64, types.int64, masks, types.int64), emit


def _lowest_bit(bits: int) -> int:
    """Give the position of the lowest bit that is set. There must be one."""
    return (int(bits) & -int(bits)).bit_length() - 1


@intrinsic
def _compiled_lowest_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, given: builder.cttz(given[0], ir.IntType(1)(1))


in_ring: Callable[..., int] = _in_ring if numba.config.DISABLE_JIT else _compiled_in_ring
crossings: Callable[..., Any] = _crossings if numba.config.DISABLE_JIT else _compiled_crossings
differing: Callable[..., int] = _differing if numba.config.DISABLE_JIT else _compiled_differing
lowest_bit: Callable[[int], int] = _lowest_bit if numba.config.DISABLE_JIT else _compiled_lowest_bit
