"""`exact_front`, which picks the exact method that suits a problem and runs it."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.enumeration import enumerate_front
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.two_objectives import EpsilonConstraint
from moaco_pymoo.exact.zones import Zones
from moaco_pymoo.problems.fronts import Front


def exact_front(
    problem: Any,
    time_limit: float | None = None,
    max_points: int | None = None,
    *,
    start: ArrayLike | None = None,
    progress: Callable[[int, float], Any] | None = None,
) -> Front:
    """Prove a problem's Pareto front: `.F`, a plan for each point in `.X`, and `.complete`.

    The four families, knapsacks, assignments and problems with a method `milp()` are solved as
    MILPs, in any number of objectives. A limit or Ctrl-C gives the points that are proven by then:
    first the best in each objective, then points in the widest gaps. `.complete` is then false, and
    `.status` says why. A subclass of one of this package's problems does not inherit its MILP.

    Any other problem goes to `enumerate_front`, which proves nothing until it has seen every plan.
    There `start` is only checked, and `max_points` only thins the result. A ValueError is raised if
    the problem has real variables or too many plans to enumerate, if its settings rule out its
    MILP, or if a user's MILP is found to disagree with the problem.

    Args:
        problem: A pymoo problem.
        time_limit: In seconds.
        max_points: The most points to prove. One gives the best in the first objective.
        start: Plans to start from, such as those of a search. They may shorten the proof, and
            are in `.X` only once they are proven. Infeasible ones are ignored.
        progress: Called between solves with the number of proven points and an estimate of the
            fraction done.
    """
    if max_points is not None and not (isinstance(max_points, Integral) and max_points >= 1):
        raise ValueError(f"max_points must be a whole number of 1 or more, not {max_points!r}")
    budget = Budget(time_limit)
    milp, plans = milp_form(problem), _start_plans(problem, start)
    if milp is None:
        return _thinned_to(max_points, enumerate_front(problem, time_limit, progress=progress))
    solver = Solver(problem, milp, budget)
    search = EpsilonConstraint(solver) if problem.n_obj == 2 else Zones(solver)
    with budget:
        solver.pool.add(plans)
        for _ in search.run(max_points or math.inf):
            if progress is not None:
                progress(len(search.proven_plans()), search.fraction_done())
    return _thinned_to(max_points, solver.front(search.proven_plans()))


def _start_plans(problem: Any, start: Any) -> Ints:
    """Return the user's start plans as rows of the problem's space.

    None gives no rows. Plans that do not fit the problem raise a ValueError.
    """
    if start is None or not np.size(start):
        return np.empty((0, problem.n_var), np.int64)
    X = np.asarray(start)
    try:
        rows = X.reshape(-1) if isinstance(X.flat[0], dict) else np.atleast_2d(X)
        return space_of(problem).encode(rows)
    except ValueError as error:
        raise ValueError(f"start must hold plans of this problem: {error}") from None


def _thinned_to(max_points: int | None, front: Front) -> Front:
    """Return the front with at most `max_points` points, which are spread over it.

    None means no limit. A complete front that loses points gets the status "point limit". The plans
    in `met` are all kept.
    """
    if max_points is None or len(front.F) <= max_points:
        return front
    kept = _spread_indices(front.F, max_points)
    status = "point limit" if front.complete else front.status
    return replace(front, F=front.F[kept], X=front.X[kept], status=status)


def _spread_indices(F: Floats, count: int) -> Ints:
    """Return the sorted indices of `count` points that are spread over F.

    The first point is taken, and then each time the one furthest from those taken. Distances are
    Manhattan distances, with each objective divided by its range.
    """
    scaled = F / np.where(np.ptp(F, axis=0) > 0, np.ptp(F, axis=0), 1)
    kept, distance = [0], np.full(len(F), np.inf)
    while len(kept) < count:
        distance = np.minimum(distance, np.abs(scaled - scaled[kept[-1]]).sum(axis=1))
        kept.append(int(distance.argmax()))
    return np.sort(kept)
