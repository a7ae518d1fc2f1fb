"""The front of any number of objectives, by splitting the objective space into zones.

This follows Tamby and Vanderpooten (2021). What the known points do not dominate is a union of
*zones*, each being all that lies at or below one corner. To explore a zone, drop its bound on the
cost, and ask for the cheapest plan within its other bounds. Either that plan is in the zone, which
is then split around it, or the zone is empty. Both answers also show a box that holds no plan, and
zones inside such a box need no solve. As with Kirlik and Sayin (2014), the objective that is
minimised is always the same, so the cost, whose steps are usually the finest, is never a
constraint.

The largest zone first would sweep the front from its cheap end. So some solves *probe* between
points that are far apart instead, and a front that is cut short is still spread out.
"""

import math
from collections.abc import Iterator

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats
from moaco_pymoo.exact.budget import Stopped
from moaco_pymoo.exact.solver import Plan, Solver

NOISE = 0.01  # steps by which equal values may differ
MOST_STEPS = 1e10  # of a weighted sum that the solver is trusted to minimise to a single step
FIRST_PROBES = 6
PROBES_PER_POINT = 0.25  # without a limit on points, as a probe costs about one solve more
FAILED_PROBE = 4  # a probe that finds no new point counts as this many
SAMPLES = 128  # random spots, which measure the progress and are the candidates for a probe


class Zones:
    """The known points of a front, and the zones in which others may lie.

    All values are in steps, with the cost first. The *cost* is the objective of that name, or else
    the one with the finest steps. A zone is stored as its upper corner.
    """

    def __init__(self, solver: Solver) -> None:
        """Start with no points, and with one open zone that has no bounds. Nothing is solved."""
        self.solver = solver
        self._plans: list[Plan] = []
        self._n_obj = n_obj = len(solver.steps.sizes)
        self._points = np.empty((0, n_obj))
        self._open = np.full((1, n_obj), math.inf)  # the corners of the zones
        self._empty = np.empty((0, n_obj))  # no plan is at or below any of these corners
        self._least, self._most = solver.steps.bounds(solver.milp)
        self._random = np.random.default_rng(0)
        self._samples: Floats | None = None  # laid over the front once its ends are known
        self._probed = np.empty((0, n_obj))

    def proven_plans(self) -> list[Plan]:
        """Return the plans that are proven to be on the Pareto front so far."""
        return self._plans

    def run(self, max_points: float) -> Iterator[None]:
        """Prove the whole front, and yield after each end or zone, for a progress display.

        Raises:
            Stopped: When `max_points` points are proven and a zone is still open, or the solver
                reaches the limit of its budget or its precision.
        """
        order = self.solver.steps.order
        for objective in np.argsort(order) if max_points == 1 else range(self._n_obj)[::-1]:
            self._stop_at(max_points)
            self._find_end(objective)
            yield
        if self._plans:
            spread = self._random.random((SAMPLES, self._n_obj)) * self._extent()
            self._samples = self._points.min(axis=0) + spread
        probes = 0
        rate = PROBES_PER_POINT if max_points == math.inf else FAILED_PROBE / 2
        while len(self._open):
            self._stop_at(max_points)
            if (known := len(self._plans)) > 1 and probes < FIRST_PROBES + rate * known:
                self._explore(self._next_probe()[1:])
                probes += 1 if len(self._plans) > known else FAILED_PROBE
            else:
                self._explore(self._largest_zone()[1:])
            yield

    def fraction_done(self) -> float:
        """Estimate the progress, as the fraction of some random spots that no open zone covers.

        The spots lie in the box of the front's ends, and their cost is ignored. It is 0 until the
        ends are known, and 1 only once no zone is open.
        """
        if not len(self._open) or self._samples is None:
            return float(not len(self._open))
        reached = _below_any(self._samples[:, 1:], self._open[:, 1:])
        return min(1 - float(reached.mean()), 1 - 1 / SAMPLES)

    def _stop_at(self, max_points: float) -> None:
        """Raise `Stopped` if `max_points` points are proven while some zone is still open."""
        if len(self._plans) >= max_points and len(self._open):
            raise Stopped("point limit")

    def _find_end(self, objective: int) -> None:
        """Prove a point with the least value of one objective, and rule out all below that value.

        It does nothing once no zone is open.
        """
        limits = np.full(self._n_obj, math.inf)
        if objective and len(self._open):
            lowest = self.solver.minimise(np.arange(self._n_obj) == objective)
            limits[objective] = math.inf if lowest is None else lowest.in_steps[objective]
            self._rule_out(limits - 1)
            self._least[objective] = limits[objective]
        if len(self._open):
            self._explore(limits[1:])

    def _explore(self, limits: Floats) -> None:
        """Find the cheapest plan within limits on the other objectives, and rule out all cheaper.

        Only what is within the limits is ruled out. If the plan lies in an open zone, it is lowered
        to a non-dominated plan of the same cost. That is recorded as proven, and the zones are
        split around it.
        """
        weights = self._tie_breaking_weights(limits)
        plan = self._cheapest(limits, weights)
        if plan is None or not _below_any(plan.in_steps[None] - 0.5, self._open)[0]:
            return
        if weights is None:
            plan = self._lowest_as_cheap(plan)
        self._plans.append(plan)
        self._points = np.vstack((self._points, plan.in_steps))
        self._split(plan.in_steps)

    def _tie_breaking_weights(self, limits: Floats) -> Floats | None:
        """Return weights under which one step of cost outweighs all the other objectives together.

        No weight is 0, so no plan dominates the answer, and one solve proves a point. Return None
        where the weighted sum may exceed `MOST_STEPS`, the limit of the solver's precision, or
        where the solver has `subproblems`.
        """
        factor = np.maximum(np.minimum(limits, self._most[1:]) - self._least[1:], 0).sum() + 2
        cost = max(np.abs(self.solver.steps.weights[0]).max(), 1)
        cost = np.abs(self._points[:, 0]).max(initial=cost)
        if self.solver.subproblems or not factor * cost <= MOST_STEPS:
            return None
        return np.array([math.ceil(factor), *np.ones(len(limits))])

    def _cheapest(self, limits: Floats, weights: Floats | None = None) -> Plan | None:
        """Return the cheapest plan within the limits, or None. Rule out all cheaper within them.

        `weights` are those of `_tie_breaking_weights`. Without them, only the cost is minimised.
        """
        weights = np.eye(self._n_obj)[0] if weights is None else weights
        plan = self.solver.minimise(weights, limits)
        self._rule_out(np.array([math.inf if plan is None else plan.in_steps[0] - 1, *limits]))
        return plan

    def _lowest_as_cheap(self, plan: Plan) -> Plan:
        """Return a non-dominated plan that costs the same as `plan` and is no worse in anything.

        Each objective is lowered in turn, for as long as that costs nothing and raises no other.
        """
        for objective in range(1, self._n_obj):
            while True:
                corner = plan.in_steps - (np.arange(self._n_obj) == objective)
                if corner[objective] < self._least[objective] - 0.5 or self._is_empty(corner):
                    break
                lower = self._cheapest(corner[1:])
                if lower is None or lower.in_steps[0] > plan.in_steps[0] + 0.5:
                    break
                plan = lower
        return plan

    def _is_empty(self, corner: Floats) -> bool:
        """Return whether it is already proven that no plan lies at or below this corner."""
        return bool(_below_any(corner[None] - self._allowance(), self._empty)[0])

    def _allowance(self) -> Floats:
        """Return how far a corner may stand out of an empty box and still count as inside it.

        The cost is proven to half a step, and the other objectives to within `NOISE` steps.
        """
        return np.array([0.5, *[NOISE] * (self._n_obj - 1)])

    def _rule_out(self, corner: Floats) -> None:
        """Record that no plan lies at or below this corner, and close the zones inside that box."""
        self._empty = np.vstack((self._empty[~_below_any(self._empty, corner[None])], corner))
        self._open = self._open[~_below_any(self._open - self._allowance(), corner[None])]

    def _split(self, point: Floats) -> None:
        """Replace each zone that holds a point by children, each a step below it in one objective.

        A child is dropped if it lies inside another zone or is known to be empty.
        """
        holds = (point - 0.5 <= self._open).all(axis=1)
        parents, others = self._open[holds], self._open[~holds]
        zones = [others]
        for objective in np.flatnonzero(point - 1 >= self._least - 0.5):
            children = parents.copy()
            children[:, objective] = point[objective] - 1
            children = np.unique(children, axis=0)
            # Only a zone with the same bound on this objective can hold one of these children.
            rivals = others[np.abs(others[:, objective] - (point[objective] - 1)) <= NOISE]
            inside = (children[:, None] <= children[None]).all(axis=2).sum(axis=1) > 1
            inside |= _below_any(children - NOISE, rivals)
            inside |= _below_any(children - self._allowance(), self._empty)
            zones.append(children[~inside])
        self._open = np.vstack(zones)

    def _extent(self) -> Floats:
        """Return the range of the known points in each objective, which is at least one step."""
        return np.maximum(np.ptp(self._points, axis=0), 1)

    def _largest_zone(self) -> Floats:
        """Return the corner of the open zone with the largest volume, leaving the cost aside.

        A side is measured from the known points' least value, and counts up to twice their range.
        """
        low = self._points.min(axis=0)
        sides = np.clip(self._open - low, 0, 2 * self._extent())[:, 1:] + 1
        return self._open[np.log(sides).sum(axis=1).argmax()]

    def _next_probe(self) -> Floats:
        """Choose, record and return a spot between two known points, at which to probe.

        Of `SAMPLES` random ones, it is the furthest from all known points and earlier probes.
        """
        first, second = self._points[self._random.integers(len(self._points), size=(2, SAMPLES))]
        spots = first + np.floor((second - first) * self._random.random((SAMPLES, 1)) + 0.5)
        seen = np.vstack((self._points, self._probed))
        distances = np.abs((spots[:, None] - seen[None]) / self._extent()).sum(axis=2)
        spot = spots[distances.min(axis=1).argmax()]
        self._probed = np.vstack((self._probed, spot))
        return spot


def _below_any(points: Floats, corners: Floats) -> Bools:
    """Return, for each point, whether it is at or below one of the corners in every objective."""
    within = np.ones((len(points), len(corners)), bool)
    for column in range(points.shape[1]):
        within &= points[:, column, None] <= corners[:, column]
    return np.asarray(within.any(axis=1))
