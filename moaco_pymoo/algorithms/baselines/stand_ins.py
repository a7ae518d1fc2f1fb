"""Stand-ins for pieces of pymoo that are slow, fail on some inputs or ignore the seed."""

import threading
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization
from pymoo.core.population import Population
from pymoo.util.dominator import Dominator
from pymoo.util.misc import vectorized_cdist

from moaco_pymoo.core.compiled import Floats, Ints

# The warning filters belong to the process, so threads take turns in saving and restoring them.
_FILTERS = threading.Lock()
# NumPy adds up to this many numbers from left to right. More are grouped, and so round otherwise.
_MOST_ADDED_IN_ORDER = 7


def with_stand_ins(function: Any, **stand_ins: Any) -> Callable[..., Any]:
    """Return a copy of one of pymoo's functions that uses stand-ins for these global names.

    The code is still pymoo's, and other users of its module are not affected.
    """
    names = function.__globals__ | stand_ins
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


class QuickDominator(Dominator):
    """pymoo's `Dominator`, but it goes objective by objective, which NumPy does far quicker."""

    @staticmethod
    def calc_domination_matrix(F: Floats) -> Ints:
        """Return a matrix with 1 where row a dominates row b, -1 where b dominates a, or else 0."""
        is_better = np.zeros((len(F), len(F)), dtype=bool)
        for values in F.T:
            is_better |= values[:, None] < values
        return is_better.astype(np.int64) - is_better.T


def quick_distances(A: Floats, B: Floats, fill_diag_with_inf: bool = False) -> Floats:
    """Return the same distances between rows as pymoo's `vectorized_cdist`, to the last bit."""
    if A.shape[1] > _MOST_ADDED_IN_ORDER:
        return vectorized_cdist(A, B, fill_diag_with_inf=fill_diag_with_inf)
    squares = sum((a[:, None] - b) ** 2 for a, b in zip(A.T, B.T, strict=True))
    distances = np.sqrt(squares)
    if fill_diag_with_inf:
        np.fill_diagonal(distances, np.inf)
    return distances


class SafeNormalization(HyperplaneNormalization):
    """pymoo's normalisation, but it leaves warnings on and gives no objective a range of 0."""

    nadir_point: Floats

    def update(self, F: Floats, nds: Any = None) -> None:
        """Update the ideal and the nadir point from F. `nds` indexes its non-dominated rows."""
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
    lesser of any `losses`, which hold a number for each individual. Chance breaks the remaining
    ties. pymoo plays the tournaments one by one, and in NSGA-III draws some of its lots from an
    unseeded generator.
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
    """Return the number `name` from each individual's `data`, or NaN where it has none."""
    return np.array([one.data.get(name) for one in pop.tolist()], dtype=float)
