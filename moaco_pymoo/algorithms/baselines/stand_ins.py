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
    pop: Population,
    pairs: Ints,
    *,
    by_dominance: bool,
    random_state: np.random.Generator,
    losses: Floats | None = None,
    **_: Any,
) -> Ints:
    """Return a column with the index of each pair's winner. `pairs` holds indices into `pop`.

    Less violation wins. Between feasible plans, dominance decides if `by_dominance`, and then the
    lesser of any `losses`. Chance breaks the remaining ties. pymoo plays the tournaments one by
    one, and in NSGA-III draws some of its lots from an unseeded generator.
    """
    CV = pop.get("CV")[:, 0]
    a, b = pairs.T
    a_wins, b_wins = CV[a] < CV[b], CV[b] < CV[a]
    are_feasible = (CV[a] <= 0) & (CV[b] <= 0)
    if by_dominance:
        F = pop.get("F")
        better, worse = (F[a] < F[b]).any(axis=1), (F[a] > F[b]).any(axis=1)
        a_wins |= are_feasible & better & ~worse
        b_wins |= are_feasible & worse & ~better
    if losses is not None:
        is_open = are_feasible & ~(a_wins | b_wins)
        a_wins |= is_open & (losses[a] < losses[b])
        b_wins |= is_open & (losses[b] < losses[a])
    is_tied = ~(a_wins | b_wins)
    b_wins[is_tied] = random_state.integers(2, size=is_tied.sum())
    return np.where(b_wins, b, a)[:, None]


def data_column(pop: Population, name: str) -> Floats:
    """Return a number that a survival has noted on each individual, or NaN where it has not."""
    return np.array([one.data.get(name) for one in pop.tolist()], dtype=float)
