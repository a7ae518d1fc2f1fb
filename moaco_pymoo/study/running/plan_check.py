"""Checking that a run evaluates only plans that the problem allows."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from pymoo.core.problem import Problem

from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.problem import ChoiceProblem

# The pymoo operators that suit each type of plan.
_REMEDIES = {
    "permutation": "PermutationRandomSampling, OrderCrossover and InversionMutation",
    "mixed": "MixedVariableSampling and MixedVariableMating",
    "boolean": "BinaryRandomSampling, TwoPointCrossover and BitflipMutation",
    "integer": "IntegerRandomSampling, and SBX and PM with repair=RoundingRepair()",
    "real": "a repair that keeps the bounds",
}


class PlanCheck:
    """A check of plans against the problem's variable types, bounds and permutations.

    With `permutation`, every plan must be one. Plans that are objects such as strings pass
    unchecked.
    """

    def __init__(self, problem: Problem, permutation: bool) -> None:
        """Build the problem's space. If it has none, only types and bounds will be checked."""
        self._problem, self._space = problem, None
        with suppress(ValueError, TypeError):  # X may be a string, a tree or any other object
            self._space = space_of(problem, permutation=permutation or None, hints=False)
        self._plan_type = "permutation" if permutation else _variable_type(problem)

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """Return the plans as the problem reads them, or raise ValueError if one is not allowed.

        A `ChoiceProblem` reads them rounded to its options. For any other, X is returned as it is.
        """
        if isinstance(self._problem, ChoiceProblem):  # it rounds before it evaluates
            X = self._problem.choices(X)
        try:
            if self._space is not None and (X.dtype.kind in "biuf" or self._plan_type == "mixed"):
                self._space.check(X)
            else:
                self._check_type_and_bounds(X)
        except ValueError as error:
            raise ValueError(
                f"it evaluated a plan outside the problem's space: {error}. Use an algorithm of "
                "this package by its name, such as nsga2, nsga3, moead or sms-emoa, whose "
                f"operators suit the space; or give this one pymoo's {_REMEDIES[self._plan_type]}. "
                "To test one idea on equal terms with nsga2, subclass moaco_pymoo.BaselineNSGA2"
            ) from None
        return X

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Within this block, check the plans that the problem was evaluating when it raised.

        If a plan is not allowed, the ValueError that says so replaces the exception. If all plans
        are allowed, or none was being evaluated, the exception passes on.
        """
        try:
            yield
        except Exception as error:
            for frame, _ in traceback.walk_tb(error.__traceback__):
                if frame.f_code is Problem.do.__code__:
                    self(np.asarray(frame.f_locals["X"]))
            raise

    def _check_type_and_bounds(self, X: np.ndarray) -> None:
        """Raise ValueError if numeric plans break whatever type and bounds the problem states.

        This serves problems that have no space, for example because a bound is missing, and numbers
        in an array of objects. Any other plans pass.
        """
        if X.dtype.kind == "O" and all(isinstance(x, int | float | np.number) for x in X.flat):
            X = X.astype(float)
            if self._space is not None:
                return self._space.check(X)
        if X.dtype.kind not in "iuf" or X.shape[1:] != (self._problem.n_var,):
            return None
        low, high = (np.nan if b is None else b for b in (self._problem.xl, self._problem.xu))
        must_be_whole = self._plan_type in ("boolean", "integer")
        outside = (low > X) | (high < X) | ((X % 1 != 0) & must_be_whole)
        for row, i in np.argwhere(outside):
            raise ValueError(f"variable {i} cannot be {X[row, i]:g}")
        return None


def _variable_type(problem: Problem) -> str:
    """Return "mixed" for a problem with `vars`, and otherwise "boolean", "integer" or "real"."""
    if getattr(problem, "vars", None) is not None:
        return "mixed"
    with suppress(TypeError):
        by_dtype = {"b": "boolean", "i": "integer", "u": "integer"}
        return by_dtype.get(np.dtype(problem.vtype or float).kind, "real")
    return "real"
