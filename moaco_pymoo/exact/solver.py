"""One HiGHS model, asked again and again, with each answer checked against the problem itself."""

import math
from typing import Any

import highspy
import numpy as np

from moaco_pymoo.colony.compiled import Floats
from moaco_pymoo.exact.budget import Budget, Stopped
from moaco_pymoo.exact.pool import Plan, Pool
from moaco_pymoo.exact.steps import Steps
from moaco_pymoo.problems.milp import Milp, Row

Outcome = highspy.HighsModelStatus

TIGHTEST = 1e-9  # of the solver's tolerances
SLACK = 0.05  # steps above a level that count as on it
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    # Each solve starts from a good plan, so looking for one and restarting cost more than they save.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


class Solver:
    """Minimises a weighted sum of the objectives, with a limit on the second. All is in steps."""

    def __init__(self, problem: Any, milp: Milp, budget: Budget) -> None:
        self.steps = Steps.of(milp)
        self.budget = budget
        self.pool = Pool(problem, self.steps)
        self._milp = milp
        self._columns = np.arange(len(milp.upper), dtype=np.int32)
        self._highs = highspy.Highs()
        self._set(**OPTIONS)
        self._highs.addVars(len(milp.upper), np.zeros(len(milp.upper)), np.array(milp.upper))
        self._highs.changeColsIntegrality(
            len(milp.upper), self._columns, np.array(milp.integer, np.uint8)
        )
        second = self.steps.weights[1]
        limit = Row(np.flatnonzero(second), second[second != 0], -math.inf, math.inf)
        self._limit_scale = _scale(limit)
        self._add_rows([limit, *milp.rows])
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.interrupted))
        # A column that is off a whole number by the tolerance must not be worth a step.
        self._tolerance = float(np.clip(0.1 / self.steps.largest, TIGHTEST, 1e-6))

    def minimise(self, weights: Any, level: float = math.inf) -> Plan | None:
        """A plan that none at or below `level` beats by a step, or None if there is no plan.

        Raises:
            Stopped: If the budget ends, or the solver's answers stay at odds with the problem.
        """
        weights = np.array(weights, float)
        weights /= weights[weights > 0].min()
        costs = weights @ self.steps.weights
        # The solver wants costs below a million, but a step must stay well above its tolerances.
        scale = 2.0 ** np.clip(np.floor(20 - np.log2(max(1, np.abs(costs).max()))), -13, 0)
        self._highs.changeColsCost(len(costs), self._columns, costs * scale)
        self._set(mip_abs_gap=0.25 * scale)
        self._highs.changeRowBounds(0, -math.inf, (level + SLACK) * self._limit_scale)
        for tolerance, presolve in ((self._tolerance, "on"), (TIGHTEST, "on"), (TIGHTEST, "off")):
            known = self.pool.best(weights, level + SLACK)
            to_match = math.inf if known is None else weights @ known.steps
            self._set(presolve=presolve, mip_feasibility_tolerance=tolerance)
            outcome = self._run(known)
            if outcome == Outcome.kInfeasible and known is None:
                return None
            if outcome == Outcome.kOptimal and (plan := self._solution()) is not None:
                value, bound = weights @ plan.steps, self._highs.getInfo().mip_dual_bound / scale
                agreed = max(abs(value - bound), value - to_match) <= _margin(value)
                if agreed and plan.steps[1] <= level + 0.5:
                    return plan
        raise Stopped("precision limit")

    def _run(self, start: Plan | None) -> Outcome:
        self._set(time_limit=self.budget.left())
        self._highs.clearSolver()
        if start is not None:
            columns, values = self._milp.encode(start.x)
            self._highs.setSolution(len(columns), columns.astype(np.int32), values)
        # HiGHS refuses to run if this thread's last model had another number of threads.
        self._highs.resetGlobalScheduler(True)
        self._highs.run()
        self._highs.resetGlobalScheduler(True)
        outcome = self._highs.getModelStatus()
        if outcome in (Outcome.kTimeLimit, Outcome.kInterrupt):
            raise Stopped("interrupted" if self.budget.interrupted else "time limit")
        return outcome

    def _solution(self) -> Plan | None:
        return self.pool.evaluate(self._milp.decode(np.array(self._highs.getSolution().col_value)))

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _add_rows(self, rows: list[Row]) -> None:
        scales = np.array([_scale(row) for row in rows])
        lengths = np.array([len(row.columns) for row in rows])
        self._highs.addRows(
            len(rows),
            scales * [row.lower for row in rows],
            scales * [row.upper for row in rows],
            lengths.sum(),
            (np.cumsum(lengths) - lengths).astype(np.int32),
            np.concatenate([row.columns for row in rows]).astype(np.int32),
            np.concatenate([row.weights for row in rows]) * np.repeat(scales, lengths),
        )


def _scale(row: Row) -> float:
    """The factor that centres a row's weights on 1, where the solver's tolerances fit."""
    sizes: Floats = np.abs(row.weights)
    return 1 / math.sqrt(sizes.min() * sizes.max()) if len(sizes) else 1.0


def _margin(value: float) -> float:
    """Half a step, or the rounding error of a sum that is too large for that."""
    return max(0.5, 1e-12 * abs(value))
