"""The decorators and the array types of compiled kernels."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# numba wraps negative indices around, at a cost in inner loops. An unsigned index skips that.
unsigned: Callable[[Any], Any] = np.uint64

Function = TypeVar("Function", bound=Callable[..., Any])

# By module: the time and size of its file, and of the files whose kernels it imports.
_sources: dict[str, frozenset[tuple[float, int]]] = {}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inline: bool) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inline: bool = False) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    `inline` is for a small kernel in an inner loop, where passing arrays costs more than its work.
    Measure it: inlining a kernel that takes a tuple of arrays can make the loop much slower.
    """
    if function is None:
        return partial(kernel, inline=inline)
    options = {"nogil": True, "error_model": "numpy", "inline": "always" if inline else "never"}
    stamp = _stamp(function)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return numba.njit(**options)(function)
    # numba watches a kernel's own file only, and would keep the old code of one that it calls.
    with suppress(AttributeError):
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, sorted(stamp))
    return compiled


def subroutine(function: Function) -> Function:
    """A part of a kernel that makes no array. Called from Python, it runs as plain Python.

    It counts no references, so passing tuples of arrays to it costs nothing.
    """
    _stamp(function)
    return register_jitable(_nrt=False, error_model="numpy")(function)


def _stamp(function: Any) -> frozenset[tuple[float, int]]:
    module = function.__module__
    if module not in _sources:
        found = set()
        with suppress(OSError):
            status = os.stat(function.__code__.co_filename)
            found.add((status.st_mtime, status.st_size))
        for value in function.__globals__.values():
            origin = value.__name__ if isinstance(value, type(os)) else _module_of(value)
            found |= _sources.get(origin, frozenset())
        _sources[module] = frozenset(found)
    return _sources[module]


def _module_of(value: Any) -> str:
    return str(getattr(value, "__module__", "")) if callable(value) else ""
