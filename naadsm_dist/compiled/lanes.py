"""Operations on many numbers at once, which numba does not find by itself.

Each is written twice: in NumPy, which says what it does and runs when numba is switched off, and as LLVM's vector
instructions, which LLVM fits to any processor.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 16


def _in_ring(
    xs: NDArray[np.float32], ys: NDArray[np.float32], at: int, x: float, y: float, least: float, most: float
) -> int:
    """Give a bit for each of the ``LANES`` places from ``at`` on: is its squared distance within these bounds?"""
    squared = (xs[at : at + LANES] - np.float32(x)) ** 2 + (ys[at : at + LANES] - np.float32(y)) ** 2
    is_inside = (squared >= np.float32(least)) & (squared <= np.float32(most))
    return sum(1 << int(lane) for lane in np.flatnonzero(is_inside))


def _spread(builder: Any, value: Any, lanes: int) -> Any:
    """Emit the code that puts one value in every lane."""
    word = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, lanes)([0] * lanes))


@intrinsic
def _compiled_in_ring(_: Any, xs: Any, ys: Any, at: Any, x: Any, y: Any, least: Any, most: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        """Emit the vector instructions."""
        x, y, least, most = (_spread(builder, value, LANES) for value in arguments[3:])
        squares = []
        for array, centre in zip(arguments[:2], (x, y), strict=True):
            first = builder.gep(context.make_array(xs)(context, builder, array).data, [arguments[2]])
            offset = builder.fsub(builder.load(builder.bitcast(first, x.type.as_pointer()), align=4), centre)
            squares.append(builder.fmul(offset, offset))
        squared = builder.fadd(*squares)
        inside = builder.and_(builder.fcmp_ordered(">=", squared, least), builder.fcmp_ordered("<=", squared, most))
        return builder.zext(builder.bitcast(inside, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(xs, ys, types.int64, *[types.float32] * 4), emit


def _lowest_bit(bits: int) -> int:
    """Give the position of the lowest bit that is set. There must be one."""
    return (int(bits) & -int(bits)).bit_length() - 1


@intrinsic
def _compiled_lowest_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, given: builder.cttz(given[0], ir.IntType(1)(1))


in_ring: Callable[..., int] = _in_ring if numba.config.DISABLE_JIT else _compiled_in_ring
lowest_bit: Callable[[int], int] = _lowest_bit if numba.config.DISABLE_JIT else _compiled_lowest_bit
