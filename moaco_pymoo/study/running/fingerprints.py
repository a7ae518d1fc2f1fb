"""Fingerprints of problems and algorithms, meant to change whenever a run's result could.

An object counts by its class and its attributes. The code of an installed library counts by its
name and version. Any other code, this package's too, counts by its instructions and by what they
read or import. So an edited objective or default is noticed. An edited comment is not, and nor is a
change to a file that the code reads while it runs.
"""

import dis
import functools
import hashlib
import importlib.util
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.benchmarks.base import Benchmark
from moaco_pymoo.study.running.libraries import PACKAGE, is_library, is_users_module

# Attributes that do not change a problem's values.
_BOOKKEEPING = {
    Problem: ("cache", "elementwise_runner"),
    TableProblem: ("inputs", "label", "published_front"),
    Benchmark: ("inputs", "label", "published_front"),
}
# Loggers, locks, pools, progress bars and a notebook's shell hold the state of the process, and
# not that of the problem. Objects from these modules all count alike, whatever they hold.
_PROCESS_STATE = re.compile(
    r"(logging|loguru|structlog|tqdm|rich|IPython|ipykernel|_thread|threading|_?queue|asyncio"
    r"|concurrent|distributed|joblib\.parallel|_?socket|subprocess"
    r"|multiprocessing\.(connection|pool|process|queues|synchronize))(\.|$)"
)
# An import of one of these subpackages inside a function counts for a fingerprint. Other such
# imports of this package only load files or prove fronts, and cannot change a run.
_SEARCH_CODE = tuple(f"{PACKAGE}.{name}" for name in ("algorithms", "colony", "core"))

_SCALARS = (type(None), bool, int, float, str)

# The id of a class or of a module's globals, and the name of something defined there.
_Definition = tuple[int, str]


class _Node(NamedTuple):
    """One object in a graph of objects: a JSON value for itself, and the objects that it holds.

    The order of the `members` counts for the hash only if `is_ordered` is set.
    """

    label: Any
    members: Iterable[Any] = ()
    is_ordered: bool = True


def hash_of(description: Any) -> str:
    """Return 32 hexadecimal digits that identify a JSON value."""
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:32]


class Fingerprinter:
    """Computes fingerprints. It remembers the code that it has read, so use one for one study."""

    def __init__(self) -> None:
        """Start with no remembered code and no remembered problems."""
        self._definitions: dict[_Definition, Any] = {}
        self._hashed: dict[_Definition, tuple[str, set[_Definition]]] = {}
        self._problems: dict[int, tuple[Problem, str]] = {}
        self._used: set[_Definition] = set()

    def fingerprint(self, value: Any) -> str:
        """Return a hash of the object, of what it holds, and of the code that it uses.

        Cached properties, a problem's bookkeeping (such as its `cache` and `label`) and the
        contents of loggers, locks and the like do not count. A problem's fingerprint is remembered,
        so a later change to that same object goes unnoticed.
        """
        if id(value) in self._problems:
            _, fingerprint = self._problems[id(value)]
            return fingerprint
        own_hash, waiting = self._hash_with_uses(value)
        hashes: dict[_Definition, str] = {}
        while waiting:
            definition = waiting.pop()
            if definition in hashes:
                continue
            if definition not in self._hashed:
                self._hashed[definition] = self._hash_with_uses(self._definitions[definition])
            hashes[definition], used = self._hashed[definition]
            waiting |= used
        fingerprint = hash_of([own_hash, sorted([name, h] for (_, name), h in hashes.items())])
        if isinstance(value, Problem):  # its algorithms may refer to it, and it may be large
            self._problems[id(value)] = (value, fingerprint)
        return fingerprint

    def _hash_with_uses(self, value: Any) -> tuple[str, set[_Definition]]:
        """Return an object's hash, and the keys of the class members and globals that it uses.

        The hash does not cover those definitions. The caller hashes each of them in turn.
        """
        self._used = set()
        return _hash_graph(value, self._node), self._used

    def _use(self, namespace: Any, name: str, value: Any) -> None:
        """Record that the object being hashed depends on the definition `name`.

        `namespace` is the class, or the dict of a module's globals, in which it has this value.
        """
        self._definitions.setdefault((id(namespace), name), value)
        self._used.add((id(namespace), name))

    def _node(self, value: Any) -> _Node:
        """Describe any one object, without describing the objects that it holds."""
        if _is_scalar(value):
            return _Node(["scalar", value])
        if id(value) in self._problems:
            return _Node(self.fingerprint(value))
        if _is_process_state(value):
            return _Node("process state")
        return self._code_node(value) or self._data_node(value)

    def _data_node(self, value: Any) -> _Node:
        """Describe an array, a table, a container or an instance of any other class."""
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return _Node([str(value.dtype), value.shape, content])
        if isinstance(value, np.ndarray):
            return _Node(["array", value.shape], value.ravel().tolist())
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return _Node(["table", pd.DataFrame(value).to_csv()])
        if isinstance(value, list | tuple):
            return _Node("list", value)
        if isinstance(value, Mapping):
            return _Node("dict", [*value.keys(), *value.values()])
        if isinstance(value, set | frozenset):
            return _Node("set", value, is_ordered=False)
        if isinstance(value, bytes | complex | range | re.Pattern):
            return _Node(repr(value))
        state = _state(value)
        return _Node([self._use_class(type(value)), *state], state.values())

    def _code_node(self, value: Any) -> _Node | None:
        """Describe code, such as a class, function, partial or kernel. Return None for data."""
        if isinstance(value, type):
            return _Node(self._use_class(value))
        if isinstance(value, ModuleType):
            return _Node(value.__name__)
        if isinstance(value, FunctionType):
            return self._function_node(value)
        if isinstance(value, CodeType):
            return _Node([value.co_code.hex(), value.co_names], value.co_consts)
        if isinstance(value, MethodType):
            return _Node("method", [value.__self__, value.__func__])
        if isinstance(value, property):
            return _Node("property", [value.fget, value.fset])
        if isinstance(value, functools.cached_property):
            return _Node("property", [value.func])
        if isinstance(value, functools.partial):
            return _Node("partial", [value.func, value.args, value.keywords])
        may_wrap = callable(value) or isinstance(value, classmethod)
        if may_wrap and hasattr(value, "__wrapped__") and not isinstance(value, Problem):
            return _Node("wrapper", [value.__wrapped__])  # such as a compiled kernel
        return None

    def _use_class(self, cls: type) -> str:
        """Record the members of a class and of its bases as used, and return the class's name.

        A class from an installed library is skipped, whether it is `cls` or a base. So is Python's
        own data about a class, such as `__doc__`.
        """
        for base in cls.__mro__:
            if not is_library(base.__module__):
                for name, member in vars(base).items():
                    if callable(member) or not re.fullmatch(r"__\w+__|_abc_impl", name):
                        self._use(base, f"{base.__qualname__}.{name}", member)
        return _versioned_name(cls)

    def _function_node(self, function: FunctionType) -> _Node:
        """Describe a function, and record the globals and module attributes that it reads as used.

        The attributes of an installed library are not recorded. A library's own function records
        nothing, and is described by its name, its library's version and its closure.
        """
        closure = [_closure_value(cell) for cell in function.__closure__ or ()]
        if is_library(function.__globals__.get("__name__")):
            return _Node(_versioned_name(function), closure)
        code, namespace = function.__code__, function.__globals__
        names = _names_in(code)
        modules = [_import_unless_library(name, namespace) for name in names.imports]
        for name in names.globals & namespace.keys():
            self._use(namespace, f"{function.__module__}.{name}", namespace[name])
            modules += _modules_in(namespace[name])
        for module in modules:
            if module is not None and not is_library(module.__name__):
                for name in names.attributes & vars(module).keys():
                    self._use(vars(module), f"{module.__name__}.{name}", vars(module)[name])
        constants = [None if c is function.__doc__ else c for c in code.co_consts]
        members = [*constants, function.__defaults__, function.__kwdefaults__, *closure]
        return _Node([code.co_code.hex(), code.co_names], members)


def _hash_graph(root: Any, describe: Callable[[Any], _Node]) -> str:
    """Return a hash of all objects that `root` leads to, however they refer to each other.

    Each object is described once. Its hash is then mixed with those of its members, round after
    round, until no more objects can be told apart (colour refinement). So the result depends
    neither on the order of a set nor on whether equal objects are one object. `describe` is called
    with an object, and must return its `_Node`.
    """
    objects, index_of = [root], {id(root): 0}
    hashes: list[str] = []
    links: list[tuple[list[int], bool]] = []
    for value in objects:  # the list grows as members are found, and keeps their ids in use
        node = describe(value)
        scalars, indices = [], []
        for member in node.members:
            if node.is_ordered and _is_scalar(member):
                scalars.append(member)
                continue
            scalars.append([])  # holds the member's place among the scalars
            if id(member) not in index_of:
                index_of[id(member)] = len(objects)
                objects.append(member)
            indices.append(index_of[id(member)])
        hashes.append(hash_of([node.label, scalars]))
        links.append((indices, node.is_ordered))
    n_distinct = 0
    while len(set(hashes)) > n_distinct:
        n_distinct = len(set(hashes))
        mixed = []
        for own, (indices, is_ordered) in zip(hashes, links, strict=True):
            members = [hashes[index] for index in indices]
            text = own + "".join(members if is_ordered else sorted(members))
            mixed.append(hashlib.sha256(text.encode()).hexdigest() if members else own)
        hashes = mixed
    return hash_of([hashes[0], sorted(set(hashes))])


class _Names(NamedTuple):
    """The names that a function's code reads. A relative import keeps its leading dots.

    `attributes` holds all of `co_names`, since any of those may be a module's attribute.
    """

    globals: set[str]
    attributes: set[str]
    imports: set[str]


@functools.lru_cache(maxsize=4096)
def _names_in(code: CodeType) -> _Names:
    """Return the names that the code reads, those of its inner functions included."""
    names = _Names(set(), set(), set())
    instructions = [i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG"]
    for position, instruction in enumerate(instructions):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.globals.add(instruction.argval)
        elif instruction.opname == "IMPORT_NAME":
            level = instructions[position - 2].argval
            names.imports.add("." * level + instruction.argval)
    names.attributes.update(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            for found, inner in zip(names, _names_in(constant), strict=True):
                found |= inner
    return names


def _import_unless_library(name: str, namespace: dict[str, Any]) -> ModuleType | None:
    """Import and return the module `name`, if it is the user's or can change a search.

    Of this package, only `algorithms`, `colony` and `core` can. `namespace` is the globals of the
    function that imports it. The result is None for any other module, and if the import fails.
    """
    with suppress(Exception):  # if the import fails, so does any run that reaches it
        name = importlib.util.resolve_name(name, namespace.get("__package__"))
        if name.startswith(_SEARCH_CODE) or is_users_module(name):
            return importlib.import_module(name)
    return None


def _modules_in(value: Any) -> list[ModuleType]:
    """Return the value if it is a module, or the modules that a list, tuple or dict holds."""
    members = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list | tuple):
        members = [value]
    return [member for member in members if isinstance(member, ModuleType)]


def _is_scalar(value: Any) -> bool:
    """Tell whether the value is None, a boolean, a Python integer or float, or a string."""
    return isinstance(value, _SCALARS)


def _is_process_state(value: Any) -> bool:
    """Tell whether the object is a logger, a lock, an open file or the like."""
    if isinstance(value, Problem | Algorithm | io.StringIO | io.BytesIO):
        return False
    modules = (str(base.__module__) for base in type(value).__mro__)
    return isinstance(value, io.IOBase) or any(map(_PROCESS_STATE.match, modules))


def _versioned_name(definition: Any) -> str:
    """Return the full name of a class or a function, with the version of its library if any."""
    module = str(definition.__module__)
    library = sys.modules.get(module.partition(".")[0]) if is_library(module) else None
    version = vars(library).get("__version__", "") if library else ""
    return f"{module}.{definition.__qualname__} {version}"


def _closure_value(cell: Any) -> Any:
    """Return the value of a closure's variable, or None if it has no value yet."""
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _state(value: Any) -> dict[str, Any]:
    """Return an object's attributes, without cached properties and those in `_BOOKKEEPING`.

    For an object whose `__dict__` is missing or empty, it is what pickle would store, or nothing if
    pickle cannot.
    """
    if getattr(value, "__dict__", None):
        left_out = [n for cls, own in _BOOKKEEPING.items() if isinstance(value, cls) for n in own]
        return {
            name: member
            for name, member in sorted(vars(value).items())
            if name not in left_out
            and not isinstance(getattr(type(value), name, None), functools.cached_property)
        }
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # such as a connection to a database
        return {}
    if isinstance(reduced, str):
        return {"name": reduced}
    state = dict(zip(("arguments", "state", "items", "pairs"), reduced[1:], strict=False))
    return state | {key: list(state[key]) for key in ("items", "pairs") if state.get(key)}
