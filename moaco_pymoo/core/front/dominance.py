"""Pareto dominance, in which feasible beats infeasible and less violation beats more.

A point *covers* another if it is at least as good in every objective (weak dominance).
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, inlined, kernel, subroutine
from moaco_pymoo.core.front.batch import Batch


@subroutine
def no_worse(A: Floats, a: int, B: Floats, b: int) -> bool:
    """Whether row a of A is at least as good as row b of B in every objective."""
    for m in range(A.shape[1]):  # noqa: SIM110 (numba has no generator expressions)
        if A[a, m] > B[b, m]:
            return False
    return True


@kernel
def merge(front: Floats, F: Floats, CV: Floats, violation: float) -> tuple[Ints, Ints]:
    """Merge the rows of F that have the given violation into a front sorted by first objective.

    Returns two arrays. The second holds the indices of the rows of F that join the front. The
    first is the new front in order, as indices into the old front followed by those rows. Of equal
    points, the oldest stays.
    """
    n_old, n_obj = front.shape
    # The new points form their own front first, so that a long old one is gone through only once.
    points, joined, size = np.empty((len(F), n_obj)), np.empty(len(F), dtype=np.int64), 0
    for new in range(len(F)):
        if CV[new] != violation or front_covers(front, F[new]):
            continue
        if not front_covers(points[:size], F[new]):
            size = _insert(points, joined, size, F, new)
    order, count, placed = np.empty(n_old + size, dtype=np.int64), 0, 0
    for k in range(n_old + 1):
        while placed < size and (k == n_old or points[placed, 0] < front[k, 0]):
            order[count] = n_old + placed
            count, placed = count + 1, placed + 1
        if k < n_old and not front_covers(points[:size], front[k]):
            order[count] = k
            count += 1
    return order[:count], joined[:size]


@subroutine
def count_up_to(front: Floats, value: float) -> int:
    """Return how many points of a sorted front have a first objective of at most this value."""
    low, high = 0, len(front)
    while low < high:
        middle = (low + high) // 2
        if front[middle, 0] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def front_covers(front: Floats, point: Floats) -> bool:
    """Whether some point of a front is at least as good as `point` in every objective.

    The front must be sorted by its first objective, and none of its points may dominate another.
    """
    n_rivals = count_up_to(front, point[0])
    # With two objectives the last of those is the best in the second, so it alone decides.
    first = max(n_rivals - 1, 0) if len(point) <= 2 else 0
    for k in range(n_rivals - 1, first - 1, -1):
        is_worse = False
        for m in range(1, len(point)):
            is_worse |= front[k, m] > point[m]
        if not is_worse:
            return True
    return False


@subroutine
def _insert(points: Floats, source: Ints, size: int, F: Floats, new: int) -> int:
    """Insert row `new` of F into the sorted front `points[:size]`, and return the new size.

    The points that it dominates go. `source` holds each point's row of F.
    """
    n_obj = F.shape[1]
    kept = 0
    for k in range(size):
        if not no_worse(F, new, points, k):
            source[kept] = source[k]
            for m in range(n_obj):
                points[kept, m] = points[k, m]
            kept += 1
    place = kept
    while place > 0 and points[place - 1, 0] > F[new, 0]:
        source[place] = source[place - 1]
        for m in range(n_obj):
            points[place, m] = points[place - 1, m]
        place -= 1
    source[place] = new
    for m in range(n_obj):
        points[place, m] = F[new, m]
    return kept + 1


def non_dominated(batch: Batch) -> Ints:
    """Return the indices of the batch's front, one for each point, by ascending first objective.

    Only the plans of least violation count. The batch must not be empty.
    """
    return merge(batch.F[:0], batch.F, batch.CV, batch.CV.min())[1]


def front_rows(F: Floats) -> Ints:
    """Return the ascending indices of the rows of F that no other dominates.

    Of equal rows only the first counts. An empty F gives no indices.
    """
    import moocore

    if len(F) == 0 or F.shape[1] == 1:
        return np.argsort(F[:, 0], kind="stable")[:1]
    return np.flatnonzero(moocore.is_nondominated(F))


def ranks(batch: Batch) -> Ints:
    """Return each plan's rank in non-dominated sorting, from 1.

    Infeasible plans follow all feasible ones, with a rank for each amount of violation.
    """
    order = np.lexsort((*batch.F.T, batch.CV))  # whatever dominates a plan comes before it
    return _ranks(batch.F, batch.CV, order)


@kernel
def _ranks(F: Floats, CV: Floats, order: Ints) -> Ints:
    """Return the rank of each plan, given an `order` in which none dominates an earlier one.

    Each plan joins the first front in which none dominates it, found by bisection. A generation is
    so small that a call into a library would cost several times as much.
    """
    rank = np.empty(len(F), dtype=np.int64)
    # Each front is a linked list, from its newest plan back.
    newest, previous = np.empty(len(F), dtype=np.int64), np.empty(len(F), dtype=np.int64)
    n_fronts = 0
    for k in order:
        low, high = 0, n_fronts
        while low < high:
            middle = (low + high) // 2
            rival = newest[middle]
            while rival >= 0 and not _dominates(F, CV, rival, k):
                rival = previous[rival] if F.shape[1] > 2 else -1  # in a plane, the newest decides
            if rival >= 0:
                low = middle + 1
            else:
                high = middle
        previous[k] = newest[low] if low < n_fronts else -1
        newest[low], rank[k], n_fronts = k, low + 1, max(n_fronts, low + 1)
    return rank


@inlined
def _dominates(F: Floats, CV: Floats, a: int, b: int) -> bool:
    """Whether plan a dominates plan b, which does not come before it in the order of `_ranks`.

    If b is infeasible, only the violations are compared.
    """
    better, worse = False, False
    for m in range(F.shape[1]):
        better |= F[a, m] < F[b, m]
        worse |= F[a, m] > F[b, m]
    return CV[a] < CV[b] if CV[b] > 0 else better and not worse
