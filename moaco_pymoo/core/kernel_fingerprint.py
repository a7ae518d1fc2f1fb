"""Fingerprints of everything that numba builds into a kernel's machine code.

numba freezes the constants that a kernel reads, the functions that it calls and the order of the
fields in the named tuples that it takes. Its own cache notices only a change in the kernel's
file. These fingerprints follow each name to its value, whichever module that comes from.
"""

import enum
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Collection
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# A function of these libraries is known by its name. The cache is kept by numba's version.
_LIBRARIES = {"numba", "numpy", "llvmlite", "scipy", *sys.stdlib_module_names}

# The numba keywords that each kernel and subroutine is compiled with, by its Python function.
compile_keywords: dict[Callable[..., Any], dict[str, Any]] = {}


def code_fingerprint(function: Callable[..., Any]) -> str:
    """Return a hash of the function, of the constants that it reads, and of all that it calls.

    Comments, the wording of docstrings, line numbers and the file's path do not count. Functions of
    the standard library, numba, NumPy, llvmlite and SciPy count only by their names.
    """
    reached = [function]
    digest = hashlib.sha256()
    for current in reached:
        description, callees = _describe_function(current)
        digest.update(description.encode())
        reached += [callee for callee in callees if callee not in reached]
    return digest.hexdigest()


def closure_fingerprint(function: FunctionType) -> str:
    """Return a hash of the values in a function's closure, and in those of the functions there.

    It tells apart the functions that one factory makes from different arguments.
    """
    describer = _Describer(())
    describer.functions.append(function)
    digest = hashlib.sha256()
    for current in describer.functions:  # the list grows by the functions in each closure
        digest.update(describer.describe(_closure_values(current)).encode())
    return digest.hexdigest()


def describe_types(types: Any) -> str:
    """Return numba's argument types as text that includes the field names of named tuples."""
    if isinstance(types, tuple | numba.types.BaseTuple):
        fields = getattr(types, "fields", "")
        return f"{types}{fields}({', '.join(map(describe_types, types))})"
    return str(types)


# Remembered, because a kernel keeps the values that its names had when it was first compiled.
@functools.cache
def _describe_function(function: Any) -> tuple[str, list[FunctionType]]:
    """Return one function and the values that it names as text, and the functions among them."""
    names = _names_in(function.__code__)
    describer = _Describer(names, function.__doc__)
    ingredients = (
        _full_name(function),
        compile_keywords.get(function),
        function.__code__,
        function.__defaults__,
        _closure_values(function),
        {name: function.__globals__[name] for name in names if name in function.__globals__},
    )
    return describer.describe(ingredients), describer.functions


class _Describer:
    """Turns values into text that is meant to be the same in every process.

    Args:
        names: The names that the code uses. Of a module, only these attributes are described.
        docstring: The code's docstring, which is left out.

    Attributes:
        functions: The Python functions met so far, except a library's. The text only names them.
    """

    def __init__(self, names: Collection[str], docstring: str | None = None) -> None:
        self.functions: list[FunctionType] = []
        self._names = names
        self._docstring = docstring
        self._modules_met: set[ModuleType] = set()

    def describe(self, value: Any) -> str:
        """Return the value as text. One of an unknown type gives its `repr`, which may vary."""
        if isinstance(value, ModuleType):
            return self._describe_module(value)
        if isinstance(value, CodeType):
            constants = [one for one in value.co_consts if one is not self._docstring or not one]
            arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
            return self.describe((value.co_code, constants, value.co_names, arguments))
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if isinstance(value, tuple | list):
            return f"{getattr(value, '_fields', '')}({', '.join(map(self.describe, value))})"
        if isinstance(value, set | frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, enum.EnumMeta):
            return self.describe(value.__members__)
        if isinstance(value, type) and hasattr(value, "_fields"):
            defaults = getattr(value, "_field_defaults", None)
            return self.describe((_full_name(value), value._fields, defaults))
        if callable(value) and not isinstance(value, numba.types.Type):
            return self._describe_callable(value)
        return repr(value)

    def _describe_module(self, module: ModuleType) -> str:
        """Return a module's used attributes as text; only its name for a library or a repeat."""
        if _is_of_a_library(module.__name__) or module in self._modules_met:
            return module.__name__
        self._modules_met.add(module)
        attributes = vars(module)
        return self.describe({name: attributes[name] for name in self._names if name in attributes})

    def _describe_callable(self, value: Any) -> str:
        """Return a callable's name. A Python function of no library also joins `functions`."""
        function = inspect.unwrap(value)  # numba's decorators wrap the Python function
        is_new = isinstance(function, FunctionType) and function not in self.functions
        if is_new and not _is_of_a_library(function.__module__):
            self.functions.append(function)
        return _full_name(function)


def _names_in(code: CodeType) -> list[str]:
    """Return the globals and attributes that the code names, in nested functions too."""
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return sorted({*code.co_names}.union(*map(_names_in, nested)))


def _closure_values(function: Any) -> list[Any]:
    """Return the values in a function's closure, with None for any that is not yet assigned."""
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # the factory has not assigned this variable yet
            values.append(None)
    return values


def _full_name(value: Any) -> str:
    """Return `module.name` for a function or class. An unnamed object gets its class's name."""
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", type(value).__name__)
    return f"{getattr(value, '__module__', '')}.{name}"


def _is_of_a_library(module_name: str | None) -> bool:
    """Whether the module belongs to Python's standard library, numba, NumPy, llvmlite or SciPy."""
    return (module_name or "").partition(".")[0] in _LIBRARIES
