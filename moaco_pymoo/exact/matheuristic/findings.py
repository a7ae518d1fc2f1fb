"""The plans and the lower bounds that the matheuristic has found.

A *goal* is a weighted sum of the objectives, in steps, to minimise within limits on them. A
*subproblem* is a set of the MILP's columns that shares no constraint with the rest. Only a MILP
that sets `Milp.hard` is split into subproblems. The *cost* is the objective of that name, or else
the one with the finest steps.
"""

import math

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair
from moaco_pymoo.exact.matheuristic.relaxation import Goal
from moaco_pymoo.exact.matheuristic.subproblems import recombined
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.solver import SLACK
from moaco_pymoo.problems.fronts import non_dominated_indices


class Findings:
    """The front so far, and for each goal a value that no plan is below.

    Attributes:
        plans: The non-dominated feasible plans, as the problem's space encodes them.
        F: Their objectives, by the problem's own evaluation.
        in_steps: The same, counted in steps and with the cost first.
    """

    def __init__(self, solver: Solver, random: np.random.Generator) -> None:
        """Start with no plans and no bounds. `random` serves only the problem's repair."""
        problem = solver.pool.problem
        self._solver, self._random, self._repair = solver, random, resolve_repair(problem, True)
        self.plans: Ints = np.empty((0, problem.n_var), np.int64)
        self.F: Floats = np.empty((0, problem.n_obj))
        self.in_steps: Floats = self.F
        self._bounds: dict[Goal, float] = {}
        # This holds dominated plans too, since they may solve one subproblem well.
        self._to_recombine: list[Ints] = []

    def add(self, plans: Ints) -> Floats:
        """Evaluate plans, and join the feasible ones with the front.

        Return the objectives of all feasible ones, dominated or not, in steps with the cost first.
        """
        F, feasible = self._solver.pool.objectives_of(plans)
        self.keep(plans[feasible], F[feasible])
        return self._solver.steps.measure(F[feasible])

    def add_with_repairs(self, found: list[Ints]) -> None:
        """Call `add` with these plans, and with repaired copies if the problem has a repair."""
        pool, plans = self._solver.pool, np.array(found, np.int64)
        if found and self._repair is not None:
            X = pool.space.decode(plans)
            repaired = apply_repair(self._repair, pool.problem, X, random_state=self._random)
            plans = np.vstack((plans, pool.space.encode(repaired)))
        self.add(plans)

    def keep(self, plans: Ints, F: Floats) -> None:
        """Join feasible plans, whose objectives F are known, with the front.

        With subproblems and two objectives, all these plans are also saved for `recombine`.
        """
        if not len(plans):
            return
        if self._solver.subproblems and F.shape[1] == 2:
            self._to_recombine.append(plans)
        plans, F = np.vstack((self.plans, plans)), np.vstack((self.F, F))
        kept = non_dominated_indices(F)
        self.plans, self.F = plans[kept], F[kept]
        self.in_steps = self._solver.steps.measure(self.F)

    def recombine(self) -> None:
        """Add plans that take each subproblem's choices from one of the recently kept plans.

        Those plans are all that `keep` has been given since the last call, dominated ones too.
        Nothing is done unless the MILP has subproblems and two objectives.
        """
        if self._to_recombine:
            plans, self._to_recombine = np.vstack(self._to_recombine), []
            self.add(recombined(self._solver, plans))

    def best_index(self, goal: Goal) -> int | None:
        """Return the index in `plans` of a goal's best plan; None if none is within its limits."""
        within = np.flatnonzero((self.in_steps[:, 1:] <= np.array(goal.limits) + SLACK).all(axis=1))
        return int(within[(self.in_steps[within] @ goal.weights).argmin()]) if len(within) else None

    def best_value(self, goal: Goal) -> float:
        """Return the goal's weighted sum in its best plan, or infinity if there is none."""
        index = self.best_index(goal)
        return math.inf if index is None else float(self.in_steps[index] @ goal.weights)

    def bound(self, goal: Goal) -> float:
        """Return a goal's lower bound: -inf if unknown, and +inf if it is proven infeasible."""
        return self._bounds.get(goal, -math.inf)

    def raise_bound(self, goal: Goal, bound: float) -> None:
        """Record a bound for a goal, unless a higher one is known."""
        self._bounds[goal] = max(self.bound(goal), bound)

    def is_proven(self, goal: Goal) -> bool:
        """Return whether the bound shows that no plan is a step better for a goal than the best.

        That is so once the bound is within 0.9 steps of the best value. It is also true where the
        bound shows that no plan meets the goal's limits.
        """
        return self.bound(goal) >= self.best_value(goal) - 0.9
