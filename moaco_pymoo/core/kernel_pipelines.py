"""Two ways to make numba compile sooner, by leaving out work that gains nothing here.

Each function returns keywords for numba. Both rest on its private names. If this numba lacks one,
the result is empty and a warning is given, so that the code is compiled in the usual way.
"""

import functools
from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm

from moaco_pymoo.core.kernel_cache import PRIVATE_NAME_ERRORS, warn_of_unknown_numba


@functools.cache
def link_only() -> dict[str, Any]:
    """Return the keywords with which a subroutine gets no machine code of its own.

    numba would optimise a subroutine, with all that it calls, and generate machine code for it,
    only to do both again in each caller. Doing both once, for the calling kernel, is enough.
    """

    class LinkOnly:
        """Makes a code library skip the final optimising and the generating of machine code."""

        # numba would register the subroutine's environment in machine code that does not exist.
        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    return _with_library(LinkOnly)


@functools.cache
def plain_loops() -> dict[str, Any]:
    """Return the keywords with which a kernel's loops are neither unrolled nor vectorised.

    In a long kernel whose loops are short, those two take most of the time to compile, and do not
    make it faster. The kernel must count no references, since numba's pruning of them is left out.
    """

    class PlainLoops:
        """Makes a code library optimise without unrolling or vectorising."""

        _final_module: Any

        def _optimize_final_module(self) -> None:
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
            builder = llvm.create_pass_builder(machine, tuning)
            builder.getModulePassManager().run(self._final_module, builder)

    return _with_library(PlainLoops)


def _with_library(overrides: type) -> dict[str, Any]:
    """Return the keywords with which numba's code library gets the attributes of this class."""
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler

        for name in ("enable_object_caching", *vars(overrides)):
            if not name.startswith("__"):
                getattr(JITCodeLibrary, name)
    except PRIVATE_NAME_ERRORS:
        warn_of_unknown_numba()
        return {}
    library_class = type(overrides.__name__, (overrides, JITCodeLibrary), {})

    class OwnLibraryCompiler(Compiler):
        """numba's compiler, with a new library of that class in place of the given one."""

        def __init__(self, typing: Any, target: Any, _library: Any, *others: Any) -> None:
            library = library_class(target.codegen(), overrides.__name__)
            library.enable_object_caching()
            super().__init__(typing, target, library, *others)

    return {"pipeline_class": OwnLibraryCompiler}
