"""A MILP's linear relaxation, in which integer columns may take fractions, and how to round it.

A *row* is a linear constraint. Objectives are counted in steps, with the cost first. The *cost*
is the objective of that name, or else the one with the finest steps. Solves add their effort to
`work.spent`.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.matheuristic.work import OutOfWork, Work
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.highs import Highs, Outcome
from moaco_pymoo.exact.solver.solver import SLACK, cost_scale

WHOLE = 1e-6  # a value this near a whole number counts as one
TIGHTENING_PASSES = 3
MOST_DIVE_ROUNDS = 12  # after these, plain rounding and the problem's repair do the rest
SHORT_ROW = 5  # a row with at most this many entries may wait until a solution breaks it
DEVEX = 1  # a pricing rule of HiGHS that needs no setting up after a bound has changed


class Goal(NamedTuple):
    """A weighted sum to minimise, and upper limits on all objectives but the first, in steps."""

    weights: tuple[float, ...]
    limits: tuple[float, ...]


class Bounds(NamedTuple):
    """The least and the greatest value of each column."""

    lower: Floats
    upper: Floats

    def narrowed(self, columns: Ints, lower: Floats, upper: Floats) -> "Bounds":
        """Return a copy in which some columns have other bounds."""
        copy = Bounds(self.lower.copy(), self.upper.copy())
        copy.lower[columns], copy.upper[columns] = lower, upper
        return copy


class Relaxed(NamedTuple):
    """An optimal solution of the relaxation. Costs are in steps.

    `values` are those of the columns. `value` is the goal's weighted sum, which no plan within the
    bounds is below. `limit_prices` holds what one more step of each limit would save.
    """

    values: Floats  # (columns,)
    value: float
    reduced_costs: Floats  # (columns,)
    limit_prices: Floats  # (objectives - 1,)


class Relaxation:
    """The relaxation in a HiGHS model of its own, so that each solve starts from the last.

    Most rows of up to `SHORT_ROW` entries, such as "this option needs its center open", never bind.
    So short rows and those of a maximum are loaded only once a solution breaks them, which makes
    each solve several times faster. Equalities and rows with an unbounded column are always loaded.

    Attributes:
        size: The number of rows and columns together.
        binary: The integer columns that have just two values, usually 0 and 1.
        is_maximum: For each objective, with the cost first, whether it is the largest of several
            sums, as a longest time is.
    """

    def __init__(self, solver: Solver, work: Work) -> None:
        """Load the columns and the rows that cannot wait. Call `set_goal` before any `solve`."""
        milp = solver.milp
        self._weights, self._work = solver.steps.weights, work
        self._highs = Highs(milp, self._weights[1:], solver.budget, relaxed=True)
        self._bounds = Bounds(np.array(milp.lower), np.array(milp.upper))
        self._is_integer = np.array(milp.integer)
        self._rows = milp.matrix()
        self.size = len(milp.upper) + len(self._rows.lower)
        self.binary = np.flatnonzero(self._is_integer & (np.subtract(milp.upper, milp.lower) == 1))
        self._scale = 1.0
        self._highs.set(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self._maxima = self._maximum_columns()
        has_other_columns = self._weights[:, ~self._maxima].any(axis=1)
        self.is_maximum: Bools = np.asarray(self._weights.any(axis=1) & ~has_other_columns)
        rows, is_bounded = self._rows, np.isfinite(np.subtract(milp.upper, milp.lower))
        is_short = np.bincount(rows.row, minlength=len(rows.lower)) <= SHORT_ROW
        can_wait = (is_short | rows.contain(self._maxima)) & ~rows.contain(~is_bounded)
        self._loaded: Ints = np.empty(0, np.int64)  # the rows that HiGHS has, in its order
        self._load(~can_wait | (rows.lower == rows.upper))
        self._n_permanent = len(self._loaded)
        self._goal: Goal | None = None
        self._goals_bounds = self._bounds

    def set_goal(self, goal: Goal) -> Bounds:
        """Load a goal's weights and limits, and return the columns' bounds to pass to `solve`.

        The integer columns' bounds are tightened by propagating the limits. A column that stands
        for a maximum and has no weight in the goal is fixed at its implied upper bound, if that is
        finite. The other continuous columns keep the MILP's bounds.
        """
        if goal == self._goal:
            return self._goals_bounds
        self._unload_idle_rows()
        costs, limits = np.array(goal.weights) @ self._weights, np.array(goal.limits) + SLACK
        self._scale = cost_scale(costs)
        self._highs.set_costs(costs * self._scale)
        self._highs.set_limits(limits)
        implied = self._tightened(limits) if np.isfinite(limits).any() else self._bounds
        integer = np.flatnonzero(self._is_integer)
        bounds = self._bounds.narrowed(integer, implied.lower[integer], implied.upper[integer])
        # A maximum that costs nothing may as well be at its limit, where its rows bind least.
        free = np.flatnonzero(self._maxima & (costs == 0) & np.isfinite(implied.upper))
        most = np.maximum(implied.upper[free], self._bounds.lower[free])
        self._goal, self._goals_bounds = goal, bounds.narrowed(free, most, most)
        return self._goals_bounds

    def solve(self, bounds: Bounds) -> Relaxed | None:
        """Return the optimum of the last `set_goal` within these bounds, or None if infeasible.

        Raises:
            OutOfWork: If the work runs out, or the solver cannot tell.
        """
        if (bounds.lower > bounds.upper).any():
            return None
        while True:
            if not self._run(bounds):
                return None
            values, reduced_costs, prices = self._highs.primal_and_dual()
            sums = self._rows.sums(values)
            is_broken = (sums < self._rows.lower - WHOLE) | (sums > self._rows.upper + WHOLE)
            is_broken[self._loaded] = False
            if not is_broken.any():
                break
            self._load(is_broken)
        value = self._highs.value / self._scale
        return Relaxed(values, value, reduced_costs / self._scale, prices / self._scale)

    def dive(self, bounds: Bounds, relaxed: Relaxed, random: np.random.Generator) -> Floats:
        """Try to make the binary columns of an LP solution whole, and return all columns' values.

        Fractions may remain: the dive ends after `MOST_DIVE_ROUNDS` rounds, or when no rounding
        that it tries is feasible. Other integer columns are not rounded. Like `solve`, it may raise
        `OutOfWork`.

        The relaxation is solved again after each round, so that the other columns adapt. A round
        rounds up the larger half of the fractions above a random threshold from 0.01 to 0.16. Once
        none is above it, the rest go down. If a round is infeasible, the largest fraction alone is
        tried up and then down. Rounding up suits a column that pays a fixed cost, which the
        relaxation opens only as far as it must.
        """
        slight = random.uniform(0.01, 0.16)  # fractions below this are left to the last round
        values, binary = relaxed.values, self.binary
        for _ in range(MOST_DIVE_ROUNDS):
            uneven = binary[np.abs(values - np.rint(values))[binary] > WHOLE]
            if not len(uneven):
                break
            fractions = values[uneven] - bounds.lower[uneven]
            uneven = uneven[np.argsort(-fractions, kind="stable")]
            half = (np.count_nonzero(fractions >= slight) + 1) // 2
            many = (uneven[:half], bounds.upper) if half else (uneven, bounds.lower)
            for columns, side in (many, (uneven[:1], bounds.upper), (uneven[:1], bounds.lower)):
                narrower = bounds.narrowed(columns, side[columns], side[columns])
                if (found := self.solve(narrower)) is not None:
                    values, bounds = found.values, narrower
                    break
            else:
                break
        return values

    def _run(self, bounds: Bounds) -> bool:
        """Solve with the rows that are loaded, count the work, and return whether it is feasible.

        Raise `OutOfWork` if HiGHS proves neither an optimum nor infeasibility.
        """
        n_rows, n_columns = len(self._loaded), len(bounds.lower)
        ticks_per_iteration = 12 + n_rows / 45 + n_columns / 200
        self._work.spent += 400 + n_rows / 2 + n_columns / 2.5
        most = int(np.clip(self._work.left / ticks_per_iteration, 0, 2**30))
        outcome = self._highs.run_relaxed(bounds.lower, bounds.upper, most)
        self._work.spent += self._highs.iterations * ticks_per_iteration
        if outcome not in (Outcome.kOptimal, Outcome.kInfeasible):
            raise OutOfWork
        return outcome == Outcome.kOptimal

    def _load(self, is_needed: Bools) -> None:
        """Give HiGHS the rows of the MILP that the mask `is_needed` selects."""
        self._highs.add_rows(self._rows.only(is_needed))
        self._loaded = np.append(self._loaded, np.flatnonzero(is_needed))

    def _unload_idle_rows(self) -> None:
        """Take back the rows that were loaded on demand and have a dual value of 0.

        It does nothing until more than twice as many rows were loaded on demand as at the start.
        """
        if len(self._loaded) > 3 * self._n_permanent:
            self._loaded = self._loaded[self._highs.delete_idle_rows(self._n_permanent)]

    def _maximum_columns(self) -> Bools:
        """Return a mask of the columns that stand for a maximum.

        Such a column is continuous and breaks no row by growing. If it is in an objective, it is
        that one's only column and has a positive weight.
        """
        rows, in_objective = self._rows, self._weights != 0
        is_capped = np.isfinite(
            np.where(rows.weight > 0, rows.upper[rows.row], rows.lower[rows.row])
        )
        may_grow = np.bincount(rows.column, is_capped, len(self._is_integer)) == 0
        is_shared = in_objective[in_objective.sum(axis=1) > 1].any(axis=0)
        return may_grow & ~self._is_integer & ~is_shared & (self._weights >= 0).all(axis=0)

    def _tightened(self, limits: Floats) -> Bounds:
        """Return the columns' bounds that follow from limits on the objectives.

        `limits` are upper limits on all objectives but the first. This is bound propagation through
        the rows, for `TIGHTENING_PASSES` passes, so tighter bounds may exist. It matters where an
        objective is a maximum: the relaxation would keep a limit on the longest time by mixing a
        route that is too slow with a fast one.
        """
        matrix, limited = self._rows, self._weights[1:]
        limit_rows, limit_columns = np.nonzero(limited)
        n_rows = len(matrix.lower)
        # Each constraint as "sum <= most": the upper sides, the lower sides and then the limits.
        row = np.concatenate((matrix.row, n_rows + matrix.row, 2 * n_rows + limit_rows))
        column = np.concatenate((matrix.column, matrix.column, limit_columns))
        weight = np.concatenate((matrix.weight, -matrix.weight, limited[limit_rows, limit_columns]))
        most = np.concatenate((matrix.upper, -matrix.lower, limits))
        binding = np.isfinite(most)[row]
        row, column, weight = row[binding], column[binding], weight[binding]
        lower, upper, rises = self._bounds.lower.copy(), self._bounds.upper.copy(), weight > 0
        for _ in range(TIGHTENING_PASSES):
            least_at = np.where(rises, lower[column], upper[column])
            room = most[row] - np.bincount(row, weight * least_at)[row]
            with np.errstate(invalid="ignore"):  # an unbounded column gives NaN, which is skipped
                reach = least_at + room / weight
            np.fmin.at(upper, column[rises], reach[rises])
            np.fmax.at(lower, column[~rises], reach[~rises])
            lower = np.where(self._is_integer, np.ceil(lower - WHOLE), lower)
            upper = np.where(self._is_integer, np.floor(upper + WHOLE), upper)
        self._work.spent += len(row) / 4
        return Bounds(lower, upper)
