"""One HiGHS model. HiGHS reports a refusal by a status alone, so each one is checked here."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import highspy
import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.problems.milp import Matrix, Milp

Outcome = highspy.HighsModelStatus
Status = highspy.HighsStatus

HUGE = 1e20  # HiGHS takes a cost of this size for infinite
PARAMETERS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
TOO_WIDE = (
    "the solver cannot take this problem's numbers: they span too many orders of magnitude. "
    "Leave out placeholders such as a price of 1e20"
)


class PrimalAndDual(NamedTuple):
    """An optimal solution of a linear programme.

    `limit_prices` holds what one more unit of each limit of `Highs.set_limits` would save.
    """

    values: Floats  # (columns,)
    reduced_costs: Floats  # (columns,)
    limit_prices: Floats  # (limits,)


class BriefRun(NamedTuple):
    """What `Highs.run_briefly` found, whether it finished or one of its limits ended it.

    Attributes:
        solutions: The columns' values in each solution found, each better than the one before.
        bound: A value that no solution is below; -inf if the run gives none.
        is_finished: Whether the run proved its last solution optimal, to within HiGHS's set gap.
        iterations: Those of the simplex method.
    """

    solutions: list[Floats]
    bound: float
    is_finished: bool
    iterations: int


class Highs:
    """A MILP loaded into HiGHS.

    Args:
        milp: The columns and rows. Its objectives are not loaded: see `set_costs`.
        limited: The weights of the sums on which `set_limits` can put an upper limit, a row each.
        budget: The time limit and Ctrl-C. Ctrl-C does not end a relaxed solve that has begun.
        relaxed: Whether integer columns may take fractions, for `run_relaxed`. The MILP's rows are
            then left for the caller to add.
    """

    def __init__(self, milp: Milp, limited: Floats, budget: Budget, relaxed: bool = False) -> None:
        """Load the model with no costs and infinite limits. `add_rows` may raise a ValueError."""
        self._budget = budget
        self._lower, self._upper = np.array(milp.lower), np.array(milp.upper)
        self._columns = np.arange(len(self._upper), dtype=np.int32)
        self._highs = highspy.Highs()
        self.set(**PARAMETERS)
        n = len(self._columns)
        self._call("addVars", n, self._lower, self._upper)
        if not relaxed:
            self._call("changeColsIntegrality", n, self._columns, np.array(milp.integer, np.uint8))
        row, column = np.nonzero(limited)
        no_limit = np.full(len(limited), math.inf)
        limit_rows = Matrix(row, column, limited[row, column], -no_limit, no_limit)
        self._limit_scales = self.add_rows(limit_rows)
        if not relaxed:
            self.add_rows(milp.matrix())
        self._checks, self._most_checks = 0, math.inf
        self._highs.cbMipInterrupt.subscribe(self._check)

    def set(self, **parameters: Any) -> None:
        """Set parameters of HiGHS by their names. One that it refuses raises a RuntimeError."""
        for name, value in parameters.items():
            if self._highs.setOptionValue(name, value) != Status.kOk:
                raise RuntimeError(f"HiGHS {self._highs.version()} refuses {name} = {value!r}")

    def set_costs(self, costs: Floats) -> None:
        """Set each column's weight in the sum that is minimised.

        A weight that is NaN, or `HUGE` or more in size, raises a ValueError.
        """
        if not (np.abs(costs) < HUGE).all():
            raise ValueError(TOO_WIDE)
        self._call("changeColsCost", len(costs), self._columns, costs)

    def set_limits(self, limits: Floats) -> None:
        """Set the upper limit of each sum in `limited`. A limit may be infinite."""
        for row, (limit, scale) in enumerate(zip(limits, self._limit_scales, strict=True)):
            self._call("changeRowBounds", row, -math.inf, limit * scale)

    @contextmanager
    def holding(self, columns: Ints, values: Floats) -> Iterator[None]:
        """Fix some columns at these values inside a `with` block."""
        order = np.argsort(columns)
        held, values = columns[order].astype(np.int32), values[order]
        self._call("changeColsBounds", len(held), held, values, values)
        try:
            yield
        finally:
            self._call("changeColsBounds", len(held), held, self._lower[held], self._upper[held])

    def allows(self, columns: Ints, values: Floats) -> bool:
        """Whether these values are within their columns' bounds."""
        return bool(((self._lower[columns] <= values) & (values <= self._upper[columns])).all())

    def run(self, start: tuple[Ints, Floats] | None = None) -> Outcome:
        """Solve the MILP and return HiGHS's status. Raise `Stopped` if the budget ends first.

        `start` is a known solution: the indices of some columns, and their values. It is ignored if
        it breaks their bounds. An unbounded objective raises a ValueError, unless presolve cannot
        tell it from infeasibility and gives `kUnboundedOrInfeasible`.
        """
        seconds = self._budget.left()
        if start is not None and self._highs.getRunTime() > seconds / 2:
            self._reset_clock()
        self.set(time_limit=seconds)
        self._call("clearSolver")
        if start is not None and self.allows(*start):  # a form may leave out useless options
            self._call("setSolution", len(start[0]), start[0].astype(np.int32), start[1])
        self._checks = 0
        return self._run()

    def run_briefly(self, nodes: int, checks: float, start: tuple[Ints, Floats] | None) -> BriefRun:
        """Solve the MILP as `run` does, but for at most this many nodes and checks.

        A *check* is HiGHS's question whether to stop, after each round of cuts, heuristic and node.
        Unlike its time, that count is the same in every run.
        """
        self.set(mip_max_nodes=nodes, mip_improving_solution_save=True)
        self._most_checks = checks
        try:
            outcome = self.run(start)
        finally:
            self.set(mip_max_nodes=highspy.kHighsIInf, mip_improving_solution_save=False)
            self._most_checks = math.inf
        solutions = [np.array(met.col_value) for met in self._highs.getSavedMipSolutions()]
        is_sound = outcome in (Outcome.kOptimal, Outcome.kSolutionLimit, Outcome.kInterrupt)
        bound = self.bound if is_sound else -math.inf
        if outcome == Outcome.kInfeasible and start is None:
            bound = math.inf
        return BriefRun(solutions, bound, outcome == Outcome.kOptimal, self.iterations)

    def run_relaxed(self, lower: Floats, upper: Floats, most_iterations: int) -> Outcome:
        """Solve a relaxed model from its last solution, and return HiGHS's status.

        `lower` and `upper` become the columns' bounds, and stay so. The simplex method stops after
        `most_iterations`. `Stopped` is raised if the budget ends first.
        """
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        self._call("changeColsBounds", len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper
        # The limit on a linear programme applies to the time of all runs of this model together.
        seconds = self._highs.getRunTime() + self._budget.left()
        self.set(time_limit=seconds, simplex_iteration_limit=most_iterations)
        return self._run()

    def delete_idle_rows(self, n_permanent: int) -> Bools:
        """Delete the added rows whose dual value was 0, except the first `n_permanent` rows.

        The added rows are those from `add_rows`, and not the limits. Without a valid dual solution,
        all but the permanent ones are deleted. Return, for each of the added rows, whether it is
        kept.
        """
        first, solution = len(self._limit_scales), self._highs.getSolution()
        is_kept = np.zeros(self._highs.getNumRow() - first, bool)
        if solution.dual_valid:
            is_kept |= np.array(solution.row_dual[first:]) != 0
        is_kept[:n_permanent] = True
        idle = (first + np.flatnonzero(~is_kept)).astype(np.int32)
        self._call("deleteRows", len(idle), idle)
        return is_kept

    def primal_and_dual(self) -> PrimalAndDual:
        """Return the last solution of a relaxed model."""
        solution, n_limits = self._highs.getSolution(), len(self._limit_scales)
        prices = np.abs(solution.row_dual[:n_limits]) * self._limit_scales
        return PrimalAndDual(np.array(solution.col_value), np.array(solution.col_dual), prices)

    @property
    def value(self) -> float:
        """The minimised sum in the last run's solution."""
        return float(self._highs.getInfo().objective_function_value)

    @property
    def iterations(self) -> int:
        """The simplex iterations of the last run."""
        return max(0, self._highs.getInfo().simplex_iteration_count)

    @property
    def values(self) -> Floats | None:
        """The columns' values in the last run's best solution, or None if it found none."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    @property
    def bound(self) -> float:
        """The lower bound on the minimised sum that the last run proved."""
        return float(self._highs.getInfo().mip_dual_bound)

    def _reset_clock(self) -> None:
        """Move the model into a new instance of HiGHS, which is the only way to reset its clock.

        HiGHS completes a start by a linear programme, whose time limit applies to all runs of the
        instance together. Once those had taken longer than is left, it would drop the start.
        """
        old, self._highs = self._highs, highspy.Highs()
        self._call("passOptions", old.getOptions())
        self._call("passModel", old.getLp())
        self._highs.cbMipInterrupt.subscribe(self._check)

    def _run(self) -> Outcome:
        """Run HiGHS as it is set up, and return its status.

        Raise `Stopped` if the budget ends, and a ValueError if HiGHS proves the model unbounded.
        """
        # HiGHS refuses to run if this thread's last model had another number of threads.
        self._highs.resetGlobalScheduler(True)
        status = self._highs.run()
        self._highs.resetGlobalScheduler(True)
        outcome = self._highs.getModelStatus()
        if outcome == Outcome.kTimeLimit or (
            outcome == Outcome.kInterrupt and self._budget.interrupted
        ):
            raise self._budget.stop()
        if outcome == Outcome.kUnbounded:
            raise ValueError("an objective of the MILP has no least value: bound its columns")
        return Outcome.kSolveError if status == Status.kError else outcome

    def _check(self, event: Any) -> None:
        """Count one check, and tell HiGHS to stop after Ctrl-C or once the checks are used up."""
        self._checks += 1
        event.interrupt(self._budget.interrupted or self._checks >= self._most_checks)

    def _call(self, method: str, *arguments: Any) -> None:
        """Call a method of HiGHS, and raise a RuntimeError unless it reports success."""
        if (status := getattr(self._highs, method)(*arguments)) != Status.kOk:
            raise RuntimeError(f"HiGHS {self._highs.version()} answers {method} with {status.name}")

    def add_rows(self, rows: Matrix) -> Floats:
        """Add rows to the model, and return the factor by which each was scaled.

        The factor centres a row's weights on 1, where the solver's tolerances fit. A ValueError is
        raised if they span so wide a range that HiGHS refuses or drops one.
        """
        n_rows, sizes, before = len(rows.lower), np.abs(rows.weight), self._highs.getNumNz()
        least, most = np.full(n_rows, math.inf), np.zeros(n_rows)
        np.minimum.at(least, rows.row, sizes)
        np.maximum.at(most, rows.row, sizes)
        scales = np.ones(n_rows)
        scales[most > 0] = 1 / np.sqrt(least[most > 0] * most[most > 0])
        status = self._highs.addRows(
            n_rows,
            scales * rows.lower,
            scales * rows.upper,
            len(sizes),
            np.searchsorted(rows.row, np.arange(n_rows)).astype(np.int32),
            rows.column.astype(np.int32),
            rows.weight * scales[rows.row],
        )
        # HiGHS drops a tiny weight with a mere warning, and would then prove another model.
        if status == Status.kError or self._highs.getNumNz() != before + len(sizes):
            raise ValueError(TOO_WIDE)
        return scales
