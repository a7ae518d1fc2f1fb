"""Small MILPs near a good plan: most binary columns stay as the plan has them.

The columns that are freed are first those on which the plan and the relaxation disagree, as in
relaxation induced neighbourhood search (RINS), and then those with the least reduced costs.

A *goal* is a weighted sum of the objectives to minimise within limits on them. A *tick* is about a
microsecond of work, and each solve adds its ticks to `work.spent`. A *check* is one of the moments
at which HiGHS asks whether to stop. A *subproblem* is a set of columns that shares no constraint
with the rest. A *hard* MILP is one that says of itself that branching takes long, and only such a
MILP is split into subproblems.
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
    """The plans that one or more brief solves found, not yet evaluated, and a lower bound.

    `bound` is a value of the goal, in steps, that no plan is below. It is -inf if unknown.
    """

    plans: list[Ints]
    bound: float


class SmallMilps:
    """Solves MILPs within limits on nodes and checks. None of the solves need reach an optimum.

    A solve gets at least `LEAST_CHECKS` checks, however few ticks it is given.
    """

    def __init__(
        self, solver: Solver, relaxation: Relaxation, work: Work, random: np.random.Generator
    ) -> None:
        """Share the solver's HiGHS, and for a hard MILP set its relative gap to `GAP_IF_HARD`."""
        self._solver, self._work, self._random = solver, work, random
        self._binary, self._size = relaxation.binary, relaxation.size
        self._n_free: float = FREE_AT_FIRST_IF_HARD if solver.milp.hard else FREE_AT_FIRST
        self._n_solved = 0
        if solver.milp.hard:
            solver.highs.set(mip_rel_gap=GAP_IF_HARD)

    def near(self, goal: Goal, x: Ints, relaxed: Relaxed, ticks: float) -> Result:
        """Solve a MILP in a neighbourhood of plan x for a goal, in about this many ticks.

        `relaxed` is the relaxation's solution for the goal. Where there are subproblems, each call
        frees columns of only one, in turn. The next call frees more columns if this solve was
        finished, and fewer if not. Unless the MILP is hard, only binary columns that are 0 in x are
        held. The result's bound is -inf if any column was held.
        """
        solver = self._solver
        columns, values = solver.milp.encode(x)
        is_held = np.isin(columns, self._binary)
        if not solver.milp.hard:  # a variable cannot take a freed option unless it may drop its own
            is_held &= values == 0
        is_elsewhere = np.zeros(len(columns), bool)
        if solver.subproblems:
            is_elsewhere = ~solver.subproblems[self._n_solved % len(solver.subproblems)][columns]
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
        """Solve the whole MILP briefly for a goal that has no limits, mainly for its bound.

        It starts from plan x, in which the goal has this `value`. Subproblems are solved one by
        one, with equally many ticks each. The bound is `value` less what each of them could save at
        most.
        """
        columns = self._solver.milp.encode(x)[0]
        masks = self._solver.subproblems or [np.ones(len(self._solver.milp.upper), bool)]
        results = [self._solve(goal, x, ~mask[columns], ticks / len(masks))[0] for mask in masks]
        most_saved = sum(value - result.bound for result in results)
        return Result([plan for result in results for plan in result.plans], value - most_saved)

    def from_scratch(self, goal: Goal, ticks: float) -> Result:
        """Solve the whole MILP for a goal in about this many ticks, with no plan to start from."""
        return self._solve(goal, None, np.empty(0, bool), ticks)[0]

    def _solve(
        self, goal: Goal, x: Ints | None, is_held: Bools, ticks: float
    ) -> tuple[Result, bool]:
        """Solve briefly from plan x, if any. Return the result, and whether the solve finished.

        `is_held` says which of the columns of `milp.encode(x)` are fixed at x's values. The
        result's bound holds only for the plans that agree with x in those. The work is added to
        `work.spent`.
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
