"""From the relaxation to plans that pick one option for each variable.

A tree finds promising *settings* of the other integer columns, such as sets of open centers, and
the options are then assigned for each setting.

A *turn* is one call of `ChoiceRounding.improve`. Ticks are the unit of work (see work.py).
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
from moaco_pymoo.problems.fronts import non_dominated_rows

SWEEPS = 400  # the length of the first annealing at a leaf
MORE_SWEEPS = 2500  # the length of each further annealing
MOST_ATTEMPTS = 16  # the most attempts to assign one leaf's options
FOR_THE_TREE = 0.5  # the fraction of a turn's work; the rest is for more attempts at leaves
MORE_IF_TIGHT = 1.7  # times the work, for tight packings, where a search can do little
KEPT_LEAVES = 8  # for each goal
BORROWED_SETTINGS = 2  # how many settings a goal takes from the plans nearest to its limits


@dataclass(eq=False)
class Leaf:
    """A relaxed solution with a whole setting, and how well its options were assigned."""

    relaxed: Relaxed
    best: float = math.inf  # the goal's value in the best feasible plan
    attempts: int = 0


class ChoiceRounding:
    """Keeps a tree and its best leaves for each goal, and adds their plans to the findings."""

    def __init__(
        self,
        solver: Solver,
        relaxation: Relaxation,
        findings: Findings,
        work: Work,
        random: np.random.Generator,
    ) -> None:
        milp = solver.milp
        assert milp.choices is not None
        self._relaxation, self._findings, self._work = relaxation, findings, work
        self._solver, self._weights, self._random = solver, solver.steps.weights, random
        self._columns = np.setdiff1d(np.flatnonzero(milp.integer), milp.choices.columns)
        self._trees: dict[Goal, Tree] = {}
        self._leaves: dict[Goal, list[Leaf]] = {}
        self._settings: dict[bytes, Floats] = {}  # of the plans that were made, by their objectives
        self._tried: set[tuple[Goal, bytes]] = set()  # each setting is a leaf once for each goal
        self._work_if_tight = MORE_IF_TIGHT * work.total
        self.n_unpacked = 0  # leaves for which the first annealing found no feasible plan
        self._usual_excess = 0.0  # a moving average of a leaf's best value minus its relaxed value

    def first_plan(self, goal: Goal, ticks: float) -> None:
        """Grow a goal's tree until it gives a feasible plan, or for about this much work."""
        self._grow(goal, self._relaxation.set_goal(goal), ticks, until_feasible=True)

    def improve(self, goal: Goal, ticks: float) -> bool:
        """Spend about this many ticks on a goal, and add the plans found to the findings.

        Return whether the goal's tree is exhausted. A tight packing also raises `work.total`, once,
        by the factor `MORE_IF_TIGHT`.
        """
        bounds, end = self._relaxation.set_goal(goal), self._work.spent + ticks
        for setting in self._settings_near(goal):
            if (goal, setting.tobytes()) not in self._tried:
                fixed = bounds.narrowed(self._columns, setting, setting)
                if (relaxed := self._relaxation.solve(fixed)) is not None:
                    self._try_leaf(goal, relaxed, bounds)
        self._grow(goal, bounds, FOR_THE_TREE * ticks, until_feasible=False)
        if self._findings.best_row(goal) is not None:  # a MILP can start from that plan
            unused_by_tree = end - self._work.spent - (1 - FOR_THE_TREE) * ticks
            end -= max(unused_by_tree, 0) / 2  # so half of the tree's unused work is left for it
        while leaves := self._hopeful_leaves(goal):
            self._assign(goal, leaves[0], bounds)
            if self._work.spent >= end:
                break
        return self._trees[goal].is_exhausted

    def _grow(self, goal: Goal, bounds: Bounds, ticks: float, *, until_feasible: bool) -> None:
        """Solve nodes of a goal's tree for about this much work, and anneal its leaves.

        If no leaf has given a plan by then, the last node's fractions are rounded up to make one.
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
            last, setting = relaxed, relaxed.values[self._columns]
            is_leaf = (np.abs(setting - np.rint(setting)) <= WHOLE).all()
            if is_leaf and self._try_leaf(goal, relaxed, bounds) and until_feasible:
                return
        if last is not None and all(leaf.best == math.inf for leaf in self._leaves.get(goal, [])):
            values = last.values.copy()
            values[self._columns] = np.ceil(values[self._columns] - WHOLE)
            self._assign(goal, Leaf(last._replace(values=values)), bounds)

    def _try_leaf(self, goal: Goal, relaxed: Relaxed, bounds: Bounds) -> bool:
        """Anneal a new setting once, and keep its leaf if it is among the goal's most hopeful.

        Return whether that gave a feasible plan. A setting that was tried for this goal, or whose
        relaxed value cannot beat the goal's best plan, is skipped and gives False.
        """
        key = goal, self._setting_of(relaxed).tobytes()
        if key in self._tried or relaxed.value > self._findings.best_value(goal) - 0.5:
            return False
        self._tried.add(key)
        self._assign(goal, leaf := Leaf(relaxed), bounds)
        leaves = [*self._leaves.get(goal, []), leaf]
        self._leaves[goal] = sorted(leaves, key=self._hope)[:KEPT_LEAVES]
        self.n_unpacked += leaf.best == math.inf
        return leaf.best < math.inf

    def _assign(self, goal: Goal, leaf: Leaf, bounds: Bounds) -> None:
        """Make one more attempt to assign a leaf's options, and add the plan.

        The first is a short annealing. The others are longer ones, or for a tight packing one
        solve by patterns. The goal's limits become costs, at their prices in the relaxation.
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
            self._settings[point.tobytes()] = self._setting_of(relaxed)

    def _setting_of(self, relaxed: Relaxed) -> Floats:
        """Return a leaf's values of the branching columns, with equal bytes for equal settings."""
        return np.rint(relaxed.values[self._columns]) + 0.0  # adding turns -0 into 0

    def _hopeful_leaves(self, goal: Goal) -> list[Leaf]:
        """Return the goal's leaves that may still give a better plan, the most hopeful first."""
        cutoff = self._findings.best_value(goal) - 0.5
        leaves = [leaf for leaf in self._leaves.get(goal, []) if leaf.attempts < MOST_ATTEMPTS]
        return sorted((leaf for leaf in leaves if self._hope(leaf) <= cutoff), key=self._hope)

    def _hope(self, leaf: Leaf) -> float:
        """Estimate the goal's value that one more attempt at a leaf may reach. Lower is better.

        It is the leaf's relaxed value plus an excess that grows with the attempts made so far.
        """
        excess = leaf.best - leaf.relaxed.value
        if excess == math.inf:
            return leaf.relaxed.value + self._usual_excess * math.sqrt(leaf.attempts)
        usual = min(excess, self._usual_excess * math.sqrt(leaf.attempts))
        return leaf.relaxed.value + usual * (1 - 0.6 / math.sqrt(leaf.attempts))

    def _settings_near(self, goal: Goal) -> list[Floats]:
        """Return the settings of the good plans made so far that are nearest to a goal's limits.

        What suits one part of the front often suits the next, and a new tree takes long to find it.
        """
        if not self._settings or not len(self._columns):
            return []
        points = np.array([np.frombuffer(key) for key in self._settings])
        points = points[non_dominated_rows(points)]
        limits = np.minimum(goal.limits, points[:, 1:].max(axis=0))
        distances = np.abs(points[:, 1:] - limits) / np.maximum(np.ptp(points[:, 1:], axis=0), 1)
        nearest = points[np.argsort(distances.sum(axis=1), kind="stable")]
        settings = {s.tobytes(): s for s in (self._settings[point.tobytes()] for point in nearest)}
        return list(settings.values())[:BORROWED_SETTINGS]
