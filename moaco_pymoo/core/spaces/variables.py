"""Reading the type and the range of each variable from a pymoo problem and its operators."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from moaco_pymoo.core.compiled import Floats

# pymoo's problems and operators that work only on permutations.
PERMUTATION_CLASSES = {
    "TravelingSalesman",
    "FlowshopScheduling",
    "PermutationRandomSampling",
    "OrderCrossover",
    "EdgeRecombinationCrossover",
    "InversionMutation",
}
_IMPLIED_TYPES = {"BinaryRandomSampling": bool, "IntegerRandomSampling": int, "RoundingRepair": int}


def class_names(*objects: Any) -> set[str]:
    """Return the names of all of pymoo's classes of which one of the objects is an instance."""
    # Classes are known by name, because importing pymoo's example problems would load matplotlib.
    classes = (cls for one in objects for cls in type(one).__mro__)
    return {cls.__name__ for cls in classes if cls.__module__.startswith("pymoo.")}


def variable_type(problem: Problem, operator_names: set[str]) -> type:
    """Return bool, int or float. Where `vtype` is missing or float, pymoo's operators may tell."""
    kind = np.dtype(problem.vtype or float).kind
    for name, implied in _IMPLIED_TYPES.items():
        if name in operator_names and kind == "f":
            return implied
    if kind not in "biuf":
        raise ValueError(f"variables must be bool, int or float, but vtype is {problem.vtype!r}")
    return {"b": bool, "f": float}.get(kind, int)


def variable_bounds(problem: Problem, dtype: type) -> tuple[Floats, Floats]:
    """Return each variable's lower and upper bound, for a problem without `vars`."""
    low, high = problem.xl, problem.xu
    if dtype is bool:
        low = 0 if low is None else low
        high = 1 if high is None else high
    if problem.n_var < 1 or low is None or high is None:
        raise ValueError("the problem needs n_var with the bounds xl and xu, or vars")
    return np.full(problem.n_var, low, dtype=float), np.full(problem.n_var, high, dtype=float)


def named_bounds(name: Any, var: Any) -> tuple[Any, Any]:
    """Return the bounds of one of a problem's `vars`. A `Choice` counts its options from 0."""
    if isinstance(var, Binary):
        return 0, 1
    if isinstance(var, Choice):
        if var.options is None or len(var.options) == 0:
            raise ValueError(f"variable {name!r} has no options")
        return 0, len(var.options) - 1
    if isinstance(var, Real | Integer):
        return var.bounds
    raise ValueError(f"variable {name!r} must be a Choice, Binary, Integer or Real")


def values_of_numbers(var: Any, numbers: Floats) -> list[Any]:
    """Return the values that the numbers stand for in one of a problem's `vars`.

    For a `Choice` they are the options with these numbers, and else the numbers in its own type.
    """
    if isinstance(var, Choice):
        options = list(var.options)
        return [options[int(k)] for k in numbers]
    return numbers.astype(var.vtype).tolist()


def number_of_value(name: Any, var: Any, x: Mapping[Any, Any]) -> float:
    """Return the plan x's value for one of `vars`, or for a `Choice` the number of its option."""
    if not isinstance(x, Mapping):
        raise ValueError(f"a plan of a problem with vars must be a dict, not {x!r}")
    if name not in x:
        raise ValueError(f"a plan gives no value for variable {name!r}")
    if not isinstance(var, Choice):
        return x[name]
    # Identity first: 1, 1.0 and True are equal, and arrays have no plain equality.
    for is_same in (lambda a, b: a is b, np.array_equal):
        for k, option in enumerate(var.options):
            if is_same(option, x[name]):
                return k
    raise ValueError(f"variable {name!r} has no option {x[name]!r}")
