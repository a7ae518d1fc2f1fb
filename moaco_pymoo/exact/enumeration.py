"""The front of any small discrete problem, by evaluating every plan."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from moaco_pymoo.core.clock import now
from moaco_pymoo.core.front.recorder import Recorder
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.problems.fronts import Front

BATCH_SECONDS = 0.1  # batches grow until they take this long, so that limits are met soon
MOST_CELLS = 1_000_000  # in one batch


def enumerate_front(
    problem: Any,
    time_limit: float | None = None,
    *,
    max_plans: int = 100_000_000,
    permutation: bool | None = None,
    progress: Callable[[int, float], Any] | None = None,
) -> Front:
    """The front of a pymoo problem with discrete variables and any number of objectives.

    No point is proven until the last plan is seen, so a time limit or Ctrl-C gives an empty front.
    A plan with an objective that is NaN or infinite counts as infeasible.

    Args:
        problem: Its variables are integers, binaries or choices, or its plans are permutations.
        time_limit: In seconds.
        max_plans: A problem with more plans is refused.
        permutation: Whether a plan is an order, for a problem whose class does not tell.
        progress: Called after each batch with the number of proven points and the share done.
    """
    budget = Budget(time_limit)
    space = _small_space(problem, max_plans, permutation)
    F, X = np.empty((0, problem.n_obj)), space.decode(np.empty((0, space.n_var), np.int64))
    with budget:
        found = _best_of_all(problem, space, budget, progress or (lambda *_: None))
        F, X = found.F, found.X if len(found.F) else X
    order = np.lexsort(F.T[::-1])
    return Front(F[order], X[order], budget.status)


def _small_space(problem: Any, max_plans: int, permutation: bool | None) -> Space:
    space = space_of(problem, permutation=permutation)
    if not space.exact:
        raise ValueError(
            "only discrete variables can be enumerated, and this problem has real ones. "
            "If they are meant to be whole numbers, give it vtype=int"
        )
    if space.n_enumerated > max_plans:
        raise ValueError(
            f"this problem has about 10^{math.log10(space.n_enumerated):.1f} plans, "
            f"and enumeration stops at max_plans={max_plans:,}"
        )
    return space


def _best_of_all(
    problem: Any, space: Space, budget: Budget, progress: Callable[[int, float], Any]
) -> Recorder:
    found, size, total = Recorder(problem.n_obj), 16, space.n_enumerated
    while found.count < total:
        budget.left()
        started = now()
        X = space.decode(
            space.plans_numbered(np.arange(found.count, min(found.count + size, total)))
        )
        found(X, problem.evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True))
        if now() - started < BATCH_SECONDS and size * space.n_var < MOST_CELLS:
            size *= 2
        progress(len(found.F) if found.count == total else 0, found.count / total)
    if n := found.n_undefined:
        message = f"{n:,} plans have a NaN or infinite objective, and count as infeasible"
        warnings.warn(message, stacklevel=3)
    return found
