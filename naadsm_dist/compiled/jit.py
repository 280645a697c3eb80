"""The decorators that compile functions with numba, and the settings for all compiled code."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import types

from naadsm_dist.compiled.cache import cache_folder
from naadsm_dist.compiled.entries import keep_on_disk
from naadsm_dist.compiled.linking import EntryCompiler, InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# The NumPy error model leaves out the checks for division by zero.
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _widened(kind: Any) -> Any:
    """Give the numba type that an argument is passed as: int64 for any signed integer or enum, and never a constant."""
    is_whole = isinstance(kind, types.IntEnumMember) or (isinstance(kind, types.Integer) and kind.signed)
    return types.int64 if is_whole else types.unliteral(kind)


def jit(function: Function) -> Function:
    """Compile a function that is called from compiled code. Every whole number reaches it as 64 bits.

    numba alone would compile it again for each width of integer, each enum and each constant.
    It counts no references, so it can neither make an array nor return one (see ``structs``).
    """
    compiled = numba.njit(_nrt=False, pipeline_class=InnerCompiler, **_SETTINGS)(function)
    as_typed = getattr(compiled, "get_call_template", None)  # there is none when numba is switched off
    if as_typed:
        compiled.get_call_template = lambda kinds, named: as_typed(tuple(map(_widened, kinds)), named)
    return compiled


def allocating(function: Function) -> Function:
    """Compile a function that gives compiled code a new array, for a field of a struct."""
    return numba.njit(_nrt=True, **_SETTINGS)(function)


def inlined(function: Function) -> Function:
    """Compile a function into the body of its caller. Use it near the top of the calls, where there is one caller."""
    return numba.njit(inline="always", **_SETTINGS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk together with all it calls."""
    compiled, folder = numba.njit(nogil=True, pipeline_class=EntryCompiler, **_SETTINGS)(function), cache_folder()
    if folder and not numba.config.DISABLE_JIT:
        keep_on_disk(compiled, folder)
    return compiled
