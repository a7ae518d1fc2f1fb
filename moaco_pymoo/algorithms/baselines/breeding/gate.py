"""Whatever a user's operators make, only plans of the problem's own type and bounds get through."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Integer, Real

from moaco_pymoo.core.spaces.space import Space


class Gate(Repair):
    """The user's repair, and then rounding and clipping. What is no permutation is refused.

    Args:
        space: None where the problem does not describe its plans, which may then be anything.
        repair: It comes first, and so sees what it would in pymoo.
        dtype: Of a table of plans; None to leave it as the operators made it.
    """

    def __init__(self, space: Space | None, repair: Repair | None, dtype: type | None) -> None:
        super().__init__()
        self.space, self._own, self._dtype = space, repair, dtype

    def do(self, problem: Problem, pop: Population, **kwargs: Any) -> Population:
        if self._own is not None and len(pop):
            pop = self._own(problem, pop, **kwargs)
        return self.admit(problem, pop)

    def admit(self, problem: Problem, pop: Population) -> Population:
        """Make the plans conform, in place. One that changes loses any values that it had."""
        if not len(pop) or (X := _table(pop)) is None:
            return pop
        plans = self.conformed(problem, X)
        for k in range(len(pop) if plans is not X else 0):
            if pop[k].evaluated and not np.array_equal(pop[k].X, plans[k]):
                pop[k].reset()
            pop[k].X = plans[k]
        return pop

    def conformed(self, problem: Problem, X: np.ndarray) -> np.ndarray:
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


def _table(pop: Population) -> np.ndarray | None:
    try:
        return np.array([one.X for one in pop])
    except ValueError:  # plans of different lengths, which no bounds describe
        return None


def clipped(problem: Problem, X: np.ndarray, whole: bool = False) -> np.ndarray:
    """X with each number moved within its bounds; X itself if all are."""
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
    plan = dict(x)
    for name, var in variables.items():
        if isinstance(var, Real | Integer) and name in plan:
            plan[name] = min(max(plan[name], var.bounds[0]), var.bounds[1])
    return plan
