"""The front of any small discrete problem, by evaluating every plan."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np

from moaco_pymoo.colony.compiled import Bools, Floats, Ints
from moaco_pymoo.colony.space import ChoiceSpace
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.problems.fronts import Front

BATCH_SECONDS = 0.1  # batches grow until they take this long, so that limits are met soon
MOST_CELLS = 1_000_000  # in one batch


def enumerate_front(
    problem: Any,
    time_limit: float | None = None,
    *,
    max_plans: int = 100_000_000,
    progress: Callable[[int, float], Any] | None = None,
) -> Front:
    """The front of a pymoo problem with discrete variables and any number of objectives.

    No point is proven until the last plan is seen, so a time limit or Ctrl-C gives an empty front.
    A plan with an objective that is NaN or infinite counts as infeasible.

    Args:
        problem: Its variables are integers, binaries or choices.
        time_limit: In seconds.
        max_plans: A problem with more plans is refused.
        progress: Called after each batch with the number of proven points and the share done.
    """
    budget = Budget(time_limit)
    space = _small_space(problem, max_plans)
    plans, F = np.empty((0, space.n_var), np.int64), np.empty((0, problem.n_obj))
    with budget:
        plans, F = _best_of_all(problem, space, budget, progress or (lambda *_: None))
    order = np.lexsort(F.T[::-1])
    return Front(F[order], space.decode(plans[order]), budget.status)


def _small_space(problem: Any, max_plans: int) -> ChoiceSpace:
    space = ChoiceSpace(problem)
    if not space.exact:
        raise ValueError(
            "only discrete variables can be enumerated, and this problem has real ones. "
            "If they are meant to be whole numbers, give it vtype=int"
        )
    if space.size > max_plans:
        raise ValueError(
            f"this problem has about 10^{np.log10(space.n_options).sum():.1f} plans, "
            f"and enumeration stops at max_plans={max_plans:,}"
        )
    return space


def _best_of_all(
    problem: Any, space: ChoiceSpace, budget: Budget, progress: Callable[[int, float], Any]
) -> tuple[Ints, Floats]:
    plans, F = np.empty((0, space.n_var), np.int64), np.empty((0, problem.n_obj))
    done, size, n_undefined = 0, 16, 0
    while done < space.size:
        budget.left()
        started = time.monotonic()
        batch = _plans(space, np.arange(done, min(done + size, space.size)))
        objectives, feasible = _evaluate(problem, space.decode(batch))
        defined = np.isfinite(objectives).all(axis=1)
        n_undefined += int(np.count_nonzero(feasible & ~defined))
        plans = np.vstack((plans, batch[feasible & defined]))
        F = np.vstack((F, objectives[feasible & defined]))
        kept = _nondominated(F)
        plans, F, done = plans[kept], F[kept], done + len(batch)
        if time.monotonic() - started < BATCH_SECONDS and size * space.n_var < MOST_CELLS:
            size *= 2
        progress(len(F) if done == space.size else 0, done / space.size)
    if n_undefined:
        message = f"{n_undefined:,} plans have a NaN or infinite objective, and count as infeasible"
        warnings.warn(message, stacklevel=3)
    return plans, F


def _plans(space: ChoiceSpace, numbers: Ints) -> Ints:
    """The plans with these places in lexicographic order."""
    plans = np.empty((len(numbers), space.n_var), np.int64)
    for variable in reversed(range(space.n_var)):
        numbers, plans[:, variable] = np.divmod(numbers, space.n_options[variable])
    return plans


def _evaluate(problem: Any, X: np.ndarray) -> tuple[Floats, Bools]:
    """The objectives, and which plans are feasible by pymoo's default tolerances."""
    F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"])
    return np.asarray(F, float), (G <= 0).all(axis=1) & (np.abs(H) <= 1e-4).all(axis=1)


def _nondominated(F: Floats) -> Ints:
    """The rows that none dominates, and of equal rows the first."""
    if not len(F):
        return np.arange(0)
    if F.shape[1] == 1:
        return F.argmin(axis=0)
    candidates = np.flatnonzero(moocore.is_nondominated(F, keep_weakly=True))
    return candidates[np.unique(F[candidates], axis=0, return_index=True)[1]]
