"""The decorators that compile functions with numba, and the settings for all compiled code."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.core.registry import CPUDispatcher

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


class _InnerFunction(CPUDispatcher):
    """A function for compiled code to call. It has no machine code of its own, unless Python calls it too."""

    def get_call_template(self, kinds: Any, named: Any) -> Any:
        """Compile the function for a call from compiled code, whose arguments have these types."""
        return super().get_call_template(tuple(map(_widened, kinds)), named)

    @cached_property
    def _for_python(self) -> Callable[..., Any]:
        return numba.njit(pipeline_class=EntryCompiler, **_SETTINGS)(self.py_func)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Call the function from Python."""
        return self._for_python(*arguments, **named)


def _inner(function: Function, *, counts_references: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options = _SETTINGS | {"nopython": True, "no_cpython_wrapper": True, "_nrt": counts_references}
    return cast(Function, _InnerFunction(function, targetoptions=options, pipeline_class=InnerCompiler))


def jit(function: Function) -> Function:
    """Compile a function that is called from compiled code. Every whole number reaches it as 64 bits.

    numba alone would compile it again for each width of integer, each enum and each constant.
    It counts no references, so it can neither make an array nor return one (see ``structs``).
    """
    return _inner(function, counts_references=False)


def allocating(function: Function) -> Function:
    """Compile a function that gives compiled code arrays to keep: for a field of a struct, or to hand to Python."""
    return _inner(function, counts_references=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk together with all it calls."""
    compiled, folder = numba.njit(nogil=True, pipeline_class=EntryCompiler, **_SETTINGS)(function), cache_folder()
    if folder and not numba.config.DISABLE_JIT:
        keep_on_disk(compiled, folder)
    return compiled
