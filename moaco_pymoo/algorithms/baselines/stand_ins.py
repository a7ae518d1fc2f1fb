"""Stand-ins for parts of pymoo's algorithms that fail on some inputs or ignore the seed."""

import threading
import warnings
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization
from pymoo.core.population import Population

from moaco_pymoo.core.compiled import Floats, Ints

# The warning filters belong to the process, so threads take turns in saving and restoring them.
_FILTERS = threading.Lock()


class SafeNormalization(HyperplaneNormalization):
    """pymoo's normalisation, but it leaves warnings on and gives no objective a range of 0."""

    nadir_point: Floats

    def update(self, F: Floats, nds: Any = None) -> None:
        """Update the ideal and the nadir point from these objective values."""
        with _FILTERS, warnings.catch_warnings():  # pymoo switches all warnings off in here
            super().update(F, nds)
        ideal, nadir = self.ideal_point, self.nadir_point
        # A constant objective would be scaled to 0/0, and every fitness would be NaN.
        self.nadir_point = np.where(nadir > ideal, nadir, ideal + np.maximum(1, np.abs(ideal)))


def tournament_winners(
    pop: Population, pairs: Ints, *, by_dominance: bool, random_state: np.random.Generator, **_: Any
) -> Ints:
    """Return a column with the winner of each pair of rows of the population.

    Less violation wins, then dominance if `by_dominance`, and then chance. pymoo plays the
    tournaments one by one, and in NSGA-III draws some of its lots from an unseeded generator.
    """
    CV = np.array([one.CV[0] for one in pop])
    a, b = pairs.T
    a_wins, b_wins = CV[a] < CV[b], CV[b] < CV[a]
    if by_dominance:
        F, are_feasible = np.array([one.F for one in pop]), (CV[a] <= 0) & (CV[b] <= 0)
        better, worse = (F[a] < F[b]).any(axis=1), (F[a] > F[b]).any(axis=1)
        a_wins |= are_feasible & better & ~worse
        b_wins |= are_feasible & worse & ~better
    is_tied = ~(a_wins | b_wins)
    b_wins[is_tied] = random_state.integers(2, size=is_tied.sum())
    return np.where(b_wins, b, a)[:, None]
