"""The epsilon-constraint method for two objectives, in an order that is useful when cut short.

One objective is called the cost: the one named `cost`, or else the one with the finer steps. It
counts as the first here, and the value of the second is called the level. Both are in steps. A
*gap* is the space between two neighbouring known points, of which the *upper* is the cheaper. The
classic method asks again and again for the cheapest plan whose level is below the last point's.
That takes one solve for each point, but covers the front from one end only. So wide gaps between
known points are first split, at the price of one more solve each.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.exact.budget import Stopped
from moaco_pymoo.exact.solver import Plan, Solver

CHEAPEST, LOWEST = (1.0, 0.0), (0.0, 1.0)  # the weights that ask for each end of the front
WIDE = 1 / 6  # a gap between points that spans over this fraction of the front is split
MANY = 8  # and so is one that seems to hold more points than this


@dataclass(eq=False)
class Point:
    """The cheapest plan among those whose second objective is at most this one's.

    Attributes:
        plan: The plan, with its objectives.
        proven: Whether it is also known that no plan of the same cost has a lower level. The point
            is then on the Pareto front.
        cheapest_up_to: It is proven that no plan with a level up to this one is cheaper.
        spacing: How far its level was below the previous point's, if it was found as the next point
            down. This estimates how dense the front is here.
        try_weights: Whether a weighted sum may still find a point in the gap below this one.
    """

    plan: Plan
    proven: bool
    cheapest_up_to: float = -math.inf
    spacing: float = math.inf
    try_weights: bool = True

    @property
    def cost(self) -> float:
        """The first objective, in steps."""
        return float(self.plan.in_steps[0])

    @property
    def level(self) -> float:
        """The second objective, in steps."""
        return float(self.plan.in_steps[1])


class Gap(NamedTuple):
    """Two neighbouring points. The upper one is cheaper, and has the higher level."""

    upper: Point
    lower: Point


class EpsilonConstraint:
    """The known points of a two-objective front by ascending cost, and solves that add more."""

    def __init__(self, solver: Solver) -> None:
        """Start with no points. Nothing is solved."""
        self.solver = solver
        self.points: list[Point] = []

    def proven_plans(self) -> list[Plan]:
        """Return the plans that are proven to be on the Pareto front so far."""
        return [point.plan for point in self.points if point.proven]

    def run(self, max_points: float) -> Iterator[None]:
        """Prove the whole front. Yield after each end and each `narrow`, for a progress display.

        Raises:
            Stopped: When `max_points` points are proven and others may remain, or the solver
                reaches the limit of its budget or its precision.
        """
        ends = (self.find_lowest, self.find_cheapest)
        cost_first = max_points == 1 and self.solver.steps.order[0] == 0
        for find_end in ends[::-1] if cost_first else ends:
            find_end()
            yield
            if max_points == 1 and len(self.points) > 1:
                raise Stopped("point limit")
        wide = WIDE if max_points == math.inf else min(WIDE, 1 / max_points)
        while gaps := self.gaps():
            if len(self.proven_plans()) >= max_points:
                raise Stopped("point limit")
            if self.solver.subproblems:  # a weighted sum is solved for each alone, which is quick
                tall = [gap for gap in gaps if _spans_many_levels(gap)]
                gaps = [gap for gap in tall if gap.upper.try_weights] or gaps
            upper, lower = gap = max(gaps, key=self.width)
            crowded = upper.level - lower.level > MANY * upper.spacing
            self.narrow(gap, split=crowded or self.width(gap) > wide)
            yield

    def fraction_done(self) -> float:
        """Return the fraction of the second objective's range in which no point is missing.

        It is 1 if there are no points at all. With points, it is 0 until the cheapest end is known.
        """
        if not self.points:
            return 1.0  # nothing is feasible
        if self.points[0].cheapest_up_to < math.inf:
            return 0.0
        unexplored = sum(upper.level - 1 - lower.cheapest_up_to for upper, lower in self.gaps())
        return max(0.0, 1 - unexplored / float(self.extent()[1]))

    def find_lowest(self) -> None:
        """Add the cheapest plan with the least level as a proven point, unless none is feasible."""
        if lowest := self.solver.minimise(LOWEST):
            self._add(self._cheapest_at(lowest.in_steps[1]), proven=True)

    def find_cheapest(self) -> None:
        """Add the proven point with the least cost, unless no plan is feasible.

        Proving it may add the next point down too, which need not be proven.
        """
        if not (plan := self.solver.minimise(CHEAPEST)):
            return
        self._add(plan, proven=False, cheapest_up_to=math.inf)
        if self.solver.subproblems and not self.points[0].proven:
            # A limit on the level ties the subproblems together, which makes each solve slow. A
            # small spacing has the gap below split by weighted sums, which need no limit.
            point = self._add(self.solver.lowest_as_cheap(plan), proven=True)
            point.spacing = 1
        while not self.points[0].proven:
            self._find_next_below(self.points[0])

    def find_least_weighted_sum(self, weights: Floats) -> None:
        """Add the point with the least weighted sum of cost and level, as a proven one.

        Both weights must be above 0.
        """
        if plan := self.solver.minimise(weights):
            self._add(plan, proven=True)

    def gaps(self) -> list[Gap]:
        """Return the pairs of neighbouring points that may have an unknown point between them."""
        return [Gap(*pair) for pair in pairwise(self.points) if _may_hide_a_point(*pair)]

    def extent(self) -> Floats:
        """Return each objective's range, which is at least one step. Both ends must be known."""
        return np.maximum(1, np.abs(self.points[0].plan.in_steps - self.points[-1].plan.in_steps))

    def width(self, gap: Gap) -> float:
        """Return a gap's size as a fraction of the front's range, averaged over both objectives."""
        return float(
            np.mean(np.abs(gap.upper.plan.in_steps - gap.lower.plan.in_steps) / self.extent())
        )

    def narrow(self, gap: Gap, *, split: bool) -> None:
        """Find a point in a gap, or prove that some of the gap is empty.

        Without `split`, find the next point below the upper one. With `split`, try a weighted sum,
        or a limit at the gap's middle level if a weighted sum has failed there before. `split` is
        ignored if the gap is under three steps high, or if some levels above its lower point are
        proven empty.
        """
        upper, lower = gap
        height = round(upper.level - lower.cheapest_up_to)
        if not split or height < 3 or lower.cheapest_up_to > lower.level + 0.5:
            self._find_next_below(upper)
        elif upper.try_weights:
            self._split_by_weights(upper, lower)
        else:
            point = self._add_cheapest_at(upper.level - height // 2)
            point.try_weights = False
            if not point.proven:
                self._find_next_below(point)

    def _find_next_below(self, upper: Point) -> None:
        """Add the cheapest plan with a lower level than `upper`, if there is one.

        If that plan costs the same as `upper`, it replaces `upper`. If not, `upper` is proven.
        """
        level = upper.level - 1
        if plan := self.solver.minimise(CHEAPEST, level):
            point = self._add(plan, proven=False, cheapest_up_to=level)
            point.spacing = upper.level - point.level
            point.try_weights &= upper.try_weights
        upper.proven = True

    def _split_by_weights(self, upper: Point, lower: Point) -> None:
        """Add the point that is furthest below the line between two neighbours, if there is one.

        It is proven at once, as both weights are positive. If the solve finds no point strictly
        between the two, `upper.try_weights` is cleared.
        """
        weights = (upper.level - lower.level, lower.cost - upper.cost)
        plan = self.solver.minimise(weights)
        if plan and upper.level - 0.5 > plan.in_steps[1] > lower.level + 0.5:
            self._add(plan, proven=True).spacing = upper.spacing
        else:
            upper.try_weights = False

    def _add_cheapest_at(self, level: float) -> Point:
        """Add the cheapest plan whose level is at most `level`, and return its point.

        One such plan must be known. The solve does not prove the point, but its neighbours may.
        """
        return self._add(self._cheapest_at(level), proven=False, cheapest_up_to=level)

    def _cheapest_at(self, level: float) -> Plan:
        """Return the cheapest plan whose level is at most `level`. One such plan must be known."""
        plan = self.solver.minimise(CHEAPEST, level)
        assert plan is not None  # the pool has one, so the solver may not say otherwise
        return plan

    def _add(self, plan: Plan, *, proven: bool, cheapest_up_to: float = -math.inf) -> Point:
        """Insert a plan among the points, and return the point that stands for it.

        `cheapest_up_to` is a level up to which no plan is cheaper. Of points that cost the same,
        only the one with the lowest level is kept. Any point with no unexplored level between it
        and the next one down becomes proven.
        """
        point = Point(plan, proven, max(cheapest_up_to, plan.in_steps[1]))
        same = [other for other in self.points if abs(other.cost - point.cost) <= 0.5]
        self.points = [other for other in self.points if other not in same]
        for other in same:
            cheapest_up_to = max(point.cheapest_up_to, other.cheapest_up_to)
            if other.level < point.level + 0.5:
                other.proven |= point.proven
                point = other
            point.cheapest_up_to = cheapest_up_to
        self.points = sorted([*self.points, point], key=lambda other: other.cost)
        for upper, lower in pairwise(self.points):
            upper.proven |= not _may_hide_a_point(upper, lower)
        return point


def _spans_many_levels(gap: Gap) -> bool:
    """Return whether the levels of a gap's two points differ by more than `MANY` steps."""
    return gap.upper.level - gap.lower.level > MANY


def _may_hide_a_point(upper: Point, lower: Point) -> bool:
    """Return whether some level between two neighbouring points has not been explored."""
    return lower.cheapest_up_to < upper.level - 1.01
