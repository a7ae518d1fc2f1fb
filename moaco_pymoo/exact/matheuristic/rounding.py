"""From the relaxation to plans that pick one option for each variable.

A branch-and-bound tree finds promising *fixings*, which are whole values for the integer columns
that are not options, such as a set of open centers. A *leaf* is the LP solution at one fixing, and
its options are then assigned by annealing or by set partitioning.

A *goal* is a weighted sum of the objectives, in steps, to minimise within limits on them. A *tick*
is about a microsecond of work. A *tight packing* is a small assignment with hardly any spare
capacity. The plans and bounds that are found go to the `Findings`.
"""

import math
from dataclasses import dataclass

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.exact.matheuristic.annealing import annealed
from moaco_pymoo.exact.matheuristic.assignment import assignment_at
from moaco_pymoo.exact.matheuristic.branching import Tree
from moaco_pymoo.exact.matheuristic.findings import Findings
from moaco_pymoo.exact.matheuristic.patterns import is_tight_packing, packed
from moaco_pymoo.exact.matheuristic.relaxation import WHOLE, Bounds, Goal, Relaxation, Relaxed
from moaco_pymoo.exact.matheuristic.work import Work
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.problems.fronts import non_dominated_indices

SWEEPS = 400  # the length of the first annealing at a leaf
MORE_SWEEPS = 2500  # the length of each further annealing
MOST_ATTEMPTS = 16  # the most attempts to assign one leaf's options
FOR_THE_TREE = 0.5  # of the work of one `improve`; the rest is for more attempts at leaves
MORE_IF_TIGHT = 1.7  # times the work, for tight packings, where a search can do little
KEPT_LEAVES = 8  # for each goal
BORROWED_FIXINGS = 2  # how many fixings a goal takes from the plans nearest to its limits


@dataclass(eq=False)
class Leaf:
    """A relaxed solution with a whole fixing, and how well its options were assigned.

    `best` is the goal's least value in the `attempts` that were feasible unrepaired, or infinity.
    """

    relaxed: Relaxed
    best: float = math.inf
    attempts: int = 0


class ChoiceRounding:
    """Keeps a tree and its best leaves for each goal, and adds their plans to the findings.

    The MILP's plan must come from `Milp.add_choices`.
    """

    def __init__(
        self,
        solver: Solver,
        relaxation: Relaxation,
        findings: Findings,
        work: Work,
        random: np.random.Generator,
    ) -> None:
        """Start with no trees. They will branch on the integer columns that are not options."""
        milp = solver.milp
        assert milp.choices is not None
        self._relaxation, self._findings, self._work = relaxation, findings, work
        self._solver, self._weights, self._random = solver, solver.steps.weights, random
        self._columns = np.setdiff1d(np.flatnonzero(milp.integer), milp.choices.columns)
        self._trees: dict[Goal, Tree] = {}
        self._leaves: dict[Goal, list[Leaf]] = {}
        self._fixings: dict[bytes, Floats] = {}  # each plan's fixing, keyed by its objectives
        self._tried: set[tuple[Goal, bytes]] = set()  # each fixing is a leaf once for each goal
        self._work_if_tight = MORE_IF_TIGHT * work.total
        self.n_failed_leaves = 0  # leaves for which the first annealing found no feasible plan
        self._usual_excess = 0.0  # a moving average of a leaf's best value minus its relaxed value

    def first_plan(self, goal: Goal, ticks: float) -> None:
        """Grow a goal's tree until a leaf gives a feasible plan, or for about this many ticks."""
        self._grow(goal, self._relaxation.set_goal(goal), ticks, until_feasible=True)

    def improve(self, goal: Goal, ticks: float) -> bool:
        """Look for better plans for a goal for about this many ticks.

        It tries the fixings of the nearest known plans, grows the goal's tree for up to half of the
        ticks, and then assigns the most hopeful leaves again. Return whether the tree is exhausted.
        A tight packing may also raise `work.total`, once, by the factor `MORE_IF_TIGHT`.
        """
        bounds, end = self._relaxation.set_goal(goal), self._work.spent + ticks
        for fixing in self._fixings_near(goal):
            if (goal, fixing.tobytes()) not in self._tried:
                fixed = bounds.narrowed(self._columns, fixing, fixing)
                if (relaxed := self._relaxation.solve(fixed)) is not None:
                    self._try_leaf(goal, relaxed, bounds)
        self._grow(goal, bounds, FOR_THE_TREE * ticks, until_feasible=False)
        if self._findings.best_index(goal) is not None:  # a MILP can start from that plan
            unused_by_tree = end - self._work.spent - (1 - FOR_THE_TREE) * ticks
            end -= max(unused_by_tree, 0) / 2  # so half of the tree's unused work is left for it
        while leaves := self._hopeful_leaves(goal):
            self._assign(goal, leaves[0], bounds)
            if self._work.spent >= end:
                break
        return self._trees[goal].is_exhausted

    def _grow(self, goal: Goal, bounds: Bounds, ticks: float, *, until_feasible: bool) -> None:
        """Solve nodes of a goal's tree for about this many ticks, and anneal each untried leaf.

        The tree is made on first use, and its bound is recorded. With `until_feasible`, the first
        plan that needs no repair ends the work. If none of the goal's kept leaves has given one at
        the end, the last node's fractions are rounded up to a fixing, which is annealed too.
        """
        if goal not in self._trees:
            costs = np.array(goal.weights) @ self._weights
            self._trees[goal] = Tree(self._relaxation, bounds, self._columns, costs)
        tree, end, last = self._trees[goal], self._work.spent + ticks, None
        while not tree.is_exhausted and self._work.spent < end:
            relaxed = tree.solve_node(cutoff=self._findings.best_value(goal) - 0.5)
            self._findings.raise_bound(goal, tree.bound)
            if relaxed is None:
                continue
            last, fixing = relaxed, relaxed.values[self._columns]
            is_leaf = (np.abs(fixing - np.rint(fixing)) <= WHOLE).all()
            if is_leaf and self._try_leaf(goal, relaxed, bounds) and until_feasible:
                return
        if last is not None and all(leaf.best == math.inf for leaf in self._leaves.get(goal, [])):
            values = last.values.copy()
            values[self._columns] = np.ceil(values[self._columns] - WHOLE)
            self._assign(goal, Leaf(last._replace(values=values)), bounds)

    def _try_leaf(self, goal: Goal, relaxed: Relaxed, bounds: Bounds) -> bool:
        """Anneal a fixing once, and keep its leaf if it has one of the goal's lowest `_hope`s.

        The goal keeps `KEPT_LEAVES` leaves. Return whether the annealing gave a feasible plan. A
        fixing that was tried for this goal, or whose relaxed value cannot beat the goal's best
        plan, is skipped and gives False.
        """
        key = goal, self._fixing_of(relaxed).tobytes()
        if key in self._tried or relaxed.value > self._findings.best_value(goal) - 0.5:
            return False
        self._tried.add(key)
        self._assign(goal, leaf := Leaf(relaxed), bounds)
        leaves = [*self._leaves.get(goal, []), leaf]
        self._leaves[goal] = sorted(leaves, key=self._hope)[:KEPT_LEAVES]
        self.n_failed_leaves += leaf.best == math.inf
        return leaf.best < math.inf

    def _assign(self, goal: Goal, leaf: Leaf, bounds: Bounds) -> None:
        """Make one more attempt to assign a leaf's options, and record the plan if it is feasible.

        The first attempt is a short annealing, and the others are longer ones. For a tight packing
        the second is a set partitioning and is the last, and it raises `work.total`. The goal's
        limits become costs, at their dual prices in the relaxation, so the plan may exceed them. An
        infeasible plan is given to the problem's repair, if it has one. The leaf's `attempts` and
        `best` are updated, but a repaired plan does not count towards `best`.
        """
        milp, work, relaxed = self._solver.milp, self._work, leaf.relaxed
        weights = np.array(goal.weights) + np.append(0, relaxed.limit_prices)
        problem = assignment_at(milp, relaxed, bounds, weights @ self._weights)
        work.spent += 1000 + len(milp.matrix().row) / 10
        if leaf.attempts and is_tight_packing(problem):
            leaf.attempts = MOST_ATTEMPTS
            work.total = max(work.total, self._work_if_tight)
            most_excess = self._findings.best_value(goal) - relaxed.value
            if (x := packed(problem, most_excess, self._solver.budget, work)) is None:
                return
        else:
            x = annealed(problem, MORE_SWEEPS if leaf.attempts else SWEEPS, self._random, work)
            leaf.attempts += 1
        feasible_points = self._findings.add(x[None])
        if not len(feasible_points):
            self._findings.add_with_repairs([x])
        for point in feasible_points:
            leaf.best = min(leaf.best, float(point @ goal.weights))
            excess = max(leaf.best - leaf.relaxed.value, 0)
            self._usual_excess = 0.8 * (self._usual_excess or excess) + 0.2 * excess
            self._fixings[point.tobytes()] = self._fixing_of(relaxed)

    def _fixing_of(self, relaxed: Relaxed) -> Floats:
        """Return a leaf's values of the branching columns, with equal bytes for equal fixings."""
        return np.rint(relaxed.values[self._columns]) + 0.0  # adding turns -0 into 0

    def _hopeful_leaves(self, goal: Goal) -> list[Leaf]:
        """Return the goal's leaves that have attempts left and whose `_hope` beats its best plan.

        The lowest `_hope` comes first.
        """
        cutoff = self._findings.best_value(goal) - 0.5
        leaves = [leaf for leaf in self._leaves.get(goal, []) if leaf.attempts < MOST_ATTEMPTS]
        return sorted((leaf for leaf in leaves if self._hope(leaf) <= cutoff), key=self._hope)

    def _hope(self, leaf: Leaf) -> float:
        """Estimate the goal's value that one more attempt at a leaf may reach. Lower is better.

        It is the leaf's relaxed value plus a margin: the usual amount by which plans exceed their
        leaves' relaxed values, times the square root of this leaf's attempts. If the leaf has given
        a plan, the margin is capped at `leaf.best` minus the relaxed value, and then scaled by
        1 - 0.6 / sqrt(attempts).
        """
        excess = leaf.best - leaf.relaxed.value
        if excess == math.inf:
            return leaf.relaxed.value + self._usual_excess * math.sqrt(leaf.attempts)
        usual = min(excess, self._usual_excess * math.sqrt(leaf.attempts))
        return leaf.relaxed.value + usual * (1 - 0.6 / math.sqrt(leaf.attempts))

    def _fixings_near(self, goal: Goal) -> list[Floats]:
        """Return up to `BORROWED_FIXINGS` fixings of the plans that lie nearest to a goal's limits.

        Only the non-dominated ones of the plans that `_assign` made for any goal count. What suits
        one region of the front often suits the next, and a new tree takes long to find it.
        """
        if not self._fixings or not len(self._columns):
            return []
        points = np.array([np.frombuffer(key) for key in self._fixings])
        points = points[non_dominated_indices(points)]
        limits = np.minimum(goal.limits, points[:, 1:].max(axis=0))
        distances = np.abs(points[:, 1:] - limits) / np.maximum(np.ptp(points[:, 1:], axis=0), 1)
        nearest = points[np.argsort(distances.sum(axis=1), kind="stable")]
        fixings = {s.tobytes(): s for s in (self._fixings[point.tobytes()] for point in nearest)}
        return list(fixings.values())[:BORROWED_FIXINGS]
