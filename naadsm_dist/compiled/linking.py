"""Link and optimise the compiled functions once, in the entry point.

numba alone copies into each function all that it calls, optimises the whole and generates its machine code. So a
function is compiled again at every level of the calls above it. Here an inner function holds only its own code, and
gets no machine code. An entry point gets a private copy of everything below it.
"""

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from naadsm_dist.compiled.aliasing import mark_the_rest

_MANGLED = "_ZN"  # starts the names of compiled functions, but not those by which numba knows its reference counting
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Library(JITCodeLibrary):
    """The code of a compiled function, in which what it stores is told apart from the fields of structs."""

    def add_ir_module(self, ir_module: Any) -> None:
        """Add the code that numba has generated."""
        mark_the_rest(ir_module)
        super().add_ir_module(ir_module)


class _NoEnvironment:
    """The code generator of an inner function, which has no machine code to hand Python's objects to."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        """Do nothing, where numba would write into the machine code."""


class _InnerLibrary(_Library):
    """The code of one inner function, without the functions that it calls."""

    @property
    def codegen(self) -> Any:
        """The code generator, as numba's compiler sees it."""
        return _NoEnvironment(self._codegen)

    def finalize(self) -> None:
        """Close the library, without linking it, optimising it or generating its machine code."""
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Give 0, since there is no machine code."""
        self._ensure_finalized()
        return 0


def _all_below(library: Any) -> list[Any]:
    """List the libraries that one reaches, each before those that it calls. numba's own hold what they call."""
    callees_first: dict[Any, None] = {}

    def visit(caller: Any) -> None:
        for callee in caller._linking_libraries:
            if callee not in callees_first:
                if isinstance(callee, _InnerLibrary):
                    visit(callee)
                callees_first[callee] = None

    visit(library)
    return list(reversed(callees_first))


class _EntryLibrary(_Library):
    """The code of an entry point, with its own copy of every function below it."""

    def finalize(self) -> None:
        """Link all that the entry point reaches, optimise it and generate its machine code."""
        self._linking_libraries = _all_below(self)
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            is_copy = not function.is_declaration and function.linkage.name == "linkonce_odr"
            if is_copy and function.name.startswith(_MANGLED):
                function.linkage = "internal"  # so the optimiser knows every call, and can change how it is made
        super()._optimize_final_module()


class InnerCompiler(Compiler):
    """numba's compiler, for a function that compiled code calls."""

    library_class: type[JITCodeLibrary] = _InnerLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compile a function into a library of this class's kind."""
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class EntryCompiler(InnerCompiler):
    """numba's compiler, for a function that Python calls."""

    library_class = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compile a function and all below it. Collecting garbage seldom meanwhile saves a tenth of the time."""
        youngest, *older = gc.get_threshold()
        gc.set_threshold(max(youngest, _OBJECTS_BETWEEN_COLLECTIONS) if youngest else 0, *older)
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(youngest, *older)
