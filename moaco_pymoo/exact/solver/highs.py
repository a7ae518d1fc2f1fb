"""One HiGHS model. HiGHS reports a refusal by a status alone, so each one is checked here."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.exact.budget import Budget, Stopped
from moaco_pymoo.problems.milp import Milp, Row

Outcome = highspy.HighsModelStatus
Status = highspy.HighsStatus

HUGE = 1e20  # HiGHS takes a cost of this size for infinite
OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
TOO_WIDE = (
    "the solver cannot take this problem's numbers: they span too many orders of magnitude. "
    "Leave out placeholders such as a price of 1e20"
)


class Relaxation(NamedTuple):
    """The columns' bounds, and a function from bounds to the best solution, if there is one."""

    lower: Floats
    upper: Floats
    solve: Callable[[Floats, Floats], Floats | None]


class Highs:
    """A MILP loaded into HiGHS.

    Args:
        milp: The columns and rows. Its objectives are not loaded: see `set_costs`.
        limited: The weights of the sums on which `set_limits` can put an upper limit, a row each.
        budget: The time limit and Ctrl-C, which end any solve.
    """

    def __init__(self, milp: Milp, limited: Floats, budget: Budget) -> None:
        self._budget = budget
        self._lower, self._upper = np.array(milp.lower), np.array(milp.upper)
        self._columns = np.arange(len(self._upper), dtype=np.int32)
        self._highs = highspy.Highs()
        self.set(**OPTIONS)
        n = len(self._columns)
        self._call("addVars", n, self._lower, self._upper)
        self._integer = np.array(milp.integer, np.uint8)
        self._set_integer(self._integer)
        limits = [Row(np.flatnonzero(w), w[w != 0], -math.inf, math.inf) for w in limited]
        self._limit_scales = [_scale(row) for row in limits]
        self._add_rows([*limits, *milp.rows])
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.interrupted))

    def set(self, **options: Any) -> None:
        """Set options of HiGHS by their names."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != Status.kOk:
                raise RuntimeError(f"HiGHS {self._highs.version()} refuses {name} = {value!r}")

    def set_costs(self, costs: Floats) -> None:
        """Set each column's weight in the sum that is minimised."""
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

        `start` is a known solution: the numbers of some columns, and their values.
        """
        self.set(time_limit=self._budget.left())
        self._call("clearSolver")
        if start is not None and self.allows(*start):  # a form may leave out useless options
            self._call("setSolution", len(start[0]), start[0].astype(np.int32), start[1])
        # HiGHS refuses to run if this thread's last model had another number of threads.
        self._highs.resetGlobalScheduler(True)
        status = self._highs.run()
        self._highs.resetGlobalScheduler(True)
        outcome = self._highs.getModelStatus()
        if outcome in (Outcome.kInterrupt, Outcome.kTimeLimit):
            raise Stopped("interrupted" if self._budget.interrupted else "time limit")
        if outcome == Outcome.kUnbounded:
            raise ValueError("an objective of the MILP has no least value: bound its columns")
        return Outcome.kSolveError if status == Status.kError else outcome

    def solutions_within(
        self, nodes: int, start: tuple[Ints, Floats] | None = None
    ) -> list[Floats]:
        """The ever better solutions that a solve meets in its first nodes."""
        self.set(mip_max_nodes=nodes, mip_improving_solution_save=True)
        try:
            self.run(start)
            return [np.array(met.col_value) for met in self._highs.getSavedMipSolutions()]
        finally:
            self.set(mip_max_nodes=highspy.kHighsIInf, mip_improving_solution_save=False)

    @contextmanager
    def relaxation(self) -> Iterator[Relaxation]:
        """For a while, solve the linear programme within any bounds, each time from the last."""
        model = self._highs.getLp()
        first = np.array(model.col_lower_), np.array(model.col_upper_)
        current = first[0].copy(), first[1].copy()

        def bound(lower: Floats, upper: Floats) -> None:
            new = self._columns[(lower != current[0]) | (upper != current[1])]
            self._call("changeColsBounds", len(new), new, lower[new], upper[new])
            current[0][:], current[1][:] = lower, upper

        def solve(lower: Floats, upper: Floats) -> Floats | None:
            self._budget.left()
            bound(lower, upper)
            self._highs.run()
            return self.values if self._highs.getModelStatus() == Outcome.kOptimal else None

        self._set_integer(np.zeros_like(self._integer))
        self._highs.resetGlobalScheduler(True)
        try:
            yield Relaxation(first[0].copy(), first[1].copy(), solve)
        finally:
            self._highs.resetGlobalScheduler(True)
            self._set_integer(self._integer)
            bound(*first)

    @property
    def values(self) -> Floats | None:
        """The columns' values in the last run's best solution, if it found one."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    @property
    def bound(self) -> float:
        """The lower bound on the minimised sum that the last run proved."""
        return float(self._highs.getInfo().mip_dual_bound)

    def _set_integer(self, flags: NDArray[np.uint8]) -> None:
        self._call("changeColsIntegrality", len(flags), self._columns, flags)

    def _call(self, method: str, *arguments: Any) -> None:
        """Call a method of HiGHS, and raise an error unless it reports success."""
        if (status := getattr(self._highs, method)(*arguments)) != Status.kOk:
            raise RuntimeError(f"HiGHS {self._highs.version()} answers {method} with {status.name}")

    def _add_rows(self, rows: list[Row]) -> None:
        """Add rows to the model, each scaled to suit the solver's tolerances."""
        if not rows:
            return
        scales = np.array([_scale(row) for row in rows])
        lengths = np.array([len(row.columns) for row in rows])
        status = self._highs.addRows(
            len(rows),
            scales * [row.lower for row in rows],
            scales * [row.upper for row in rows],
            lengths.sum(),
            (np.cumsum(lengths) - lengths).astype(np.int32),
            np.concatenate([row.columns for row in rows]).astype(np.int32),
            np.concatenate([row.weights for row in rows]) * np.repeat(scales, lengths),
        )
        # HiGHS drops a tiny weight with a mere warning, and would then prove another model.
        if status == Status.kError or self._highs.getNumNz() != lengths.sum():
            raise ValueError(TOO_WIDE)


def _scale(row: Row) -> float:
    """Return the factor that centres a row's weights on 1, where the solver's tolerances fit."""
    sizes: Floats = np.abs(row.weights)
    return 1 / math.sqrt(sizes.min() * sizes.max()) if len(sizes) else 1.0
