"""Objective values as the deposit rules need them."""

import numpy as np

from moaco_pymoo.core.compiled import Floats, kernel
from moaco_pymoo.core.front.batch import Batch


class Scale:
    """The range of the feasible values seen so far.

    With `scaled`, values are measured in that range, so their units and signs do not matter.
    Without it they are the problem's own, wherever a paper's formula is defined on them.
    """

    def __init__(self, n_obj: int, scaled: bool) -> None:
        self.scaled = scaled
        self.best = np.full(n_obj, np.inf)
        self.worst = np.full(n_obj, -np.inf)
        self._least_violation = np.inf

    def update(self, batch: Batch) -> None:
        """Widen the range to hold the batch's feasible plans, and note its least violation."""
        least = _widen(self.best, self.worst, batch.F, batch.CV)
        self._least_violation = min(self._least_violation, least)

    def gaps(self, batch: Batch, scaled: bool = False) -> Floats:
        """Return how far each objective of each plan is from the best seen.

        The gaps of feasible plans run from 0 to 1 if this call or the scale is `scaled`. An
        infeasible plan is beyond them all, by the fraction of its violation that exceeds the least
        seen.

        `update` must have seen the batch. A plan with NaN or infinite values has infinite gaps.
        """
        bounds = self.best, self.worst, self._least_violation
        return _gaps(batch.F, batch.CV, *bounds, scaled or self.scaled)

    def divisors(self, batch: Batch) -> Floats:
        """Return what to divide a deposit by, for each plan and objective.

        That is 1 plus the scaled gap. If the scale is not `scaled`, it is the objective's own
        value instead, provided that the plan is feasible and the objective has never been
        negative.
        """
        values = 1 + self.gaps(batch, scaled=True)
        if self.scaled:
            return values
        defined = (batch.CV == 0)[:, None] & (self.best >= 0)
        # A value of 0 gives a huge deposit, which the trail's upper limit then cuts.
        return np.where(defined, np.maximum(batch.F, 1e-100), values)

    def ratios(self, references: Batch, batch: Batch) -> Floats:
        """Return the reference plans' best value in each objective, divided by each plan's own.

        The values are 1 plus the scaled gaps if the scale is `scaled`, and also where the best
        value is 0, since every ratio would then be 0.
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
