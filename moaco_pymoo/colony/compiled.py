"""The decorator and the array types of compiled kernels."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# numba wraps negative indices around, at a cost in inner loops. An unsigned index skips that.
unsigned: Callable[[Any], Any] = np.uint64

Function = TypeVar("Function", bound=Callable[..., Any])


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
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return numba.njit(**options)(function)
