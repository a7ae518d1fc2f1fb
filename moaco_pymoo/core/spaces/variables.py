"""A problem's variables: their types and ranges, and their values numbered as options.

A problem states them in one of two ways: by `xl`, `xu` and `vtype`, or by `vars`, pymoo's dict of
named variables of mixed types.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.problem import within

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

# A grid so fine that reals are as good as continuous, and integers keep every value.
FINE_GRID = 2**40 + 1

# However coarse the grid, an integer variable with no more values than this keeps them all.
WHOLE_RANGE = 1001


class OptionGrid:
    """Numbers each variable's values from 0, and turns plans of such numbers into X and back.

    A variable is *on a grid* if only some evenly spaced values of it are numbered. Variables
    without finite bounds raise a ValueError, and so does a problem that needs permutations.

    Args:
        problem: A problem with `xl` and `xu`, or one with `vars`.
        grid: The most options that a real variable gets, or an integer one with over 1,001 values.
        operators: The user's sampling, repair and so on, which may tell the type of the variables
            where the problem does not.

    Attributes:
        dtype: bool, int or float; or object for `vars`, where each plan of X is a dict.
        low, high: Each variable's bounds. Those of a `Choice` are the numbers of its options.
        real: Whether each variable is real.
        ordered: Whether each variable's values have an order, as reals and integers do.
        n_options: The number of each variable's options.
        spacing: The difference between the values of each variable's neighbouring options.
        exact: Whether no variable is on a grid.
    """

    dtype: type

    def __init__(self, problem: Problem, grid: int, operators: Iterable[Any] = ()) -> None:
        """Read the variables' types and bounds, and number their options."""
        names = class_names(problem, *operators)
        for name in sorted(PERMUTATION_CLASSES & names):
            raise ValueError(
                f"{name} needs permutations, but here each variable is chosen on its own, "
                "so values would repeat"
            )
        self.n_var: int = problem.n_var
        self.vars: dict[Any, Any] | None = getattr(problem, "vars", None)
        if self.vars is None:
            self.dtype = variable_type(problem, names)
            self.low, self.high = variable_bounds(problem, self.dtype)
            self.real: Bools = np.full(self.n_var, self.dtype is float)
            self.ordered: Bools = np.full(self.n_var, self.dtype is not bool)
        else:
            self.dtype = object
            ranges = np.array(
                [named_bounds(name, var) for name, var in self.vars.items()], dtype=float
            )
            self.low, self.high = ranges.reshape(-1, 2).T.copy()
            self.real = np.array([isinstance(v, Real) for v in self.vars.values()])
            self.ordered = np.array([isinstance(v, Real | Integer) for v in self.vars.values()])
        self._round_bounds_inwards()
        self._lay_grid(grid)

    def _round_bounds_inwards(self) -> None:
        """Make the bounds of all but real variables whole. Refuse infinite or empty ranges."""
        self.low = np.where(self.real, self.low, np.ceil(self.low))
        self.high = np.where(self.real, self.high, np.floor(self.high))
        # A float may have rounded a larger whole bound outwards, even beyond what 64 bits hold.
        for bound, inwards in ((self.low, np.inf), (self.high, -np.inf)):
            is_inexact = ~self.real & np.isfinite(bound) & (np.abs(bound) >= 2**53)
            bound[is_inexact] = np.nextafter(bound[is_inexact].clip(-(2.0**63), 2.0**63), inwards)
        width = self.high - self.low
        for i in np.flatnonzero(~(np.isfinite(width) & (width >= 0))):
            raise ValueError(
                f"variable {self._name(i)} needs finite bounds with a value between them, "
                f"but it runs from {self.low[i]:g} to {self.high[i]:g}"
            )

    def _lay_grid(self, grid: int) -> None:
        """Number each variable's options, and set `n_options`, `spacing`, `offsets` and `exact`.

        A real variable gets `grid` evenly spaced options, unless its bounds are equal. So does an
        integer one with more than `grid` values and more than 1,001.
        """
        width = self.high - self.low
        gridded = (self.real & (width > 0)) | (self.ordered & (width >= max(grid, WHOLE_RANGE)))
        self.n_options: Ints = np.where(gridded, grid, width + 1).astype(np.int64)
        self.spacing: Floats = np.where(gridded, width / np.maximum(self.n_options - 1, 1), 1.0)
        # Option k of variable i is entry offsets[i] + k of every array on options.
        self.offsets: Ints = np.concatenate(([0], np.cumsum(self.n_options)))
        # Without a grid, every X that the problem allows is some plan of option numbers.
        self.exact = not gridded.any()
        # Whether the option numbers are the problem's X as they stand.
        self._is_identity = self.exact and self.dtype is int and not self.low.any()

    def decode(self, plans: Ints) -> np.ndarray:
        """Return the problem's X for plans of option numbers, as a new array."""
        if self._is_identity:
            return plans.copy()
        return self._in_own_type(self._values_at(plans))

    def _values_at(self, plans: Ints) -> Floats:
        """Return the value that each option number stands for, as a float."""
        # The last option is the bound itself, which a multiple of the spacing can miss by a bit.
        values = np.minimum(self.low + plans * self.spacing, self.high)
        return np.where(plans == self.n_options - 1, self.high, values)

    def _in_own_type(self, values: Floats) -> np.ndarray:
        """Return a table of values as the problem's X: of `dtype`, or a dict for each plan.

        All but real variables are rounded.
        """
        if self.dtype is float:
            return values
        values = np.where(self.real, values, np.rint(values))
        if self.vars is None:
            return values.astype(self.dtype)
        columns = [values_of_numbers(var, values[:, i]) for i, var in enumerate(self.vars.values())]
        X = np.empty(len(values), dtype=object)
        X[:] = [dict(zip(self.vars, row, strict=True)) for row in zip(*columns, strict=True)]
        return X

    def encode(self, X: Any) -> Ints:
        """Return the option numbers nearest to X. Raise if it is out of bounds beyond rounding."""
        values = self._as_numbers(X)
        if self._is_identity and values.dtype.kind == "i":
            plans = np.array(values, dtype=np.int64, order="C")
            if within(plans, self.n_options):
                return plans
        plans = np.rint((self._within_bounds(values) - self.low) / self.spacing).astype(np.int64)
        return np.clip(plans, 0, self.n_options - 1)

    def conform(self, X: np.ndarray) -> np.ndarray:
        """Return X in the problem's type, with real values between those of the grid left alone.

        Variables that are not real are rounded. A value that misses a bound by mere rounding is
        clipped, and one further out raises a ValueError.
        """
        return self._in_own_type(self._within_bounds(self._as_numbers(X)))

    def check(self, X: Any) -> None:
        """Raise unless all values are in bounds, up to rounding, and whole where they must be."""
        values = self._as_numbers(X)
        if self._is_identity and values.dtype == np.int64 and within(values, self.n_options):
            return
        self._within_bounds(values)
        if values.dtype.kind not in "iub":
            for row, i in np.argwhere(~self.real & (values.astype(float) % 1 != 0)):
                raise ValueError(
                    f"variable {self._name(i)} takes whole numbers, "
                    f"but a plan gives it {values[row, i]:g}"
                )

    def on_grid(self, X: np.ndarray) -> Bools:
        """Say which plans of X lie exactly on the grid."""
        return (self._as_numbers(self.decode(self.encode(X))) == self._as_numbers(X)).all(axis=1)

    def _as_numbers(self, X: Any) -> np.ndarray:
        """Return X as a table of numbers, in which a `Choice` has the number of its option.

        Plans of the wrong length raise a ValueError.
        """
        if self.vars is not None:
            X = [[number_of_value(name, var, x) for name, var in self.vars.items()] for x in X]
        values = np.asarray(X)
        if values.ndim != 2 or values.shape[1] != self.n_var:
            raise ValueError(f"a plan has {self.n_var} values, but the shape is {values.shape}")
        return values

    def _within_bounds(self, values: np.ndarray) -> Floats:
        """Return the values with misses by mere rounding clipped. Raise for any further out.

        The allowed miss is a billionth of its range for a real variable, and 0.5 for any other.
        """
        values = values.astype(float, order="C")
        slack = np.where(self.real, 1e-9 * (self.high - self.low), 0.5)
        slack = np.maximum(slack, 4e-16 * np.maximum(-self.low, self.high))
        inside = (values >= self.low - slack) & (values <= self.high + slack)
        for row, i in np.argwhere(~inside):
            raise ValueError(
                f"variable {self._name(i)} runs from {self.low[i]:g} to {self.high[i]:g}, "
                f"but a plan gives it {values[row, i]:g}"
            )
        return np.clip(values, self.low, self.high)

    def _name(self, i: int | np.integer) -> str:
        """Return how an error message names variable i."""
        return str(i) if self.vars is None else repr(list(self.vars)[i])


def class_names(*objects: Any) -> set[str]:
    """Return the names of all of pymoo's classes of which one of the objects is an instance."""
    # Classes are known by name, because importing pymoo's example problems would load matplotlib.
    classes = (cls for one in objects for cls in type(one).__mro__)
    return {cls.__name__ for cls in classes if cls.__module__.startswith("pymoo.")}


def variable_type(problem: Problem, operator_names: set[str]) -> type:
    """Return the type of the variables of a problem without `vars`: bool, int or float.

    Where `vtype` is missing or float, the class names of pymoo's operators may tell otherwise, as
    "BinaryRandomSampling" does. A `vtype` that is none of the three raises a ValueError.
    """
    dtype_kind = np.dtype(problem.vtype or float).kind
    for name, implied in _IMPLIED_TYPES.items():
        if name in operator_names and dtype_kind == "f":
            return implied
    if dtype_kind not in "biuf":
        raise ValueError(f"variables must be bool, int or float, but vtype is {problem.vtype!r}")
    return {"b": bool, "f": float}.get(dtype_kind, int)


def variable_bounds(problem: Problem, dtype: type) -> tuple[Floats, Floats]:
    """Return each variable's lower and upper bound, for a problem without `vars`.

    Booleans default to 0 and 1. For any other type, a missing bound raises a ValueError.
    """
    low, high = problem.xl, problem.xu
    if dtype is bool:
        low = 0 if low is None else low
        high = 1 if high is None else high
    if problem.n_var < 1 or low is None or high is None:
        raise ValueError("the problem needs n_var with the bounds xl and xu, or vars")
    return np.full(problem.n_var, low, dtype=float), np.full(problem.n_var, high, dtype=float)


def named_bounds(name: Any, var: Any) -> tuple[Any, Any]:
    """Return the bounds of one of a problem's `vars`. A `Choice` counts its options from 0.

    Raises ValueError, with its `name`, for an empty `Choice` or a class that is not pymoo's.
    """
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
    """Return the plan x's value for one of `vars`, or for a `Choice` the number of its option.

    Raises ValueError unless x is a dict that has `name`, with one of the options for a `Choice`.
    """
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
