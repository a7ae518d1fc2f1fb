"""Objective values in the forms from which colonies compute their deposits.

Here a feasible plan's *gap* in an objective is its distance from the best feasible value so far,
and its *scaled gap* is that divided by the objective's range. The published colonies call them its
*excess* and its *scaled excess*.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, kernel
from moaco_pymoo.core.front.batch import Batch


class Scale:
    """The range of the feasible values seen so far.

    With `scaled`, values are measured in that range, so their units and signs do not matter.
    Without it they are the problem's own, wherever a paper's formula is defined on them.
    """

    def __init__(self, n_obj: int, scaled: bool) -> None:
        """Start with no range: `best` is inf and `worst` -inf until a plan is feasible."""
        self.scaled = scaled
        self.best = np.full(n_obj, np.inf)
        self.worst = np.full(n_obj, -np.inf)
        self._least_violation = np.inf

    def update(self, batch: Batch) -> None:
        """Widen the range to hold the batch's feasible plans, and note its least violation."""
        least = _widen(self.best, self.worst, batch.F, batch.CV)
        self._least_violation = min(self._least_violation, least)

    def gaps(self, batch: Batch, scaled: bool = False) -> Floats:
        """Return how far each objective of each plan is from the best feasible value seen.

        If this call or the scale is `scaled`, gaps are divided by the objective's range (or by 1 if
        that is 0), so feasible plans get from 0 to 1. An infeasible plan gets the worst feasible
        gap, or 0 if there is none, plus `1 - least violation seen / its violation`. A plan with NaN
        or infinite values has infinite gaps. `update` must have seen the batch.
        """
        bounds = self.best, self.worst, self._least_violation
        return _gaps(batch.F, batch.CV, *bounds, scaled or self.scaled)

    def divisors(self, batch: Batch) -> Floats:
        """Return what to divide a deposit by, for each plan and objective.

        That is 1 plus the scaled gap. If the scale is not `scaled`, it is the objective's own value
        instead, but never below 1e-100, provided that the plan is feasible and no feasible plan has
        had a negative value in that objective.
        """
        values = 1 + self.gaps(batch, scaled=True)
        if self.scaled:
            return values
        defined = (batch.CV == 0)[:, None] & (self.best >= 0)
        # A value of 0 gives a huge deposit, which the trail's upper limit then cuts.
        return np.where(defined, np.maximum(batch.F, 1e-100), values)

    def ratios(self, references: Batch, batch: Batch) -> Floats:
        """Return the reference plans' best value in each objective, divided by each plan's own.

        The problem's own values are used only if the scale is not `scaled`, the plan is feasible,
        the best feasible reference value is above 0, and no feasible plan has had a negative value
        in that objective. The divisor is then at least 1e-100, and the ratio is infinite if no
        reference plan is feasible.

        In every other case the ratio is (1 + r) / (1 + g). Here g is the plan's scaled gap, and r
        is the least scaled gap of a reference plan, but at most 2.
        """
        least = np.minimum(self.gaps(references, scaled=True).min(axis=0), 2)
        ratios = (1 + least) / (1 + self.gaps(batch, scaled=True))
        if self.scaled:
            return ratios
        least = references.F[references.CV == 0].min(axis=0, initial=np.inf)
        defined = (batch.CV == 0)[:, None] & (self.best >= 0) & (least > 0)
        return np.divide(least, self.divisors(batch), out=ratios, where=defined)


@kernel(allocates=False)
def _widen(best: Floats, worst: Floats, F: Floats, CV: Floats) -> float:
    """Widen `best` and `worst` in place by the feasible rows of F. Return the least violation."""
    least = np.inf
    for k in range(len(F)):
        least = min(least, CV[k])
        if CV[k] == 0:
            for m in range(len(best)):
                best[m] = min(best[m], F[k, m])
                worst[m] = max(worst[m], F[k, m])
    return least


@kernel
def _gaps(F: Floats, CV: Floats, best: Floats, worst: Floats, least: float, scaled: bool) -> Floats:
    """Do `Scale.gaps`, given the best and worst values and the `least` violation so far."""
    gaps = np.empty(F.shape)
    for m in range(len(best)):
        span = max(worst[m] - best[m], 0.0)
        unit = span if scaled and span > 0 else 1.0
        for k in range(len(F)):
            if CV[k] == 0:
                gaps[k, m] = (F[k, m] - best[m]) / unit
            elif CV[k] < np.inf:
                gaps[k, m] = span / unit + 1 - least / CV[k]
            else:
                gaps[k, m] = np.inf
    return gaps
