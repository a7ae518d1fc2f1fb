"""Local searches on weighted sums, which may pass through plans that are off the front.

A *try* is one move from a descent's plan. The `Scan` orders the moves: first any shortlist, and
then a fixed *cycle* through the moves, which each descent enters at a start of its own.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel

# In `n_tried`: the descent waits for the values of its first plan.
NO_PLAN_YET = -1


class Descents(NamedTuple):
    """Several descents that run side by side, one in each row of these arrays.

    Attributes:
        X, F, CV: The present plan and its values.
        weights: The weights on the scaled objectives.
        scan_starts: Where the descent enters the cycle.
        n_tried: How far it is in the order of its moves, or `NO_PLAN_YET`.
    """

    X: Ints
    F: Floats
    CV: Floats
    weights: Floats
    scan_starts: Ints
    n_tried: Ints

    @classmethod
    def without_plans(
        cls, weights: Floats, n_var: int, random_state: np.random.Generator
    ) -> "Descents":
        """Return a descent for each row of weights. None of them has a plan yet."""
        n = len(weights)
        return cls(
            X=np.zeros((n, n_var), dtype=np.int64),
            F=np.zeros(weights.shape),
            CV=np.zeros(n),
            weights=weights,
            scan_starts=random_state.integers(2**31, size=n),
            n_tried=np.full(n, NO_PLAN_YET),
        )


@kernel(allocates=False)
def accept_improvements(
    descents: Descents,
    owners: Ints,
    X: Ints,
    F: Floats,
    CV: Floats,
    units: Floats,
    n_shortlisted: int,
) -> None:
    """Move each descent to the best of its evaluated neighbours, if that is an improvement.

    Row k of X, F and CV is a neighbour for descent `owners[k]`. It improves if it violates less, or
    at equal violation has a lower weighted sum of objectives, each divided by its entry of `units`.
    A descent that has no plan yet accepts any. `descents` is changed in place.

    Each accepted neighbour also sets its descent's `n_tried`. If the descent had tried all
    `n_shortlisted` moves of the shortlist, `n_tried` becomes `n_shortlisted`, and `scan_starts`
    advances so that the cycle goes on where it was. If it was still in the shortlist, `n_tried` is
    halved. A descent that gets its first plan starts at 0.
    """
    for k in range(len(owners)):
        descent = owners[k]
        change = 0.0
        for m in range(len(units)):
            change += descents.weights[descent, m] * ((F[k, m] - descents.F[descent, m]) / units[m])
        is_better = CV[k] < descents.CV[descent] or (CV[k] == descents.CV[descent] and change < 0)
        if is_better or descents.n_tried[descent] == NO_PLAN_YET:
            for i in range(X.shape[1]):
                descents.X[descent, i] = X[k, i]
            for m in range(len(units)):
                descents.F[descent, m] = F[k, m]
            descents.CV[descent] = CV[k]
            # The scan goes on where it was: the moves just tried are the least likely to help.
            n_tried = max(descents.n_tried[descent], 0)
            descents.scan_starts[descent] += max(n_tried - n_shortlisted, 0)
            descents.n_tried[descent] = n_shortlisted if n_tried >= n_shortlisted else n_tried // 2
