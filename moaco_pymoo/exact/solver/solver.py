"""Repeated solves of one MILP, with each answer checked against the problem itself."""

import math
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.budget import Budget, Stopped
from moaco_pymoo.exact.solver.checking import Checker
from moaco_pymoo.exact.solver.highs import Highs, Outcome
from moaco_pymoo.exact.solver.pool import Plan, Pool, SortedPool
from moaco_pymoo.exact.solver.steps import Steps
from moaco_pymoo.problems.fronts import Front
from moaco_pymoo.problems.milp import Milp

TIGHTEST, LOOSEST = 1e-9, 1e-6  # of the solver's tolerances
SLACK = 0.05  # steps above a limit that count as on it
# Most solves start from a good plan, so looking for one and restarting cost more than they save.
NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
# A hard form has columns that are sums of others, to branch on. These presolve rules would take
# them out: free column substitution, doubleton equations, the aggregator and sparsifying.
KEEP_SUMS = {"presolve_rule_off": sum(1 << rule for rule in (8, 9, 12, 14))}


class Solver:
    """Minimises a weighted sum of the objectives, with upper limits on all but the first.

    Weights and limits refer to objectives that are counted in steps and reordered. The first is the
    *cost*: the objective of that name, or else the one with the finest steps.

    A *subproblem* is a set of columns that shares no constraint with the rest. `subproblems` has a
    mask for each that has integer columns. It is empty unless they are several and `Milp.hard` is
    set.
    """

    def __init__(self, problem: Any, milp: Milp, budget: Budget) -> None:
        """Work out the steps and load the MILP into HiGHS, but solve nothing.

        A MILP that is not `trusted` gets a `Checker`. Numbers that span too wide a range for HiGHS
        raise a ValueError.
        """
        self.steps = Steps.of(milp)
        self.budget = budget
        self.pool = (SortedPool if milp.n_obj == 2 else Pool)(problem, self.steps)
        self.milp = milp
        self.highs = Highs(milp, self.steps.weights[1:], budget)
        self.highs.set(**(KEEP_SUMS if milp.hard else NO_HEURISTICS))
        self._checker = None if milp.trusted else Checker(milp, self.pool, self.steps, budget)
        # A column that is off a whole number by the tolerance must not be worth a step.
        self._tolerance = float(np.clip(0.1 / self.steps.largest, TIGHTEST, LOOSEST))
        self._lowest = np.full(milp.n_obj, -math.inf)  # each objective's least value, once proven
        self.subproblems = _subproblems(milp) if milp.hard else []
        if self.subproblems:  # each is solved with the others fixed at a plan, so one is needed
            self.pool.evaluate(np.zeros(problem.n_var, np.int64))

    def front(self, plans: list[Plan]) -> Front:
        """Return proven plans as a sorted `Front`, whose status is the budget's.

        If the proof was cut short, the front's `met` holds the pool's plans, if there are any.
        """
        space = self.pool.space
        F = np.array([plan.f for plan in plans], float).reshape(-1, space.n_obj)
        X = np.array([plan.x for plan in plans], np.int64).reshape(-1, space.n_var)
        order = np.lexsort(F.T[::-1])
        is_cut = self.budget.status != "complete" and bool(self.pool.plans)
        met = space.decode(np.array([plan.x for plan in self.pool.plans])) if is_cut else None
        return Front(F[order], space.decode(X[order]), self.budget.status, met)

    def minimise(self, weights: ArrayLike, limits: ArrayLike = math.inf) -> Plan | None:
        """Return a plan proven optimal to within a step, or None if no plan meets the limits.

        Weights are 0 or more, and are scaled so that the least positive one is 1. `limits` has an
        upper limit for each objective but the first, or one for them all.

        Raises:
            Stopped: If the budget ends, or the solver's answers stay at odds with the problem.
            ValueError: If a user's MILP is found to disagree with the problem.
        """
        weights = np.array(weights, float)
        weights /= weights[weights > 0].min()
        limits = np.broadcast_to(np.asarray(limits, float), len(weights) - 1)
        plan = self.pool.best(weights, limits + SLACK)
        # A limit ties the subproblems together, unless it holds each of them at its own lowest.
        if (
            plan
            and self.subproblems
            and (np.isinf(limits) | (limits <= self._lowest[1:] + SLACK)).all()
        ):
            for subproblem in self.subproblems:
                with self.fixing_all_but(subproblem, plan):
                    plan = self._solve(weights, limits, plan, fraction=1 / len(self.subproblems))
                assert plan is not None
        else:
            plan = self._solve(weights, limits, plan)
        if plan and np.count_nonzero(weights) == 1 and np.isinf(limits).all():
            self._lowest[weights > 0] = plan.in_steps[weights > 0]
        self.check_around(None if plan is None else plan.x)
        return plan

    def check_around(self, x: Ints | None) -> None:
        """Raise a ValueError if a user's MILP disagrees with the problem at or near plan x.

        With x None, only random plans are checked, and only if this is the first check. A form that
        sets `Milp.trusted` is never checked.
        """
        if self._checker is not None:
            self._checker.check_around(x)

    def lowest_as_cheap(self, cheapest: Plan) -> Plan:
        """Return the plan with the least second objective among those as cheap as `cheapest`.

        `cheapest` must be a plan of the least cost, and the problem must have two objectives. The
        subproblems are solved one by one. If `subproblems` is empty, nothing is solved and
        `cheapest` is returned as it is.
        """
        for subproblem in self.subproblems:
            with self.fixing_all_but(subproblem, cheapest):
                while plan := self._solve(np.array([1.0, 0.0]), cheapest.in_steps[1:] - 1, None):
                    if plan.in_steps[0] > cheapest.in_steps[0] + 0.5:
                        break
                    cheapest = plan
        return cheapest

    def fixing_all_but(self, free: Bools, plan: Plan) -> AbstractContextManager[None]:
        """Return a context in which the plan's columns outside the mask `free` are fixed.

        The plan's columns are those of `Milp.encode`, and they get the values that `plan` gives
        them.
        """
        columns, values = self.milp.encode(plan.x)
        return self.highs.holding(columns[~free[columns]], values[~free[columns]])

    def set_goal(self, weights: Floats, limits: Floats, fraction: float = 1) -> float:
        """Give HiGHS the weighted sum and the limits, and return the sum's scaling factor.

        HiGHS's values are in steps times that factor. HiGHS may stop a quarter of a step from the
        optimum, times `fraction`, which is below 1 for a solve of one subproblem.
        """
        costs = weights @ self.steps.weights
        scale = cost_scale(costs)
        self.highs.set_costs(costs * scale)
        self.highs.set(mip_abs_gap=0.25 * fraction * scale)
        self.highs.set_limits(limits + SLACK)
        return scale

    def _solve(
        self, weights: Floats, limits: Floats, known: Plan | None, fraction: float = 1
    ) -> Plan | None:
        """Solve from `known`, and again with safer settings, until the problem confirms the answer.

        An answer is confirmed if, by the problem's own evaluation, it is feasible, keeps the
        limits, and, to within `_margin`, equals the solver's bound and is no worse than `known`.
        Return None if no plan is within the limits. If three attempts fail, raise a ValueError
        where a user's MILP is found to be at fault, and otherwise `Stopped`.
        """
        scale = self.set_goal(weights, limits, fraction)
        first = LOOSEST if np.isinf(limits).all() else self._tolerance
        for tolerance, presolve in ((first, "on"), (TIGHTEST, "on"), (TIGHTEST, "off")):
            to_match = math.inf if known is None else weights @ known.in_steps
            self.highs.set(presolve=presolve, mip_feasibility_tolerance=tolerance)
            outcome = self.highs.run(None if known is None else self.milp.encode(known.x))
            if outcome == Outcome.kInfeasible and known is None:
                return None
            if outcome != Outcome.kOptimal or (plan := self._last_plan()) is None:
                continue
            if (plan.in_steps[1:] <= limits + 0.5).all():
                value = float(weights @ plan.in_steps)
                error = max(abs(value - self.highs.bound / scale), value - to_match)
                if error <= _margin(value, fraction):
                    return plan
                known = plan if value < to_match else known
        if self._checker is not None:  # a fault in the form is likelier than one in the solver
            self._checker.raise_if_faulty(self.highs.values, known)
        raise Stopped("precision limit")

    def _last_plan(self) -> Plan | None:
        """Evaluate, pool and return the last run's plan; None if it is missing or infeasible."""
        values = self.highs.values
        return None if values is None else self.pool.evaluate(self.milp.decode(values))


def cost_scale(costs: Floats) -> float:
    """Return the power of 2 by which to multiply the columns' weights, in steps, for HiGHS.

    It is the greatest that keeps them at or below 2**20, which suits the solver. But it is at most
    1, and at least 2**-13 so that a step stays well above the solver's tolerances.
    """
    return float(2.0 ** np.clip(np.floor(20 - np.log2(max(1, np.abs(costs).max()))), -13, 0))


def _subproblems(milp: Milp) -> list[Bools]:
    """Return a mask of columns for each subproblem that shares no row with the rest of the MILP.

    Those without integer columns are left out. The list is empty unless several remain.
    """
    numbers = milp.parts()
    masks = [numbers == number for number in np.unique(numbers[milp.integer])]
    return masks if len(masks) > 1 else []


def _margin(value: float, fraction: float) -> float:
    """Return the error in steps that a proven value may have: `fraction` times half a step.

    A value that is too large for such precision may be off by 1e-12 of its size.
    """
    return max(0.5 * fraction, 1e-12 * abs(value))
