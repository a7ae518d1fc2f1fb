"""The work that a problem's MILP does before and after a search.

Before, the relaxation is solved and rounded for goals all along the front, which gives the search
its first plans. After, the ends and the widest gaps of the search's front are polished in turn.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.matheuristic.annealing import Annealer
from moaco_pymoo.exact.matheuristic.branching import Tree
from moaco_pymoo.exact.matheuristic.neighbourhood import Result, SmallMilps
from moaco_pymoo.exact.matheuristic.parts import recombined
from moaco_pymoo.exact.matheuristic.relaxation import Bounds, Goal, Relaxation, Relaxed
from moaco_pymoo.exact.matheuristic.work import OutOfWork, Work
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.solver import SLACK
from moaco_pymoo.problems.fronts import non_dominated_rows
from moaco_pymoo.problems.milp import Milp

TICKS_FOR_BOUNDS = 4e6  # for the relaxation at the ends, however little work is allowed
FOR_STARTS = 0.35  # the fraction of the work that the first plans may take
N_STARTS = 40  # goals between the ends
FOR_A_TURN = 0.03  # the fraction of the work for one turn of the polishing
CHEAPEST_TURNS = 3  # a turn at the cheapest end gets this many times as much
MOST_TURNS = 60
PATIENCE = 10  # turns in a row that add nothing, after which the polishing ends
SWEEPS = 500  # of the annealing at a leaf; a promising one gets `LONGER` times as many again
LONGER = 8
MOST_GAPS = 256  # that are measured in one turn
FEW_COLUMNS = 200  # with which any one solve is quick
MOST_PROOF_EFFORT = 150_000  # solves times columns
HARDER = 30  # how much more each of those takes in a hard form
MOST_FOR_WHOLE = 1000  # rows and columns of a MILP that the polishing tries as a whole


class Matheuristic:
    """Finds good plans and lower bounds with a problem's MILP. Nothing depends on the clock.

    Args:
        problem: Its own evaluation judges every plan.
        milp: Its linear form.
        budget: A time limit or Ctrl-C ends any method by raising `Stopped`. What was found stays.
        ticks: The work that all calls together may take (see work.py).
        seed: For the random choices.

    Attributes:
        plans: The non-dominated feasible plans so far, as the problem's space encodes them.
        F: Their objectives.
    """

    def __init__(self, problem: Any, milp: Milp, budget: Budget, ticks: float, seed: int) -> None:
        self._solver = solver = Solver(problem, milp, budget)
        self._work, self._random = Work(ticks), np.random.default_rng(seed)
        self._relaxation = Relaxation(solver, self._work)
        self._milps = SmallMilps(solver, self._relaxation, self._work, self._random)
        self._annealer = None if milp.choices is None else Annealer(milp, self._random)
        self._repair = resolve_repair(problem, True)
        self.plans: Ints = np.empty((0, problem.n_var), np.int64)
        self.F: Floats = np.empty((0, problem.n_obj))
        self._met: list[Ints] = []  # dominated plans too, whose parts may be good
        self._ends = [
            Goal(tuple(weights), (math.inf,) * (milp.n_obj - 1)) for weights in np.eye(milp.n_obj)
        ]
        self._bounds: dict[Goal, float] = {}  # the value in steps that no plan is below
        self._relaxed_ends: list[Floats] = []  # the objectives of the relaxation's ends, in steps
        self._trees: dict[Goal, Tree] = {}
        self._turns: Counter[Goal] = Counter()  # at each goal
        self._turns_above: Counter[bytes] = Counter()  # at the gap above a point, by its levels

    @property
    def bounds(self) -> Floats:
        """For each objective of the problem, a value that no plan is below; -inf if unknown."""
        steps = self._solver.steps
        least = np.array([self._bounds.get(end, -math.inf) for end in self._ends])
        # The allowance is for the solver's tolerances.
        rounded = np.ceil(least - 0.01 - 1e-9 * np.abs(least))
        least = np.where(steps.whole, rounded, least)
        if not len(self.F):
            return steps.in_units(least)
        best = self._steps.min(axis=0)
        is_reached = np.abs(least - best) <= 0.5 + 1e-9 * np.abs(best)
        # A bound above a real plan is the solver's error, and nothing is claimed from it.
        bounds = steps.in_units(np.where(least > best, -math.inf, least))
        return np.where(is_reached[np.argsort(steps.order)], self.F.min(axis=0), bounds)

    @property
    def is_easy(self) -> bool:
        """Whether the form says that a search needs no help from it, but for the bounds."""
        return self._solver.milp.easy

    @property
    def seems_provable(self) -> bool:
        """Whether `exact_front` is likely to prove the whole front within a few minutes.

        It takes a solve or more for each point. So the front must be short and the MILP small, and
        one solve must be known to be quick.
        """
        milp = self._solver.milp
        n_solves = max(len(self.F), 1) * max(milp.n_obj - 1, 1) ** 2
        effort = n_solves * len(milp.upper) * (HARDER if milp.hard else 1)
        is_quick = milp.easy or len(milp.upper) <= FEW_COLUMNS or self._is_proven(self._ends[0])
        return is_quick and effort <= MOST_PROOF_EFFORT

    def find_bounds(self) -> None:
        """Solve the relaxation for each objective alone. This comes first."""
        allowed, self._work.total = self._work.total, max(self._work.total, TICKS_FOR_BOUNDS)
        with suppress(OutOfWork):
            for end in self._ends:
                if (relaxed := self._relax(end, self._relaxation.set_goal(end))) is None:
                    break
                self._relaxed_ends.append(self._solver.steps.weights @ relaxed.values)
        self._work.total = allowed
        self._check_form()

    def find_starts(self) -> None:
        """Round the relaxation at the ends of the front, and at limits spread between them."""
        if len(self._relaxed_ends) < len(self._ends):
            return
        allowed = FOR_STARTS * self._work.total
        with suppress(OutOfWork):
            for goal in itertools.chain(self._ends, self._goals_between_ends()):
                if self._work.spent >= allowed:
                    break
                self._round(goal, min(allowed / 4, allowed - self._work.spent), first_leaf=True)
        self._check_form()

    def polish(self) -> None:
        """Improve the ends and the widest gaps in turn, until the work is spent or adds nothing."""
        if len(self._relaxed_ends) < len(self._ends):
            return
        self.recombine()
        idle = 0
        with suppress(OutOfWork):
            for goal in itertools.islice(self._goals_to_polish(), MOST_TURNS):
                if self._work.left <= 0 or idle == PATIENCE:
                    break
                before, factor = self.F, CHEAPEST_TURNS if goal == self._ends[0] else 1
                self._take_turn(goal, min(factor * FOR_A_TURN * self._work.total, self._work.left))
                idle = idle + 1 if np.array_equal(before, self.F) else 0
        self.recombine()
        self._check_form()

    def add(self, plans: Ints) -> None:
        """Evaluate some plans, and keep those that are feasible and not dominated."""
        F, feasible = self._solver.pool.objectives_of(plans)
        self.keep(plans[feasible], F[feasible])

    def keep(self, plans: Ints, F: Floats) -> None:
        """As `add`, for feasible plans whose objectives F are known."""
        if not len(plans):
            return
        if self._solver.parts:
            self._met.append(plans)
        plans, F = np.vstack((self.plans, plans)), np.vstack((self.F, F))
        kept = non_dominated_rows(F)
        self.plans, self.F = plans[kept], F[kept]

    def _check_form(self) -> None:
        """Raise a ValueError if a user's MILP disagrees with the problem near the front's ends."""
        for row in np.unique(self.F.argmin(axis=0)) if len(self.F) else [None]:
            self._solver.check_around(None if row is None else self.plans[row])

    @property
    def _steps(self) -> Floats:
        """The objectives of the front in steps."""
        return self._solver.steps.measure(self.F)

    def _goals_between_ends(self) -> Iterator[Goal]:
        """Yield goals for the least cost within limits, which are spread over the front."""
        if len(self._ends) == 1:
            return
        corners = np.array(self._relaxed_ends)
        if len(self.F):  # the relaxation's cheapest end may be lower than any plan's
            corners[0] = np.maximum(corners[0], self._steps[self._steps[:, 0].argmin()])
        mixtures = self._random.dirichlet(np.ones(len(corners)), N_STARTS)
        if len(corners) == 2:  # the golden ratio spreads any number of them evenly
            fractions = np.arange(N_STARTS) * (math.sqrt(5) - 1) / 2 % 1
            mixtures = np.column_stack((fractions, 1 - fractions))
        limits = np.ceil(mixtures @ corners - SLACK)[:, 1:]
        for row in dict.fromkeys(map(tuple, limits.tolist())):
            yield Goal(self._ends[0].weights, row)

    def _goals_to_polish(self) -> Iterator[Goal]:
        """Yield the cheapest end, two gaps, another end and two gaps, again and again.

        Goals at which the best plan is proven are left out, so the series may end.
        """
        cheapest, *other_ends = self._ends
        for other_end in itertools.cycle(other_ends or [None]):
            n_open = 0
            for end in (cheapest, None, None, other_end, None, None):
                goal = end or self._goal_in_widest_gap()
                if goal is not None and not self._is_proven(goal):
                    n_open += 1
                    yield goal
            if not n_open and all(map(self._is_proven, self._ends)):
                return

    def _goal_in_widest_gap(self) -> Goal | None:
        """Return the goal of the cheapest plan inside a wide gap of the front, if it has a gap.

        A gap lies between a point and the nearest cheaper one, and counts for less after each turn.
        The limits are in its middle, or the next time just below the cheaper point.
        """
        steps = self._steps
        if len(steps) < 2:
            return None
        scaled = steps / np.maximum(np.ptp(steps, axis=0), 1)
        rows = self._random.permutation(len(steps))[:MOST_GAPS]
        distances = np.abs(scaled[rows, None] - scaled).sum(axis=2)
        distances[steps[rows, None, 0] <= steps[:, 0]] = np.inf
        widths = np.nan_to_num(distances.min(axis=1), posinf=0)
        turns = np.array([self._turns_above[steps[row, 1:].tobytes()] for row in rows])
        place = (widths / (1 + turns) ** 2).argmax()
        lower, upper = steps[rows[place], 1:], steps[distances[place].argmin(), 1:]
        self._turns_above[lower.tobytes()] += 1
        room = np.maximum(np.rint(upper - lower) - 1, 0)
        limits = lower + (room if turns[place] % 2 else np.ceil(room / 2))
        return Goal(self._ends[0].weights, tuple(limits.tolist()))

    def _take_turn(self, goal: Goal, ticks: float) -> None:
        """Spend about this much work on a goal: first on rounding, and the rest on a small MILP."""
        end = self._work.spent + ticks
        self._turns[goal] += 1
        self._round(goal, ticks)
        if goal in self._ends[1:]:  # where it is a maximum, only a limit steers the relaxation
            self._round(self._goal_beyond(goal), ticks)
        row, value = self._best_for(goal)
        if row is None or self._is_proven(goal) or self._work.spent >= end:
            return
        x, ticks = self.plans[row], end - self._work.spent
        has_only_a_relaxed_bound = self._annealer is None and self._turns[goal] == 1
        is_small = self._relaxation.size <= MOST_FOR_WHOLE
        if goal in self._ends and has_only_a_relaxed_bound and is_small:
            self._take_in(goal, self._milps.whole(goal, x, value, 2 * ticks))
        elif (relaxed := self._relax(goal, self._relaxation.set_goal(goal))) is not None:
            self._take_in(goal, self._milps.near(goal, x, relaxed, ticks))

    def _goal_beyond(self, end: Goal) -> Goal:
        """Return the goal of the cheapest plan that is halfway from an end's best to its bound."""
        bound, value = self._bounds[end], self._best_for(end)[1]
        limit = (
            math.inf
            if value == math.inf
            else value - math.ceil((value - bound) / 2 ** self._turns[end])
        )
        return Goal(self._ends[0].weights, tuple(limit if w else math.inf for w in end.weights[1:]))

    def _round(self, goal: Goal, ticks: float, *, first_leaf: bool = False) -> None:
        """Add plans that are rounded from the relaxation for a goal.

        A plan of choices comes from the goal's tree, which grows by about this much work, or
        with `first_leaf` until it gives a plan. Any other comes from one dive.
        """
        bounds = self._relaxation.set_goal(goal)
        if self._annealer is None:
            if (relaxed := self._relax(goal, bounds)) is not None and not self._is_proven(goal):
                values = self._relaxation.dive(bounds, relaxed, self._random)
                self._add_with_repairs([self._solver.milp.decode(values)])
            return
        tree, end = self._tree_for(goal, bounds), self._work.spent + ticks
        while not tree.is_exhausted and self._work.spent < end:
            leaf = tree.solve_node(cutoff=self._best_for(goal)[1] - 0.5)
            self._raise_bound(goal, tree.bound)
            if leaf is not None and self._round_leaf(goal, leaf, bounds) and first_leaf:
                break

    def _tree_for(self, goal: Goal, bounds: Bounds) -> Tree:
        """Return the goal's tree, which branches on the integer columns that are not options."""
        milp = self._solver.milp
        if goal not in self._trees:
            assert milp.choices is not None
            columns = np.setdiff1d(np.flatnonzero(milp.integer), milp.choices.columns)
            costs = np.array(goal.weights) @ self._solver.steps.weights
            self._trees[goal] = Tree(self._relaxation, bounds, columns, costs)
        return self._trees[goal]

    def _round_leaf(self, goal: Goal, leaf: Relaxed, bounds: Bounds) -> bool:
        """Anneal from a leaf, and for longer if it comes near the best plan.

        The goal's limits become costs, at their prices in the relaxation. Return whether a
        feasible plan was found.
        """
        assert self._annealer is not None
        weights = np.array(goal.weights) + np.append(0, leaf.limit_prices)
        costs, is_feasible = weights @ self._solver.steps.weights, False
        best = self._best_for(goal)[1]
        for sweeps in (SWEEPS, LONGER * SWEEPS):
            x, ticks = self._annealer.round(leaf, bounds, costs, sweeps)
            self._work.spent += ticks
            F, feasible = self._solver.pool.objectives_of(x[None])
            if not feasible[0]:
                self._add_with_repairs([x])
                break
            is_feasible = True
            self.keep(x[None], F)
            value = self._solver.steps.measure(F[0]) @ goal.weights
            if best == math.inf or not 0.5 < value - leaf.value < 1.5 * (best - leaf.value):
                break
        return is_feasible

    def _relax(self, goal: Goal, bounds: Bounds) -> Relaxed | None:
        """Solve the relaxation, which is set to this goal, and record the bound that it gives."""
        relaxed = self._relaxation.solve(bounds)
        self._raise_bound(goal, math.inf if relaxed is None else relaxed.value)
        return relaxed

    def _take_in(self, goal: Goal, result: Result) -> None:
        """Record the plans and the bound that some MILPs gave for a goal."""
        self._raise_bound(goal, result.bound)
        self._add_with_repairs(result.plans)

    def _raise_bound(self, goal: Goal, bound: float) -> None:
        self._bounds[goal] = max(self._bounds.get(goal, -math.inf), bound)

    def _add_with_repairs(self, found: list[Ints]) -> None:
        """Add some plans, and what the problem's repair makes of them."""
        pool, plans = self._solver.pool, np.array(found, np.int64)
        if found and self._repair is not None:
            X = pool.space.decode(plans)
            repaired = apply_repair(self._repair, pool.problem, X, random_state=self._random)
            plans = np.vstack((plans, pool.space.encode(repaired)))
        self._work.spent += 500
        self.add(plans)

    def _best_for(self, goal: Goal) -> tuple[int | None, float]:
        """Return the row of the best plan for a goal and its value; None and infinity for none."""
        steps = self._steps
        within = np.flatnonzero((steps[:, 1:] <= np.array(goal.limits) + SLACK).all(axis=1))
        if not len(within):
            return None, math.inf
        values = steps[within] @ goal.weights
        return int(within[values.argmin()]), float(values.min())

    def _is_proven(self, goal: Goal) -> bool:
        """Return whether it is proven that no plan is better for a goal than those known."""
        return self._bounds.get(goal, -math.inf) >= self._best_for(goal)[1] - 0.9

    def recombine(self) -> None:
        """Add the best combinations of the independent parts of all plans met."""
        if self._met and len(self._ends) == 2:
            plans, self._met = np.vstack(self._met), []
            self.add(recombined(self._solver, plans))
