"""Small MILPs near a good plan: most binary columns stay as the plan has them.

The columns that are freed are first those on which the plan and the relaxation disagree, as in
relaxation induced neighbourhood search (RINS), and then those with the least reduced costs.

*Hard* refers to `Milp.hard`, and a *check* is counted as in `Highs.run_briefly`. Ticks are the unit
of work (see work.py), and independent parts are described in parts.py.
"""

import math
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Ints
from moaco_pymoo.exact.matheuristic.relaxation import WHOLE, Goal, Relaxation, Relaxed
from moaco_pymoo.exact.matheuristic.work import Work
from moaco_pymoo.exact.solver import Solver

FREE_AT_FIRST = 150  # binary columns
FREE_AT_FIRST_IF_HARD = 8
GROWTH = 1.5  # of that number after a MILP that was solved; it shrinks after one that was not
MOST_NODES = 100
GAP_IF_HARD = 0.001
LEAST_CHECKS = 40  # fewer would end a solve before its heuristics have run
ITERATIONS_PER_CHECK = 12  # the typical number of simplex iterations between two checks
# These include the cuts and heuristics that HiGHS runs between its simplex iterations.
TICKS_PER_ITERATION, TICKS_PER_ITERATION_IF_HARD = 80, 500


class Result(NamedTuple):
    """What some MILPs gave."""

    plans: list[Ints]
    bound: float  # the goal's value, in steps, that no plan at all is below; -inf if unknown


class SmallMilps:
    """Solves MILPs within limits on nodes and checks, and adapts their size to how they fare."""

    def __init__(
        self, solver: Solver, relaxation: Relaxation, work: Work, random: np.random.Generator
    ) -> None:
        self._solver, self._work, self._random = solver, work, random
        self._binary, self._size = relaxation.binary, relaxation.size
        self._n_free: float = FREE_AT_FIRST_IF_HARD if solver.milp.hard else FREE_AT_FIRST
        self._n_solved = 0
        if solver.milp.hard:
            solver.highs.set(mip_rel_gap=GAP_IF_HARD)

    def near(self, goal: Goal, x: Ints, relaxed: Relaxed, ticks: float) -> Result:
        """Look for a better plan than x for a goal, with about this much work.

        `relaxed` is the relaxation's solution for the goal. Of a problem with independent parts,
        each call takes the next part.
        """
        solver = self._solver
        columns, values = solver.milp.encode(x)
        is_held = np.isin(columns, self._binary)
        if not solver.milp.hard:  # a variable cannot take a freed option unless it may drop its own
            is_held &= values == 0
        is_elsewhere = np.zeros(len(columns), bool)
        if solver.parts:
            is_elsewhere = ~solver.parts[self._n_solved % len(solver.parts)][columns]
        differs = np.abs(relaxed.values[columns] - values) > WHOLE
        noise = self._random.uniform(0.5, 2, len(columns))
        rank = np.where(differs, -1, np.abs(relaxed.reduced_costs[columns])) * noise
        rank[~is_held | is_elsewhere] = np.inf
        is_held[np.argsort(rank, kind="stable")[: int(self._n_free)]] = False
        is_held |= is_elsewhere
        result, is_solved = self._solve(goal, x, is_held, ticks)
        self._n_solved += 1
        self._n_free = np.clip(
            self._n_free * GROWTH ** (1 if is_solved else -1), 4, len(columns) + 4
        )
        return Result(result.plans, -math.inf if is_held.any() else result.bound)

    def whole(self, goal: Goal, x: Ints, value: float, ticks: float) -> Result:
        """Work on the whole MILP for a goal without limits, from a plan x with this value.

        That is mainly for its bound. Independent parts are taken one by one.
        """
        columns = self._solver.milp.encode(x)[0]
        parts = self._solver.parts or [np.ones(len(self._solver.milp.upper), bool)]
        results = [self._solve(goal, x, ~part[columns], ticks / len(parts))[0] for part in parts]
        most_saved = sum(value - result.bound for result in results)
        return Result([plan for result in results for plan in result.plans], value - most_saved)

    def from_scratch(self, goal: Goal, ticks: float) -> Result:
        """Work on the whole MILP for a goal at which no plan is known."""
        return self._solve(goal, None, np.empty(0, bool), ticks)[0]

    def _solve(
        self, goal: Goal, x: Ints | None, is_held: Bools, ticks: float
    ) -> tuple[Result, bool]:
        """Solve from x with some of its columns held. Also return whether the solve was finished.

        The result's bound is that of the plans that agree with x in the held columns.
        """
        solver, highs = self._solver, self._solver.highs
        scale = solver.set_goal(np.array(goal.weights), np.array(goal.limits))
        start = None if x is None else solver.milp.encode(x)
        columns, values = start or (np.empty(0, np.int64), np.empty(0))
        ticks_per_iteration = (
            TICKS_PER_ITERATION_IF_HARD if solver.milp.hard else TICKS_PER_ITERATION
        )
        checks = max(LEAST_CHECKS, int(ticks / ticks_per_iteration / ITERATIONS_PER_CHECK))
        with highs.holding(columns[is_held], values[is_held]):
            run = highs.run_briefly(MOST_NODES, checks, start)
        self._work.spent += 3000 + 5 * self._size + run.iterations * ticks_per_iteration
        plans = [solver.milp.decode(solution) for solution in run.solutions]
        return Result(plans, run.bound / scale), run.is_finished
