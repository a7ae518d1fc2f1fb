"""The work that a problem's MILP does before and after a search.

Before, the relaxation is solved and rounded for goals all along the front, which gives the search
its first plans. After, the ends and the widest gaps of the search's front are polished in turn.

A *goal* is a weighted sum of the objectives to minimise within upper limits on them. A *start* is
one goal that is rounded before the search, and a *turn* is one goal that is polished after it. An
*end* is the best point in one objective, and a *gap* the space between two neighbouring points.
Private methods count the objectives in steps, and number them with the *cost* as 0. That is the
objective named `cost`, or else the one with the finest steps. An objective is a *maximum* if it is
the largest of several sums. A *tick* is about a microsecond of work.

A *dive* rounds some fractions of an LP solution and solves it again, round after round. A form is
*hard* if it sets `Milp.hard`. A *tight packing* is a small assignment with hardly any spare
capacity.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.matheuristic.findings import Findings
from moaco_pymoo.exact.matheuristic.neighbourhood import Result, SmallMilps
from moaco_pymoo.exact.matheuristic.relaxation import Goal, Relaxation, Relaxed
from moaco_pymoo.exact.matheuristic.rounding import ChoiceRounding
from moaco_pymoo.exact.matheuristic.work import OutOfWork, Work
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.solver import SLACK
from moaco_pymoo.problems.milp import Milp

TICKS_FOR_BOUNDS = 4e6  # for the relaxation at the ends, however little work is allowed
LESS_IF_HARD = 0.75  # times the work, since such a form's solves gain little over a search
N_STARTS = 40  # goals between the ends
MOST_FAILED_LEAVES = 6  # leaves without a feasible plan, after which the polishing gets the work
# Fractions of the work.
FOR_STARTS = 0.35
FOR_A_START, FOR_A_START_AT_AN_END = 0.005, 0.05
FOR_A_TURN, FOR_A_TURN_AT_THE_CHEAPEST = 0.025, 0.08  # of the polishing
MOST_TO_DIVIDE = 12e6  # ticks; a larger total gives more turns instead of longer ones

MOST_TURNS = 60  # for a total of up to MOST_TO_DIVIDE, and in proportion above it
# The turns in a row that may add nothing, when the cheapest plan is proven and when it is not.
PATIENCE_IF_PROVEN, PATIENCE = 10, 25
MOST_GAPS = 256  # the most gaps that are measured in one turn
MOST_FOR_WHOLE = 1000  # rows and columns of a MILP that the polishing tries as a whole

FEW_COLUMNS = 200  # in a MILP this small, each solve of a proof is taken to be quick
MOST_PROOF_EFFORT = 150_000  # solves times columns
HARDER = 30  # the factor on that effort for a hard form


class Matheuristic:
    """Finds good plans and lower bounds with a problem's MILP. Work is counted in ticks.

    Call `find_bounds`, `find_starts` and `polish` in that order. Before `polish`, give a search's
    plans to `findings`, which holds the front. The result depends on the clock only if a time limit
    ends the work.

    Args:
        problem: Its own evaluation judges every plan.
        milp: Its linear form.
        budget: After its time limit or Ctrl-C, the next solve raises `Stopped`. The findings stay.
        ticks: About how much work all calls together may take. A hard form gets less and a tight
            packing more, and `find_bounds` may always take `TICKS_FOR_BOUNDS`.
        seed: For the random choices.
    """

    def __init__(self, problem: Any, milp: Milp, budget: Budget, ticks: float, seed: int) -> None:
        """Load the MILP and its relaxation into HiGHS, but solve nothing."""
        self._solver = solver = Solver(problem, milp, budget)
        self._work = work = Work(ticks * LESS_IF_HARD if milp.hard else ticks)
        self._random = random = np.random.default_rng(seed)
        self.findings = Findings(solver, random)
        self._relaxation = relaxation = Relaxation(solver, work)
        self._milps = SmallMilps(solver, relaxation, work, random)
        self._choices = None
        if milp.choices is not None:
            self._choices = ChoiceRounding(solver, relaxation, self.findings, work, random)
        no_limits = (math.inf,) * (milp.n_obj - 1)
        self._ends = [Goal(tuple(weights), no_limits) for weights in np.eye(milp.n_obj).tolist()]
        self._relaxed_ends: list[Floats] = []  # the objectives of the relaxation's ends, in steps
        self._turns: Counter[Goal] = Counter()  # how many turns each goal has had
        # How many turns the gap above a point has had, keyed by its objectives besides the cost.
        self._turns_above: Counter[bytes] = Counter()

    @property
    def bounds(self) -> Floats:
        """For each objective of the problem, a value that no plan is below; -inf if unknown."""
        steps, findings = self._solver.steps, self.findings
        least = np.array([findings.bound(end) for end in self._ends])
        if np.isposinf(least).any():  # the relaxation has no solution
            return np.full(len(least), -math.inf)
        tolerance = 0.01 + 1e-9 * np.abs(least)  # the error allowed to the solver, in steps
        least = np.where(steps.whole, np.ceil(least - tolerance), least)
        if not len(findings.F):
            return steps.in_units(least)
        best = findings.in_steps.min(axis=0)
        is_reached = np.abs(least - best) <= 0.5 + 1e-12 * np.abs(best)
        # A bound above a real plan is the solver's error, and nothing is claimed from it.
        bounds = steps.in_units(np.where(least > best, -math.inf, least))
        return np.where(is_reached[np.argsort(steps.order)], findings.F.min(axis=0), bounds)

    @property
    def is_easy(self) -> bool:
        """Whether the MILP declares that a search finds the front alone, and needs only bounds."""
        return self._solver.milp.easy

    @property
    def seems_provable(self) -> bool:
        """Whether `exact_front` is likely to prove the whole front within a few minutes.

        One solve must seem quick: the MILP is easy or has at most `FEW_COLUMNS` columns, or the
        cheapest plan is proven already. And the number of solves, which is estimated from the front
        so far, times the columns must be within `MOST_PROOF_EFFORT`. For a hard form that product
        counts `HARDER` times.
        """
        milp = self._solver.milp
        n_solves = max(len(self.findings.F), 1) * max(milp.n_obj - 1, 1) ** 2
        effort = n_solves * len(milp.upper) * (HARDER if milp.hard else 1)
        is_small = milp.easy or len(milp.upper) <= FEW_COLUMNS
        return (is_small or self.findings.is_proven(self._ends[0])) and effort <= MOST_PROOF_EFFORT

    def find_bounds(self) -> None:
        """Solve the relaxation for each objective alone, as far as the work allows.

        If any of those solves finds no optimum, `find_starts` and `polish` will do nothing. All
        three methods raise a ValueError if they find that a user's MILP disagrees with the problem.
        """
        allowed, self._work.total = self._work.total, max(self._work.total, TICKS_FOR_BOUNDS)
        with suppress(OutOfWork):
            for end in self._ends:
                if (relaxed := self._relax(end)) is None:
                    break
                self._relaxed_ends.append(self._solver.steps.weights @ relaxed.values)
        self._work.total = allowed
        self._check_form()

    def find_starts(self) -> None:
        """Round the relaxation at the ends of the front, and at limits spread between them.

        The plans go to `findings`. It stops once the fraction `FOR_STARTS` of the work is spent.
        The end of an objective that is a maximum, other than the cost, is not rounded directly. If
        the form uses `Milp.add_choices`, the goals between the ends are skipped once
        `MOST_FAILED_LEAVES` relaxed solutions have failed to round to a feasible plan.
        """
        if len(self._relaxed_ends) < len(self._ends):
            return
        work = self._work
        # Rounding cannot aim at a maximum. The first goal between the ends is at its bound.
        ends = [end for k, end in enumerate(self._ends) if not self._is_limited_maximum(k)]
        with suppress(OutOfWork):
            for goal in itertools.chain(ends, self._goals_between_ends()):
                if work.spent >= FOR_STARTS * work.total:
                    break
                if self._choices is None:
                    self._dive(goal)
                elif self._choices.n_failed_leaves < MOST_FAILED_LEAVES or goal in ends:
                    fraction = FOR_A_START_AT_AN_END if goal in ends else FOR_A_START
                    self._choices.first_plan(goal, self._ticks(fraction))
        self._check_form()

    def polish(self) -> None:
        """Improve the ends and the widest gaps in turn, until the work is spent or adds nothing.

        It stops after `PATIENCE` turns in a row that leave the front unchanged, or
        `PATIENCE_IF_PROVEN` once the cheapest plan is proven. The number of turns is limited too
        (see `MOST_TURNS`). With subproblems and two objectives, `Findings.recombine` combines the
        plans before the first turn and after the last.
        """
        if len(self._relaxed_ends) < len(self._ends):
            return
        self.findings.recombine()
        work, idle = self._work, 0
        n_turns = math.ceil(MOST_TURNS * max(1, work.total / MOST_TO_DIVIDE))
        with suppress(OutOfWork):
            for goal in itertools.islice(self._goals_to_polish(), n_turns):
                is_proven = self.findings.is_proven(self._ends[0])
                if work.left <= 0 or idle >= (PATIENCE_IF_PROVEN if is_proven else PATIENCE):
                    break
                fraction = FOR_A_TURN_AT_THE_CHEAPEST if goal == self._ends[0] else FOR_A_TURN
                before = self.findings.F
                self._take_turn(goal, self._ticks(fraction))
                idle = idle + 1 if np.array_equal(before, self.findings.F) else 0
        self.findings.recombine()
        self._check_form()

    def _ticks(self, fraction: float) -> float:
        """Return the ticks for one start or turn: this fraction of the total work.

        The total counts as at most `MOST_TO_DIVIDE`. The result is at most what is left, which is
        negative once the work is overspent.
        """
        return min(fraction * min(self._work.total, MOST_TO_DIVIDE), self._work.left)

    def _check_form(self) -> None:
        """Raise a ValueError if a user's MILP disagrees with the problem near the front's ends."""
        if not len(self.findings.F):
            self._solver.check_around(None)
            return
        for index in np.unique(self.findings.F.argmin(axis=0)):
            self._solver.check_around(self.findings.plans[index])

    def _is_limited_maximum(self, objective: int) -> bool:
        """Return whether an objective is a maximum and is not the cost, so a goal can limit it."""
        return objective > 0 and bool(self._relaxation.is_maximum[objective])

    def _goals_between_ends(self) -> Iterator[Goal]:
        """Yield up to `N_STARTS` goals for the least cost, with limits spread over the front.

        With one objective there are none.
        """
        if len(self._ends) == 1:
            return
        corners, cheapest = np.array(self._relaxed_ends), self.findings.best_index(self._ends[0])
        # A real plan is the better corner, since the relaxation leaves a maximum at its highest
        # value when that costs nothing.
        if cheapest is not None:
            corners[0] = self.findings.in_steps[cheapest]
        mixtures = self._random.dirichlet(np.ones(len(corners)), N_STARTS)
        if len(corners) == 2:  # the golden ratio spreads any number of them evenly
            fractions = np.arange(N_STARTS) * (math.sqrt(5) - 1) / 2 % 1
            mixtures = np.column_stack((fractions, 1 - fractions))
        limits = np.ceil(mixtures @ corners - SLACK)[:, 1:]
        for own_limits in dict.fromkeys(map(tuple, limits.tolist())):
            yield Goal(self._ends[0].weights, own_limits)

    def _goals_to_polish(self) -> Iterator[Goal]:
        """Yield the goals of the cheapest end, two gaps, another end and two gaps, in a cycle.

        Goals at which the best plan is proven are left out. The series ends when a round of six,
        with the last objective as its other end, yields nothing.
        """
        n_obj = len(self._ends)
        for other in itertools.cycle(range(1, n_obj) or [None]):
            n_yielded = 0
            for objective in (0, None, None, other, None, None):
                goal = self._widest_gap() if objective is None else self._goal_at_end(objective)
                if goal is not None and not self.findings.is_proven(goal):
                    n_yielded += 1
                    yield goal
            if not n_yielded and other in (None, n_obj - 1):
                return

    def _goal_at_end(self, objective: int) -> Goal | None:
        """Return the goal that lowers one objective, which is usually that objective alone.

        For a maximum other than the cost, once a plan is known, it is the least cost within a limit
        between the maximum's best value and its bound. The limit comes nearer to the best value
        with each call. A limit that is known to be infeasible raises the maximum's bound in
        `findings`. Only for such a maximum is None returned, once its best value is proven.
        """
        end, findings = self._ends[objective], self.findings
        best = findings.best_value(end)
        if not self._is_limited_maximum(objective) or best == math.inf:
            return end
        while not findings.is_proven(end):
            self._turns[end] += 1
            limit = best - math.ceil((best - findings.bound(end)) / 2 ** min(self._turns[end], 60))
            limits = tuple(limit if weight else math.inf for weight in end.weights[1:])
            if findings.bound(goal := Goal(self._ends[0].weights, limits)) < math.inf:
                return goal
            findings.raise_bound(end, limit + 1)  # no plan is within that limit
        return None

    def _widest_gap(self) -> Goal | None:
        """Choose a wide gap, count a turn there, and return the goal of the least cost inside it.

        The result is None with fewer than two points. A gap lies between a point and the nearest
        cheaper one. At most `MOST_GAPS` random ones are compared, by their width divided by (1 +
        earlier turns there) squared. The limits on the other objectives alternate between the gap's
        middle and a step below the cheaper point's values, but are never below the dearer point's.
        """
        points = self.findings.in_steps
        if len(points) < 2:
            return None
        scaled = points / np.maximum(np.ptp(points, axis=0), 1)
        sample = self._random.permutation(len(points))[:MOST_GAPS]
        distances = np.abs(scaled[sample, None] - scaled).sum(axis=2)
        distances[points[sample, None, 0] <= points[:, 0]] = np.inf
        widths = np.nan_to_num(distances.min(axis=1), posinf=0)
        turns = np.array([self._turns_above[points[index, 1:].tobytes()] for index in sample])
        widest = (widths / (1 + turns) ** 2).argmax()
        lower, upper = points[sample[widest], 1:], points[distances[widest].argmin(), 1:]
        self._turns_above[lower.tobytes()] += 1
        room = np.maximum(np.rint(upper - lower) - 1, 0)
        limits = lower + (room if turns[widest] % 2 else np.ceil(room / 2))
        return Goal(self._ends[0].weights, tuple(limits.tolist()))

    def _take_turn(self, goal: Goal, ticks: float) -> None:
        """Spend about this many ticks on a goal: first on rounding, and the rest on a small MILP.

        If the form uses `Milp.add_choices`, the rounding is by the branch-and-bound tree of
        `ChoiceRounding`, and otherwise by one dive. The plans and the bound go to `findings`. The
        MILP is skipped if the goal is proven, the ticks are spent, or the tree still has open
        nodes.
        """
        findings, end = self.findings, self._work.spent + ticks
        self._turns[goal] += 1
        if self._choices is None:
            self._dive(goal)
        elif not self._choices.improve(goal, ticks):
            return  # the goal's tree still has open nodes, which promise more than a MILP
        if not findings.is_proven(goal) and self._work.spent < end:
            result = self._solve_milp(goal, end - self._work.spent)
            findings.raise_bound(goal, result.bound)
            findings.add_with_repairs(result.plans)

    def _solve_milp(self, goal: Goal, ticks: float) -> Result:
        """Work on a MILP for a goal for about this many ticks, and return its plans and bound.

        The caller adds them to `findings`. The whole MILP is used if no known plan is within the
        goal's limits. It is also used, with twice the ticks, in the first turn at an end if the
        form has at most `MOST_FOR_WHOLE` rows and columns together and does not use
        `Milp.add_choices`. All other turns search only a neighbourhood of the goal's best plan.
        """
        index = self.findings.best_index(goal)
        if index is None:
            return self._milps.from_scratch(goal, ticks)
        x = self.findings.plans[index]
        has_only_a_relaxed_bound = self._choices is None and self._turns[goal] == 1
        is_small = self._relaxation.size <= MOST_FOR_WHOLE
        if goal in self._ends and has_only_a_relaxed_bound and is_small:
            return self._milps.whole(goal, x, self.findings.best_value(goal), 2 * ticks)
        if (relaxed := self._relax(goal)) is None:  # a user's form has ruled a feasible plan out
            return Result([], -math.inf)
        return self._milps.near(goal, x, relaxed, ticks)

    def _dive(self, goal: Goal) -> None:
        """Solve the goal's relaxation, round it by one dive, and give the plan to `findings`.

        The plan goes through `Findings.add_with_repairs`, and the goal's bound is recorded. There
        is no dive if the relaxation is infeasible or the goal is proven.
        """
        if (relaxed := self._relax(goal)) is not None and not self.findings.is_proven(goal):
            values = self._relaxation.dive(self._relaxation.set_goal(goal), relaxed, self._random)
            self.findings.add_with_repairs([self._solver.milp.decode(values)])

    def _relax(self, goal: Goal) -> Relaxed | None:
        """Solve the relaxation for a goal and record its bound. Return None if it is infeasible."""
        relaxed = self._relaxation.solve(self._relaxation.set_goal(goal))
        self.findings.raise_bound(goal, math.inf if relaxed is None else relaxed.value)
        return relaxed
