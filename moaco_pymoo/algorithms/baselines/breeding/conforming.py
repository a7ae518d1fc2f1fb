"""Bringing whatever a user's operators make into the problem's own type and bounds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Integer, Real

from moaco_pymoo.core.spaces.space import Space


class ConformingRepair(Repair):
    """Applies the run's repair, and then rounds each plan and clips it to the bounds.

    Only values that should be whole are rounded. In a space of permutations, a plan that is not a
    permutation raises a ValueError instead.

    Args:
        space: None where the problem does not describe its plans, which may then be anything.
        repair: The run's repair, if any. It comes first, and so sees what it would in pymoo.
        dtype: The type of a plan's values; None to leave it as the operators made it.
    """

    def __init__(self, space: Space | None, repair: Repair | None, dtype: type | None) -> None:
        super().__init__()
        self.space, self._user_repair, self._dtype = space, repair, dtype

    def do(self, problem: Problem, pop: Population, **kwargs: Any) -> Population:
        """Return the population after the repair, with each plan rounded and clipped."""
        if self._user_repair is not None and len(pop):
            pop = self._user_repair(problem, pop, **kwargs)
        return self.conform(problem, pop)

    def conform(self, problem: Problem, pop: Population) -> Population:
        """Round and clip the plans in place. An individual that changes loses its values.

        If the plans differ in length, nothing is done.
        """
        if not len(pop) or (X := _as_table(pop)) is None:
            return pop
        plans = self._conformed(problem, X)
        if plans is X:
            return pop
        for one, plan in zip(pop, plans, strict=True):
            if one.evaluated and not np.array_equal(one.X, plan):
                one.reset()
            one.X = plan
        return pop

    def _conformed(self, problem: Problem, X: np.ndarray) -> np.ndarray:
        """Return X in the problem's type and bounds. The result may be X itself.

        A space's `conform` may raise a ValueError, as for a faulty permutation. Without a space, an
        array of other things than numbers is left alone, and a ValueError is raised for a float
        that should be an integer but does not fit into 64 bits even after it is clipped.
        """
        if self.space is not None and not self.space.has_bounds:
            return self.space.conform(X)
        if self.space is not None and self._dtype is not None:
            return self.space.conform(clipped(problem, X))
        if X.dtype.kind not in "biuf":
            return X
        if self._dtype is None:
            return clipped(problem, X)
        if self._dtype is int and X.dtype.kind == "f":
            X = clipped(problem, np.rint(X), whole=True)
            if not (np.abs(X) < 2**63).all():
                raise ValueError("an operator made a value that no integer of 64 bits can hold")
        return clipped(problem, X.astype(self._dtype, copy=False))


def _as_table(pop: Population) -> np.ndarray | None:
    """Return the plans as one array, or None if they differ in length."""
    try:
        return np.array([one.X for one in pop])
    except ValueError:
        return None


def clipped(problem: Problem, X: np.ndarray, whole: bool = False) -> np.ndarray:
    """Return X with each number moved within its bounds; X itself if all are within.

    With `whole`, X holds whole numbers as floats, and so is clipped to whole bounds. For a problem
    with `vars` the result is always a copy. Values that are not numbers, and bounds that are
    missing or of another shape than a plan, are left alone.
    """
    if (variables := getattr(problem, "vars", None)) is not None:
        plans = np.empty(len(X), dtype=object)
        plans[:] = [_clipped_by_name(variables, x) if isinstance(x, Mapping) else x for x in X]
        return plans
    if X.dtype.kind not in "iuf":
        return X
    sides = (problem.xl, np.less, np.ceil), (problem.xu, np.greater, np.floor)
    for bound, is_beyond, inwards in sides:
        if bound is None or np.shape(bound) not in ((), X.shape[1:]):
            continue
        bound = inwards(bound) if whole or X.dtype.kind != "f" else bound
        if (beyond := is_beyond(X, bound)).any():
            X = X.copy()
            X[beyond] = np.broadcast_to(bound, X.shape)[beyond]
    return X


def _clipped_by_name(variables: Mapping[Any, Any], x: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return a copy of a plan of a problem with `vars`, with each number within its bounds."""
    plan = dict(x)
    for name, var in variables.items():
        if isinstance(var, Real | Integer) and name in plan:
            plan[name] = min(max(plan[name], var.bounds[0]), var.bounds[1])
    return plan
