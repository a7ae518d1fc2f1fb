"""Copying problems and algorithms, so that no run sees what another has left in them."""

import copy
import functools
import io
import pickle
import warnings
from collections import deque
from collections.abc import Mapping
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any, TypeVar

from moaco_pymoo.study.running.libraries import is_library

Value = TypeVar("Value")
_CONTAINERS = (dict, list, tuple, set, deque, SimpleNamespace, MethodType, functools.partial)


def copy_for_run(value: Value, memo: Mapping[int, Any] | None = None) -> Value:
    """Return a deep copy that shares with the original whatever cannot be copied.

    Locks, open files, connections and pools cannot be copied. `memo` says, by an object's id,
    what is to stand for that object in the copy, as it does for `copy.deepcopy`.

    If a deep copy fails even so, it warns and returns a shallow one.
    """
    memo = dict(memo or {})
    try:
        return copy.deepcopy(value, dict(memo))
    except Exception:
        finder = _UncopyableFinder(memo)
    try:
        finder.dump(value)
        return copy.deepcopy(value, finder.memo_for_copy)
    except Exception as error:  # such as objects that are linked thousands deep
        warnings.warn(
            f"{type(value).__name__} cannot be copied ({type(error).__name__}), so its runs share "
            "its attributes: they must leave nothing there that changes a later run",
            stacklevel=1,
        )
    twin = object.__new__(type(value))
    vars(twin).update(vars(value))
    return twin


class _UncopyableFinder(pickle.Pickler):
    """Walks through an object as pickle does, and adds what cannot be copied to `memo_for_copy`.

    A library's object is taken whole, since a pool with a copy of half its members would not work.
    Only plain containers and pymoo's objects are looked into, as the user's are.
    """

    def __init__(self, memo_for_copy: dict[int, Any]) -> None:
        """Pickle into a buffer that is never read. The given memo is filled in place."""
        super().__init__(io.BytesIO())
        self.memo_for_copy = memo_for_copy

    def persistent_id(self, member: Any) -> int | None:
        """Return None to let pickle look inside an object, or any number to pass over it.

        An object that is taken whole and cannot be copied is also added to `memo_for_copy`.
        """
        if isinstance(member, type | FunctionType) or id(member) in self.memo_for_copy:
            return 0
        module = type(member).__module__
        if isinstance(member, _CONTAINERS) or not is_library(module) or module.startswith("pymoo."):
            return None
        try:
            copy.deepcopy(member)
        except Exception:
            self.memo_for_copy[id(member)] = member
        return 0
