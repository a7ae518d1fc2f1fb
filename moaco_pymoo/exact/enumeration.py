"""The front of any small discrete problem, by evaluating every plan."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.clock import now
from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.problems.fronts import Front, non_dominated_indices

BATCH_SECONDS = 0.1  # batches grow until they take this long, so that limits are met soon
MOST_VALUES = 1_000_000  # plans times variables, at which a batch stops growing


class BestSoFar(NamedTuple):
    """The front of the plans that an enumeration has evaluated, by ascending first objective.

    `plans` are the space's rows. `n_undefined` counts the plans whose F or CV is not finite.
    """

    F: Floats
    plans: Ints
    n_evaluated: int
    n_undefined: int


def enumerate_front(
    problem: Any,
    time_limit: float | None = None,
    *,
    max_plans: int = 100_000_000,
    permutation: bool | None = None,
    progress: Callable[[int, float], Any] | None = None,
) -> Front:
    """Return the front of a pymoo problem with discrete variables, by evaluating every plan.

    The front is empty if a time limit or Ctrl-C ends the work before the last plan is seen.
    A plan with a NaN or infinite objective or violation counts as infeasible, with a warning.

    Args:
        problem: Its variables are integers, binaries or choices, or its plans are permutations.
        time_limit: In seconds.
        max_plans: A problem with more plans raises a ValueError, as does one with real variables.
            A symmetric tour counts twice, once in each direction.
        permutation: Whether a plan is a permutation, for a problem whose class does not tell.
        progress: Called after each batch with the number of proven points and the fraction done.
    """
    budget = Budget(time_limit)
    space = _small_space(problem, max_plans, permutation)
    F, plans = np.empty((0, problem.n_obj)), np.empty((0, space.n_var), np.int64)
    with budget:
        budget.left()
        for best in enumerate_in_batches(problem, space):
            is_last = best.n_evaluated == space.n_enumerated
            if progress is not None:
                progress(len(best.F) if is_last else 0, best.n_evaluated / space.n_enumerated)
            if not is_last:
                budget.left()
        F, plans = best.F, best.plans
        if n := best.n_undefined:
            message = f"{n:,} plans have a NaN or infinite value, and count as infeasible"
            warnings.warn(message, stacklevel=2)
    return Front(F, space.decode(plans), budget.status)


def enumerate_in_batches(problem: Any, space: Space) -> Iterator[BestSoFar]:
    """Evaluate every plan of a space, and yield the front so far after each batch.

    The first batch has 16 plans. The size doubles after each batch that took less than
    `BATCH_SECONDS` and held fewer than `MOST_VALUES` values.
    """
    F, plans = np.empty((0, problem.n_obj)), np.empty((0, space.n_var), np.int64)
    n_evaluated, n_undefined, batch_size = 0, 0, 16
    while n_evaluated < space.n_enumerated:
        started = now()
        numbers = np.arange(n_evaluated, min(n_evaluated + batch_size, space.n_enumerated))
        batch = evaluated(problem, space, space.plans_numbered(numbers))
        n_evaluated += len(numbers)
        n_undefined += int(np.isinf(batch.CV).sum())
        feasible = batch.CV <= 0
        F, plans = np.vstack((F, batch.F[feasible])), np.vstack((plans, batch.X[feasible]))
        kept = non_dominated_indices(F)
        F, plans = F[kept], plans[kept]
        if now() - started < BATCH_SECONDS and batch_size * space.n_var < MOST_VALUES:
            batch_size *= 2
        yield BestSoFar(F, plans, n_evaluated, n_undefined)


def evaluated(problem: Any, space: Space, plans: Ints) -> Batch:
    """Decode and evaluate one or more of the space's encoded plans, and return them as a batch.

    A plan with a NaN or infinite objective or violation gets an infinite violation and an F of 0.
    """
    X = space.decode(plans)
    out = problem.evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    given = {k: np.reshape(out[k], (len(plans), -1)) for k in "FGH" if np.size(out.get(k, ()))}
    return Batch.evaluated(plans, np.arange(len(plans)), given)


def _small_space(problem: Any, max_plans: int, permutation: bool | None) -> Space:
    """Return the problem's space, or raise ValueError if it is not discrete or over `max_plans`."""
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
