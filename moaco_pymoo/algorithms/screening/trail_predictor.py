"""Predicting whole plans with trails, which know only how values change between plans.

An *outline* is a plan as integers on which trails can lie (see `OperatorSpace`), and its *outputs*
are its objectives and constraints. Each kind of component has its own trails and its own trust.
"""

import numpy as np

from moaco_pymoo.algorithms.screening.choosing import (
    Prediction,
    outputs_of,
    total_violation,
    without_extremes,
)
from moaco_pymoo.algorithms.screening.trails import Trails
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.front.batch import Batch
from moaco_pymoo.core.spaces.operators import OperatorSpace

# Even under full trust there are few candidates, since the user's operators are the main cost.
_MOST_CANDIDATES_PER_PLAN = 4
# So many of the latest plans are kept, to compare new ones with.
_N_RECENT = 500


class TrailPredictor:
    """A `Predictor` for the children of a user's operators, which do not say what they changed.

    Each plan is therefore compared with the most similar of the last 500 that were evaluated.

    Args:
        space: The plans' space, which must have outlines.
        evaporation: See `Trails`.
        random_state: For fitting the trails.

    Attributes:
        trails: The trails, or None before the first plans are learnt.
    """

    def __init__(
        self,
        space: OperatorSpace,
        evaporation: float | None,
        random_state: np.random.Generator,
    ) -> None:
        """Find the outlines' components. The trails are made only by `learn`."""
        assert space.outlines is not None
        self._space, self._evaporation, self._random_state = space, evaporation, random_state
        self.components = space.outlines.components()
        self.trails: Trails | None = None
        self._outlines: Ints = np.empty((0, space.outlines.n_var), dtype=np.int64)
        self._outputs: Floats = np.empty((0, 0))

    def n_candidates(self, n_plans: int) -> int:
        """Return how many candidates to make for so many plans.

        That is one for each until the best trust on an objective passes a half. From there it rises
        linearly to four for each at a trust of 1.
        """
        if self.trails is None:
            return n_plans
        # Trails that know nothing have a trust of about a half.
        usefulness = max(2 * self.trails.trust[:, : self._space.n_obj].max() - 1, 0)
        return round(n_plans * (1 + (_MOST_CANDIDATES_PER_PLAN - 1) * usefulness))

    def learn(self, batch: Batch) -> None:
        """Fit the trails to the change between each plan and the nearest of earlier batches.

        Plans with NaN or infinite values are skipped. The first batch makes the trails, as does one
        with another number of outputs. Such a batch is compared with its own first plan.
        """
        outputs = outputs_of(batch)
        has_values = ~np.isnan(outputs).any(axis=1)
        outlines, outputs = self._space.outlines_of(batch.X[has_values]), outputs[has_values]
        if not len(outputs):
            return
        if self.trails is None or outputs.shape[1] != self._outputs.shape[1]:
            self.trails = Trails(self.components, outputs.shape[1], self._evaporation)
            self._outlines, self._outputs = outlines[:1], outputs[:1]
        recent = np.concatenate((self._outputs, outputs))
        outputs = without_extremes(recent, self._space.n_obj)[-len(outputs) :]
        nearest = _nearest_rows(outlines, self._outlines)
        old, changes = self._outlines[nearest], outputs - self._outputs[nearest]
        for component_kind in range(self.components.n_kinds):
            self.trails.fit(old, outlines, changes, self._random_state, component_kind)
        self._outlines = np.concatenate((self._outlines, outlines))[-_N_RECENT:]
        self._outputs = np.concatenate((self._outputs, outputs))[-_N_RECENT:]

    def predict(self, plans: Ints) -> Prediction | None:
        """Return an optimistic prediction for each plan, or None before any plan is learnt.

        Each output is that of the nearest recent plan, plus the change that the output's most
        trusted trails expect, less one standard deviation.
        """
        if self.trails is None:
            return None
        outlines, n_obj = self._space.outlines_of(plans), self._space.n_obj
        nearest = _nearest_rows(outlines, self._outlines)
        outputs = self._outputs[nearest]
        trusted_kinds = self.trails.trust.argmax(axis=0)  # one for each output
        for component_kind in np.unique(trusted_kinds):
            changes, deviations = self.trails.predict(
                self._outlines[nearest], outlines, component_kind
            )
            outputs += np.where(trusted_kinds == component_kind, changes - deviations, 0)
        violation = total_violation(outputs[:, n_obj:], self._outputs[:, n_obj:])
        return Prediction(outputs[:, :n_obj], violation)


@kernel
def _nearest_rows(plans: Ints, known: Ints) -> Ints:
    """Return for each plan the index of the row of `known` with the fewest different entries.

    Among equals, it is the last.
    """
    nearest = np.zeros(len(plans), dtype=np.int64)
    n_var = plans.shape[1]
    for k in range(len(plans)):
        fewest = n_var
        for row in range(len(known)):
            n_different = 0
            for i in range(n_var):
                n_different += plans[k, i] != known[row, i]
            if n_different <= fewest:
                nearest[k], fewest = row, n_different
    return nearest
