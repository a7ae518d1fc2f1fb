"""The decorators and the array types of kernels, the inner loops that numba compiles."""

import functools
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from moaco_pymoo.core.kernel_cache import PRIVATE_NAME_ERRORS, install_cache, warn_of_unknown_numba
from moaco_pymoo.core.kernel_fingerprint import closure_fingerprint, compile_keywords
from moaco_pymoo.core.kernel_pipelines import link_only, plain_loops

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# numba wraps negative indices around, at a cost in inner loops. An unsigned index skips that.
# Without the compiler a plain int serves, because NumPy adds signed and unsigned into a float.
unsigned: Callable[[Any], Any] = int if numba.config.DISABLE_JIT else np.uint64

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, inline: bool = False, allocates: bool = True, unrolls: bool = True
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, inline: bool = False, allocates: bool = True, unrolls: bool = True
) -> Any:
    """Compile a function on its first call, and keep its machine code on disk.

    A kernel releases the GIL and checks no bounds. With `NUMBA_DISABLE_JIT=1` it runs as Python.

    Args:
        inline: Whether kernels that call it get a copy of its code. That suits a small kernel in
            an inner loop. Measure it: with a tuple of arrays, inlining can be much slower.
        allocates: Pass False if it neither makes nor returns an array. It then counts no
            references to arrays, and compiles sooner.
        unrolls: Pass False for a long kernel that has only short loops and does not allocate. Its
            loops are then neither unrolled nor vectorised, and it compiles several times sooner.
    """
    if function is None:
        return functools.partial(kernel, inline=inline, allocates=allocates, unrolls=unrolls)
    if numba.config.DISABLE_JIT:
        # Compiled code lets integers overflow and divides by zero without a warning.
        return np.errstate(all="ignore")(function)
    keywords = _prepare(function, _nrt=allocates)
    keywords |= {"nogil": True, "inline": "always" if inline else "never"}
    dispatcher = numba.njit(**keywords, **({} if unrolls else plain_loops()))(function)
    install_cache(dispatcher)
    return dispatcher


def subroutine(function: Function) -> Function:
    """Let kernels call a function that makes no array. Called from Python, it runs as Python.

    It counts no references to arrays, so passing it tuples of arrays costs nothing.
    """
    return register_jitable(**_prepare(function, _nrt=False), **link_only())(function)


def inlined(function: Function) -> Function:
    """Declare a subroutine whose code is copied into its callers, which saves passing arrays."""
    keywords = _prepare(function, _nrt=False, forceinline=True)
    return register_jitable(**keywords, **link_only())(function)


def one_of(functions: Sequence[Callable[..., None]]) -> Callable[[int, tuple[Any, ...]], None]:
    """Return `call`, with which a kernel runs `functions[k](*arguments)` as `call(k, arguments)`.

    numba cannot index a sequence of subroutines itself.
    """
    if numba.config.DISABLE_JIT:
        return lambda index, arguments: functions[index](*arguments)

    @intrinsic
    def call(typing: Any, index_type: Any, argument_types: Any) -> Any:
        callees = [typing.resolve_value_type(function) for function in functions]
        signatures = [
            typing.resolve_function_type(callee, tuple(argument_types), {}) for callee in callees
        ]

        def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
            index, arguments = given
            values = [builder.extract_value(arguments, k) for k in range(len(argument_types))]
            for k, (callee, signature) in enumerate(zip(callees, signatures, strict=True)):
                with builder.if_then(builder.icmp_signed("==", index, index.type(k))):
                    context.get_function(callee, signature)(builder, values)
            return context.get_dummy_value()

        return numba.types.none(index_type, argument_types), generate

    return call


def record(**fields: type) -> np.dtype:
    """Return the type of an array of records, whose fields kernels read as attributes.

    Each keyword names a field, and gives its type.
    """
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def on_compiling(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Return a context in which `notify` is called once, before the first kernel is compiled.

    Loading a kernel from the disk does not count.
    """
    pending = [notify]

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while pending:
                pending.pop()()

        def on_end(self, _: event.Event) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def _prepare(function: Any, **private_keywords: bool) -> dict[str, Any]:
    """Make a function ready for compiling, and return its keywords for numba.

    The keywords are noted for its fingerprint, and a closure gets a hash added to its name.
    The private keywords only save time, so those that this numba does not know are left out.
    """
    if function.__closure__:
        # numba names machine code after the function, and would mix up those of one factory.
        function.__qualname__ += f"_{closure_fingerprint(function)[:8]}"
    private_keywords["no_cfunc_wrapper"] = True  # nothing calls it through a C pointer
    known = {name: value for name, value in private_keywords.items() if _numba_has_keyword(name)}
    compile_keywords[function] = {"error_model": "numpy", **known}
    return compile_keywords[function]


@functools.cache
def _numba_has_keyword(name: str) -> bool:
    """Whether this version of numba knows a private keyword for compiling. If not, this warns."""
    try:
        from numba.core.cpu import CPUTargetOptions

        getattr(CPUTargetOptions, name)
    except PRIVATE_NAME_ERRORS:
        warn_of_unknown_numba()
        return False
    return True


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy `source` to `target`, which must be no shorter. It compiles faster than a slice does."""
    for i in range(len(source)):
        target[i] = source[i]
