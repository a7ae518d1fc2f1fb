"""The LP-metric method (Bagherinejad and Dehghani, 2016, section 4.1).

A *gap* here is the box between two neighbouring known points of a front. Its *best corner* has the
lower value of each objective. The *distance* is that from a reference point (see `lp_metric`).

The distance never falls as an objective grows, so its least value is on the front, and no point in
a gap is nearer than the gap's best corner. Narrowing the gap with the nearest corner, until none
is as near as a known point, is exact for every p and needs no solver for powers.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.proving import exact_front
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.two_objectives import EpsilonConstraint, Gap
from moaco_pymoo.problems.fronts import Front, Status

Scale = Literal["range", "ideal", "none"]

TIE = 1 + 1e-12  # distances within this factor differ by rounding alone


@dataclass(frozen=True, eq=False)
class Compromise:
    """A plan that no other plan dominates, near a reference point.

    Attributes:
        F: Its objectives, or None if no plan is feasible or the proof was cut short too early. A
            MILP of two objectives needs both ends of its front proven, and any other problem one
            point.
        X: The plan, or None likewise.
        distance: How far it is from the reference point; infinite if there is no plan.
        status: "complete", or why a nearer plan may exist.
    """

    F: Floats | None
    X: NDArray[Any] | None
    distance: float
    status: Status

    @property
    def complete(self) -> bool:
        """Whether it is proven that no plan is nearer."""
        return self.status == "complete"


def lp_metric(
    problem: Any,
    p: float = 2,
    *,
    weights: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    scale: Scale = "range",
    time_limit: float | None = None,
) -> Compromise:
    """Return the plan that is nearest to a reference point.

    With two objectives and a MILP, only the front's ends and the points near that plan are proven.
    For any other problem, the whole front is proven first.

    The distance is `sum(weights * d**p) ** (1 / p)`, or `max(weights * d)` where p is infinite.
    `d` is how far each objective is above the reference, over its scale, or 0 if it is below.

    Args:
        problem: Any problem that `exact_front` takes.
        p: 1 or more, or `math.inf`.
        weights: One above 0 for each objective. By default they are equal and sum to 1.
        reference: The values aimed at. By default, the ideal: each objective's least value.
        scale: "range" is each objective's range on the front, "ideal" the size of its least
            value, and "none" leaves the problem's own units. A range of 0 counts as 1, and
            "ideal" raises a ValueError if a least value is 0.
        time_limit: In seconds. It and Ctrl-C give the nearest of the points proven by then, or no
            plan if too few are proven (see `Compromise`). The ideal and the ranges are then those
            of the proven points.
    """
    budget, milp = Budget(time_limit), milp_form(problem)
    metric = _Metric(problem.n_obj, p, weights, reference, scale)
    if milp is None or problem.n_obj != 2:
        front = exact_front(problem, time_limit)
        if len(front.F):
            metric.fit(front.F)
        return metric.nearest(front)
    search = EpsilonConstraint(Solver(problem, milp, budget))
    with budget:
        search.find_lowest()
        search.find_cheapest()
        if search.points:
            metric.fit(_proven_front(search).F)
            _narrow_nearest_gaps(search, metric)
    return metric.nearest(_proven_front(search))


class _Metric:
    """The weighted Lp distance from a reference point (see `lp_metric`). Call `fit` first."""

    def __init__(self, n_obj: int, p: float, weights: Any, reference: Any, scale: Scale) -> None:
        """Check these arguments of `lp_metric`, and raise a ValueError for an invalid one."""
        if not _is_valid_p(p):
            raise ValueError(f"p must be a number of 1 or more, or math.inf, not {p!r}")
        if scale not in get_args(Scale):
            raise ValueError(f"scale must be 'range', 'ideal' or 'none', not {scale!r}")
        self.p: float = p
        self._scale: Scale = scale
        self._weights = np.full(n_obj, 1 / n_obj)
        if weights is not None:
            self._weights = _one_per_objective("weights", weights, n_obj)
        if not (self._weights > 0).all():
            raise ValueError(f"weights must all be above 0, not {weights!r}")
        self._given = (
            None if reference is None else _one_per_objective("reference", reference, n_obj)
        )
        self._fitted = False

    def fit(self, F: Floats) -> None:
        """Set the scales and the default reference from points that include the front's ends.

        The scale "ideal" raises a ValueError if an objective's least value is 0.
        """
        ideal = F.min(axis=0)
        if self._scale == "ideal" and not ideal.all():
            raise ValueError(
                f"scale='ideal' divides by each objective's least value, and those are "
                f"{ideal.tolist()}. Use scale='range'"
            )
        sizes = {"range": np.ptp(F, axis=0), "ideal": np.abs(ideal), "none": np.ones_like(ideal)}
        size = np.where(sizes[self._scale] > 0, sizes[self._scale], 1)
        self.factors = self._weights ** (1 if self.p == math.inf else 1 / self.p) / size
        self.reference = ideal if self._given is None else self._given
        self.is_linear = self.p == 1 and (self.reference <= ideal).all()
        self._fitted = True

    def __call__(self, F: Floats) -> Floats:
        """Return each point's distance. Values below the reference count as no distance."""
        above = np.maximum(F - self.reference, 0) * self.factors
        most = above.max(axis=-1, keepdims=True)  # taken out, so that no power overflows
        fractions = above / np.where(most > 0, most, 1)
        return most[..., 0] * np.linalg.norm(fractions, self.p, axis=-1)

    def nearest(self, front: Front) -> Compromise:
        """Return the front's nearest plan, the first of any that tie, with the front's status.

        Before `fit`, the `Compromise` has no plan.
        """
        if not self._fitted:
            return Compromise(None, None, math.inf, front.status)
        distances = self(front.F)
        best = np.argmax(distances <= distances.min() * TIE)
        return Compromise(front.F[best], front.X[best], float(distances[best]), front.status)


def _proven_front(search: EpsilonConstraint) -> Front:
    """Return the points that the search has proven so far, as a `Front`."""
    return search.solver.front(search.proven_plans())


def _is_valid_p(p: Any) -> bool:
    """Whether p is a real number of 1 or more, which may be infinite."""
    return isinstance(p, Real) and float(p) >= 1


def _one_per_objective(name: str, given: Any, n_obj: int) -> Floats:
    """Return an argument as `n_obj` finite numbers, or raise a ValueError that gives its `name`."""
    complaint = f"{name} must be {n_obj} finite numbers, one for each objective, not {given!r}"
    try:
        values = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise ValueError(complaint) from error
    if values.shape != (n_obj,) or not np.isfinite(values).all():
        raise ValueError(complaint)
    return values


def _narrow_nearest_gaps(search: EpsilonConstraint, metric: _Metric) -> None:
    """Add points to the search until no gap can hold one that is nearer than all proven ones.

    The gap with the nearest corner goes first. Where the distance is a weighted sum (p is 1, and
    the reference is at or below the ideal), one solve of that sum is enough.
    """
    steps = search.solver.steps

    def bound(gap: Gap) -> float:
        """Return the least distance that a point in the gap could have."""
        upper, lower = gap
        corner = np.array([upper.cost + 0.5 * upper.proven, lower.cheapest_up_to])
        return float(metric(steps.in_units(corner)))

    if metric.is_linear and search.gaps():
        search.find_least_weighted_sum(metric.factors[steps.order] * steps.sizes)
        return
    while gaps := search.gaps():
        gap = min(gaps, key=bound)
        if bound(gap) * TIE >= metric(_proven_front(search).F).min():
            return
        search.narrow(gap, split=True)
