"""The plans and the lower bounds that have been found."""

import math

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair
from moaco_pymoo.exact.matheuristic.parts import recombined
from moaco_pymoo.exact.matheuristic.relaxation import Goal
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.solver import SLACK
from moaco_pymoo.problems.fronts import non_dominated_rows


class Findings:
    """The front so far, and for each goal a value that no plan is below.

    Attributes:
        plans: The non-dominated feasible plans, as the problem's space encodes them.
        F: Their objectives, by the problem's own evaluation.
        steps: The same in steps, with the cost first.
    """

    def __init__(self, solver: Solver, random: np.random.Generator) -> None:
        problem = solver.pool.problem
        self._solver, self._random, self._repair = solver, random, resolve_repair(problem, True)
        self.plans: Ints = np.empty((0, problem.n_var), np.int64)
        self.F: Floats = np.empty((0, problem.n_obj))
        self.steps: Floats = self.F
        self._bounds: dict[Goal, float] = {}
        self._to_recombine: list[Ints] = []  # dominated plans too, whose parts may be good

    def add(self, plans: Ints) -> Floats:
        """Evaluate plans, and join the feasible ones with the front.

        Return the objectives in steps of all the feasible ones, whether dominated or not.
        """
        F, feasible = self._solver.pool.objectives_of(plans)
        self.keep(plans[feasible], F[feasible])
        return self._solver.steps.measure(F[feasible])

    def add_with_repairs(self, found: list[Ints]) -> None:
        """Add some plans, and what the problem's repair makes of them."""
        pool, plans = self._solver.pool, np.array(found, np.int64)
        if found and self._repair is not None:
            X = pool.space.decode(plans)
            repaired = apply_repair(self._repair, pool.problem, X, random_state=self._random)
            plans = np.vstack((plans, pool.space.encode(repaired)))
        self.add(plans)

    def keep(self, plans: Ints, F: Floats) -> None:
        """Join feasible plans whose objectives F are known with the front."""
        if not len(plans):
            return
        if self._solver.parts:
            self._to_recombine.append(plans)
        plans, F = np.vstack((self.plans, plans)), np.vstack((self.F, F))
        kept = non_dominated_rows(F)
        self.plans, self.F = plans[kept], F[kept]
        self.steps = self._solver.steps.measure(self.F)

    def recombine(self) -> None:
        """Add the best combinations of the independent parts of the plans kept since the last call.

        It does nothing unless the MILP has such parts (see parts.py) and two objectives.
        """
        if self._to_recombine and self.F.shape[1] == 2:
            plans, self._to_recombine = np.vstack(self._to_recombine), []
            self.add(recombined(self._solver, plans))

    def best_row(self, goal: Goal) -> int | None:
        """Return the index in `plans` of a goal's best plan; None if none is within its limits."""
        within = np.flatnonzero((self.steps[:, 1:] <= np.array(goal.limits) + SLACK).all(axis=1))
        return int(within[(self.steps[within] @ goal.weights).argmin()]) if len(within) else None

    def best_value(self, goal: Goal) -> float:
        """Return the goal's weighted sum in its best plan, or infinity if there is none."""
        row = self.best_row(goal)
        return math.inf if row is None else float(self.steps[row] @ goal.weights)

    def bound(self, goal: Goal) -> float:
        """Return a goal's lower bound: -inf if unknown, and +inf if no plan meets its limits."""
        return self._bounds.get(goal, -math.inf)

    def raise_bound(self, goal: Goal, bound: float) -> None:
        """Record a bound for a goal, unless a higher one is known."""
        self._bounds[goal] = max(self.bound(goal), bound)

    def is_proven(self, goal: Goal) -> bool:
        """Return whether the bound shows that no plan is a step better for a goal than the best.

        It is also true where the bound shows that no plan meets the goal's limits.
        """
        return self.bound(goal) >= self.best_value(goal) - 0.9
