"""Hashes of problems and algorithms, which change whenever a run's result could.

An object is its class and its attributes. The code of an installed library stands for itself by
name and version. Any other code, this package's too, counts by its instructions and by the globals
that they read, so an edited objective or default is noticed and an edited comment is not.
"""

import functools
import hashlib
import json
import re
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem

from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.benchmarks.base import Benchmark
from moaco_pymoo.study.running.libraries import is_library

_Definition = tuple[int, str]  # a namespace's id, and a name in it
# Attributes that do not change a problem's values.
_BOOKKEEPING = {
    Problem: ("cache", "elementwise_runner"),
    TableProblem: ("inputs", "label"),
    Benchmark: ("inputs", "label", "published_front"),
}


def hash_of(description: Any) -> str:
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:32]


class Fingerprinter:
    """Hashes objects. It remembers the code that it has read, so keep one for one study only."""

    def __init__(self) -> None:
        self._values: dict[_Definition, Any] = {}
        self._read: dict[_Definition, tuple[str, set[_Definition]]] = {}
        self._problems: dict[int, tuple[Problem, str]] = {}
        self._needed: set[_Definition] = set()
        self._open: set[int] = set()

    def fingerprint(self, value: Any) -> str:
        if id(value) in self._problems:
            return self._problems[id(value)][1]
        self._needed = set()
        description = self._describe(value)
        waiting, reached = self._needed, {}
        while waiting:
            definition = waiting.pop()
            if definition not in reached:
                reached[definition], needs = self._definition(definition)
                waiting |= needs
        digest = hash_of([description, sorted(reached.values())])
        if isinstance(value, Problem):  # its algorithms may refer to it, and it may be large
            self._problems[id(value)] = (value, digest)
        return digest

    def _definition(self, definition: _Definition) -> tuple[str, set[_Definition]]:
        if definition not in self._read:
            self._needed = set()
            description = [definition[1], self._describe(self._values[definition])]
            self._read[definition] = hash_of(description), self._needed
        return self._read[definition]

    def _need(self, namespace: Any, name: str, value: Any) -> None:
        self._values.setdefault((id(namespace), name), value)
        self._needed.add((id(namespace), name))

    def _describe(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if id(value) in self._problems:
            return self._problems[id(value)][1]
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            return self._code(value) or self._data(value)
        finally:
            self._open.remove(id(value))

    def _data(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return hash_of(pd.DataFrame(value).to_csv())
        if isinstance(value, np.ndarray | list | tuple):
            items = value.tolist() if isinstance(value, np.ndarray) else value
            return ["list", *map(self._describe, items)]
        if isinstance(value, Mapping):
            return ["dict", *([self._describe(k), self._describe(v)] for k, v in value.items())]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(hash_of(self._describe(item)) for item in value)]
        if isinstance(value, bytes | complex | range | re.Pattern):
            return repr(value)
        return [self._class(type(value)), self._describe(_state(value))]

    def _code(self, value: Any) -> Any:
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            return [value.co_code.hex(), value.co_names, self._describe(value.co_consts)]
        if isinstance(value, MethodType):
            return self._describe([value.__self__, value.__func__])
        if isinstance(value, property):
            return self._describe([value.fget])
        if isinstance(value, functools.cached_property):
            return self._describe([value.func])
        if callable(value) or isinstance(value, classmethod):
            if isinstance(value, functools.partial):
                return self._describe([value.func, value.args, value.keywords])
            if hasattr(value, "__wrapped__") and not isinstance(value, Problem):
                return self._describe([value.__wrapped__])  # such as a compiled kernel
        return None

    def _class(self, cls: type) -> str:
        for base in cls.__mro__:
            if not is_library(base.__module__):
                for name, member in vars(base).items():
                    if callable(member) or not re.fullmatch(r"__\w+__|_abc_impl", name):
                        self._need(base, f"{base.__qualname__}.{name}", member)
        return _name(cls)

    def _function(self, function: FunctionType) -> Any:
        closure = [_contents(cell) for cell in function.__closure__ or ()]
        if is_library(function.__globals__.get("__name__")):
            return [_name(function), self._describe(closure)]
        code, names = function.__code__, set(_names(function.__code__))
        for name in names & function.__globals__.keys():
            value = function.__globals__[name]
            self._need(function.__globals__, f"{function.__module__}.{name}", value)
            if isinstance(value, ModuleType) and not is_library(value.__name__):
                for inner in names & vars(value).keys():
                    self._need(vars(value), f"{value.__name__}.{inner}", vars(value)[inner])
        constants = [None if c is function.__doc__ else c for c in code.co_consts]
        defaults = [function.__defaults__, function.__kwdefaults__]
        return [code.co_code.hex(), code.co_names, self._describe([constants, defaults, closure])]


def _name(thing: Any) -> str:
    module = str(thing.__module__)
    library = sys.modules.get(module.partition(".")[0]) if is_library(module) else None
    version = vars(library).get("__version__", "") if library else ""
    return f"{module}.{thing.__qualname__} {version}"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that has no value yet
        return None


def _state(value: Any) -> Any:
    """An object's attributes, without those that it fills in when they are first read."""
    if not getattr(value, "__dict__", None):
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # such as a lock or an open file
            return None
        return (
            reduced
            if isinstance(reduced, str)
            else [*reduced[1:3], *map(list, filter(None, reduced[3:5]))]
        )
    return {
        name: member
        for name, member in sorted(vars(value).items())
        if not isinstance(getattr(type(value), name, None), functools.cached_property)
        and not any(isinstance(value, kind) and name in idle for kind, idle in _BOOKKEEPING.items())
    }
