"""The best plans met so far. They prove nothing, but a solve can start from one of them.

Weights and limits apply to the objectives counted in steps, with the *cost* first. That is the
objective named `cost`, or else the one with the finest steps.
"""

from typing import Any, NamedTuple

import moocore
import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.exact.enumeration import evaluated
from moaco_pymoo.exact.solver.steps import Steps

MOST_VALUES = 1_000_000  # the cap on neighbours times variables, for one plan
MOST_VISITS = 60  # plans whose neighbours are evaluated before one solve
REACH = 4  # how many plans on either side of the best one are visited


class Plan(NamedTuple):
    """A feasible plan `x`, as a row of its space, with its objectives.

    `f` is the problem's own evaluation. `in_steps` is the same in steps, with the cost first.
    """

    x: Ints
    f: Floats
    in_steps: Floats


class Pool:
    """The feasible plans that a proof has met, for any number of objectives."""

    def __init__(self, problem: Any, steps: Steps) -> None:
        """Start with no plans. Neighbours are drawn from a fixed seed, so that a proof repeats."""
        self.problem, self.space = problem, space_of(problem)
        self.plans: list[Plan] = []
        self._steps = steps
        self._values = np.empty((0, problem.n_obj))
        self._random = np.random.default_rng(0)

    def add(self, X: Ints) -> None:
        """Evaluate some encoded plans, and keep those that are feasible."""
        self._keep(*self._feasible(X))

    def evaluate(self, x: Ints) -> Plan | None:
        """Evaluate one plan, keep it and return it as a `Plan`; None if it is infeasible."""
        X, F = self._feasible(x[None])
        self._keep(X, F)
        return Plan(x, F[0], self._steps.measure(F[0])) if len(X) else None

    def best(self, weights: Floats, limits: Floats) -> Plan | None:
        """Return the best known plan for a solve, after improving it by local search.

        It has the least weighted sum of the known plans within `limits`, which apply to all
        objectives but the first. The result is None if there is no such plan. The local search
        moves to the best neighbour at most `MOST_VISITS` times, and keeps each plan on its way.
        """
        if (index := _best_index(self._values, weights, limits)) is None:
            return None
        for _ in range(MOST_VISITS):
            X, F = self._feasible(self.neighbours(self.plans[index].x))
            values = self._steps.measure(F)
            move = _best_index(values, weights, limits)
            if move is None or (values[move] - self._values[index]) @ weights > -0.5:
                break
            self._keep(X[[move]], F[[move]])
            index = len(self.plans) - 1
        return self.plans[index]

    def neighbours(self, x: Ints) -> Ints:
        """Return plans that differ from x in one option or by one swap, in random order.

        They may include x itself, and repeats. There are at most `MOST_VALUES // len(x)` of them,
        which for a large problem is a sample.
        """
        return self.space.simplest_neighbours(x, max(1, MOST_VALUES // len(x)), self._random)

    def objectives_of(self, X: Ints) -> tuple[Floats, Bools]:
        """Evaluate plans without keeping them. Return their objectives, and which are feasible."""
        if not len(X):
            return np.empty((0, self.space.n_obj)), np.empty(0, bool)
        batch = evaluated(self.problem, self.space, X)
        return batch.F, batch.CV <= 0

    def _feasible(self, X: Ints) -> tuple[Ints, Floats]:
        """Evaluate plans, and return the feasible ones with their objectives."""
        F, feasible = self.objectives_of(X)
        return X[feasible], F[feasible]

    def _keep(self, X: Ints, F: Floats) -> None:
        """Store feasible plans that are already evaluated."""
        values = self._steps.measure(F)
        self.plans += map(Plan, X, F, values)
        self._values = np.vstack((self._values, values))


class SortedPool(Pool):
    """A pool for two objectives, which keeps only non-dominated plans, by ascending cost."""

    def __init__(self, problem: Any, steps: Steps) -> None:
        """Start with no plans, and with none marked as visited by the local search."""
        super().__init__(problem, steps)
        self._visited: set[bytes] = set()

    def best(self, weights: Floats, limits: Floats) -> Plan | None:
        """Return the known plan of least weighted sum within the limits, after a local search.

        The search adds the neighbours of up to `MOST_VISITS` plans that were never visited and lie
        within `REACH` places of the best one in the sorted pool. If no plan is within the limits,
        it starts from the dearest plans, and the result is None unless it finds one.
        """
        for _ in range(MOST_VISITS):
            index = _best_index(self._values, weights, limits)
            index = len(self.plans) if index is None else index
            near = self.plans[max(0, index - REACH) : index + REACH + 1]
            fresh = [plan.x for plan in near if plan.x.tobytes() not in self._visited]
            if not fresh:
                break
            x = fresh[len(fresh) // 2]
            self._visited.add(x.tobytes())
            self.add(self.neighbours(x))
        index = _best_index(self._values, weights, limits)
        return None if index is None else self.plans[index]

    def _keep(self, X: Ints, F: Floats) -> None:
        """Add evaluated, feasible plans, and drop all that are dominated in whole steps."""
        if not len(X):
            return
        n_old = len(self.plans)
        values = np.vstack((self._values, self._steps.measure(F)))
        # Rounded, so that the noise of a sum does not decide between equal plans.
        kept = np.flatnonzero(moocore.is_nondominated(np.rint(values)))
        kept = kept[np.argsort(values[kept, 0])]
        self.plans = [
            self.plans[i]
            if i < n_old
            else Plan(X[i - n_old].copy(), F[i - n_old].copy(), values[i].copy())
            for i in kept
        ]
        self._values = values[kept]


def _best_index(values: Floats, weights: Floats, limits: Floats) -> int | None:
    """Return the index of the point with the least weighted sum within the limits, or None.

    `values` has a row for each point. The limits apply to all objectives but the first.
    """
    within = np.flatnonzero((values[:, 1:] <= limits).all(axis=1))
    return int(within[(values[within] @ weights).argmin()]) if len(within) else None
