"""Link and optimise the compiled functions once, in the entry point.

numba alone copies into each function all that it calls, optimises the whole and generates its machine code. So a
function is compiled again at every level of the calls above it. Here an inner function holds only its own code, and
finds its callees by name if Python calls it. An entry point gets a copy of everything below it, under other names.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Of a copy's name. With the name of the original, the loader would use the original, into which nothing is inlined.
COPY_ENDING = ".linked"
_MANGLED = "_ZN"  # starts the names of compiled functions, but not those by which numba knows its reference counting


class _InnerLibrary(JITCodeLibrary):
    """The code of one inner function, without the inner functions that it calls."""

    callees: tuple["_InnerLibrary", ...] = ()

    def finalize(self) -> None:
        """Set the inner functions aside, and then link what is left, which is numba's own."""
        linked = dict.fromkeys(self._linking_libraries)  # type: ignore[has-type]
        self.callees = tuple(library for library in linked if isinstance(library, _InnerLibrary))
        self._linking_libraries = [library for library in linked if library not in self.callees]
        super().finalize()

    def _verify_declare_only_symbols(self) -> None:
        """Allow the callees to be only declared."""

    def and_all_below(self) -> list["_InnerLibrary"]:
        """List this library and all that it reaches, each before those that it calls."""
        callees_first: dict[_InnerLibrary, None] = {}

        def visit(library: _InnerLibrary) -> None:
            if library not in callees_first:
                for callee in library.callees:
                    visit(callee)
                callees_first[library] = None

        visit(self)
        return list(reversed(callees_first))

    def own_module(self) -> Any:
        """Give the function's own code, in the form that can be linked into other code."""
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        """Give the function's code together with all that it calls, for a caller that is not an inner function."""
        whole = self._final_module.clone()
        for library in self.and_all_below()[1:]:
            whole.link_in(library.own_module(), preserve=True)
        for function in whole.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        return whole


class _EntryLibrary(JITCodeLibrary):
    """The code of an entry point, with its own copy of every function below it."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if (
                not function.is_declaration
                and function.linkage.name == "linkonce_odr"
                and function.name.startswith(_MANGLED)
            ):
                function.name += COPY_ENDING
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
