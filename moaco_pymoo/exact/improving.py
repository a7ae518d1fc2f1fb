"""A good inventory front of two objectives. Nothing here proves anything.

Parts of a problem that share no row have fronts of their own, and the whole front is made of sums
of their points. Each part's is improved in rounds, by MILPs cut short and by small changes.
The limits are counts and not seconds, so that a busy machine gives the same front.
"""

import math
from typing import Any, NamedTuple

import moocore
import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.solver import Plan, Solver

MOST_POINTS = 500
NODES = 1  # with few binary columns free, the solver's heuristics at the root find nearly all
GAP = 0.001
FREED = 8  # binary columns in which a solve may depart from the best plan
BATCHES, BATCH = 5, 1000  # of changed plans in a round
NUDGES = (-3, -2, -1, -1, -1, 1, 1, 1, 2, 3)


class Points(NamedTuple):
    """Plans of which none dominates another, by ascending cost."""

    X: Ints
    steps: Floats


def improved(problem: Any, X: Ints, rounds: int) -> Ints | None:
    """A front from some plans of an inventory problem. None after Ctrl-C."""
    milp = milp_form(problem)
    assert milp is not None
    with Budget(None) as budget:
        solver = Solver(problem, milp, budget)
        solver.highs.set(mip_rel_gap=GAP)
        parts = solver.parts or [np.ones(len(milp.upper), bool)]
        whole = None
        for columns in parts:
            part = _Part(solver, columns, X)
            for turn in range(math.ceil(rounds / len(parts))):
                part.improve(turn)
            whole = part.points if whole is None else _sums(whole, part.points)
        assert whole is not None
        return np.array([_plain(solver, x) for x in whole.X[_thinned(whole.steps)]])
    return None


def best_of(problem: Any, X: Ints) -> Ints:
    """The front of some feasible plans, thinned to the most that are stored."""
    F = problem.evaluate(X, return_values_of=["F"])
    first = np.unique(F, axis=0, return_index=True)[1]
    kept = first[moocore.is_nondominated(F[first])]
    return X[kept[_thinned(F[kept])]]


class _Part:
    """The front of one part, in plans that have 0 for every other variable."""

    def __init__(self, solver: Solver, columns: Bools, X: Ints) -> None:
        milp = solver.milp
        self._solver, self._columns = solver, columns
        self._own = milp.decode(columns.astype(float)) > 0  # the variables of these columns
        two_values = np.subtract(milp.upper, milp.lower) == 1
        self._binary = np.flatnonzero(columns & np.array(milp.integer) & two_values)
        self._random = np.random.default_rng(0)
        self.points = Points(X[:0], np.empty((0, 2)))
        self._add(X * self._own)

    def improve(self, turn: int) -> None:
        solver, steps = self._solver, self.points.steps
        weights, level = self._question(turn)
        row = np.where(steps[:, 1] <= level, steps @ weights, np.inf).argmin()
        best = Plan(self.points.X[row], solver.steps.in_units(steps[row]), steps[row])
        with solver.fixing_all_but(self._columns, best):
            solver.set_goal(weights, np.array([level]))
            met = self._solutions(best.x)
        self._add(np.array([solver.milp.decode(values) for values in met]) * self._own)
        for _ in range(BATCHES):
            self._add(np.vstack((self._crossed(BATCH // 3), self._nudged(BATCH - BATCH // 3))))

    def _question(self, turn: int) -> tuple[Floats, float]:
        """Weights and a limit: at first for the ends, then by turns at a level and for a sum."""
        costs, levels = self.points.steps[::-1].T
        if turn < 2 or len(costs) == 1:
            return np.array([1e-9, 1.0] if turn == 1 else [1.0, 1e-9]), math.inf
        place = turn * (math.sqrt(5) - 1) / 2 % 1  # evenly spread after any number of turns
        below, level, above = levels[0] + np.ptp(levels) * (place + np.array([-0.05, 0, 0.05]))
        if turn % 2:
            return np.array([1.0, 1e-9]), level
        dearer, cheaper = np.interp([below, above], levels, costs)
        return np.array([1.0, (dearer - cheaper) / (above - below)]), math.inf

    def _solutions(self, best: Ints) -> list[Floats]:
        """Two short solves: with the relaxation's binary columns, and near the best plan's."""
        highs, binary = self._solver.highs, self._binary
        if (rounded := self._rounded_relaxation()) is None:
            return [_values(self._solver, best)]
        with highs.holding(binary, np.rint(rounded[binary])):
            met = highs.solutions_within(NODES)
        columns, values = start = self._solver.milp.encode(best)
        held = np.isin(columns, binary)
        differ = np.flatnonzero(held & (values != np.rint(rounded[columns])))
        held[self._random.permutation(differ)[:FREED]] = False
        with highs.holding(columns[held], values[held]):
            return [rounded, *met, *highs.solutions_within(NODES, start)]

    def _rounded_relaxation(self) -> Floats | None:
        """Round binary columns between solves: the higher half up, and the slight ones down.

        A relaxed column that opens a batch is only its share of the largest batch, so most go up.
        """
        slight, binary = self._random.uniform(0.01, 0.16), self._binary
        with self._solver.highs.relaxation() as (lower, upper, solve):
            if (values := solve(lower, upper)) is None:
                return None
            while len(uneven := binary[np.abs(values - np.rint(values))[binary] > 1e-6]):
                uneven = uneven[np.argsort(-values[uneven])]
                none, half = uneven[:0], (np.count_nonzero(values[uneven] >= slight) + 1) // 2
                many = (uneven[:half], none) if half else (none, uneven)
                for up, down in (many, (uneven[:1], none), (none, uneven[:1])):
                    raised, cut = lower.copy(), upper.copy()
                    raised[up], cut[down] = upper[up], lower[down]
                    if (found := solve(raised, cut)) is not None:
                        values, lower, upper = found, raised, cut
                        break
                else:
                    break
        return values

    def _crossed(self, count: int) -> Ints:
        """Plans of the front, each with a stretch of one near it."""
        X, random = self.points.X, self._random
        first = random.integers(len(X), size=count)
        second = np.abs(first + random.normal(0, 1 + len(X) / 8, count)).astype(int) % len(X)
        begin, end = np.sort(random.choice(np.flatnonzero(self._own), (2, count, 1)), axis=0)
        places = np.arange(X.shape[1])
        inside = ((begin <= places) & (places <= end)) ^ (random.random((count, 1)) < 0.5)
        return np.where(inside, X[second], X[first])

    def _nudged(self, count: int) -> Ints:
        """Plans of the front with one to four changes, most of them small and to what is in use."""
        random, most = self._random, self._solver.pool.problem.n_options - 1
        X = self.points.X[random.integers(len(self.points.X), size=count)]
        for share in (1, 0.75, 0.45, 0.15):
            rows = np.arange(int(share * count))
            drawn = random.choice(np.flatnonzero(self._own), (len(rows), 6))
            at = drawn[rows, (X[rows[:, None], drawn] > 0).argmax(axis=1)]
            kind, nudged = random.random(len(rows)), X[rows, at] + random.choice(NUDGES, len(rows))
            values = np.select([kind < 0.1, kind < 0.2], [0, most[at]], nudged)
            X[rows, at] = np.clip(values, 0, most[at])
        return X

    def _add(self, X: Ints) -> None:
        F, feasible = self._solver.pool.objectives_of(X)
        steps = np.vstack((self.points.steps, self._solver.steps.measure(F[feasible])))
        kept = _front(steps)
        self.points = Points(np.vstack((self.points.X, X[feasible]))[kept], steps[kept])


def _values(solver: Solver, x: Ints) -> Floats:
    """The values of the columns that are a plan, and 0 for the others."""
    return np.bincount(*solver.milp.encode(x), minlength=len(solver.milp.upper)).astype(float)


def _plain(solver: Solver, x: Ints) -> Ints:
    """The same plan with nothing that decoding would cut down, which packs better."""
    return solver.milp.decode(_values(solver, x))


def _sums(first: Points, second: Points) -> Points:
    """The front of two parts together, but for a constant."""
    some, others = _thinned(first.steps), _thinned(second.steps)
    steps = (first.steps[some, None] + second.steps[others]).reshape(-1, 2)
    kept = _front(steps)
    i, j = np.divmod(kept, len(others))
    return Points(first.X[some[i]] + second.X[others[j]], steps[kept])


def _front(steps: Floats) -> Ints:
    kept = np.flatnonzero(moocore.is_nondominated(np.rint(steps)))
    return kept[np.argsort(steps[kept, 0])]


def _thinned(steps: Floats) -> Ints:
    """The rows that are left when those that add the least area are dropped, never side by side."""
    kept = np.arange(len(steps))
    while (excess := len(kept) - MOST_POINTS) > 0:
        gaps = np.abs(np.diff(steps[kept], axis=0))
        area = np.concatenate(([np.inf], gaps[1:, 0] * gaps[:-1, 1], [np.inf]))
        least = 1 + np.flatnonzero((area[1:-1] < area[:-2]) & (area[1:-1] <= area[2:]))
        at_once = min(excess, 1 + len(kept) // 10)
        kept = np.delete(kept, least[np.argsort(area[least])[:at_once]])
    return kept
